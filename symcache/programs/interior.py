"""A batch of small geometric programs, solved roughly and all at once by a primal-dual interior-point method.

Each term has a dual weight δ and a slack z, and the method follows δ·z → 0 in

    log(term) + z = log(δ / the sum of δ over its row),    Σ δ·exponents = 0.

These are linear in the point, so a start that is hundreds of orders of magnitude out does no harm.
"""

from typing import NamedTuple

import numpy as np

from symcache.programs.exponents import Dense, Floats, bordered
from symcache.programs.system import System

_MAX_STEPS = 60
_DIVERGED = 1e9
_RIDGE = 1e-13


class _Iterate(NamedTuple):
    points: Floats
    weights: Floats
    slacks: Floats
    equality_weights: Floats


def interior_estimate(program: System, tolerance: float = 1e-8) -> tuple[Floats, Floats]:
    """A point and each row's multiplier, for the caller to check."""
    fixed = program.equality[program.rows]
    sums, equalities, offsets = (
        program.keeping(~fixed),
        program.exponents.select(fixed),
        program.logs[:, fixed],
    )
    assert isinstance(equalities, Dense)
    iterate = _start(program, sums)
    points, multipliers = np.empty_like(iterate.points), np.empty((len(program), len(program.equality)))
    running = np.arange(len(program))
    for remaining in reversed(range(_MAX_STEPS)):
        iterate, error = _step(sums, equalities, offsets, iterate)
        going = (error > tolerance) & (iterate.weights.max(axis=1) < _DIVERGED) & (remaining > 0)
        if going.all():
            continue
        done = running[~going]
        points[done] = iterate.points[~going]
        multipliers[np.ix_(done, ~program.equality)] = sums.totals(iterate.weights[~going])
        multipliers[np.ix_(done, program.equality)] = iterate.equality_weights[~going]
        if not going.any():
            break
        running, sums, equalities, offsets = (
            running[going],
            sums.take(going),
            equalities.take(going),
            offsets[going],
        )
        iterate = _Iterate(*(part[going] for part in iterate))
    multipliers[:, 0] = 1
    return points, multipliers


def balanced_point(program: System) -> Floats:
    """The point at which the terms are nearest to 1 in least squares, which follows any change of units."""
    exponents, ones = program.exponents, np.ones_like(program.logs)
    none = np.zeros((len(program), 0))
    ridge = _ridge(exponents.squared.pull(ones), 1e-9)
    solve = exponents.saddle(ones, ridge, exponents.select(np.zeros(0, np.intp)), none > 0, none)
    return solve(-exponents.pull(program.logs))


def _start(program: System, sums: System) -> _Iterate:
    points = balanced_point(program)
    terms = sums.logs + sums.exponents.times(points)
    weights = np.tile(1 / sums.lengths[sums.rows], (len(program), 1))
    slacks = np.maximum(-terms, 0) + 1 + np.maximum(terms, 0).max(axis=1, keepdims=True)
    return _Iterate(points, weights, slacks, np.zeros((len(program), int(program.equality.sum()))))


def _step(sums: System, equalities: Dense, offsets: Floats, iterate: _Iterate) -> tuple[_Iterate, Floats]:
    """One predictor and corrector, and an estimate of the error that is left."""
    points, weights, slacks, equality_weights = iterate
    exponents, rows, size = sums.exponents, sums.rows, sums.size
    mismatch = sums.logs + exponents.times(points) + slacks - np.log(weights / sums.totals(weights)[:, rows])
    # The objective's terms share one unknown level, the optimum itself.
    objective = slice(sums.lengths[0])
    mismatch[:, objective] -= np.einsum("bm,bm->b", mismatch[:, objective], weights[:, objective])[:, None]
    imbalance = exponents.pull(weights) + equalities.pull(equality_weights)
    drift = offsets + equalities.times(points)

    # Within a row, the weights respond to the terms through diag(damped) + coupling·damped·dampedᵀ.
    lone = (sums.lengths == 1) & sums.inequality
    damped = weights / (slacks + ~lone[rows])
    coupling = ~lone / sums.totals(damped * slacks)
    coupling[:, 0] = -1 / damped[:, objective].sum(axis=1)
    coupled = ~lone[rows]
    starts = np.r_[0, np.cumsum(sums.lengths[~lone])[:-1]]
    gradients = exponents.select(coupled).sums(damped[:, coupled], starts)
    normal = exponents.gram(damped) + gradients.gram(coupling[:, ~lone])
    ridge = _ridge(exponents.squared.pull(damped) + np.einsum("bii->bi", normal), _RIDGE)
    softness = _ridge(equalities.squared.times(_RIDGE / (ridge + _RIDGE)), _RIDGE)
    solve = bordered(normal, ridge, equalities.array, softness)

    def respond(change: Floats) -> Floats:
        return damped * (change + (coupling * sums.totals(damped * change))[:, rows])

    def direction(target: Floats) -> _Iterate:
        push = mismatch + target / weights - slacks
        move = solve(-np.hstack([imbalance + exponents.pull(respond(push)), drift]))
        change = respond(exponents.times(move[:, :size]) + push)
        return _Iterate(move[:, :size], change, (target - slacks * change) / weights - slacks, move[:, size:])

    def reach(move: _Iterate) -> Floats:
        return np.maximum(-move.weights / weights, -move.slacks / slacks).max(axis=1, keepdims=True)

    gap = np.einsum("bm,bm->b", weights, slacks)[:, None]
    guess = direction(np.zeros_like(gap))
    length = 1 / np.maximum(reach(guess), 1)
    hoped = np.einsum("bm,bm->b", weights + length * guess.weights, slacks + length * guess.slacks)[:, None]
    centring = np.clip((hoped / gap) ** 2, 1e-3, 1)
    move = direction(centring * gap / len(rows) - length * guess.weights * guess.slacks)
    length = 1 / np.maximum(reach(move) / 0.99, 1)
    iterate = _Iterate(*(part + length * change for part, change in zip(iterate, move, strict=True)))
    linear = np.abs(np.hstack([mismatch, imbalance, drift])).max(axis=1) * (1 - length[:, 0])
    curved = np.einsum("bm,bm->b", move.weights, move.weights / weights) * length[:, 0] ** 2
    return iterate, np.einsum("bm,bm->b", iterate.weights, iterate.slacks) + 0.01 * (linear + curved)


def _ridge(diagonal: Floats, fraction: float) -> Floats:
    return np.where(diagonal > 0, fraction * diagonal, 1.0)
