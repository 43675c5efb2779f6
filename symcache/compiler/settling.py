"""The guard's last step: one point at a time in Arb, with word to the user if that will take long."""

import logging
import math
import time
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError

_SLOW_SECONDS = 3.0


def settle(
    truths: Sequence[Truth], wholes: Sequence[Truth], points: Sequence[Sequence[Any]], found: NDArray[Any]
) -> NDArray[np.bool_]:
    """Put right the guesses in `found`, a row for each point, and say which rows are sure.

    Given `wholes`, the truths are their derivatives in turn, and have no value where those have none.
    """
    sure = np.ones(len(points), bool)
    for row, point in _with_progress(points):
        shared: dict[Any, Any] = {}
        is_finite = not any(isinstance(x, float) and math.isinf(x) for x in point)
        for place, truth in enumerate(truths):
            try:
                exact = wholes[place % len(wholes)].settle(point, shared) if wholes else None
                if exact is None or exact.ball is not None or exact.singular:
                    exact = truth.value(point, shared) if is_finite else truth.settle(point, shared)
            except OutOfReachError:
                sure[row] &= not is_finite
                continue
            # At a pole, at a jump with no value and at an infinite input, float64's own conventions stand.
            is_open = exact.singular and (
                exact.ball is None or (math.isinf(exact) and math.isinf(found[row, place]))
            )
            if not is_open and (is_finite or exact.ball is not None):
                found[row, place] = float(exact)
            sure[row] &= exact.sure
    return sure


def _with_progress(points: Sequence[Any]) -> Iterator[tuple[int, Any]]:
    started, numbered = time.monotonic(), enumerate(points)
    for done, point in numbered:
        yield done, point
        spent = time.monotonic() - started
        if spent > 0.5 and (left := spent * (len(points) / (done + 1) - 1)) > _SLOW_SECONDS:
            logging.getLogger("symcache").warning(
                f"{len(points):,} points need exact arithmetic, which will take about {left:.0f} s more. "
                "Ctrl-C stops it. A larger tolerance or guard=False is quicker."
            )
            from rich.console import Console
            from rich.progress import track

            console = Console(stderr=True)
            options: dict[str, Any] = {
                "console": console,
                "transient": True,
                "disable": not console.is_terminal,
            }
            yield from track(numbered, "Exact arithmetic", len(points) - done - 1, **options)
