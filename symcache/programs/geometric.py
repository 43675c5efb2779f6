"""A status, with its certificate, for each of a batch of geometric programs in standard form."""

from contextlib import suppress

import numpy as np

from symcache.programs.batches import Floats, Indices, Mask, alike
from symcache.programs.certificates import (
    FEASIBILITY,
    GAP,
    binding_terms,
    closes_gap,
    has_firm_weights,
    has_room,
    recedes,
)
from symcache.programs.direct import Attempt, attempt
from symcache.programs.feasibility import (
    INVOLVED,
    Conflict,
    Uncertified,
    find_interior,
    make_room,
    receding_terms,
)
from symcache.programs.forms import evened, least_violation, pinned
from symcache.programs.primal import Primal
from symcache.programs.recession import shortest_direction
from symcache.programs.system import System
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
    """Settle together the instances that are plainly infeasible or plainly unbounded."""
    program = program.take(instances)
    relaxed = least_violation(program)
    points, multipliers, certified = attempt(relaxed)
    infeasible = certified & (points[:, -1] > 100 * FEASIBILITY)
    involved = np.abs(multipliers) > INVOLVED
    for group in alike(involved, np.flatnonzero(infeasible)):
        verdicts.decide(instances[group], "infeasible", conflict(primal, relaxed.origins[involved[group[0]]]))
    roomy = has_room(program, points[:, :-1])
    while roomy.any():
        try:
            direction = _escape(program.single(int(roomy.argmax())), program.rows == 0)
        except ArithmeticError:
            return
        unbounded = roomy & recedes(program, direction, program.rows == 0)
        verdicts.decide(instances[unbounded], "unbounded", no_minimum(primal, direction))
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
            return verdict
        point, multipliers[0, crowded] = face.point, 0
    else:
        point = make_room(program, vanishing, point, direction)
    if not (
        closes_gap(program, point, multipliers)[0]
        and original.violation(original.at(point).excess) <= 2 * FEASIBILITY
    ):
        raise Uncertified
    without_room = np.setdiff1d(original.origins[original.inequality], program.origins[program.inequality])
    note = (
        f" There is no room to spare in {constraints_named(primal, without_room)}."
        if len(without_room)
        else ""
    )
    verdict.decide(0, "optimal", _OPTIMAL + note)
    verdict.place(np.array([0]), program, point, multipliers)
    verdict.pinned[0, without_room] = True
    return verdict


def _escape(program: System, terms: Mask) -> Floats:
    """A checked direction, in as few variables as may be, that shrinks one of `terms` at no cost."""
    fixed, matrix = program.equality[program.rows], program.exponents.first
    direction = shortest_direction(matrix[~fixed], matrix[fixed], terms[~fixed])
    if direction is None or not recedes(program, direction, terms)[0]:
        raise Uncertified
    return direction
