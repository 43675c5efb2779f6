"""The hit probability under Zipf's law: Sections II-C and II-D and the Appendix of arXiv:1802.04769.

The file of rank d is requested in proportion to d^−ν, and a site caches the first S of F files. S and F may
be any real numbers: H(S, ν) = ζ(ν) − ζ(ν, S + 1), which is (51), continues the sum between whole ones.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symcache import Derivation

derivation = Derivation("Zipf popularity")

S, nu = sp.symbols("S nu", nonnegative=True)
F, rank, x, c, s, D = sp.symbols("F rank x c s D", positive=True)
domain = {S: (0, 1e12), F: (1, 1e12), rank: (1, 1e12), nu: (0, 20)}
above_one = {**domain, nu: (1.000001, 20)}

# 1. The sums.
weight = derivation.formula(
    "zipf_weight",
    rank**-nu,
    [rank, nu],
    domain=domain,
    summary="How often the file of this rank is requested, beside the first.",
).subs(rank, x)
cached, total = sp.harmonic(S, nu), sp.harmonic(F, nu)
hurwitz_form = sp.zeta(nu) - sp.zeta(nu, S + 1)
derivation.claim("(51) starts from an empty sum", sp.Subs(hurwitz_form, S, 0), "==", 0, domain=above_one)
derivation.claim(
    "(51) grows by one weight for each file",
    hurwitz_form.subs(S, S + 1) - hurwitz_form,
    "==",
    weight.subs(x, S + 1),
    domain={S: (0, 1e3), nu: (1.01, 10)},
)


def unless_all_cached(expression: sp.Expr, otherwise: int = 0) -> sp.Expr:
    return sp.Piecewise((otherwise, S >= F), (expression, True))


derivation.formula(
    "zipf_total",
    total,
    [F, nu],
    domain=domain,
    wrt=[nu],
    summary="H(F, ν): the weights of all F files.",
    equation="(5)",
)
uncached = derivation.formula(
    "zipf_uncached",
    unless_all_cached(total - cached),
    [S, F, nu],
    domain=domain,
    summary="The weights of the files that are not cached.",
    equation="(51)",
)

# 2. Hit and miss.
hits, misses, requests = sp.symbols("hits misses requests", real=True)
shares = {hits: cached, misses: uncached, requests: hits + misses}
derivation.formula(
    "hit_probability",
    unless_all_cached(cached / total, otherwise=1),
    [S, F, nu],
    where=shares,
    computed_as=hits / requests,
    domain=domain,
    summary="The probability that a request is for one of the S cached files.",
    equation="(4)",
)
# The rarer outcome is the quotient, so that the derivative keeps its digits too.
derivation.formula(
    "miss_probability",
    unless_all_cached(1 - cached / total),
    [S, F, nu],
    where=shares,
    computed_as=sp.Piecewise((misses / requests, misses < hits), (1 - hits / requests, True)),
    domain=domain,
    wrt=[nu],
    summary="The probability that a request is for a file that is not cached.",
)

# 3. The Euler–Maclaurin expansion.
#
# A step from x to x + 1 is the operator exp(D), where D = d/dx, so ζ(ν, x), the sum of the weights at x,
# x + 1, …, is 1/(1 − exp(D)) applied to x^−ν. In its Laurent series, 1/D integrates and D^j differentiates.
ORDER = 6
operator = sp.series(D / (1 - sp.exp(D)), D, 0, ORDER + 1).removeO()
leading = operator.coeff(D, 0) * sp.integrate(weight, x, conds="none")
corrections = sum(operator.coeff(D, j + 1) * sp.factor(weight.diff(x, j) / weight) for j in range(ORDER))
printed_terms = (
    sp.bernoulli(2 * k) / sp.factorial(2 * k) * sp.rf(nu, 2 * k - 1) * x ** (1 - nu - 2 * k)
    for k in range(1, ORDER // 2 + 1)
)
derivation.claim(
    "the operator's series gives (52), at x = S + 1",
    leading + weight * corrections,
    "==",
    x ** (1 - nu) / (nu - 1) + x**-nu / 2 + sum(printed_terms),
    domain={nu: (1.01, 20)},
)

# 4. The endless catalogue.
#
# (52) diverges, and holds only where x is large, so it starts 40 ranks later. Only its leading term has a
# pole at ν = 1, and two leading terms differ by the integral of the weight between them, which has none.
LATER = 40
direct, regular, w, z = sp.symbols("direct regular w z", real=True)
growth = sp.Piecewise((1, sp.Eq(z, 0)), (expm1(z) / z, True))
derivation.claim(
    "two leading terms differ by x^(1−ν)·w·(exp(z) − 1)/z, with z = (1 − ν)·w",
    leading - leading.subs(x, x * sp.exp(w)),
    "==",
    (x * weight * w * (sp.exp(z) - 1) / z).subs(z, (1 - nu) * w),
    domain={nu: (1.01, 20), w: (1e-12, 30)},
)


def beyond(end: sp.Expr) -> dict[sp.Symbol, sp.Expr]:
    """ζ(ν, end + 1) is `regular` plus the leading term at x."""
    return {
        x: end + LATER + 1,
        direct: sp.harmonic(end + LATER, nu) - sp.harmonic(end, nu),
        regular: direct + weight * corrections,
    }


def between(low: sp.Expr, high: sp.Expr) -> tuple[dict[sp.Symbol, sp.Expr], sp.Expr]:
    """The leading term at `low` less that at `high`, and its steps."""
    return {w: log1p((high - low) / low), z: (1 - nu) * w}, low ** (1 - nu) * w * growth


zipf_beyond = derivation.formula(
    "zipf_beyond",
    sp.zeta(nu, F + 1),
    [F, nu],
    where=beyond(F),
    computed_as=regular + leading,
    domain=above_one,
    wrt=[nu],
    summary="The weights that an endless catalogue would have beyond rank F.",
    equation="(52)",
)
steps, integral = between(sp.S.One, x)
derivation.formula(
    "zipf_beyond_regular",
    zipf_beyond - leading.subs(x, 1),
    [F, nu],
    where=beyond(F) | steps,
    computed_as=regular - integral,
    domain=above_one,
    wrt=[nu],
    summary="zipf_beyond without its pole at ν = 1.",
)

# Give each rank the unit interval around it, and the integral alone is a quick estimate.
steps, integral = between(S + sp.S.Half, F + sp.S.Half)
derivation.formula(
    "zipf_uncached_estimate",
    unless_all_cached(leading.subs(x, S + sp.S.Half) - leading.subs(x, F + sp.S.Half)),
    [S, F, nu],
    where=steps,
    computed_as=unless_all_cached(integral),
    domain=domain,
    summary="zipf_uncached by the midpoint rule, to a relative error of about ν(ν + 1)/(24S²).",
)

# 5. Lemma 1 keeps only the leading term of (52) in (51), which gives (53).
asymptotic = hurwitz_form.subs(sp.zeta(nu, S + 1), leading.subs(x, S + 1))
steps, integral = between(S + 1, x)
hit_probability_asymptotic = derivation.formula(
    "hit_probability_asymptotic",
    asymptotic / total,
    [S, F, nu],
    where=beyond(S) | steps | {direct: sp.harmonic(S + LATER, nu)},
    computed_as=(regular - integral) / total,
    domain=domain,
    summary="Lemma 1: the hit probability of a large cache.",
    equation="(6)",
)
derivation.claim(
    "the leading term gives Lemma 1 as printed",
    hit_probability_asymptotic,
    "==",
    (sp.zeta(nu) - (S + 1) ** (1 - nu) / (nu - 1)) / total,
    domain=above_one,
)
# H(S, ν) only grows with S, so it is enough to hold the error to 1% of the first few weights.
for exponents, least in ((0.5, 0.999), 30), ((1.001, 1.5), 30), ((1.5, 10), 10):
    derivation.claim(
        f"Lemma 1 is within 1% for S ≥ {least} and ν from {exponents[0]} to {exponents[1]}",
        abs(asymptotic - hurwitz_form),
        "<",
        sum(weight.subs(x, k) for k in range(1, least + 1)) / 100,
        domain={S: (least, 1e6), nu: exponents},
    )

# (7) treats H(F, ν) in the same way. Then cache a fixed share s = (S + 1)/(F + 1) of a growing catalogue.
# With c > 0, the exponents below 1 are 1/(1 + c) and those above are 1 + c.
both_large = asymptotic / asymptotic.subs(S, F)
fixed_share = both_large.subs(S, s * (F + 1) - 1).subs(F, x - 1)
below = 1 / (1 + c)
derivation.claim(
    "(8): for ν < 1, P_hit tends to s^(1−ν)",
    sp.Limit(fixed_share.subs(nu, below), x, sp.oo),
    "==",
    s ** (1 - below),
)
derivation.claim(
    "(9): for ν < 1, s tends to P_hit^(1/(1−ν))",
    sp.Limit(fixed_share.subs(nu, below), x, sp.oo) ** (1 / (1 - below)),
    "==",
    s,
)
derivation.claim("for ν > 1, P_hit tends to 1", sp.Limit(fixed_share.subs(nu, 1 + c), x, sp.oo), "==", 1)
moderate = {**domain, nu: (1.01, 10)}
derivation.claim(
    "for ν > 1, ζ(ν) is above its leading term", sp.zeta(nu), ">", leading.subs(x, 1), domain=moderate
)
derivation.claim(
    "(7): with S fixed, more files lower P_hit",
    sp.Derivative(both_large.subs(sp.zeta(nu), leading.subs(x, 1) + c), F),
    "<",
    0,
    domain=moderate,
)
