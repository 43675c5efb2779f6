"""Rewrites by plain algebra: common denominators, conjugates, expanding and factoring."""

import math
from collections.abc import Callable, Iterator

import sympy as sp

from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.proposal import Proposal, opened
from symcache.compiler.rewriting.site import Site
from symcache.graph.lifting import Kept
from symcache.graph.walking import postorder, substitute

MOST_EXPANDED_TERMS = 400


def algebraic(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    part = opened(part)
    if isinstance(part, sp.log):
        rest = sp.Add(*(term for term in sp.Add.make_args(part.args[0]) if not _has_square_root(term)))
        if (
            rest != 0
            and expanded(rules.INVERSE_SINH.before.xreplace({rules.u: rest}).args[0] - part.args[0]) == 0
        ):
            yield Proposal("asinh", rules.INVERSE_SINH(u=rest))
    if not part.is_Add and not part.is_Mul:
        return
    yield Proposal("common denominator", over_one_denominator(part))
    if not part.is_Add:
        return
    if len(part.args) > 2:
        pair = sp.Add(*sorted(part.args, key=site.size)[-2:])
        yield Proposal("regrouping", Kept(pair) + (part - pair))
    yield Proposal("expansion", expanded(part))
    yield Proposal(
        "factoring", _as_rational(part, lambda form: sp.factor(form) if _is_modest(form, 40) else form)
    )
    for root in [term for term in part.args if _has_square_root(term)][:2]:
        above, below = rules.CONJUGATE.after.as_numer_denom()
        pair = {rules.u: root, rules.v: part - root}
        yield Proposal("conjugate", expanded(above.xreplace(pair)) / below.xreplace(pair))
    calls = postorder([part])
    if waves := {x: x.rewrite(sp.exp, deep=False) for x in calls if isinstance(x, sp.sinh | sp.cosh)}:
        yield Proposal("exponentials", sp.powsimp(expanded(substitute(part, waves)), combine="exp"))
    for one, other in ((sp.cos, sp.sin), (sp.sin, sp.cos)):
        squares = {x**2: 1 - other(*x.args) ** 2 for x in calls if isinstance(x, one) and x**2 in calls}
        if squares:
            yield Proposal("Pythagoras", expanded(substitute(part, squares)))


def expanded(expression: sp.Expr) -> sp.Expr:
    return _as_rational(expression, _multiplied_out)


def over_one_denominator(expression: sp.Expr) -> sp.Expr:
    """One fraction with its numerator multiplied out, so that whatever cancels does so exactly."""

    def combine(form: sp.Expr) -> sp.Expr:
        above, below = sp.fraction(sp.together(form))
        return sp.Mul(*map(_tidy_factor, sp.Mul.make_args(above))) / sp.Mul(
            *map(_tidy_factor, sp.Mul.make_args(below))
        )

    return _as_rational(expression, combine)


def _tidy_factor(factor: sp.Expr) -> sp.Expr:
    base, exponent = factor.as_base_exp()
    return sp.factor_terms(_multiplied_out(base)) ** exponent


def _multiplied_out(form: sp.Expr) -> sp.Expr:
    return sp.expand(form) if _is_modest(form, MOST_EXPANDED_TERMS) else form


def _as_rational(expression: sp.Expr, operation: Callable[[sp.Expr], sp.Expr]) -> sp.Expr:
    """Apply an operation on rational functions, with every other kind of part standing as a symbol."""

    def is_rational(part: sp.Expr) -> bool:
        return bool(
            part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer and abs(part.exp) <= 32)
        )

    parts = postorder([expression], lambda part: part.args if is_rational(part) else ())
    opaque = [part for part in parts if not is_rational(part) and not part.is_Rational]
    symbols = {part: sp.Symbol(f"<part {index:04}>") for index, part in enumerate(opaque)}
    return operation(expression.xreplace(symbols)).xreplace(
        {symbol: part for part, symbol in symbols.items()}
    )


def _is_modest(form: sp.Expr, most_terms: int) -> bool:
    """Whether multiplying out gives few enough terms. A count, unlike a clock, is the same everywhere."""
    terms: dict[sp.Expr, int] = {}
    for part in postorder([form]):
        counts = [terms[argument] for argument in part.args]
        if part.is_Pow:
            terms[part] = math.comb(counts[0] + abs(int(part.exp)) - 1, abs(int(part.exp)))
        else:
            terms[part] = sum(counts) if part.is_Add else math.prod(counts)
        if terms[part] > most_terms:
            return False
    return True


def _has_square_root(term: sp.Expr) -> bool:
    return any(x.is_Pow and x.exp.is_Rational and x.exp.q == 2 for x in sp.Mul.make_args(term))
