"""The provider's price: Section V of arXiv:1802.04769, from (Q0) to (Q3), and the repair of Algorithm 1."""

import sympy as sp
from sympy.codegen.cfunctions import log1p

from symcache.derivations import dual_gp
from symcache.derivations.dual_gp import A, R, S, r
from symcache.symbolic.derivation import Derivation
from symcache.symbolic.geometric.condensation import condense
from symcache.symbolic.geometric.dual import dual, dual_conditions

derivation = Derivation("The provider's price")

omega, T, U, p_bar, nu, k, z, C, E = sp.symbols("omega T U p_bar nu k z C E", positive=True)
area, density, theta, total_power, p_c = sp.symbols("area density theta total_power p_c", positive=True)
log_cost, log_revenue, log_C, log_E = sp.symbols("log_cost log_revenue log_C log_E", real=True)

sizes = dict.fromkeys([omega, T, U, p_bar, area, density, theta, total_power, p_c], (1e-15, 1e15))
logarithms = dict.fromkeys([log_cost, log_revenue, log_C, log_E], (-300, 300))

# T and U of the paper's largest operator at ν = 3, with three operators, θ = 10 and p_c = 1 W.
baseline = {T: sp.Rational("0.1679582"), U: sp.Rational("11.69355"), p_bar: 40, nu: 3}

# 1. (Q0): the rent of the cache, less the power for the sites.
site_cost = derivation.formula(
    "site_cost",
    theta * (total_power + p_c),
    [theta, total_power, p_c],
    domain=sizes,
    summary="p̄, the cost of running one site on which every operator transmits.",
)
profit = derivation.formula(
    "profit",
    omega * area - p_bar * density,
    [omega, area, p_bar, density],
    domain=sizes,
    summary="The provider's profit. `area` is the number of files cached for each unit of ground.",
    equation="(35)",
)


def power_of(unknown: sp.Symbol, monomial: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand(unknown * sp.expand_log(sp.log(monomial), force=True).diff(unknown)))


# 2. (Q1): the same under the paper's demand, which is Proposition 3 as printed. T and U are that at ω = 1.
#
# W times the bandwidth divides A and R by W. It leaves r* alone, which depends on their ratio.
printed = {unknown: plan.subs(dual_gp.q_value, dual_gp.q) for unknown, plan in dual_gp.printed.items()}
sites = T * omega ** power_of(omega, printed[density])
cache_size = U * omega ** power_of(omega, printed[S])
W = sp.Symbol("W", positive=True)
true_sites, with_bandwidth = dual_gp.optimum[density], {A: A / W, R: R / W}
paper_plan = {A: sp.Rational("0.0229854"), r: 1, k: 2}
derivation.claim("the printed demand is λ = T/ω", sp.Eq(sites, T / omega))
derivation.claim("the printed demand is S = U·ω^−k", sp.Eq(cache_size, U / omega**k))
derivation.claim(
    "the printed λ does not depend on the bandwidth",
    sp.Eq(power_of(W, printed[density].subs(with_bandwidth)), 0),
)
derivation.erratum(
    "price-response",
    sp.Eq(
        true_sites.subs(omega, 2 * omega), true_sites * sites.subs(omega, 2 * omega) / sites, evaluate=False
    ),
    printed="An operator's best plan has λ* = T/ω, so twice the price halves it.",
    correction="ω only scales the objective of (P1), so the best plan does not depend on it. Against true "
    "plans (Q0) rises with ω for ever. An equilibrium needs a price for each site, or a cap on ω.",
    domain={r: (1e-9, 1)},
    at=paper_plan,
)
derivation.erratum(
    "bandwidth-trend",
    sp.Eq(true_sites.subs(with_bandwidth).subs(W, 2), true_sites, evaluate=False),
    printed="The bandwidth W changes the best cache size S*, and does not affect the best density λ*.",
    correction="That is true of (33) and (34), but the optimum of (P1) does the reverse: λ* is proportional to "
    "1/W, and S* does not depend on W. At ν = 1.5, going from 1 GHz to 2 GHz halves λ* = 0.068956.",
    domain={r: (1e-9, 1)},
    at=paper_plan,
)
exponent = derivation.formula(
    "price_exponent", 1 / (nu - 1), [nu], domain={nu: (1.001, 100)}, summary="k, with S = U·ω^−k."
)
gain = profit.subs({area: sites * cache_size, density: sites})
revenue = gain.subs(p_bar, 0)
cost = revenue - gain
paper_profit = derivation.formula(
    "paper_profit",
    gain.subs(k, exponent),
    [omega, T, U, p_bar, nu],
    domain={**sizes, nu: (1.1, 100)},
    summary="The profit under the paper's demand: the negative of the objective of (Q1).",
    equation="(36)",
)


def logarithm(product: sp.Expr) -> sp.Expr:
    """log(product), in the logarithms of the cost T·p̄ and the revenue U·T at ω = 1, and of C and E."""
    terms = sp.expand_log(sp.log(product), force=True)
    names = {sp.log(p_bar): log_cost - sp.log(T), sp.log(U): log_revenue - sp.log(T)}
    terms = terms.subs({**names, sp.log(C): log_C, sp.log(E): log_E})
    return sp.factor(terms)


def balance(left: sp.Expr, right: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The one point where two monomials are equal: their ratio is a constant times a power of the unknown."""
    ratio = left / right
    return (1 / ratio.subs(unknown, 1)) ** (1 / power_of(unknown, ratio))


# 3. The optimum of (Q1), and where it exists.
#
# Measure the price in units of the stationary one. Then profit is its revenue there, times `shape`.
stationary = balance(-revenue.diff(omega), -cost.diff(omega), omega)
best_price = stationary.base.subs(k, exponent) ** sp.factor(stationary.exp.subs(k, exponent))
x = sp.Symbol("x", positive=True)
stationary_cost = {p_bar: sp.solve(gain.diff(omega), p_bar)[0]}
shape = sp.expand(sp.powsimp(gain.subs(omega, x * omega).subs(stationary_cost) / revenue))
above_two, below_two = {k: (0.001, 0.999)}, {k: (1.001, 1000)}

derivation.claim(
    "the stationary price is (p̄(ν − 1)/U)^((ν − 1)/(ν − 2))",
    sp.Eq(best_price, (p_bar * (nu - 1) / U) ** ((nu - 1) / (nu - 2))),
    domain={nu: (2.01, 100)},
)
derivation.claim("for ν > 2 no price beats the stationary one", shape <= shape.subs(x, 1), domain=above_two)
derivation.claim("for ν > 2 that price makes a profit", shape.subs(x, 1) > 0, domain=above_two)
derivation.claim("for ν < 2 the stationary price is the worst", shape >= shape.subs(x, 1), domain=below_two)
steep = sp.Symbol("steep", positive=True)
derivation.claim(
    "for ν < 2 profit grows without bound as ω → 0",
    sp.Eq(sp.limit(1 / sp.factor(shape.subs(k, 1 + steep)), x, 0, "+"), 0),
)
derivation.claim(
    "at ν = 2 the slope of profit never changes sign",
    sp.Eq((omega**2 * paper_profit.diff(omega)).subs(nu, 2), T * (p_bar - U)),
)
derivation.formula(
    "log_best_price",
    logarithm(stationary),
    [log_cost, log_revenue, k],
    domain={**logarithms, **above_two},
    summary="log ω*, the optimum of (Q1) for ν > 2.",
)

best_profit = paper_profit.subs(omega, best_price)
derivation.erratum(
    "q1-unbounded",
    best_profit >= paper_profit,
    printed="(Q1) has an optimum whenever ν > 1. It could only be the one stationary price.",
    correction="An optimum exists only for ν > 2. For ν < 2 the stationary price is the worst one, and profit "
    "grows without bound as ω → 0. At ν = 2 profit is T(U − p̄)/ω, which has no interior optimum.",
    domain={nu: (1.01, 10)},
    at={T: 0.0002637943, U: 0.008712388, p_bar: 40, nu: 1.5, omega: 0.0001},
)
derivation.erratum(
    "profit-trend",
    best_profit.subs(p_bar, 2 * p_bar) >= best_profit,
    printed="The maximum profit z* is enhanced when θ and p_c increase, as when they double p̄.",
    correction="The best profit falls as p̄ rises, at the rate T/ω*. What rises is z, which (37) makes a bound "
    "on the loss. At ν = 3, doubling p̄ from 40 halves the best profit of 0.14354.",
    domain={nu: (2.01, 10)},
    at=baseline,
)

# 4. (Q2): a variable z bounds the objective of (Q1), the loss, from above.
denominator = z + revenue
derivation.claim("(39) is (37), rescaled", sp.Eq((1 - cost / denominator) * denominator, z + gain))
derivation.erratum(
    "q2-sign",
    -paper_profit >= 0,
    printed="Minimising z ≥ 0 subject to (37) is equivalent to (Q1), so (36) is never below zero.",
    correction="(36) is negative wherever there is a profit, so z ≥ 0 cannot tell profitable prices apart. "
    "First add a constant C that exceeds the best profit: minimise z with T·p̄/ω + C ≤ z + U·T·ω^(−1/(ν−1)).",
    domain={nu: (2.01, 10)},
    at={**baseline, omega: 46.804},
)
shift = revenue.subs(omega, balance(revenue, cost, omega))
relative_revenue = sp.powsimp(revenue.subs(omega, x * omega) / revenue)
break_even = balance(relative_revenue, relative_revenue - shape, x)
derivation.claim(
    "the revenue at break-even exceeds that at the optimum, and so the best profit",
    sp.expand_log(sp.log(relative_revenue.subs(x, break_even)), force=True) > 0,
    domain=above_two,
)
derivation.formula(
    "log_shift",
    logarithm(shift),
    [log_cost, log_revenue, k],
    domain={**logarithms, **above_two},
    summary="log C: the revenue at break-even, which exceeds every profit when ν > 2.",
)

# 5. (Q3): the denominator of (39) is condensed to a monomial at the point (z̄, ω̄).
z_bar, omega_bar, alpha_bar, fall = sp.symbols("z_bar omega_bar alpha_bar fall", positive=True)
beta_bar = sp.Symbol("beta_bar", real=True)
condensed = condense(denominator, {z: z_bar, omega: omega_bar})
derivation.claim(
    "in (40), β̄ = −k(1 − ᾱ), so −1 < β̄ < 0 when ν ≥ 2",
    sp.Eq(condensed.exponents[omega], -k * (1 - condensed.exponents[z])),
)
monomial = E * z**alpha_bar * omega**beta_bar
exponents = {alpha_bar: (0.001, 1), beta_bar: (-0.999, -1e-12), fall: (1e-300, 0.999)}
derivation.claim(
    "(Q3) is unbounded: the least z that meets (42) is a negative power of ω",
    power_of(omega, balance(cost, monomial, z)) < 0,
    domain=exponents,
)

# The paper adds up the rows of (45) and solves the sum.
conditions = dual_conditions(z, [cost / monomial <= 1], [T, p_bar, E, alpha_bar, beta_bar])
rows = conditions.exponents * sp.Matrix(conditions.weights)
weights = sp.solve([conditions.normality, sum(rows)], conditions.weights)
second_weight = weights[conditions.weights[1]]
derivation.erratum(
    "dual-45",
    sp.Eq(rows[0].subs(weights), 0),
    printed="The two rows of (45) may be summed, so δ₁ = 1 and δ₂ = 1/(1 + ᾱ + β̄) solve (44) and (45).",
    correction="Each row must hold by itself, and together they have no solution unless β̄ = −1. (Q3) is "
    "unbounded: z falls to 0 as ω grows. With the constant C added it has an optimum.",
    domain=exponents,
    at={alpha_bar: 0.8358, beta_bar: -0.0821},
)

# 6. Algorithm 1 as printed takes z from the dual function (43), and ω from "the term of (42) equals δ₂·z".
printed_bound = (cost / monomial).subs({z: 1, omega: 1}) ** second_weight
printed_price = balance((cost / monomial).subs(z, printed_bound), second_weight * printed_bound, omega)
printed_step = {z: printed_bound, omega: printed_price}
for name, step, equation in [("bound", printed_bound, "(46)"), ("price", printed_price, "")]:
    derivation.formula(
        f"printed_log_{name}",
        logarithm(step),
        [log_cost, log_E, alpha_bar, beta_bar],
        domain={**logarithms, **exponents},
        summary=f"The logarithm of the next {name} in Algorithm 1 as printed, which does not solve (Q3).",
        equation=equation,
    )
at_point = {alpha_bar: condensed.exponents[z], beta_bar: condensed.exponents[omega], E: condensed.coefficient}
derivation.erratum(
    "step-5",
    second_weight * printed_bound <= 1,
    printed="At the optimum of (Q3) the left side of (42) equals δ₂·χ*, which gives ω* in step 5.",
    correction="The only term of a binding constraint equals 1, as with Proposition 3. The printed z* and ω* "
    "need not even satisfy (42): in the first step from z = 10, ω = 1 at ν = 3, its left side is 1.23.",
    domain=exponents,
    at={T: baseline[T], p_bar: 40, E: 1.746, alpha_bar: 0.8358, beta_bar: -0.0821},
)

# Run it from the feasible start z = 10, ω = 1. It has settled to twelve digits long before the last step.
at_baseline = {symbol: value.subs(k, exponent).subs(baseline) for symbol, value in at_point.items()}
advance = sp.lambdify(
    [z_bar, omega_bar], [step.subs(baseline).subs(at_baseline) for step in printed_step.values()], "mpmath"
)
point = 10, 1
for _ in range(50):
    point = advance(*point)
omega_stop = sp.Symbol("omega_stop", positive=True)
stop = {**baseline, omega_stop: sp.Rational(f"{float(point[1]):.7g}")}
derivation.erratum(
    "algorithm-1",
    paper_profit.subs(omega, omega_stop) >= paper_profit,
    printed="Proposition 4: Algorithm 1 stops at a local optimum of (Q0). There is only one, so no price ω "
    "earns more than ω_stop.",
    correction="At ν = 3 and p̄ = 40, from the feasible start z = 10 and ω = 1, it stops at ω = 1.1058, a loss "
    "of 4.2078. The optimum is ω* = (p̄(ν − 1)/U)^((ν−1)/(ν−2)) = 46.804, a profit of 0.14354.",
    domain={symbol: (value, value) for symbol, value in stop.items()},
    at={**stop, omega: 46.804},
)

# 7. The repair. With the constant C, (Q3) has three terms and two variables, so its dual has one point.
# Write `fall` for −β̄, which is positive.
bounded = (cost + C) / monomial.subs(beta_bar, -fall)
repaired = dual(z, [bounded <= 1], [T, p_bar, C, E, alpha_bar, fall]).primal
below_one = {fall: 1 / (1 + x)}
derivation.claim(
    "the repaired step meets its constraint exactly",
    sp.Eq(logarithm(sp.factor(bounded.subs(repaired).subs(below_one), deep=True)), 0),
)
derivation.claim(
    "no other price allows a smaller z",
    sp.Eq(sp.factor(bounded.diff(omega) / bounded).subs(omega, repaired[omega]), 0),
    domain=exponents,
)
settled = repaired[omega].subs(fall, -condensed.exponents[omega])
settled = settled.subs({z_bar: cost + C - revenue, omega_bar: omega})
derivation.claim(
    "a step leaves the price where it is only if profit is stationary",
    sp.Eq((settled - omega) * k * C * revenue, omega**2 * gain.diff(omega) * (cost + C)),
)
for name, step, arguments in [
    ("price", repaired[omega], [log_cost, log_C, fall]),
    ("bound", repaired[z], [log_cost, log_C, log_E, alpha_bar, fall]),
]:
    derivation.formula(
        f"next_log_{name}",
        logarithm(step).subs(sp.log(1 - fall), log1p(-fall)),
        arguments,
        domain={**logarithms, **exponents},
        summary=f"The logarithm of the {name} at the optimum of (Q3) with the constant C added.",
    )
