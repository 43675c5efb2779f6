"""A special function of a large argument as the start of its asymptotic series, and a share of the next term.

Each series envelops its function for every positive argument, so the share lies between 0 and 1. See the NIST
Digital Library of Mathematical Functions, sections 5.11(ii), 6.12(i), 7.12(i) and 2.10(i).
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Any

import sympy as sp

from symcache.claims.arguments.tails import with_tail
from symcache.claims.boxes.spans import LINE, bounds
from symcache.claims.proofs.scope import Goal, Scope
from symcache.claims.proofs.shapes import is_polygamma
from symcache.claims.region import Interval
from symcache.claims.spelling import substitute

_TERMS = 3
_LARGE = 2
_KINDS = (
    sp.erfc,
    sp.expint,
    sp.loggamma,
    sp.gamma,
    sp.factorial,
    sp.harmonic,
    sp.polygamma,
    sp.zeta,
    sp.besselj,
)
_ENDLESS = sp.Sum, sp.Integral


class Share(sp.Dummy):
    """It matters so little that its range is never split."""


def _series(term: Callable[[int], sp.Expr], share: sp.Expr) -> sp.Expr:
    return sp.Add(*map(term, range(1, _TERMS))) + share * term(_TERMS)


def _corrections(s: sp.Expr, x: sp.Expr, share: sp.Expr) -> sp.Expr:
    """The sum of 1/n^s from x onward, less its integral, by Euler and Maclaurin."""

    def term(k: int) -> sp.Expr:
        rising = sp.Mul(*(s + step for step in range(2 * k - 1)))
        return sp.bernoulli(2 * k) / sp.factorial(2 * k) * rising / x ** (2 * k - 1)

    return x**-s * (sp.S.Half + _series(term, share))


def _stirling(x: sp.Expr, share: sp.Expr) -> sp.Expr:
    rest = _series(lambda k: sp.bernoulli(2 * k) / (2 * k * (2 * k - 1)) / x ** (2 * k - 1), share)
    return (x - sp.S.Half) * sp.log(x) - x + sp.log(2 * sp.pi) / 2 + rest


def _past_pole(call: Any) -> sp.Expr | None:
    order, x = call.args[0], call.args[-1]
    if is_polygamma(call):
        return sp.polygamma(order, x + 1) + sp.factorial(order) / (-x) ** (order + 1)
    return sp.gamma(x + 1) / x if isinstance(call, sp.gamma) else None


def _envelope(call: Any, share: sp.Expr, is_above: Callable[[sp.Expr, float], bool]) -> sp.Expr | None:
    order, x = call.args[0], call.args[-1]
    if isinstance(call, sp.zeta) and len(call.args) == 1 and x.free_symbols and is_above(x, 0):
        head = sp.Add(*(sp.Integer(n) ** -x for n in range(1, 6)))
        return head + 6 ** (1 - x) / (x - 1) + _corrections(x, sp.Integer(6), share)
    if not (isinstance(x, sp.Expr) and x.free_symbols):
        return None
    if not is_above(x, _LARGE):
        is_at_pole = is_above(x, 0) and is_above(-x, -1) and not is_above(x, 1e-6)
        return _past_pole(call) if is_at_pole else None
    match call, len(call.args):
        case sp.erfc(), 1:
            rest = _series(lambda k: sp.factorial2(2 * k - 1) / (-2 * x**2) ** k, share)
            return sp.exp(-(x**2)) / (x * sp.sqrt(sp.pi)) * (1 + rest)
        case sp.expint(), 2 if order == 1:
            return sp.exp(-x) / x * (1 + _series(lambda k: sp.factorial(k) / (-x) ** k, share))
        case sp.loggamma() | sp.gamma() | sp.factorial(), 1:
            # Bounds on x! and Γ(x + 1) are written in x, so the series must be.
            shift = int(x.as_coeff_Add()[0] == 1 and not isinstance(call, sp.factorial))
            factor = x - shift if shift or isinstance(call, sp.factorial) else sp.S.One
            series = _stirling(x - shift, share)
            return series + sp.log(factor) if isinstance(call, sp.loggamma) else sp.exp(series) * factor
        case sp.harmonic(), 1:
            return sp.log(x) + sp.EulerGamma + 1 / x - _corrections(sp.S.One, x, share)
        case sp.polygamma(), 2 if is_polygamma(call):
            integral = x**-order / order if order else -sp.log(x)
            return -((-1) ** order) * sp.factorial(order) * (integral + _corrections(order + 1, x, share))
        case sp.zeta(), 2 if is_above(order, 0):
            return x ** (1 - order) / (order - 1) + _corrections(order, x, share)
        case sp.besselj(), 2 if is_above(order, 0):
            # Landau's bound, whose constant is 0.7857…
            return (2 * share - 1) * sp.Rational(4, 5) / sp.cbrt(x)
    return None


def enveloped(goal: Goal, scope: Scope) -> tuple[Goal, Scope] | None:
    """A goal that implies this one, if any of its functions has an envelope all over the scope."""

    def is_above(part: sp.Expr, least: float) -> bool:
        return (bounds(part, scope.region) or LINE).low >= least

    # A share changes from point to point, so nothing may be differentiated.
    everything = sp.Tuple(goal.expression, *(fact.expression for fact in scope.facts))
    if goal.relation == "==" or everything.has(sp.Derivative, sp.Subs, sp.Limit):
        return None
    values = {}
    for call in sorted(goal.expression.atoms(*_KINDS, *_ENDLESS), key=sp.default_sort_key):
        if (share := _share(call)) in scope.region:
            continue
        found = (
            with_tail(call, share, scope) if isinstance(call, _ENDLESS) else _envelope(call, share, is_above)
        )
        if found is not None:
            values[call] = found
            scope = scope.within(share, Interval(sp.S.Zero, sp.S.One, False, False))
    if not values:
        return None
    goal, *facts = (Goal(substitute(gap, values), relation) for gap, relation in (goal, *scope.facts))
    terms = sp.Add.make_args(goal.expression)
    shared = set.intersection(*(set(sp.Mul.make_args(term)) for term in terms))
    decay = sp.Mul(*(each for each in shared if isinstance(each, sp.exp) and bounds(each, scope.region)))
    return Goal(sp.Add(*(term / decay for term in terms)), goal.relation), replace(scope, facts=tuple(facts))


def by_envelopes(goal: Goal, scope: Scope) -> bool:
    stronger = enveloped(goal, scope) if scope.depth > 0 or goal.expression.is_number else None
    return stronger is not None and stronger[1].shows(*stronger[0])


@cache
def _share(call: sp.Expr) -> sp.Dummy:
    return Share("share", real=True)
