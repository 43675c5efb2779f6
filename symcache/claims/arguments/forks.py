"""Abs, Max, Min, sign and Piecewise, one branch at a time."""

from typing import Any

import sympy as sp

from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Goal, Scope

FORKS = (sp.Piecewise, sp.Abs, sp.Max, sp.Min, sp.sign)


def by_forks(goal: Goal, scope: Scope) -> bool:
    """One case for each way that a Piecewise, an Abs, a Max, a Min or a sign can go."""
    fork = first_fork(sp.Tuple(goal.expression, *(fact.expression for fact in scope.facts)))
    if fork is None:
        return False
    cases = _ways(fork)
    if any(case.is_order and not is_real(case.expression, scope) for case, _ in cases):
        return False
    return all(
        taken is sp.nan or scope.assuming(*case).shows_with(goal, {fork: taken}) for case, taken in cases
    )


def first_fork(part: Any) -> Any:
    """One that is reached at every point, and whose own test has no fork in it."""
    if (
        not part.has(*FORKS)
        or hasattr(part, "limits")
        or isinstance(part, sp.Derivative | sp.Limit | sp.Subs)
    ):
        return None
    reached = [part.args[0].cond] if isinstance(part, sp.Piecewise) else part.args
    inner = next((fork for fork in map(first_fork, reached) if fork is not None), None)
    return part if inner is None and isinstance(part, FORKS) else inner


def _ways(fork: Any) -> list[tuple[Goal, sp.Expr]]:
    first = fork.args[0]
    if isinstance(fork, sp.Abs):
        return [(Goal(first, ">="), first), (Goal(-first, ">"), -first)]
    if isinstance(fork, sp.sign):
        return [(Goal(first, ">"), sp.S.One), (Goal(-first, ">"), -sp.S.One), (Goal(first, "=="), sp.S.Zero)]
    if isinstance(fork, sp.Piecewise):
        relation = min(first.cond.atoms(sp.core.relational.Relational), key=sp.default_sort_key)
        return [
            (
                case,
                sp.Piecewise(
                    (first.expr, first.cond.xreplace({relation: truth})), *fork.args[1:], (sp.nan, True)
                ),
            )
            for case, truth in ((Goal.of(relation), sp.true), (Goal.of(relation).negated(), sp.false))
        ]
    second, rest = fork.args[1], fork.args[2:]
    wins = Goal(first - second if isinstance(fork, sp.Max) else second - first, ">=")
    return [
        (case, fork.func(kept, *rest, evaluate=False))
        for case, kept in ((wins, first), (wins.negated(), second))
    ]
