"""A kernel's promise, on random formulas at hard points: within the tolerance, or a warning.

Arb screens every point. mpmath is asked at some of them, and wherever the kernel and Arb differ.
"""

import math
import sys
import warnings
from collections import Counter

import numpy as np
import pytest
from random_formulas import ARGUMENTS, ELEMENTARY, SPECIAL, formula, hard_points
from table_points import SCALE

import symcache as sc
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.derivatives import differentiate
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering

TOLERANCE = 1e-12


def is_close(got, expected):
    if not math.isfinite(expected):
        return got == expected or (math.isnan(got) and math.isnan(expected))
    return abs(got - expected) <= TOLERANCE * max(abs(expected), sys.float_info.min)


def is_warned_of(compute, point):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        compute(*point)
    return any(issubclass(each.category, sc.AccuracyWarning) for each in caught)


def faults(seed, count, tally):
    """Each point at which a value or a derivative of one random formula is wrong."""
    rng, table = np.random.default_rng(seed), [*SPECIAL, *ELEMENTARY]
    expression = formula(rng, table[seed * 7 % len(table)])
    wrt, root = ARGUMENTS[seed % 2], Lowering()(expression)
    at, ranges = hard_points(rng, expression, count), ranges_of(ARGUMENTS, None)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", sc.AccuracyWarning)
        kernel = sc.compile(expression, ARGUMENTS, domain=dict.fromkeys(ARGUMENTS, (0.03, 10)), wrt=[wrt])
        values, (slopes,) = kernel(*at.T), kernel.gradient(*at[: count // 4].T)
    has_value = ~np.isnan(values)
    for graph, results, compute in (
        (root, values, kernel),
        (differentiate(root, wrt), slopes, kernel.gradient),
    ):
        by_arb, by_mpmath = (Truth(graph, ranges, second_opinion=each) for each in (False, True))
        for index, (point, got) in enumerate(zip(at.tolist(), results.tolist(), strict=False)):
            try:
                expected = float(by_arb.value(point)) if graph is root or has_value[index] else math.nan
                if not math.isnan(expected) and (index < 4 + count // 200 or not is_close(got, expected)):
                    expected = float(by_mpmath.value(point))
                    tally["against mpmath"] += 1
            except OutOfReachError:
                tally["out of reach"] += 1
                continue
            tally["values" if graph is root else "derivatives"] += 1
            if not is_close(got, expected) and not is_warned_of(compute, point):
                yield expression, "value" if graph is root else wrt, point, got, expected


@pytest.mark.parametrize("seed", range(8 * SCALE))
def test_no_value_or_derivative_is_silently_wrong(seed):
    tally = Counter()
    assert list(faults(seed, 160, tally)) == []
    assert tally["values"] > 120
