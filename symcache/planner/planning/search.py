"""Finding, for each element of a batch, the whole number at which a monotone test stops holding."""

from collections.abc import Callable
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from symcache.planner.keys import Numbers
from symcache.planner.planning.records import Mask, selected

Problem = TypeVar("Problem")
Wholes = NDArray[np.float64]

_MOST_STEPS = 30


def first_failure(
    holds: Callable[[Problem, Wholes], Mask],
    problem: Problem,
    low: Wholes,
    high: Wholes,
    guess: Wholes | None,
) -> Wholes:
    """The least n from `low` for which `holds(problem, n)` is false, or else `high`, where it is not asked.

    Steps that double from the guess bracket the answer, and a bisection finishes. That takes two tests for
    a right guess, and O(log(high − low)) for any other.
    """
    found = low.copy()
    places = np.arange(low.size)
    probe = np.floor((low + high) / 2) if guess is None else np.fmax(np.fmin(guess, high - 1), low)
    stride = np.inf if guess is None else 1.0
    while True:
        if not (open_ := low < high).all():
            found[places] = low
            problem, places, low, high, probe = selected((problem, places, low, high, probe), open_)
        if not places.size:
            return found
        beyond = holds(problem, probe)
        low, high = np.where(beyond, probe + 1, low), np.where(beyond, high, probe)
        # The midpoint lies on the side that is left, so this steps towards it.
        probe = probe + np.clip(np.floor((low + high) / 2) - probe, -stride, stride)
        stride *= 2


def settled(improve: Callable[[Problem, Wholes], Numbers], problem: Problem, start: Wholes) -> Wholes:
    """The whole number nearest to the fixed point of a Newton iteration, or to wherever that gives up."""
    found = start.copy()
    places, value = np.arange(start.size), start
    for _ in range(_MOST_STEPS):
        better = improve(problem, value)
        # The next step would be about the square of this one, relatively. A NaN stops too.
        moving = np.square(better - value) > 0.02 * (value + 1)
        value = np.where(np.isnan(better), value, better)
        if not moving.all():
            found[places] = value
            problem, places, value = selected((problem, places, value), moving)
        if not places.size:
            break
    found[places] = value
    return np.rint(found)
