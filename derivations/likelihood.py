"""The likelihood equation for the exponent of a finite Zipf law.

The item of rank d is requested with probability d^−ν/H, where H = H(F, ν) is the sum of all F weights.
"""

import sympy as sp

from symcache import Derivation

derivation = Derivation("Fitting Zipf's law")

nu, mean_log_rank = sp.symbols("nu mean_log_rank", nonnegative=True)
rank, total = sp.symbols("rank total", positive=True)
total_slope = sp.Symbol("total_slope", nonpositive=True)
H = sp.Function("H", positive=True)(nu)

# One request's log-probability is linear in log d, so its mean over a trace needs only the mean of log d.
log_probability = sp.expand_log(sp.log(rank**-nu / H))
log_likelihood = log_probability.subs(sp.log(rank), mean_log_rank)

score = derivation.formula(
    "zipf_score",
    log_likelihood.diff(nu).subs(H.diff(nu), total_slope).subs(H, total),
    [mean_log_rank, total, total_slope],
    domain={mean_log_rank: (0, 30), total: (1, 1e12), total_slope: (-3e13, 0)},
    summary="The slope in ν of the mean log-likelihood, from H(F, ν) and its slope. It is 0 at the best ν.",
)

# With the sum written out for three items, the score is the law's mean of log d less the trace's. Its own
# slope is minus a variance, so it has one root at most, and that root is the maximum.
weights = {d: sp.Integer(d) ** -nu for d in (1, 2, 3)}
written_out = sp.Add(*weights.values())


def expected(power: int) -> sp.Expr:
    return sum(weight * sp.log(d) ** power for d, weight in weights.items()) / written_out


small_score = score.subs({total: written_out, total_slope: written_out.diff(nu)})
derivation.claim(
    "for three items, the best ν matches the mean of log d", small_score, "==", expected(1) - mean_log_rank
)
derivation.claim(
    "for three items, the score's slope is minus the variance of log d",
    small_score.diff(nu),
    "==",
    expected(1) ** 2 - expected(2),
)
