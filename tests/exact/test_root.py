"""`Root` as a SymPy expression."""

import copy
import pickle

import mpmath as mp
import pytest
import sympy as sp

from symcache import Root, check

x, M, e = sp.symbols("x M e", positive=True)
ANOMALY = Root(sp.Eq(x - e * sp.sin(x), M), x, (0, sp.pi))


def test_it_prints_as_it_is_typed():
    assert sp.sympify(str(ANOMALY), locals={"Root": Root, "x": x, "M": M, "e": e}) == ANOMALY
    assert r"0 < x < \pi" in sp.latex(ANOMALY**2)
    assert "Root" in sp.pretty(ANOMALY)


def test_it_survives_pickling_copying_and_simplifying():
    assert pickle.loads(pickle.dumps(ANOMALY)) == copy.deepcopy(ANOMALY) == ANOMALY
    assert sp.simplify(ANOMALY).free_symbols == ANOMALY.doit().free_symbols == {M, e}


def test_its_unknown_is_bound():
    assert ANOMALY.subs(x, 3) == ANOMALY
    assert ANOMALY.diff(x) == 0
    assert ANOMALY.subs(M, x).subs({x: 1, e: sp.S.Half}).evalf() == ANOMALY.evalf(subs={M: 1, e: sp.S.Half})


def test_evalf_gives_any_number_of_digits_of_it_and_of_its_derivative():
    point = {M: 1, e: sp.S.Half}
    with mp.workdps(60):
        expected = mp.findroot(lambda z: z - mp.sin(z) / 2 - 1, 1)
        slope = mp.sin(expected) / (1 - mp.cos(expected) / 2)
        assert abs(ANOMALY.subs(point).evalf(50) - expected) < 1e-49
        assert abs(ANOMALY.diff(e).subs(point).evalf(50) - slope) < 1e-48


def test_no_solution_is_nan_and_several_are_refused():
    assert Root(sp.Eq(x**2, 2), x, (0, 1)).evalf() is sp.nan
    with pytest.raises(ValueError, match="several solutions"):
        Root(sp.Eq(sp.sin(x), sp.S.Half), x, (0, 3)).evalf()


@pytest.mark.parametrize(
    ("arguments", "advice"),
    [((x - 1, 2, (0, 3)), "symbol"), ((True, x, (0, 3)), "equation"), ((x - 1, x, 3), "two ends")],
)
def test_mistakes_are_named(arguments, advice):
    with pytest.raises(ValueError, match=advice):
        Root(*arguments)


def test_claims_may_hold_it():
    assert check(ANOMALY < M, domain={M: (0.1, 3), e: (0.1, 0.9)}).status == "refuted"
