"""Products of factorials and powers, as in the Poisson law, with their sizes cancelled on paper.

In plain logarithms λᵏ·e^−λ/k! subtracts numbers as large as k·log k. Stirling's formula turns its exponent
into k·log(λ/k) + k − λ, which is small wherever the product is not.
"""

from collections import defaultdict
from collections.abc import Iterator

import sympy as sp
from sympy.codegen.cfunctions import log1p

from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.algebra import over_one_denominator
from symcache.compiler.rewriting.proposal import Proposal, opened
from symcache.compiler.rewriting.site import Site
from symcache.compiler.rewriting.taylor import Polynomial
from symcache.functions.choices import Below, Choice
from symcache.graph.lifting import Kept

# From here up, the first term of Stirling's series that is left out is below 2⁻⁶³.
_SERIES_FROM, _TERMS = 15, 7


def by_stirling(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    powers: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
    moderate, large, small, sizes = sp.S.One, sp.S.Zero, sp.S.Zero, []
    for factor in sp.Mul.make_args(opened(part)):
        base, exponent = factor.as_base_exp()
        scaling = rules.SCALINGS.get(base.func)
        if base is sp.E:
            large += exponent
        elif scaling and scaling.exponent.has(sp.loggamma) and exponent.is_Rational:
            for term in sp.Add.make_args(scaling.exponent):
                sign, call = term.as_coeff_Mul()
                z = call.args[0].xreplace(dict(zip(scaling.call.args, base.args, strict=True)))
                sizes.append(size := z - 1 if z.as_coeff_Add()[0] == 1 else z)
                powers[size] += sign * exponent * (z - sp.S.Half)
                large -= sign * exponent * size
                small += sign * exponent * _remainder(Kept(size))
                moderate *= (2 * sp.pi) ** (sign * exponent / 2)
        elif exponent.is_number:
            moderate *= factor
        else:
            powers[base] += exponent
    if not sizes or not all(site(base) > 0 for base in powers) or max(map(site, sizes)) < _SERIES_FROM:
        return
    ratios: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.One)
    for base, exponent in powers.items():
        for count, share in sp.expand_mul(exponent).as_coefficients_dict().items():
            ratios[count] *= base**share
    moderate *= ratios.pop(sp.S.One, 1)
    exponent = sp.Add(Kept(large), *(count * _logarithm(ratio) for count, ratio in ratios.items()))
    conditions = [Below(0, base) for base in powers if not base.is_positive]
    yield Proposal("Stirling's series", moderate * sp.exp(Kept(Kept(exponent) + Kept(small))), conditions)


def _logarithm(ratio: sp.Expr) -> sp.Expr:
    excess = Kept(over_one_denominator(ratio - 1))
    return Choice(Below(excess, -sp.S.Half), sp.log(Kept(ratio)), log1p(excess))


def _remainder(z: sp.Expr) -> sp.Expr:
    """log Γ(z) − (z − ½)·log z + z − ½·log 2π."""
    coefficients = [sp.bernoulli(2 * k) / (2 * k * (2 * k - 1)) for k in range(1, _TERMS + 1)]
    direct = sp.loggamma(z) - (z - sp.S.Half) * sp.log(z) + z - sp.log(2 * sp.pi) / 2
    return Choice(Below(z, _SERIES_FROM), direct, Polynomial(z**-2, *coefficients) / z)
