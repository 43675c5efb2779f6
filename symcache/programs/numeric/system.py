"""A batch of programs in numbers, all with the same terms and signs. A point is the log of the variables."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from symcache.programs.numeric.batches import Floats, Indices, Mask, reduce_runs, taken
from symcache.programs.numeric.exponents import Exponents

EPSILON = float(np.finfo(float).eps)


class State(NamedTuple):
    """A system at a point, in logarithms but for `shares`.

    For a constraint, `excess` is the log of its positive terms over its negative ones, and a term's share is
    its signed part of its own side. For the objective, shares are of the sum of all its terms' sizes.
    """

    terms: Floats
    positive: Floats
    negative: Floats
    excess: Floats
    shares: Floats


@dataclass(frozen=True, eq=False)
class System:
    """Row 0 is the objective, and each other row a constraint: its positive terms ≤ (or =) its negative ones.

    A constraint with no negative term is measured against 1, so a GP in standard form has none at all.
    `rows` gives each term's row, in order. `origins` gives each row's number in the user's program.
    """

    exponents: Exponents
    logs: Floats
    negative: Mask
    rows: Indices
    equality: Mask
    origins: Indices

    def __len__(self) -> int:
        return len(self.logs)

    @property
    def size(self) -> int:
        return self.exponents.size

    @cached_property
    def starts(self) -> Indices:
        return np.flatnonzero(np.diff(self.rows, prepend=-1))

    @cached_property
    def lengths(self) -> Indices:
        return np.bincount(self.rows)

    @cached_property
    def inequality(self) -> Mask:
        return ~self.equality & (np.arange(len(self.equality)) > 0)

    @property
    def features(self) -> Floats:
        """Numbers that are close for instances that are alike."""
        numbers = np.hstack([self.logs, self.exponents.times(np.ones((len(self), self.size)))])
        numbers = np.nan_to_num(numbers, posinf=0, neginf=0)
        return numbers[:, (numbers != numbers[:1]).any(axis=0) | (np.arange(numbers.shape[1]) == 0)]

    def count(self, terms: Mask) -> Indices:
        """How many of `terms` each row has."""
        return np.bincount(self.rows[terms], minlength=len(self.equality))

    def totals(self, values: Floats) -> Floats:
        return reduce_runs(np.add, values, self.starts)

    def log_totals(self, logs: Floats) -> Floats:
        peaks = np.maximum(reduce_runs(np.maximum, logs, self.starts), -1e300)
        return peaks + np.log(self.totals(np.exp(logs - peaks[:, self.rows])))

    def at(self, points: Floats) -> State:
        terms = self.logs + self.exponents.times(points)
        if not self.negative.any():
            totals = self.log_totals(terms)
            return State(terms, totals, np.zeros_like(totals), totals, np.exp(terms - totals[:, self.rows]))
        positive = self.log_totals(np.where(self.negative, -np.inf, terms))
        negative = self.log_totals(np.where(self.negative, terms, -np.inf))
        sides = np.where(self.negative, negative[:, self.rows], positive[:, self.rows])
        sides[:, : self.lengths[0]] = np.logaddexp(positive[:, :1], negative[:, :1])
        shares = np.where(self.negative, -1, 1) * np.exp(terms - sides)
        return State(terms, positive, negative, positive - negative, shares)

    def gradients(self, shares: Floats, rows: Mask) -> Exponents:
        """Of the excess of each of `rows`."""
        terms, lengths = rows[self.rows], self.lengths[rows]
        return self.exponents.select(terms).sums(shares[:, terms], np.cumsum(lengths) - lengths)

    def violation(self, excess: Floats) -> Floats:
        """The worst constraint's, in each instance."""
        return np.where(self.equality, np.abs(excess), excess)[:, 1:].max(axis=1, initial=0)

    def rounding(self, points: Floats, shares: Floats) -> Floats:
        """How far rounding may move each row's excess."""
        sizes = 1 + np.abs(self.logs) + self.exponents.absolute.times(np.abs(points))
        return EPSILON * self.totals(np.abs(shares) * sizes)

    def take(self, instances: Indices | Mask) -> "System":
        return replace(self, exponents=self.exponents.take(instances), logs=taken(self.logs, instances))

    def single(self, instance: int) -> "System":
        return self.take(np.array([instance]))

    def repeated(self, count: int) -> "System":
        """Copies of the first instance."""
        return self.take(np.zeros(count, np.intp))

    def shifted(self, points: Floats) -> "System":
        """With the variables measured from `points`."""
        return replace(self, logs=self.logs + self.exponents.times(points))

    def keeping(self, terms: Mask) -> "System":
        """Without the other terms, or any row that they leave empty. The objective must keep one."""
        kept, rows = np.unique(self.rows[terms], return_inverse=True)
        exponents, logs = self.exponents.select(terms), self.logs[:, terms]
        return System(exponents, logs, self.negative[terms], rows, self.equality[kept], self.origins[kept])

    def with_objective(self, exponents: Exponents, logs: Floats, negative: Mask) -> "System":
        rest = self.rows > 0
        return replace(
            self,
            exponents=exponents.stacked(self.exponents.select(rest)),
            logs=np.hstack([logs, self.logs[:, rest]]),
            negative=np.r_[negative, self.negative[rest]],
            rows=np.r_[np.zeros(len(negative), np.intp), self.rows[rest]],
        )

    def constants(self, count: int) -> Exponents:
        """The exponents of `count` terms without variables."""
        return self.exponents.select(np.zeros(count, np.intp)).scaled(np.zeros(count))

    def without_objective(self) -> "System":
        return self.with_objective(self.constants(1), np.zeros((len(self), 1)), np.zeros(1, bool))

    def extended(
        self, exponents: Exponents, logs: Floats, *, equality: bool, origins: Indices | int
    ) -> "System":
        """With a constraint that each of these monomials is at most, or equal to, 1."""
        count = logs.shape[1]
        return System(
            self.exponents.stacked(exponents),
            np.hstack([self.logs, logs]),
            np.r_[self.negative, np.zeros(count, bool)],
            np.r_[self.rows, len(self.equality) + np.arange(count)],
            np.r_[self.equality, np.full(count, equality)],
            np.r_[self.origins, np.broadcast_to(origins, count)],
        )
