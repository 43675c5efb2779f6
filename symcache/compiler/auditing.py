"""Measuring the worst error of a function against the formula that it claims to compute."""

import math
import random
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symcache.compiler.formula import Formula, make_formula
from symcache.compiler.graph.lowering import Lowering
from symcache.compiler.graph.nodes import Node
from symcache.compiler.probing import probe
from symcache.compiler.reference.truth import AUDIT_BITS, Truth
from symcache.compiler.reference.yardstick import Array, Yardstick
from symcache.compiler.sampling import Axis, axes_of, scatter
from symcache.compiler.screening import screen
from symcache.compiler.terms.calculus import differentiate
from symcache.errors import InputError
from symcache.graph.domain import Domain

_SEED = 2


@dataclass(frozen=True)
class Audit:
    """The worst error over `points` inputs. At `unchecked` others mpmath could not supply the truth."""

    error: float
    worst_input: dict[sp.Symbol, float]
    points: int
    unchecked: int = 0


def audit(
    function: Callable[..., Any],
    expression: Any,
    arguments: Iterable[sp.Symbol],
    *,
    domain: Domain | None = None,
) -> Audit:
    """The worst error of any callable against `expression`, over the domain."""
    if not callable(function):
        raise InputError(f"audit takes the function first, then its formula; got {function!r} first.")
    formula = make_formula("audited", expression, arguments, domain=domain)
    return audit_formula(formula, _on_arrays(function), None)["value"]


def audit_formula(
    formula: Formula,
    function: Callable[..., Any],
    gradient: Callable[..., Any] | None,
    *,
    digits: int | None = None,
    code: Sequence[Node] = (),
) -> dict[str, Audit]:
    """Audit the value and each derivative. The graphs of the `code` show where else to look."""
    bits = max(AUDIT_BITS, math.ceil((digits or 0) * math.log2(10)))
    source = random.Random(_SEED)
    axes = axes_of(formula.ranges, formula.truths + formula.methods)
    graphs = list(code)
    with suppress(InputError):  # What cannot be compiled can still be audited, only without these hints.
        graphs += map(Lowering(), formula.methods)
    points = np.concatenate(
        [
            scatter(axes, formula.points, source),
            probe(graphs, formula.arguments, axes, formula.points * 2 // 3, source, ideal=False),
            screen(code or graphs, formula.arguments, axes, formula.points // 12 + 1, source, ideal=False),
        ]
    )
    subjects = [("value", function, formula.truths)]
    for index, symbol in enumerate(formula.wrt if gradient else ()):
        slopes = tuple(differentiate(entry, symbol) for entry in formula.truths)
        subjects.append((f"d/d{symbol.name}", _component(gradient, index), slopes))
    return {
        label: worst_of(
            _audit_entry(
                _entry(compute, formula, entry), Truth(truth, formula.ranges, bits), points, axes, formula
            )
            for entry, truth in enumerate(truths)
        )
        for label, compute, truths in subjects
    }


def worst_of(audits: Iterable[Audit]) -> Audit:
    return max(audits, key=lambda each: each.error)


def _audit_entry(
    compute: Callable[[Array], Array], truth: Truth, points: Array, axes: list[Axis], formula: Formula
) -> Audit:
    yardstick = Yardstick(truth)
    yardstick.add(points)
    if not len(yardstick.points):
        return Audit(math.inf, {}, 0, yardstick.out_of_reach)
    error, index = yardstick.worst(compute(yardstick.points), formula.tolerance)
    source = random.Random(_SEED)
    # An error that comes near the tolerance is probably worse close by.
    for spread in (2.0, 0.25, 0.02):
        if formula.tolerance / 64 < error <= formula.tolerance:
            yardstick.add(_around(yardstick.points[index], axes, spread, formula.points // 8, source))
            error, index = yardstick.worst(compute(yardstick.points), formula.tolerance)
    worst_input = dict(zip(formula.arguments, yardstick.points[index].tolist(), strict=True))
    return Audit(error, worst_input, len(yardstick.points), yardstick.out_of_reach)


def _around(centre: Array, axes: list[Axis], spread: float, count: int, source: random.Random) -> Array:
    def moved(x: float, axis: Axis) -> float:
        near = x * 2 ** (spread * (2 * source.random() - 1))
        return near if axis.holds(near) and source.random() < 0.7 else x

    return np.reshape([list(map(moved, centre.tolist(), axes)) for _ in range(count)], (count, len(axes)))


def _component(gradient: Any, index: int) -> Callable[..., Any]:
    return lambda *columns: gradient(*columns)[index]


def _entry(compute: Callable[..., Any], formula: Formula, entry: int) -> Callable[[Array], Array]:
    shape = getattr(formula.expression, "shape", ())

    def at(points: Array) -> Array:
        with np.errstate(all="ignore"):
            results = np.asarray(compute(*points.T.copy()))
        if np.iscomplexobj(results):
            results = np.where(results.imag == 0, results.real, np.nan)
        try:
            results = np.broadcast_to(results.astype(np.float64), (len(points), *shape))
        except (TypeError, ValueError):
            raise InputError(
                f"For {len(points)} points the function must return the shape {(len(points), *shape)}; "
                f"got {results.dtype} of shape {results.shape}."
            ) from None
        return results.reshape(len(points), -1)[:, entry]

    return at


def _on_arrays(function: Callable[..., Any]) -> Callable[..., Any]:
    """Let a function of scalars, such as those of `math`, be audited too. Where it raises, it is wrong."""

    def at_one(*point: float) -> Any:
        try:
            return function(*point)
        except (ArithmeticError, ValueError):
            return math.nan
        except TypeError as error:
            raise InputError(f"The function must take {len(point)} number(s), in order: {error}.") from error

    def at_many(*columns: Array) -> Any:
        with suppress(ArithmeticError, TypeError, ValueError):
            return function(*columns)
        return [at_one(*point) for point in zip(*(column.tolist() for column in columns), strict=True)]

    return at_many
