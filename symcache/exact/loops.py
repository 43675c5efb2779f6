"""The exact value of each node that binds a variable."""

from typing import Any

from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import as_ball, from_mpf
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.nodes import Node

MOST_TERMS = 100_000


def _whole(evaluation: Evaluation, count: Node) -> int:
    value = evaluation.real(count)
    ball = as_ball(value) if hasattr(value, "rad") else from_mpf(value)
    if ball.is_integer():
        return int(ball.unique_fmpz())
    raise ImpreciseError if ball.contains_integer() else NoValueError


def _sum(evaluation: Evaluation, loop: Node) -> Any:
    _, low, high = loop.args
    count = _whole(evaluation, high - low + 1)
    if abs(count) > MOST_TERMS:
        raise OutOfReachError
    term, first = evaluation.body(loop), evaluation.raw(low)
    total = sum((term(first + step) for step in range(min(count, 0), max(count, 0))), evaluation.number(0))
    return -total if count < 0 else total


Evaluation.loops["sum"] = _sum
