"""A status, with its certificate, for each of a batch of geometric programs in standard form."""

from contextlib import suppress

import numpy as np

from symcache.programs.algebra.primal import Primal
from symcache.programs.geometric.direct import Attempt, attempt
from symcache.programs.geometric.feasibility import (
    INVOLVED,
    Conflict,
    Uncertified,
    find_interior,
    make_room,
    receding_terms,
)
from symcache.programs.geometric.forms import evened, least_violation, pinned
from symcache.programs.geometric.recession import shortest_direction
from symcache.programs.numeric.batches import Floats, Indices, Mask, alike, any_in_each
from symcache.programs.numeric.certificates import (
    FEASIBILITY,
    GAP,
    binding_terms,
    blur,
    closes_gap,
    has_firm_weights,
    has_room,
    recedes,
)
from symcache.programs.numeric.system import System
from symcache.programs.verdicts import Verdicts, conflict, constraints_named, no_minimum

_OPTIMAL = f"The point is feasible, and a dual bound is within {GAP:.0e} of its objective."


def solve_geometric(program: System, primal: Primal) -> Verdicts:
    verdicts = Verdicts.undecided(len(program), primal)
    found = attempt(program)
    optimal = np.flatnonzero(_attained(program, found))
    verdicts.decide(optimal, "optimal", _OPTIMAL)
    verdicts.place(optimal, program, found.points[optimal], found.multipliers[optimal])
    if len(verdicts.open) > 1:
        _screen(program, verdicts.open, verdicts, primal)
    for instance in verdicts.open:
        with suppress(ArithmeticError):
            verdicts.merge(np.array([instance]), _diagnose(program.single(instance), primal))
    return verdicts


def _attained(program: System, found: Attempt) -> Mask:
    """A closed gap is not enough: far along a ray, an infimum that is never reached closes it too."""
    attained = found.certified & has_firm_weights(program, found.points, found.multipliers)
    doubtful = np.flatnonzero(found.certified & ~attained)
    if not len(doubtful):
        return attained
    binding = binding_terms(program, program.at(found.points))
    if not program.exponents.shared:
        # The exponents alone decide whether a term can recede. Equal coefficients leave no weight tiny.
        for group in alike(binding, doubtful):
            even = evened(program.take(group), binding[group[0]])
            points, multipliers, certified = attempt(even)
            attained[group] = certified & has_firm_weights(even, points, multipliers)
    for group in [doubtful] if program.exponents.shared else doubtful[~attained[doubtful], None]:
        with suppress(ArithmeticError):
            attained[group] = ~(binding[group] & receding_terms(program.single(group[0]))[0]).any(axis=1)
    return attained


def _screen(program: System, instances: Indices, verdicts: Verdicts, primal: Primal) -> None:
    """Settle together the instances that are plainly infeasible, without an interior, or unbounded."""
    program = program.take(instances)
    relaxed = least_violation(program)
    points, multipliers, certified = attempt(relaxed)
    infeasible = certified & (points[:, -1] > 100 * FEASIBILITY)
    involved = np.abs(multipliers) > INVOLVED
    for group in alike(involved, np.flatnonzero(infeasible)):
        verdicts.decide(instances[group], "infeasible", conflict(primal, relaxed.origins[involved[group[0]]]))
    state = relaxed.at(points)
    full = involved[:, :-1] & program.inequality
    cramped = (
        certified
        & (np.abs(points[:, -1]) <= blur(relaxed, points, multipliers, state) * 8)
        & full.any(axis=1)
    )
    # A term that has all but vanished may leave its row feasible only in a limit.
    cramped &= ~any_in_each(involved[:, relaxed.rows] & (state.shares < 1e-7))
    for group in alike(full, np.flatnonzero(cramped)):
        part = program.take(group)
        settled = solve_geometric(pinned(part, full[group[0]], points[group, :-1]), primal)
        _note_pinned(settled, primal, program.origins[full[group[0]]])
        sound = settled.solved & (part.violation(part.at(settled.points).excess) <= 2 * FEASIBILITY)
        verdicts.merge(instances[group[sound]], settled.take(np.flatnonzero(sound)))
    roomy = has_room(program, points[:, :-1])
    while roomy.any():
        try:
            direction = _escape(program.single(int(roomy.argmax())), program.rows == 0)
        except ArithmeticError:
            return
        unbounded = roomy & recedes(program, direction, program.rows == 0)
        verdicts.decide(instances[unbounded], "unbounded", no_minimum(primal, direction))
        verdicts.points[instances[unbounded]] = points[unbounded, :-1]
        verdicts.objectives[instances[unbounded]] = -np.inf
        roomy &= ~unbounded


def _diagnose(original: System, primal: Primal) -> Verdicts:
    """Remove what stops a direct solution: rows with no interior, and then terms that can vanish."""
    verdict = Verdicts.undecided(1, primal)
    inside = find_interior(original)
    if isinstance(inside, Conflict):
        verdict.decide(0, "infeasible", conflict(primal, inside.origins))
        return verdict
    program = inside.program
    vanishing, direction = receding_terms(program)
    if (vanishing & (program.rows == 0)).any():
        verdict.decide(0, "unbounded", no_minimum(primal, _escape(program, program.rows == 0)))
        verdict.points[:], verdict.objectives[:] = inside.point, -np.inf
        return verdict
    core, kept = program.keeping(~vanishing), program.count(~vanishing) > 0
    point, core_multipliers, certified = attempt(core)
    if not certified[0]:
        raise Uncertified
    multipliers, full = np.zeros((1, len(kept))), np.zeros(len(kept), bool)
    multipliers[:, kept], full[kept] = core_multipliers, core.at(point).excess[0] > -GAP
    crowded = full & (program.count(vanishing) > 0)
    if crowded.any():
        # Every optimum of the core gives the terms that have a weight the same values as this one does.
        weighty = (multipliers[0] > INVOLVED) & ~program.equality
        face = None if (crowded & weighty).any() else find_interior(pinned(program, weighty, point))
        if face is None or isinstance(face, Conflict):
            blocked = crowded & weighty if face is None else crowded
            verdict.decide(
                0, "unbounded", no_minimum(primal, _escape(program, vanishing & blocked[program.rows]))
            )
            verdict.points[:] = point
            return verdict
        point, multipliers[0, crowded] = face.point, 0
    else:
        point = make_room(program, vanishing, point, direction)
    if not (
        closes_gap(program, point, multipliers)[0]
        and original.violation(original.at(point).excess) <= 2 * FEASIBILITY
    ):
        raise Uncertified
    verdict.decide(0, "optimal", _OPTIMAL)
    verdict.place(np.array([0]), program, point, multipliers)
    _note_pinned(
        verdict,
        primal,
        np.setdiff1d(original.origins[original.inequality], program.origins[program.inequality]),
    )
    return verdict


def _note_pinned(verdicts: Verdicts, primal: Primal, origins: Indices) -> None:
    verdicts.pinned[:, origins] = True
    for group in alike(verdicts.pinned, np.flatnonzero(verdicts.solved & verdicts.pinned.any(axis=1))):
        names = constraints_named(primal, np.flatnonzero(verdicts.pinned[group[0]]))
        verdicts.explanation[group] = f"{_OPTIMAL} There is no room to spare in {names}."


def _escape(program: System, terms: Mask) -> Floats:
    """A checked direction, in as few variables as may be, that shrinks one of `terms` at no cost."""
    fixed, matrix = program.equality[program.rows], program.exponents.first
    direction = shortest_direction(matrix[~fixed], matrix[fixed], terms[~fixed])
    if direction is None or not recedes(program, direction, terms)[0]:
        raise Uncertified
    return direction
