"""Each family of functions, with its derivatives, against mpmath called directly."""

import mpmath as mp
import numpy as np
import pytest
import sympy as sp

import symcache as sc

x, s = sp.symbols("x s", real=True)
R = sp.Rational

FAMILIES = {
    "gamma": (sp.gamma(x), mp.gamma, {x: (-5.5, 100)}),
    "loggamma": (sp.loggamma(x), mp.loggamma, {x: (0.01, 1e6)}),
    "digamma": (sp.polygamma(0, x), mp.digamma, {x: (0.01, 1e6)}),
    "gamma ratio": (sp.gamma(x + R(1, 2)) / sp.gamma(x), lambda x: mp.rf(x, 0.5), {x: (0.01, 1e6)}),
    "beta": (sp.beta(x, s), mp.beta, {x: (0.01, 1e4), s: (0.01, 10)}),
    "binomial": (sp.binomial(x, s), mp.binomial, {x: (30, 1e4), s: (0.5, 25)}),
    "upper gamma": (sp.uppergamma(R(-3, 4), x), lambda x: mp.gammainc(-0.75, x), {x: (0.01, 50)}),
    "erf": (sp.erf(x), mp.erf, {x: (-6, 6)}),
    "normal tail": ((1 + sp.erf(x / sp.sqrt(2))) / 2, mp.ncdf, {x: (-30, 8)}),
    "erfi": (sp.erfi(x), mp.erfi, {x: (-6, 6)}),
    "erfinv": (sp.erfinv(x), mp.erfinv, {x: (-0.99, 0.99)}),
    "LambertW": (sp.LambertW(x), mp.lambertw, {x: (-0.36, 1e6)}),
    "lower LambertW": (sp.LambertW(x, -1), lambda x: mp.lambertw(x, -1), {x: (-0.36, -1e-9)}),
    "besselj": (sp.besselj(2, x), lambda x: mp.besselj(2, x), {x: (0.01, 40)}),
    "besselk": (sp.besselk(R(1, 4), x), lambda x: mp.besselk(0.25, x), {x: (0.01, 40)}),
    "harmonic": (
        sp.harmonic(x, s),
        lambda x, s: mp.zeta(s) - mp.zeta(s, x + 1),
        {x: (100, 500), s: (0.1, 3)},
    ),
    "Hurwitz zeta": (sp.zeta(s, 3), lambda s: mp.zeta(s, 3), {s: (-1.5, 4)}),
    "2F1": (sp.hyper((R(1, 4), 2), (R(5, 2),), x), lambda x: mp.hyp2f1(0.25, 2, 2.5, x), {x: (-20, 0.9)}),
}


@pytest.mark.parametrize(("expression", "reference", "domain"), FAMILIES.values(), ids=FAMILIES)
def test_value_and_derivatives(expression, reference, domain):
    kernel = sc.compile(expression, list(domain), domain=domain, wrt=list(domain))
    for share in (0.0003, 0.137, 0.61, 0.97):
        point = [low + share * (high - low) for low, high in domain.values()]
        with mp.workdps(30 + 200 * expression.has(sp.erf)):
            value = reference(*map(mp.mpf, point))
            slopes = [mp.diff(reference, point, tuple(row)) for row in np.eye(len(point), dtype=int).tolist()]
        expected = [float(mp.re(each)) for each in (value, *slopes)]
        assert [kernel(*point), *kernel.gradient(*point)] == pytest.approx(expected, rel=2e-12, abs=0)


def test_binomial_is_exact_on_integers_and_zero_outside_the_triangle():
    n, k = sp.symbols("n k", integer=True)
    kernel = sc.compile(sp.binomial(n, k), [n, k], domain={n: (-40, 40), k: (-5, 45)})
    for top in (-7, -1, 0, 1, 12, 40):
        assert kernel(top, np.arange(-2, 16)).tolist() == [int(sp.binomial(top, j)) for j in range(-2, 16)]


def test_the_reciprocal_of_gamma_passes_through_its_zeros():
    kernel = sc.compile(1 / sp.gamma(x), [x], domain={x: (-5, 5)}, wrt=[x])
    assert kernel([-2, 0, 3]).tolist() == [0, 0, 0.5]
    assert kernel.gradient([-2, 0])[0] == pytest.approx([2, 1], rel=1e-14)


def test_harmonic_numbers_pass_through_an_exponent_of_one():
    kernel = sc.compile(sp.harmonic(50, s, evaluate=False), [s], domain={s: (0.5, 2)}, wrt=[s])
    terms = np.arange(1, 51)
    for exponent in (1 - 1e-13, 1.0, 1 + 1e-9):
        assert kernel(exponent) == pytest.approx(np.sum(terms**-exponent), rel=1e-14)
        assert kernel.gradient(exponent)[0] == pytest.approx(
            -np.sum(np.log(terms) * terms**-exponent), rel=1e-14
        )
