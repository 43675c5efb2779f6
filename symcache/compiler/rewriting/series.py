"""Series beside a cancellation or a removable singularity."""

from collections.abc import Iterator

import sympy as sp

from symcache.compiler.rewriting.algebra import over_one_denominator
from symcache.compiler.rewriting.anchors import Anchor, meetings, small_quantities, t
from symcache.compiler.rewriting.proposal import Proposal, opened, smaller
from symcache.compiler.rewriting.site import Site
from symcache.compiler.rewriting.splitting import Splitter
from symcache.compiler.rewriting.taylor import Polynomial, series_at_zero
from symcache.graph.lifting import Kept
from symcache.graph.walking import symbols_in, transform, with_arguments


def whole_series(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    """Replace what depends on one small quantity alone with its series."""
    plain = opened(part)
    for anchor in list(dict.fromkeys(small_quantities(plain, site)))[:4]:
        factor, function, rest = _separate(anchor.into(plain))
        side = 1 if site(anchor.small) > 0 else -1
        if symbols_in(function) == {t} and (series := series_at_zero(function, side)):
            form = anchor.out_of(factor * series.at(t) + rest)
            yield Proposal("series", form, [anchor.out_of(series.holds(t))], local=True)


def _separate(expression: sp.Expr) -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The expression as factor·function + rest, with the function in t alone if that can be arranged."""
    if symbols_in(expression) == {t}:
        return sp.S.One, expression, sp.S.Zero
    if expression.is_Add and (alone := [term for term in expression.args if symbols_in(term) <= {t}])[1:]:
        return sp.S.One, sp.Add(*alone), expression - sp.Add(*alone)
    rest, varying = expression.as_independent(t, as_Add=True)
    factors = sp.Mul.make_args(sp.factor_terms(varying))
    function = sp.Mul(*(factor for factor in factors if symbols_in(factor) == {t}))
    return sp.Mul(*(factor for factor in factors if symbols_in(factor) != {t})), function, rest


def series_of_calls(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    """Replace each function of a small argument with its series, then cancel on paper.

    This serves where several symbols are involved, as in (xᵃ − 1)/a or (sin x − sin y)/(x − y).
    """
    plain = opened(part)
    for anchor in [Anchor(t, t, t), *list(meetings(plain, site))[:2]]:
        local, near = site, []
        if anchor.small != t:
            local = site.naming(t, anchor.small)
            near = [smaller(t, site.largest(anchor.small.args), sp.Rational(1, 4))]
        for levels in (True, False):
            repaired = Splitter(local, 1 / 4, levels)(anchor.into(plain)).whole
            if near:
                yield Proposal("cancelling terms removed", anchor.out_of(repaired), [anchor.out_of(near[0])])
            for spelled_out in range(4):
                form, conditions = _with_series(opened(repaired), local, spelled_out)
                confined = [anchor.out_of(condition) for condition in near + conditions]
                yield Proposal(
                    "series", anchor.out_of(over_one_denominator(form)), confined, bool(conditions)
                )
                if not conditions:
                    break


def _with_series(expression: sp.Expr, site: Site, spelled_out: int) -> tuple[sp.Expr, list[sp.Expr]]:
    conditions = []

    def rebuild(call: sp.Expr, arguments: list[sp.Expr]) -> sp.Expr:
        varying = [index for index, argument in enumerate(call.args) if symbols_in(argument)]
        smooth = call.is_Function and not isinstance(call, (Kept, Polynomial, sp.Abs))
        if smooth and len(varying) == 1 and call.args[varying[0]].is_commutative:
            (index,) = varying
            x = call.args[index]
            function = call.func(*call.args[:index], t, *call.args[index + 1 :])
            if site.size(x) < 1 / 8 and (series := series_at_zero(function, 1)) and not series.one_sided:
                conditions.append(series.holds(x))
                return series.at(arguments[index], spelled_out=spelled_out)
        return with_arguments(call, arguments)

    return transform(expression, rebuild), conditions
