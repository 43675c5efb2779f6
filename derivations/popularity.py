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
derivation.claim("(51) starts from an empty sum", sp.Eq(hurwitz_form.subs(S, 0), 0), domain=above_one)
derivation.claim(
    "(51) grows by one weight for each file",
    sp.Eq(hurwitz_form.subs(S, S + 1) - hurwitz_form, weight.subs(x, S + 1)),
    domain={S: (0, 1e3), nu: (1.01, 10)},
)

# 2. The Euler–Maclaurin expansion.
#
# A step from x to x + 1 is the operator exp(D), where D = d/dx, so ζ(ν, x), the sum of the weights at x,
# x + 1, …, is 1/(1 − exp(D)) applied to x^−ν. In its Laurent series, 1/D integrates and D^j differentiates.
CORRECTIONS = 8
operator = sp.series(D / (1 - sp.exp(D)), D, 0, 2 * CORRECTIONS + 1).removeO()
leading = operator.coeff(D, 0) * sp.integrate(weight, x, conds="none")
# Each later term is a coefficient times x^(−ν−j).
coefficients = {}
derivative = weight
for j in range(2 * CORRECTIONS):
    if operator.coeff(D, j + 1):
        coefficients[j] = operator.coeff(D, j + 1) * derivative.subs(x, 1)
    derivative = sp.powsimp(sp.factor(derivative.diff(x)))
expansion = leading + sum(coefficient * x ** (-nu - j) for j, coefficient in coefficients.items())

printed_terms = (
    sp.bernoulli(2 * k) / sp.factorial(2 * k) * sp.rf(nu, 2 * k - 1) * x ** (1 - nu - 2 * k)
    for k in range(1, CORRECTIONS + 1)
)
derivation.claim(
    "the operator's series gives (52), at x = S + 1",
    sp.Eq(expansion, x ** (1 - nu) / (nu - 1) + x**-nu / 2 + sum(printed_terms)),
    domain={nu: (1.01, 20)},
)

# 3. The sums in constant time.
#
# (52) diverges, and is useful only where x is large. So add six weights directly and expand at x = S + 7.
# That is enough whatever ν is: where ν is large beside x, the weights beyond the sixth hardly count.
SHIFT = 7

# The coefficients of the odd powers alternate in sign. Each one's size is computed from the one before.
sizes = {j: sp.Symbol(f"b{j}", nonnegative=True) for j in coefficients if j}
recurrence = {sizes[1]: coefficients[1]} | {
    sizes[j]: -coefficients[j] / coefficients[j - 2] * sizes[j - 2] for j in sizes if j > 1
}
signed = {j: (-1) ** (j // 2) * size for j, size in sizes.items()}

# Each end of a sum has its own names for the steps below.
Definitions = dict[sp.Symbol, sp.Expr]
ZERO = sp.S.Zero


def named(name: str, end: sp.Expr | int | str) -> sp.Symbol:
    return sp.Symbol(f"{name}_{end}", real=True)


def power(base: sp.Expr) -> sp.Expr:
    """base^−ν from its logarithm, which is quicker, and which the derivative in ν needs too."""
    return sp.exp(-nu * sp.log(base))


def point_of(end: sp.Expr) -> sp.Expr:
    """The x at which (52) is applied. A plain number needs no name."""
    return named("x", end) if end.free_symbols else end + SHIFT


def expanded_at(end: sp.Expr, shift: sp.Expr = SHIFT) -> Definitions:
    point = {point_of(end): end + shift} if end.free_symbols else {}
    return point | {named("weight", end): power(point_of(end))}


def regular_part(end: sp.Expr) -> Definitions:
    """ζ(ν, end + 1) without its leading term, which alone has a pole at ν = 1."""
    point = point_of(end)
    nested = ZERO
    for coefficient in reversed(signed.values()):
        nested = coefficient + nested / point**2
    steps = {
        named("direct", end): sum(power(end + offset) for offset in range(1, SHIFT)),
        named("corrections", end): coefficients[0] + nested / point,
        named("regular", end): named("direct", end) + named("weight", end) * named("corrections", end),
    }
    return recurrence | expanded_at(end) | steps


# The leading terms at x and x·exp(w) differ by the integral of x^−ν between them, in which the pole cancels.
w, z = sp.symbols("w z", real=True)
growth = (sp.exp(z) - 1) / z
derivation.claim(
    "the leading terms differ by x^(1−ν)·w·(exp(z) − 1)/z, with z = (1 − ν)·w",
    sp.Eq(leading - leading.subs(x, x * sp.exp(w)), x * weight * w * growth.subs(z, (1 - nu) * w)),
    domain={nu: (1.01, 20), w: (1e-12, 30)},
)
SWITCH = sp.Rational(1, 32)
growth_series = sp.horner(sp.series(growth, z, 0, 8).removeO(), z)


def integral(name: str, start: sp.Expr, weight_there: sp.Expr, width: sp.Expr) -> Definitions:
    """The integral of x^−ν from `start` to `start + width`."""
    span, exponent, factor = (named(step, name) for step in ("w", "z", "growth"))
    near_pole = growth_series.subs(z, exponent), abs(exponent) < SWITCH
    return {
        span: log1p(width / start),
        exponent: (1 - nu) * span,
        factor: sp.Piecewise(near_pole, (expm1(exponent) / exponent, True)),
        named("integral", name): start * weight_there * span * factor,
    }


def sum_between(name: str, low: sp.Expr, high: sp.Expr) -> tuple[Definitions, sp.Expr]:
    """The weights of the ranks above `low`, up to `high`."""
    drop = {named("drop", name): named("regular", low) - named("regular", high)}
    steps = regular_part(low) | regular_part(high) | drop
    steps |= integral(name, point_of(low), named("weight", low), high - low)
    return steps, named("integral", name) + named("drop", name)


def unless_all_cached(expression: sp.Expr, otherwise: int = 0) -> sp.Expr:
    return sp.Piecewise((otherwise, S >= F), (expression, True))


total_steps, sum_total = sum_between("total", ZERO, F)
derivation.formula(
    "zipf_total",
    total,
    [F, nu],
    where=total_steps,
    computed_as=sum_total,
    domain=domain,
    wrt=[nu],
    samples=30,
    summary="H(F, ν): the weights of all F files.",
    equation="(5)",
)
uncached_steps, sum_uncached = sum_between("uncached", S, F)
derivation.formula(
    "zipf_uncached",
    unless_all_cached(hurwitz_form.subs(S, F) - hurwitz_form),
    [S, F, nu],
    where=uncached_steps,
    computed_as=unless_all_cached(sum_uncached),
    domain=domain,
    samples=30,
    summary="The weights of the files that are not cached.",
    equation="(51)",
)
zipf_beyond = derivation.formula(
    "zipf_beyond",
    sp.zeta(nu, F + 1),
    [F, nu],
    where=regular_part(F),
    computed_as=named("regular", F) + point_of(F) * named("weight", F) * leading.subs(x, 1),
    domain=above_one,
    wrt=[nu],
    samples=30,
    summary="The weights that an endless catalogue would have beyond rank F.",
    equation="(52)",
)
derivation.formula(
    "zipf_beyond_regular",
    zipf_beyond - leading.subs(x, 1),
    [F, nu],
    where=regular_part(F) | integral("from_1", 1, 1, F + SHIFT - 1),
    computed_as=named("regular", F) - named("integral", "from_1"),
    domain=above_one,
    wrt=[nu],
    samples=30,
    summary="zipf_beyond without its pole at ν = 1.",
)

# Give each rank the unit interval around it, and the integral alone is a quick estimate.
derivation.formula(
    "zipf_uncached_estimate",
    unless_all_cached(leading.subs(x, S + sp.S.Half) - leading.subs(x, F + sp.S.Half)),
    [S, F, nu],
    where=expanded_at(S, sp.S.Half) | integral("uncached", point_of(S), named("weight", S), F - S),
    computed_as=unless_all_cached(named("integral", "uncached")),
    domain=domain,
    summary="zipf_uncached by the midpoint rule, to a relative error of about ν(ν + 1)/(24S²).",
)


# 4. Hit and miss.
#
# In the cached weights each term is subtracted from its like, so that they keep their digits as S nears 0.
def fall(start: int, exponent: sp.Expr) -> sp.Expr:
    """The share of start^−exponent that goes when S is added to the base."""
    return -expm1(-exponent * log1p(S / start))


# The terms of (52) differ in their exponents by whole numbers, so each one's fall follows from the last.
q, fall_0 = SHIFT / point_of(S), named("fall", ZERO)
lost, kept = S / point_of(S), sp.Symbol("q_squared", positive=True)
falls = {kept: q**2, fall_0: fall(SHIFT, nu), named("fall", 1): q * fall_0 + lost}
falls |= {named("fall", j): kept * named("fall", j - 2) + lost * (1 + q) for j in sizes if j > 1}

hits, misses, requests = sp.symbols("hits misses requests", real=True)
direct, corrections = named("direct", "cached"), named("corrections", "cached")
sum_cached = named("integral", "cached") + direct + named("weight", ZERO) * corrections
shares = {
    **uncached_steps,
    **expanded_at(ZERO),
    **integral("cached", SHIFT, named("weight", ZERO), S),
    **falls,
    direct: sum(power(sp.Integer(start)) * fall(start, nu) for start in range(1, SHIFT)),
    corrections: sum(signed.get(j, coefficients[j]) / SHIFT**j * named("fall", j) for j in coefficients),
    hits: sp.Piecewise((0, sp.Eq(S, 0)), (sum_cached, True)),
    misses: unless_all_cached(sum_uncached),
    requests: hits + misses,
}
derivation.formula(
    "hit_probability",
    unless_all_cached(cached / total, otherwise=1),
    [S, F, nu],
    where=shares,
    computed_as=hits / requests,
    domain=domain,
    samples=30,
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
    samples=30,
    summary="The probability that a request is for a file that is not cached.",
)

# 5. Lemma 1 keeps only the leading term of (52) in (51), which gives (53).
asymptotic = hurwitz_form.subs(sp.zeta(nu, S + 1), leading.subs(x, S + 1))
hit_probability_asymptotic = derivation.formula(
    "hit_probability_asymptotic",
    asymptotic / total,
    [S, F, nu],
    where=total_steps | integral("lemma", SHIFT, named("weight", ZERO), S + 1 - SHIFT),
    computed_as=(named("regular", ZERO) + named("integral", "lemma")) / sum_total,
    domain=domain,
    samples=30,
    summary="Lemma 1: the hit probability of a large cache.",
    equation="(6)",
)
derivation.claim(
    "the leading term gives Lemma 1 as printed",
    sp.Eq(hit_probability_asymptotic, (sp.zeta(nu) - (S + 1) ** (1 - nu) / (nu - 1)) / total),
    domain=above_one,
)
within_one_percent = abs(asymptotic / hurwitz_form - 1) < sp.Rational(1, 100)
for exponents, least in ((0.5, 0.999), 30), ((1.001, 1.5), 30), ((1.5, 10), 10):
    derivation.claim(
        f"Lemma 1 is within 1% for S ≥ {least} and ν from {exponents[0]} to {exponents[1]}",
        within_one_percent,
        domain={S: (least, 1e6), nu: exponents},
    )

# (7) treats H(F, ν) in the same way. Then cache a fixed share s = (S + 1)/(F + 1) of a growing catalogue.
# With c > 0, the exponents below 1 are 1/(1 + c) and those above are 1 + c.
both_large = asymptotic / asymptotic.subs(S, F)
fixed_share = both_large.subs(S, s * (F + 1) - 1).subs(F, x - 1)
below = 1 / (1 + c)
large_catalogue = sp.limit(fixed_share.subs(nu, below), x, sp.oo)
derivation.claim("(8): for ν < 1, P_hit tends to s^(1−ν)", sp.Eq(large_catalogue, s ** (1 - below)))
derivation.claim("(9): for ν < 1, s tends to P_hit^(1/(1−ν))", sp.Eq(large_catalogue ** (1 / (1 - below)), s))
derivation.claim("for ν > 1, P_hit tends to 1", sp.Eq(sp.limit(fixed_share.subs(nu, 1 + c), x, sp.oo), 1))
derivation.claim(
    "(7): with S fixed, more files lower P_hit", both_large.diff(F) < 0, domain={**above_one, nu: (1.01, 10)}
)
