"""Measuring the worst error of a function against the formula that it claims to compute."""

import math
import random
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.compiler.formula import Formula, make_formula
from symcache.compiler.preparing import for_floats
from symcache.compiler.probing import probe
from symcache.compiler.recovering import graphs_of
from symcache.compiler.regions import real_where
from symcache.compiler.sampling import Axis, axes_of, scatter, some
from symcache.compiler.screening import screen
from symcache.compiler.spans import Spans, box_of
from symcache.compiler.yardstick import Array, Yardstick
from symcache.errors import InputError
from symcache.exact.truth import FLOAT_BITS, Truth
from symcache.functions.landmarks import depth
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import Domain
from symcache.graph.nodes import TRUE, Node
from symcache.graph.table import entries
from symcache.graph.walking import postorder

_SEED = 2
# With the landmarks that `scatter` adds, each makes over a hundred: for up to two arguments, and for more.
_POINTS_IF_DEAR = (100, 80)
_SECONDS_IF_DEAR = 4.0
_POINTS_IF_NESTED = 8


@dataclass(frozen=True)
class Audit:
    """The worst error over `points` inputs. At `unchecked` others the true value was out of reach.

    `bound` is an error bound that is proved for the whole domain, or None.
    """

    error: float
    worst_input: dict[sp.Symbol, float]
    points: int
    unchecked: int = 0
    bound: float | None = None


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
    return Auditor(formula)(_on_arrays(function), None)["value"]


class Auditor:
    """Audits functions against one formula. The generated `code` shows where to look, besides the formula.

    The points depend on nothing else, so `derive` and `verify` look in the same places.
    A `hurried` audit of integrals, series or roots leaves out those that it has no time for.
    """

    def __init__(
        self,
        formula: Formula,
        code: Iterable[Callable[..., Any]] = (),
        *,
        digits: int | None = None,
        second_opinion: bool = False,
        hurried: bool = False,
    ) -> None:
        self.formula = formula
        bits = max(FLOAT_BITS, math.ceil((digits or 0) * math.log2(10)))
        self._truth = lambda root: Truth(root, formula.ranges, bits, second_opinion=second_opinion)
        self._axes = axes = axes_of(formula.ranges, formula.truths + formula.methods)
        self._yardsticks: dict[Node, Yardstick] = {}
        written = [graph for function in code for graph in graphs_of(function, formula.arguments)]
        plain = []
        with suppress(InputError):  # What cannot be compiled can still be audited, only without these hints.
            plain = for_floats(formula.methods, formula.ranges)
        source, where = random.Random(_SEED), (formula.arguments, axes)
        is_dear = any(function.cost == 2 for function in entries(postorder(formula.truths)))
        count = min(formula.points, _POINTS_IF_DEAR[len(axes) > 2]) if is_dear else formula.points
        count = min(count, _POINTS_IF_NESTED) if formula.nesting > 1 else count
        self._nearby = count // (16 if is_dear else 8)
        self.points = np.concatenate(
            [
                scatter(axes, count, source),
                probe(written + plain, *where, count // 6 if is_dear else count * 2 // 3, source, Run),
                screen([] if is_dear else written or plain, *where, count // 12 + 1, source, Run),
            ]
        )
        self._seconds = math.inf
        if hurried and is_dear:
            self._seconds = _SECONDS_IF_DEAR / (len(formula.truths) * (1 + len(formula.wrt)))
            self.points = self.points[some(list(range(len(self.points))), len(self.points), source)]

    def __call__(self, function: Callable[..., Any], gradient: Callable[..., Any] | None) -> dict[str, Audit]:
        """The audit of the value, and of each derivative."""
        formula = self.formula
        subjects: list[tuple[str, Any, sp.Symbol | None]] = [("value", function, None)]
        for index, symbol in enumerate(formula.wrt if gradient else ()):
            subjects.append((f"d/d{symbol.name}", _component(gradient, index), symbol))
        return {
            label: worst_of(
                self._measured(_entry(compute, formula, entry), truth, symbol)
                for entry, truth in enumerate(formula.truths)
            )
            for label, compute, symbol in subjects
        }

    def _measured(self, compute: Callable[[Array], Array], value: Node, symbol: sp.Symbol | None) -> Audit:
        formula, root = self.formula, value if symbol is None else differentiate(value, symbol)
        may_lack_value = symbol is not None and real_where(value, Spans(box_of(formula.ranges))) is not TRUE
        whole = self._truth(value) if may_lack_value else None
        if root not in self._yardsticks:
            self._yardsticks[root] = Yardstick(self._truth(root), self._seconds)
        (yardstick := self._yardsticks[root]).add(self.points, whole)
        if symbol is None and yardstick.valueless and depth(root) and formula.methods is formula.truths:
            # A rule must not put a number to what diverges.
            for index in np.flatnonzero(np.isfinite(compute(np.array(yardstick.valueless)))).tolist():
                where = dict(zip(formula.arguments, yardstick.valueless[index], strict=True))
                return Audit(math.inf, where, len(yardstick.points), yardstick.out_of_reach)
        if not len(yardstick.points):
            return Audit(math.inf, {}, 0, yardstick.out_of_reach)
        error, index = yardstick.worst(compute(yardstick.points), formula.tolerance)
        source = random.Random(_SEED)
        # An error that comes near the tolerance is probably worse close by.
        for spread in (2.0, 0.25, 0.02):
            if formula.tolerance / 64 < error <= formula.tolerance:
                yardstick.add(
                    _around(yardstick.points[index], self._axes, spread, self._nearby, source), whole
                )
                error, index = yardstick.worst(compute(yardstick.points), formula.tolerance)
        worst_input = dict(zip(formula.arguments, yardstick.points[index].tolist(), strict=True))
        return Audit(error, worst_input, len(yardstick.points), yardstick.out_of_reach)


def worst_of(audits: Iterable[Audit]) -> Audit:
    return max(audits, key=lambda each: each.error)


def _around(centre: Array, axes: list[Axis], spread: float, count: int, source: random.Random) -> Array:
    def moved(x: float, axis: Axis) -> float:
        near = x * 2 ** (spread * (2 * source.random() - 1))
        return near if axis.holds(near) and source.random() < 0.7 else x

    return np.reshape([list(map(moved, centre.tolist(), axes)) for _ in range(count)], (count, len(axes)))


def remembered(gradient: Callable[..., Any]) -> Callable[..., Any]:
    """Each derivative is audited at much the same points, and a guard may take long over them."""
    known: dict[tuple[float, ...], Array] = {}

    def at(*columns: Array) -> Array:
        points = list(zip(*(column.tolist() for column in columns), strict=True))
        if new := [point for point in points if point not in known]:
            known.update(zip(new, np.stack(gradient(*np.array(new).T.copy()), axis=1), strict=True))
        return np.stack([known[point] for point in points], axis=1)

    return at


def _component(gradient: Any, index: int) -> Callable[..., Any]:
    return lambda *columns: gradient(*columns)[index]


def _entry(compute: Callable[..., Any], formula: Formula, entry: int) -> Callable[[Array], Array]:
    shape = formula.shape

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
