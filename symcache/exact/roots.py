"""The value of a root: the range is split until the body is monotone or free of zeros in every cell."""

from collections import deque
from collections.abc import Callable
from contextlib import suppress
from itertools import pairwise
from typing import Any

from flint import arb, ctx

from symcache.exact.bodies import Body, from_ball, halfway
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.integrals import goal, noted
from symcache.exact.spans import UNKNOWN, Spans
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.landmarks import varying
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import ZERO, Index, Node
from symcache.graph.table import TABLE


class SeveralRootsError(OutOfReachError):
    """The equation has more than one solution in its interval."""


def root_value(evaluation: Evaluation, loop: Node) -> Any:
    (formula, *ends), index = loop.args, loop.detail
    body = Body(evaluation, formula, index)
    is_dear = any(TABLE[part.operation].cost == 2 for part in varying(formula, index))
    low, high = sorted((body.fixed.real(end) for end in ends), key=arb.mid)
    farthest = 48 if is_dear else 1100
    first, last = _just_inside(low, 1, farthest), _just_inside(high, -1, farthest)
    slope = noted(loop, "slope", lambda: differentiate(formula, index))
    runs = _runs(body, slope, first, last, 32 if is_dear else 600) if first < last else []

    def signed(x: Any) -> Any:
        """Its value, or None if that has no sure sign."""
        with suppress(*UNKNOWN):
            value = body(x)
            if value.contains(0) and not is_dear:
                value = body.sharp(x, ZERO, 1, arb((1, -2400)))
            return value if type(value) is arb and value != 0 else None
        return None

    brackets = []
    for run in runs:
        known = _signs(run, signed, evaluation)
        brackets += [(one, other) for one, other in pairwise(known) if one[1] * other[1] < 0]
    if len(brackets) > 1:
        raise SeveralRootsError
    if brackets:
        return from_ball(evaluation, _closed_in(body, *brackets[0]))
    return from_ball(evaluation, _at_an_end(body, ends))


def _just_inside(end: Any, side: int, farthest: int) -> Any:
    if not end.is_finite():
        return arb((-side, farthest))
    gap = max(abs(end.mid()) * arb((1, -goal())), arb((1, -farthest)))
    return (end.mid() + side * (gap + end.rad())).mid()


def _runs(body: Body, slope: Node, first: Any, last: Any, budget: int) -> list[list[Any]]:
    """Lists of points, with at most one zero between neighbours. Between lists lies a pole or a jump."""
    cells, done = deque([(first, last)]), []
    while cells:
        low, high = cells.popleft()
        spans = body.spans((low, high))
        least, most = spans(body.root)
        is_unbroken = spans.is_smooth and least.is_finite() and most.is_finite()
        if least > 0 or most < 0 or (spans.is_smooth and trend(spans, body.root, body.index, slope)):
            done.append((low, high, True))
        elif high - low < max(-low, high) * arb((1, -goal() * 2 // 3)) or max(-low, high) < arb((1, -1100)):
            if is_unbroken and not _changes_sign(body, low, high):
                raise ImpreciseError
            done.append((low, high, bool(most - least < arb((1, -goal() // 3)))))
        elif (budget := budget - 1) < 0:
            body.outer.estimated = True
            done.append((low, high, True))
        else:
            middle = halfway(low, high)
            cells += [(low, middle), (middle, high)]
    runs = [[first]]
    for _, high, is_joined in sorted(done, key=lambda cell: cell[0]):
        if is_joined:
            runs[-1].append(high)
        else:
            runs.append([high])
    return runs


def trend(spans: Spans, body: Node, index: Index, slope: Node) -> int:
    """1 if the body rises all through the spans, −1 if it falls, and 0 if they do not show either."""
    is_bounded = all(end.is_finite() for end in spans(body))
    # A slope of one sign is not enough where a pole or a jump may lie between.
    risky = [x for x in varying(body, index) if TABLE[x.operation].singular or x.operation == "tan"]
    if not spans.is_smooth or not (is_bounded or all(any(map(arb.is_finite, spans(x))) for x in risky)):
        return 0
    least, most = spans(slope)
    return int(least >= 0) - int(most <= 0)


def _changes_sign(body: Body, low: Any, high: Any) -> bool:
    return bool(body(low) * body(high) < 0)


def _signs(run: list[Any], signed: Callable[[Any], Any], evaluation: Evaluation) -> list[tuple[Any, Any]]:
    """The points that have a sure sign, with their values. An outermost one with none is approached."""
    values = {place: (x, signed(x)) for place, x in enumerate(run)}
    known = [each for each in values.values() if each[1] is not None]
    for outer, inner in ((0, 1), (len(run) - 1, len(run) - 2)) if len(run) > 1 else ():
        far, near = run[outer], run[inner]
        for _ in range(12 if values[outer][1] is None else 0):
            evaluation.estimated = True
            if any(value * known[0][1] < 0 for _, value in known):
                break
            if (value := signed(x := halfway(*sorted([near, far])))) is None:
                far = x
            else:
                known.append((near := x, value))
    if not known and len(run) > 1:
        raise ImpreciseError
    return sorted(known, key=lambda each: each[0])


def _at_an_end(body: Body, ends: list[Node]) -> Any:
    """An end counts only where no root lies between them, since it often holds a trivial one."""
    found = []
    for end in ends:
        with suppress(NoValueError, ImpreciseError):
            if (place := body.fixed.real(end)).is_finite() and (value := body(arb(0), end)).contains(0):
                found.append((place, value))
    if body.is_blurred or not all(value.is_zero() or body.outer.ties for _, value in found):
        raise ImpreciseError
    if len(found) != 1:
        raise SeveralRootsError if found else NoValueError
    return found[0][0]


def _closed_in(body: Body, one: tuple[Any, Any], other: tuple[Any, Any]) -> Any:
    """By secants, and halving where they are slow. The ball has a change of sign between its ends."""
    (low, at_low), (high, _) = older, newer = one, other
    steps = [high - low] * 2
    for _ in range(8 * ctx.prec):
        x = (newer[0] - newer[1].mid() * (newer[0] - older[0]) / (newer[1] - older[1]).mid()).mid()
        is_vast = 0 < 4 * low < high or low < 4 * high < 0 or low < 0 < high
        if is_vast or not (low <= x <= high and abs(x - newer[0]) < steps[-2] / 2):
            x = halfway(low, high)
        if (value := body(x)).is_zero():
            return x
        steps.append(abs(x - newer[0]).mid())
        if value.contains(0) or steps[-1] < abs(x) * arb((1, -goal() - 8)):
            return _verified(body, x, at_low, low, high)
        older, newer = newer, (x, value)
        low, high = (x, high) if value * at_low > 0 else (low, x)
    raise OutOfReachError


def _verified(body: Body, x: Any, at_low: Any, low: Any, high: Any) -> Any:
    radius = max(abs(x) * arb((1, -goal() + 4)), arb((1, -1200)))
    while radius < high - low:
        left, right = max(low, (x - radius).mid()), min(high, (x + radius).mid())
        if body(left) * at_low > 0 > body(right) * at_low:
            if body.outer.estimated and not _is_small(body(right) - body(left), at_low, body.is_blurred):
                raise NoValueError
            return left.union(right)
        radius *= 16 if x != 0 else 2**64
    return low.union(high)


def _is_small(rise: Any, at_low: Any, is_blurred: bool) -> bool:
    """Whether a change of sign that bounds could not settle is a zero, and not a pole."""
    return is_blurred or not abs(rise) > abs(at_low) + 2**20
