"""The real and imaginary parts of a special function of complex arguments, as entries made on demand."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import sympy as sp
from flint import acb

from symcache.functions.arithmetic import hypot
from symcache.functions.choices import minimum
from symcache.functions.entries import _unknown, in_mpmath, on_balls, written
from symcache.functions.pairs import Pair, unsigned
from symcache.graph.derivatives import partial
from symcache.graph.nodes import FALSE, ZERO, Node, all_of, choose, equal, node, substituted, symbol
from symcache.graph.table import TABLE, Function

# SciPy's functions that take one complex argument, z, and the real a, b and c. It is the last, but for:
_COMPLEX_FIRST = ("zeta", "lambertw")
_IN_SCIPY = {
    **{name: f"special.{name}({{z}})" for name in ("gamma", "rgamma", "loggamma", "erf", "erfc", "erfi")},
    **{f"bessel{letter}": f"special.{letter}v({{a}}, {{z}})" for letter in "jyik"},
    "polygamma": "np.where({a} == 0, special.digamma({z}), complex(np.nan, np.nan))",
    "ei": "special.expi({z})",
    "zeta": "np.where({a} == 1, special.zeta({z}), complex(np.nan, np.nan))",
    "lambertw": "special.lambertw({z}, np.int64({a}), tol=1e-14)",
    **{
        f"airy{end}": f"special.airy({{z}})[{at}]"
        for at, end in enumerate(["ai", "aiprime", "bi", "biprime"])
    },
    **{f"fresnel{end}": f"special.fresnel({{z}})[{at}]" for at, end in enumerate("sc")},
    "hyp0f1": "special.hyp0f1({a}, {z})",
    "hyp1f1": "special.hyp1f1({a}, {b}, {z})",
    "hyp2f1": "special.hyp2f1({a}, {b}, {c}, {z})",
}

# The largest |z| at which a recipe is trusted, and its error in roundings, given |f|, |z| and the real part.
_TRUSTED: dict[str, tuple[float, Callable[[Node, Node, Node], Node]]] = {
    "gamma": (100, lambda f, z, x: (200 + 40 * z) * f),
    "rgamma": (100, lambda f, z, x: (200 + 40 * z) * f),
    "loggamma": (1e6, lambda f, z, x: 100 * (f + 1)),
    "polygamma": (1e6, lambda f, z, x: 200 * (f + 1)),
    "erf": (25, lambda f, z, x: (2000 + 8 * z**2) * (f + minimum(z, 1))),
    "erfi": (25, lambda f, z, x: (2000 + 8 * z**2) * (f + minimum(z, 1))),
    "erfc": (25, lambda f, z, x: (400 + 8 * z**2) * (f + choose(x < 0, 2, 0))),
}


def is_mirrored(name: str, pairs: Sequence[Pair]) -> bool:
    """Whether to take it as the conjugate of its value at the conjugates, so that f(z) + f(z̄) cancels."""
    below = [-pair.im for pair in pairs if pair.im is not ZERO]
    if TABLE[name].real is None:
        return bool(below) and unsigned(-below[0]) is below[0]
    # Off its cut, that is.
    return name in _IN_SCIPY and name not in _COMPLEX_FIRST and below == [-pairs[-1].im] and below[0].positive


@cache
def part_of(name: str, widened: tuple[bool, ...], side: str, split: Callable[[Node], Pair]) -> Function:
    """It takes the real part of each argument and, of one that is `widened`, the imaginary part too."""
    whole = TABLE[name]

    def joined(make: Callable[..., Any], x: Sequence[Any]) -> list[Any]:
        rest = iter(x)
        return [make(next(rest), next(rest) if wide else 0) for wide in widened]

    def slope(place: int, turned: bool) -> Callable[..., Node]:
        def rule(y: Node, *x: Node) -> Node:
            # Plain symbols stand in, so that what is already real is not split again.
            names = [sp.Symbol(f"<part {at}>", real=True) for at in range(len(x))]
            stand_ins = [symbol(n) if each.symbols else each for n, each in zip(names, x, strict=True)]
            pair = split(partial(whole(*joined(lambda a, b: a + node("i") * b, stand_ins)), place))
            pair = pair.turned() if turned else pair
            return substituted(pair.re if side == "real" else pair.im, dict(zip(names, x, strict=True)))

        return rule

    def singular(*x: Node) -> Node:
        on_the_axis = all_of(joined(lambda a, b: equal(b, 0), x))
        return on_the_axis & whole.singular(*joined(lambda a, b: a, x)) if whole.singular else FALSE

    place = 0 if name in _COMPLEX_FIRST else len(widened) - 1
    others = [at for at, wide in enumerate(widened) if wide != (at == place)]
    marks = "".join(f"_{at + 1}" for at, wide in enumerate(widened) if wide) if others else ""
    own = f"{name}_{side}{marks}"
    known: dict[str, Any] = {"numpy": whole.numpy and _unknown, "trusted": lambda *x: FALSE}
    if name in _IN_SCIPY and not marks:
        z, a = f"x{place + 1} + 1j * x{place + 2}", "x1" if place else "x3"
        known["numpy"] = written(
            own, len(widened) + 1, f"{_IN_SCIPY[name].format(a=a, b='x2', c='x3', z=z)}.{side}"
        )
    if name in _TRUSTED and not marks:
        largest, roundings = _TRUSTED[name]

        def size(*x: Node) -> Node:
            return hypot(*(part_of(name, widened, each, split)(*x) for each in ("real", "imag")))

        known["error"] = 1
        known["noise"] = lambda y, *x: roundings(size(*x), hypot(*x[-2:]), x[-2])
        # On the negative axis are poles, and a cut whose side SciPy takes from the sign of zero.
        known["trusted"] = lambda *x: (hypot(*x[-2:]) <= largest) & ((x[-2] > 1e-30) | (abs(x[-1]) > 1e-30))
    return Function(
        own,
        slopes=[slope(at, turned) for at, wide in enumerate(widened) for turned in (False, True)[: 1 + wide]],
        singular=singular,
        jump=whole.real and (lambda *x: choose(x[-2] > 0, x[-2], x[-1])),
        ball=lambda *x: getattr(on_balls(whole, *joined(acb, x)), side),
        mpmath=lambda mp, *x: getattr(in_mpmath(whole, mp, *joined(mp.mpc, x)), side),
        complex=False,
        cost=whole.cost,
        rigorous=whole.rigorous,
        **known,
    )
