"""Writing each part as a leading form plus a small change, so that leading forms cancel on paper.

At a large x, √(x + 1) is √x plus 1/(√(x + 1) + √x). Subtracting √x then leaves only the change.
"""

from collections.abc import Iterator
from typing import NamedTuple

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.differences import power_difference
from symcache.compiler.rewriting.proposal import Proposal, smaller
from symcache.compiler.rewriting.site import Site
from symcache.graph.lifting import Kept
from symcache.graph.walking import symbols_in, with_arguments

_MOST_NESTED_CANCELLATIONS = 2


class Split(NamedTuple):
    """`leading` + `change` = `whole`, which is the part with any cancellation inside it repaired."""

    leading: sp.Expr
    change: sp.Expr
    whole: sp.Expr


def split(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    for small, levels in ((1 / 4, True), (1 / 4, False), (2.0**-16, True), (2.0**-16, False)):
        splitter = Splitter(site, small, levels)
        yield Proposal("cancelling terms removed", splitter(part).whole, splitter.conditions)


def _unchanged(part: sp.Expr) -> Split:
    return Split(part, sp.S.Zero, part)


class Splitter:
    """A term is a change if it is `small` beside the others. With `levels`, cos(x) near 1 leads with 1."""

    def __init__(self, site: Site, small: float, levels: bool) -> None:
        self.conditions: list[sp.Expr] = []
        self._site = site
        self._small = small
        self._levels = levels
        self._done: dict[sp.Expr, Split] = {}
        self._depth = 0

    def __call__(self, part: sp.Expr) -> Split:
        if part not in self._done:
            self._done[part] = self._split(part)
        return self._done[part]

    def _split(self, part: sp.Expr) -> Split:
        if not part.args or not symbols_in(part):
            return _unchanged(part)
        splits = [self(argument) for argument in part.args]
        whole = with_arguments(part, [each.whole for each in splits])
        if part.is_Add:
            return self._sum(splits, whole)
        if isinstance(part, Kept):
            return splits[0]._replace(whole=whole) if splits[0].change != 0 else _unchanged(whole)
        if part.is_Mul:
            leading, change, so_far = splits[0]
            for each in splits[1:]:
                change = change * each.whole + leading * each.change
                leading, so_far = leading * each.leading, so_far * each.whole
            return Split(leading, change, whole)
        found = self._power(splits[0], splits[1], whole) if part.is_Pow else self._call(part, splits, whole)
        is_small = self._site.size(found.change) <= self._site.size(found.leading) / 2
        return found if is_small else _unchanged(found.whole)

    def _sum(self, terms: list[Split], whole: sp.Expr) -> Split:
        site = self._site
        largest = site.largest([term.whole for term in terms])
        minor = [term for term in terms if site.size(term.whole) < self._small * site.size(largest)]
        major = [term for term in terms if term not in minor]
        leading = sp.Add(*(term.leading for term in major))
        change = sp.Add(*(term.change for term in major), *(term.whole for term in minor))
        if site.size(leading) >= site.size(largest) / 4:
            if minor:
                self.conditions.append(smaller(sp.Add(*(term.whole for term in minor)), largest))
            return Split(leading, change, whole)
        if change == 0 or all(term.leading == term.whole for term in major):
            return _unchanged(whole)
        return self._again(change) if leading == 0 else _unchanged(Kept(leading) + Kept(change))

    def _again(self, change: sp.Expr) -> Split:
        """What is left of a cancellation may cancel in turn."""
        if self._depth == _MOST_NESTED_CANCELLATIONS:
            return _unchanged(change)
        self._depth += 1
        try:
            return self(change)
        finally:
            self._depth -= 1

    def _power(self, base: Split, exponent: Split, whole: sp.Expr) -> Split:
        site = self._site
        fixed = exponent.whole.is_Rational and abs(exponent.whole) <= 8
        if fixed and base.change != 0 and (exponent.whole.is_Integer or site(base.leading) > 0):
            change = power_difference(base.whole, base.leading, base.change, exponent.whole)
            return Split(base.leading**exponent.whole, change, whole)
        if fixed or not site(base.leading) > 0:
            return _unchanged(whole)
        if self._levels and site.size(whole - 1) < self._small:
            logarithm = exponent.whole * self._logarithm(base).whole
            self.conditions.append(smaller(logarithm, 1))
            return Split(sp.S.One, expm1(logarithm), sp.exp(Kept(logarithm)) if base.change != 0 else whole)
        leading = base.leading**exponent.leading
        growth = exponent.whole * log1p(base.change / base.leading) + exponent.change * sp.log(base.leading)
        if base.change != 0 and site.size(exponent.whole) > 64:
            whole = leading * sp.exp(Kept(growth))
        return Split(leading, leading * expm1(growth), whole)

    def _call(self, call: sp.Expr, arguments: list[Split], whole: sp.Expr) -> Split:
        site, function = self._site, call.func
        if len(arguments) > 1:
            return _unchanged(whole)
        v, d, u = arguments[0]
        if function in rules.BESIDE_ONE and v == 1 and d != 0:
            return _unchanged(rules.BESIDE_ONE[function](d=d))
        if function is sp.log:
            return self._logarithm(arguments[0])
        if function is log1p and site(u) > 1 / self._small:
            return self._logarithm(Split(v, d + 1, u + 1))._replace(whole=whole)
        for level, rule in rules.GAPS.get(function, {}).items() if self._levels else ():
            if site.size(call - level) < self._small:
                self.conditions.append(smaller(whole - level, 1))
                return Split(level, rule(u=u), whole)
        if function in rules.DIFFERENCES and d != 0:
            return Split(function(v), rules.DIFFERENCES[function](u=u, v=v, d=d), whole)
        return _unchanged(whole)

    def _logarithm(self, x: Split) -> Split:
        leading, change = logarithm_of_product(x.leading, self._site), log1p(x.change / x.leading)
        near_zero = x.change != 0 and self._site.size(sp.log(x.whole)) < 1 / 4
        return Split(leading, change, leading + change if near_zero else sp.log(x.whole))


def logarithm_of_product(product: sp.Expr, site: Site) -> sp.Expr:
    """The logarithm as a sum over the factors, if they are all positive at the site."""
    factors = [factor.as_base_exp() for factor in sp.Mul.make_args(product)]
    if not all(site(base) > 0 for base, _ in factors):
        return sp.log(product)
    return sp.Add(*(exponent * sp.log(base) for base, exponent in factors))
