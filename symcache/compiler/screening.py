"""Points where a graph amplifies its own rounding, picked from thousands without the cost of exact values."""

import random
import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.compiler.sampling import Axis, scatter
from symcache.compiler.yardstick import Array
from symcache.graph.nodes import Node
from symcache.graph.table import TABLE

_POINTS = 2000
_NOISE = 2.0**-36
_SUSPICIOUS_GAIN = 256


def screen(
    roots: Sequence[Node],
    symbols: Sequence[sp.Symbol],
    axes: list[Axis],
    count: int,
    source: random.Random,
    kind: type[Run],
) -> Array:
    """Up to `count` points where rounding outweighs noise in the arguments, and as many with no result."""
    # NumPy promises never to change this generator's stream.
    points, noise = scatter(axes, _POINTS, source), np.random.RandomState(0)
    if not symbols or not roots:
        return points[:0]

    class Noisy(kind):  # type: ignore[misc, valid-type]
        """Every operation is rounded far more coarsely than float64 would."""

        def compute(self, part: Node, operands: list[Any]) -> Any:
            value, function = super().compute(part, operands), TABLE[part.operation]
            if not (function.error or function.noise) or np.asarray(value).dtype == bool:
                return value
            return value * (1 + _NOISE * noise.uniform(-1, 1, np.shape(value)))

    def results(columns: Array, *, noisy: bool = False) -> Array:
        named = dict(zip(symbols, columns.T, strict=True))
        run = (Noisy if noisy else kind)(named)
        return np.array([np.broadcast_to(run(root), len(points)) for root in roots])

    with np.errstate(all="ignore"):
        plain = results(points)
        shake = [0 if axis.whole else _NOISE for axis in axes] * noise.uniform(-1, 1, points.shape)
        moved = results(points * (1 + shake))
        excused = np.fmax(_NOISE * np.fmax(np.abs(plain), sys.float_info.min), np.abs(moved - plain))
        gain = np.nan_to_num(np.abs(results(points, noisy=True) - plain) / excused).max(axis=0)
    worst = np.argsort(-gain, kind="stable")[:count]
    broken = np.flatnonzero(~np.isfinite(plain).all(axis=0))[:count]
    return points[[*worst[gain[worst] > _SUSPICIOUS_GAIN], *broken]]
