"""Points where a graph amplifies its own rounding, picked from thousands without the cost of mpmath."""

import random
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import sympy as sp

from symcache.compiler.graph.nodes import Node
from symcache.compiler.graph.running import Run
from symcache.compiler.reference.yardstick import Array
from symcache.compiler.sampling import Axis, scatter

_POINTS = 2000
_NOISE = 2.0**-36
_SUSPICIOUS_GAIN = 256
_NEVER_ROUNDED = ("neg", "np.abs", "np.where", "np.maximum", "np.minimum", "np.floor", "np.ceil", "np.sign")


class _NoisyRun(Run):
    """Every operation is rounded far more coarsely than float64 would."""

    def __init__(self, columns: Mapping[sp.Symbol, Any], noise: np.random.RandomState, ideal: bool) -> None:
        super().__init__(columns, ideal=ideal)
        self._noise = noise

    def _compute(self, part: Node, operands: list[Any]) -> Any:
        value = super()._compute(part, operands)
        if not part.args or part.operation in _NEVER_ROUNDED or np.asarray(value).dtype == bool:
            return value
        return value * (1 + _NOISE * self._noise.uniform(-1, 1, np.shape(value)))


def screen(
    roots: Sequence[Node],
    symbols: Sequence[sp.Symbol],
    axes: list[Axis],
    count: int,
    source: random.Random,
    *,
    ideal: bool,
) -> Array:
    """Up to `count` points where rounding outweighs noise in the arguments, and as many with no result."""
    # NumPy promises never to change this generator's stream.
    points, noise = scatter(axes, _POINTS, source), np.random.RandomState(0)
    if not symbols or not roots:
        return points[:0]

    def results(columns: Array, *, noisy: bool = False) -> Array:
        named = dict(zip(symbols, columns.T, strict=True))
        run = _NoisyRun(named, noise, ideal) if noisy else Run(named, ideal=ideal)
        return np.array([np.broadcast_to(run(root), len(points)) for root in roots])

    with np.errstate(all="ignore"):
        plain = results(points)
        moved = results(points * (1 + _NOISE * noise.uniform(-1, 1, points.shape)))
        excused = np.fmax(_NOISE * np.fmax(np.abs(plain), sys.float_info.min), np.abs(moved - plain))
        gain = np.nan_to_num(np.abs(results(points, noisy=True) - plain) / excused).max(axis=0)
    worst = np.argsort(-gain, kind="stable")[:count]
    broken = np.flatnonzero(~np.isfinite(plain).all(axis=0))[:count]
    return points[[*worst[gain[worst] > _SUSPICIOUS_GAIN], *broken]]
