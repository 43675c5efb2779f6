"""Points where a claim comes closest to failing, found by going downhill from many starts."""

from functools import lru_cache, reduce
from itertools import product

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.claims.hunting import values
from symcache.claims.question import Point
from symcache.claims.region import Region
from symcache.claims.spelling import exact_value
from symcache.claims.values import graph_of
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.nodes import Node

_SAMPLES = 24_000
_COUNTED = 10**6
_STARTS = 48
_TRIALS = 24
_STEPS = 50
_LARGEST = 1e150


def low_points(statement: sp.Basic, region: Region) -> list[Point]:
    """The lowest first."""
    if not (region and statement.args):
        return []
    draw = np.random.default_rng(0)
    low, high = np.clip([[float(i.low), float(i.high)] for i in region.values()], -_LARGEST, _LARGEST).T
    whole = np.array([bool(symbol.is_integer) for symbol in region])

    def judged(rows: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        rows = np.clip(np.where(whole, np.rint(rows), rows), low, high)
        margins = _margin(statement, Run(dict(zip(region, np.moveaxis(rows, -1, 0), strict=True))))
        return rows, np.broadcast_to(np.where(np.isfinite(margins), margins, np.inf), rows.shape[:-1])

    def best(rows: np.ndarray, margins: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        places = np.arange(len(rows)), margins.argmin(axis=1)
        return rows[places], margins[places]

    with np.errstate(all="ignore"):
        columns = [_samples(*each, draw) for each in zip(low, high, whole, strict=True)]
        first = rows = best(*judged(np.stack(columns, axis=-1)))[0]
        for step in range(_STEPS):
            sizes = 10 ** draw.uniform(-2 - step / 5, -step / 12, (_STARTS, _TRIALS, 1))
            moves = sizes * draw.standard_normal((_STARTS, _TRIALS, len(region)))
            moves *= draw.random(moves.shape) < 0.8
            moves[:, 0] = 0
            rows, margins = best(*judged(rows[:, None] + moves * (np.abs(rows[:, None]) + 3 * whole)))
    order = np.argsort(margins, kind="stable")
    found = (_exact(row, region) for row in [*rows[order], *first[order][::3]])
    return [point for point in found if point]


def low_whole_points(statement: sp.Basic, region: Region) -> list[Point]:
    """The lowest of the first million points, where every symbol is a whole number."""
    if not (region and all(symbol.is_integer for symbol in region)):
        return []
    reach = int(_COUNTED ** (1 / len(region)))
    starts = [float(max(each.low, min(-reach // 2, each.high - reach))) for each in region.values()]
    axes = [
        np.minimum(start + np.arange(reach), float(each.high))
        for start, each in zip(starts, region.values(), strict=True)
    ]
    rows = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, len(region))
    rows = rows[np.argsort(np.abs(rows).sum(axis=1), kind="stable")]
    found = []
    with np.errstate(all="ignore"):
        for block in np.array_split(rows, 16):
            margins = _margin(statement, Run(dict(zip(region, block.T, strict=True))))
            found.append(_exact(block[np.nan_to_num(margins, nan=np.inf).argmin()], region))
    return [point for point in found if point]


def _margin(statement: sp.Basic, run: Run) -> np.ndarray:
    """Negative where the statement seems to fail in float64, relative to the size of its terms."""
    if not statement.is_Relational:
        join = np.fmin if isinstance(statement, sp.And) else np.maximum
        return reduce(join, (_margin(part, run) for part in statement.args))
    left, right = ([run(term) for term in _terms(side)] for side in statement.args)
    gap = (sum(left) - sum(right)) / (sum(map(np.abs, left + right)) + 1e-290)
    return {"=": -np.abs(gap), "!": np.abs(gap), ">": gap, "<": -gap}[statement.rel_op[0]]


@lru_cache(maxsize=64)
def _terms(side: sp.Expr) -> list[Node]:
    # A sum of as many terms as its largest sample says would never end.
    if side.has(sp.Sum, sp.Product, sp.Integral):
        raise OutOfReachError
    exact = {number: exact_value(number) for number in side.atoms(sp.Float)}
    return [graph_of(term.xreplace(exact)) for term in sp.Add.make_args(side)]


def _samples(low: float, high: float, whole: bool, draw: np.random.Generator) -> np.ndarray:
    """A row for each start. Rows differ in reach, so that noise at the extremes cannot crowd out the rest."""
    shape = _STARTS, _SAMPLES // _STARTS
    reach = np.resize([0.5, 1, 1, 2, 3, 5, 9, 20], _STARTS)[:, None]
    centre = min(max(0, low), high)
    offsets = draw.choice([-1, 1], shape) * 10 ** (reach * draw.uniform(0 if whole else -1, 1, shape))
    ends = [end for end in (low, high) if abs(end) < _LARGEST]
    origins = np.where(draw.random(shape) < 0.7, centre, draw.choice(ends or [centre], shape))
    inside = (low <= origins + offsets) & (origins + offsets <= high)
    samples = np.where(inside, origins + offsets, origins - offsets)
    span = (low, high) if len(ends) == 2 else (centre - 10**reach, centre + 10**reach)
    even = draw.uniform(span[0], span[1], shape)
    samples = np.where((samples < low) | (samples > high) | (draw.random(shape) < 0.3), even, samples)

    return np.where((samples < low) | (samples > high), 2 * centre - samples, samples)


def _exact(row: np.ndarray, region: Region) -> Point | None:
    choices = [
        values.admitted(symbol, region, [sp.Rational(repr(float(x)))])[:1]
        for symbol, x in zip(region, row, strict=True)
    ]
    return next((dict(zip(region, each, strict=True)) for each in product(*choices)), None)
