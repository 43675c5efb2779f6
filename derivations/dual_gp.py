"""The operator's geometric program (P1) and its dual: Section IV-C of arXiv:1802.04769.

Throughout, ν > 1 and k = 1/(ν − 1). Coverage is (2), so that the throughput does not depend on λ.
"""

import sympy as sp

from symcache import Derivation, dual
from symcache.derivations import delay
from symcache.derivations.delay import B, D_bh

derivation = Derivation("The operator's geometric program")

omega, density, S, A, V, R, k, r, nu = sp.symbols("omega density S A V R k r nu", positive=True)
total, beyond, allowed, excess, spare, x = sp.symbols("total beyond allowed excess spare x", positive=True)
regular, log_least_cache, log_q = sp.symbols("regular log_least_cache log_q", real=True)
in_nu = {k: 1 / (nu - 1)}

domain = {
    **dict.fromkeys([omega, A, V, R], (1e-12, 1e12)),
    **dict.fromkeys([B, D_bh], (1e-9, 1e6)),
    **dict.fromkeys([log_least_cache, log_q], (-100, 100)),
    nu: (1.000000001, 20),
    r: (1e-12, 1),
    total: (1, 30),
    allowed: (1e-15, 1e15),
    beyond: (1e-100, 1e9),
    regular: (-30, -0.05),
    excess: (1e-100, 1e20),
}

# 1. The primal.
#
# Lemma 1 replaces the weights beyond rank S by their integral, and the paper writes S for S + 1. An endless
# catalogue would weigh ζ(ν) = total + beyond, where `total` is H(F, ν) and `beyond` is ζ(ν, F + 1).
tail = sp.integrate(x ** (-1 - 1 / k), (x, S, sp.oo))
miss = 1 - (total + beyond - tail) / total
fronthaul = delay.paper_fronthaul.subs(delay.eta, sp.solve(delay.density_bound - R, delay.eta)[0])
mean_delay = sp.expand(delay.mean_delay.subs({delay.D_fh: fronthaul, delay.miss: miss}))

# That is (21). Move its constant C₁ over to the budget and divide, which gives (22).
C_1, varying = mean_delay.as_independent(density, S)
C_2, C_3 = varying.coeff(1 / density), varying.coeff(S ** (-1 / k))
constants = {A: sp.factor(C_2 / (B - C_1)), V: sp.factor(C_3 / (B - C_1))}
within_budget = A / density + V * S ** (-1 / k)
above_bound = R / density
objective = omega * density * S
derivation.claim(
    "(24) is the delay budget, rescaled",
    (within_budget.subs(constants) - 1) * (B - C_1),
    "==",
    mean_delay - B,
)
derivation.claim("C₁ is negative, so that A < R", constants[A], "<", R)

# 2. The dual, from the primal alone.
program = dual(objective, [within_budget <= 1, above_bound <= 1], [omega, A, V, R, k], free=[r])
conditions = program.conditions
delta = conditions.weights

# The dual bounds the cost by the product of the terms, each to the power of its weight.
weighted = sp.Mul(*map(sp.Pow, conditions.terms, delta))
coefficients = weighted.subs({density: 1, S: 1})
derivation.claim(
    "the rows of (28) are the powers of λ and S in the weighted product",
    weighted,
    "==",
    coefficients * density ** (delta[0] - delta[1] - delta[3]) * S ** (delta[0] - delta[2] / k),
)
derivation.claim(
    "the dual's weights meet (27) and (28) with one of them free",
    weighted.subs(dict(zip(delta, program.weights, strict=True))),
    "==",
    omega * A**r * V**k * R ** (1 - r),
)

q = program.function
inside = {r: (1e-9, 0.999999999)}
derivation.claim(
    "the dual function is (31)",
    q,
    "==",
    omega * (A / r) ** r * (V / k) ** k * (R / (1 - r)) ** (1 - r) * (r + k) ** (r + k) * (1 - r) ** (1 - r),
    domain=inside,
)
slope = program.stationarity[0].lhs
derivation.claim("the stationarity condition is d log q/dr", slope, "==", q.diff(r) / q)
derivation.claim("d log q/dr is (29)", slope, "==", sp.log(A / (r * R)) + sp.log((1 + r / k) * k))
derivation.claim("log q is concave", sp.Derivative(slope, r), "<", 0)
derivation.erratum(
    "dual-concavity",
    slope**2 + slope.diff(r),
    "<=",
    0,
    printed="The dual problem (26)–(28), which maximises q, has a concave objective.",
    correction="log q is concave, but q is not: q''/q = (log q)'² + (log q)'' is positive where the slope is "
    "steep. The two have the same maximum, so (29) and (30) stand.",
    domain={r: (1e-9, 1), A: (1e-6, 1), R: (1, 1e6)},
    at={r: 1, A: 1, R: 100, k: 2},
)
derivation.claim(
    "q has the printed limit at r = 1",
    sp.limit(q, r, 1, "-"),
    "==",
    omega * A * (V / k) ** k * (1 + k) ** (1 + k),
)
derivation.claim(
    "q has the printed limit at r = 0",
    sp.exp(sp.limit(program.log_function, r, 0, "+")),
    "==",
    omega * R * (V / k) ** k * k**k,
)

# 3. The optimum.
#
# The budget enters A and V only as the weight of files whose misses would use all of it.
allowed_weight = derivation.formula(
    "allowed_weight",
    total * sp.solve(delay.mean_delay.subs(delay.D_fh, 0) - B, delay.miss)[0],
    [D_bh, B, total],
    domain=domain,
    wrt=[D_bh, B, total],
    summary="The weight of files that could stay uncached if the fronthaul took no time.",
)
in_allowed = sp.solve(allowed_weight - allowed, B, dict=True)[0]

# R/A − 1 cancels, so it is an argument of its own. q rises until its slope vanishes, or else up to r = 1.
derivation.formula(
    "bound_excess",
    sp.cancel(R / constants[A].subs(in_allowed) - 1),
    [allowed, beyond],
    domain=domain,
    wrt=[allowed, beyond],
    summary="R/A − 1, which is −C₁/B.",
)
in_excess = {A: R / (1 + excess)}
(stationary,) = sp.solve(sp.exp(slope.subs(in_excess)) - 1, r)
derivation.formula(
    "dual_weight",
    sp.Min(1, stationary.subs(in_nu)),
    [excess, nu],
    domain=domain,
    summary="r*: the weight of A/λ at the dual's maximum.",
    equation="(30)",
)

# The two cases cover every excess: the root is beyond 1, or it is inside.
optimum = program.primal
cases = {
    "at r* = 1": {r: 1, excess: k / (1 + spare)},
    "at r* < 1": {r: stationary.subs(excess, k + spare), excess: k + spare},
}
for case, values in cases.items():
    cost, bound, budget_used, bound_used, rise = (
        expression.subs(optimum).subs(in_excess).subs(values)
        for expression in (objective, q, within_budget, above_bound, sp.exp(slope))
    )
    derivation.claim(f"{case}, q has not begun to fall", rise, ">=", 1)
    derivation.claim(f"{case}, the plan meets (24) exactly", budget_used, "==", 1)
    derivation.claim(f"{case}, the plan meets (25)", bound_used, "<=", 1)
    derivation.claim(f"{case}, strong duality holds: ωλS = q", cost, "==", bound)

# 4. The optimum in floating point.
#
# Any k-th power overflows or loses its digits as ν nears 1, so work with the logarithm of V^k, the cache
# size at which misses use up the whole budget. There `beyond` is mostly its pole k, and what matters is the
# `regular` rest, which no rewriting could recover from the rounded sum.
inverse_V = sp.factor(1 / constants[V].subs(in_allowed))
without_pole = sp.collect(sp.expand(inverse_V.subs(beyond, k + regular)), k)
derivation.formula(
    "least_cache_logarithm",
    sp.Piecewise((-k * sp.log(without_pole), nu < sp.Rational("1.01")), (-k * sp.log(inverse_V), True)).subs(
        in_nu
    ),
    [allowed, beyond, regular, nu],
    domain=domain,
    wrt=[allowed, beyond, regular, nu],
    summary="k·log V, below which no log S meets (24). `regular` is beyond − 1/(ν − 1).",
)


def logarithm(product: sp.Expr) -> sp.Expr:
    """log(product) in terms of k·log V. Expanding it lets the terms in k·log k cancel exactly."""
    growth = sp.Symbol("growth", positive=True)
    terms = sp.expand(sp.expand_log(sp.log(product), force=True))
    terms = terms.subs({sp.log(k + r): sp.log(k) + growth, sp.log(V): log_least_cache / k})
    return sp.collect(sp.expand(terms), [growth, r]).subs(growth, sp.log(1 + r / k)).subs(in_nu)


derivation.formula(
    "optimal_density",
    optimum[density].subs(in_excess).subs(in_nu),
    [R, excess, r, nu],
    domain=domain,
    summary="λ*, at which A/λ has its weight's share r/(r + k) of (24).",
)
derivation.formula(
    "optimal_cache_size",
    sp.exp(logarithm(optimum[S])),
    [log_least_cache, r, nu],
    domain=domain,
    summary="S*, at which V·S^(1−ν) has the rest of (24).",
)
derivation.formula(
    "log_dual_function",
    logarithm(q.subs(A, V * sp.cancel((constants[A] / constants[V]).subs(in_allowed)))),
    [omega, R, allowed, log_least_cache, nu, r],
    domain=domain,
    wrt=[omega, R, allowed, log_least_cache, nu],
    summary="log q(r). At r*, it and its gradient are those of the logarithm of the least cost.",
    equation="(31)",
)

# 5. Proposition 3 as printed sets every term equal to its weight times q.
q_value = sp.Symbol("q", positive=True)
term_equations = [
    term - weight * q_value for term, weight in zip(conditions.terms, program.weights, strict=True)
]
(printed_density,) = sp.solve(term_equations[1] + term_equations[3], density)
(printed_cache_size,) = sp.solve(term_equations[2], S)
derivation.claim(
    "(33) follows if each term equals its weight times q",
    sp.Subs(term_equations[1] + term_equations[3], density, (A + R) / q_value),
    "==",
    0,
)
derivation.claim(
    "(34) follows if each term equals its weight times q",
    sp.Subs(term_equations[2], S, (V / (k * q_value)) ** k),
    "==",
    0,
)
printed = {density: printed_density, S: printed_cache_size}
derivation.erratum(
    "proposition-3",
    within_budget.subs(printed).subs(q_value, q).subs(r, 1),
    "<=",
    1,
    printed="Each term of a constraint equals δᵢ·q*, so λ* = (A + R)/q* and S* = (V(ν − 1)/q*)^(1/(ν−1)).",
    correction="That holds for terms of the objective. A constraint's term equals δᵢ over the sum of that "
    "constraint's weights: A/λ* = r*/(r* + k) and V·S*^(1−ν) = k/(r* + k), with k = 1/(ν − 1). At the "
    "paper's baseline with ν = 1.5, the printed λ = 2.6e-5 and S = 8.7e-5 violate (24) 4,570-fold. "
    "The optimum is λ = 0.068956 and S = 2682.09.",
    domain={A: (0.02, 0.025), R: (0.025, 0.03), k: (0.5, 10)},  # Here r* = 1.
    at={
        omega: 10,
        A: sp.Rational("0.0229854"),
        V: sp.Rational("34.52594"),
        R: sp.Rational("0.02580253"),
        k: 2,
    },
)

from_logarithm = {q_value: sp.exp(log_q)}
derivation.formula(
    "printed_density",
    sp.factor(printed_density.subs(in_excess)).subs(from_logarithm),
    [R, excess, log_q],
    domain=domain,
    summary="λ as Proposition 3 prints it, which is not the optimum.",
    equation="(33)",
)
derivation.formula(
    "printed_cache_size",
    sp.exp(logarithm(printed_cache_size.subs(from_logarithm))),
    [log_least_cache, log_q, nu],
    domain=domain,
    summary="S as Proposition 3 prints it, which is not the optimum.",
    equation="(34)",
)
derivation.formula(
    "printed_log_cost",
    logarithm(sp.factor(objective.subs(printed).subs(in_excess)).subs(from_logarithm)),
    [omega, R, excess, log_least_cache, log_q, nu],
    domain=domain,
    wrt=[omega, R, excess, log_least_cache, log_q, nu],
    summary="The logarithm of ωλS at the printed λ and S.",
)
