"""The algebra of sums of terms c·x₁^a₁·x₂^a₂⋯, with c and the a free of variables."""

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from sys import float_info

import sympy as sp
from sympy.core.function import AppliedUndef

from symcache.errors import InputError

MAX_TERMS = 100_000

Powers = frozenset[tuple[sp.Symbol, sp.Expr]]
Signomial = dict[Powers, sp.Expr]
CONSTANT: Powers = frozenset()


@dataclass(frozen=True)
class Term:
    """`coefficient` times each variable to its power."""

    coefficient: sp.Expr
    powers: Powers

    @property
    def expression(self) -> sp.Expr:
        return sp.Mul(self.coefficient, *(variable**power for variable, power in self.powers))

    def exponent(self, variable: sp.Symbol) -> sp.Expr:
        return dict(self.powers).get(variable, sp.S.Zero)

    def over(self, other: "Term") -> "Term":
        inverse = raised(other.powers, sp.S.NegativeOne)
        return Term(self.coefficient / other.coefficient, _joined(self.powers, inverse))


def terms_of(signomial: Signomial) -> list[Term]:
    return [Term(coefficient, powers) for powers, coefficient in signomial.items()]


def in_order(terms: Iterable[Term]) -> tuple[Term, ...]:
    """SymPy forgets the order in which terms were written, so they are sorted as they print."""
    return tuple(sorted(terms, key=lambda term: str(term.expression)))


def monomial(variable: sp.Symbol, coefficient: sp.Expr = sp.S.One) -> Signomial:
    return {frozenset({(variable, sp.S.One)}): coefficient}


def added(signomials: Iterable[Signomial]) -> Signomial:
    like: dict[Powers, list[sp.Expr]] = {}
    for signomial in signomials:
        for powers, coefficient in signomial.items():
            like.setdefault(powers, []).append(coefficient)
    sums = {powers: _total(coefficients) for powers, coefficients in like.items()}
    return {powers: total for powers, total in sums.items() if total is not sp.S.Zero}


def negated(signomial: Signomial) -> Signomial:
    return {powers: -coefficient for powers, coefficient in signomial.items()}


def _total(coefficients: list[sp.Expr]) -> sp.Expr:
    if len(coefficients) == 1:
        return coefficients[0]
    total = sp.Add(*coefficients)
    # 0.1·x + 0.2·x − 0.3·x leaves rounding, which would otherwise count as a term.
    if total.is_Float and abs(total) <= float_info.epsilon * sum(abs(c) for c in coefficients if c.is_Number):
        return sp.S.Zero
    return total


def multiplied(factors: Iterable[Signomial], whole: sp.Expr) -> Signomial:
    first, *others = factors
    for factor in others:
        if len(first) * len(factor) > MAX_TERMS:
            raise InputError(
                f"A product may multiply out to {MAX_TERMS:,} terms, and {whole} has more. "
                "Only its factors without a negative term can be kept whole."
            )
        first = added(
            {_joined(powers, theirs): _times(coefficient, other) for theirs, other in factor.items()}
            for powers, coefficient in first.items()
        )
    return first


def _times(left: sp.Expr, right: sp.Expr) -> sp.Expr:
    return left if right is sp.S.One else right if left is sp.S.One else left * right


def _joined(left: Powers, right: Powers) -> Powers:
    if not left or not right:
        return left or right
    powers = dict(left)
    for variable, power in right:
        powers[variable] = sp.expand(powers[variable] + power) if variable in powers else power
    return frozenset((variable, power) for variable, power in powers.items() if power is not sp.S.Zero)


def raised(powers: Powers, exponent: sp.Expr) -> Powers:
    if exponent is sp.S.Zero:
        return CONSTANT
    return frozenset((variable, _times(power, exponent)) for variable, power in powers)


def checked(constant: sp.Expr) -> sp.Expr:
    if constant.is_Rational or constant.is_Float or constant.is_Symbol:
        return constant
    unusable = (sp.nan, sp.oo, -sp.oo, sp.zoo, sp.I, AppliedUndef)
    if not isinstance(constant, sp.Expr) or constant.has(*unusable) or constant.is_extended_real is False:
        raise InputError(f"Coefficients and exponents are finite real numbers, and {constant} is not one.")
    return constant


@lru_cache(maxsize=4096)
def exact(exponent: sp.Expr) -> sp.Expr:
    """Whether exponents cancel decides whether a program is bounded, so 0.1 and 1/3 become fractions."""
    return exponent.xreplace({number: nearest_fraction(float(number)) for number in exponent.atoms(sp.Float)})


def nearest_fraction(number: float) -> sp.Rational:
    simple = Fraction(number).limit_denominator(10**6)
    close = abs(simple - Fraction(number)) <= 4 * float_info.epsilon * abs(number)
    return sp.Rational(simple.numerator, simple.denominator) if close else sp.Rational(repr(number))
