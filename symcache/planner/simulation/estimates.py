"""Estimates with their standard errors."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Estimate(NamedTuple):
    value: float
    error: float

    def no_surer_than(self, other: "Estimate") -> "Estimate":
        return Estimate(self.value, max(self.error, other.error))

    def widened(self, independent_error: float) -> "Estimate":
        return Estimate(self.value, math.hypot(self.error, independent_error))


def share(count: float, trials: int) -> Estimate:
    """The share of independent trials that succeeded.

    The error counts two more successes and two more failures, so an event that was never seen is not
    reported as known to be impossible.
    """
    cautious = (count + 2) / (trials + 4)
    return Estimate(float(count / trials), math.sqrt(cautious * (1 - cautious) / (trials + 4)))


def mean(replications: ArrayLike) -> Estimate:
    """The mean of independent replications, however correlated the samples within each may be."""
    values = np.asarray(replications, dtype=float)
    return Estimate(float(values.mean()), float(values.std(ddof=1) / math.sqrt(values.size)))


def ratio(numerators: ArrayLike, denominators: ArrayLike) -> Estimate:
    """The ratio of two totals over independent replications. A mean of ratios would be biased."""
    above, below = np.asarray(numerators, dtype=float), np.asarray(denominators, dtype=float)
    value = float(above.sum() / below.sum())
    return Estimate(value, mean(above - value * below).error / float(below.mean()))
