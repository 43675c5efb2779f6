"""A graph's true value at a point: the precision is raised until the ball is tight enough."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import sympy as sp
from flint import arb

import symcache.exact.loops  # noqa: F401
from symcache.exact.evaluation import (
    Evaluation,
    ImpreciseError,
    MpmathEvaluation,
    NoValueError,
    SingularError,
)
from symcache.exact.precision import from_mpf, working
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.domain import Range
from symcache.graph.nodes import CONDITIONS, Node, constant
from symcache.graph.table import entries
from symcache.graph.walking import postorder

FLOAT_BITS = 64
# How far the precision is raised, by the cost of the dearest function in the graph.
MOST_EXTRA_BITS = (16384, 2400, 400)

_SMALLEST_NORMAL_EXPONENT = -1022
_STEP_BITS = 64

Point = Sequence[Any]


@dataclass(frozen=True)
class Exact:
    """`ball` is None where there is no real value, and infinite at a pole.

    It is not `sure` if it rests on two quantities being equal that only agree to the last bit tried.
    """

    ball: Any
    precision: int
    sure: bool = True
    singular: bool = False
    through_complex: bool = False

    def __float__(self) -> float:
        return math.nan if self.ball is None else 0.0 if 0 in self.ball else float(self.ball)


class Truth:
    """A graph as a function of the symbols of `ranges`, right to `bits` bits.

    A point has a float, a Fraction or a constant node for each symbol. Unless `beyond_floats`, a value
    that float64 could not hold is only shown to be so. With `second_opinion` the digits are mpmath's.
    """

    def __init__(
        self,
        root: Node,
        ranges: Mapping[sp.Symbol, Range],
        bits: int = FLOAT_BITS,
        *,
        beyond_floats: bool = False,
        second_opinion: bool = False,
    ) -> None:
        self.root, self.ranges, self.bits = root, ranges, bits
        self._beyond_floats, self._second_opinion = beyond_floats, second_opinion
        functions = entries(postorder([root]))
        self.cost = max((function.cost for function in functions), default=0)
        self.most_extra_bits = MOST_EXTRA_BITS[self.cost]
        self._jumps = any(function.jump for function in functions)

    def value(self, point: Point, shared: dict[Any, Evaluation] | None = None) -> Exact:
        """The value, or its limit at a singular point. Raises OutOfReachError where it cannot tell."""
        found = self.settle(point, shared)
        return self._limit(point, found) if found.singular else found

    def settle(self, point: Point, shared: dict[Any, Evaluation] | None = None) -> Exact:
        """The value that the graph itself has. Graphs that are given one `shared` dict share their work."""
        values, shared = dict(zip(self.ranges, point, strict=True)), {} if shared is None else shared
        for attempt in self._attempts():
            precision, rational, ties = attempt
            if attempt not in shared:
                shared[attempt] = Evaluation(values, rational=rational, ties=ties)
            with working(precision):
                try:
                    ball = shared[attempt].real(self.root)
                except ImpreciseError:
                    continue
                except NoValueError as error:
                    return Exact(None, precision, ties is not True, isinstance(error, SingularError))
                if not self._is_tight(ball):
                    continue
            # mpmath would fall to one side of a tie or the other by chance.
            if self._second_opinion and ball.is_finite() and not shared[attempt].tied:
                ball = self._by_mpmath(values, precision, rational, ball)
            return Exact(ball, precision, ties is not True, through_complex=shared[attempt].through_complex)
        raise OutOfReachError

    def _attempts(self) -> Iterator[tuple[int, bool, bool | str]]:
        precision, most = self.bits + (32 if self.cost == 2 else 64), self.bits + self.most_extra_bits
        yield precision, False, False
        while precision < most:
            precision = min(most, precision * (2 if precision < 2048 else 3))
            yield precision, True, "proved" if 512 < precision <= 1024 + self.bits else False
        yield most, True, True

    def _is_tight(self, ball: Any) -> bool:
        if ball.is_exact() or ball.rel_accuracy_bits() >= self.bits:
            return True
        if self._beyond_floats:
            return False
        return bool(
            ball.rad() < arb((1, _SMALLEST_NORMAL_EXPONENT - self.bits)) or abs(ball) > arb((1, 1025))
        )

    def _by_mpmath(self, values: dict[sp.Symbol, Any], precision: int, rational: bool, ball: Any) -> Any:
        """mpmath cannot tell when it has lost digits, so Arb says how many to carry, and when to try more."""
        found = None
        for bits in (precision, 2 * precision, 4 * precision)[: 3 - (self.cost == 2)]:
            with working(bits), suppress(NoValueError, ImpreciseError):
                found = from_mpf(MpmathEvaluation(values, rational=rational).real(self.root))
                if self._is_tight(ball.union(found) * 16 - ball.mid() * 15) or ball.contains(found):
                    break
        if found is None:
            raise OutOfReachError
        return arb(0) if ball.contains(0) and self._is_tight(arb(0, abs(found))) else found

    def conditioning(self, point: Point) -> Any:
        """Σ|xᵢ·∂f/∂xᵢ|, taken on the gentler side of a jump."""
        # A few digits of a scale will do, and those of an integral are dear.
        step, bits = (28, 36) if self.cost == 2 else (_STEP_BITS, self.bits + _STEP_BITS)
        finer, total = Truth(self.root, self.ranges, bits), arb(0)
        with suppress(OutOfReachError):
            if (centre := finer.settle(point).ball) is None:
                point = self.beside(point, 2 * step)
                centre = finer.settle(point).ball
            for index, symbol in enumerate(self.ranges if centre is not None else ()):
                changes = []
                for side in (1, -1) if symbol in self.root.symbols else ():
                    moved = Fraction(point[index]) * (1 + Fraction(side, 2**step))
                    ball = finer.settle([*point[:index], moved, *point[index + 1 :]]).ball
                    if ball is not None and ball.is_finite():
                        with working(FLOAT_BITS):
                            changes.append(abs(ball - centre).mid())
                        if not self._jumps:
                            break
                with working(FLOAT_BITS):
                    total += min(changes, default=0) * arb((1, step))
        return total.mid()

    def beside(self, point: Point, bits: int, side: int = 1, slant: int = 14) -> list[Any]:
        """A point off this one by about 2^-bits, in a direction that follows no coordinate or diagonal."""
        moved = []
        for index, (x, allowed) in enumerate(zip(point, self.ranges.values(), strict=True)):
            size = nearest(x) if isinstance(x, Node) else x
            direction = 1 if size == float(allowed.low) else -1 if size == float(allowed.high) else side
            step = (abs(Fraction(size)) or 1) * Fraction(direction * (17 + slant * index), 2 ** (bits + 4))
            moved.append(x if allowed.integer else (x if isinstance(x, Node) else Fraction(x)) + step)
        return moved

    def _limit(self, point: Point, found: Exact) -> Exact:
        """The value that the graph closes in on from every side where it is real. This is no enclosure."""
        inner = Truth(
            self.root, self.ranges, self.bits, beyond_floats=True, second_opinion=self._second_opinion
        )

        def at(bits: int, side: int, slant: int) -> Any:
            nearby = self.beside(point, bits, side, slant)
            try:
                return inner.settle(nearby).ball
            except OutOfReachError:
                return self.settle(nearby).ball

        near, limits = 2 * self.bits + 64, []
        for side in (1, -1):
            if (first := at(near, side, 14)) is not None and (second := at(2 * near, side, 6)) is not None:
                with working(self.bits + 32):
                    limits.append(self._approached(first, second, lambda side=side: at(4 * near, side, 10)))
        with working(self.bits + 32):
            if not limits or any(limit is None for limit in limits):
                return found
            if not any(limit.is_finite() for limit in limits):
                return replace(found, ball=limits[0])
            agree = all(limit.is_finite() for limit in limits) and self._agree(limits[0], limits[-1])
        return replace(found, ball=limits[0]) if agree else found

    def _approached(self, first: Any, second: Any, closer: Any) -> Any:
        if self._agree(first, second):
            return second
        if (third := closer()) is None:
            return None
        if self._agree(second, third):
            return third
        if abs(third) * 2**8 < abs(second) < abs(first) / 2**4:
            return arb(0)
        if abs(third) > 1.25 * abs(second) > 1.5 * abs(first):
            return arb(math.inf if third > 0 else -math.inf)
        return None

    def _agree(self, first: Any, second: Any) -> bool:
        if first.contains(0) and second.contains(0):
            return True
        return bool(abs(first - second) <= abs(second) * arb((1, 4 - self.bits)))


def nearest(part: Node) -> Any:
    """The float nearest to a constant, NaN if it has no real value; or the truth of a constant condition."""
    if "nearest" not in part.notes:
        if part.operation in CONDITIONS:
            with working(1024):
                value: Any = bool(Evaluation({}, rational=True, ties=True)(part))
        elif part.operation == "constant" and abs(part.detail) < 1e308:
            value = float(part.detail)
        else:
            value = float(Truth(part, {}, 96).settle(()))
        part.notes["nearest"] = value
    return part.notes["nearest"]


def rounding_error(part: Node) -> float:
    """How far a finite constant lies above the float that stands for it."""
    return nearest(part - constant(nearest(part)))
