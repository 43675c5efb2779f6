"""What the entries of the special functions have in common, and derivatives that have no closed form."""

import linecache
import sys
from collections.abc import Callable, Sequence
from types import ModuleType
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from symcache.functions.arithmetic import ANY, Array, OutOfReachError, is_whole
from symcache.graph.nodes import FALSE, INFINITY, Node
from symcache.graph.table import TABLE, Function

LARGEST_ORDER = 10**5
# The noise of a recipe that gives up on numbers a little above the smallest normal float.
FLUSHED = 2.0**-900

_MAJORANTS: dict[str, Callable[..., Any]] = {}


def higher(name: str, kind: Any, *slopes: Any, majorant: Any = None, **more: Any) -> Function:
    """A special function. A slope given as None has no closed form, and becomes an entry of its own.

    A `majorant` is for one that Arb cannot enclose on a ball of parameters round a whole number. It maps
    complex balls to a bound on the function's size, however crude, or to None unless it is analytic there.
    """
    rules = [
        slope or (lambda y, *x, index=index: derivative(name, index)(*x))
        for index, slope in enumerate(slopes)
    ]
    if majorant:
        _MAJORANTS[name] = majorant
    usual: dict[str, Any] = {"cost": 1, "ball": name, "mpmath": name, "examples": [ANY] * len(slopes)}
    return Function(name, sympy=kind, slopes=rules, **(usual | more))


def estimate(recipe: Callable[..., Any]) -> Function:
    """A float64 function with no exact value: an error that a series or a recurrence carries along."""
    return Function(recipe.__name__[1:], numpy=recipe, ball=lambda *x: arb.nan(), cost=1)


def written(name: str, count: int, formula: str, *used: Callable[..., Any]) -> Callable[..., Any]:
    """A recipe made on demand, of arguments x1, x2, … It has a module of its own, to be copied from."""
    arguments = ", ".join(f"x{place + 1}: Array" for place in range(count))
    lines = [
        "import numpy as np\n",
        "from scipy import special\n",
        "from symcache.functions.arithmetic import Array\n",
        *(f"from {function.__module__} import {function.__name__}\n" for function in used),
        f"def _{name}({arguments}) -> Array:\n",
        f"    return {formula}\n",
    ]
    module = sys.modules[f"{__name__}.{name}"] = ModuleType(f"{__name__}.{name}")
    file = module.__file__ = f"<recipe of {name}>"
    linecache.cache[file] = (0, None, lines, file)
    exec(compile("".join(lines), file, "exec"), vars(module))
    return getattr(module, f"_{name}")


def listed(count: int, start: int = 0) -> str:
    """Some arguments of a `written` recipe."""
    return ", ".join(f"x{place + 1}" for place in range(start, start + count))


def unbounded(*x: Node) -> Node:
    """The gain in an argument that must be exact for the recipe to be trusted."""
    return INFINITY


def at_pole(x: Node) -> Node:
    """Whether x is one of 0, −1, −2, …"""
    return (x <= 0) & is_whole(x)


def within_reach(*orders: Any) -> tuple[Any, ...]:
    """The orders, unless a series or a recurrence would take too many steps."""
    if any(abs(order) > LARGEST_ORDER for order in orders):
        raise OutOfReachError
    return orders


def order_first(method: str) -> Callable[..., Any]:
    """Arb's method, which belongs to the last argument, and takes the orders."""
    return lambda *x: getattr(x[-1], method)(*within_reach(*x[:-1]))


def with_orders(name: str, count: int = 1) -> Callable[..., Any]:
    """mpmath's function, whose first arguments are orders."""
    return lambda mp, *x: getattr(mp, name)(*within_reach(*x[:count]), *x[count:])


def whole(x: Any) -> int | None:
    """The whole number that a ball is exactly, if it is one of modest size."""
    return int(x.real.unique_fmpz()) if x.imag.is_zero() and x.real.is_integer() and abs(x) < 1e309 else None


def on_balls(entry: Function, *x: Any) -> Any:
    return getattr(x[0], entry.ball)(*x[1:]) if isinstance(entry.ball, str) else entry.ball(*x)


def in_mpmath(entry: Function, mp: Any, *x: Any) -> Any:
    return getattr(mp, entry.mpmath)(*x) if isinstance(entry.mpmath, str) else entry.mpmath(mp, *x)


def _unknown(*arguments: Array) -> Array:
    """There is no float64 recipe."""
    return np.nan * sum(arguments)


def _difference(function: Callable[..., Array], index: int, *x: Array) -> Array:
    """The slope in one argument by central differences, to about eleven digits."""
    step = np.where(x[index] == 0, 1.0, np.clip(np.abs(x[index]), 2.0**-10, 1.0)) / 128
    weights = {k: w * np.sign(k) for j, w in enumerate((672, -168, 32, -3), 1) for k in (j, -j)}
    moved = (w * function(*x[:index], x[index] + k * step, *x[index + 1 :]) for k, w in weights.items())
    return sum(moved) / (840 * step)


def derivative(name: str, index: int, **recipe: Any) -> Function:
    """The derivative of an entry in a parameter, in which it is analytic but for poles.

    Unless it is first asked for with a recipe of its own, a kernel takes each value from Arb.
    """
    if (own := f"{name}_d{index + 1}") in TABLE:
        return TABLE[own]
    of, count = TABLE[name], len(TABLE[name].slopes)
    spelling, used = (of.numpy.__name__, [of.numpy]) if callable(of.numpy) else (of.numpy, [])

    def ball(*x: Any) -> Any:
        return on_balls(of, *x)

    def majorant(*x: Any) -> Any:
        most, radius = _most_nearby(ball, _MAJORANTS.get(name), x, index)
        return most / radius

    def by_mpmath(mp: Any, *x: Any) -> Any:
        def along(t: Any) -> Any:
            return in_mpmath(of, mp, *x[:index], t, *x[index + 1 :])

        scale = min(1, abs(x[index]) or 1)
        return mp.diff(along, x[index], h=mp.ldexp(scale, -mp.prec // 2 - 16), addprec=20 - mp.mag(scale))

    usual = {
        "numpy": written(
            own, count, f"_difference({spelling}, {index}, {listed(count)})", _difference, *used
        ),
        "trusted": lambda *x: FALSE,
        "gains": [unbounded] * count,
        "ball": lambda *x: by_cauchy(ball, _MAJORANTS.get(name), x, index, 1),
        "mpmath": by_mpmath,
    }
    shared = {
        field: getattr(of, field)
        for field in ("real", "singular", "delicate", "examples", "cost", "rigorous")
    }
    return higher(own, None, *[None] * count, majorant=majorant, **(usual | shared | recipe))


def _most_nearby(function: Any, majorant: Any, x: Sequence[Any], index: int) -> tuple[Any, Any]:
    """M and R such that the function is analytic and at most M, when one argument moves by up to R."""
    for bits in (8, 24, 80, 300, 1100):
        radius = arb((1, -bits))
        with ctx.workprec(ctx.prec + bits):
            wider = [*x[:index], x[index] + acb(arb(0, radius), arb(0, radius)), *x[index + 1 :]]
            bounds = [function(*wider), majorant and majorant(*wider)]
        if found := [most.abs_upper() for most in bounds if most is not None and most.is_finite()]:
            return min(found), radius
    return arb.nan(), radius


def by_cauchy(function: Callable[..., Any], majorant: Any, x: Sequence[Any], index: int, order: int) -> Any:
    """An enclosure of a function (order 0) or its slope (order 1), from its values a step h to either side.

    Cauchy's estimate bounds what that leaves out by 2·M·h²/R^(2 + order).
    """
    x, precision = list(map(acb, x)), ctx.prec
    most, radius = _most_nearby(function, majorant, x, index)
    before, centre, width, after = x[:index], x[index].mid(), x[index].rad(), x[index + 1 :]
    if not most.is_finite():
        return acb(most)
    # A difference magnifies the width of the other arguments, so it then takes a longer step.
    is_exact = all(each.is_exact() for each in before + after)
    step = radius * arb((1, -(precision // 2 if is_exact else min(precision // 3, precision // 4 + 16))))
    with ctx.workprec(precision * 3 // 2 - 2 * int(radius.man_exp()[1])):
        above, below = (function(*before, centre + offset, *after) for offset in (step, -step))
        found = (above - below) / (2 * step) if order else (above + below) / 2
    ratio = 2 * (step / radius) ** 2 + 2 * width / radius
    return found + acb(1, 1) * arb(0, (ratio * most / radius**order).upper())
