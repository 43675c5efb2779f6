"""Random claims whose truth is known by construction, or from a dense grid."""

import numpy as np
import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

import symcache as sc

x = sp.Symbol("x", real=True)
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
