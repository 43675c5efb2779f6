"""Bessel functions."""

from typing import Any

import sympy as sp

from symcache.functions.arithmetic import PI, is_whole, sqrt
from symcache.functions.choices import sign
from symcache.functions.entries import higher, order_first, with_orders
from symcache.graph.nodes import equal
from symcache.graph.table import define

_FIRST_KIND: dict[str, Any] = {
    "real": lambda v, x: (x >= 0) | is_whole(v),
    "singular": lambda v, x: equal(x, 0) & (v < 0) & ~is_whole(v),
}
_SECOND_KIND: dict[str, Any] = {"real": lambda v, x: x >= 0, "singular": lambda v, x: equal(x, 0)}


def _bessel(letter: str, slope: Any, **more: Any) -> Any:
    name = f"bessel{letter}"
    return higher(
        name,
        getattr(sp, name),
        None,
        slope,
        numpy=f"special.{letter}v",
        error=2000,
        ball=order_first(f"bessel_{letter}"),
        mpmath=with_orders(name),
        **more,
    )


besselj = _bessel("j", lambda y, v, x: (besselj(v - 1, x) - besselj(v + 1, x)) / 2, **_FIRST_KIND)
bessely = _bessel("y", lambda y, v, x: (bessely(v - 1, x) - bessely(v + 1, x)) / 2, **_SECOND_KIND)
besseli = _bessel("i", lambda y, v, x: (besseli(v - 1, x) + besseli(v + 1, x)) / 2, **_FIRST_KIND)
besselk = _bessel("k", lambda y, v, x: -(besselk(v - 1, x) + besselk(v + 1, x)) / 2, **_SECOND_KIND)
scaled_besseli = higher(
    "scaled_besseli",
    None,
    None,
    lambda y, v, x: (scaled_besseli(v - 1, x) + scaled_besseli(v + 1, x)) / 2 - sign(x) * y,
    numpy="special.ive",
    ball=lambda v, x: x.bessel_i(v) * (-abs(x.real)).exp(),
    mpmath=lambda mp, v, x: with_orders("besseli")(mp, v, x) * mp.exp(-abs(x.real)),
    **_FIRST_KIND,
)
scaled_besselk = higher(
    "scaled_besselk",
    None,
    None,
    lambda y, v, x: y - (scaled_besselk(v - 1, x) + scaled_besselk(v + 1, x)) / 2,
    numpy="special.kve",
    ball=order_first("bessel_k", scaled=True),
    mpmath=lambda mp, v, x: with_orders("besselk")(mp, v, x) * mp.exp(x),
    **_SECOND_KIND,
)
define(sp.jn, lambda n, x: sqrt(PI / 2) / sqrt(x) * besselj(n + 0.5, x))
define(sp.yn, lambda n, x: sqrt(PI / 2) / sqrt(x) * bessely(n + 0.5, x))
