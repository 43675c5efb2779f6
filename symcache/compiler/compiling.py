"""Choosing the graphs for a formula's value and derivatives: the plain ones, unless they measure badly."""

from contextlib import suppress

import sympy as sp

from symcache.compiler.certifying import proved_bound
from symcache.compiler.formula import Formula
from symcache.compiler.module import Compiled
from symcache.compiler.preparing import for_floats, without_repeats
from symcache.compiler.regions import real_where
from symcache.compiler.rewriting.search import Repair, with_hypotenuses
from symcache.compiler.rewriting.trial import Attempt, Effort, Trial
from symcache.compiler.spans import Spans, box_of
from symcache.errors import InputError
from symcache.graph.derivatives import differentiate, gradient
from symcache.graph.nodes import NAN, Node, choose
from symcache.graph.walking import postorder


def compile_formula(formula: Formula, effort: Effort) -> tuple[Compiled, bool]:
    """The graphs, and whether they were accurate at every point tried."""
    labels, ranges, wrt = dict(formula.labels), formula.ranges, formula.wrt
    plain = [slope for method in formula.methods for slope in gradient(method, wrt)]
    # Whatever is unsupported is refused before any slow work.
    runnable = for_floats([*formula.methods, *plain], ranges)
    # Rewriting could gain nothing where the plain graphs are proved accurate.
    bound = proved_bound(runnable, ranges) if formula.methods is formula.truths else None
    is_proved = bound is not None and bound <= formula.tolerance / 8
    values, rows, accurate = [], [], True
    for truth, method in zip(formula.truths, formula.methods, strict=True):
        value = Attempt(method)
        if not is_proved:
            (trial := Trial(truth, formula, effort)).look_at(method)
            value = with_hypotenuses(Repair(trial, labels)(method), trial, formula, labels)
            accurate &= trial.passes(value.graph)
        slopes = without_repeats([value.graph, *gradient(value.graph, wrt, labels)][bool(wrt) :], labels)
        row = [Attempt(slope) for slope in slopes[: len(wrt)]]
        for place, symbol in enumerate(() if is_proved else wrt):
            trial = Trial(differentiate(truth, symbol), formula, effort)
            row[place] = _slope(row[place], symbol, [method, value.graph], trial, labels)
            accurate &= trial.passes(row[place].graph)
        values.append(value)
        rows.append([_only_where_real(slope, value.graph, formula) for slope in row])
    by_symbol = [slope for column in zip(*rows, strict=True) for slope in column]
    value_graphs, slope_graphs = (_finished(each, formula, labels) for each in (values, by_symbol))
    rewrites, slope_rewrites = (
        list(dict.fromkeys(method for attempt in each for method in attempt.methods))
        for each in (values, by_symbol)
    )
    if formula.methods is not formula.truths or {"series", "Stirling's series", "limit"} & {
        *rewrites,
        *slope_rewrites,
    }:
        bound = None
    elif {*value_graphs, *slope_graphs} != set(runnable):
        bound = proved_bound([*value_graphs, *slope_graphs], ranges)
    bound = bound if bound is not None and bound <= formula.tolerance else None
    return Compiled(formula, value_graphs, slope_graphs, labels, rewrites, slope_rewrites, bound), accurate


def _slope(
    automatic: Attempt, symbol: sp.Symbol, forms: list[Node], trial: Trial, labels: dict[Node, str]
) -> Attempt:
    """The derivative that shares most with the others if it is accurate, or else the best repair of one."""
    trial.look_at(automatic.graph)
    attempts = [automatic]
    for form in dict.fromkeys(forms):
        if trial.penalties(attempts[-1].graph).any():
            with suppress(InputError):
                attempts.append(Repair(trial, labels)(differentiate(form, symbol, labels)))
    return min(attempts, key=trial.rank)


def _only_where_real(slope: Attempt, value: Node, formula: Formula) -> Attempt:
    """1/x is the slope of log x only where there is a logarithm."""
    inside = real_where(value, Spans(box_of(formula.ranges)), known=set(postorder([slope.graph])))
    return Attempt(choose(inside, slope.graph, NAN), slope.methods)


def _finished(attempts: list[Attempt], formula: Formula, labels: dict[Node, str]) -> list[Node]:
    graphs = [attempt.graph for attempt in attempts]
    named = [part for part in postorder(graphs) if part in labels]
    results = for_floats([*graphs, *named], formula.ranges)
    for old, new in zip(named, results[len(graphs) :], strict=True):
        labels.setdefault(new, labels[old])
    return results[: len(graphs)]
