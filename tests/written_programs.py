"""Programs from text, as in `program("x + 4*y", "c <= x*y", parameters="c")`. Every symbol is positive."""

import re

import sympy as sp

import symcache as sc


def expression(text):
    names = set(re.findall(r"\b[A-Za-z]\w*\b(?!\()", text)) - {"pi"}
    return sp.sympify(text, locals={name: sp.Symbol(name, positive=True) for name in names})


def constraint(text):
    left, sign, right = re.split(r"(<=|>=|==)", text)
    return {"<=": sp.Le, ">=": sp.Ge, "==": sp.Eq}[sign](expression(left), expression(right))


def program(objective, *constraints, parameters=""):
    return sc.Program(
        expression(objective), map(constraint, constraints), map(expression, parameters.split())
    )


def values(**numbers):
    return {expression(name): number for name, number in numbers.items()}
