"""Successive geometric programming on (Q1): (Q2), (Q3) and Algorithm 1 of arXiv:1802.04769, and a repair."""

import sympy as sp

from symcache import Derivation, condense, dual, dual_conditions
from symcache.derivations import pricing
from symcache.derivations.pricing import (
    T,
    balance,
    baseline,
    cost,
    gain,
    k,
    log_cost,
    log_revenue,
    nu,
    omega,
    p_bar,
    paper_profit,
    revenue,
    x,
)

derivation = Derivation("Iterating towards the best price")

z, C, E = sp.symbols("z C E", positive=True)
log_C, log_E = sp.symbols("log_C log_E", real=True)
logarithms = pricing.logarithms | dict.fromkeys([log_C, log_E], (-300, 300))


def logarithm(product: sp.Expr) -> sp.Expr:
    return pricing.logarithm(product).subs({sp.log(C): log_C, sp.log(E): log_E})


# 1. (Q2): a variable z bounds the objective of (Q1), the loss, from above.
denominator = z + revenue
derivation.claim("(39) is (37), rescaled", (1 - cost / denominator) * denominator, "==", z + gain)
derivation.erratum(
    "q2-sign",
    -paper_profit,
    ">=",
    0,
    printed="Minimising z ≥ 0 subject to (37) is equivalent to (Q1), so (36) is never below zero.",
    correction="(36) is negative wherever there is a profit, so z ≥ 0 cannot tell profitable prices apart. "
    "First add a constant C that exceeds the best profit: minimise z with T·p̄/ω + C ≤ z + U·T·ω^(−1/(ν−1)).",
    domain={nu: (2.01, 10)},
    at={**baseline, omega: 46.804},
)

# The repair adds a constant C to the loss. It must exceed the best profit, which is not known yet.
shift = revenue.subs(omega, balance(revenue, cost, omega))
relative_revenue = sp.powsimp(revenue.subs(omega, x * omega) / revenue)
break_even = balance(relative_revenue, relative_revenue - pricing.shape, x)
derivation.claim(
    "the revenue at break-even exceeds that at the optimum, and so the best profit",
    sp.expand_log(sp.log(relative_revenue.subs(x, break_even)), force=True),
    ">",
    0,
    domain=pricing.above_two,
)
derivation.formula(
    "log_shift",
    logarithm(shift),
    [log_cost, log_revenue, k],
    domain={**logarithms, **pricing.above_two},
    summary="log C: the revenue at break-even, which exceeds every profit when ν > 2.",
)

# 2. (Q3): the denominator of (39) is condensed to a monomial at the point (z̄, ω̄).
z_bar, omega_bar, alpha_bar, fall = sp.symbols("z_bar omega_bar alpha_bar fall", positive=True)
beta_bar = sp.Symbol("beta_bar", real=True)
condensed = condense(denominator, {z: z_bar, omega: omega_bar})
derivation.claim(
    "in (40), β̄ = −k(1 − ᾱ), so −1 < β̄ < 0 when ν ≥ 2",
    condensed.exponents[omega],
    "==",
    -k * (1 - condensed.exponents[z]),
)
monomial = E * z**alpha_bar * omega**beta_bar
exponents = {alpha_bar: (0.001, 1), beta_bar: (-0.999, -1e-12), fall: (1e-300, 0.999)}
derivation.claim(
    "(Q3) is unbounded: the least z that meets (42) is a negative power of ω",
    pricing.power_of(omega, balance(cost, monomial, z)),
    "<",
    0,
    domain=exponents,
)

# The paper adds up the rows of (45) and solves the sum.
conditions = dual_conditions(z, [cost / monomial <= 1], [T, p_bar, E, alpha_bar, beta_bar])
rows = conditions.exponents * sp.Matrix(conditions.weights)
weights = sp.solve([conditions.normality, sum(rows)], conditions.weights)
second_weight = weights[conditions.weights[1]]
derivation.erratum(
    "dual-45",
    rows[0].subs(weights),
    "==",
    0,
    printed="The two rows of (45) may be summed, so δ₁ = 1 and δ₂ = 1/(1 + ᾱ + β̄) solve (44) and (45).",
    correction="Each row must hold by itself, and together they have no solution unless β̄ = −1. (Q3) is "
    "unbounded: z falls to 0 as ω grows. With the constant C added it has an optimum.",
    domain=exponents,
    at={alpha_bar: 0.8358, beta_bar: -0.0821},
)

# 3. Algorithm 1 as printed takes z from the dual function (43), and ω from "the term of (42) equals δ₂·z".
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
    second_weight * printed_bound,
    "<=",
    1,
    printed="At the optimum of (Q3) the left side of (42) equals δ₂·χ*, which gives ω* in step 5.",
    correction="The only term of a binding constraint equals 1, as with Proposition 3. The printed z* and ω* "
    "need not even satisfy (42): in the first step from z = 10, ω = 1 at ν = 3, its left side is 1.23.",
    domain=exponents,
    at={T: baseline[T], p_bar: 40, E: 1.746, alpha_bar: 0.8358, beta_bar: -0.0821},
)

# Run it from the feasible start z = 10, ω = 1. It has settled to twelve digits long before the last step.
at_baseline = {symbol: value.subs(k, pricing.exponent).subs(baseline) for symbol, value in at_point.items()}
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
    paper_profit.subs(omega, omega_stop),
    ">=",
    paper_profit,
    printed="Proposition 4: Algorithm 1 stops at a local optimum of (Q0). There is only one, so no price ω "
    "earns more than ω_stop.",
    correction="At ν = 3 and p̄ = 40, from the feasible start z = 10 and ω = 1, it stops at ω = 1.1058, a "
    "loss of 4.2078. The optimum is ω* = (p̄(ν − 1)/U)^((ν−1)/(ν−2)) = 46.804, a profit of 0.14354.",
    domain={symbol: (value, value) for symbol, value in stop.items()},
    at={**stop, omega: 46.804},
)

# 4. The repair. With the constant C, (Q3) has three terms and two variables, so its dual has one point.
# Write `fall` for −β̄, which is positive.
bounded = (cost + C) / monomial.subs(beta_bar, -fall)
repaired = dual(z, [bounded <= 1], [T, p_bar, C, E, alpha_bar, fall]).primal
derivation.claim(
    "the repaired step meets its constraint exactly", bounded.subs(repaired), "==", 1, domain=exponents
)
derivation.claim(
    "no other price allows a smaller z",
    sp.factor(bounded.diff(omega) / bounded).subs(omega, repaired[omega]),
    "==",
    0,
    domain=exponents,
)
settled = repaired[omega].subs(fall, -condensed.exponents[omega])
settled = settled.subs({z_bar: cost + C - revenue, omega_bar: omega})
derivation.claim(
    "a step leaves the price where it is only if profit is stationary",
    (settled - omega) * k * C * revenue,
    "==",
    omega**2 * gain.diff(omega) * (cost + C),
)
for name, step, arguments in [
    ("price", repaired[omega], [log_cost, log_C, fall]),
    ("bound", repaired[z], [log_cost, log_C, log_E, alpha_bar, fall]),
]:
    derivation.formula(
        f"next_log_{name}",
        logarithm(step),
        arguments,
        domain={**logarithms, **exponents},
        summary=f"The logarithm of the {name} at the optimum of (Q3) with the constant C added.",
    )
