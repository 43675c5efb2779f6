"""From the best point known for one instance to a certificate that none is better, or to a better one."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from symcache.programs.cases import Case
from symcache.programs.clock import Clock
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.constants import Values, value_of
from symcache.programs.solving import chunks
from symcache.programs.spatial.literal import Literal
from symcache.programs.spatial.logarithmic import Logarithmic
from symcache.programs.spatial.ranges import Box, implied_box
from symcache.programs.spatial.scip import Frame, Run, Unsuitable
from symcache.programs.verdicts import Verdicts, listed

GAP = 1e-6
_FIRST_TURN, _LAGGARDS_SHARE = 0.5, 0.25
# Without a bound, whole numbers are still sought, this far from the best point in logs and for so long.
_REACH, _SECONDS_WITHOUT_BOUND = 5.0, 2.0
# As shares of the size of the objective's terms: a value that is zero, and one too small to be bounded.
_ZERO, _CANCELLED = 1e-14, 1e-9
# Likewise, the units in which such a value is measured.
_FINE, _COARSE = 1e-6, 1e-4
_CANCELS = "The objective's terms cancel to more digits than a global search can resolve."
_UNCHECKED = "The global search left a gap, at points that did not pass the check."
_LATE = "Time ran out before the global search ended: raise time_limit."


class GlobalSearch:
    """`best` is in terms of `case.fixed`. Only a point that the local solver has checked can replace it."""

    def __init__(self, case: Case, values: Values, best: Verdicts, clock: Clock, seconds: float) -> None:
        self.case, self.values, self.best, self.clock = case, values, best, clock
        self.bound, self.deadline = -np.inf, clock.spent + seconds
        # A search that is owed time gets a first, rough bound even if the call has none left.
        self.is_due = seconds > 0
        self.is_coarse = False
        self.anchor: Floats | None = None
        table = case.relaxed
        ((_, _, numbers),) = chunks(table, case.unlimited(values, 1), np.arange(1))
        live = table.live_terms(numbers.signs[0])
        self.system = table.whole_system(numbers).keeping(live)
        self.offset = np.asarray(value_of(table.offset, values)).item() - live[0]

    def verdict(self) -> Verdicts:
        obstacle, best = self._search(), self.best
        best.bounds[:], best.signomial[:] = min(self.bound, self._objective), True
        if not best.solved[0]:
            if self.bound == np.inf:
                whole = f" with whole {listed(self.case.wholes)}" if self.case.wholes else ""
                best.decide(0, "infeasible", f"A global search shows that no point{whole} is feasible.")
            else:
                found = "No optimum was found." if self.case.wholes else best.explanation[0]
                best.decide(0, "failed", f"{found} {obstacle}")
        elif self._runs_off() and not self._is_closed():
            best.decide(0, "failed", f"The objective kept improving as far as the search went. {obstacle}")
        elif self._is_closed():
            gap = f"{GAP:.0e}, relatively" if not self._is_zero() else f"{GAP * self._unit():.0e}"
            best.decide(
                0, "optimal", f"The point is feasible, and a global search leaves none better by {gap}."
            )
        else:
            held = f" for this {listed(self.case.wholes)}" if self.case.wholes else ""
            best.decide(
                0, "locally_optimal", f"The point is the best found, and a local optimum{held}. {obstacle}"
            )
        return best

    def _search(self) -> str:
        """What kept the gap open, if anything did. The forms of the program take turns of growing length."""
        runs: list[Run] = []
        missing, record, turn = "", np.nan, 0
        while self._left > 0 or (self.is_due and not turn):
            if self._objective != record:
                record = self._objective
                cutoff = record - 0.8 * GAP * self._unit() if record < np.inf else np.inf
                box = implied_box(self.system, self.case.primal, cutoff - self.offset)
                self.bound = max(self.bound, cutoff if box.empty else min(self._least_in(box), cutoff))
                if self.bound >= cutoff:
                    return _CANCELS
                if missing := self._missing(box):
                    if not self.case.wholes or self._runs_off():
                        return missing
                    self.deadline = min(self.deadline, self.clock.spent + _SECONDS_WITHOUT_BOUND)
                frame = self._frame(box, cutoff, cropped=bool(missing))
                if frame.box.empty or not (runs := list(self._runs(frame))):
                    if self._coarsen():
                        record = np.nan
                        continue
                    return missing or self._too_wide(box)
            leading = max((run.bound for run in runs if not run.finished), default=-np.inf)
            for run in runs:
                share = 1 if run.bound >= leading else _LAGGARDS_SHARE
                run.advance(min(share * _FIRST_TURN * 1.5**turn, self._left), self._show)
                self.bound = self.bound if missing else max(self.bound, run.bound)
                if (point := run.point(or_guess=turn % 2 == 1 and self._left > 0)) is not None:
                    self._try(point)
                if self._is_closed() or (self._objective == record and run.bound >= cutoff):
                    return missing or _CANCELS
                if self._objective != record:
                    break
            if self._objective == record and all(run.finished for run in runs):
                return self._missing(box, strictly=True) or _UNCHECKED
            turn += 1
        return missing or _LATE

    def _least_in(self, box: Box) -> float:
        """With each of the objective's terms at its own extreme."""
        objective = self.system.keeping(self.system.rows == 0)
        signs = np.where(objective.negative, -1.0, 1.0)
        extremes = signs * box.least(objective.exponents.scaled(signs).first.toarray()).sum(axis=1)
        return np.nan_to_num(
            signs @ np.exp(objective.logs[0] + extremes - 1e-12 * signs) + self.offset,
            nan=-np.inf,
            posinf=-np.inf,
            neginf=-np.inf,
        )

    def _runs_off(self) -> bool:
        """Whether the best point has been driven to the edge of a cropped search."""
        if self.anchor is None or not self.best.solved[0]:
            return False
        return bool((np.abs(self._point - self.anchor)[self.case.whole] > _REACH - 1).any())

    @property
    def _left(self) -> float:
        return min(self.clock.left, self.deadline - self.clock.spent)

    @property
    def _objective(self) -> float:
        return self.best.objectives[0] if self.best.solved[0] else np.inf

    @property
    def _point(self) -> Floats:
        point = np.empty(self.system.size)
        point[~self.case.whole], point[self.case.whole] = self.best.points[0], np.log(self.best.wholes[0])
        return point

    def _size(self, point: Floats) -> float:
        terms = self.system.shifted(point[None]).logs[0, self.system.rows == 0]
        return np.exp(terms).sum() + abs(self.offset)

    def _unit(self) -> float:
        size = self._size(self._point)
        fine = abs(self._objective) if abs(self._objective) > _CANCELLED * size else _FINE * size
        return _COARSE * size if self.is_coarse else fine

    def _coarsen(self) -> bool:
        """An objective near zero is too fine a unit for SCIP, but must not hide far better points."""
        was_coarse = self.is_coarse
        self.is_coarse = was_coarse or bool(self._unit() < _COARSE * self._size(self._point))
        return self.is_coarse and not was_coarse

    def _is_zero(self) -> bool:
        return abs(self._objective) <= _ZERO * self._size(self._point)

    def _is_closed(self) -> bool:
        if not self.best.solved[0]:
            return self.bound == np.inf
        return self._objective - self.bound <= GAP * (
            self._unit() if self._is_zero() else abs(self._objective)
        )

    def _frame(self, box: Box, cutoff: float, *, cropped: bool) -> Frame:
        middle = np.where(np.isfinite(box).all(axis=0), np.mean(box, axis=0), np.clip(0, *box))
        centre = self._point if self.best.solved[0] else middle
        centre = np.clip(centre, *box)
        if cropped:
            self.anchor = centre if self.anchor is None else self.anchor
            box = box.within(Box(self.anchor - _REACH, self.anchor + _REACH))
        unit = self._unit() if self.best.solved[0] else self._size(centre)
        return Frame(box, centre, self.case.whole, unit, cutoff)

    def _runs(self, frame: Frame) -> Iterator[Run]:
        if not 1e-300 < frame.unit < 1e300:
            return
        with suppress(Unsuitable):
            yield Literal(self.case.primal, self.values, frame)
        with suppress(Unsuitable):
            yield Logarithmic(self.system, self.offset, frame, len(self.case.primal.statement.variables))

    def _try(self, point: Floats) -> None:
        found = self.case.solve_near(self.values, self.case.with_helpers(self.values, point[None]))
        if found.solved[0] and found.objectives[0] + 1e-9 * abs(found.objectives[0]) < self._objective:
            self.best, self.is_coarse = found, False
            if self._objective < self.bound - GAP * self._unit():
                self.bound = -np.inf

    def _missing(self, box: Box, *, strictly: bool = False) -> str:
        """Unless `strictly`, a variable may come as near to 0 as it likes if nothing is divided by it."""
        primal = self.case.primal
        divides = (self.system.exponents.first.toarray() < 0).any(axis=0) | strictly
        lacking = [
            (variable, side)
            for at, variable in enumerate(primal.variables)
            for side, lacks in (
                ("an upper", box.high[at] == np.inf),
                ("a lower", box.low[at] == -np.inf and divides[at]),
            )
            if lacks
        ]
        own = [pair for pair in lacking if pair[0] not in primal.helpers] or lacking
        names = listed(
            [f"{side} bound on {primal.meanings.get(variable, variable)}" for variable, side in own]
        )
        return names and f"A global search needs {names}."

    def _too_wide(self, box: Box) -> str:
        variables = self.case.primal.statement.variables
        widest = variables[int((box.high - box.low)[: len(variables)].argmax())]
        return (
            f"The terms span too many orders of magnitude for a global search. Bound {widest} more tightly."
        )

    def _show(self, bound: float) -> None:
        sense = -1 if self.case.primal.statement.maximize else 1
        best, bound = sense * self._objective, sense * max(bound, self.bound)
        self.clock.show(f"Searching globally: best {best:.7g}, bound {bound:.7g}")
