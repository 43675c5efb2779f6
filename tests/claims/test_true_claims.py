"""Textbook identities and inequalities. The symbols' assumptions are in conftest.py."""

import pytest

PROVED = {
    "samples": """
        sqrt(exp(6*a) - 2*exp(4*a) + exp(2*a)) == exp(3*a) - exp(a)
        ceiling(4 - 3*x) == 4 - floor(3*x)
        zeta(s + 1, a) - zeta(s + 1, a + 1) == a**(-s - 1)
        cosh(x)**2 - sinh(x)**2 == 1
        a**(1/3)*b**(2/3) <= a/3 + 2*b/3
    """,
    "algebra and trigonometry": """
        (x + y)**5 - (x - y)**5 == 2*y*(5*x**4 + 10*x**2*y**2 + y**4)
        (x**3 - 1)/(x - 1) == x**2 + x + 1
        sin(x)*cos(x)*cos(2*x)*sin(y)*cos(y) == sin(4*x)*sin(2*y)/8
        sin(x)**6 + cos(x)**6 == 1 - 3*sin(2*x)**2/4
        tan(x/2) == sin(x)/(1 + cos(x))
        sin(x + pi/3) + sin(x - pi/3) == sin(x)
        exp(I*x) == cos(x) + I*sin(x)
        tanh(x + y) == (tanh(x) + tanh(y))/(1 + tanh(x)*tanh(y))
        cos(pi/7) - cos(2*pi/7) + cos(3*pi/7) == 1/2
        4*atan(1/5) - atan(1/239) == pi/4
        0.1*x + 0.25 == x/10 + 1/4
    """,
    "powers and logarithms": """
        log(a*b**2/c) == log(a) + 2*log(b) - log(c)
        log(x**2) == 2*log(Abs(x))
        log(x**2*y**2) == log(x**2) + log(y**2)
        log(1 + exp(x)) - x == log(1 + exp(-x))
        (a*b)**x == a**x*b**x
        sqrt(a + 1) - sqrt(a) == 1/(sqrt(a + 1) + sqrt(a))
        sqrt(x**2 + 2*x + 1) == Abs(x + 1)
        sqrt(t**2 + 2*t + 1) == t + 1
        sqrt(x + 2*sqrt(x - 1)) + sqrt(x - 2*sqrt(x - 1)) == 2 ; x 1 2
        sqrt(5 + 2*sqrt(6)) == sqrt(2) + sqrt(3)
        cbrt(7 + 5*sqrt(2)) == 1 + sqrt(2)
        cbrt(2 + sqrt(5)) - cbrt(sqrt(5) - 2) == 1
    """,
    "inverse functions": """
        atan(a) + atan(1/a) == pi/2
        asin(x) + acos(x) == pi/2 ; x -1 1
        asin(sin(x)) == x ; x -1.5 1.5
        atan(x) == asin(x/sqrt(1 + x**2))
        2*atan(x) == atan(2*x/(1 - x**2)) ; x -0.99 0.99
        atan(a) - atan(b) == atan((a - b)/(1 + a*b))
        asinh(x) == log(x + sqrt(x**2 + 1))
        log(sqrt(x**2 + 1) - x) == -asinh(x)
        acosh(cosh(x)) == Abs(x)
        atanh(tanh(x)) == x
    """,
    "branches and steps": """
        Max(x, y) + Min(x, y) == x + y
        Max(x, y) == (x + y + Abs(x - y))/2
        Abs(x*y) == Abs(x)*Abs(y)
        sign(x)*Abs(x) == x
        Piecewise((x**2, x > 0), (-x**2, True)) == x*Abs(x)
        Heaviside(x) + Heaviside(-x) == 1
        floor(x) + floor(x + 1/2) == floor(2*x)
        floor(x) + floor(x + 1/3) + floor(x + 2/3) == floor(3*x)
        floor(i/2) + ceiling(i/2) == i
        floor(floor(x/2)/3) == floor(x/6)
        Mod(i**3 - i, 6) == 0
        Mod(i**2, 4) <= 1
        (-1)**(i*(i + 1)) == 1
        cos(pi*i)**2 == 1
    """,
    "special functions": """
        gamma(a + 2) == a*(a + 1)*gamma(a)
        loggamma(a + 1) - loggamma(a) == log(a)
        digamma(a + 1) - digamma(a) == 1/a
        beta(a + 1, b) == beta(a, b)*a/(a + b)
        binomial(n + 1, 2) == n*(n + 1)/2
        binomial(n + k, k) == binomial(n + k - 1, k) + binomial(n + k - 1, k - 1)
        harmonic(n + 1) - harmonic(n) == 1/(n + 1)
        erf(x) + erfc(x) == 1
        besselj(x - 1, a) + besselj(x + 1, a) == 2*x/a*besselj(x, a) ; x -5 5
        fibonacci(n + 1)*fibonacci(n - 1) - fibonacci(n)**2 == (-1)**n
    """,
    "sums and derivatives": """
        Sum(k**3, (k, 1, n)) == (n*(n + 1)/2)**2
        Sum(1/(k*(k + 1)), (k, 1, n)) == n/(n + 1)
        Sum(x**i, (i, 0, n))*(1 - x) == 1 - x**(n + 1)
        Sum(k*factorial(k), (k, 1, n)) == factorial(n + 1) - 1
        Sum(1/k, (k, 1, n)) == harmonic(n)
        Product(1 + 1/k, (k, 1, n)) == n + 1
        Limit((1 + a/x)**x, x, oo) == exp(a)
        Derivative(x**3*sin(x), x) == 3*x**2*sin(x) + x**3*cos(x)
    """,
    "polynomials and roots": """
        x**2 - x + 1 > 0
        x**4 - 4*x + 3 >= 0
        x**4 - 4*x**2 + 4 + 10**-40 > 0
        i**2 >= i
        (3*i - 1)*(3*i - 2) > 0
        x**2 + y**2 >= 2*x*y
        5*x**2 + 2*y**2 + 3*z**2 - 4*x*y + 2*x*z - 2*y*z >= 0
        x**2 + y**2 + z**2 >= x*y + y*z + z*x
        (x**2 + y**2)*(z**2 + w**2) >= (x*z + y*w)**2
        x**4 + y**4 + z**4 + w**4 >= 4*x*y*z*w
        x**4*y**2 + x**2*y**4 + 1 >= 3*x**2*y**2
        x**4 + y**4 >= x**3*y + x*y**3
        a + 1/a >= 2
        a/(b + c) + b/(c + a) + c/(a + b) >= 3/2
        a*(a - b)*(a - c) + b*(b - a)*(b - c) + c*(c - a)*(c - b) >= 0
        (a + b)*(b + c)*(c + a) >= 8*a*b*c
        (a + b + c)/3 >= (a*b*c)**(1/3)
        2/(1/a + 1/b) <= sqrt(a*b)
        sqrt((a**2 + b**2)/2) >= (a + b)/2
        sqrt(a + b) < sqrt(a) + sqrt(b)
        sqrt(x**2 + 1) > x
        sqrt(x**2 + y**2) <= Abs(x) + Abs(y)
        x*(1 - x) <= 1/4
        x + y - x*y <= 1 ; x 0 1 ; y 0 1
    """,
    "absolute values and floors": """
        Abs(x + y) <= Abs(x) + Abs(y)
        Abs(Abs(x) - Abs(y)) <= Abs(x - y)
        Abs(x - z) <= Abs(x - y) + Abs(y - z)
        floor(x) + floor(y) <= floor(x + y)
        floor(x) > x - 1
    """,
    "exponentials": """
        exp(x) >= 1 + x
        exp(a) > 1 + a + a**2/2 + a**3/6
        exp(x) > x**2 ; x 0 oo
        exp(-x**2) <= 1/(1 + x**2)
        log(a) <= a - 1
        log(a) < sqrt(a)
        log(1 + a) > a/(1 + a)
        log(1 + a) >= 2*a/(2 + a)
        a*log(a) >= -1/E
        a*log(a/b) >= a - b
        (a - b)/(log(a) - log(b)) <= (a + b)/2
        a**a >= exp(-1/E)
        (1 + t)**n >= 1 + n*t
        (1 + x)**y <= 1 + x*y ; x 0 oo ; y 0 1
        a**x*b**(1 - x) <= x*a + (1 - x)*b ; x 0 1
        (a - b)*(log(a) - log(b)) >= 0
        exp((x + y)/2) <= (exp(x) + exp(y))/2
        log(exp(x) + exp(y)) > Max(x, y)
        log(exp(x) + exp(y)) <= Max(x, y) + log(2)
        -x*log(x) - (1 - x)*log(1 - x) <= log(2) ; x 0.001 0.999
    """,
    "waves and sigmoids": """
        sin(a) < a
        cos(x) >= 1 - x**2/2
        sin(x) >= 2*x/pi ; x 0 pi/2
        tan(x) >= x ; x 0 1.5
        Abs(sin(x)) <= Abs(x)
        Abs(sin(n*x)) <= n*Abs(sin(x)) ; n 1 3 ; x 0 1
        sin(x) + cos(x) <= sqrt(2)
        sin(x)*cos(x) <= 1/2
        atan(a) < a
        atan(x) < pi/2
        tanh(a) < a
        tanh(x) < 1
        cosh(x) >= 1 + x**2/2
        erf(x) < 1
        1/(1 + exp(-x)) < 1
        gamma(a) > 0.88
    """,
    "whole numbers and constants": """
        2**n >= n + 1
        2**n >= n**2 ; n 4 oo
        factorial(n) >= 2**(n - 1)
        factorial(n) <= n**n
        Sum(1/k**2, (k, 1, n)) <= 2 - 1/n
    """,
    "and, or, implies": """
        exp(x) != x
        (x > 0) | (x**3 <= 0)
        (x**2 >= 0) & (exp(x) > x)
        (x > y) >> (exp(x) > exp(y))
        (x > y) >> (x**3 > y**3)
        (Abs(x) < 1) >> (x**2 < 1)
        (x**2 + y**2 <= 1) >> (x + y <= 3/2)
        Eq(a + b, 1) >> (a*b <= 1/4)
        Equivalent(a > 1, log(a) > 0)
    """,
}


@pytest.mark.parametrize(
    "line", [line.strip() for kind in PROVED.values() for line in kind.strip().splitlines()]
)
def test_is_proved(claim, line):
    verdict = claim(line).check_patiently()
    assert (verdict.status, verdict.counterexample) == ("proved", None)


@pytest.mark.parametrize(
    "line",
    ["Sum(1/k**2, (k, 1, oo)) == pi**2/6", "hyper((1, 1), (2,), -a) == log(1 + a)/a", "jn(0, x) == sin(x)/x"],
)
def test_a_proof_says_when_it_rests_on_sympy(claim, line):
    verdict = claim(line).check_patiently()
    assert verdict.status == "proved"
    assert "SymPy's closed forms" in verdict.explanation


def test_holding_at_many_points_is_support_and_no_proof(claim):
    assert claim("LambertW(a*exp(a)) == a").check().status == "supported"


def test_a_pole_is_passed_over_and_the_verdict_says_so(claim):
    verdict = claim("(x**3 - 1)/(x - 1) == x**2 + x + 1").check()
    assert verdict.status == "proved"
    assert "wherever its sides have values" in verdict.explanation
