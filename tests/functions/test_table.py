"""Every entry of the table that has `examples`: its recipe, gains, exact values, slopes and real domain."""

import itertools
import math
from contextlib import suppress
from fractions import Fraction

import numpy as np
import pytest
from flint import arb
from table_points import (
    ENTRIES,
    SCALE,
    SYMBOLS,
    call_of,
    error_shares,
    exact,
    gain_shares,
    in_floats,
    ordinary,
    points,
)

from symcache.backends.text.copying import Preamble
from symcache.exact.evaluation import MpmathEvaluation, NoValueError
from symcache.exact.precision import from_mpf, working
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.derivatives import differentiate

every_entry = pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)


def count(entry, most):
    """Fewer points where an exact value is dear."""
    return SCALE * max(2, most // (6 if "_d" in entry.name else 1) // (3 if len(entry.examples) > 4 else 1))


def modest(entry, most):
    """Awkward points at which mpmath is quick."""
    at = points(entry, 2 * count(entry, most), widest=1)
    at = at[np.abs(at[:, -1]) < 0.8] if entry.cost == 2 else at
    return at[np.all((np.abs(at) < 40) & ((np.abs(at) > 1e-17) | (at == 0)), axis=1)][: count(entry, most)]


def agree(first, second, bits=56):
    with working(200):
        return abs(first - second) <= (abs(first) + arb((1, -400))) * arb((1, -bits))


@every_entry
def test_the_recipe_keeps_to_its_stated_error_where_it_is_trusted(entry):
    at = np.concatenate([points(entry, count(entry, 100)), points(entry, count(entry, 30), ordinary)])
    share, where = max(error_shares(entry, at))
    assert share <= 1, where


@pytest.mark.parametrize(
    ("name", "point"),
    [
        ("hyp1f1", (0.5000000003, 8.5, -1.25e-4)),
        ("hyp1f1", (1.0, 43.015167672, 99.934480037)),
        ("hyp1f1_d2", (6.020814980978194e-09, 0.0002630549026436938, -3.9999999997920774)),
        ("hyp2f1", (0.5, 1.0, 5.644224913, -3.5342979)),
        ("besselk_d1", (86.0, 0.09)),
        ("besselk_d1", (870.9, 875.5)),
        ("binomial", (1 + 2.0**-52, 2.0)),
        ("lowergamma_d1", (1e-59, 1e-7)),
    ],
)
def test_a_recipe_is_right_or_distrusted_at_a_rare_weak_spot(name, point):
    assert all(share <= 1 for share, _ in error_shares(ENTRIES[name], np.array([point])))


@every_entry
def test_the_gains_bound_the_slopes(entry):
    for index in range(len(entry.examples)):
        share, where = max(gain_shares(entry, modest(entry, 6), index), default=(0, None))
        assert share <= 1.001, (index, where)


@every_entry
def test_arb_and_mpmath_agree_on_the_value_and_on_where_there_is_one(entry):
    call = call_of(entry)
    for point in modest(entry, 8):
        ball, found = exact(call, point), arb.nan()
        with working(256), suppress(OutOfReachError):
            try:
                found = from_mpf(
                    MpmathEvaluation(dict(zip(SYMBOLS, point.tolist(), strict=False))).real(call)
                )
            except NoValueError:
                found = None
        if ball is None:
            assert found is None or found.is_nan() or in_floats(entry.singular(*call.args), point[None]), (
                point
            )
        elif found is not None and found.is_finite() and ball.is_finite():
            assert agree(ball, found) or (ball.contains(0) and abs(found) < 1e-60), (point, ball, found)


@every_entry
def test_each_slope_is_the_limit_of_differences(entry):
    call, step = call_of(entry), Fraction(1, 2**40)
    for point in points(entry, count(entry, 3), ordinary).tolist():
        for index, (low, _) in enumerate(entry.examples):
            if isinstance(low, int) or exact(call, point) is None:
                continue
            moved = [[*point[:index], Fraction(point[index]) + h, *point[index + 1 :]] for h in (step, -step)]
            above, below = (exact(call, each, bits=100) for each in moved)
            slope = exact(differentiate(call, SYMBOLS[index]), point, bits=40)
            with working(200):
                assert abs(slope - (above - below) * 2**39) <= abs(slope) * 1e-10 + abs(above) * 1e-16, (
                    index,
                    point,
                )


@every_entry
def test_the_recipe_is_near_the_truth_at_ordinary_points_even_where_it_is_not_trusted(entry):
    call, at = call_of(entry), points(entry, count(entry, 12), ordinary)
    truths = [math.nan if (ball := exact(call, point)) is None else float(ball) for point in at]
    assert in_floats(call, at) == pytest.approx(truths, rel=1e-7, abs=1e-11, nan_ok=True)


@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if callable(entry.numpy)])
def test_a_recipe_works_when_it_is_copied_as_text_and_on_scalars(name):
    entry, preamble, scope = ENTRIES[name], Preamble(), {}
    preamble.add([entry.numpy])
    exec(preamble.top() + preamble.end(), scope)
    at = points(entry, 3, ordinary)
    with np.errstate(all="ignore"):
        copied = [float(scope[entry.numpy.__name__](*point)) for point in at]
    assert copied == pytest.approx(in_floats(call_of(entry), at), rel=1e-9, nan_ok=True)


@pytest.mark.parametrize("name", [n for n, e in ENTRIES.items() if callable(e.numpy) and len(e.examples) > 1])
def test_a_recipe_takes_a_constant_as_a_plain_float(name):
    """Python's own arithmetic raises errors, and makes complex numbers, where NumPy's does neither."""
    entry = ENTRIES[name]
    columns = [np.array([3.0, 0.75, -0.5])] * len(entry.examples)
    for moving, constant in itertools.product((0, len(columns) - 1), (0.0, 1.0, -1.0, -2.5, 1e-300, 1e200)):
        plain = [column if place == moving else constant for place, column in enumerate(columns)]
        with np.errstate(all="ignore"):
            found, expected = entry.numpy(*plain), entry.numpy(*np.broadcast_arrays(*plain))
        assert np.isrealobj(found)
        assert found == pytest.approx(expected, rel=1e-9, nan_ok=True), plain


@pytest.mark.parametrize("name", [name for name, entry in ENTRIES.items() if entry.shape])
def test_a_shape_and_a_range_hold(name):
    entry = ENTRIES[name]
    at = np.sort(points(entry, 60 * SCALE, widest=2), axis=0)
    at = np.sort(np.abs(at), axis=0) if entry.shape == "valley" else at
    values = [float(ball) for point in at if (ball := exact(call_of(entry), point)) is not None]
    assert values == sorted(values, reverse=entry.shape == "falling")
    assert entry.within[0] <= min(values) <= max(values) <= entry.within[1]
