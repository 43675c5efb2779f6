import math

import mpmath
import numpy as np
import pytest
import sympy as sp

import symcache as sc

x = sp.Symbol("x", positive=True)
SMALL = {x: (1e-12, 10)}


def test_an_accurate_function_passes():
    assert sc.audit(np.expm1, sp.exp(x) - 1, [x], domain=SMALL).error < 1e-15


def test_the_error_is_the_one_at_the_worst_input():
    found = sc.audit(lambda x: np.exp(x) - 1, sp.exp(x) - 1, [x], domain=SMALL)
    worst = found.worst_input[x]
    assert found.error > 1e-6
    assert found.error == pytest.approx(abs((np.exp(worst) - 1) / float(mpmath.expm1(worst)) - 1), rel=1e-6)


def test_a_function_of_scalars_can_be_audited():
    assert sc.audit(math.log1p, sp.log(1 + x), [x], domain=SMALL).error < 1e-15


def test_ill_conditioning_is_excused():
    assert sc.audit(lambda x: np.sin(np.pi * x), sp.sin(sp.pi * x), [x], domain={x: (0.5, 4)}).error < 1e-15


def test_a_correct_overflow_is_exact():
    assert sc.audit(np.exp, sp.exp(x), [x], domain={x: (1, 1e4)}).error < 1e-15


@pytest.mark.parametrize("end", [1e-12, 10.0])
def test_a_fault_at_an_end_of_the_domain_is_found(end):
    found = sc.audit(lambda x: np.where(x == end, np.nan, x), x, [x], domain=SMALL)
    assert (found.error, found.worst_input) == (math.inf, {x: end})


def test_an_overflow_that_comes_a_little_early_is_found():
    found = sc.audit(lambda x: 10.0**x / 2, 10**x / 2, [x], domain={x: (1, 1e6)})
    assert found.error == math.inf
    assert 308.25 < found.worst_input[x] < 308.56


def test_a_misplaced_switch_is_found():
    step = sp.Piecewise((1, x < sp.Rational(37, 10)), (2, True))
    assert sc.audit(lambda x: np.where(x < 3.700001, 1.0, 2.0), step, [x], domain=SMALL).error >= 0.5


def test_a_single_patched_point_is_looked_at():
    patched = sp.Piecewise((7, sp.Eq(x, 3.21)), (x, True))
    assert sc.audit(lambda x: x, patched, [x], domain=SMALL).worst_input == {x: 3.21}


def test_a_term_that_every_modest_precision_rounds_away_is_still_seen():
    hidden = (sp.cosh(x) - 1 - x**2 / 2) / x**4
    assert sc.audit(np.zeros_like, hidden, [x], domain={x: (1e-80, 1e-70)}).error == pytest.approx(1)


def test_the_users_mpmath_precision_is_untouched():
    with mpmath.workdps(7):
        assert sc.audit(np.exp, sp.exp(x), [x], domain=SMALL).error < 1e-15
        assert mpmath.mp.dps == 7
