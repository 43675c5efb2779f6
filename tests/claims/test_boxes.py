"""Claims that take branch and bound: published bounds, and dips that no sample finds."""

import pytest
import sympy as sp

from symcache.claims.checking import answer
from symcache.claims.question import make_question

PROVED = {
    "bounds with room to spare": """
        Abs(erf(x) - 1 + (1 + .278393*x + .230389*x**2 + .000972*x**3 + .078108*x**4)**-4) <= 5e-4 ; x 0 10
        besselj(0, x) > -0.41 ; x 0 100
        airyai(x) < 0.536 ; x -20 10
        gamma(x + 1)/gamma(x + y) < (x + 1)**(1 - y) ; x 1/2 10 ; y 0.1 0.9
        sin(x + y) + (x - y)**2 - 3*x/2 + 5*y/2 + 1 >= -1.92 ; x -1.5 4 ; y -3 3
        x*exp(-y) + y*exp(-z) + z*exp(-w) + w*exp(-x) < 2.1 ; x 0 1 ; y 0 1 ; z 0 1 ; w 0 1
    """,
    "sides that touch": """
        2*sin(x) + tan(x) >= 3*x ; x 0 3/2
        sin(x)/x <= (2 + cos(x))/3 ; x 0 3/2
        sin(x)/x >= (pi**2 - x**2)/(pi**2 + x**2) ; x 0.01 20
        LambertW(x) <= log(1 + x) ; x 0 1000
        -x*log(x) - (1 - x)*log(1 - x) >= 4*log(2)*x*(1 - x) ; x 0 1
        x*log(x/y) + (1 - x)*log((1 - x)/(1 - y)) >= 2*(x - y)**2 ; x 0.01 0.99 ; y 0.01 0.99
    """,
    "endless ranges": """
        erfc(x/sqrt(2))/2 > x/(1 + x**2)*exp(-x**2/2)/sqrt(2*pi) ; x 0 oo
        digamma(a) > log(a) - 1/a
        gamma(x + 1) >= sqrt(2*pi*x)*(x/E)**x ; x 1 oo
        harmonic(n) > log(n) + EulerGamma
        (1 + 1/x)**(x + 1/2) > E ; x 1 oo
        tanh(x) >= x/sqrt(1 + x**2) ; x 0 oo
        besselj(0, a) > -0.4027593958
    """,
    "integrals, sums and roots": """
        Integral(exp(-x*y**2), (y, 0, 1)) >= 1 - x/3 ; x 0 2
        Integral(exp(-y**2 - x*y**3), (y, 0, oo)) > 0.6 ; x 0.1 1
        Sum(sin(k*x)/k, (k, 1, 10)) > 0 ; x 0.01 3.1
        Sum(1/(k**2 + x), (k, 1, oo)) < 1.65 ; x 0 5
        Root(Eq(y - sin(y)/2, x), y, (0, 4)) >= x ; x 0.1 3
    """,
}


@pytest.mark.parametrize(
    "line", [line.strip() for kind in PROVED.values() for line in kind.strip().splitlines()]
)
def test_is_proved_without_closed_forms(claim, line):
    verdict = claim(line).check_patiently()
    assert (verdict.status, verdict.method in ("balls", "symbolic", "cases")) == ("proved", True)


@pytest.mark.parametrize(
    "line",
    [
        "1 - 2*exp(-10**12*(cos(x) - x)**2) > 0 ; x 0 2",
        "1 - 2*exp(-10**16*(x*exp(x) - 5)**2) > 0 ; x 0 oo",
        "exp(-10**9*((x*exp(x) - y - 1)**2 + (cos(2*y) - x)**2)) < 1/2 ; x 0 1 ; y 0 1",
        "Abs(exp(x) - 3*x) > 10**-30 ; x 0 1",
        "besselj(0, x) > -4027593957/10**10 ; x 0 100",
    ],
)
def test_a_narrow_dip_is_found(claim, line):
    given = claim(line)
    verdict = given.check_patiently()
    assert verdict.status == "refuted"
    gap = (given.statement.lhs - given.statement.rhs).evalf(30, subs=verdict.counterexample)
    assert not given.statement.func(gap, 0)


def test_an_integral_with_rough_ends_is_enclosed():
    t = sp.Symbol("t", real=True)
    gap = sp.Integral(sp.sqrt(1 - t**2) / (4 + t**2), (t, -1, 1)) - sp.pi * (sp.sqrt(5) / 2 - 1)
    for bound, status in ((1, "proved"), (-1, "refuted")):
        statement = sp.Lt(gap, sp.Rational(bound, 10**20), evaluate=False)
        verdict = answer(make_question(statement, None), patient=True)
        assert (verdict.status, verdict.method == "closed forms") == (status, False)


def test_the_explanation_names_ball_arithmetic(claim):
    assert "ball arithmetic" in claim("besselj(1, x) < 0.582 ; x 0 20").check_patiently().explanation


def test_support_says_what_was_proved(claim):
    """Ai has no bound for large negative arguments here, so only the rest of the line is covered."""
    verdict = claim("airyai(x) < 0.6 ; x -oo 0").check()
    assert verdict.status == "supported"
    assert "proved for x in (-" in verdict.explanation and ", 0], and only sampled" in verdict.explanation


def test_borweins_eighth_integral_is_never_supported(claim):
    x = sp.Symbol("x", real=True)
    integrand = sp.Mul(*(sp.sin(x / odd) / (x / odd) for odd in range(1, 16, 2)))
    assert claim(f"Integral({integrand}, (x, 0, oo)) == pi/2").check().status in ("undecided", "refuted")
