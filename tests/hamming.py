"""The 28 formulas of Hamming's Numerical Methods for Scientists and Engineers, chapter 3, on our domains."""

import sympy as sp
from sympy import atan, cos, exp, log, sin, sqrt, tan

x, n, eps, a, b, c = sp.symbols("x n eps a b c", positive=True)
WIDE = {x: (1e-12, 1e12)}
STEP = {x: (1e-3, 1), eps: (1e-14, 0.5)}
QUADRATIC = {a: (1e-3, 4), b: (10, 1e9), c: (1e-3, 4)}
THIRD = sp.Rational(1, 3)

FORMULAS = {
    "example 3.1": (sqrt(x + 1) - sqrt(x), WIDE),
    "example 3.3": (sin(x + eps) - sin(x), STEP),
    "example 3.4": ((1 - cos(x)) / sin(x), {x: (1e-12, 3)}),
    "example 3.5": (atan(x + 1) - atan(x), WIDE),
    "example 3.6": (1 / sqrt(x) - 1 / sqrt(x + 1), WIDE),
    "example 3.7": (exp(x) - 1, {x: (1e-12, 100)}),
    "example 3.8": ((x + 1) * log(x + 1) - x * log(x) - 1, {x: (1, 1e12)}),
    "example 3.9": (1 / x - 1 / tan(x), {x: (1e-12, 1)}),
    "example 3.10": (log(1 - x) / log(1 + x), {x: (1e-12, 0.99)}),
    "problem 3.2.1, +": ((-b + sqrt(b**2 - a * c)) / a, QUADRATIC),
    "problem 3.2.1, −": ((-b - sqrt(b**2 - a * c)) / a, QUADRATIC),
    "problem 3.3.1": (1 / (x + 1) - 1 / x, WIDE),
    "problem 3.3.2": (tan(x + eps) - tan(x), STEP),
    "problem 3.3.3": (1 / (x + 1) - 2 / x + 1 / (x - 1), {x: (2, 1e12)}),
    "problem 3.3.4": ((x + 1) ** THIRD - x**THIRD, WIDE),
    "problem 3.3.5": (cos(x + eps) - cos(x), STEP),
    "problem 3.3.6": (log(x + 1) - log(x), WIDE),
    "problem 3.3.7": (exp(x) - 2 + exp(-x), {x: (1e-12, 100)}),
    "problem 3.4.1": ((1 - cos(x)) / x**2, {x: (1e-12, 3)}),
    "problem 3.4.2": (
        eps * (exp((a + b) * eps) - 1) / ((exp(a * eps) - 1) * (exp(b * eps) - 1)),
        {a: (0.01, 10), b: (0.01, 10), eps: (1e-12, 1)},
    ),
    "problem 3.4.3": (log((1 - x) / (1 + x)), {x: (1e-12, 0.99)}),
    "problem 3.4.4": (sqrt((exp(2 * x) - 1) / (exp(x) - 1)), {x: (1e-12, 100)}),
    "problem 3.4.5": ((x - sin(x)) / (x - tan(x)), {x: (1e-12, 1)}),
    "problem 3.4.6": ((x + 1) ** (1 / n) - x ** (1 / n), {x: (1e-3, 1e12), n: (1, 1e6)}),
    "page 42, +": ((-b + sqrt(b**2 - 4 * a * c)) / (2 * a), QUADRATIC),
    "page 42, −": ((-b - sqrt(b**2 - 4 * a * c)) / (2 * a), QUADRATIC),
    "section 3.5": (exp(a * x) - 1, {a: (1e-6, 10), x: (1e-6, 10)}),
    "section 3.11": (exp(x) / (exp(x) - 1), {x: (1e-12, 100)}),
}
