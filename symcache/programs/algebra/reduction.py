"""From what a user wrote to sums of terms, with a helper variable for each part that is not one.

A helper need only bound its part from the side on which the program presses it. The reduced program then has
the same optima as the user's, and is a geometric program wherever it can be.
"""

import math
from collections.abc import Callable, Iterator

import sympy as sp

from symcache.errors import InputError
from symcache.programs.algebra.primal import Constraint, Helper, Primal
from symcache.programs.algebra.statement import Statement, sides_of
from symcache.programs.algebra.terms import (
    CONSTANT,
    MAX_TERMS,
    Signomial,
    added,
    checked,
    exact,
    monomial,
    multiplied,
    negated,
    raised,
    terms_of,
)

# exp(u) is the series of exp(u/_SQUEEZE), raised to that power. It falls short by under 1e-11 up to u = 500.
_SQUEEZE, _ORDER = 1024, 12
_SMALL, _LARGE = 1, -1
_RULES = {
    _SMALL: "where the program wants it small: in a cost, or on the smaller side of an inequality",
    _LARGE: "where the program wants it large: in what is maximised, in the denominator of a cost, or on the "
    "larger side of an inequality",
}

SignOf = Callable[[sp.Expr], int]


def reduced(statement: Statement, sign_of: SignOf | None = None, most_terms: int = MAX_TERMS) -> Primal:
    """`sign_of` knows the parameters. Without it, a sign in doubt is taken to be the one that suits a GP.

    A product of posynomials is multiplied out only up to `most_terms`.
    """
    reader = _Reader(frozenset(statement.parameters), sign_of, most_terms)
    objective = reader.read(statement.objective)
    objective = negated(objective) if statement.maximize else objective
    rows = [row for pair in enumerate(statement.relations) for row in reader.rows(*pair)]
    uses = [(objective, False), *((row.excess, row.is_equality) for row in rows if reader.helpers)]
    for symbol in reversed(reader.helpers):
        for row in reader.definition(symbol, uses):
            rows.append(row)
            uses.append((row.excess, row.is_equality))
    variables = (*statement.variables, *reader.helpers)
    return Primal(
        statement, objective, tuple(rows), variables, reader.helpers, reader.signs, tuple(reader.assumptions)
    )


class _Reader:
    def __init__(self, constants: frozenset[sp.Symbol], sign_of: SignOf | None, most_terms: int) -> None:
        self.constants, self.sign_of, self.most_terms = constants, sign_of, most_terms
        self.helpers: dict[sp.Symbol, Helper] = {}
        self.symbols: dict[sp.Expr, sp.Symbol] = {}
        self.signs: dict[sp.Expr, int] = {}
        self.assumptions: list[sp.Basic] = []

    def rows(self, number: int, relation: sp.Basic) -> Iterator[Constraint]:
        # SymPy has already decided a relation such as x >= 0 or x + 1 <= 0.
        if relation is sp.true or relation is sp.false:
            yield Constraint({} if relation else {CONSTANT: sp.S.One}, {}, False, relation, number)
            return
        left, right, is_equality = sides_of(relation)
        left, right = self._logarithms(left, right)
        if is_equality:
            yield Constraint(self.read(left), self.read(right), True, relation, number)
            return
        for smaller in self._each(left, sp.Max):
            for larger in self._each(right, sp.Min):
                yield Constraint(smaller, larger, False, relation, number)

    def _logarithms(self, smaller: sp.Expr, larger: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The sides of a limit on one exponential, as those of a limit on its argument."""
        if not any(
            self._is_exponential(factor)
            for side in (smaller, larger)
            for term in sp.Add.make_args(side)
            for factor in sp.Mul.make_args(term)
        ):
            return smaller, larger
        variables = (smaller.free_symbols | larger.free_symbols) - self.constants
        rest, varying = (smaller - larger).as_independent(*variables, as_Add=True)
        scale, power = varying.as_independent(*variables, as_Add=False)
        if not self._is_exponential(power):
            return smaller, larger
        if self._sign(scale) * self._sign(rest, -self._sign(scale)) >= 0:
            return scale, -rest  # The signs alone decide, whatever the exponential is.
        self.assumptions += [self._sign(scale) * scale > 0, self._sign(scale) * rest < 0]
        sides = power.exp * sp.log(power.base), sp.log(-rest / scale)
        return sides if self._sign(scale) > 0 else sides[::-1]

    def _each(self, side: sp.Expr, kind: type) -> list[Signomial]:
        split = isinstance(side, kind) and not self._is_constant(side)
        return [self.read(part) for part in (side.args if split else [side])]

    def read(self, expression: sp.Expr) -> Signomial:
        if expression.is_Symbol and expression not in self.constants:
            return monomial(expression)
        if expression.is_Add:
            return added(map(self.read, expression.args))
        if expression.is_Mul:
            return self._product(expression)
        if self._is_constant(expression):
            return {} if expression.is_Number and expression.is_zero else {CONSTANT: checked(expression)}
        if isinstance(expression, sp.Max | sp.Min):
            return self._extreme(type(expression), expression.args, expression)
        if isinstance(expression, sp.Abs):
            return self._extreme(sp.Max, (expression.args[0], -expression.args[0]), expression)
        if self._is_exponential(expression):
            return self._exponential(expression)
        if expression.is_Pow:
            if self._is_constant(expression.exp):
                return self._power(expression)
            raise InputError(
                f"An exponent may hold variables only over a positive constant, and {expression} has another "
                "base. If a symbol in it is a constant, list it as a parameter."
            )
        advice = (
            "For a sum of logarithms, use the product of their arguments."
            if isinstance(expression, sp.log)
            else "If its symbols are constants, list them as parameters."
        )
        raise InputError(
            "A program is built from sums, products, constant powers, Max, Min, Abs and exp of its "
            f"variables, and {expression} is none of these. {advice}"
        )

    def _product(self, whole: sp.Mul) -> Signomial:
        factors = [self.read(part) for part in whole.args]
        if math.prod(map(len, factors)) > max(self.most_terms, *map(len, factors)):
            pairs = zip(factors, whole.args, strict=True)
            factors = [self._sum(*pair) if self._is_posynomial(pair[0]) else pair[0] for pair in pairs]
        return multiplied(factors, whole)

    def _power(self, whole: sp.Pow) -> Signomial:
        base, exponent = self.read(whole.base), exact(checked(whole.exp))
        if len(base) > 1 and exponent.is_Integer and exponent > 0:
            few = math.comb(len(base) + int(exponent) - 1, len(base) - 1) <= self.most_terms
            if exponent <= MAX_TERMS**0.5 and (few or not self._is_posynomial(base)):
                return multiplied([base] * int(exponent), whole)
            if not self._is_posynomial(base):
                raise InputError(f"A whole power of a difference is multiplied out, and {whole} is too long.")
        if len(base) != 1 and not self._parts(base)[0]:
            if self._parts(base)[1] or self._sign(exponent) <= 0:
                raise InputError(f"Only what is positive has every power, and in {whole} the base never is.")
            return {}
        ((powers, coefficient),) = self._sum(base, whole.base).items()
        scale = coefficient if coefficient is sp.S.One else checked(coefficient**exponent)
        return {raised(powers, exponent): scale}

    def _extreme(self, kind: type, arguments: tuple[sp.Expr, ...], whole: sp.Expr) -> Signomial:
        """Max(a − b, c) is Max(a, b + c) − b, whose helper is positive, as a variable must be."""
        signomials = [self.read(argument) for argument in arguments]
        shift = added(self._parts(signomial)[1] for signomial in signomials)
        bodies = [added([signomial, shift]) for signomial in signomials]
        live = tuple(body for body in bodies if self._parts(body)[0])
        if not live or (kind is sp.Min and len(live) < len(bodies)):
            return negated(shift)
        return added([self._helper(kind, live, whole + self._written(shift), whole), negated(shift)])

    def _exponential(self, whole: sp.Expr) -> Signomial:
        terms = self.read(whole.exp * sp.log(whole.base))
        factors = [{CONSTANT: sp.exp(terms.pop(CONSTANT, sp.S.Zero))}]
        for part, power in zip(self._parts(terms), (sp.S.One, sp.S.NegativeOne), strict=True):
            if part:
                written = self._written(part)
                (powers,) = self._helper(sp.exp, (self._sum(part, written),), sp.exp(written), whole)
                factors.append({raised(powers, power): sp.S.One})
        return multiplied(factors, whole)

    def _sum(self, body: Signomial, written: sp.Expr) -> Signomial:
        return body if len(body) == 1 else self._helper(sp.Add, (body,), written, written)

    def _helper(
        self, kind: type, bodies: tuple[Signomial, ...], written: sp.Expr, source: sp.Expr
    ) -> Signomial:
        key = sp.Tuple(sp.Symbol(kind.__name__), written)
        if key not in self.symbols:
            self.symbols[key] = sp.Dummy(f"t{len(self.symbols)}", positive=True)
            self.helpers[self.symbols[key]] = Helper(kind, bodies, written, source)
        return monomial(self.symbols[key])

    def definition(self, symbol: sp.Symbol, uses: list[tuple[Signomial, bool]]) -> list[Constraint]:
        helper, own = self.helpers[symbol], monomial(symbol)
        kind, bodies, written = helper.kind, helper.bodies, helper.written
        difference = kind is sp.Add and not (self._is_posynomial(bodies[0]) or written.is_nonnegative)
        natural = _LARGE if difference or kind is sp.Min else _SMALL
        pressed = self._pressures(symbol, uses, natural) or {natural}
        if pressed != {natural} and (kind is not sp.Add or (difference and len(pressed) == 1)):
            raise InputError(self._broken_rule(helper, natural, difference))
        if kind is sp.exp:
            ((powers, scale),) = bodies[0].items()
            series = {
                raised(powers, order): (scale / _SQUEEZE) ** order / sp.factorial(order)
                for order in map(sp.Integer, range(_ORDER + 1))
            }
            root = {frozenset({(symbol, sp.Rational(1, _SQUEEZE))}): sp.S.One}
            return [Constraint(series, root, defines=symbol)]
        named = sp.Gt(written, 0, evaluate=False) if difference else None
        sides = [(body, own) if _SMALL in pressed else (own, body) for body in bodies]
        return [Constraint(*pair, len(pressed) > 1, named, defines=symbol) for pair in sides]

    def _broken_rule(self, helper: Helper, natural: int, difference: bool) -> str:
        if difference:
            return (
                f"Under a power, the difference {helper.written} is taken to be positive, and can stand only "
                f"{_RULES[natural]}. Here it gains by shrinking it. If it is negative, write it the other "
                "way round."
            )
        here = "Here it gains by moving it the other way, or holds it in an equality."
        if helper.kind is sp.exp and helper.source != helper.written:
            return f"In {helper.source} the factor {helper.written} can stand only {_RULES[natural]}. {here}"
        return f"The part {helper.source} can stand only {_RULES[natural]}. {here}"

    def _pressures(self, symbol: sp.Symbol, uses: list[tuple[Signomial, bool]], natural: int) -> set[int]:
        """Whether the program wants the helper small, large or both."""
        pressed = set()
        for signomial, is_equality in uses:
            for powers, coefficient in signomial.items():
                if (power := dict(powers).get(symbol)) is not None:
                    sign = self._sign(coefficient * power, natural)
                    self.assumptions.append(sign * coefficient * power >= 0)
                    pressed |= {sign, -sign} if is_equality else {sign}
        return pressed - {0}

    def _parts(self, signomial: Signomial) -> tuple[Signomial, Signomial]:
        """Two posynomials whose difference it is."""
        signs = {powers: self._sign(coefficient) for powers, coefficient in signomial.items()}
        positive = {powers: signomial[powers] for powers in signs if signs[powers] > 0}
        return positive, {powers: -signomial[powers] for powers in signs if signs[powers] < 0}

    def _is_posynomial(self, signomial: Signomial) -> bool:
        positive, negative = self._parts(signomial)
        return bool(positive) and not negative

    def _sign(self, constant: sp.Expr, hoped: int = 1) -> int:
        if constant.is_Number:
            return int(sp.sign(constant))
        if constant not in self.signs:
            guess = 1 if constant.is_nonnegative else -1 if constant.is_nonpositive else hoped
            self.signs[constant] = self.sign_of(constant) if self.sign_of else guess
        return self.signs[constant]

    def _written(self, signomial: Signomial) -> sp.Expr:
        total = sp.Add(*(term.expression for term in terms_of(signomial)))
        return total.xreplace({symbol: helper.written for symbol, helper in self.helpers.items()})

    def _is_exponential(self, part: sp.Expr) -> bool:
        if not (part.is_Pow or isinstance(part, sp.exp)) or part.exp.is_Number:
            return False
        return (
            self._is_constant(part.base) and bool(part.base.is_positive) and not self._is_constant(part.exp)
        )

    def _is_constant(self, expression: sp.Expr) -> bool:
        return expression.is_Number or expression.free_symbols <= self.constants
