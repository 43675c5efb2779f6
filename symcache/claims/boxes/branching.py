"""Branch and bound: split a region until the goal is settled on every box, or fails at a point of one."""

import heapq
import math
import random
from collections import Counter
from contextlib import suppress
from copy import copy
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import partial
from itertools import count
from typing import Any

import sympy as sp

from symcache.claims.arguments.envelopes import Share, enveloped
from symcache.claims.boxes.heights import Doubt, Effort, Height
from symcache.claims.boxes.spans import LINE, Box, Span, span_of
from symcache.claims.limits import OutOfTime, attempt
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.question import Point
from symcache.claims.region import Interval, Region, rational_near
from symcache.claims.values import NO_ANSWER
from symcache.exact.precision import working

_STEPS_AT_DEPTH = (0, 5_000, 25_000, 60_000, 300_000)
_MOST_SPLITS = 240
_LOOKS_AT_EACH_DEPTH = 2
# Splitting off a stretch of an endless range counts as so many splits, so that what is near is settled first.
_SPLITS_OF_A_TAIL = 4
_MOST_SPLITS_UNARGUED = 14
_MOST_HANDED_OVER = 8
_HANDING_SECONDS = 2.5
_handed_over: set[sp.Expr] = set()


def suits_boxes(region: Region) -> bool:
    return 0 < sum(not isinstance(name, Share) for name in region) <= (4 if region.is_bounded else 1)


def by_boxes(goal: Goal, scope: Scope) -> bool:
    if (
        scope.depth < 1
        or goal.expression in _handed_over
        or not suits_boxes(scope.region)
        or goal.expression.is_Mul
    ):
        return False
    return boxes_for(goal, scope).search(_STEPS_AT_DEPTH[min(scope.depth, 4)], depth=0)


def boxes_for(goal: Goal, scope: Scope) -> "Boxes":
    """The search goes on from where it was left."""
    scope = scope.around(goal.expression)
    if (key := (goal, scope.region, scope.facts)) not in scope.search.boxes:
        scope.search.boxes[key] = Boxes(goal, replace(scope, depth=1))
    return scope.search.boxes[key]


@dataclass(order=True)
class _Cell:
    """A box that is still in doubt. It may be a face, which stands for the whole of `origin`."""

    splits: int
    height: float
    serial: int
    doubt: Doubt = field(compare=False)
    origin: Box = field(compare=False)
    next_handing: int = field(compare=False)


class Boxes:
    """A box is settled if the goal holds all over it, or a fact fails all over it."""

    def __init__(self, goal: Goal, scope: Scope) -> None:
        self._goal, self._scope = goal, scope
        region = self.region = self._scope.region
        self._effort = Effort(self._scope, [name for name in region if not _is_thin(name, region[name])])
        self._height = Height(goal.expression, self._effort, is_real=is_real(goal.expression, scope))
        self._escapes = [
            (Height(each.expression, self._effort), each.relation) for each in map(Goal.negated, scope.facts)
        ]
        self._serials, self._looks, self._handings = count(), Counter[int](), 0
        self._cells: list[_Cell] = []
        self._draw = random.Random(0)
        self._is_searching = False
        self._stuck = [_Cell(0, 0, -1, Doubt(region, goal.relation), region, 2)]
        self._has_begun = False

    @property
    def suspects(self) -> list[Point]:
        """Points where the goal fails, or where it seems to."""
        return self._effort.suspects

    def unsettled(self) -> list[Box]:
        return list({id(cell.origin): cell.origin for cell in (*self._cells, *self._stuck)}.values())

    def search(self, steps: float, depth: int) -> bool:
        """Go on until so many steps are spent. A piece with no model may get symbolic arguments this deep."""
        if self._is_searching:
            return False
        if stronger := enveloped(self._goal, self._scope):
            if (other := boxes_for(*stronger)).search(steps, depth):
                return True
            if not (depth or other._effort.has_failed):
                return False
        try:
            self._is_searching = True
            if not self._has_begun:
                self._add(dict(self.region), self._goal.relation, self._stuck[0], 0)
                self._stuck, self._has_begun = [], True
            while self._cells and not self._effort.has_failed and self._effort.steps < steps:
                if (
                    not depth
                    and self._cells[0].splits > _MOST_SPLITS_UNARGUED
                    and self._is_singular(self._cells[0])
                ):
                    break
                # It counts as stuck until its halves are in, so an interruption loses none of the region.
                self._stuck.append(self._cells[0])
                cell = heapq.heappop(self._cells)
                try:
                    if self._is_touched(cell) or self._is_argued(cell, depth) or self._split(cell):
                        self._stuck.pop()
                except OutOfTime:
                    heapq.heappush(self._cells, cell)
                    self._stuck = [each for each in self._stuck if each is not cell]
                    raise
        finally:
            self._is_searching = False
        is_proved = not (self._cells or self._stuck)
        self._scope.search.has_used_balls |= is_proved
        return is_proved

    def dive(self, steps: int) -> None:
        """Follow the lowest cells alone, for a counterexample that an even search would not reach."""
        steps, lowest = steps + self._effort.steps, list[tuple[Any, ...]]()
        diver = copy(self)
        diver._cells = cells = self._cells[:]
        while (cells or lowest) and not self._effort.has_failed and self._effort.steps < steps:
            while cells:
                cell = cells.pop()
                heapq.heappush(lowest, (cell.height, _is_endless(cell.doubt.box), -cell.splits, cell))
            diver._split(heapq.heappop(lowest)[-1])

    def _add(self, box: Box, relation: str, parent: _Cell, splits: int) -> None:
        with working(_bits(splits)):
            if (doubt := self._height.doubt(box, relation)) is None:
                return
            for height, escape in self._escapes:
                if (other := height.doubt(box, escape)) is None:
                    return
                doubt = Doubt(box, relation, _blended(doubt.spreads, other.spreads))
            is_face = any(side.low == side.high for side in parent.doubt.box.values())
            origin = parent.origin if is_face and splits else box
            probed = self._probe(doubt)
        cell = _Cell(splits, probed, next(self._serials), doubt, origin, parent.next_handing)
        heapq.heappush(self._cells, cell)

    def _probe(self, doubt: Doubt) -> float:
        """The height at a point of the box. If the goal fails there, the search is over."""
        point = {name: _middle(side, bool(name.is_integer)) for name, side in doubt.box.items()}
        point |= {name: sp.Integer(self._draw.getrandbits(1)) for name in point if isinstance(name, Share)}
        box = {name: Interval.at(value) for name, value in point.items()}
        options = [(self._height, doubt.relation), *self._escapes]
        spans = [height.span(box) for height, _ in options]
        if all(span and _fails(span, relation) for span, (_, relation) in zip(spans, options, strict=True)):
            self._effort.has_failed = True
            self.suspects.insert(0, {name: self._nudged(name, value) for name, value in point.items()})
        return max((float(span.high) for span in spans if span), default=math.inf)

    def _nudged(self, name: sp.Symbol, value: sp.Expr) -> sp.Expr:
        """A face may lie at an open end, which is zero."""
        whole = self._scope.region[name]
        return value if value in whole else value + sp.Rational(1 if value == whole.low else -1, 10**40)

    def _is_touched(self, cell: _Cell) -> bool:
        with working(_bits(cell.splits)):
            if cell.doubt.spreads and cell.doubt.relation != "==":
                self._looks[cell.splits] += 1
                if self._looks[cell.splits] <= _LOOKS_AT_EACH_DEPTH:
                    self._height.look_for_touches(cell.doubt)
                    return self._height.doubt(cell.doubt.box, cell.doubt.relation) is None
        return False

    def _is_argued(self, cell: _Cell, depth: int) -> bool:
        """No split helps at infinity, or at an end where the expression is not smooth. An envelope may."""
        box = cell.doubt.box
        if cell.splits < cell.next_handing or self._handings == _MOST_HANDED_OVER:
            return False
        goal = Goal(self._goal.expression, cell.doubt.relation)
        piece = replace(self._scope, region=self._scope.region | box)
        if depth and self._is_singular(cell):
            tries = [partial(replace(piece, depth=each).shows, *goal) for each in range(depth + 1)]
        elif len(self._effort.movable) == 1 and not _is_endless(box) and (stronger := enveloped(goal, piece)):
            tries = [partial(boxes_for(*stronger).search, _STEPS_AT_DEPTH[2], depth=0)]
        else:
            return False
        _handed_over.add(goal.expression)
        try:
            is_shown = bool(attempt(lambda: any(each() for each in tries), _HANDING_SECONDS))
        finally:
            _handed_over.discard(goal.expression)
        cell.next_handing = 2 * cell.splits + 4
        self._handings += not is_shown
        return is_shown

    def _is_singular(self, cell: _Cell) -> bool:
        if cell.doubt.spreads:
            return False
        box = cell.doubt.box
        moving = [name for name in self._effort.movable if box[name].low != box[name].high]
        corners = [
            {name: Interval.at(getattr(side, end)) for name, side in box.items()} for end in ("low", "high")
        ]
        with working(_bits(0)):
            return bool(moving) and not all(self._height.is_smooth(corner, moving) for corner in corners)

    def _split(self, cell: _Cell) -> bool:
        box, spreads = cell.doubt.box, cell.doubt.spreads
        moving = [name for name in self._effort.movable if box[name].low != box[name].high]
        if not moving or cell.splits > _MOST_SPLITS:
            return False
        name = moving[cell.splits % len(moving)]
        if spreads:
            name = max(moving, key=lambda each: spreads.get(each, 0))
        elif len(moving) > 1 and cell.splits % (len(moving) + 1) and not self._escapes:
            # With no model to ask, each split is tried. One in a few goes by turn, so that none is starved.
            with working(_bits(cell.splits)):
                name = max([name, *(x for x in moving if x != name)], key=partial(self._floor_after, box))
        for half in _halves(box, name):
            is_tail = len(moving) == 1 and _is_endless(half)
            self._add(half, cell.doubt.relation, cell, cell.splits + (_SPLITS_OF_A_TAIL if is_tail else 1))
        return True

    def _floor_after(self, box: Box, name: sp.Symbol) -> Any:
        return min((self._height.span(half) or LINE).low for half in _halves(box, name))


def _halves(box: Box, name: sp.Symbol) -> list[Box]:
    side, is_whole = box[name], bool(name.is_integer)
    middle = _middle(side, is_whole)
    halves = (
        replace(side, high=middle, high_open=False),
        replace(side, low=middle + int(is_whole), low_open=False),
    )
    return [{**box, name: half} for half in halves]


def _is_endless(box: Box) -> bool:
    return any(side.low.is_infinite or side.high.is_infinite for side in box.values())


def _bits(splits: int) -> int:
    return 80 + 4 * splits


def _is_thin(name: sp.Symbol, side: Interval) -> bool:
    """As a rounded Float's range is."""
    if isinstance(name, Share):
        return True
    with working(80), suppress(*NO_ANSWER):
        return (
            side.low != side.high
            and side.low.is_Rational
            and side.low.q > 2**40
            and span_of(side).ball.rel_accuracy_bits() > 48
        )
    return False


def _fails(span: Span, relation: str) -> bool:
    if relation in ("==", "!="):
        return span.settles("!=" if relation == "==" else "==")
    return span.high < 0 or (relation == ">" and span.high == 0)


def _blended(first: dict, second: dict) -> dict:
    """Each symbol's share in either, added."""
    totals = [(each, sum(each.values())) for each in (first, second) if any(each.values())]
    if not (first and second):
        return {}
    return {
        name: sum(each.get(name, 0) / total for each, total in totals if total > 0) for name in first | second
    }


def _middle(side: Interval, is_whole: bool) -> sp.Expr:
    """A short number inside. It halves the length, or the count of digits where the ends differ greatly."""
    if side.low == side.high:
        return side.low
    low, high = (
        float(x) if x.is_infinite else Fraction(int(x.p), int(x.q))
        for x in (rational_near(side.low, 90), rational_near(side.high, 90))
    )
    middle = 0 if low < 0 < high else _between(low, high) if high > 0 else -_between(-high, -low)
    return sp.Rational(math.floor(middle) if is_whole else middle)


def _between(low: Any, high: Any) -> Any:
    if high == math.inf:
        return math.floor(4 * low + 4 if low < 10**4 or low > 10**300 else low**2)
    if high > 16 * max(low, 1) or 0 < 16 * low < high:
        return Fraction(2) ** ((_bit_length(high) + _bit_length(low or Fraction(1))) // 2)
    unit = Fraction(2) ** (_bit_length(high - low) - 3)
    return (low + high + unit) // (2 * unit) * unit


def _bit_length(number: Fraction) -> int:
    return number.numerator.bit_length() - number.denominator.bit_length()
