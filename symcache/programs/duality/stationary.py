"""The stationary points of a dual function, where its equations are polynomials of low degree."""

from itertools import dropwhile

import sympy as sp

from symcache.programs.duality.bound import Factors, factored, is_radical, product, slope_factors

# A longer root has radicals within radicals, and swells without limit as SymPy simplifies what uses it.
_MAX_OPERATIONS = 150


class NoClosedForm(Exception):
    pass


def stationary_points(factors: Factors, unknowns: list[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    return _roots([_polynomial(slope_factors(factors, unknown), unknowns) for unknown in unknowns], unknowns)


def _polynomial(slope: Factors, unknowns: list[sp.Symbol]) -> sp.Expr:
    """An expression that is zero where the product `slope` is 1, and a polynomial in the unknowns."""
    constant: Factors = []
    powers: dict[sp.Expr, sp.Expr] = {}
    for base, power in slope:
        scale, varying = sp.factor(base).as_independent(*unknowns, as_Add=False)
        if scale.is_negative:
            scale, varying = -scale, -varying
        constant.append((scale, power))
        if varying != 1:
            numerator, denominator = sp.fraction(varying)
            linear, sign = (numerator, 1) if numerator.has(*unknowns) else (denominator * numerator, -1)
            powers[linear] = sp.cancel(powers.get(linear, 0) + sign * power)
    powers = {linear: power for linear, power in powers.items() if power != 0}
    if not powers:
        return product(constant) - 1
    unit = next(iter(powers.values()))
    ratios = {linear: sp.cancel(power / unit) for linear, power in powers.items()}
    if not all(ratio.is_Rational for ratio in ratios.values()):
        raise NoClosedForm
    multiple = sp.lcm([ratio.q for ratio in ratios.values()])
    above, below = ([(f, s * r * multiple) for f, r in ratios.items() if s * r > 0] for s in (1, -1))
    scaled = product([(scale, power * multiple / unit) for scale, power in constant])
    return scaled * product(above) - product(below)


def _roots(equations: list[sp.Expr], unknowns: list[sp.Symbol]) -> list[dict[sp.Symbol, sp.Expr]]:
    """Eliminate one unknown at a time, through equations of the first degree or lone ones of the second."""
    if not unknowns:
        return [{}]
    if not all(equation.has(*unknowns) for equation in equations):
        # q is monotone or flat along some line, so a case with fewer tight inequalities covers this one.
        return []
    if any(_degree(equation, unknowns) > 4 for equation in equations):
        raise NoClosedForm
    for equation in sorted(equations, key=lambda equation: _degree(equation, unknowns)):
        present = [unknown for unknown in unknowns if equation.has(unknown)]
        if _degree(equation, unknowns) > (2 if len(present) == 1 else 1):
            continue
        unknown, roots = present[0], []
        for value in _solved(equation, unknown):
            rest = [other.xreplace({unknown: value}) for other in equations if other is not equation]
            for root in _roots(rest, [other for other in unknowns if other != unknown]):
                roots.append(root | {unknown: value.xreplace(root)})
        return roots
    raise NoClosedForm


def _solved(equation: sp.Expr, unknown: sp.Symbol) -> list[sp.Expr]:
    written = map(factored, sp.Poly(equation, unknown, domain="EX").all_coeffs())
    coefficients = list(dropwhile(lambda coefficient: coefficient == 0, written))
    if len(coefficients) < 2:
        return []
    # Solving for stand-ins keeps SymPy from simplifying radicals, which has no bound on its time.
    stand_ins, root = [sp.Dummy() for _ in coefficients], sp.Dummy()
    values = dict(zip(stand_ins, coefficients, strict=True))
    roots = [value.xreplace(values) for value in sp.roots(sp.Poly(stand_ins, root), multiple=True)]
    if any(sp.count_ops(value) > _MAX_OPERATIONS for value in roots):
        raise NoClosedForm
    return [value.replace(is_radical, lambda power: factored(power.base) ** power.exp) for value in roots]


def _degree(expression: sp.Expr, unknowns: list[sp.Symbol]) -> int:
    """The total degree, without multiplying out."""
    if not expression.has(*unknowns):
        return 0
    if expression.is_Pow:
        return int(expression.exp) * _degree(expression.base, unknowns)
    degrees = [_degree(part, unknowns) for part in expression.args]
    return sum(degrees) if expression.is_Mul else max(degrees, default=1)
