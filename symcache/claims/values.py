"""A claim's expressions on the exact evaluator: their graphs, and their balls at an exact point."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from flint import acb, arb, fmpz_poly

import symcache.exact.truth  # noqa: F401
from symcache.claims.spelling import exact_value, is_typed
from symcache.errors import InputError
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import as_ball, working
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import Node, constant, symbol
from symcache.graph.table import entries
from symcache.graph.walking import postorder

PRECISIONS = (128, 512, 2048, 8192)
NO_ANSWER = (NoValueError, ImpreciseError, OutOfReachError, ArithmeticError, InputError)

# The symbols that stand in a graph for rounded Floats and for roots of polynomials.
_MEANINGS: dict[sp.Symbol, sp.Expr] = {}


class NotRealError(NoValueError):
    """A number that must be ordered is complex."""


@lru_cache(maxsize=1 << 13)
def graph_of(expression: sp.Basic) -> Node:
    given = {number: _leaf(number) for number in expression.atoms(sp.Float, sp.CRootOf)}
    try:
        return Lowering(given)(expression)
    except InputError as error:
        raise OutOfReachError from error


@cache
def _leaf(number: sp.Expr) -> Node:
    if number.is_Float and is_typed(number):
        return constant(Fraction(*map(int, exact_value(number).as_numer_denom())))
    _MEANINGS[name := sp.Dummy(real=True)] = number
    return symbol(name)


def numbers_among(symbols: Iterable[sp.Symbol]) -> dict[sp.Symbol, Any]:
    """The balls of those symbols of a graph that stand for numbers."""
    return {name: _ball_of(_MEANINGS[name]) for name in symbols if name in _MEANINGS}


def _ball_of(number: Any) -> Any:
    if number.is_Float:
        return At({}).of(exact_value(number)) * arb(1, arb((1, 2 - number._prec)))
    if not number.is_real:
        raise OutOfReachError
    roots = fmpz_poly([int(each) for each in reversed(number.poly.all_coeffs())]).complex_roots()
    return sorted(root.real for root, _ in roots if root.imag.is_zero())[number.index]


@lru_cache(maxsize=1 << 13)
def cost_of(expression: sp.Basic) -> int:
    """0 for an elementary expression, 1 with special functions or sums, and 2 with quadratures or limits."""
    with suppress(OutOfReachError):
        if not expression.has(sp.Limit):
            return max((entry.cost for entry in entries(postorder([graph_of(expression)]))), default=0)
    return 2


class At(Evaluation):
    """The evaluator at a point of exact SymPy numbers. It belongs inside `working`."""

    @classmethod
    def place(cls, point: Mapping[sp.Symbol, sp.Expr], *, rational: bool = False) -> "At":
        numbers = {
            name: Fraction(int(x.p), int(x.q)) if x.is_Rational else cls({}).real_of(x)
            for name, x in point.items()
        }
        return cls(numbers, rational=rational)

    def of(self, expression: sp.Basic) -> Any:
        return as_ball(self.exactly(expression))

    def real_of(self, expression: sp.Basic) -> Any:
        return self._real(self.of(expression))

    def exactly(self, expression: sp.Basic) -> Any:
        """A Fraction where the evaluation is rational and has stayed so."""
        root = graph_of(expression)
        if missing := root.symbols - self.point.keys():
            self.point = {**self.point, **numbers_among(missing)}
            if not missing <= self.point.keys():
                raise OutOfReachError
        return self.raw(root)

    def sign(self, expression: sp.Expr) -> int:
        value = self.exactly(expression)
        if type(value) is acb:
            raise NotRealError if value.imag != 0 else ImpreciseError
        if not (value == 0 or value != 0):
            raise ImpreciseError
        return (value > 0) - (value < 0)

    def encloses(self, root: Node) -> bool:
        """Whether the value found for the root is an enclosure, with no estimate in it."""
        return is_rigorous(root) and not self.estimated

    def _compute(self, part: Node, function: Any) -> Any:
        # A kernel takes a comparison with no value to be false. A claim has no value there.
        if part.operation in ("<", "<=", "=="):
            return self._apply(part, function, [self.raw(side) for side in part.args])
        return super()._compute(part, function)

    def _real(self, value: Any) -> Any:
        if type(value) is acb and value.imag != 0:
            raise NotRealError
        return super()._real(value)


def is_rigorous(root: Node) -> bool:
    if "rigorous" not in root.notes:
        root.notes["rigorous"] = all(entry.rigorous for entry in entries(postorder([root])))
    return root.notes["rigorous"]


def sign_at(
    expression: sp.Expr, point: Mapping[sp.Symbol, sp.Expr], precisions: Iterable[int] = PRECISIONS[:3]
) -> int | None:
    """The proved sign of a real value, or None if there is none or it cannot be told from zero."""
    for bits in precisions:
        try:
            with working(bits):
                sign = (at := At.place(point, rational=True)).sign(expression)
            return sign if at.encloses(graph_of(expression)) else None
        except ImpreciseError:
            continue
        except NO_ANSWER:
            break
    return None


def as_rational(ball: Any) -> sp.Rational:
    """The middle of a ball."""
    mantissa, exponent = map(int, ball.mid().man_exp())
    if abs(exponent) > 40_000:
        raise ImpreciseError
    return sp.Integer(mantissa << exponent) if exponent >= 0 else sp.Rational(mantissa, 1 << -exponent)
