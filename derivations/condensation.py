"""Condensation (40): the monomial that touches a posynomial at a point and lies below it everywhere else."""

import sympy as sp

from symcache import Derivation, condense

derivation = Derivation("Monomial condensation of a posynomial")

# Any monomial can stand for a variable, so the sum u₁ + u₂ + u₃ of the terms' values is a general posynomial.
u = sp.symbols("u_1:4", positive=True)
touch = sp.symbols("v_1:4", positive=True)
point = dict(zip(u, touch, strict=True))
posynomial = sp.Add(*u)
condensed = condense(posynomial, point)

derivation.claim("the weights sum to one", sp.Add(*condensed.weights), "==", 1)
derivation.claim(
    "the monomial equals the posynomial at the point",
    sp.Subs(condensed.monomial, u, touch),
    "==",
    sp.Add(*touch),
)
derivation.claim(
    "the monomial has the posynomial's gradient at the point",
    sp.Subs(condensed.monomial.diff(u[0]), u, touch),
    "==",
    posynomial.diff(u[0]),
)

# Two terms, the second taken as the unit: u + 1, condensed at u = v. The logarithm of the gap falls until
# u = v, where it is zero, and rises after.
pair = condense(u[0] + 1, {u[0]: touch[0]})
gap = sp.log(u[0] + 1) - sp.expand_log(sp.log(pair.monomial))
derivation.claim("the gap grows away from the point", sp.factor(gap.diff(u[0]) * (u[0] - touch[0])), ">=", 0)
derivation.claim("the monomial lies below the posynomial", pair.monomial, "<=", u[0] + 1)

# Condensing one more term at a time gives the same monomial, which carries the bound to any number of terms.
staged = condense(condense(u[0] + u[1], point).monomial + u[2], point)
derivation.claim(
    "condensing in stages gives the same exponents",
    u[0] * sp.Derivative(sp.log(staged.monomial), u[0]),
    "==",
    condensed.exponents[u[0]],
)

# For code, each term's part in the monomial, in logarithms. A term is c·m, with m its product of powers,
# and the other terms count only through their sum.
c, m, m_at, others, others_at = sp.symbols("c m m_at others others_at", positive=True)
log_coefficient, log_term, log_total = sp.symbols("log_coefficient log_term log_total", real=True)
lumped = condense(c * m + others, {m: m_at, others: others_at})
share, remainder = lumped.exponents[m], lumped.exponents[others]
in_logarithms = {m_at: sp.exp(log_term) / c, others_at: sp.exp(log_total) - sp.exp(log_term)}
domain = {log_coefficient: (-300, 300), log_term: (-300, 300), log_total: (-300, 300)}

weight = derivation.formula(
    "weight",
    sp.powsimp(share.subs(in_logarithms)),
    [log_term, log_total],
    domain=domain,
    summary="A term's share of its posynomial. The monomial's exponents are the terms', averaged by share.",
    equation="(40)",
)

w = sp.Symbol("w", positive=True)
factor = (c / w) ** w
derivation.claim(
    "the monomial's coefficient is the product of (c/weight)^weight over the terms",
    lumped.coefficient,
    "==",
    factor.subs(w, share) * factor.subs({c: 1, w: remainder}),
)
derivation.formula(
    "log_factor",
    sp.expand_log(sp.log(factor)).subs({w: weight, c: sp.exp(log_coefficient)}),
    [log_coefficient, log_term, log_total],
    domain=domain,
    summary="A term's part in the logarithm of the monomial's coefficient, which is the sum of these.",
    equation="(40)",
)
