import datetime
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pint
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

from symcache.backends.wrapping import _vectorised
from symcache.errors import InputError
from symcache.runtime import prepared, run
from symcache.runtime.inputs import as_floats

UNITS = pint.UnitRegistry()
ODD = 2**53 + 1


def total(x, y):
    return x + y


def several(x, y):
    assert not np.any(x == -999)
    return x + y, np.multiply.outer(x * y, np.ones((2, 2)))


@pytest.mark.parametrize("call", [lambda *x: run(several, *x), _vectorised(several)], ids=["run", "module"])
def test_results_are_masked_wherever_an_argument_is(call):
    x = np.ma.masked_equal([1, -999, 3], -999)
    y = np.ma.masked_invalid([[10.0], [np.nan]])
    added, matrices = call(x, y)
    assert added.tolist() == [[11, None, 13], [None] * 3]
    assert_array_equal(matrices.mask, np.broadcast_to(added.mask[..., None, None], (2, 3, 2, 2)))
    assert matrices[0, 2].tolist() == [[30, 30], [30, 30]]
    assert call(np.ma.masked, 1.0)[0] is np.ma.masked
    assert call(np.ma.array([1.0]), 1.0)[0].mask.tolist() == [False]


def test_masks_inside_lists():
    assert run(total, [1, np.ma.masked], 1).tolist() == [2, None]
    assert run(total, [np.ma.masked_less([1, 2], 2), [3, 4]], 1).tolist() == [[None, 3], [4, 5]]
    assert_array_equal(as_floats(np.ma.array([1, None], mask=[0, 1]), "x"), [1, np.nan])


@pytest.mark.parametrize(
    ("value", "unit", "expected"),
    [
        (90 * UNITS.degree, "", np.pi / 2),
        ([UNITS.Quantity(3, "dB"), UNITS.Quantity(6, "dB")], "", [10**0.3, 10**0.6]),
        ([[5 * UNITS.percent, 2]], "", [[0.05, 2]]),
        (UNITS.Quantity(np.ma.masked_less([-1, 180], 0), "degree"), "", [np.nan, np.pi]),
        (UNITS.Quantity([30, 40], "dBm"), "W", [1, 10]),
        (2 * UNITS.kB, "bit", 16000),
        (3 / UNITS.km**2, "1/m^2", 3e-6),
        (2 * UNITS.MHz, "1/s", 2e6),
        (np.timedelta64(160, "ns"), "s", 160e-9),
        ([datetime.timedelta(milliseconds=5), np.timedelta64(1, "m"), 2], "s", [0.005, 60, 2]),
        ([Decimal("0.1"), Fraction(1, 3), sp.pi, mpmath.mpf(2), True], "", [0.1, 1 / 3, np.pi, 2, 1]),
        ([], "", []),
    ],
)
def test_conversions(value, unit, expected):
    assert_allclose(as_floats(value, "x", unit), np.array(expected, float), rtol=1e-14, strict=True)


@pytest.mark.parametrize(
    ("value", "unit", "named"),
    [
        ([1, 3 * UNITS.km], "", "kilometer"),
        (2 * UNITS.kB, "", "kilobyte"),
        (2 * UNITS.rpm, "1/s", "revolutions_per_minute"),
        (np.timedelta64(1, "s"), "", "timedelta64"),
        (np.timedelta64(1, "M"), "s", "timedelta64"),
        (np.datetime64("2020-01-01"), "s", "datetime64"),
        ([[1, 2], [3]], "", "rectangular"),
        ([1, None], "", "None"),
        ("3", "", "'3'"),
        (np.array([1j]), "", "1.j"),
        (sp.Symbol("t"), "", "got t"),
    ],
)
def test_refusals_name_the_value_and_the_cause(value, unit, named):
    with pytest.raises(InputError, match=f"^x .*{named}"):
        as_floats(value, "x", unit)


def test_astropy_quantities():
    units = pytest.importorskip("astropy.units")
    masked = pytest.importorskip("astropy.utils.masked").Masked([90, 1] * units.deg, mask=[False, True])
    assert_allclose(as_floats([90 * units.deg, 3 * units.dB], "x"), [np.pi / 2, 10**0.3])
    assert_allclose(as_floats(masked, "x"), [np.pi / 2, np.nan])
    assert_allclose(as_floats(30 * units.dB(units.mW), "x", "W"), 1)
    with pytest.raises(InputError, match="km"):
        as_floats(3 * units.km, "x")


@pytest.mark.parametrize(
    "value", [90 * UNITS.degree, [[90 * UNITS.degree]], np.timedelta64(1, "s"), np.array([1j])]
)
def test_a_module_refuses_what_it_would_strip(value):
    with pytest.raises(ValueError, match="no unit"):
        _vectorised(total)(1, y=value)


def test_series_pair_only_when_their_indexes_agree():
    pd = pytest.importorskip("pandas")
    first, second = pd.Series([1, 2], index=["a", "unit"]), pd.Series([10, 20], index=["unit", "a"])
    for call in (lambda *x: run(total, *x), _vectorised(total)):
        with pytest.raises(ValueError, match="different indexes"):
            call(first, second)
        assert call(*first.align(second)).tolist() == [21, 12]
    frame = pd.DataFrame({"p": first, "q": first})
    with pytest.raises(InputError, match="different indexes"):
        run(total, frame, first)
    assert run(total, frame[["p"]], frame[["q"]]).tolist() == [[2], [4]]
    assert_array_equal(as_floats(pd.Series([ODD, None], dtype="Int64"), "x"), [2.0**53, np.nan])
    assert as_floats(pd.Series(pd.to_timedelta([5], "ms")), "x", "s") == [0.005]


def test_xarray_dimensions_must_agree():
    xr = pytest.importorskip("xarray")
    across, down = xr.DataArray([1, 2], dims="x"), xr.DataArray([10, 20], dims="y")
    with pytest.raises(InputError, match="different dimensions"):
        run(total, across, down)
    assert run(total, *xr.broadcast(across, down)).tolist() == [[11, 21], [12, 22]]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (ODD, 1),
        ([ODD, 0.5, 4], [1, 0.5, 0]),
        ([2**63 + 1, -1], [1, 1]),
        (np.array([ODD, 2**63 - 1, -ODD, 2**60, 3]), [1, 1, 1, 0, 1]),
        (np.array([2**64 - 1], np.uint64), [1]),
        (np.ma.array([ODD, ODD], mask=[0, 1]), [1, None]),
        (10**400 + 1, 1),
        (Decimal(ODD), 1),
        (sp.Integer(ODD), 1),
        (ODD + Fraction(1, 4), 1.25),
        (np.longdouble(2**53) + 1, int(np.finfo(np.longdouble).nmant > 52)),
    ],
)
def test_numbers_that_float64_cannot_hold_arrive_whole(value, expected):
    remainder = prepared(np.mod, lambda points: np.array([float(x % Fraction(m)) for x, m in points]))
    assert remainder([value, 2]).tolist() == expected


def test_without_an_exact_stage_they_are_rounded():
    assert run(total, 10**30, Fraction(1, 3)) == 1e30
    with pytest.raises(InputError, match="Argument 2 is beyond the range"):
        run(total, 1, 10**400)
