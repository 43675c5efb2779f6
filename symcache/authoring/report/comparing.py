"""The errors of a formula's generated code, and of the formula computed as written, at the same points."""

import random
import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from scipy import special

from symcache.compiler.auditing import Audit
from symcache.compiler.building import failure_of
from symcache.compiler.formula import Formula
from symcache.compiler.sampling import axes_of, counts_in, scatter
from symcache.compiler.yardstick import Array, Yardstick
from symcache.exact.truth import Truth

# The compiler and its audit use other seeds, so neither has seen these points.
_SEED = 14
_POINTS, _POINTS_IF_DEAR = 160, 40
_ROUNDING = 1e-15
# What someone would write by hand for the two functions that SciPy has and lambdify does not know.
_BY_HAND = {
    "harmonic": lambda n, s=1: (
        special.psi(n + 1) + np.euler_gamma if s == 1 else special.zeta(s) - special.zeta(s, n + 1)
    ),
    "hyper": lambda upper, lower, z: getattr(special, f"hyp{len(upper)}f{len(lower)}")(*upper, *lower, z),
}


@dataclass(frozen=True)
class Comparison:
    """An error for each point, that of its worst entry. `naive` is None if SciPy cannot run the formula."""

    points: Array
    generated: Array
    naive: Array | None

    def failure(self, formula: Formula) -> str | None:
        """These points may find what the audit missed."""
        if not len(self.points):
            return None
        worst = dict(zip(formula.arguments, self.points[self.generated.argmax()].tolist(), strict=True))
        return failure_of(formula, {"value": Audit(self.generated.max(), worst, len(self.points))})


def compare(formula: Formula, function: Callable[..., Any]) -> Comparison:
    axes = axes_of(formula.ranges, formula.truths + formula.methods)
    is_dear = any(Truth(truth, formula.ranges).cost == 2 for truth in formula.truths)
    points = scatter(axes, _POINTS_IF_DEAR if is_dear else _POINTS, random.Random(_SEED))
    yardsticks = [Yardstick(Truth(truth, formula.ranges)) for truth in formula.truths]
    for yardstick in yardsticks:
        yardstick.add(points)
    rows = {tuple(point): row for row, point in enumerate(points.tolist())}
    places = [[rows[tuple(point)] for point in yardstick.points.tolist()] for yardstick in yardsticks]
    negligible = formula.tolerance / 64 if is_dear else min(formula.tolerance, _ROUNDING)
    known = sorted(set().union(*places))

    def errors_of(results: Array) -> Array:
        worst = np.zeros(len(points))
        for yardstick, at, entry in zip(yardsticks, places, results.reshape(len(points), -1).T, strict=True):
            worst[at] = np.maximum(worst[at], yardstick.errors(entry[at], above=negligible))
        return worst[known]

    naive = _naively(formula, points)
    return Comparison(
        points[known],
        errors_of(np.broadcast_to(function(*points.T), (len(points), *formula.shape))),
        None if naive is None else errors_of(naive),
    )


def _naively(formula: Formula, points: Array) -> Array | None:
    """Point by point, since that is how lambdify runs sums and integrals. A point that raises is NaN."""
    results = np.full((len(points), len(formula.truths)), np.nan)
    kinds = [int if symbol in counts_in(formula.truths) else np.float64 for symbol in formula.arguments]
    with warnings.catch_warnings(), np.errstate(all="ignore"), suppress(Exception):
        warnings.simplefilter("ignore")
        function = sp.lambdify(formula.arguments, formula.in_arguments(), [_BY_HAND, "scipy"], dummify=True)
        for row, point in zip(results, points, strict=True):
            with suppress(ArithmeticError, ValueError):
                found = np.ravel(function(*(kind(x) for kind, x in zip(kinds, point, strict=True))))
                row[:] = np.where(found.imag == 0, found.real, np.nan)
        return results
    return None
