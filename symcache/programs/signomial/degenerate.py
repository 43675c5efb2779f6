"""Minima that fail the usual check, reached from programs with slightly looser or tighter constraints."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.certificates import FEASIBILITY, GAP, blur, meets_kkt
from symcache.programs.numeric.newton import polish
from symcache.programs.numeric.system import System
from symcache.programs.signomial.curvature import way_down
from symcache.programs.signomial.descent import Ends, descend
from symcache.programs.signomial.starts import spread_starts

_LOOSENINGS, _TIGHTENING = (1e-5, 1e-7, 1e-9), 1e-4
_NEAR, _MOST_BLUR = 0.2, 1e-3
_STEPS, _TRIES = 80, 3
_MOST_VARIABLES = 200


class Minimum(NamedTuple):
    point: Floats
    multipliers: Floats
    explanation: str


def degenerate_minimum(system: System, point: Floats) -> Minimum | None:
    """For one instance, near a `point` at which a descent has stalled."""
    if system.size > _MOST_VARIABLES:
        return None
    return _without_multipliers(system, point) or _with_cancellation(system)


def _without_multipliers(system: System, point: Floats) -> Minimum | None:
    """Such as the tip of a cusp, where the gradients of the tight rows are dependent."""
    split, path = _without_equalities(system), list[Ends]()
    for amount in _LOOSENINGS:
        if found := _loosened_minimum(split, path[-1].points if path else point, amount):
            path.append(found)
    if len(path) < 2 or (limit := _fritz_john_point(split, path[-1].points, path[-1].multipliers)) is None:
        return None
    first, last = (np.abs(path[at].points - limit[0]).max() for at in (0, -1))
    if not last < min(0.8 * first, _NEAR):
        return None
    return Minimum(
        _with_the_rest_settled(split, *limit),
        np.full((1, len(system.origins)), np.nan),
        "The point is feasible, and the minima of slightly loosened programs close in on it. "
        "Its tight constraints are degenerate, so it has no multipliers and no sensitivities.",
    )


def _with_cancellation(system: System) -> Minimum | None:
    """Where the objective is a small difference of a constraint's terms, and so is blurred by rounding."""
    tries = (_loosened_minimum(system, start[None], -_TIGHTENING) for start in spread_starts(system, _TRIES))
    if not (found := next(filter(None, tries), None)):
        return None
    point, multipliers = found.points, found.multipliers
    for amount in (*np.geomspace(_TIGHTENING, 1e-16, _STEPS), 0):
        point, multipliers = polish(_loosened(system, -amount), point, multipliers)
    doubt = blur(system, point, multipliers, system.at(point))[0]
    if doubt < GAP or not meets_kkt(system, point, multipliers, _MOST_BLUR)[0]:
        return None
    return Minimum(
        point,
        multipliers,
        "The point is feasible and meets the KKT conditions. "
        f"Terms cancel there, and rounding leaves the objective uncertain by {doubt:.0e}, relatively.",
    )


def _loosened(system: System, amount: float) -> System:
    return replace(system, logs=system.logs + amount * (system.negative & system.inequality[system.rows]))


def _loosened_minimum(system: System, point: Floats, amount: float) -> Ends | None:
    loosened = _loosened(system, amount)
    end = descend(loosened, point)
    return end if end.stationary[0] and way_down(loosened, end.points, end.multipliers) is None else None


def _with_the_rest_settled(system: System, point: Floats, degenerate: Mask) -> Floats:
    """The variables of the `degenerate` rows stay, and the others descend."""
    terms = degenerate[system.rows]
    held = system.exponents.absolute.pull(1.0 * terms[None])[0] > 0
    free = system.exponents.alike(system.exponents.first[:, np.flatnonzero(~held)])
    if not free.size:
        return point
    rest = replace(system.shifted(point * held), exponents=free).keeping(~terms)
    end, point = descend(rest, point[:, ~held]), point.copy()
    if end.stationary[0]:
        point[:, ~held] = end.points
    return point


def _without_equalities(system: System) -> System:
    """Each becomes two inequalities, which can be loosened."""
    again = np.flatnonzero(system.equality[system.rows])
    terms = np.r_[np.arange(len(system.rows)), again]
    origins = np.r_[system.origins, system.origins[system.equality]]
    return System(
        system.exponents.select(terms),
        system.logs[:, terms],
        np.r_[system.negative, ~system.negative[again]],
        np.r_[system.rows, len(system.origins) - 1 + system.equality.cumsum()[system.rows[again]]],
        np.zeros(len(origins), bool),
        origins,
    )


def _fritz_john_point(system: System, point: Floats, multipliers: Floats) -> tuple[Floats, Mask] | None:
    """Where the rows with multipliers are tight and a mean of their gradients is zero, and the rows in it."""
    tight = system.inequality & (multipliers[0] > 0)
    weights = np.where(tight, multipliers[0], 0) / multipliers[0, tight].sum()
    count, least, found = int(tight.sum()), FEASIBILITY, None
    for _ in range(_STEPS if count else 0):
        state = system.at(point)
        gradients = system.gradients(state.shares, tight).first.toarray()
        residual = np.r_[state.excess[0, tight], weights[tight] @ gradients, weights.sum() - 1]
        if not np.isfinite(residual).all():
            break
        if (error := max(np.abs(residual).max(), system.violation(state.excess)[0])) < least:
            least, found = error, (point, np.abs(weights) > 1e-6)
        hessian = system.exponents.gram(weights[system.rows] * state.shares)[0]
        # Each row is a difference of two logarithms, which bend too.
        for side, sign in ((~system.negative, -1), (system.negative, 1)):
            hessian += sign * system.gradients(state.shares * side, tight).gram(weights[None, tight])[0]
        jacobian = np.block(
            [
                [gradients, np.zeros((count, count))],
                [hessian, gradients.T],
                [np.zeros((1, system.size)), np.ones((1, count))],
            ]
        )
        move = np.linalg.lstsq(jacobian, -residual, rcond=1e-10)[0]
        point, weights[tight] = point + move[: system.size], weights[tight] + move[system.size :]
    return found
