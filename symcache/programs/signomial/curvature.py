"""Telling a local minimum from the other points that meet the KKT conditions."""

from dataclasses import replace

import numpy as np
from scipy.linalg import null_space

from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.certificates import FEASIBILITY
from symcache.programs.numeric.newton import restore
from symcache.programs.numeric.system import System
from symcache.programs.signomial.subproblem import levelled

_FIRM = 1e-7
# A point that meets the KKT conditions to 1e-10 can be so near an inflection as to have a curvature of 1e-5.
_CURVED = 1e-4
_MOST_PROBES = 24


def is_strict_minimum(system: System, points: Floats, multipliers: Floats) -> Mask:
    """The sufficient condition: the Lagrangian curves upward wherever the firm rows stay tight."""
    shares = system.at(points).shares
    weights = multipliers[:, system.rows] * shares
    rows = system.gradients(shares, np.ones_like(system.equality))
    scale = 1 + system.exponents.squared.pull(np.abs(weights)).max(axis=1)
    # A large multiple of JᵀJ lifts the directions that leave those rows, and no others.
    lift = 1e5 * scale[:, None] * _firm_rows(system, multipliers)
    return np.linalg.eigvalsh(system.exponents.gram(weights) + rows.gram(lift))[:, 0] > _CURVED * scale


def way_down(system: System, point: Floats, multipliers: Floats) -> Floats | None:
    """For one instance, any lower feasible point found along a direction with little upward curvature."""
    shares, firm = system.at(point).shares, _firm_rows(system, multipliers)[0]
    hessian = system.exponents.gram(multipliers[:, system.rows] * shares)[0]
    tangents = (
        null_space(system.gradients(shares, firm).first.toarray(), 1e-9)
        if firm.any()
        else np.eye(system.size)
    )
    curvatures, axes = np.linalg.eigh(tangents.T @ hessian @ tangents)
    soft = (tangents @ axes[:, curvatures < _CURVED * (1 + np.abs(hessian).max())]).T[:_MOST_PROBES]
    if len(soft) > 1:
        mixtures = np.random.default_rng(0).normal(size=(_MOST_PROBES, len(soft))) @ soft
        soft = np.vstack([soft, mixtures / np.linalg.norm(mixtures, axis=1, keepdims=True)])
    local = levelled(system, point)
    held = replace(local, equality=firm)
    for move in (length * direction for length in (0.1, -0.1, 0.003, -0.003) for direction in soft):
        move = restore(held, move[None], steps=8)
        excess = local.at(move).excess
        violation = local.violation(excess)[0]
        if violation <= FEASIBILITY and excess[0, 0] + np.abs(multipliers).sum() * violation < -1e-11:
            return point + move
    return None


def _firm_rows(system: System, multipliers: Floats) -> Mask:
    return system.equality | (system.inequality & (multipliers > _FIRM))
