"""Programs from text, as in `program("x + 4*y", "c <= x*y", parameters="c")`.

Every symbol is positive, and `m` and `n` are whole.
"""

import re

import sympy as sp

import symcache as sc


def expression(text):
    names = set(re.findall(r"\b[A-Za-z]\w*\b(?!\()", text)) - {"pi"}
    symbols = {name: sp.Symbol(name, positive=True, integer=name in ("m", "n") or None) for name in names}
    return sp.sympify(text, locals=symbols)


def constraint(text):
    left, sign, right = re.split(r"(<=|>=|==)", text)
    return {"<=": sp.Le, ">=": sp.Ge, "==": sp.Eq}[sign](expression(left), expression(right))


def program(objective, *constraints, parameters="", maximize=False):
    constants = map(expression, parameters.split())
    return sc.Program(expression(objective), map(constraint, constraints), constants, maximize=maximize)


def values(**numbers):
    return {expression(name): number for name, number in numbers.items()}


def within(low, high, names):
    return [limit for name in names for limit in (f"{low} <= {name}", f"{name} <= {high}")]
