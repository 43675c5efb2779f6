"""Orthogonal polynomials, with the degree as an argument. One that is not whole gives their continuation."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.functions.arithmetic import ANY, POSITIVE, Array, is_whole, sqrt
from symcache.functions.entries import (
    FLUSHED,
    estimate,
    higher,
    listed,
    unbounded,
    whole,
    with_orders,
    within_reach,
    written,
)
from symcache.functions.gamma import rising
from symcache.functions.hypergeometric import gauss_majorant
from symcache.graph.nodes import ZERO, Node, all_of, choose, equal
from symcache.graph.table import Function, define

Step = Callable[..., tuple[Array, Array, Array]]
_DEGREE, _INTERVAL = (0, 12), (-1.0, 1.0)


def _chebyshevt_step(k: int, x: Array) -> tuple[Array, Array, Array]:
    return (2 * x if k else x), 0.0, 1.0


def _hermite_step(k: int, x: Array) -> tuple[Array, Array, Array]:
    return 2 * x, 0.0, 2.0 * k


def _gegenbauer_step(k: int, a: Array, x: Array) -> tuple[Array, Array, Array]:
    return 2 * (a + k) / (k + 1) * x, 0.0, (2 * a + (k - 1)) / (k + 1)


def _laguerre_step(k: int, a: Array, x: Array) -> tuple[Array, Array, Array]:
    return -x / (k + 1), (a + (2 * k + 1)) / (k + 1), (a + k) / (k + 1)


def _jacobi_step(k: int, a: Array, b: Array, x: Array) -> tuple[Array, Array, Array]:
    if not k:
        return (a + b + 2) * x / 2, (a - b) / 2, 0.0
    s, below = a + b + 2 * k, 2 * (k + 1) * (a + b + (k + 1))
    return (
        (s + 1) * (s + 2) / below * x,
        (s + 1) * (a - b) * (a + b) / (below * s),
        2 * (a + k) * (b + k) * (s + 2) / (below * s),
    )


def _climbed(step: Callable[..., Any], otherwise: Callable[..., Array], n: Array, *x: Array) -> Array:
    """p(n) by p(k+1) = (A + B)·p(k) − C·p(k−1), where `step` gives A, B and C. Other degrees are SciPy's."""
    climbs = (n >= 0) & (n <= 1e4) & (n == np.floor(n))
    before, value = np.zeros(()), np.ones(np.broadcast(n, *x).shape)
    highest = int(np.max(np.where(climbs, n, 0), initial=0))
    if highest > 64 and np.any(is_low := np.broadcast_to(n < highest / 4, value.shape)):
        for part in (is_low, ~is_low):
            value[part] = _climbed(step, otherwise, *(each[part] for each in np.broadcast_arrays(n, *x)))
        return value
    for k in range(highest):
        a, b, c = step(k, *map(np.asarray, x))
        before, value = value, np.where(k < n, (a + b) * value - c * before, value)
    if np.all(climbs):
        return value
    modest = sum(map(np.abs, (n, *x))) < 1e4
    other = otherwise(*(np.where(modest, each, 0.0) for each in (n, *x)))
    return np.where(climbs, value, np.where(modest, other, np.nan))


def _climbing_noise(step: Callable[..., Any], n: Array, *x: Array) -> Array:
    """The sizes of what each step rounds, each times the slope of the result in that step."""
    before, value, steps = np.zeros(()), np.ones(np.broadcast(n, *x).shape), []
    for k in range(int(np.max(np.where(n <= 500, n, 0), initial=0))):
        a, b, c = step(k, *map(np.asarray, x))
        steps.append((k, a + b, c, (np.abs(a) + np.abs(b)) * np.abs(value) + np.abs(c * before)))
        before, value = value, (a + b) * value - c * before
    noise, slope, later = np.zeros_like(value), np.ones(()), np.zeros(())
    for k, first, second, size in reversed(steps):
        noise = np.where(k < n, noise + size * np.abs(slope), 0.0)
        slope, later = np.where(k < n, first * slope + later, 1.0), np.where(k < n, -second * slope, 0.0)
    return noise


def _hermite_function(n: Array, x: Array) -> Array:
    return 2 ** (n / 2) * np.exp(x * x / 2) * special.pbdv(n, np.sqrt(2) * x)[0]


def _family(
    name: str, kind: Any, step: Any, roundings: int, slope: Any, examples: Any, **more: Any
) -> Function:
    """`roundings` is the most that one step of the recurrence commits."""
    count, spelling = len(examples) + 1, {"laguerre": "genlaguerre", "chebyshevt": "chebyt"}.get(name, name)
    otherwise = "_hermite_function" if name == "hermite" else f"special.eval_{spelling}"
    formula = f"_climbed({step.__name__}, {otherwise}, {listed(count)})"
    noise = estimate(
        written(
            f"{name}_noise",
            count,
            f"_climbing_noise({step.__name__}, {listed(count)})",
            _climbing_noise,
            step,
        )
    )

    def trusted(n: Node, *x: Node) -> Node:
        moderate = all_of((a > -0.9) & ((abs(a) > 1e-100) | equal(a, 0)) for a in x[:-1])
        return is_whole(n) & (n >= 0) & (n <= 500) & moderate

    def in_parameter(y: Node, n: Node, *x: Node) -> Node:
        """Each step moves with a parameter by a share of its size, unless that size is itself small."""
        return noise(n, *x) * (32 + sum(2 / abs(a) for a in x[:-1])) + 2 * n

    return higher(
        name,
        kind,
        *[None] * (count - 1),
        lambda y, n, *x: choose(equal(n, 0), 0, slope(n, *x)),
        numpy=written(name, count, formula, _climbed, step, _hermite_function),
        trusted=trusted,
        noise=lambda y, *x: roundings * noise(*x) + choose(equal(x[-1], 0), 0, FLUSHED),
        gains=[unbounded, *[in_parameter] * (count - 2), None],
        examples=[_DEGREE, *examples],
        **more,
    )


def _is_polynomial(n: Node) -> Node:
    return is_whole(n) & (n >= 0)


def _on_interval(n: Node, *x: Node) -> Node:
    return is_whole(n) | (x[-1] >= -1)


def _at_far_end(n: Node, *x: Node) -> Node:
    return ~_is_polynomial(n) & equal(x[-1], -1)


def _in_arb(method: str) -> Callable[..., Any]:
    def value(*x: Any) -> Any:
        within_reach(*x[: 1 if (whole(x[0]) or 0) > 0 else -1])
        return getattr(x[-1], method)(*x[:-1])

    return value


def _gegenbauer_ball(n: Any, a: Any, x: Any) -> Any:
    return 0 * x if (whole(n) or 0) < 0 else _in_arb("gegenbauer_c")(n, a, x)


def _laguerre_ball(n: Any, a: Any, x: Any) -> Any:
    if (whole(n) or 0) < 0:
        return (n + 1).rising(a) * x.hypgeom_1f1(-n, a + 1, regularized=True)
    return _in_arb("laguerre_l")(n, a, x)


def _jacobi_majorant(n: Any, a: Any, b: Any, x: Any, factor: Any = None) -> Any:
    """Each of these is a multiple of a 2F1."""
    factor = (n + a + 1).gamma() * (a + 1).rgamma() if factor is None else factor
    most = gauss_majorant(-n, n + a + b + 1, a + 1, (1 - x) / 2)
    return None if most is None else most * abs(factor * (n + 1).rgamma())


def _gegenbauer_majorant(n: Any, a: Any, x: Any) -> Any:
    return _jacobi_majorant(n, a - 0.5, a - 0.5, x, (n + 2 * a).gamma() * (2 * a).rgamma())


def _in_mpmath(name: str, step: Any) -> Callable[..., Any]:
    """mpmath's series cannot tell a zero from a loss of digits, so a polynomial comes from its recurrence."""

    def value(mp: Any, n: Any, *x: Any) -> Any:
        if name == "laguerre" and mp.isint(n) and n.real < 0 and not x[0]:
            return with_orders("hyp1f1")(mp, -n, 1, x[1])
        if not (mp.isint(n) and 0 <= n.real <= 1000) or (name == "jacobi" and (x[0] + x[1]).real <= -2):
            return with_orders(name, len(x))(mp, n, *x)
        before, found = mp.zero, mp.one
        with mp.extraprec(4 * int(n.real) + 16):
            for k in range(int(n.real)):
                a, b, c = step(mp.mpf(k), *x)
                before, found = found, (a + b) * found - c * before
        return found

    return value


chebyshevt = _family(
    "chebyshevt",
    sp.chebyshevt,
    _chebyshevt_step,
    2,
    lambda n, x: n * _chebyshevu(n - 1, x),
    [_INTERVAL],
    real=_on_interval,
    ball=_in_arb("chebyshev_t"),
    mpmath=_in_mpmath("chebyt", _chebyshevt_step),
)
hermite: Function = _family(
    "hermite",
    sp.hermite,
    _hermite_step,
    2,
    lambda n, x: 2 * n * hermite(n - 1, x),
    [ANY],
    ball=_in_arb("hermite_h"),
    mpmath=_in_mpmath("hermite", _hermite_step),
)
gegenbauer: Function = _family(
    "gegenbauer",
    sp.gegenbauer,
    _gegenbauer_step,
    5,
    lambda n, a, x: 2 * a * gegenbauer(n - 1, a + 1, x),
    [POSITIVE, _INTERVAL],
    real=_on_interval,
    singular=_at_far_end,
    majorant=_gegenbauer_majorant,
    ball=_gegenbauer_ball,
    mpmath=_in_mpmath("gegenbauer", _gegenbauer_step),
)
laguerre: Function = _family(
    "laguerre",
    sp.assoc_laguerre,
    _laguerre_step,
    5,
    lambda n, a, x: -laguerre(n - 1, a + 1, x),
    [POSITIVE, ANY],
    ball=_laguerre_ball,
    mpmath=_in_mpmath("laguerre", _laguerre_step),
)
jacobi: Function = _family(
    "jacobi",
    sp.jacobi,
    _jacobi_step,
    24,
    lambda n, a, b, x: (n + a + b + 1) / 2 * jacobi(n - 1, a + 1, b + 1, x),
    [POSITIVE, POSITIVE, _INTERVAL],
    real=_on_interval,
    singular=_at_far_end,
    majorant=_jacobi_majorant,
    ball=_in_arb("jacobi_p"),
    mpmath=_in_mpmath("jacobi", _jacobi_step),
)


def _chebyshevu(n: Node, x: Node) -> Node:
    return choose(n < -1, -1, 1) * gegenbauer(abs(n + 1) - 1, 1, x)


def _legendre(n: Node, m: Node, x: Node) -> Node:
    """At the order −k, or a whole order k, it is a multiple of (1 − x²)^(k/2)·C(n − k, k + ½, x)."""
    n, k = choose(n < -0.5, -1 - n, n), choose(is_whole(m), abs(m), -m)
    if m is ZERO:
        return gegenbauer(n, 0.5, x)
    body = rising(0.5, k) * (4 * (1 - x) * (1 + x)) ** (k / 2) * gegenbauer(n - k, k + 0.5, x)
    return choose(is_whole(m) & (m >= 0), (-1) ** k * body, body / rising(n - k + 1, 2 * k))


define(sp.chebyshevu, _chebyshevu)
define(sp.legendre, lambda n, x: _legendre(n, ZERO, x))
define(sp.assoc_legendre, _legendre)
define(sp.laguerre, lambda n, x: laguerre(n, 0, x))
define(sp.hermite_prob, lambda n, x: 2 ** (-n / 2) * hermite(n, x / sqrt(2)))
