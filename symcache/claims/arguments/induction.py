"""Induction on a whole number."""

from collections.abc import Iterator

import sympy as sp

from symcache.claims.algebra.normal import normal_form
from symcache.claims.proofs.regularity import is_continuous
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.region import Interval
from symcache.claims.spelling import substitute, written_out

_SERIES = (sp.Sum, sp.Product)


def by_induction(goal: Goal, scope: Scope) -> bool:
    """It holds at the start, and each value is at least a positive multiple of the one before."""
    expression, relation = goal
    if scope.depth < 1 or expression.is_rational_function():
        return False
    for count, interval in scope.region.items():
        if not (count.is_integer and expression.has(count) and interval.low.is_finite):
            continue
        apart = scope.without(*(fact for fact in scope.facts if fact.expression.has(count)))
        following = _following(expression, count)
        if following is None or not is_continuous(expression, {count}, apart):
            continue
        if not apart.shows(written_out(substitute(expression, {count: interval.low})), relation):
            continue
        inner = apart.shallower().within(
            count, Interval(interval.low, interval.high - 1, False, interval.high_open)
        )
        for growth in _growths(expression, count, inner):
            is_fit = is_continuous(growth, growth.free_symbols, inner) and (
                relation == "==" or inner.shows(growth, relation)
            )
            if is_fit and inner.shows(following - growth * expression, "==" if relation == "==" else ">="):
                return True
    return False


def _following(expression: sp.Expr, count: sp.Symbol) -> sp.Expr | None:
    """The expression at count + 1, with each sum as the sum so far and its new terms."""
    names, meanings = {}, {}
    for series in expression.atoms(*_SERIES):
        if series.has(count):
            (index, first, last), *others = series.limits
            stride = last.diff(count)
            if others or sp.Tuple(series.function, first).has(count) or stride not in (1, 2, 3):
                return None
            terms = [substitute(series.function, {index: last + step + 1}) for step in range(stride)]
            names[series] = sp.Dummy()
            meanings[names[series]] = (sp.Add if isinstance(series, sp.Sum) else sp.Mul)(series, *terms)
    return substitute(expression.xreplace(names), {count: count + 1}).xreplace(meanings)


def _growths(expression: sp.Expr, count: sp.Symbol, scope: Scope) -> Iterator[sp.Expr]:
    yield sp.S.One
    for term in sp.Add.make_args(expression):
        if not term.is_rational_function(count) and not term.has(sp.Sum):
            yield normal_form(_following(term, count) / term, scope).expression
