"""The exact evaluator: values against mpmath's own, and telling no value from too little precision."""

import math
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import flint
import mpmath
import pytest
import sympy as sp

from symcache.exact.precision import as_mpf, working
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering

x, y = sp.symbols("x y", real=True)
each_opinion = pytest.mark.parametrize("second_opinion", [False, True])


def truth(expression, **options):
    return Truth(Lowering()(expression), ranges_of([x, y], None), **options)


@each_opinion
def test_precision_rises_until_a_cancellation_is_resolved(second_opinion):
    found = truth(sp.exp(x) - 1 - x - x**2 / 2, second_opinion=second_opinion).value((1e-80, 0))
    assert float(found) == pytest.approx(1e-240 / 6, rel=1e-15, abs=0)


@each_opinion
@pytest.mark.parametrize(
    ("expression", "point", "expected"),
    [
        (sp.sin(x * y) / x, (0, 3), 3),
        (x * sp.log(x), (0, 0), 0),
        ((x**2 - y**2) / (x - y), (2, 2), 4),
        ((x - y) / (sp.log(x) - sp.log(y)), (3, 3), 3),
        (sp.sign(sp.sin(x + 1) - sp.sin(y)), (2, 3), 0),
        (sp.cos(3 * sp.acos(x)), (2, 0), 26),
        (sp.sqrt(x) * sp.sqrt(y), (-2, -8), -4),
        (sp.floor(3 * x / 10), (10, 0), 3),
        (sp.Piecewise((1, x / 3 <= y), (0, True)), (1, Fraction(1, 3)), 1),
        (sp.sin(sp.pi * x), (3, 0), 0),
        (sp.ceiling(sp.log(x, 2)), (1024, 0), 10),
        (sp.floor(sp.log(x) / sp.log(y)), (1000, 10), 3),
        (sp.floor(sp.cbrt(x)), (27, 0), 3),
        (sp.sin(5 * sp.pi * x) / sp.sin(sp.pi * x), (2, 0), 5),
        (sp.Piecewise((1, sp.sqrt(x) * sp.sqrt(y) <= 4), (0, True)), (2, 8), 1),
        (sp.exp(x), (1000, 0), math.inf),
        (sp.log(x), (0, 0), -math.inf),
    ],
)
def test_value(expression, point, expected, second_opinion):
    found = truth(expression, second_opinion=second_opinion).value(point)
    assert found.sure
    assert float(found) == expected


@pytest.mark.parametrize(
    ("expression", "point"),
    [
        (sp.log(x), (-2, 0)),
        (1 + sp.sqrt(x), (-1e-300, 0)),
        (x / abs(x), (0, 0)),
        (sp.Mod(x, y), (1, 0)),
        (sp.Piecewise((x, x < 1)), (1, 0)),
        (sp.floor(sp.sqrt(x)), (-4, 0)),
    ],
)
def test_no_real_value(expression, point):
    found = truth(expression).value(point)
    assert found.sure
    assert found.ball is None


def test_a_tie_that_no_precision_decides_is_not_called_sure():
    found = truth(sp.floor(3 * sp.sin(x) ** 2 + 3 * sp.cos(x) ** 2)).value((1, 0))
    assert (float(found), found.sure) == (3, False)


def test_numbers_of_extreme_size_do_not_abort_the_search_for_a_tie():
    expression = sp.floor(sp.sin(y) ** 2 + sp.cos(y) ** 2) * (sp.exp(-x) + sp.log(sp.exp(x) + 1))
    assert not truth(expression).value((1e30, 2)).sure


def test_it_gives_up_where_no_precision_would_do():
    with pytest.raises(OutOfReachError):
        truth(sp.sin(sp.exp(x))).value((1e9, 0))


def test_threads_at_different_precisions_disturb_neither_each_other_nor_the_user():
    def error(bits):
        ball = truth(sp.exp(x) * sp.sin(y), bits=bits).value((0.5, 2.0)).ball
        with working(bits + 64):
            return as_mpf(ball), bits

    before = flint.ctx.prec, mpmath.mp.prec
    with ThreadPoolExecutor(4) as pool:
        found = list(pool.map(error, [64, 3000, 200, 1000] * 50))
    assert (flint.ctx.prec, mpmath.mp.prec) == before
    with mpmath.workprec(3100):
        expected = mpmath.exp(0.5) * mpmath.sin(2)
        assert all(abs(mpmath.mpf(value) / expected - 1) < mpmath.ldexp(1, -bits) for value, bits in found)
