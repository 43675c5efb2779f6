"""What the entries of the special functions have in common, and derivatives that have no closed form."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import acb, arb, ctx

from symcache.functions.arithmetic import ANY, Array, OutOfReachError, is_whole
from symcache.graph.nodes import FALSE, Node
from symcache.graph.table import TABLE, Function

LARGEST_ORDER = 10**5


def higher(name: str, kind: Any, *slopes: Any, **more: Any) -> Function:
    """A special function. A slope given as None has no closed form, and becomes an entry of its own."""
    rules = [
        slope or (lambda y, *x, index=index: derivative(name, index)(*x))
        for index, slope in enumerate(slopes)
    ]
    usual = {"cost": 1, "error": 100, "ball": name, "mpmath": name, "examples": [ANY] * len(slopes)}
    return Function(name, sympy=kind, slopes=rules, **(usual | more))


def at_pole(x: Node) -> Node:
    """Whether x is one of 0, −1, −2, …"""
    return (x <= 0) & is_whole(x)


def order_first(method: str, **options: Any) -> Callable[..., Any]:
    """Arb's method, which belongs to the last argument."""
    return lambda *x: getattr(x[-1], method)(*x[:-1], **options)


def within_reach(*orders: Any) -> tuple[Any, ...]:
    """The orders, unless a series or a recurrence would take too many steps."""
    if any(abs(order) > LARGEST_ORDER for order in orders):
        raise OutOfReachError
    return orders


def with_orders(name: str, count: int = 1) -> Callable[..., Any]:
    """mpmath's function, whose first arguments are orders."""
    return lambda mp, *x: getattr(mp, name)(*within_reach(*x[:count]), *x[count:])


def whole(x: Any) -> int | None:
    """The whole number that a ball is exactly, if any."""
    return int(x.real.unique_fmpz()) if x.imag.is_zero() and x.real.is_integer() else None


def on_balls(entry: Function, *x: Any) -> Any:
    return getattr(x[0], entry.ball)(*x[1:]) if isinstance(entry.ball, str) else entry.ball(*x)


def in_mpmath(entry: Function, mp: Any, *x: Any) -> Any:
    return getattr(mp, entry.mpmath)(*x) if isinstance(entry.mpmath, str) else entry.mpmath(mp, *x)


def _unknown(*arguments: Array) -> Array:
    """There is no float64 recipe."""
    return np.nan * sum(arguments)


def derivative(name: str, index: int, **recipe: Any) -> Function:
    """The derivative of an entry in a parameter, in which it is analytic but for poles at whole numbers.

    Unless it is first asked for with a recipe, each of its values is an exact one.
    """
    if (own := f"{name}_d{index + 1}") in TABLE:
        return TABLE[own]
    of = TABLE[name]

    def ball(*x: Any) -> Any:
        x = tuple(map(acb, x))
        return _enclosed_slope(lambda t: on_balls(of, *x[:index], t, *x[index + 1 :]), x[index])

    def by_mpmath(mp: Any, *x: Any) -> Any:
        return mp.diff(lambda t: in_mpmath(of, mp, *x[:index], t, *x[index + 1 :]), x[index])

    usual = {"numpy": _unknown, "trusted": lambda *x: FALSE, "real": of.real, "singular": of.singular}
    usual |= {"ball": ball, "mpmath": by_mpmath, "examples": of.examples, "delicate": of.delicate}
    return higher(own, None, *[None] * len(of.slopes), **(usual | recipe))


def _enclosed_slope(function: Callable[[Any], Any], x: Any) -> Any:
    """A central difference. By Cauchy's estimate it is off by at most 2·M·h²/R³, if |f| ≤ M within R."""
    precision, centre = ctx.prec, x.mid()
    radius, step = arb((1, -24)).max(8 * x.rad()), arb((1, -precision // 2 - 40))
    most = abs(function(centre + acb(arb(0, radius), arb(0, radius)))).upper()
    with ctx.workprec(precision * 3 // 2 + 64):
        slope = (function(centre + step) - function(centre - step)) / (2 * step)
    return slope + acb(1, 1) * arb(0, (2 * step**2 / radius + 4 * x.rad()) * most / radius**2)
