"""Greedy repair: at the worst point, blame a part, and keep a rewrite of it only if it measures better."""

import math
import random
import sys
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp

from symcache.compiler.formula import Formula
from symcache.compiler.graph.lowering import Lowering
from symcache.compiler.graph.nodes import Node, count_operations
from symcache.compiler.graph.running import Run, is_costly
from symcache.compiler.probing import probe
from symcache.compiler.reference.context import OutOfReachError
from symcache.compiler.reference.truth import Truth
from symcache.compiler.reference.yardstick import Array, Yardstick
from symcache.compiler.rewriting.algebra import algebraic
from symcache.compiler.rewriting.differences import paired
from symcache.compiler.rewriting.patching import patches
from symcache.compiler.rewriting.proposal import magnitude, smaller
from symcache.compiler.rewriting.scaling import as_hypotenuse, rescaled
from symcache.compiler.rewriting.series import series_of_calls, whole_series
from symcache.compiler.rewriting.site import Site, diagnose
from symcache.compiler.rewriting.splitting import split
from symcache.compiler.sampling import REACH, axes_of, scatter
from symcache.compiler.screening import screen
from symcache.compiler.terms.forms import Below, Choice, Negation
from symcache.compiler.terms.walking import postorder, substitute, written_size

_SEED = 1
# Rewriting aims well inside the tolerance, since the audit looks at other points on other hardware.
_MARGIN = 8
# Budgets are counts, never times, so that every machine writes the same code.
_MOST_CANDIDATES = 500
_PARTS_OF_A_CANDIDATE = 30
_MOST_SITES = 40
_MOST_FRUITLESS_SITES = 5
_LARGEST_PART = 150
_ANCESTORS = 4

# SymPy may turn a candidate into something complex, or decline to build it. The search just goes on.
_DEAD_ENDS = (OutOfReachError, ValueError, TypeError, ZeroDivisionError, sp.PolynomialError)
_METHODS = (paired, split, algebraic, rescaled, whole_series, series_of_calls)


@dataclass(frozen=True)
class Attempt:
    """One way to compute a quantity. `expression` is None for a graph that has no SymPy form."""

    expression: Any
    graph: Node
    methods: tuple[str, ...] = ()


class Trial:
    """Scores ways to compute one quantity, on points that the final audit does not use."""

    def __init__(
        self, truth: sp.Expr, formula: Formula, *, thorough: bool = False, reach: float = REACH
    ) -> None:
        self._thorough = thorough
        self.yardstick = Yardstick(Truth(truth, formula.ranges))
        self._formula = formula
        self._goal = max(formula.tolerance / _MARGIN, 2 * sys.float_info.epsilon)
        self._axes = axes_of(formula.ranges, formula.truths + formula.methods, reach)
        self._source = random.Random(_SEED)

    def look_at(self, graph: Node) -> None:
        """Add points, at random and where this graph may go wrong."""
        formula, count = self._formula, self._formula.points * (3 if self._thorough else 1) // 2
        self.yardstick.add(scatter(self._axes, count, self._source))
        self.yardstick.add(probe([graph], formula.arguments, self._axes, count, self._source, ideal=True))
        if self._thorough and not any(map(is_costly, postorder([graph]))):
            self.yardstick.add(
                screen([graph], formula.arguments, self._axes, count // 2, self._source, ideal=True)
            )
        self._run = Run(dict(zip(formula.arguments, self.yardstick.points.T, strict=True)), ideal=True)

    def penalties(self, graph: Node) -> Array:
        """For each point, 0 if it is accurate, and otherwise a fine plus the bits that it is short by."""
        errors, goal = self._errors(graph), self._goal
        return np.where(
            errors > goal, 8 + np.frexp(np.minimum(errors, 2.0**16) / goal)[1] + 8 * np.isinf(errors), 0
        )

    def passes(self, graph: Node) -> bool:
        return bool(np.all(self._errors(graph) <= self._formula.tolerance))

    def _errors(self, graph: Node) -> Array:
        return self.yardstick.errors(
            np.broadcast_to(self._run(graph), len(self.yardstick.points)), above=self._goal
        )

    def rank(self, attempt: Attempt) -> tuple[int, int]:
        return int(self.penalties(attempt.graph).sum()), count_operations([attempt.graph])


class Repair:
    """Improves one expression within a fixed budget."""

    def __init__(self, trial: Trial, lower: Lowering) -> None:
        self._trial = trial
        self._lower = lower
        self._budget = _MOST_CANDIDATES

    def __call__(self, expression: sp.Expr) -> Attempt:
        trial, best = self._trial, Attempt(expression, self._lower(expression))
        examined, tried, fruitless = best, set(), 0
        for _ in range(_MOST_SITES):
            penalties = trial.penalties(best.graph)
            if not penalties.any() and examined is not best:
                # A rewrite brings switches and weak spots of its own.
                trial.look_at((examined := best).graph)
                penalties = trial.penalties(best.graph)
            failing = [index for index in np.argsort(-penalties, kind="stable").tolist() if penalties[index]]
            failing = [index for index in failing if index not in tried]
            if not failing or fruitless == _MOST_FRUITLESS_SITES or self._budget <= 0:
                break
            # The very worst points are often alike, so after a failure the next comes from further down.
            index = failing[len(failing) * fruitless // _MOST_FRUITLESS_SITES]
            better = self._at(best, trial.yardstick.points[index].tolist())
            if better is best:
                tried.add(index)
            best, fruitless = better, fruitless + 1 if better is best else 0
        return best

    def _at(self, current: Attempt, point: Sequence[float]) -> Attempt:
        best, best_rank = current, (self._trial.rank(current)[0] - 4, 0)
        seen: set[sp.Expr] = set()
        for method, part, form in self._rewrites(current.expression, point):
            if form in seen:
                continue
            seen.add(form)
            self._budget -= 1 + len(postorder([form])) // _PARTS_OF_A_CANDIDATE
            with suppress(*_DEAD_ENDS):
                expression = substitute(current.expression, {part: form})
                attempt = Attempt(expression, self._lower(expression), (*current.methods, method))
                if (rank := self._trial.rank(attempt)) < best_rank:
                    best, best_rank = attempt, rank
            if (best is not current and best_rank[0] == 0) or self._budget <= 0:
                break
        return best

    def _rewrites(
        self, expression: sp.Expr, point: Sequence[float]
    ) -> Iterator[tuple[str, sp.Expr, sp.Expr]]:
        try:
            site, paths = diagnose(expression, self._trial.yardstick.truth, point, self._lower)
        except OutOfReachError:
            return
        for path in paths[:2]:
            parts = [
                part for part in path if not isinstance(part, Choice) and written_size(part) <= _LARGEST_PART
            ]
            trouble = _trouble(path[0], site)
            for method in _METHODS:
                for part in dict.fromkeys(parts[:_ANCESTORS] + parts[-1:]):
                    with suppress(*_DEAD_ENDS):
                        for proposal in method(part, site):
                            yield from (
                                (proposal.method, part, form) for form in proposal.variants(part, trouble)
                            )
        for part in dict.fromkeys(part for path in paths[:4] for part in path[:_ANCESTORS]):
            with suppress(*_DEAD_ENDS):
                for proposal in patches(part, self._trial.yardstick.truth, point):
                    yield from ((proposal.method, part, form) for form in proposal.variants(part, None))


def _trouble(culprit: sp.Expr, site: Site) -> sp.Expr | None:
    """A condition under which the culprit cancels or leaves the range of floats. It holds at NaN too."""
    if site.cancels(culprit):
        return Negation(smaller(site.largest(culprit.args), culprit, sp.Integer(8)))
    if (size := float(site.size(culprit))) < 2.0**-1000:
        return Below(magnitude(culprit), sp.Integer(2) ** -1000)
    return Negation(Below(magnitude(culprit), sp.oo)) if math.isinf(size) else None


def with_hypotenuses(attempt: Attempt, truth: sp.Expr, formula: Formula, lower: Lowering) -> Attempt:
    """Use hypot where an unbounded domain lets a square overflow, further out than the audit looks."""
    forms = {
        part: form for part in postorder([attempt.expression]) if (form := as_hypotenuse(part)) is not None
    }
    if not forms or all(allowed.bounded for allowed in formula.ranges.values()):
        return attempt
    expression = substitute(attempt.expression, forms)
    rival = Attempt(expression, lower(expression), (*attempt.methods, "hypot"))
    far = Trial(truth, formula, reach=1e300)
    far.look_at(attempt.graph)
    return rival if far.rank(rival)[0] < far.rank(attempt)[0] else attempt
