"""Random claims whose truth is known by construction, or from a dense grid."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc
from symcache.claims.proofs.proving import Prover
from symcache.claims.question import make_question
from symcache.claims.region import Region

x, y, t = sp.symbols("x y t", real=True)
n = sp.Symbol("n", integer=True)
fractions = st.fractions(-40, 40, max_denominator=9).map(sp.Rational)
slivers = st.integers(3, 60).map(lambda digits: sp.Rational(1, 10**digits))


def grown(parts):
    calls = st.sampled_from([sp.sin, sp.atan, sp.Abs, sp.tanh, lambda u: u**2, lambda u: sp.sqrt(1 + u**2)])
    joins = st.sampled_from([sp.Add, sp.Mul, sp.Max])
    return st.builds(lambda f, u: f(u), calls, parts) | st.builds(
        lambda f, u, v: f(u, v), joins, parts, parts
    )


trees = st.recursive(st.sampled_from([x, 1 - x, 2 * x + 1, sp.exp(x)]), grown, max_leaves=3)


@settings(max_examples=8)
@given(fractions, fractions, slivers)
def test_a_sliver_decides_a_polynomial_either_way(root, other, sliver):
    touching = sp.expand((x - root) ** 2 * (1 + (x - other) ** 2))
    assert sc.check(touching + sliver > 0).status == "proved"
    verdict = sc.check(touching - sliver >= 0)
    assert verdict.status == "refuted"
    assert touching.subs(verdict.counterexample) < sliver


@settings(max_examples=10)
@given(trees)
def test_a_bound_just_above_the_least_value_on_a_grid_is_refuted(tree):
    grid = np.linspace(-2, 3, 5001)
    least = sp.Rational(float(np.min(sp.lambdify(x, tree, "numpy")(grid))))
    verdict = sc.check(sp.Ge(tree, least + sp.Rational(1, 10**8), evaluate=False), domain={x: (-2, 3)})
    assert verdict.status == "refuted"
    assert tree.subs(verdict.counterexample).evalf(40) < least + sp.Rational(1, 10**8)


@settings(max_examples=10)
@given(trees, trees)
def test_an_expanded_square_is_never_refuted(first, second):
    square = sp.Eq((first + second) ** 2, first**2 + 2 * first * second + second**2, evaluate=False)
    assert sc.check(square).status == "proved"


@settings(max_examples=15)
@given(st.integers(1, 4), st.integers(-3, 3), st.integers(2, 8), st.integers(0, 5))
def test_remainders_agree_with_brute_force(power, slope, modulus, bound):
    is_true = all((k**power + slope * k) % modulus <= bound for k in range(modulus))
    statement = sp.Le(sp.Mod(n**power + slope * n, modulus, evaluate=False), bound, evaluate=False)
    assert sc.check(statement).status == ("proved" if is_true else "refuted")


def least(function, near):
    return function(mp.findroot(lambda place: mp.diff(function, place), near))


ENTROPY = x * sp.log(x / y) + (1 - x) * sp.log((1 - x) / (1 - y))
MIDDLE = sp.Rational(2, 5), sp.Rational(3, 5)
# Each claim is true up to its sharp constant, and false for any greater one.
SHARP = {
    "a trough": (lambda c: sp.besselj(0, x) >= c, {x: (0, 12)}, lambda: least(mp.j0, 3.8)),
    "a trough beside a pole": (lambda c: sp.gamma(x) >= c, {x: (0, 5)}, lambda: least(mp.gamma, 1.5)),
    "a kink": (
        lambda c: sp.Max(sp.cos(x), x) >= c,
        {x: (0, 2)},
        lambda: mp.findroot(lambda u: mp.cos(u) - u, 1),
    ),
    "a touch at an end": (lambda c: 2 * sp.sin(x) + sp.tan(x) >= c * x, {x: (0, 1)}, lambda: 3),
    "a touch of high order": (lambda c: sp.cosh(x) + sp.cos(x) >= 2 + x**4 * c / 12, {x: (-1, 2)}, lambda: 1),
    "a touch along a line": (lambda c: c * (x - y) ** 2 <= ENTROPY, {x: MIDDLE, y: MIDDLE}, lambda: 2),
    "an asymptotic series": (
        lambda c: x * (sp.log(x) - sp.digamma(x)) >= c,
        {x: (3, 50)},
        lambda: 50 * (mp.log(50) - mp.digamma(50)),
    ),
    "a valley in two symbols": (
        lambda c: sp.sin(x + y) + (x - y) ** 2 - 3 * x / 2 + 5 * y / 2 >= c,
        {x: (-1, 1), y: (-2, 0)},
        lambda: -mp.sqrt(3) / 2 - mp.pi / 3 - 1,
    ),
    "an integral": (
        lambda c: sp.Integral(sp.exp(-x * t**2), (t, 0, 1)) >= c,
        {x: (0, 1)},
        lambda: mp.erf(1) * mp.sqrt(mp.pi) / 2,
    ),
    "a series": (
        lambda c: sp.Sum(1 / (n**2 + x), (n, 1, sp.oo)) >= c,
        {x: (0, 1)},
        lambda: (mp.pi * mp.coth(mp.pi) - 1) / 2,
    ),
}


def moved(kind, offset):
    claim, domain, sharp = SHARP[kind]
    with mp.workdps(60):
        return claim(sp.Rational(mp.nstr(mp.mpf(sharp()), 50)) + offset), domain


def is_proved_unaided(statement, domain):
    """With no hunt before it, which would hide a faulty proof by finding the counterexample first."""
    prover = Prover(statement, Region.of(make_question(statement, domain).ranges))
    return all(search.search(60_000, depth=0) for search in prover.searches)


@pytest.mark.parametrize("kind", SHARP)
@settings(max_examples=3)
@given(st.integers(3, 30), st.integers(1, 9))
def test_a_constant_just_past_its_sharp_value_is_never_proved(kind, digits, size):
    assert not is_proved_unaided(*moved(kind, sp.Rational(size, 10**digits)))


@pytest.mark.parametrize("kind", SHARP)
def test_a_constant_just_short_of_it_is_proved(kind):
    assert is_proved_unaided(*moved(kind, sp.Rational(-1, 100)))
