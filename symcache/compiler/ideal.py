"""Running a graph on ideal floats, whose every library function is rounded correctly."""

import math
from typing import Any

import numpy as np
from flint import arb

from symcache.backends.arrays import Run, recipe
from symcache.exact.evaluation import on_balls
from symcache.exact.precision import working
from symcache.graph.nodes import CONDITIONS, Node
from symcache.graph.table import TABLE

_MOST_VALUES = 20_000


class IdealRun(Run):
    """Its results are the same on every machine, so choices that shape generated text are made on them."""

    def _body(self, loop: Node) -> Any:
        """A quadrature has too many nodes to round each correctly. Its sum averages their last bits out."""
        return Run(self.columns)._body(loop) if TABLE[loop.operation].cost == 2 else super()._body(loop)

    def compute(self, part: Node, operands: list[Any]) -> Any:
        function = TABLE[part.operation]
        is_exact = function.rational or part.operation in (*CONDITIONS, "sqrt", "polynomial")
        if is_exact or part.binds or not function.ball or np.broadcast(*operands).size > _MOST_VALUES:
            return recipe(part.operation)(*operands)
        columns, compute = np.broadcast_arrays(*operands), on_balls(function)
        results = np.full(columns[0].shape, np.nan)
        finite = np.all(np.isfinite(columns), axis=0)
        with working(128):
            rows = zip(*(column[finite].tolist() for column in columns), strict=True)
            results[finite] = [_rounded(compute(*map(arb, row))) for row in rows]
        # At infinities and poles the libraries agree with each other, and have conventions that Arb lacks.
        if np.any(missing := np.isnan(results)):
            results[missing] = recipe(part.operation)(*(column[missing] for column in columns))
        return results


def _rounded(ball: Any) -> float:
    return float(ball.real) if ball.imag.contains(0) and ball.real.rel_accuracy_bits() > 56 else math.nan
