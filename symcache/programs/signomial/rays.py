"""Certificates that a signomial program has no minimum, guessed from a point far along a descent."""

import numpy as np
from scipy import sparse

from symcache.programs.geometric.recession import shortest_direction
from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.certificates import binding_terms
from symcache.programs.numeric.newton import restore
from symcache.programs.numeric.system import System

_FADED = 1e-8
_MARGIN = 1e-6


def faded_terms(system: System, points: Floats) -> Mask:
    """The negligible terms of the objective and of the tight constraints."""
    state = system.at(points)
    return binding_terms(system, state) & (np.abs(state.shares) < _FADED)


def certified_ray(system: System, point: Floats) -> Floats | None:
    """A direction along which the objective falls to −∞, or all its terms, being positive, fall to zero."""
    objective = system.rows == 0
    exponents = system.exponents.first[objective]
    terms, negative = system.shifted(point).logs[0, objective], system.negative[objective]
    if negative.any():
        leader = exponents[[int(np.where(negative, terms, -np.inf).argmax())]]
        others = exponents[~negative] - leader[np.zeros((~negative).sum(), int)]
        goals, wanted = sparse.vstack([-leader, others]), np.arange(1 + others.shape[0]) == 0
    else:
        goals, wanted = exponents, np.ones(len(terms), bool)
    for negligible in (1e-3, 1e-7):
        bounded, fixed, _ = _cone(system, point, negligible)
        rows = sparse.vstack([goals, bounded], format="csr")
        direction = shortest_direction(
            rows, fixed, np.r_[wanted, np.zeros(bounded.shape[0], bool)], each=True
        )
        if direction is not None and _is_ray(system, point, direction):
            return direction
    return None


def fading_direction(system: System, point: Floats) -> Floats | None:
    """A direction in which terms that matter, but have become negligible, can go on shrinking for ever.

    Where there is one, the KKT conditions hold at `point` only because it is close to a limit.
    """
    objective = system.rows == 0
    bounded, fixed, faded = _cone(system, point, _FADED)
    small = np.abs(system.at(point).shares[0, objective]) < _FADED
    exponents = system.exponents.first[objective]
    rows = sparse.vstack([exponents[small], bounded], format="csr")
    wanted = np.r_[np.ones(small.sum(), bool), faded]
    return shortest_direction(rows, sparse.vstack([exponents[~small], fixed], format="csr"), wanted)


def _cone(
    system: System, point: Floats, negligible: float
) -> tuple[sparse.csr_array, sparse.csr_array, Mask]:
    """The directions that keep the constraints as they look at `point`: ratios that may not grow, or change.

    Each term is set against the largest negative term of its row. The mask is of the tight rows' faded terms.
    """
    state = system.at(point)
    order = np.lexsort((-np.where(system.negative, state.terms[0], -np.inf), system.rows))
    ratios = system.exponents.minus(system.exponents.select(order[system.starts][system.rows])).first
    constraint = system.rows > 0
    tight = (binding_terms(system, state)[0] | (state.excess[0] > -negligible)[system.rows]) & constraint
    fixed = tight & (np.abs(state.shares[0]) >= negligible)
    bounded = constraint & ~fixed & (tight | ~system.negative)
    return ratios[bounded], ratios[fixed], tight[bounded]


def _is_ray(system: System, point: Floats, direction: Floats) -> bool:
    """Far along a direction, each row is its fastest-growing terms. Find a point where those satisfy it.

    If the slower terms could break an inequality, it needs a margin. If they could break an equality, all
    inequalities do, and the equalities must be independent: a small correction then restores them.
    """
    rates = system.exponents.times(direction[None])[0]
    noise = 1e-12 * system.exponents.absolute.times(np.abs(direction)[None]).max()
    fastest = np.maximum.reduceat(rates, system.starts)
    leading = rates >= fastest[system.rows] - noise
    limit = system.keeping(leading)
    positives, negatives = limit.count(~limit.negative), limit.count(limit.negative)
    if (negatives[1:] == 0).any() or (limit.equality & (positives == 0)).any():
        return False
    upset = (system.equality & (system.count(~leading) > 0)).any()
    margins = _MARGIN * (system.inequality & (upset | (system.count(~leading & ~system.negative) > 0)))
    # A row left with negative terms alone holds, and has no excess to speak of.
    open_rows = (positives > 0) | ~limit.inequality
    limit, margins = limit.keeping(open_rows[limit.rows]), margins[open_rows]
    point = restore(limit, point, steps=80, margins=margins)
    state = limit.at(point)
    excess = np.where(limit.equality, np.abs(state.excess), state.excess) + margins / 2
    if not (excess <= 8 * limit.rounding(point, state.shares))[0, 1:].all():
        return False
    if upset:
        rows = limit.gradients(state.shares, limit.equality).first.toarray()
        if np.linalg.matrix_rank(rows, 1e-4) < len(rows):
            return False
    if system.negative[system.rows == 0].any():
        return bool(fastest[0] > noise and negatives[0] and state.excess[0, 0] < -_MARGIN)
    return bool(fastest[0] < -noise)
