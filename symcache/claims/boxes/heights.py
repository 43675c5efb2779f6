"""Settling the sign of one expression over one box, without splitting it.

Each tool is dearer than the last: the spans of its parts, a Taylor model, the face on which it is least, and
Taylor's theorem about a place where it touches zero.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any

import sympy as sp

from symcache.claims.boxes.spans import LINE, Box, Span, Spans, around, bounds, span_of
from symcache.claims.boxes.taylor import Model, NotSmoothError, slope_of
from symcache.claims.boxes.touching import Touch, guesses, proved_touch, seems_zero
from symcache.claims.proofs.scope import Scope
from symcache.claims.question import Point
from symcache.claims.region import Interval, compare
from symcache.claims.roots import BRANCHING
from symcache.claims.spelling import substitute
from symcache.claims.values import NO_ANSWER, as_rational, cost_of, graph_of, numbers_among
from symcache.graph.nodes import FALSE, TRUE, Node, choose, transformed
from symcache.graph.table import entries
from symcache.graph.walking import postorder

# The order of a Taylor model and the steps that it takes for each node, by the number of symbols.
_ORDERS = {1: (10, 4), 2: (5, 10), 3: (3, 14), 4: (3, 30)}
_STEPS_BY_COST = (1, 25, 1500)
_MOST_OPEN_FORKS = 3
_MOST_NESTED = 2


@dataclass
class Effort:
    """What the heights of one search share. A step takes some microseconds."""

    scope: Scope
    movable: Sequence[sp.Symbol]
    steps: int = 0
    has_failed: bool = False
    suspects: list[Point] = field(default_factory=list)


@dataclass(frozen=True)
class Doubt:
    """What is left to show. `spreads` is empty where there was no Taylor model."""

    box: Box
    relation: str
    spreads: dict[sp.Symbol, Any] = field(default_factory=dict)


class Height:
    def __init__(
        self, expression: sp.Expr, effort: Effort, *, is_real: bool = False, nesting: int = 0
    ) -> None:
        self.expression, self._effort, self._is_real, self._nesting = expression, effort, is_real, nesting
        self._root = graph_of(expression)
        gathered = graph_of(_with_growths_gathered(expression, effort.scope.region))
        self._choices = transformed([gathered], _as_choice)[gathered]
        self._steps = 8 + sum(_STEPS_BY_COST[entry.cost] for entry in entries(postorder([self._root])))
        self._touches: list[tuple[Touch, Height | None]] = []
        self._guessed: set[frozenset] = set()

    def span(self, box: Box) -> Span | None:
        self._effort.steps += self._steps
        with suppress(*NO_ANSWER):
            return Spans(box, is_real=self._is_real)(self._root)
        return None

    def doubt(self, box: Box, relation: str) -> Doubt | None:
        """None if the expression is shown to stand in the relation to zero, all over the box."""
        if (self.span(box) or LINE).settles(relation):
            return None
        if not (moving := self._moving(box)):
            return None if self._is_exactly_zero(box, relation) else Doubt(box, relation)
        try:
            models = [self._model(case, box) for case in self._cases(self._choices, box, _MOST_OPEN_FORKS)]
            if all(model.bound().settles(relation) for model in models):
                return None
            if len(models) == 1 and ">" in relation:
                if least := _least_face(box, relation, {x: models[0].bound(i) for i, x in enumerate(moving)}):
                    return self.doubt(*least)
                if any(self._rises_from(*each, box, relation) for each in self._touches):
                    return None
        except NO_ANSWER:
            least = _least_face(box, relation, self._slopes(box, moving)) if ">" in relation else None
            return self.doubt(*least) if least else Doubt(box, relation)
        return Doubt(box, relation, models[0].spreads())

    def is_smooth(self, box: Box, moving: Sequence[sp.Symbol]) -> bool:
        with suppress(*NO_ANSWER):
            return bool(Model(self._root, self._spans(box), moving, 1))
        return False

    def look_for_touches(self, doubt: Doubt) -> None:
        box, scope, moving = doubt.box, self._effort.scope, self._moving(doubt.box)
        if not doubt.spreads or self.expression.has(*BRANCHING):
            return
        given = {name: side.low for name, side in box.items() if side.low == side.high}
        ordinary = {
            name: _ordinary(side, bool(name.is_integer), place)
            for place, (name, side) in enumerate(box.items())
        }
        for moved in guesses(self.expression, box, moving, scope.region):
            place = (given | moved).items()
            is_known = any((each.given | each.moved).items() < place for each, _ in self._touches)
            if is_known or frozenset(place) in self._guessed:
                continue
            self._guessed.add(frozenset(place))
            self._effort.steps += self._steps
            sample = ordinary | {name: value.xreplace(ordinary) for name, value in moved.items()}
            if not seems_zero(self.expression, sample):
                continue
            is_inside = all(value in scope.region[name] for name, value in sample.items())
            if is_suspect := doubt.relation != ">=" and is_inside and not self._nesting:
                self._effort.suspects.append(sample)
            if touch := proved_touch(self.expression, given, moved, sample, scope.bare().at_most(1)):
                self._touches.append((touch, self._next_height(touch)))
                self._effort.has_failed |= is_suspect and not scope.facts
        for touch, height in self._touches if self._nesting < _MOST_NESTED else ():
            if height and (hull := self._hull(touch, box)) and (left := height.doubt(hull, doubt.relation)):
                height.look_for_touches(left)

    def _next_height(self, touch: Touch) -> "Height | None":
        """The first derivative that does not vanish. An odd one is turned round at an upper end."""
        if touch.derivative is None:
            return None
        sign = self._side(touch) if touch.order % 2 else 1
        return Height(sign * touch.derivative, self._effort, nesting=self._nesting + 1)

    def _side(self, touch: Touch) -> int:
        ((name, place),) = touch.moved.items()
        return -1 if place == self._effort.scope.region[name].high else 1

    def _rises_from(self, touch: Touch, height: "Height | None", box: Box, relation: str) -> bool:
        """By Taylor's theorem, the sign on the box is that of a derivative somewhere nearer to the place."""
        region = self._effort.scope.region
        if (hull := self._hull(touch, box)) is None:
            return False
        if relation == ">" and not (
            height and all(_is_open_end(v, region[s], box[s]) for s, v in touch.moved.items())
        ):
            return False
        if not touch.moved:
            return True
        if height is None:
            places = [self._moving(hull).index(name) for name in touch.moved]
            model = self._model(self._choices, hull)
            return _is_definite([[model.bound(i, j).ball for j in places] for i in places])
        ((name, place),) = touch.moved.items()
        is_beside = compare(box[name].low, place) >= 0 if place.is_number else False
        if touch.order % 2 and not (
            is_beside if self._side(touch) > 0 else compare(box[name].high, place) <= 0
        ):
            return False
        return self.is_smooth(hull, self._moving(hull)) and height.doubt(hull, relation) is None

    def _hull(self, touch: Touch, box: Box) -> Box | None:
        """The box, stretched to reach the place. None if the touch was not shown for all of it."""
        region, hull = self._effort.scope.region, dict(box)
        for name, side in box.items():
            if name in touch.given and not side.low == side.high == touch.given[name]:
                return None
            if name not in touch.moved:
                if compare(side.low, region[name].low) < 0 or compare(side.high, region[name].high) > 0:
                    return None
                continue
            if (place := touch.moved[name]).is_number or place.is_Symbol:
                low, high = (box[place].low, box[place].high) if place.is_Symbol else (place, place)
            elif (span := bounds(place, box) or LINE).ball.is_finite():
                low, high = map(as_rational, span)
            else:
                return None
            hull[name] = side.joined(Interval(low, high))
        return hull

    def _slopes(self, box: Box, moving: Sequence[sp.Symbol]) -> dict[sp.Symbol, Span]:
        """By spans, for a box too wide for a model. With no jump and every part bounded, it is continuous."""
        spans, parts = Spans(box), postorder([self._root])
        with suppress(*NO_ANSWER):
            is_plain = not any(part.binds for part in parts) and not any(each.jump for each in entries(parts))
            if (
                is_plain
                and cost_of(self.expression) == 0
                and all(spans(part).ball.is_finite() for part in parts)
            ):
                self._effort.steps += 2 * self._steps * len(moving)
                return {name: spans(slope_of(self._root, name)) for name in moving}
        return {}

    def _is_exactly_zero(self, box: Box, relation: str) -> bool:
        point = {name: box[name].low for name in self.expression.free_symbols}
        if relation not in (">=", "==") or any(box[name].high != value for name, value in point.items()):
            return False
        with suppress(*NO_ANSWER):
            value = substitute(self.expression, point) if seems_zero(self.expression, point) else sp.S.One
            return self._effort.scope.bare().at_most(1).shows(value, "==")
        return False

    def _cases(self, root: Node, box: Box, open_forks: int) -> Iterator[Node]:
        """Graphs with no choice in them, one of which has the value of the root at each point of the box."""
        if (test := _first_test(root)) is None:
            yield root
            return
        if (holds := Spans(box)(test)) is None:
            gap = self._model(test.args[1] - test.args[0], box).bound()
            holds = gap.low > 0 and test.operation != "==" if gap.settles("!=") else None
        if holds is None and not open_forks:
            raise NotSmoothError
        for truth in (True, False) if holds is None else (holds,):
            yield from self._cases(_assuming(root, test, truth), box, open_forks - (holds is None))

    def _model(self, root: Node, box: Box) -> Model:
        spans, moving = self._spans(box), self._moving(box)
        if len(moving) not in _ORDERS or not all(span.ball.is_finite() for span in spans.values()):
            raise NotSmoothError
        order, steps = _ORDERS[len(moving)]
        order = min(order, (order, 8, 2 + (len(moving) < 2))[cost_of(self.expression)])
        self._effort.steps += steps * self._steps
        return Model(root, spans, moving, order)

    def _spans(self, box: Box) -> dict[sp.Symbol, Span]:
        numbers = {name: around(ball) for name, ball in numbers_among(self._root.symbols).items()}
        return numbers | {name: span_of(side) for name, side in box.items() if name in self._root.symbols}

    def _moving(self, box: Box) -> list[sp.Symbol]:
        return [s for s in self._effort.movable if s in self._root.symbols and box[s].low != box[s].high]


def _least_face(box: Box, relation: str, slopes: dict[sp.Symbol, Span]) -> tuple[Box, str] | None:
    """Where it is least, if it is monotone in some symbol. At an open end it may then reach zero."""
    face = dict(box)
    for name, slope in slopes.items():
        if slope.low >= 0 or slope.high <= 0:
            side = box[name]
            face[name] = Interval.at(side.low if slope.low >= 0 else side.high)
            if slope.settles("!=") and (side.low_open if slope.low >= 0 else side.high_open):
                relation = ">="
    return (face, relation) if face != box else None


def _with_growths_gathered(expression: sp.Expr, region: Box) -> sp.Expr:
    """Γ(a)/Γ(b) as exp(log Γ(a) − log Γ(b)), so that the growths cancel before they are bounded."""

    def is_positive(each: sp.Expr) -> bool:
        return (bounds(each, region) or LINE).low > 0

    def logarithm(factor: Any) -> sp.Expr | None:
        base, exponent = factor.as_base_exp()
        if isinstance(base, sp.gamma | sp.factorial):
            argument = base.args[0] + int(isinstance(base, sp.factorial))
            return exponent * sp.loggamma(argument) if is_positive(argument) else None
        return exponent * sp.log(base) if exponent.free_symbols and is_positive(base) else None

    def gathered(product: sp.Expr) -> sp.Expr:
        found = {factor: logarithm(factor) for factor in product.args}
        if sum(each is not None for each in found.values()) < 2:
            return product
        total = sp.UnevaluatedExpr(sp.Add(*(each for each in found.values() if each is not None)))
        return sp.Mul(sp.exp(total), *(factor for factor, each in found.items() if each is None))

    return (
        expression
        if expression.has(sp.Integral, sp.Sum)
        else expression.replace(lambda x: x.is_Mul, gathered)
    )


def _as_choice(part: Node, new: Node) -> Node:
    if new.operation == "abs":
        return choose(new.args[0] < 0, -new.args[0], new.args[0])
    if new.operation in ("max", "min"):
        return choose(new.args[0] < new.args[1], *new.args[:: -1 if new.operation == "max" else 1])
    return new


@lru_cache(maxsize=1024)
def _first_test(root: Node) -> Node | None:
    parts = postorder([root], lambda part: part.args[part.binds :] if part.symbols else ())
    return next((part for part in parts if part.operation in ("<", "<=", "==") and part.symbols), None)


@lru_cache(maxsize=1024)
def _assuming(root: Node, test: Node, truth: bool) -> Node:
    return transformed([root], lambda part, new: (TRUE if truth else FALSE) if part is test else new)[root]


def _ordinary(side: Interval, is_whole: bool, place: int) -> sp.Expr:
    """A number in the interval at which nothing special happens."""
    if side.low == side.high or not (side.high - side.low).is_finite:
        return next((end for end in (side.low, side.high) if end.is_finite), sp.S.One)
    value = side.low + (side.high - side.low) * sp.Rational(373 + 131 * place % 500, 1009)
    return sp.floor(value) if is_whole else value


def _is_open_end(place: sp.Expr, whole: Interval, side: Interval) -> bool:
    """Whether the place is an end of the range that is no part of it, nor of this side of a box."""
    return place in (whole.low, whole.high) and place not in side


def _is_definite(rows: list[list[Any]]) -> bool:
    """Whether every symmetric matrix within these balls is positive definite, by elimination."""
    if not rows:
        return True
    (pivot, *top), *rest = rows
    return pivot > 0 and _is_definite(
        [
            [entry - first * above / pivot for entry, above in zip(row, top, strict=True)]
            for first, *row in rest
        ]
    )
