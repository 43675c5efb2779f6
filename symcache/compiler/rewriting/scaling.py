"""Rewrites against overflow and underflow: carry each part's size as a logarithm until the sizes cancel."""

from collections.abc import Iterator
from functools import reduce

import sympy as sp
from sympy.codegen.cfunctions import log1p

from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.proposal import Proposal, opened
from symcache.compiler.rewriting.site import Site
from symcache.exact.precision import mp
from symcache.functions.choices import AtMost, Below, nearest
from symcache.functions.exponential import exp, log
from symcache.functions.sums import summation
from symcache.graph.lifting import Kept
from symcache.graph.nodes import Node
from symcache.graph.walking import with_arguments

Scaled = tuple[sp.Expr, sp.Expr]  # (moderate, exponent), for moderate·exp(exponent)

_SOFTNESS = 32


def rescaled(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    if (form := as_hypotenuse(part)) is not None:
        yield Proposal("hypot", form)
    plain = opened(part)
    if isinstance(plain, sp.log) and (form := _as_log_of_sum(plain.args[0])) is not None:
        yield Proposal("logaddexp", form)
    factors = sp.Mul.make_args(plain)
    above = [x for x in factors if isinstance(x, sp.gamma)]
    below = [1 / x for x in factors if x.is_Pow and isinstance(1 / x, sp.gamma)]
    if above and below:
        first, second = site.largest(above), site.largest(below)
        ratio = rules.GAMMA_RATIO(v=second.args[0], d=first.args[0] - second.args[0])
        yield Proposal("gamma ratio", plain / first * second * ratio)
    if divisors := [x for x in factors if x.is_Pow and isinstance(1 / x, sp.gamma)]:
        reciprocals = {x: rules.RECIPROCAL_GAMMA(u=x.base.args[0]) for x in divisors}
        yield Proposal("reciprocal gamma", sp.Mul(*(reciprocals.get(x, x) for x in factors)))
    yield Proposal("scaling", sp.Add(*(_in_two_steps(term, site) for term in sp.Add.make_args(plain))))
    for extreme_bits, as_powers in ((900, True), (40, True), (40, False), (4, False)):
        scaler = _Scaler(site, extreme_bits, as_powers)
        yield Proposal("scaling", scaler.joined(scaler(plain)), scaler.conditions[::-1])
    scaler = _Scaler(site, 0, as_powers=True, by_maximum=True)
    yield Proposal("scaling", scaler.joined(scaler(plain)))


def _in_two_steps(product: sp.Expr, site: Site) -> sp.Expr:
    """An extreme power as two halves, the other factors going in between."""
    for factor in product.args if product.is_Mul else ():
        base, exponent = factor.as_base_exp()
        if not exponent.is_Rational and site(base) > 0 and not 2.0**-900 < site.size(factor) < 2.0**900:
            half = Kept(base ** (Kept(exponent) / 2))
            return Kept(half * sp.Mul(*(x for x in product.args if x is not factor))) * half
    return product


def _as_log_of_sum(total: sp.Expr) -> sp.Expr | None:
    """The logarithm of a sum of exponentials, each with a positive weight."""
    exponents = []
    for term in sp.Add.make_args(total):
        factors = sp.Mul.make_args(term)
        weight = sp.Mul(*(factor for factor in factors if not isinstance(factor, sp.exp)))
        if not weight.is_positive:
            return None
        exponents.append(sp.Add(sp.log(weight), *(x.args[0] for x in factors if isinstance(x, sp.exp))))
    return reduce(lambda u, v: rules.LOG_OF_SUM(u=u, v=v), exponents) if total.has(sp.exp) else None


def as_hypotenuse(part: sp.Expr) -> sp.Expr | None:
    """An odd power of the square root of a sum of squares, by hypot."""
    if not (part.is_Pow and part.base.is_Add and part.exp.is_Rational and part.exp.q == 2):
        return None
    sides = []
    for term in part.base.args:
        coefficient, rest = term.as_coeff_Mul()
        powers = [factor.as_base_exp() for factor in sp.Mul.make_args(rest) if factor != 1]
        if coefficient < 0 or not all(exponent.is_even for _, exponent in powers):
            return None
        sides.append(sp.sqrt(coefficient) * sp.Mul(*(base ** (exponent / 2) for base, exponent in powers)))
    return reduce(lambda u, v: rules.HYPOTENUSE(u=u, v=v), sides) ** part.exp.p


class _Scaler:
    """A part counts as extreme beyond 2^±`extreme_bits`. With `as_powers`, exp(2·log x) turns back into x².

    `by_maximum` scales exponentials alone, and a sum by whichever is largest at each point, as softmax needs.
    """

    def __init__(self, site: Site, extreme_bits: int, as_powers: bool, by_maximum: bool = False) -> None:
        self._by_maximum = by_maximum
        self.conditions: list[sp.Expr] = []
        self._site = site
        self._extreme_bits = extreme_bits
        self._as_powers = as_powers

    def joined(self, scaled: Scaled) -> sp.Expr:
        moderate, exponent = scaled
        return moderate * sp.exp(exponent if self._as_powers or exponent == 0 else Kept(exponent))

    def __call__(self, part: sp.Expr) -> Scaled:
        site = self._site
        if part.is_Symbol and (loop := site.lifting.lower(part)).operation == "sum":
            return self._loop(loop) or (part, sp.S.Zero)
        if part.is_Mul:
            moderates, exponents = zip(*map(self, part.args), strict=True)
            return sp.Mul(*moderates), sp.Add(*exponents)
        if part.is_Add:
            return self._sum(part)
        if isinstance(part, sp.log | log1p):
            moderate, exponent = self(part.args[0] + int(isinstance(part, log1p)))
            if exponent != 0:
                return sp.log(moderate) + exponent, sp.S.Zero
        if part.is_Pow and (base := self(part.base))[1] != 0:
            return base[0] ** part.exp, base[1] * part.exp
        whole = with_arguments(part, [moderate * sp.exp(power) for moderate, power in map(self, part.args)])
        if self._by_maximum and not isinstance(whole, sp.exp):
            return whole, sp.S.Zero
        if not site(part) or not mp.isfinite(site(part)) or abs(mp.mag(site(part))) < self._extreme_bits:
            return whole, sp.S.Zero
        if (scaling := rules.SCALINGS.get(whole.func)) and (scaling.either_sign or site(whole.args[-1]) > 0):
            self._note_side(whole.args[-1])
            values = dict(zip(scaling.call.args, whole.args, strict=True))
            return scaling.moderate.xreplace(values), scaling.exponent.xreplace(values)
        x, power = whole.as_base_exp() if whole.is_Pow else (whole, sp.S.One)
        side = self._note_side(x)
        return sp.S(side) ** power, power * sp.log(side * x)

    def _loop(self, loop: Node) -> Scaled | None:
        """Log-sum-exp. Any common shift leaves the sum as it is, so a rounded soft maximum serves."""
        lifting, (term, *ends) = self._site.lifting, loop.args
        if loop.detail not in self._site.evaluation.point:
            return None
        moderate, exponent = map(lifting.lower, _Scaler(self._site, 4, as_powers=False)(lifting(term)))
        if loop.detail not in exponent.symbols:
            return None
        softened = summation(exp(exponent / _SOFTNESS), *ends, index=loop.detail)
        shift = nearest(_SOFTNESS * log(abs(softened) + 2.0**-1000))
        scaled = summation(moderate * exp(exponent - shift), *ends, index=loop.detail)
        return lifting.standing_for(scaled), lifting.standing_for(shift)

    def _note_side(self, x: sp.Expr) -> int:
        side = 1 if self._site(x) > 0 else -1
        if not (side * x).is_positive:
            self.conditions.append(Below(0, side * x))
        return side

    def _sum(self, total: sp.Expr) -> Scaled:
        terms = {term: self(term) for term in total.args}
        largest = terms[self._site.largest(total.args)][1]
        if self._by_maximum and len(exponents := dict.fromkeys(each for _, each in terms.values())) > 1:
            largest = Kept(sp.Max(*map(Kept, exponents), evaluate=False))
        self.conditions += [
            AtMost(exponent, largest) for _, exponent in terms.values() if exponent != largest
        ]
        return sp.Add(
            *(self.joined((moderate, exponent - largest)) for moderate, exponent in terms.values())
        ), largest
