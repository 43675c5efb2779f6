"""The range that the constraints of one instance leave to each variable, in logarithms."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linprog

from symcache.programs.algebra.primal import Primal
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.system import System

_ROUNDS = 30
_SLACK = 1e-9


class Box(NamedTuple):
    low: Floats
    high: Floats

    @property
    def empty(self) -> bool:
        return bool((self.low > self.high).any())

    def within(self, other: "Box") -> "Box":
        return Box(np.fmax(self.low, other.low), np.fmin(self.high, other.high))

    def least(self, exponents: Floats) -> Floats:
        """Of each variable's part in the log of each term."""
        return np.where(exponents == 0, 0, exponents * np.where(exponents > 0, self.low, self.high))


class _Row(NamedTuple):
    """The sum of the `small` terms is at most that of the `large` ones. Column 0 is the log coefficient."""

    small: Floats
    large: Floats

    def turned(self) -> "_Row":
        return _Row(self.large, self.small)


def implied_box(system: System, primal: Primal, cutoff: float) -> Box:
    """It holds every feasible point with an objective of at most `cutoff`, once its helpers are tight."""
    terms = np.column_stack([system.logs[0], system.exponents.first.toarray()])
    rows = [
        _Row(terms[own & ~system.negative], terms[own & system.negative])
        for own in system.rows == np.arange(len(system.origins))[:, None]
    ]
    # Of each choice, at least one row holds.
    choices = [[row] for row in rows[1:]] + [[rows[at].turned()] for at in np.flatnonzero(system.equality)]
    if cutoff < np.inf:
        level = np.r_[np.log(abs(cutoff)), np.zeros(system.size)][None][: int(cutoff != 0)]
        sides = [rows[0].small, rows[0].large]
        sides[int(cutoff > 0)] = np.vstack([sides[int(cutoff > 0)], level])
        choices.append([_Row(*sides)])
    for helper in primal.helpers:
        origins = [at for at, row in enumerate(primal.constraints, 1) if row.defines == helper]
        if len(places := np.flatnonzero(np.isin(system.origins, origins))):
            choices.append([rows[at].turned() for at in places])
    box = _propagated(choices, Box(np.full(system.size, -np.inf), np.full(system.size, np.inf)))
    if box.empty or np.isfinite(box).all():
        return box
    return _propagated(choices, _coupled([choice[0] for choice in choices if len(choice) == 1], box))


def _propagated(choices: Sequence[Sequence[_Row]], box: Box) -> Box:
    for _ in range(_ROUNDS):
        before = box
        for choice in choices:
            if (box := _hull((_narrowed(row, box) for row in choice), box)).empty:
                return box
        if np.allclose(before, box, rtol=0, atol=1e-2):
            break
    return box


def _narrowed(row: _Row, box: Box) -> Box:
    small, large = row
    if not len(small):
        return box
    # The largest term of a sum is at least its mean, which is of use even where no term has a bound.
    share = np.eye(1, small.shape[1]) * np.log(len(large))
    ratios = (small - term - share for term in large)
    box = _hull((_at_most_one(terms, _at_most_one(terms, box)) for terms in ratios), box)
    if box.empty:
        return box
    least = small[:, 0] + box.least(small[:, 1:]).sum(axis=1)
    most = large[:, 0] - box.least(-large[:, 1:]).sum(axis=1)
    unit = np.max(np.r_[least, most], where=np.isfinite(np.r_[least, most]), initial=-1e300)
    least, most = np.exp(least - unit) * (1 - _SLACK), np.exp(most - unit) * (1 + _SLACK) + 1e-300
    caps = np.log(np.maximum(most.sum() - _others(least[None])[0], 0)) + unit
    floors = np.log(np.maximum(least.sum() - _others(most[None])[0], 0)) + unit
    limits = np.vstack([small, -large])
    limits[:, 0] += np.r_[-caps, floors]
    return _at_most_one(limits, box)


def _at_most_one(terms: Floats, box: Box) -> Box:
    if box.empty:
        return box
    exponents = terms[:, 1:]
    limits = (_SLACK - terms[:, :1] - _others(box.least(exponents))) / exponents
    low = np.fmax.reduce(limits, axis=0, where=exponents < 0, initial=-np.inf)
    return box.within(Box(low, np.fmin.reduce(limits, axis=0, where=exponents > 0, initial=np.inf)))


def _others(parts: Floats) -> Floats:
    """For each entry, the sum of the rest of its row. Subtracting it would not do for an infinite one."""
    padded = np.pad(parts, ((0, 0), (1, 1)))
    return padded.cumsum(axis=1)[:, :-2] + padded[:, ::-1].cumsum(axis=1)[:, ::-1][:, 2:]


def _hull(boxes: Iterable[Box], like: Box) -> Box:
    low, high = np.full_like(like.low, np.inf), np.full_like(like.low, -np.inf)
    for box in boxes:
        if not box.empty:
            low, high = np.minimum(low, box.low), np.maximum(high, box.high)
    return Box(low, high)


def _coupled(rows: Sequence[_Row], box: Box) -> Box:
    """The missing bounds that only several rows give together, such as x ≤ y and y² ≤ x."""
    ratios = [row.small - row.large for row in rows if len(row.large) == 1]
    if not ratios:
        return box
    terms, ends = np.vstack(ratios), np.array(box)
    for side, at in zip(*np.nonzero(np.isinf(ends)), strict=True):
        sign = 1 - 2 * side
        result = linprog(sign * np.eye(1, len(box.low), at)[0], terms[:, 1:], -terms[:, 0], bounds=ends.T)
        if result.success:
            ends[side, at] = result.x[at] - 1e-3 * sign
    return Box(*ends)
