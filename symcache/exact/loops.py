"""The exact value of each node that binds a variable."""

import math
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any

from flint import arb, ctx

from symcache.exact.bodies import Body, from_ball, to_ball
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError, SingularError
from symcache.exact.integrals import faded_value, goal, integral_value, last_feature
from symcache.exact.precision import as_ball, from_mpf, whole_in, working
from symcache.exact.roots import root_value
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.integrals import integrate
from symcache.functions.tails import is_continuable, oscillates
from symcache.graph.nodes import INFINITY, Node

MOST_TERMS = 100_000
_MOST_REMEMBERED = 1000


def _whole(evaluation: Evaluation, count: Node) -> int:
    value = evaluation.real(count)
    ball = as_ball(value) if hasattr(value, "rad") else from_mpf(value)
    if ball.is_integer():
        if (whole := whole_in(ball)) is None:
            raise OutOfReachError
        return whole
    raise ImpreciseError if ball.contains_integer() else NoValueError


def _terms(evaluation: Evaluation, loop: Node) -> tuple[Iterator[Any], bool]:
    """Its terms, and whether the range is reversed."""
    _, low, high = loop.args
    count = _whole(evaluation, high - low + 1)
    if abs(count) > MOST_TERMS:
        raise OutOfReachError
    term, first = evaluation.body(loop), evaluation.raw(low)
    return (term(first + step) for step in range(min(count, 0), max(count, 0))), count < 0


def _sum(evaluation: Evaluation, loop: Node) -> Any:
    terms, is_reversed = _terms(evaluation, loop)
    total = sum(terms, evaluation.number(0))
    return -total if is_reversed else total


def _product(evaluation: Evaluation, loop: Node) -> Any:
    factors, is_reversed = _terms(evaluation, loop)
    total = math.prod(factors, start=evaluation.number(1))
    if is_reversed and total == 0:
        raise SingularError
    return 1 / total if is_reversed else total


def _series(evaluation: Evaluation, loop: Node) -> Any:
    """Term by term if they soon stop counting, and otherwise through a window."""
    term, low = Body(evaluation, loop.args[0], loop.detail), loop.args[1]
    plain_from = 2 * math.ceil(float(last_feature(term, term.fixed.real(low), 1, arb(2), arb((1, 200)))))
    if plain_from > MOST_TERMS:
        raise OutOfReachError
    is_smooth = is_continuable(loop)
    sizes, largest = {}, arb(0)
    for count in (2**power for power in range(17 if is_smooth else 10)):
        slack = largest * arb((1, -goal() - 8)) / count
        sizes[count] = count * sum(
            abs(term.sharp(arb(count + step), low, 4, slack)).upper() for step in (0, 1)
        )
        largest = max(largest, (sizes[count] / count).mid())
    counting = [count for count, size in sizes.items() if not size <= largest * arb((1, -goal() - 4))]
    count = max(2 * max(counting, default=1), plain_from)
    if count <= max(min(max(sizes), 1024), plain_from):
        evaluation.estimated = True
        total = sum(term(arb(step), low) for step in range(count))
        return from_ball(evaluation, total + arb(0, sum(size for at, size in sizes.items() if at >= count)))
    if not is_smooth:
        raise OutOfReachError
    count = 8 * max(goal() // 5, plain_from // 4 + 1)
    if oscillates(loop):
        return faded_value(evaluation, loop, count)
    return from_ball(evaluation, _by_gregory(evaluation, loop, term, count))


def _by_gregory(evaluation: Evaluation, loop: Node, term: Body, count: int) -> Any:
    """So many terms, the integral of the rest, and the differences that turn it into their sum."""
    body, low = loop.args
    evaluation.estimated, order = True, goal() // 3
    rest = to_ball(evaluation(integrate(body, low + count, INFINITY, loop.detail)))
    total = sum((term(arb(step), low) for step in range(count)), rest)
    with working(ctx.prec + 2 * order):
        differences, weights = [term(arb(count + step), low) for step in range(order)], [arb(1)]
        for _ in range(order):
            # The coefficients of z/log(1 + z).
            weights.append(sum((-1) ** k * each / (k + 2) for k, each in enumerate(reversed(weights))))
            total += (last := weights[-1] * differences[0])
            if abs(last.mid()) <= abs(total.mid()) * arb((1, -goal())):
                return total + arb(0, abs(last).upper())
            differences = [after - before for before, after in pairwise(differences)]
    if 4 * count > MOST_TERMS:
        raise OutOfReachError
    return _by_gregory(evaluation, loop, term, 4 * count)


def _remembered(value: Callable[[Evaluation, Node], Any]) -> Callable[[Evaluation, Node], Any]:
    """A formula and its derivatives ask for the same loops at the same points."""

    def recalled(evaluation: Evaluation, loop: Node) -> Any:
        point = [evaluation.point[name] for name in loop.symbols]
        if not all(type(x) is float for x in point):
            return value(evaluation, loop)
        known = loop.notes.setdefault("values", {})
        key = (type(evaluation), ctx.prec, evaluation.rational, evaluation.ties, *point)
        if key not in known:
            if len(known) > _MOST_REMEMBERED:
                known.clear()
            before, evaluation.estimated = evaluation.estimated, False
            try:
                known[key] = value(evaluation, loop), evaluation.estimated
            finally:
                evaluation.estimated |= before
        evaluation.estimated |= known[key][1]
        return known[key][0]

    return recalled


Evaluation.loops.update(sum=_sum, product=_product)
Evaluation.loops.update(
    series=_remembered(_series), integral=_remembered(integral_value), root=_remembered(root_value)
)
