"""Taylor models of a graph over a box: a polynomial about its middle, and Lagrange's remainder.

A polynomial in several symbols is kept as one of Arb's series, in which each symbol is a power of the one
variable. The powers are spaced so that cutting the series short cuts the polynomial at a total degree.
"""

import math
import operator
from collections.abc import Callable, Mapping, Sequence
from functools import cache, cached_property
from itertools import product
from typing import Any

import sympy as sp
from flint import arb, arb_series, ctx

from symcache.claims.boxes.spans import Span, around, enclosed, rule_at, tight_value_of
from symcache.claims.values import At
from symcache.errors import InputError
from symcache.exact.precision import working
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import Node, symbol
from symcache.graph.table import TABLE

Powers = tuple[int, ...]
_ARITHMETIC: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
}


class NotSmoothError(ArithmeticError):
    """The graph was not shown to be real and analytic all over the box."""


class Model:
    """The symbols that are not `moving` are constants, known to lie in their spans."""

    def __init__(
        self, root: Node, box: Mapping[sp.Symbol, Span], moving: Sequence[sp.Symbol], order: int
    ) -> None:
        self._root, self._moving, self._order = root, moving, order
        self._balls = {name: span.ball for name, span in box.items()}
        with working(ctx.prec * 2 // 3):
            self._all_over = self._coefficients(self._balls)

    def bound(self, *places: int) -> Span:
        """Of the graph, or of its derivative in the moving symbols at these places."""
        terms = _terms(len(self._moving), self._order, places)
        total = arb(0)
        for index, factor, powers, is_remainder in terms:
            coefficient = (self._all_over if is_remainder else self._at_middle)[index]
            total += coefficient * factor * self._monomials[powers]
        return around(total).meet(around(self._all_over[terms[0][0]] * terms[0][1]))

    def spreads(self) -> dict[sp.Symbol, Any]:
        """How much each symbol's range may change the value."""
        weights = _weights(len(self._moving), self._order)
        return {
            name: (abs(self._all_over[weight]).upper() * self._balls[name].rad()).mid()
            for name, weight in zip(self._moving, weights, strict=True)
        }

    @cached_property
    def _at_middle(self) -> list[Any]:
        return self._coefficients(self._balls | {name: self._balls[name].mid() for name in self._moving})

    @cached_property
    def _monomials(self) -> dict[Powers, Any]:
        radii = [self._balls[name].rad() for name in self._moving]
        found = {}
        for _, _, powers, _ in _terms(len(radii), self._order, ()):
            size: Any = math.prod(map(pow, radii, powers))
            is_square = not any(power % 2 for power in powers)
            found[powers] = (
                size if not any(powers) else size.union(arb(0)) if is_square else arb(0, size.upper())
            )
        return found

    def _coefficients(self, point: Mapping[sp.Symbol, Any]) -> list[Any]:
        weights = _weights(len(self._moving), self._order)
        length, cap = weights[0] * (self._order + 1), ctx.cap
        ctx.cap = length
        try:
            series = _Expansion(point, dict(zip(self._moving, weights, strict=True)))(self._root, self._order)
        except (InputError, ValueError) as error:
            raise NotSmoothError from error
        finally:
            ctx.cap = cap
        found = [series] if type(series) is arb else series.coeffs()
        if not all(map(arb.is_finite, found)):
            raise NotSmoothError
        return found + [arb(0)] * (length - len(found))


@cache
def _weights(count: int, order: int) -> list[int]:
    """No two sums of up to `order` of them are equal, and any sum of more is greater than them all."""
    offsets = [sum(order**power for power in range(place)) for place in range(count)]
    return [order * offsets[-1] + 1 + offset for offset in offsets]


@cache
def _terms(count: int, order: int, places: Powers) -> list[tuple[int, int, Powers, bool]]:
    """Of a derivative: where each coefficient is in the series, its factor, its powers, and if it is last."""
    weights, taken = _weights(count, order), [places.count(place) for place in range(count)]
    terms = []
    for powers in product(range(order + 1), repeat=count):
        full = list(map(operator.add, powers, taken))
        if sum(full) <= order:
            index = sum(map(operator.mul, full, weights))
            terms.append((index, math.prod(map(math.perm, full, taken)), powers, sum(full) == order))
    return terms


class _Expansion:
    """Series whose coefficients enclose the graph's Taylor coefficients at every point of some balls.

    A function for which Arb has no series is the integral of its slopes, which are needed to one order less.
    """

    def __init__(self, point: Mapping[sp.Symbol, Any], weights: Mapping[sp.Symbol, int]) -> None:
        self._point, self._weights, self._stride = point, weights, min(weights.values())
        self._at = At(point)
        self._known: dict[Node, tuple[float, Any]] = {}

    def __call__(self, part: Node, order: int) -> Any:
        """A series that is right to this total degree, or a ball for a constant."""
        reached, value = self._known.get(part, (-1, None))
        if reached < order:
            if part.symbols.isdisjoint(self._weights):
                reached, value = math.inf, enclosed(part, self._point)
            else:
                reached, value = order, self._expanded(part, order)
            if not _first(value).is_finite():
                raise NotSmoothError
            self._known[part] = reached, value
        return value

    def _expanded(self, part: Node, order: int) -> Any:
        name = part.operation
        if name == "symbol":
            return self._series([self._point[part.detail], *[0] * (self._weights[part.detail] - 1), 1], order)
        if name == "where":
            if (holds := self._at(part.args[0])) is None or self._at.estimated:
                raise NotSmoothError
            return self(part.args[2 - holds], order)
        if part.binds or TABLE[name].through:
            moving = [each for each in self._weights if each in part.symbols]
            shares = [(symbol(each), slope_of(part, each)) for each in moving] if order else []
            return self._integrated(part, lambda: enclosed(part, self._point), shares, order)
        operands = [self(operand, order) for operand in part.args]
        entry, first = TABLE[name], _first(operands[0])
        if name in _ARITHMETIC:
            if name == "/" and not _first(operands[1]) != 0:
                raise NotSmoothError
            return _ARITHMETIC[name](*operands)
        if name == "**" and first > 0:
            return (operands[1] * operands[0].log()).exp()
        if entry.jump and not self._at.real(rule_at(part, entry.jump)) != 0:
            raise NotSmoothError
        if entry.real and self._at(rule_at(part, entry.real)) is not True:
            raise NotSmoothError
        if name == "zeta" and type(operands[1]) is arb:
            return operands[0].zeta(operands[1])
        # Arb's series of special functions are quick, but very loose on wide balls.
        is_fit = len(operands) == 1 and (not entry.cost or first.rad() < 1e-6)
        if is_fit and isinstance(entry.ball, str) and hasattr(arb_series, entry.ball):
            return getattr(operands[0], entry.ball)()
        shares = []
        for index, operand in enumerate(part.args):
            if not operand.symbols.isdisjoint(self._weights):
                if index >= len(entry.slopes) or (rule := entry.slopes[index]) is None:
                    raise NotSmoothError
                shares.append((operand, rule_at(part, rule, part)))
        return self._integrated(
            part, lambda: tight_value_of(name, list(map(_first, operands))), shares, order
        )

    def _integrated(self, part: Node, value: Any, shares: list[tuple[Node, Node]], order: int) -> Any:
        total = self._series([_first(self._known[part][1]) if part in self._known else value()], order)
        self._known.setdefault(part, (0, total))
        for operand, slope in shares if order else ():
            if type(change := self(operand, order)) is not arb:
                rate = self(slope, order - 1)
                rate = (
                    rate if type(rate) is arb else self._series(rate.coeffs()[: order * self._stride], order)
                )
                total += (rate * change.derivative()).integral()
        return total

    def _series(self, coefficients: list[Any], order: int) -> Any:
        return arb_series(coefficients, prec=(order + 1) * self._stride)


def _first(value: Any) -> Any:
    return value if type(value) is arb else value[0]


def slope_of(part: Node, name: sp.Symbol) -> Node:
    slopes = part.notes.setdefault("slopes", {})
    if name not in slopes:
        slopes[name] = differentiate(part, name)
    return slopes[name]
