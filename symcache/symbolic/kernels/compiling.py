"""Choosing the graphs for a formula's value and derivatives: the plain ones, unless they measure badly."""

from contextlib import suppress

import sympy as sp

from symcache.errors import InputError
from symcache.symbolic.kernels.formula import Formula
from symcache.symbolic.kernels.graph.gradient import gradient
from symcache.symbolic.kernels.graph.lowering import Lowering
from symcache.symbolic.kernels.graph.nodes import Node
from symcache.symbolic.kernels.module import Compiled
from symcache.symbolic.kernels.rewriting.search import Attempt, Repair, Trial, with_hypotenuses
from symcache.symbolic.kernels.terms.calculus import differentiate


def compile_formula(formula: Formula) -> Compiled:
    lower = Lowering()
    for method in formula.methods:  # Whatever is unsupported is refused before any slow work.
        gradient(lower(method), formula.wrt)
    values, slopes = [], []
    for truth, method in zip(formula.truths, formula.methods, strict=True):
        trial = Trial(truth, formula)
        trial.look_at(lower(method))
        values.append(value := with_hypotenuses(Repair(trial, lower)(method), truth, formula, lower))
        slopes.append(
            [
                _slope(graph, symbol, truth, [method, value.expression], formula, lower)
                for symbol, graph in zip(formula.wrt, gradient(value.graph, formula.wrt), strict=True)
            ]
        )
    return Compiled(
        formula,
        [value.graph for value in values],
        [[slope.graph for slope in column] for column in zip(*slopes, strict=True)],
        lower.labels,
        list(dict.fromkeys(method for value in values for method in value.methods)),
        slope_rewrites=list(
            dict.fromkeys(method for row in slopes for slope in row for method in slope.methods)
        ),
    )


def _slope(
    reverse_mode: Node,
    symbol: sp.Symbol,
    truth: sp.Expr,
    forms: list[sp.Expr],
    formula: Formula,
    lower: Lowering,
) -> Attempt:
    """The reverse-mode derivative if it is accurate, or else the best repair of a symbolic one."""
    trial = Trial(differentiate(truth, symbol), formula)
    trial.look_at(reverse_mode)
    attempts = [Attempt(None, reverse_mode)]
    for form in dict.fromkeys(forms):
        if trial.penalties(attempts[-1].graph).any():
            with suppress(InputError):
                attempts.append(Repair(trial, lower)(differentiate(form, symbol)))
    return min(attempts, key=trial.rank)
