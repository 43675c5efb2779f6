"""Bessel functions: plain, modified, scaled and spherical."""

from collections.abc import Callable
from typing import Any

import numpy as np
import sympy as sp
from flint import arb, ctx
from scipy import special

from symcache.functions.arithmetic import ANY, Array, from_whole, is_whole, sqrt
from symcache.functions.choices import maximum, minimum, sign
from symcache.functions.entries import (
    FLUSHED,
    derivative,
    higher,
    order_first,
    whole,
    with_orders,
    within_reach,
)
from symcache.functions.exponential import log, log1p
from symcache.graph.nodes import INFINITY, ZERO, Node, choose, equal
from symcache.graph.table import Function

_FIRST_KIND: dict[str, Any] = {
    "real": lambda v, x: (x >= 0) | is_whole(v),
    "singular": lambda v, x: equal(x, 0) & (v < 0) & ~is_whole(v),
}
_SECOND_KIND: dict[str, Any] = {"real": lambda v, x: x >= 0, "singular": lambda v, x: equal(x, 0)}


def _jn(n: Array, x: Array) -> Array:
    return np.where(x == 0, np.power(0.0, n), _spherical(special.jv, n, x) * np.sign(x) ** n)


def _yn(n: Array, x: Array) -> Array:
    return _spherical(special.yv, n, x) * np.sign(x) ** (n + 1)


def _spherical(bessel: Callable[..., Array], n: Array, x: Array) -> Array:
    return np.sqrt(np.pi / 2 / np.abs(x)) * bessel(n + 0.5, np.abs(x))


def _scaled_besselk_in_order(v: Array, x: Array) -> Array:
    """∫ t·sinh(vt)·exp(x − x·cosh t) dt over t > 0. The trapezoid rule suits it, and no term is negative."""
    order = np.abs(v)
    peak, height = np.arcsinh((order + 1) / x), np.hypot(order + 1, x)
    start, end = np.maximum(peak - 1 - 48 / order, 0), peak + np.arccosh(1 + 48 / height)
    step, total = (end - start) / 80, 0.0
    for k in range(1, 81):
        t = start + k * step
        total = total - t * np.expm1(-2 * order * t) * np.exp(order * t - 2 * x * np.sinh(t / 2) ** 2)
    return np.where(x > 0, np.sign(v) * total * step / 2, np.nan)


def _besselk_in_order(v: Array, x: Array) -> Array:
    return _scaled_besselk_in_order(v, x) * np.exp(-x)


def _error(y: Node, v: Node, x: Node) -> Node:
    """SciPy takes a power and a gamma function from their logarithms."""
    return 1000 + 8 * abs(v) * (abs(log(maximum(abs(x), 1e-300))) + log1p(abs(v)) + 1)


def _k_error(y: Node, v: Node, x: Node) -> Node:
    """Up to x = 2 it sums a series that cancels."""
    return _error(y, v, x) + choose((x > 2) | is_whole(v), 0, 800 * x**2)


def _swing(v: Node, x: Node) -> Node:
    """A bound on the height of the waves of J and Y, where they may have zeros."""
    waves = 1 / sqrt(sqrt(1 + abs(x**2 - v**2) + abs(x)))
    return choose((abs(x) > maximum(v, 0.5)) | ((v < 0) & ~is_whole(v)), waves, 0)


def _wave_noise(y: Node, v: Node, x: Node) -> Node:
    phase = choose(abs(v) < 50, minimum(abs(x), 24 + v**2), abs(x))
    return _swing(v, x) * (200 + 16 * phase + 8 * abs(v)) + FLUSHED


def _rate_in_order(v: Node, x: Node) -> Node:
    return log1p(2 * (abs(v) + 1) / abs(x)) + 2


def _first_kind_rate(v: Node, x: Node) -> Node:
    """Beside a negative whole order, the second kind comes in, which may be far larger."""
    return choose((v > -1) & (x > 0), _rate_in_order(v, x) + 1 / (v + 1), INFINITY)


def _rate_in_x(v: Node, x: Node) -> Node:
    return (abs(v) + 1) / abs(x) + 1


def _is_moderate(v: Node, x: Node) -> Node:
    return (abs(v) < 1000) & ((abs(v) > 1e-100) | equal(v, 0)) & (abs(x) < 1e7) & (abs(x) > 1e-100)


def _has_no_zero(v: Node, x: Node) -> Node:
    return _is_moderate(v, x) & ((v > -0.999) | is_whole(v))


def _bessel(name: str, slope: Any, **more: Any) -> Any:
    usual = {
        "numpy": f"special.{name[-1]}v",
        "delicate": lambda v, x: [from_whole(v)],
        "trusted": _is_moderate,
        "error": _error,
        "noise": lambda y, v, x: FLUSHED + FLUSHED / abs(x),
        "ball": order_first(f"bessel_{name[-1]}"),
        "mpmath": with_orders(name),
    }
    return higher(name, getattr(sp, name, None), None, slope, **(usual | more))


def _neighbours(function: Any, v: Node, x: Node, side: int) -> Node:
    """(f(v − 1, x) ± f(v + 1, x))/2."""
    return side * function(1, x) if v is ZERO else (function(v - 1, x) + side * function(v + 1, x)) / 2


def _k_majorant(v: Any, x: Any, factor: Any = 1) -> Any:
    """|K(v, x)| ≤ K(|v|, Re x), by its integral."""
    with ctx.workprec(30):
        return _besselk_ball(abs(v).upper(), x.real.lower()) * factor if x.real > 0 else None


def _wave_majorant(v: Any, x: Any, factor: Any = 1) -> Any:
    """From Schläfli's integrals for J and Y, and for I but for a factor exp(x), with sinh t ≥ cosh t − 1."""
    if not (x.imag.is_zero() and x.real > 0):
        return None
    return factor * (4 * abs(v.imag)).exp() * (1 + 2 * _k_majorant(v, x, x.real.exp()))


def _besselk_ball(v: Any, x: Any, scaled: bool = False) -> Any:
    """Where its series cancels, Arb turns to a slow quadrature. More bits at the centres are quicker."""
    within_reach(v)
    if not (v.imag.is_zero() and x.imag.is_zero() and x.real > 0 and x.real < 1000):
        return x.bessel_k(v, scaled=scaled)
    v, x = v.real, x.real
    gap = abs(v.mid().sin_pi())
    lost = int(3 * float(x)) * (x < ctx.prec) + (int(float(-gap.log_base(2))) if gap > 0 else 0)
    with ctx.workprec(max(ctx.prec, lost) + lost + 32):
        value = x.mid().bessel_k(v.mid(), scaled=scaled)
    # Bounds on the slopes of log K.
    drift = x.rad() * ((abs(v) + 1) / x + 1) + v.rad() * ((2 * (abs(v) + 1) / x).log1p() + 2)
    return value * arb(0, drift.upper()).exp()


def _scaled_besseli_ball(v: Any, x: Any) -> Any:
    return x.bessel_i(v, scaled=True) if x.real > 0 else x.bessel_i(v) * (-abs(x.real)).exp()


def _jn_ball(n: Any, x: Any) -> Any:
    if x.real > 0:
        return (arb.pi() / 2 / x).sqrt() * x.bessel_j(n + 0.5)
    power = 0 * x if x.is_zero() and n.real > 0 else (x / 2) ** n
    return arb.const_sqrt_pi() / 2 * power * (-x * x / 4).hypgeom_0f1(n + 1.5, regularized=True)


def _yn_ball(n: Any, x: Any) -> Any:
    if (order := whole(n)) is not None:
        return (-1) ** ((order + 1) % 2) * _jn_ball(-n - 1, x)
    return (arb.pi() / 2).sqrt() / x.sqrt() * x.bessel_y(*within_reach(n + 0.5))


def _spherical_entry(name: str, recipe: Any, ball: Any, singular: Any) -> None:
    def by_mpmath(mp: Any, n: Any, x: Any) -> Any:
        if not x:
            return mp.zero**n if name == "jn" else 1 / x
        return mp.sqrt(mp.pi / 2) / mp.sqrt(x) * with_orders(f"bessel{name[0]}")(mp, n + 0.5, x)

    def size(y: Node, n: Node, x: Node) -> Node:
        return abs(y) + 2 * _swing(n + 0.5, x) / sqrt(abs(x))

    entry: Function = higher(
        name,
        getattr(sp, name),
        None,
        lambda y, n, x: (n * entry(n - 1, x) - (n + 1) * entry(n + 1, x)) / (2 * n + 1),
        real=lambda n, x: (x >= 0) | is_whole(n),
        singular=singular,
        majorant=lambda n, x: _wave_majorant(n + 0.5, x, 2 / abs(x).sqrt()),
        numpy=recipe,
        trusted=lambda n, x: _is_moderate(n, x) & (n >= -0.5),
        error=lambda y, n, x: _error(y, n + 0.5, x),
        noise=lambda y, n, x: 2 * _wave_noise(y, n + 0.5, x) / sqrt(abs(x)),
        gains=[
            lambda y, n, x: size(y, n, x) * _first_kind_rate(n + 0.5, x),
            lambda y, n, x: size(y, n, x) * _rate_in_x(n + 1, x),
        ],
        ball=ball,
        mpmath=by_mpmath,
        examples=[(0, 8), ANY],
    )


_WAVES: dict[str, Any] = {
    "noise": _wave_noise,
    "majorant": _wave_majorant,
    "gains": [
        lambda y, v, x: (abs(y) + _swing(v, x)) * choose(v < 0, INFINITY, _first_kind_rate(v, x)),
        lambda y, v, x: (abs(y) + _swing(v, x)) * _rate_in_x(v, x),
    ],
}
_GROWING: dict[str, Any] = _FIRST_KIND | {
    "trusted": _has_no_zero,
    "majorant": lambda v, x: _wave_majorant(v, x, abs(x).exp()),
}
_DECAYING: dict[str, Any] = _SECOND_KIND | {"within": (0, np.inf)}


def _in_order(y: Node, v: Node, x: Node) -> Node:
    return abs(y) * _first_kind_rate(v, x)


def _k_in_order(y: Node, v: Node, x: Node) -> Node:
    return abs(y) * _rate_in_order(v, x)


def _in_x(y: Node, v: Node, x: Node) -> Node:
    return abs(y) * _rate_in_x(v, x)


def _scaled_in_x(y: Node, v: Node, x: Node) -> Node:
    return abs(y) * (abs(v) + 2 + choose(v < -0.5, 2 * minimum(abs(x), 8), 0)) / abs(x)


besselj: Function = _bessel(
    "besselj", lambda y, v, x: _neighbours(besselj, v, x, -1), **_FIRST_KIND, **_WAVES
)
bessely: Function = _bessel(
    "bessely",
    lambda y, v, x: _neighbours(bessely, v, x, -1),
    **_SECOND_KIND,
    **_WAVES,
)
besseli: Function = _bessel(
    "besseli", lambda y, v, x: _neighbours(besseli, v, x, 1), gains=[_in_order, _in_x], **_GROWING
)
besselk: Function = _bessel(
    "besselk",
    lambda y, v, x: -_neighbours(besselk, v, x, 1),
    gains=[_k_in_order, _in_x],
    error=_k_error,
    majorant=_k_majorant,
    ball=_besselk_ball,
    **_DECAYING,
)
scaled_besseli: Function = _bessel(
    "scaled_besseli",
    lambda y, v, x: _neighbours(scaled_besseli, v, x, 1) - sign(x) * y,
    numpy="special.ive",
    error=lambda y, v, x: _error(y, v, x) + 1000,
    gains=[_in_order, _scaled_in_x],
    ball=_scaled_besseli_ball,
    mpmath=lambda mp, v, x: with_orders("besseli")(mp, v, x) * mp.exp(-abs(x.real)),
    **_GROWING,
)
scaled_besselk: Function = _bessel(
    "scaled_besselk",
    lambda y, v, x: y - _neighbours(scaled_besselk, v, x, 1),
    numpy="special.kve",
    gains=[_k_in_order, _scaled_in_x],
    error=_k_error,
    majorant=lambda v, x: _k_majorant(v, x, x.real.exp()),
    ball=lambda v, x: _besselk_ball(v, x, scaled=True),
    mpmath=lambda mp, v, x: with_orders("besselk")(mp, v, x) * mp.exp(x),
    **_DECAYING,
)
for _name, _recipe, _rate in (
    ("besselk", _besselk_in_order, _in_x),
    ("scaled_besselk", _scaled_besselk_in_order, _scaled_in_x),
):
    derivative(
        _name,
        0,
        numpy=_recipe,
        trusted=lambda v, x: _is_moderate(v, x) & (x > 1e-3) & ((x < 700) | (abs(v) < 100)),
        error=lambda y, v, x: 64 + 8 * abs(v) * _rate_in_order(v, x),
        noise=lambda y, v, x: FLUSHED,
        gains=[
            lambda y, v, x: abs(y) * (_rate_in_order(v, x) + 1 / abs(v)),
            lambda y, v, x, rate=_rate: 2 * rate(y, v, x),
        ],
    )
_spherical_entry("jn", _jn, _jn_ball, lambda n, x: equal(x, 0) & (n < 0))
_spherical_entry("yn", _yn, _yn_ball, lambda n, x: equal(x, 0))
