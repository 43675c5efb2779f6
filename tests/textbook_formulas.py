"""Closed forms as textbooks print them, each with its domain. Whole ends mean whole numbers."""

import numpy as np
import sympy as sp
from sympy.functions.special.beta_functions import betainc_regularized

# fmt: off
FORMULAS = {
    "bond-small-volatility": (
        "(2*{h}*exp((a + {h})*T/2)/(2*{h} + (a + {h})*(exp({h}*T) - "
        "1)))**(2*a*b/s**2)*exp(-2*r*(exp({h}*T) - 1)/(2*{h} + (a + {h})*(exp({h}*T) - 1)))"
        .format(h="sqrt(a**2 + 2*s**2)"),
        {"r": (0.001, 0.2), "a": (0.01, 2.0), "b": (0.001, 0.2), "s": (1e-10, 0.5), "T": (0.1, 50.0)}, ""),
    "erlang-c": (
        "(u*c)**c/factorial(c)*c/(c - u*c)/(Sum((u*c)**j/factorial(j), (j, 0, c - 1)) + "
        "(u*c)**c/factorial(c)*c/(c - u*c))",
        {"c": (1, 1500), "u": (0.3, 0.999)}, ""),
    "gauss-large-parameters": (
        "hyper([a, a], [3*a], -z)",
        {"a": (1.0, 150.0), "z": (0.01, 0.9)}, ""),
    "matern-in-smoothness": (
        "2**(1 - v)/gamma(v)*(sqrt(2*v)*d)**v*besselk(v, sqrt(2*v)*d)",
        {"d": (0.05, 10.0), "v": (0.3, 30.0)}, "v"),
    "great-circle": (
        "acos(sin(p)*sin(p + u) + cos(p)*cos(p + u)*cos(w))",
        {"p": (0.01, 1.4), "u": (1e-09, 0.1), "w": (1e-09, 3.0)}, ""),
    "expanded-power": (
        "x**7 - 7*x**6 + 21*x**5 - 35*x**4 + 35*x**3 - 21*x**2 + 7*x - 1",
        {"x": (0.9, 1.1)}, ""),
    "binomial-pmf": (
        "binomial(n + k, k)*p**k*(1 - p)**n",
        {"n": (1, 5000), "k": (1, 5000), "p": (0.3, 0.7)}, ""),
    "rice-density": (
        "x*exp(-(x**2 + (x*u)**2)/2)*besseli(0, x**2*u)",
        {"x": (0.01, 300.0), "u": (0.95, 1.05)}, ""),
    "student-density": (
        "gamma((v + 1)/2)/(sqrt(v*pi)*gamma(v/2))*(1 + x**2/v)**(-(v + 1)/2)",
        {"x": (0.01, 8.0), "v": (1.0, 1e9)}, ""),
    "log-normal-tail": (
        "log(erfc(x/sqrt(2))/2)",
        {"x": (0.01, 10000.0)}, "x"),
    "annuity": (
        "r/(1 - (1 + r)**(-n))",
        {"r": (1e-14, 0.3), "n": (1, 600)}, "r"),
    "near-a-root": (
        "cos(x) - x*y",
        {"x": (0.5, 1.0), "y": (0.9, 1.1)}, ""),
    "reflectance-of-a-metal": (
        "Abs((cos(t) - sqrt((n + I*k)**2 - sin(t)**2))/(cos(t) + sqrt((n + I*k)**2 - sin(t)**2)))**2",
        {"n": (0.1, 4.0), "k": (0.001, 8.0), "t": (0.01, 1.5)}, ""),
    "knife-edge": (
        "((1/2 - fresnelc(v))**2 + (1/2 - fresnels(v))**2)/2",
        {"v": (0.01, 100.0)}, ""),
    "airy-tail": (
        "airyai(x)/airyaiprime(x)",
        {"x": (0.1, 500.0)}, ""),
    "beta-cdf": (
        "betainc_regularized(a, b, 0, x)",
        {"a": (0.2, 200.0), "b": (0.2, 200.0), "x": (0.01, 0.99)}, ""),
    "hermite-function": (
        "hermite(n, x)*exp(-x**2/2)/sqrt(2**n*factorial(n)*sqrt(pi))",
        {"n": (1, 300), "x": (0.01, 20.0)}, ""),
    "order-beside-a-whole-number": (
        "expint(a, x)",
        {"a": (1.1, 3.3), "x": (0.1, 5.0)}, ""),
    "gauss-beside-a-whole-gap": (
        "hyper([1, a], [a + 1], -x)",
        {"a": (0.1, 1.9), "x": (0.01, 100.0)}, ""),
    "real-by-way-of-complex": (
        "cos(3*acos(x))",
        {"x": (0.1, 3.0)}, ""),
}
# fmt: on


def parsed(name):
    """The expression, its domain, and the symbols in which it is differentiated."""
    text, ranges, wrt = FORMULAS[name]
    symbols = {
        x: sp.Symbol(x, positive=True, integer=type(ends[0]) is int or None) for x, ends in ranges.items()
    }
    known = symbols | {"j": sp.Symbol("j", integer=True), "betainc_regularized": betainc_regularized}
    return sp.sympify(text, locals=known), {symbols[x]: ranges[x] for x in ranges}, [symbols[x] for x in wrt]


def ordinary_points(domain, count):
    """Half of them uniform, and half uniform in the logarithm."""
    generator, columns = np.random.default_rng(0), []
    for symbol, ends in domain.items():
        column = np.where(
            np.arange(count) % 2,
            generator.uniform(*ends, count),
            np.exp(generator.uniform(*np.log(ends), count)),
        )
        columns.append(np.round(column) if symbol.is_integer else column)
    return columns
