"""Airy functions. The scaled ones are Ai and Ai′ times exp(2/3·x^1.5) for x > 0, and the same for x ≤ 0."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from scipy import special

from symcache.functions.arithmetic import Array, sqrt
from symcache.functions.choices import maximum
from symcache.functions.entries import FLUSHED, higher, written
from symcache.graph.nodes import Node, choose
from symcache.graph.table import Function


def _scaled_airy(x: Array, which: int) -> Array:
    return np.where(x > 0, special.airye(x)[which], special.airy(np.minimum(x, 0))[which])


def _airy(name: str, which: int, slope: Any) -> Function:
    """`which` is its place among Ai, Ai′, Bi and Bi′."""
    is_scaled, kind, order = name.startswith("scaled"), "ab"[which // 2], which % 2

    def swing(x: Node) -> Node:
        return choose(x < 0, (1 + abs(x)) ** (0.25 if order else -0.25), 0)

    def phase(x: Node) -> Node:
        return (maximum(-x, 0) if is_scaled else abs(x)) ** 1.5

    def gain(y: Node, x: Node) -> Node:
        rate = sqrt(abs(x)) + 1
        return (abs(y) + swing(x)) * (choose(x > 0, 2 / (1 + x), rate) if is_scaled else rate)

    def ball(x: Any) -> Any:
        value = getattr(x, f"airy_{kind}i")(order)
        if not is_scaled or x.real <= 0:
            return value
        x = x if type(x) is acb else x.nonnegative_part()
        return value * (2 * x * x.sqrt() / 3).exp()

    def by_mpmath(mp: Any, x: Any) -> Any:
        with mp.extraprec(2 * max(0, mp.mag(x))):
            scale = mp.exp(2 * x * mp.sqrt(x) / 3) if is_scaled and x.real > 0 else 1
            return getattr(mp, f"airy{kind}i")(x, order) * scale

    formula = f"_scaled_airy(x1, {which})" if is_scaled else f"special.airy(x1)[{which}]"
    return higher(
        name,
        getattr(sp, name, None),
        slope,
        numpy=written(name, 1, formula, _scaled_airy),
        trusted=lambda x: abs(x) < 1e5,
        error=lambda y, x: (1500 if kind == "a" else 800) + 8 * phase(x),
        noise=lambda y, x: swing(x) * (32 + 24 * phase(x)) + FLUSHED,
        gains=[gain],
        ball=ball,
        mpmath=by_mpmath,
    )


airyai = _airy("airyai", 0, lambda y, x: airyaiprime(x))
airyaiprime: Function = _airy("airyaiprime", 1, lambda y, x: x * airyai(x))
airybi = _airy("airybi", 2, lambda y, x: airybiprime(x))
airybiprime: Function = _airy("airybiprime", 3, lambda y, x: x * airybi(x))
scaled_airyai = _airy("scaled_airyai", 0, lambda y, x: scaled_airyaiprime(x) + choose(x > 0, sqrt(x) * y, 0))
scaled_airyaiprime: Function = _airy(
    "scaled_airyaiprime", 1, lambda y, x: x * scaled_airyai(x) + choose(x > 0, sqrt(x) * y, 0)
)
