"""Scoring ways to compute one quantity, on points that the final audit does not use."""

import math
import random
import sys
import time
from dataclasses import dataclass

import numpy as np

from symcache.backends.arrays import Run
from symcache.compiler.formula import Formula
from symcache.compiler.ideal import IdealRun
from symcache.compiler.preparing import for_floats
from symcache.compiler.probing import probe
from symcache.compiler.sampling import REACH, axes_of, scatter
from symcache.compiler.screening import screen
from symcache.compiler.yardstick import Array, Yardstick
from symcache.exact.truth import Truth
from symcache.functions.landmarks import depth
from symcache.graph.nodes import Node, count_operations

_SEED = 1
# Rewriting aims well inside the tolerance, since the audit looks at other points on other hardware.
_MARGIN = 8
_POINTS_IF_NESTED = 6
_SECONDS_IF_DEAR = 1.5


@dataclass(frozen=True)
class Attempt:
    """One way to compute a quantity, and the rewrites that led to it."""

    graph: Node
    methods: tuple[str, ...] = ()


@dataclass
class Effort:
    """A `reproducible` search makes the same choices on every machine. A `thorough` one tries more points.

    `budget` is what is left for the whole formula. It is a count, never a time, for the same reason.
    Only a kernel's search through integrals, series or roots is timed too.
    """

    reproducible: bool
    thorough: bool
    budget: int


class Trial:
    def __init__(self, truth: Node, formula: Formula, effort: Effort, reach: float = REACH) -> None:
        self.effort = effort
        exact = Truth(truth, formula.ranges)
        is_timed = exact.cost == 2 and not effort.reproducible
        seconds = _SECONDS_IF_DEAR / (1 + len(formula.wrt)) if is_timed else math.inf
        self.yardstick, self.deadline = Yardstick(exact, seconds), time.thread_time() + 2 * seconds
        self.run_kind = IdealRun if effort.reproducible else Run
        self._formula = formula
        self._goal = max(formula.tolerance / _MARGIN, 2 * sys.float_info.epsilon)
        self._axes = axes_of(formula.ranges, formula.truths + formula.methods, reach)
        self._source = random.Random(_SEED)

    def look_at(self, graph: Node) -> None:
        """Add points, at random and where this graph may go wrong."""
        formula, cost = self._formula, self.yardstick.truth.cost
        count = formula.points * (3 if self.effort.thorough else 1) // (16 if cost == 2 else 2) + 1
        most = _POINTS_IF_NESTED if depth(self.yardstick.truth.root) > 1 else None
        graphs, where = for_floats([graph], formula.ranges), (formula.arguments, self._axes)
        self.yardstick.add(scatter(self._axes, count, self._source)[: most and min(most, count)])
        if not most:
            self.yardstick.add(probe(graphs, *where, count, self._source, self.run_kind))
        if self.effort.thorough and not cost:
            self.yardstick.add(screen(graphs, *where, count // 2, self._source, self.run_kind))
        self._run = self.run_kind(dict(zip(formula.arguments, self.yardstick.points.T, strict=True)))

    def penalties(self, graph: Node) -> Array:
        """For each point, 0 if it is accurate, and otherwise a fine plus the bits that it is short by."""
        errors, goal = self._errors(graph), self._goal
        return np.where(
            errors > goal, 8 + np.frexp(np.minimum(errors, 2.0**16) / goal)[1] + 8 * np.isinf(errors), 0
        )

    def passes(self, graph: Node) -> bool:
        return bool(np.all(self._errors(graph) <= self._formula.tolerance))

    def _errors(self, graph: Node) -> Array:
        if not len(self.yardstick.points):
            return np.empty(0)
        results = self._run(*for_floats([graph], self._formula.ranges))
        return self.yardstick.errors(np.broadcast_to(results, len(self.yardstick.points)), above=self._goal)

    def rank(self, attempt: Attempt) -> tuple[int, int]:
        return int(self.penalties(attempt.graph).sum()), count_operations([attempt.graph])
