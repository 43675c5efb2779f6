"""The generalised hypergeometric functions pFq, each an entry made when it is first met."""

from functools import cache
from math import prod
from typing import Any

import sympy as sp

from symcache.functions.arithmetic import ANY, POSITIVE
from symcache.functions.entries import _unknown, at_pole, higher, within_reach
from symcache.functions.exponential import exp
from symcache.graph.nodes import FALSE, ONE, Node, all_of, equal
from symcache.graph.table import Function, define


@cache
def hypergeometric(p: int, q: int) -> Function:
    """pFq with flat arguments: the upper parameters, the lower ones, then z."""

    def in_z(y: Node, *x: Node) -> Node:
        return prod(x[:p], start=ONE) / prod(x[p:-1], start=ONE) * entry(*(a + 1 for a in x[:-1]), x[-1])

    def any_whole(parameters: Any) -> Node:
        return ~all_of(~at_pole(a) for a in parameters)

    has_recipe = (p, q) in ((0, 1), (1, 1), (2, 1))
    entry = higher(
        f"hyp{p}f{q}",
        lambda *x: sp.hyper(x[:p], x[p:-1], x[-1]),
        *[None] * (p + q),
        in_z,
        inert=True,
        real=None if p <= q else lambda *x: (x[-1] <= int(p == q + 1)) | any_whole(x[:p]),
        singular=lambda *x: any_whole(x[p:-1]) | (equal(x[-1], 1) if p == q + 1 else FALSE),
        numpy=f"special.hyp{p}f{q}" if has_recipe else _unknown,
        trusted=lambda *x: FALSE,
        ball=lambda *x: x[-1].hypgeom_2f1(*x[:-1]) if (p, q) == (2, 1) else x[-1].hypgeom(x[:p], x[p:-1]),
        mpmath=lambda mp, *x: mp.hyper(within_reach(*x[:p]), within_reach(*x[p:-1]), x[-1]),
        examples=[ANY] * p + [POSITIVE] * q + [ANY if p <= q else (-1.0, 1.0)],
    )
    return entry


def _hyper(upper: tuple[Node, ...], lower: tuple[Node, ...], z: Node) -> Node:
    if len(upper) < 2 and not lower:
        return (1 - z) ** -upper[0] if upper else exp(z)
    return hypergeometric(len(upper), len(lower))(*upper, *lower, z)


define(sp.hyper, _hyper)
hyp0f1, hyp1f1, hyp2f1 = (hypergeometric(p, 1) for p in range(3))
