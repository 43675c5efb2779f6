"""The monomial that touches a posynomial at a point, from the inequality of the two means."""

from collections.abc import Mapping
from dataclasses import dataclass

import sympy as sp

from symcache.errors import InputError
from symcache.programs.algebra.reduction import reduced
from symcache.programs.algebra.statement import read_statement
from symcache.programs.algebra.terms import in_order, terms_of


@dataclass(frozen=True)
class Condensation:
    """`monomial` is `coefficient`·Π xᵉ over `exponents`, and also Π (term/weight)^weight."""

    terms: tuple[sp.Expr, ...]
    weights: tuple[sp.Expr, ...]
    exponents: Mapping[sp.Symbol, sp.Expr]
    coefficient: sp.Expr
    monomial: sp.Expr


def condense(posynomial: sp.Expr, point: Mapping[sp.Symbol, sp.Expr | float]) -> Condensation:
    """Condense at `point`, which gives each variable a value. Every other symbol is a constant."""
    primal = reduced(read_statement(posynomial, (), posynomial.free_symbols - set(point)))
    terms = in_order(terms_of(primal.objective))
    if primal.helpers or not terms or any(term.coefficient.is_negative for term in terms):
        raise InputError(f"Only a sum of positive terms can be condensed; got {posynomial}.")
    at = {variable: sp.sympify(value, strict=True) for variable, value in point.items()}
    if any(value.is_positive is False for value in at.values()):
        raise InputError(f"A posynomial is condensed at a positive point; got {at}.")
    values = [term.expression.xreplace(at) for term in terms]
    total = sp.Add(*values)
    weights = tuple(value / total for value in values)
    exponents = {
        variable: sp.Add(
            *(weight * term.exponent(variable) for weight, term in zip(weights, terms, strict=True))
        )
        for variable in point
    }
    coefficient = total / sp.Mul(*(at[variable] ** power for variable, power in exponents.items()))
    monomial = coefficient * sp.Mul(*(variable**power for variable, power in exponents.items()))
    return Condensation(tuple(term.expression for term in terms), weights, exponents, coefficient, monomial)
