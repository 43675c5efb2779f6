"""Claims that are nearly true. Each counterexample is substituted by SymPy, as a user would."""

import pytest
import sympy as sp
from sympy.core.relational import Relational

REFUTED = {
    "samples": """
        Piecewise((3, x > 50), (2, True)) == 2
        sin(x)*cos(x)*cos(2*x)*sin(y)*cos(y)**3 == sin(4*x)*sin(2*y)/8
        a*exp(pi*sqrt(163)) == a*(640320**3 + 744)
    """,
    "laws that need a sign or a branch": """
        sqrt(x**2) == x
        sqrt(x*y) == sqrt(x)*sqrt(y)
        log(x*y) == log(x) + log(y)
        log(x**2) == 2*log(x)
        (x**3)**(1/3) == x
        (x**y)**z == x**(y*z)
        asin(sin(x)) == x
        acos(cos(a)) == a
        atan(x) + atan(1/x) == pi/2
        atan(a) + atan(b) == atan((a + b)/(1 - a*b))
        sqrt(1 - cos(a)**2) == sin(a)
        sin(pi*x) == 0
        LambertW(x*exp(x)) == x
        zeta(s + 1, a) - zeta(s + 1, a + 1) == a**(-s)
    """,
    "too close for float64": """
        sin(x)**2 + cos(x)**2 == 1 + 10**-300
        sin(x)**2 + cos(x)**2 == 1 + exp(-900)
        sin(x)**2 + cos(x)**2 < 1
        cosh(x)**2 - sinh(x)**2 > 1
        tanh(a) == 1 ; a 100 1000
        erf(a) == 1 ; a 30 100
        log(1 + exp(a)) == a ; a 200 oo
    """,
    "far away": """
        Min(x, 10**40) == x
        Max(a, 10**-60) == a
        Abs(x - 12345.678) == 12345.678 - x
        Abs(x + 10**9) == x + 10**9
        floor(a/10**15) == 0
        log(a) <= a**(1/100) + 200
        log(a) < 100
        log(a) > -1000
        a**2 >= a/10**30
        a < 10**100
        a > 10**-200
        zeta(1 + a) < 10**9
    """,
    "steps and single points": """
        floor(x + y) == floor(x) + floor(y)
        ceiling(x) == floor(x) + 1
        floor(-x) == -floor(x)
        ceiling(exp(a) + 1/2) == floor(exp(a) + 1/2) + 1
        sign(x - 17/13)**2 == 1
        sign(x**2 - 2)**2 == 1
        sign(3*x - 7*y + 1/11)**2 == 1
        sign(exp(x) - 7*y - 1/11)**2 == 1
        Piecewise((0, Eq(x, 1234.5)), (1, True)) == 1
        Heaviside(x - 10**6) == 0
        KroneckerDelta(n, 987654) == 0
        Abs(x) + Abs(y) + Abs(z) + Abs(w - 1/7) > 0
        Max(Abs(x - 2*y), Abs(y - 3*z), Abs(z - 1/7)) > 0
    """,
    "narrow windows": """
        Piecewise((0, (x > 3.14159) & (x < 3.1416)), (1, True)) == 1
        Piecewise((0, (x > 31.4) & (x < 31.5) & (y > -7.01) & (y < -7)), (1, True)) == 1
        Piecewise((0, Abs(exp(x) - 3*x) < 1e-20), (1, True)) == 1
        Piecewise((0, (x - 40)**2 + (y + 17)**2 < 1e-6), (1, True)) == 1
        Piecewise((0, (x + y - 40)**2 + (x - y + 17.3)**2 < 1e-12), (1, True)) == 1
        Max(0, 1e-9 - Abs(x - 123.456)) == 0
        (x - 1.001)*(x - 1.002) >= 0
        x**2 - 2000.001*x + 1000001 >= 0
        x**4 - 4*x**2 + 4 >= 10**-40
        1 - 2*exp(-10**12*(x - 3.7)**2) > 0
        1/x < 10**6 ; x -1 1
        1/(x - 1/3) < 10**30 ; x 0 1
    """,
    "whole numbers": """
        Mod(n, 1009) > 0
        Mod(n**2 + 1, 1013) > 0
        Mod(2**n, 341) != 1
        n**2 - 2*k**2 != 1
        (n - 5000)**2 > 0
        n**2 - 2001*n + 1001000 > 0
        2**n >= n**2
        factorial(n) < 100**n
        1.01**n < n**3 + 2
        Sum(k**2, (k, 1, n)) == n*(n + 1)*(2*n + 1)/6 + (n - 1)*(n - 2)*(n - 3)*(n - 4)*(n - 5)
        Sum(1/k**2, (k, 1, n)) < 1.64
        sin(n) < 0.9999999
    """,
    "tight, and just past tight": """
        x**4 - 4*x**2 + 4 > 0
        (x - pi)**2 > 0
        x**2 + y**2 >= 2.0000001*x*y
        x**2 + y**2 > 2*x*y
        a**3 + 2*b**3 + 5*c**3 >= 6.47*a*b*c
        x**4*y**2 + x**2*y**4 + 1 >= 3.000001*x**2*y**2
        a/(b + c) + b/(c + a) + c/(a + b) > 3/2
        a/(b + c) + b/(c + a) + c/(a + b) >= 1.500000001
        a**(1/3)*b**(2/3) < a/3 + 2*b/3
        exp(x) > 1 + x
        exp(x) >= 1 + 1.000001*x
        exp(x) >= 1 + x + x**2/2
        exp(a) >= a**2.72
        exp(a) > a**E
        a**a >= 0.6923
        a*log(a) > -1/E
        sin(x) < 1
        cos(x) > -1 ; x 100 110
        gamma(a) >= 0.8857
        gamma(x) > 0
        besselj(0, a) > -0.4027
    """,
    "ends of the domain": """
        sin(x) >= 2*x/pi ; x 0 1.5708
        sin(x) <= x ; x -1e-30 1
        tan(x) >= x ; x 0 1.5708
        x < 1 ; x 0 1
        x*(1 - x) > 0 ; x 0.5 1
        sqrt(t) > 0
    """,
    "sums, integrals and limits": """
        Integral(exp(-a*x), (x, 0, oo)) == 1/a**2
        Integral(Abs(x), (x, -1, a)) == (a**2 - 1)/2
        Limit(sin(a*x)/x, x, 0) == 1
    """,
    "and, or, implies": """
        (x > 0) | (x < 0)
        (x < 5) | (x > 5.000001)
        (x**2 >= 0) & (x**3 > -10**20)
        (x > y) >> (x**2 > y**2)
        Eq(a + b, 1) >> (a*b < 1/4)
        x**3 - 2 != 0
    """,
}


def as_typed(expression):
    return expression.xreplace({each: sp.Rational(str(each)) for each in expression.atoms(sp.Float)})


def holds(statement, point):
    if not isinstance(statement, Relational):
        return bool(statement.func(*(holds(part, point) for part in statement.args)))
    left, right = (as_typed(side).subs(point).doit() for side in statement.args)
    gap = left.evalf(450) - right.evalf(450)
    is_noise = abs(gap) < sp.Float("1e-420")
    return bool(statement.func(0 if is_noise else gap, 0))


@pytest.mark.parametrize(
    "line", [line.strip() for kind in REFUTED.values() for line in kind.strip().splitlines()]
)
def test_is_refuted_at_an_exact_point_of_the_domain(claim, line):
    given = claim(line)
    verdict = given.check_patiently()
    assert verdict.status == "refuted"
    assert set(verdict.counterexample) == given.statement.free_symbols
    for symbol, value in verdict.counterexample.items():
        low, high = (as_typed(sp.S(end)) for end in given.domain.get(symbol, (-sp.oo, sp.oo)))
        assert value.is_number and not value.has(sp.Float)
        assert low <= value <= high
        assert sp.check_assumptions(value, symbol)
    assert not holds(given.statement, verdict.counterexample)


def test_a_difference_beyond_any_precision_is_refuted_by_proof(claim):
    verdict = claim("tanh(a) >= 1 ; a 1e6 1e7").check()
    assert verdict.status == "refuted"
    assert "opposite is proved" in verdict.explanation


def test_a_counterexample_is_small_enough_to_substitute(claim):
    (value,) = claim("factorial(n) < 100**n").check().counterexample.values()
    assert 269 <= value <= 1000


@pytest.mark.parametrize(
    ("line", "reason"),
    [
        ("log(x) <= x - 1", "not real"),
        ("sqrt(x) + 1 > sqrt(x)", "not real"),
        ("exp(x) != 3*x", "no exact point"),
        ("Sum(x**i, (i, 0, oo)) == 1/(1 - x)", "diverges"),
        ("Function('f')(x) > 0", "too few points"),
    ],
)
def test_what_cannot_be_settled_is_undecided(claim, line, reason):
    verdict = claim(line).check()
    assert (verdict.status, verdict.counterexample) == ("undecided", None)
    assert reason in verdict.explanation
