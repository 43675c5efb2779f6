"""The value of an integral: enclosed by Arb where the body is analytic, and estimated at its other ends."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from itertools import pairwise
from typing import Any

import sympy as sp
from flint import acb, arb, ctx

from symcache.exact.bodies import Body, from_ball, is_wide, on_balls
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError, SingularError
from symcache.exact.spans import UNKNOWN
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.integrals import cuts_of
from symcache.functions.landmarks import depth, frozen, is_positive, peaks, switch_of, varying
from symcache.functions.tails import faded, fades, halves, oscillates
from symcache.graph.nodes import ZERO, Node, symbol
from symcache.graph.walking import postorder

_SPARE_BITS = 20
_MOST_HALVINGS = 9
_MOST_DOUBLINGS = 7
# Half steps outward: those that pass the range of floats, and those that tell t^(−1−2⁻⁵³) from 1/t.
_STEPS_OF_FLOATS, _MOST_STEPS = 13, 128
_NOTHING = arb((1, -(2**24)))
_WAVY = ("sin", "cos", "tan", "floor", "ceil", "mod")
_MIDDLE, _LENGTH, _SHARPNESS = (sp.Dummy(name, real=True) for name in ("middle", "length", "sharpness"))

End = tuple[Node, Any]


def goal() -> int:
    """The bits that a quadrature aims for, of those that it works with."""
    return max(ctx.prec - _SPARE_BITS, ctx.prec // 2)


def noted(loop: Node, key: str, make: Callable[[], Any]) -> Any:
    if key not in loop.notes:
        loop.notes[key] = make()
    return loop.notes[key]


def integral_value(evaluation: Evaluation, loop: Node) -> Any:
    (body, low, high), index = loop.args, loop.detail
    if noted(loop, "oscillates", lambda: oscillates(loop)):
        sides = noted(loop, "halves", lambda: halves(loop))
        return sum(faded_value(evaluation, side, 7 * goal() // 2) for side in sides)
    balls = on_balls(evaluation)
    first, last = ((end, balls.real(end)) for end in (low, high))
    direction = -1 if first[1] > last[1] else 1
    cuts = noted(loop, "cuts", lambda: cuts_of(loop))
    ends = _ordered(balls, cuts, *(first, last)[::direction])
    smooth = noted(loop, "smooth", lambda: frozen(body, index, symbol(_MIDDLE)) if cuts else body)
    total = arb(0)
    for start, stop in pairwise(ends):
        middle = {_MIDDLE: from_ball(evaluation, _inside(start[1], stop[1]))} if smooth is not body else {}
        piece = Body(evaluation, smooth, index, middle, "integral")
        total += _Piece(piece, noted(loop, "peaks", lambda: peaks(body, index)), total).integral(start, stop)
    return from_ball(evaluation, direction * total)


def _ordered(balls: Evaluation, places: Iterable[Node], first: End, last: End) -> list[End]:
    """The two ends, and the places that lie between them, in order."""
    ends = [first, last]
    for place in [*places, *([] if first[1].is_finite() or last[1].is_finite() else [ZERO])]:
        with suppress(NoValueError):
            value = balls.real(place)
            if near := [other for _, other in ends if other.overlaps(value)]:
                if is_wide(value) or any(map(is_wide, near)):
                    raise ImpreciseError
            elif first[1] < value < last[1]:
                ends.append((place, value))
    return sorted(ends, key=lambda end: end[1].mid())


def _inside(low: Any, high: Any) -> Any:
    if low.is_finite() and high.is_finite():
        return ((low + high) / 2).mid()
    return (low + abs(low) + 1 if low.is_finite() else high - abs(high) - 1).mid()


def faded_value(evaluation: Evaluation, loop: Node, length: int) -> Any:
    """The limit of `tails.faded` as its window grows from this length."""
    evaluation.estimated = True
    if on_balls(evaluation)(noted(loop, "fades", lambda: fades(loop))) is False:
        raise NoValueError
    formula = noted(loop, "faded", lambda: faded(loop, symbol(_LENGTH), symbol(_SHARPNESS)))
    point, last = {**evaluation.point, _SHARPNESS: (0.7 * goal()) ** 0.5}, None
    for _ in range(_MOST_DOUBLINGS):
        inner = type(evaluation)(point | {_LENGTH: length}, rational=evaluation.rational)
        value = Body(inner, formula, loop.detail)(arb(0))
        if last is not None:
            gap, blur = abs(value.mid() - last.mid()), abs(value.rad()) + abs(last.rad())
            if gap <= abs(value.mid()) * arb((1, 4 - goal())) + 4 * blur:
                return from_ball(evaluation, value + arb(0, gap))
        last, length = value, 2 * length
    raise OutOfReachError


def _abrupt(body: Body) -> list[Node]:
    """What may make the body change abruptly by vanishing: the index, a switch, or a sum or a logarithm
    inside a function. One that is a mere factor cannot."""

    def found() -> list[Node]:
        own = varying(body.root, body.index)
        calls = [x for x in own if x.operation not in ("+", "-", "*", "neg")]
        inside = set(postorder([operand for x in calls for operand in x.args[x.operation == "/" :]]))
        sums = [part for part in own if part.operation in ("+", "-", "log") and part in inside]
        return [symbol(body.index), *sums, *filter(None, map(switch_of, own))]

    return noted(body.root, f"abrupt in {body.index}", found)


def _is_mixture(body: Body) -> bool:
    """Whether it adds up terms that may each have a peak of their own, far from the others'."""
    sums = [x for x in varying(body.root, body.index) if x.operation in ("+", "-")]
    return any(
        all(body.index in term.symbols for term in total.args)
        and any(x.operation == "exp" for x in varying(total, body.index))
        for total in sums
    )


def _last_weight(body: Body, origin: Any, side: int, near: Any) -> Any:
    """An offset beyond which bounds show that the body only dies away, out to 2⁶⁴ times `near`."""
    edges, last, most = [near * 2 ** (n * n // 8 + n) for n in range(20)], near, None
    for one, other in pairwise(edges):
        low, high = sorted([origin + side * one, origin + side * other], key=arb.mid)
        size = max(map(abs, body.spans((low.lower(), high.upper()))(body.root))) * one
        if most is not None and not size <= most:
            last = other
        most = size
    return near if last is edges[-1] else last


def last_feature(body: Body, origin: Any, side: int, near: Any, far: Any) -> Any:
    """The offset from `origin` that is nearest to `far`, and at which the body may change abruptly.

    That takes a sum which vanishes, so their zeros are enclosed. One that cannot be told from zero even at
    `far`, as t − sin t near 0, is passed over. It is `near` if there is no such offset.
    """
    sums = _abrupt(body)

    def vanishing(parts: list[Node], one: Any, other: Any) -> list[Node]:
        low, high = sorted([origin + side * one, origin + side * other], key=arb.mid)
        spans = body.spans((low.lower(), high.upper()))
        return [part for part in parts if spans(part)[0] <= 0 <= spans(part)[1]]

    hopeless = vanishing(sums, far / 4, far * 4)
    cells = [([part for part in sums if part not in hopeless], near, far)]
    while cells:
        parts, one, other = cells.pop()
        if parts := vanishing(parts, one, other):
            if one < 4 * other and other < 4 * one:
                return other
            middle = (one * other).sqrt().mid()
            cells += [(parts, one, middle), (parts, middle, other)]
    return near


@lru_cache(maxsize=20_000)
def _node(s: float, precision: int) -> tuple[Any, Any]:
    return (2 * arb(s).sinh()).exp(), 2 * arb(s).cosh()


def _summit(term: Callable[[Any], Any]) -> tuple[Any, Any]:
    """The power of 16 at which a term is largest, by climbing in ever longer strides, and its size there."""
    sizes: dict[int, Any] = {}

    def size(place: int) -> Any:
        if place not in sizes:
            value = abs(term(arb((1, 4 * place)))).mid()
            if not value < 1 / _NOTHING:
                raise OutOfReachError
            sizes[place] = value if value > _NOTHING else arb(0)
        return sizes[place]

    starts = [0, *(side * 4**n for n in range(4) for side in (-1, 1)), *(-(4**n) for n in range(4, 10))]
    best, stride = 0, 1
    with suppress(*UNKNOWN):
        best = next((place for place in starts if size(place) > 0), 0)
        # Near 1 it goes step by step. A term that rises for ever is left to the caller.
        while stride and len(sizes) < 120 and abs(best) < 2**20:
            better = next((x for x in (best - stride, best + stride) if size(x) > size(best)), None)
            best, stride = (
                (best, stride // 2) if better is None else (better, min(2 * stride, abs(better) // 4 + 1))
            )
    best = 0 if stride else best
    return arb((1, 4 * best)), sizes.get(best, arb(0))


class _Piece:
    """A range with no known kink or pole inside it."""

    def __init__(self, body: Body, marks: list[Node], beside: Any) -> None:
        self.body, self.marks, self.bits = body, marks, goal()
        self.mass = abs(beside).lower().max(arb(0))

    def integral(self, start: End, stop: End) -> Any:
        (_, low), (_, high) = start, stop
        if low.is_exact() and low == high:
            return arb(0)
        if low.overlaps(high):
            whole = low.union(high)
            least, most = self.body.spans((whole.lower(), whole.upper()))(self.body.root)
            if not (least.is_finite() and most.is_finite()):
                raise ImpreciseError
            return (high - low) * least.union(most)
        # No box passes through a loop inside a loop, and bounds on the inner one would be wasted.
        if depth(self.body.root, self.body.index) or (self.body.outer.is_inner and not self.body.is_blurred):
            return self._estimated(start, stop)
        room = ((high - low) / 2).lower() if (high - low).is_finite() else arb(1)
        # A tail is estimated in any case, and with no sum to vanish there is no peak to look for.
        if not (high - low).is_finite() and not self.body.is_blurred and self._is_featureless(low, high):
            with suppress(OutOfReachError):
                return self._estimated(start, stop)
        (first, early), (last, late) = self._margin(start, stop, 1, room), self._margin(stop, start, -1, room)
        total = arb(0) if first.is_exact() and first == last else self._enclosed(first, last)
        if not total.is_finite():
            return self._estimated(start, stop)
        if not self.body.is_blurred and abs(total.rad()) > self.mass * arb((1, -self.bits // 4)) > 0:
            with suppress(OutOfReachError):
                return self._estimated(start, stop)
        return sum((estimate() for estimate in (early, late) if estimate), total)

    def _is_featureless(self, low: Any, high: Any) -> bool:
        spans = self.body.spans(
            (low.lower() if low.is_finite() else low, high.upper() if high.is_finite() else high)
        )
        sums = [x for x in _abrupt(self.body) if not is_positive(x) and not is_positive(-x)]
        is_wavy = any(x.operation in _WAVY for x in varying(self.body.root, self.body.index))
        has_one_sign = all(spans(x)[0] >= 0 or spans(x)[1] <= 0 for x in sums)
        return has_one_sign and not is_wavy and not _is_mixture(self.body)

    def _margin(self, end: End, other: End, side: int, room: Any) -> tuple[Any, Callable[[], Any] | None]:
        """Where the enclosure stops short of an end, and how to estimate the rest."""
        place, value = end
        if not value.is_finite():
            size = 2 * last_feature(self.body, other[1], -side, room, arb((1, 200)))
            size = _last_weight(self.body, other[1], -side, size) if _is_mixture(self.body) else size
            return other[1] - side * size, lambda: self._doubly_exponential(
                lambda r: (-side * size * (1 + r), other[0], size * r)
            )
        closest = max(
            room * arb((1, -200)), (value.rad() + abs(value.mid()) * arb((1, -self.bits))).mid() * 2**8
        )
        radius = min(room, abs(value.mid()) + 1) / 2**12
        if self.body.over(acb(value + arb(0, radius), arb(0, radius))).is_finite():
            return value, None
        size = last_feature(self.body, value, side, room, min(closest, room / 8))
        size = size if size is room else size / 2
        return value + side * size, lambda: self._doubly_exponential(
            lambda r: (side * size * r / (1 + r), place, size * r / (1 + r) ** 2)
        )

    def _enclosed(self, low: Any, high: Any) -> Any:
        """By Arb's Gauss–Legendre rule with bisection, whose error is bounded through complex boxes."""
        body, missing, stopped = self.body, list[Exception](), list[BaseException]()

        def integrand(x: Any, analytic: bool) -> Any:
            """Arb would swallow an exception, such as an interrupt, and carry on."""
            try:
                return acb(0) if stopped else value(x, analytic)
            except BaseException as error:
                stopped.append(error)
                return acb(0)

        def value(x: Any, analytic: bool) -> Any:
            if analytic or not x.imag.is_zero():
                return body.over(x)
            if is_wide(x.real):
                least, most = body.spans((x.real.lower(), x.real.upper()))(body.root)
                with suppress(*UNKNOWN):
                    if is_real:
                        return acb(least.union(most))
                    return acb(body(x.real))
                return acb(arb.nan())
            try:
                return acb(body(x.real))
            except UNKNOWN as error:
                missing.append(error)
                return acb(arb.nan())

        is_real, most = type(body(_inside(low, high))) is arb, arb(0)
        # Arb needs some idea of the size of the result, and most weight tends to lie towards an end.
        for end, side in ((low, 1), (high, -1)):
            gap, last = (high - low).mid() / 2, arb(0)
            with suppress(*UNKNOWN):
                for _ in range(64):
                    if not (size := (abs(body((end + side * gap).mid())) * gap).mid()) > last:
                        break
                    gap, last, most = gap / 8, size, max(most, size)
        small = most * arb((1, -self.bits - 8))
        limit = 2000 if body.is_blurred else 200 * self.bits
        enough = max(small.mid(), self.mass * arb((1, -self.bits - 4)), arb((1, -(2**20))))
        aims = {"rel_tol": arb((1, -self.bits - 4)), "abs_tol": enough, "eval_limit": limit}
        total = acb.integral(integrand, low, high, use_heap=True, **aims)
        if stopped:
            raise stopped[0]
        if any(type(error) is NoValueError for error in missing):
            raise NoValueError
        if not total.is_finite():
            return total
        self.mass += abs(total).lower().max(arb(0))
        return total.real if total.imag.is_zero() else total

    def _estimated(self, start: End, stop: End) -> Any:
        total = arb(0)
        for (one, low), (other, high) in pairwise(_ordered(self.body.fixed, self.marks, start, stop)):

            def node(r: Any, one: Node = one, other: Node = other, low: Any = low, high: Any = high) -> Any:
                if not (length := high - low).is_finite():
                    return (r, one, r) if low.is_finite() else (-r, other, r)
                weight = length * r / (1 + r) ** 2
                return (length * r / (1 + r), one, weight) if r < 1 else (-length / (1 + r), other, weight)

            total += self._doubly_exponential(node)
        return total

    def _doubly_exponential(self, node: Callable[[Any], tuple[Any, Node, Any]]) -> Any:
        """∫ weight·body(end + offset) dr/r from 0 to ∞, where `node` gives those three at r."""
        self.body.outer.estimated = True
        small = arb((1, -self.bits))

        def term(r: Any) -> Any:
            offset, end, weight = node(r)
            return weight * self.body.sharp(
                offset.mid(), end, self.bits - 10, self.mass * small / weight + _NOTHING
            )

        centre, most = _summit(term)
        self.mass += most + _NOTHING / small**2

        def mapped(s: Any) -> Any:
            ratio, stretch = _node(s, ctx.prec)
            return term(centre * ratio) * stretch

        (low, left), (high, right) = (self._outward(mapped, side, small) for side in (-1, 1))
        step, total = 0.5, mapped(0.0) + left + right
        value = total * step
        for halvings in range(1, _MOST_HALVINGS + ctx.prec // 128):
            step /= 2
            total += sum(mapped(k * step) for k in range((low << halvings) + 1, high << halvings, 2))
            gap, value = abs((total * step - value).mid()), total * step
            # Each halving doubles the digits, so the last two need agree only to five eighths of them.
            if halvings > 1 and gap <= self.mass * arb((1, -self.bits * 5 // 8)) + abs(value.rad()):
                return value + arb(0, (self.mass * small).min(gap + self.mass * small / 16))
        raise OutOfReachError

    def _outward(self, mapped: Callable[[Any], Any], side: int, small: Any) -> tuple[int, Any]:
        """How many half steps it takes until the terms no longer count, and their sum."""
        terms: list[Any] = []
        is_rising = False
        for steps in range(1, _MOST_STEPS):
            try:
                terms.append(mapped(side * steps / 2))
                if is_wide(terms[-1]) and terms[-1].rad() > self.mass and steps > _STEPS_OF_FLOATS:
                    break
            except (SingularError, ImpreciseError):
                if steps > _STEPS_OF_FLOATS:
                    break
                raise OutOfReachError from None
            if steps < 3:
                continue
            before, size = (abs(term.mid()) for term in terms[-2:])
            if size <= self.mass * small / 16 and size <= before:
                return side * steps, sum(terms)
            if steps > _STEPS_OF_FLOATS and size > before * 2**64 and before > abs(terms[-3].mid()):
                raise NoValueError
            # The terms of 1/t grow by the stretch alone, and in the end those of 1/(t·log t) stay level.
            stretch = _node(steps / 2, ctx.prec)[1] / _node((steps - 1) / 2, ctx.prec)[1]
            is_rising = size > before * (stretch if steps < _MOST_STEPS - 1 else 1) * (1 - arb((1, -48)))
        raise NoValueError if is_rising else OutOfReachError
