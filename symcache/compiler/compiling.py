"""Choosing the graphs for a formula's value and derivatives: the plain ones, unless they measure badly."""

from contextlib import suppress

import sympy as sp

from symcache.compiler.formula import Formula
from symcache.compiler.graph.gradient import gradient
from symcache.compiler.graph.lowering import Lowering
from symcache.compiler.graph.nodes import Node
from symcache.compiler.module import Compiled
from symcache.compiler.rewriting.search import Attempt, Repair, Trial, with_hypotenuses
from symcache.compiler.terms.calculus import differentiate
from symcache.errors import InputError


def compile_formula(formula: Formula, *, thorough: bool) -> tuple[Compiled, bool]:
    """The graphs, and whether they were accurate at every point tried. A `thorough` search tries more."""
    lower = Lowering(whole=formula.methods)
    for method in formula.methods:  # Whatever is unsupported is refused before any slow work.
        gradient(lower(method), formula.wrt, {})
    values, slopes, accurate = [], [], True
    for truth, method in zip(formula.truths, formula.methods, strict=True):
        trial = Trial(truth, formula, thorough=thorough)
        trial.look_at(lower(method))
        values.append(value := with_hypotenuses(Repair(trial, lower)(method), truth, formula, lower))
        accurate &= trial.passes(value.graph)
        row = []
        for symbol, graph in zip(formula.wrt, gradient(value.graph, formula.wrt, lower.labels), strict=True):
            trial = Trial(differentiate(truth, symbol), formula, thorough=thorough)
            row.append(_slope(graph, symbol, [method, value.expression], trial, lower))
            accurate &= trial.passes(row[-1].graph)
        slopes.append(row)
    compiled = Compiled(
        formula,
        [value.graph for value in values],
        [[slope.graph for slope in column] for column in zip(*slopes, strict=True)],
        lower.labels,
        list(dict.fromkeys(method for value in values for method in value.methods)),
        list(dict.fromkeys(method for row in slopes for slope in row for method in slope.methods)),
    )
    return compiled, accurate


def _slope(
    automatic: Node, symbol: sp.Symbol, forms: list[sp.Expr], trial: Trial, lower: Lowering
) -> Attempt:
    """The graph's own derivative if it is accurate, or else the best repair of a symbolic one."""
    trial.look_at(automatic)
    attempts = [Attempt(None, automatic)]
    for form in dict.fromkeys(forms):
        if trial.penalties(attempts[-1].graph).any():
            with suppress(InputError):
                attempts.append(Repair(trial, lower)(differentiate(form, symbol)))
    return min(attempts, key=trial.rank)
