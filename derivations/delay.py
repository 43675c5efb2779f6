"""The delay of one request: Sections III, IV-A and IV-B of arXiv:1802.04769.

A site shares its throughput among its active users, which takes the fronthaul delay. A file that is not
cached must first come through a queue of m servers, which takes the backhaul delay.
"""

import sympy as sp

from symcache import Derivation
from symcache.derivations import coverage

derivation = Derivation("Delay")

eta, xi, density, x_f, G, N = sp.symbols("eta xi density x_f G N", positive=True)
tau, m, gamma, D_th, B, D_fh, D_bh = sp.symbols("tau m gamma D_th B D_fh D_bh", positive=True)
phi, rho, c_a, c_s, miss, typical = sp.symbols("phi rho c_a c_s miss typical", nonnegative=True)
a, peak, x, linear = sp.symbols("a peak x linear", positive=True)
weight, noise_density, floor, quadratic = sp.symbols("weight noise_density floor quadratic", nonnegative=True)
room = sp.Symbol("room", real=True)

domain = {
    **dict.fromkeys([eta, gamma], (1e-9, 1)),
    **dict.fromkeys([miss, typical], (0, 1)),
    **dict.fromkeys([xi, density], (1e-15, 1e3)),
    **dict.fromkeys([x_f, G, peak], (1, 1e15)),
    **dict.fromkeys([tau, D_th, B, D_fh, D_bh], (1e-9, 1e6)),
    **dict.fromkeys([c_a, c_s, weight], (0, 100)),
    **dict.fromkeys([phi, floor, noise_density], (0, 1e9)),
    N: (1e-12, 1e12),
    m: (1, 1e5),
    rho: (1e-12, 0.999999),
    a: (1, 1e9),
    linear: (1e-20, 1e12),
    quadratic: (0, 1e12),
    room: (1e-15, 1e6),
}

# 1. Fronthaul.
#
# A cell's mean area is 1/λ, and the paper counts the active users in it. But the user who is asking is there
# for certain, and falls in a cell in proportion to its area, so the mean area that it sees is E[A²]/E[A].
# For Poisson–Voronoi cells, E[A²] = 1.28/λ².
mean_area, mean_square_area = 1 / density, sp.Rational("1.28") / density**2
in_mean_cell = eta * xi * mean_area
in_typical_cell = 1 + eta * xi * mean_square_area / mean_area

users_per_site = derivation.formula(
    "users_per_site",
    sp.collect(sp.expand((1 - typical) * in_mean_cell + typical * in_typical_cell), in_mean_cell),
    [eta, xi, density, typical],
    domain=domain,
    wrt=[eta, xi, density, typical],
    summary="N: the active users in the mean cell (typical = 0), or in an asker's cell (typical = 1).",
)
fronthaul_delay = derivation.formula(
    "fronthaul_delay",
    x_f / (G / N),
    [N, x_f, G],
    domain=domain,
    wrt=[N, x_f, G],
    summary="The time to send a file to one of N users who share the throughput G.",
    equation="(10)",
)
paper_fronthaul = fronthaul_delay.subs(N, in_mean_cell)
derivation.claim("more sites lower the fronthaul delay", sp.Derivative(paper_fronthaul, density), "<", 0)

# 2. Backhaul.
#
# By Little's law φτ servers are busy on average.
utilisation = derivation.formula(
    "utilisation",
    phi * tau / m,
    [phi, tau, m],
    domain=domain,
    wrt=[phi, tau, m],
    summary="ρ: the share of time that each server is busy. The queue is stable when ρ < 1.",
)
printed_service_rate = m / tau
derivation.erratum(
    "utilisation",
    phi / (m * printed_service_rate),
    "==",
    utilisation,
    printed="A server's rate is μ = m/τ and its utilisation is ρ = φ/(mμ), which makes ρ = φτ/m².",
    correction="One server's rate is μ = 1/τ, so ρ = φτ/m. The two agree only at m = 1.",
    domain=domain,
    at={phi: sp.Rational("0.8"), tau: sp.Rational("0.005"), m: 2},
)

# The paper takes the wait from the literature: an estimate for M/M/m, scaled by the traffic's variability.
markovian_wait = tau * rho ** (sp.sqrt(2 * (m + 1)) - 1) / (m * (1 - rho))
backhaul_delay = derivation.formula(
    "backhaul_delay",
    (c_a**2 + c_s**2) / 2 * markovian_wait + tau,
    [rho, tau, m, c_a, c_s],
    domain=domain,
    wrt=[rho, tau, m, c_a, c_s],
    summary="The mean time that a request spends in the G/G/m queue, service included.",
    equation="(11)",
)

# In M/M/1 the number in the system is geometric, and an arrival waits one service for each of them.
generating_function = (1 - rho) / (1 - rho * x)
ahead = generating_function.diff(x).subs(x, 1)
derivation.claim(
    "(11) is exact for M/M/1",
    backhaul_delay.subs({m: 1, c_a: 1, c_s: 1}),
    "==",
    (ahead + 1) * tau,
    domain=domain,
)
derivation.claim(
    "with one server, (11) is Kingman's formula",
    sp.Subs(backhaul_delay, m, 1),
    "==",
    (c_a**2 + c_s**2) / 2 * rho / (1 - rho) * tau + tau,
    domain=domain,
)
derivation.claim("the wait grows with utilisation", sp.Derivative(markovian_wait, rho), ">", 0, domain=domain)

# 3. The whole delay, by the law of total expectation.
mean_delay = derivation.formula(
    "mean_delay",
    sp.expand(D_fh * (1 - miss) + (D_fh + D_bh) * miss),
    [D_fh, D_bh, miss],
    domain=domain,
    wrt=[D_fh, D_bh, miss],
    summary="The mean delay of a request that misses the cache with this probability.",
    equation="(12)",
)
derivation.claim("no cache beats the fronthaul delay", mean_delay, ">=", D_fh, domain=domain)
derivation.claim("a miss adds at most the backhaul delay", mean_delay, "<=", D_fh + D_bh, domain=domain)

# 4. The budget.
#
# Whether a delay D is late is a step that lies below D/D_th, and the mean of each side is Markov's (16).
D = sp.Symbol("D", nonnegative=True)
late = sp.Piecewise((1, D_th <= D), (0, True))
markov_bound = D / D_th
derivation.claim("(16): being late is bounded by D/D_th", late, "<=", markov_bound)
delay_budget = derivation.formula(
    "delay_budget",
    sp.solve(markov_bound - gamma, D)[0],
    [gamma, D_th],
    domain=domain,
    wrt=[gamma, D_th],
    summary="B: a mean delay within this is late with probability at most gamma.",
    equation="(17)",
)
printed_hit = 1 - (B - D_fh) / D_bh
derivation.claim(
    "the budget asks for the hit probability (18)", sp.Equivalent(mean_delay <= B, 1 - miss >= printed_hit)
)
derivation.claim("(18) is within 1 exactly when (19) holds", sp.Equivalent(printed_hit <= 1, D_fh <= B))

# Markov's bound works one way only. Take every file cached and a constant delay short of the deadline.
on_time = {D_fh: (1e-6, 0.0009), D_th: (0.001, 1), gamma: (0.01, 0.5)}
derivation.claim("a constant delay below D_th meets (14)", late.subs(D, D_fh), "<=", gamma, domain=on_time)
derivation.erratum(
    "lemma-2",
    D_fh,
    "<=",
    delay_budget,
    printed="Lemma 2: (14) is feasible for some S ≤ F if and only if E[D_fh] ≤ γ·D_th.",
    correction="That is true of (17). For (14) the condition is sufficient but not necessary: "
    "a constant delay of D_th/2 is never late, yet exceeds γ·D_th.",
    domain=on_time,
    at={D_fh: sp.Rational("0.0005"), D_th: sp.Rational("0.001"), gamma: sp.Rational("0.1")},
)

density_bound = derivation.formula(
    "density_bound",
    sp.solve(paper_fronthaul - B, density)[0],
    [eta, xi, x_f, G, B],
    domain=domain,
    wrt=[eta, xi, x_f, G, B],
    summary="R: the least density of sites with every file cached, at a given throughput and the mean load.",
    equation="(20)",
)
derivation.claim(
    "Proposition 1 is (20) in users for each site",
    sp.Equivalent(density >= density_bound, xi / density <= B * G / (eta * x_f)),
)

# 5. The least density for a cache size.
#
# Throughput itself depends on λ, through the noise. Under (1) both N and 1/P_c are linear in the area
# x = 1/λ of a cell, so the fronthaul delay is a quadratic in x. `peak` is the throughput at P_c = 1.
noise = coverage.noise_term.subs({coverage.noise_density_value: noise_density, coverage.density: density})
covered = coverage.coverage_approximate.subs(coverage.noise_weight, weight).subs(coverage.n, noise)
by_area = sp.Poly(fronthaul_delay.subs({N: users_per_site, G: peak * covered}).subs(density, 1 / x), x)
arguments = [eta, xi, typical, x_f, peak, a, weight, noise_density]
for degree, (name, meaning) in enumerate(
    {
        "floor": "that no density removes: the asker's own file",
        "linear": "for each unit of a cell's area",
        "quadratic": "for each unit of a cell's area squared, which noise causes",
    }.items()
):
    coefficient = sp.factor(by_area.nth(degree))
    derivation.formula(
        f"fronthaul_{name}",
        coefficient,
        [symbol for symbol in arguments if coefficient.has(symbol)],
        domain=domain,
        summary=f"The fronthaul delay {meaning}.",
    )

# Spend the whole budget. What the floor and the misses leave is the room for the terms in x.
growing = linear * x + quadratic * x**2
(room_left,) = sp.solve(mean_delay.subs(D_fh, floor + room) - B, room)
headroom = derivation.formula(
    "fronthaul_headroom",
    room_left.subs(miss, 0),
    [B, floor],
    domain=domain,
    summary="How far the fronthaul delay may exceed its floor with every file cached.",
    equation="(19)",
)
roots = sp.solve(sp.numer(sp.together(growing.subs(x, 1 / density) - room)), density, check=False)
root = max(roots, key=lambda root: root.subs({linear: 1, quadratic: 1, room: 1}))
least_density = derivation.formula(
    "least_density",
    sp.Piecewise((root, room > 0), (sp.oo, True)),
    [room, linear, quadratic],
    domain=domain,
    summary="The least density of sites that keeps the fronthaul delay within its room, or else infinity.",
)
derivation.claim("the least density uses all the room", growing.subs(x, 1 / root), "==", room, domain=domain)
derivation.claim("the least density is positive", root, ">", 0, domain=domain)
derivation.claim("smaller cells are quicker, so no lower density will do", sp.Derivative(growing, x), ">", 0)
derivation.claim(
    "with the mean load, no noise and every file cached, the least density is (20)",
    sp.Subs(root, (quadratic, room, linear), (0, B, by_area.nth(1).subs({typical: 0, peak: G * a}))),
    "==",
    density_bound,
)
