"""A batch of geometric programs, solved roughly and all at once by a primal-dual interior-point method.

Each term has a dual weight δ and a slack z, and the method follows δ·z → 0 in

    log(term) + z = log(δ / the sum of δ over its row),    Σ δ·exponents = 0.

These are linear in the point, so a start that is hundreds of orders of magnitude out does no harm.
"""

from typing import NamedTuple

import numpy as np

from symcache.programs.numeric.batches import Floats, Solver, taken
from symcache.programs.numeric.exponents import Exponents
from symcache.programs.numeric.system import System

_DIVERGED = 1e9
_RIDGE = 1e-13


class _Iterate(NamedTuple):
    points: Floats
    weights: Floats
    slacks: Floats
    equality_weights: Floats


def interior_estimate(program: System, *, steps: int = 80, tolerance: float = 1e-8) -> tuple[Floats, Floats]:
    """A point and each row's multiplier, for the caller to check."""
    fixed = program.equality[program.rows]
    sums, equalities, offsets = (
        program.keeping(~fixed),
        program.exponents.select(fixed),
        program.logs[:, fixed],
    )
    iterate = _start(program, sums)
    points, multipliers = (
        np.empty_like(iterate.points),
        np.empty((len(program), len(program.equality)), order="F"),
    )
    running = np.arange(len(program))
    for remaining in reversed(range(steps)):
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
            taken(offsets, going),
        )
        iterate = _Iterate(*(taken(part, going) for part in iterate))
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
    weights = np.ones_like(terms) / sums.lengths[sums.rows]
    slacks = np.maximum(-terms, 0) + 1 + np.maximum(terms, 0).max(axis=1, keepdims=True)
    return _Iterate(points, weights, slacks, np.zeros((len(program), int(program.equality.sum())), order="F"))


def _step(sums: System, equalities: Exponents, offsets: Floats, iterate: _Iterate) -> tuple[_Iterate, Floats]:
    """One predictor and corrector, and an estimate of the error that is left."""
    points, weights, slacks, equality_weights = iterate
    exponents, rows, size = sums.exponents, sums.rows, sums.size
    totals = sums.totals(weights)
    wanted = np.log(weights / totals[:, rows]) - sums.logs - exponents.times(points)
    # The objective's terms share one unknown level, the optimum itself.
    objective = slice(sums.lengths[0])
    wanted[:, objective] += _dot((slacks - wanted)[:, objective], weights[:, objective])
    slacks = np.clip(wanted, slacks / 2, slacks * 2)
    mismatch = slacks - wanted
    imbalance = exponents.pull(weights) + equalities.pull(equality_weights)
    drift = offsets + equalities.times(points)
    respond, solve = _linearised(sums, equalities, weights, slacks)

    def direction(mismatch: Floats, target: Floats) -> tuple[_Iterate, Floats]:
        """The step towards δ·z = `target`, and the inverse of the length at which it meets a boundary."""
        push = mismatch + target / weights - slacks
        move = solve(-np.hstack([imbalance + exponents.pull(respond(push)), drift]))
        change = respond(exponents.times(move[:, :size]) + push)
        slack_change = (target - slacks * change) / weights - slacks
        reach = -np.minimum(change / weights, slack_change / slacks).min(axis=1, keepdims=True)
        return _Iterate(move[:, :size], change, slack_change, move[:, size:]), reach

    gap = _dot(weights, slacks)
    guess, reach = direction(mismatch, np.zeros_like(gap))
    length = 1 / np.maximum(reach, 1)
    hoped = _dot(weights + length * guess.weights, slacks + length * guess.slacks)
    # A gap that closes ahead of the mismatch jams the method against the boundary.
    centring = np.maximum((hoped / gap) ** 2, np.clip(0.3 * _dot(weights, np.abs(mismatch)) / gap, 3e-3, 0.5))
    bend = (
        length**2
        / 2
        * ((guess.weights / weights) ** 2 - ((sums.totals(guess.weights) / totals) ** 2)[:, rows])
    )
    target = np.minimum(centring, 1) * gap / len(rows) - guess.weights * guess.slacks * length
    move, reach = direction(mismatch + np.clip(bend, -0.5, 0.5), target)
    length = 1 / np.maximum(reach / 0.995, 1)
    start = (points, weights, slacks, equality_weights)
    iterate = _Iterate(*(part + length * change for part, change in zip(start, move, strict=True)))
    linear = np.abs(np.hstack([mismatch, imbalance, drift])).max(axis=1, keepdims=True) * (1 - length)
    curved = _dot(move.weights, move.weights / weights) * length**2
    return iterate, (_dot(iterate.weights, iterate.slacks) + 0.01 * (linear + curved))[:, 0]


def _linearised(
    sums: System, equalities: Exponents, weights: Floats, slacks: Floats
) -> tuple[Solver, Solver]:
    """How the weights respond to a change in the terms, and a solver for the normal equations of that.

    Within a row the response is diag(damped) + coupling·damped·dampedᵀ, and for a lone term it is δ/z.
    """
    exponents, rows = sums.exponents, sums.rows
    coupled = (sums.lengths > 1) | ~sums.inequality
    damped = weights / (slacks + coupled[rows])
    coupling = coupled / sums.totals(damped * slacks)
    coupling[:, 0] = -1 / damped[:, : sums.lengths[0]].sum(axis=1)
    gradients = sums.gradients(damped, coupled)
    ridge = _ridge(2 * exponents.squared.pull(damped) + gradients.squared.pull(coupling[:, coupled]), _RIDGE)
    softness = _ridge(equalities.squared.times(_RIDGE / (ridge + _RIDGE)), _RIDGE)

    def respond(change: Floats) -> Floats:
        return damped * (change + (coupling * sums.totals(damped * change))[:, rows])

    return respond, exponents.normal(damped, gradients, coupling[:, coupled], ridge, equalities, softness)


def _dot(left: Floats, right: Floats) -> Floats:
    return np.einsum("bm,bm->b", left, right)[:, None]


def _ridge(diagonal: Floats, fraction: float) -> Floats:
    return np.where(diagonal > 0, fraction * diagonal, 1.0)
