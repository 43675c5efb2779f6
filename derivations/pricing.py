"""The provider's price: (Q0), (Q1) and its optimum, from Section V of arXiv:1802.04769."""

import sympy as sp

from symcache import Derivation
from symcache.derivations import dual_gp
from symcache.derivations.dual_gp import A, R, S, density, k, nu, omega, r

derivation = Derivation("The provider's price")

T, U, W, p_bar, x = sp.symbols("T U W p_bar x", positive=True)
area, theta, total_power, p_c = sp.symbols("area theta total_power p_c", positive=True)
log_cost, log_revenue = sp.symbols("log_cost log_revenue", real=True)

sizes = dict.fromkeys([omega, T, U, p_bar, area, density, theta, total_power, p_c], (1e-15, 1e15))
logarithms = dict.fromkeys([log_cost, log_revenue], (-300, 300))

# T and U of the paper's largest operator at ν = 3, with three operators, θ = 10 and p_c = 1 W.
baseline = {T: sp.Rational("0.1679582"), U: sp.Rational("11.69355"), p_bar: 40, nu: 3}


def power_of(unknown: sp.Symbol, monomial: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand(unknown * sp.expand_log(sp.log(monomial), force=True).diff(unknown)))


def balance(left: sp.Expr, right: sp.Expr, unknown: sp.Symbol) -> sp.Expr:
    """The one point where two monomials are equal: their ratio is a constant times a power of the unknown."""
    ratio = left / right
    return (1 / ratio.subs(unknown, 1)) ** (1 / power_of(unknown, ratio))


def logarithm(product: sp.Expr) -> sp.Expr:
    """log(product), in the logarithms of the cost T·p̄ and the revenue U·T at ω = 1."""
    terms = sp.expand_log(sp.log(product), force=True)
    return sp.factor(terms.subs({sp.log(p_bar): log_cost - sp.log(T), sp.log(U): log_revenue - sp.log(T)}))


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

# 2. The operators' demand is Proposition 3 as printed. T and U are their λ and S at ω = 1.
printed = {unknown: plan.subs(dual_gp.q_value, dual_gp.q) for unknown, plan in dual_gp.printed.items()}
sites = T * omega ** power_of(omega, printed[density])
cache_size = U * omega ** power_of(omega, printed[S])
for name, plan, power in [("λ = T/ω", printed[density], -1), ("S = U·ω^−k", printed[S], -k)]:
    derivation.claim(f"the printed demand is {name}", omega * sp.Derivative(plan, omega), "==", power * plan)

true_sites, dearer = dual_gp.optimum[density], {omega: 2 * omega}
paper_plan = {A: sp.Rational("0.0229854"), r: 1, k: 2}
derivation.erratum(
    "price-response",
    true_sites.subs(dearer),
    "==",
    true_sites * sites.subs(dearer) / sites,
    printed="An operator's best plan has λ* = T/ω, so twice the price halves it.",
    correction="ω only scales the objective of (P1), so the best plan does not depend on it. Against true "
    "plans (Q0) rises with ω for ever. An equilibrium needs a price for each site, or a cap on ω.",
    domain={r: (1e-9, 1)},
    at=paper_plan,
)

# W times the bandwidth divides A and R by W. It leaves r* alone, and with it the true S, which has neither.
wider = {A: A / W, R: R / W}
for name, plan in [("the printed λ", printed[density]), ("the slope of log q", dual_gp.slope)]:
    derivation.claim(f"{name} does not depend on the bandwidth", sp.Derivative(plan.subs(wider), W), "==", 0)
derivation.erratum(
    "bandwidth-trend",
    true_sites.subs(wider).subs(W, 2),
    "==",
    true_sites,
    printed="The bandwidth W changes the best cache size S*, and does not affect the best density λ*.",
    correction="That is true of (33) and (34), but the optimum of (P1) does the reverse: λ* is proportional "
    "to 1/W, and S* does not depend on W. At ν = 1.5, going from 1 GHz to 2 GHz halves λ* = 0.068956.",
    domain={r: (1e-9, 1)},
    at=paper_plan,
)

# 3. (Q1) is (Q0) under that demand.
exponent = derivation.formula(
    "price_exponent", dual_gp.in_nu[k], [nu], domain={nu: (1.001, 100)}, summary="k, with S = U·ω^−k."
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

# 4. The optimum of (Q1), and where it exists.
#
# Measure the price in units of the stationary one. Then profit is its revenue there, times `shape`.
stationary = balance(-revenue.diff(omega), -cost.diff(omega), omega)
best_price = stationary.base.subs(k, exponent) ** sp.factor(stationary.exp.subs(k, exponent))
stationary_cost = {p_bar: sp.solve(gain.diff(omega), p_bar)[0]}
shape = sp.expand(sp.powsimp(gain.subs(omega, x * omega).subs(stationary_cost) / revenue))
above_two, below_two = {k: (0.001, 0.999)}, {k: (1.001, 1000)}

derivation.claim(
    "the stationary price is (p̄(ν − 1)/U)^((ν − 1)/(ν − 2))",
    sp.Subs(paper_profit.diff(omega), omega, best_price),
    "==",
    0,
    domain={nu: (2.01, 100)},
)
derivation.claim(
    "for ν > 2 no price beats the stationary one", shape, "<=", shape.subs(x, 1), domain=above_two
)
derivation.claim("for ν > 2 that price makes a profit", shape.subs(x, 1), ">", 0, domain=above_two)
derivation.claim(
    "for ν < 2 the stationary price is the worst", shape, ">=", shape.subs(x, 1), domain=below_two
)
derivation.claim(
    "for ν < 2 profit grows without bound as ω → 0",
    shape,
    ">=",
    (k - 1) * (sp.log(1 / x) - 1) / x,
    domain=below_two,
)
derivation.claim(
    "at ν = 2 the slope of profit never changes sign",
    (omega**2 * paper_profit.diff(omega)).subs(nu, 2),
    "==",
    T * (p_bar - U),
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
    best_profit,
    ">=",
    paper_profit,
    printed="(Q1) has an optimum whenever ν > 1. It could only be the one stationary price.",
    correction="An optimum exists only for ν > 2. For ν < 2 the stationary price is the worst one, and "
    "profit grows without bound as ω → 0. At ν = 2 profit is T(U − p̄)/ω, which has no interior optimum.",
    domain={nu: (1.01, 10)},
    at={T: 0.0002637943, U: 0.008712388, p_bar: 40, nu: 1.5, omega: 0.0001},
)
derivation.erratum(
    "profit-trend",
    best_profit.subs(p_bar, 2 * p_bar),
    ">=",
    best_profit,
    printed="The maximum profit z* is enhanced when θ and p_c increase, as when they double p̄.",
    correction="The best profit falls as p̄ rises, at the rate T/ω*. What rises is z, which (37) makes a "
    "bound on the loss. At ν = 3, doubling p̄ from 40 halves the best profit of 0.14354.",
    domain={nu: (2.01, 10)},
    at=baseline,
)
