"""The hit probability under Zipf's law: Sections II-C and II-D and the Appendix of arXiv:1802.04769.

The file of rank d is requested in proportion to d^−ν, and a site caches the first S of F files. S and F may
be any real numbers: H(S, ν) = ζ(ν) − ζ(ν, S + 1), which is (51), continues the sum between whole ones.
"""

import sympy as sp
from sympy.codegen.cfunctions import expm1, log1p

from symcache.symbolic.derivation import Derivation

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

# Each point has its own names for x and x^−ν, and for the terms of ζ(ν, end + 1) other than the leading one.
Definitions = dict[sp.Symbol, sp.Expr]


def named(name: str, end: sp.Expr) -> sp.Symbol:
    return sp.Symbol(f"{name}_{end}", real=True)


def power(base: sp.Expr) -> sp.Expr:
    """base^−ν from its logarithm, which the derivative in ν needs too."""
    constant, rest = base.as_coeff_Add()
    return sp.exp(-nu * (log1p(rest) if constant == 1 else sp.log(base)))


def expanded_at(end: sp.Expr, shift: sp.Expr = SHIFT) -> Definitions:
    return {named("x", end): end + shift, named("weight", end): power(named("x", end))}


def regular_part(end: sp.Expr) -> Definitions:
    """ζ(ν, end + 1) without its leading term, which alone has a pole at ν = 1."""
    inverse, square = named("inverse", end), named("inverse_square", end)
    nested = sp.S.Zero
    for coefficient in reversed(signed.values()):
        nested = coefficient + square * nested
    direct = sum(power(end + offset) for offset in range(1, SHIFT))
    return expanded_at(end) | {
        inverse: 1 / named("x", end),
        square: inverse**2,
        named("regular", end): direct + named("weight", end) * (coefficients[0] + inverse * nested),
    }


# The leading terms at two ends differ by the integral of x^−ν between them, in which the pole cancels.
# Where that subtraction would lose digits, write the ends as x and x·exp(w), and let t = (1 − ν)·w/2.
w, t = sp.symbols("w t", real=True)
derivation.claim(
    "the leading terms differ by x^(1−ν)·w·exp(t)·sinh(t)/t",
    sp.Eq(
        leading - leading.subs(x, x * sp.exp(w)),
        (x ** (1 - nu) * w * sp.exp(t) * sp.sinh(t) / t).subs(t, (1 - nu) * w / 2),
    ),
    domain={nu: (1.01, 20), w: (1e-12, 30)},
)
SWITCH = sp.Rational(1, 4)
sinh_ratio = sp.series(sp.sinh(t) / t, t, 0, 12).removeO()
derivation.claim(
    "six terms give sinh(t)/t to 16 digits",
    abs(sp.sinh(t) / t - sinh_ratio) < sp.Rational(1, 10**16),
    domain={t: (1e-6, SWITCH)},
)
derivation.claim(
    "asinh gives the logarithm of a ratio", sp.Eq(2 * sp.sinh(sp.log(x / c) / 2), (x - c) / sp.sqrt(x * c))
)


def integral(name: str, low: sp.Expr, high: sp.Expr, width: sp.Expr | None = None) -> Definitions:
    """The integral of x^−ν from the point of one end to that of the other, which lie `width` apart."""
    span, half = named("w", name), named("t", name)
    x_low, x_high = named("x", low), named("x", high)
    at_low, at_high = x_low * named("weight", low), x_high * named("weight", high)
    width = high - low if width is None else width
    close = at_low * span * sp.exp(half) * sp.horner(sinh_ratio, t).subs(t, half)
    return {
        # Unlike a difference of logarithms, this keeps its digits when the ends are large and close.
        span: 2 * sp.asinh(width / sp.sqrt(x_low * x_high) / 2) if low != 0 else log1p(width / x_low),
        half: (1 - nu) * span / 2,
        named("integral", name): sp.Piecewise(
            (close, abs(half) < SWITCH), ((at_low - at_high) / (nu - 1), True)
        ),
    }


def sum_between(name: str, low: sp.Expr, high: sp.Expr) -> Definitions:
    """The weights of the ranks above `low`, up to `high`. With equal ends it is exactly 0."""
    drop = named("drop", name)
    steps = recurrence | regular_part(low) | regular_part(high) | integral(name, low, high)
    return steps | {
        drop: named("regular", low) - named("regular", high),
        named("sum", name): named("integral", name) + drop,
    }


def sum_of_cached() -> Definitions:
    """H(S, ν) with each term subtracted from its like, so that it keeps its digits as S nears 0."""
    zero = sp.S.Zero

    def fall(start: int, exponent: sp.Expr) -> sp.Expr:
        return -expm1(-exponent * log1p(S / start))

    direct = sum(power(sp.Integer(start)) * fall(start, nu) for start in range(1, SHIFT))
    later = sum(signed.get(j, coefficients[j]) / SHIFT**j * fall(SHIFT, nu + j) for j in coefficients)
    steps = recurrence | expanded_at(zero) | expanded_at(S) | integral("cached", zero, S)
    return steps | {named("sum", "cached"): named("integral", "cached") + direct + named("weight", 0) * later}


all_files, uncached_files = sum_between("total", sp.S.Zero, F), sum_between("uncached", S, F)
sum_total, sum_cached, sum_uncached = (named("sum", name) for name in ("total", "cached", "uncached"))

zipf_total = derivation.formula(
    "zipf_total",
    total,
    [F, nu],
    where=all_files,
    computed_as=sum_total,
    domain=domain,
    wrt=[F, nu],
    samples=30,
    summary="H(F, ν): the weights of all F files.",
    equation="(5)",
)
zipf_uncached = derivation.formula(
    "zipf_uncached",
    hurwitz_form.subs(S, F) - hurwitz_form,
    [S, F, nu],
    where=uncached_files,
    computed_as=sum_uncached,
    domain=domain,
    wrt=[S, F, nu],
    samples=20,
    summary="The weights of the files that are not cached.",
)
zipf_beyond = derivation.formula(
    "zipf_beyond",
    sp.zeta(nu, F + 1),
    [F, nu],
    where=recurrence | regular_part(F),
    computed_as=named("regular", F) + leading.subs(x, named("x", F)),
    domain=above_one,
    wrt=[F, nu],
    samples=30,
    summary="The weights that an endless catalogue would have beyond rank F.",
    equation="(52)",
)
zipf_beyond_regular = derivation.formula(
    "zipf_beyond_regular",
    zipf_beyond - leading.subs(x, 1),
    [F, nu],
    where=recurrence | regular_part(F) | expanded_at(1, 0) | integral("from_1", 1, F, width=F + SHIFT - 1),
    computed_as=named("regular", F) - named("integral", "from_1"),
    domain=above_one,
    wrt=[F, nu],
    samples=30,
    summary="zipf_beyond without its pole at ν = 1.",
)

# Give each rank the unit interval around it, and the integral alone is a quick estimate.
zipf_uncached_estimate = derivation.formula(
    "zipf_uncached_estimate",
    leading.subs(x, S + sp.S.Half) - leading.subs(x, F + sp.S.Half),
    [S, F, nu],
    where=expanded_at(S, sp.S.Half) | expanded_at(F, sp.S.Half) | integral("uncached", S, F),
    computed_as=named("integral", "uncached"),
    domain=domain,
    wrt=[S, F, nu],
    samples=50,
    summary="zipf_uncached by the midpoint rule, to a relative error of about ν(ν + 1)/(24S²).",
)

# 4. Hit and miss. Whichever is smaller is a quotient, and the other its complement, so that both keep their
# digits and so do their derivatives.
shares = all_files | uncached_files | sum_of_cached()
mostly_hits = sum_uncached < sum_cached
hit_probability = derivation.formula(
    "hit_probability",
    cached / total,
    [S, F, nu],
    where=shares,
    computed_as=sp.Piecewise((1 - sum_uncached / sum_total, mostly_hits), (sum_cached / sum_total, True)),
    domain=domain,
    wrt=[S, F, nu],
    samples=20,
    summary="The probability that a request is for one of the S cached files, for S ≤ F.",
    equation="(4)",
)
miss_probability = derivation.formula(
    "miss_probability",
    1 - hit_probability,
    [S, F, nu],
    where=shares,
    computed_as=sp.Piecewise((sum_uncached / sum_total, mostly_hits), (1 - sum_cached / sum_total, True)),
    domain=domain,
    wrt=[S, F, nu],
    samples=20,
    summary="The probability that a request is for a file that is not cached, for S ≤ F.",
)

# 5. Lemma 1 keeps only the leading term of (52) in (51), which gives (53).
asymptotic = hurwitz_form.subs(sp.zeta(nu, S + 1), leading.subs(x, S + 1))
hit_probability_asymptotic = derivation.formula(
    "hit_probability_asymptotic",
    asymptotic / total,
    [S, F, nu],
    where=all_files | expanded_at(S, 1) | integral("lemma", sp.S.Zero, S, width=S + 1 - SHIFT),
    computed_as=(named("regular", 0) + named("integral", "lemma")) / sum_total,
    domain=domain,
    samples=50,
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
