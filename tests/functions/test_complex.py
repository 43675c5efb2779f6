import itertools

import mpmath
import numpy as np
import pytest
import sympy as sp
from sympy import Abs, I, arg, conjugate, im, re
from sympy.codegen.cfunctions import expm1, log1p, log10

import symcache.functions  # noqa: F401
from symcache.backends.arrays import Run
from symcache.errors import InputError
from symcache.exact.realising import realised
from symcache.exact.truth import Truth
from symcache.graph.derivatives import gradient
from symcache.graph.domain import ranges_of
from symcache.graph.lowering import Lowering
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

x, y = sp.symbols("x y", real=True)
j = sp.Symbol("j", integer=True)
z = x + I * y
POINTS = 300
OFF_THE_AXES = [(0.3, 0.6), (-1.7, 0.4), (-0.6, -2.5), (2.2, -0.1)]
ON_THE_AXES = [point for t in (-2.5, -0.5, 0.5, 2.5) for point in ((t, 0.0), (0.0, t))]
NAMES = "sqrt exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh"
ELEMENTARY = [*(getattr(sp, name) for name in NAMES.split()), expm1, log1p, log10]


def graph_of(expression):
    graph = realised(Lowering()(expression))
    assert not {part.operation for part in postorder([graph])} & {"i", "re", "im", "arg", "conj", "modulus"}
    return graph


def exactly(graph, point):
    return float(Truth(graph, ranges_of([x, y], None)).value(point))


def in_floats(graph, point):
    return float(Run({x: np.float64(point[0]), y: np.float64(point[1])})(graph))


def check(expression, points, slopes=True, floats=True):
    """Against mpmath's own complex arithmetic."""
    graph, truth = graph_of(expression), sp.lambdify([x, y], expression, "mpmath")
    for point in points:
        with mpmath.workdps(30):
            expected = [truth(*map(mpmath.mpf, point))]
            expected += [mpmath.diff(truth, point, order) for order in ((1, 0), (0, 1)) if slopes]
        for root, value in zip([graph, *gradient(graph, [x, y] * slopes)], expected, strict=True):
            assert exactly(root, point) == pytest.approx(complex(value), rel=1e-14, abs=1e-25), point
            if floats:
                assert in_floats(root, point) == pytest.approx(complex(value), rel=1e-11, abs=1e-14), point


@pytest.mark.parametrize(("function", "part"), list(itertools.product(ELEMENTARY, [re, im])))
def test_elementary_functions_off_and_on_their_cuts(function, part):
    check(part(function(z), evaluate=False), OFF_THE_AXES)
    check(part(function(z), evaluate=False), ON_THE_AXES, slopes=False)
    check(part(function(x), evaluate=False), [(t, 1.0) for t in (-2.5, -0.5, 0.5, 2.5)])


@pytest.mark.parametrize(
    "inside",
    [
        z**z,
        z**2.5 / (z + 1) ** 3,
        x**y,
        2**z,
        I**x,
        (I * y) ** x,
        sp.sqrt(x) + I,
        sp.exp(z) * sp.sqrt(z) * conjugate(sp.sin(z) + 1),
        sp.Piecewise((z, x > 0), (1 / z, True)),
        sp.Sum(z**j / (j + 1), (j, 0, 40)),
        sp.hankel1(1.5, x),
        sp.hankel2(0, z),
        sp.gamma(z),
        sp.erf(z),
        sp.zeta(z),
        sp.besselk(z, 2),
        sp.LambertW(z),
        sp.airyai(conjugate(z)) + sp.fresnelc(z),
        sp.loggamma(x - 2 * I),
    ],
    ids=str,
)
def test_parts_sizes_and_angles(inside):
    has_recipes = not inside.has(sp.zeta, sp.besselk)
    for part in (re, im, Abs, arg):
        check(part(inside, evaluate=False), OFF_THE_AXES[:3], floats=has_recipes)


def test_slopes_on_an_axis_where_the_function_is_smooth():
    check(re(sp.sqrt(z), evaluate=False), [(0.0, 1.0), (1.0, 0.0)])
    check(im(sp.asin(z), evaluate=False), [(0.5, 0.0), (0.0, 2.0)])


@pytest.mark.parametrize(
    "expression",
    [
        sp.exp(I * x) + sp.exp(-I * x),
        z * conjugate(z),
        (sp.exp(I * x) - sp.exp(-I * x)) / (2 * I),
        1 / (1 + z) + 1 / (1 + conjugate(z)),
        sp.gamma(z) * sp.gamma(conjugate(z)),
        sp.hankel1(0, y**2) * sp.hankel2(0, y**2),
    ],
    ids=str,
)
def test_an_imaginary_part_that_cancels_leaves_no_trace(expression):
    check(expression, OFF_THE_AXES)
    assert graph_of(expression).operation != "where"


def test_an_imaginary_part_that_cancels_by_an_identity():
    check(sp.exp(I * x) * sp.exp(I * y) * sp.exp(-I * (x + y)) * x, OFF_THE_AXES)


def test_a_formula_that_is_real_in_places_has_no_value_elsewhere():
    graph = graph_of(I * sp.sqrt(x))
    assert exactly(graph, (-4.0, 0.0)) == in_floats(graph, (-4.0, 0.0)) == -2
    assert np.isnan([exactly(graph, (4.0, 0.0)), in_floats(graph, (4.0, 0.0))]).all()


@pytest.mark.parametrize("expression", [z, sp.exp(I * x), x + I * sp.exp(-(x**4)), sp.hankel1(0, x), 1 + I])
def test_a_complex_result_is_refused(expression):
    with pytest.raises(InputError, match="Take its parts"):
        graph_of(expression)


def test_the_size_of_what_only_may_be_complex():
    check(Abs(sp.sqrt(x), evaluate=False) + Abs(sp.log(y), evaluate=False), OFF_THE_AXES)


@pytest.mark.parametrize("part", [re, im, Abs, arg, lambda w: re(sp.sign(w), evaluate=False)])
def test_a_derivative_written_in_the_formula(part):
    inside = part(sp.asin(z) * conjugate(z))
    expected = mpmath.diff(sp.lambdify([x, y], inside, "mpmath"), (0.3, 0.6), (1, 1))
    assert exactly(graph_of(sp.Derivative(inside, x, y)), (0.3, 0.6)) == pytest.approx(expected, rel=1e-12)


def test_a_real_formula_is_left_as_it_is():
    graph = Lowering()(Abs(x - sp.sqrt(1 + y**2)) + sp.acos(x) * sp.log(y))
    assert realised(graph, ranges_of([x, y], {y: (1, 2)})) is graph


@pytest.mark.parametrize(
    "expression", [sp.cos(3 * sp.acos(x)), sp.sinh(y * sp.sqrt(x**2 - 1)) / sp.sqrt(x**2 - 1)], ids=str
)
def test_a_formula_that_comes_back_from_complex_numbers_unasked(expression):
    check(expression, OFF_THE_AXES)


@pytest.mark.parametrize(
    "function",
    [sp.gamma, sp.loggamma, sp.digamma, sp.erf, sp.erfc, sp.erfi, lambda w: TABLE["rgamma"].form(w)],
)
def test_complex_recipes_keep_to_their_stated_error(function):
    generator = np.random.default_rng(0)
    turns = generator.integers(4, size=POINTS) / 2 + generator.choice(
        [-1, 1], POINTS
    ) * 10 ** generator.uniform(-6, 1, POINTS)
    points = 10 ** generator.uniform(-3, 2.2, POINTS) * np.exp(1j * np.pi * turns)
    points[::5] = np.round(points[::5].real) + 1j * points[::5].imag
    run = Run({x: points.real, y: points.imag})
    for part in (re, im):
        call = graph_of(part(function(z), evaluate=False))
        entry, truth = TABLE[call.operation], Truth(call, ranges_of([x, y], None))
        trusted = np.flatnonzero(run(entry.trusted(*call.args)))
        errors = run(call)[trusted] - [float(truth.value((w.real, w.imag))) for w in points[trusted].tolist()]
        assert len(trusted) > POINTS / 2
        assert np.max(abs(errors) / run(entry.noise(call, *call.args))[trusted]) < 2**-53
