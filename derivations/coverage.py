"""Coverage and throughput of a Poisson network: Section II-B of arXiv:1802.04769.

A user is served by the nearest site, at distance r. Each other site shares its subchannel with probability
1/L, every link fades independently (Rayleigh), and the user is covered when its SINR exceeds T.
"""

import sympy as sp

from symcache import Derivation

derivation = Derivation("Coverage and throughput")

T, alpha, L, W, p, density = sp.symbols("T alpha L W p density", positive=True)
a, r, v, g, s, u, x, c = sp.symbols("a r v g s u x c", positive=True)
n, sigma2 = sp.symbols("n sigma2", nonnegative=True)
k = sp.Symbol("k", integer=True, nonnegative=True)
delta = 2 / alpha

# These four stand for the results of earlier formulas in the arguments of later ones.
beta_value, coverage_value = sp.symbols("beta coverage", positive=True)
noise_density_value = sp.Symbol("noise_density", nonnegative=True)

domain = {
    T: (1e-6, 1e6),
    alpha: (2.000001, 20),
    L: (1, 1e4),
    W: (1e3, 1e12),
    p: (1e-4, 1e4),
    sigma2: (0, 1),
    density: (1e-15, 1e3),
    a: (1, 1e9),
    n: (0, 1e9),
    beta_value: (1, 1e12),
    coverage_value: (1e-12, 1),
    noise_density_value: (0, 1e3),
}

# 1. The interference integral.
#
# The serving link's gain is exponential, so the user survives an interferer at distance v, whose own gain is
# g, with probability exp(−g·T·(r/v)^α). Averaged over g, that interferer breaks the link with probability
survives = sp.integrate(sp.exp(-g) * sp.exp(-g * x), (g, 0, sp.oo))
breaks = 1 - survives.subs(x, T * (r / v) ** alpha)

# The interferers that break the link are again a Poisson process, and there is none with probability
# exp(−πr²·(β − 1)·λ/L), where πr²·(β − 1) integrates `breaks` over the plane beyond r. With s = (r/v)^α:
beyond = sp.Integral(2 * sp.pi * v * breaks / (sp.pi * r**2), (v, r, sp.oo))
integrand = sp.simplify(beyond.transform(v, (r * s ** (-1 / alpha), s)).function)

# The integrand is δT·s^(c−1)/(1 + xs), with x = T and c = 1 − δ. Term by term, the integral of that kernel
# over [0, 1] is a series whose ratio is rational in k, which is to say a hypergeometric function.
kernel = s ** (c - 1) / (1 + x * s)
near_side = {x: T, c: 1 - delta}
factor = sp.simplify(integrand / kernel.subs(near_side))
term = (-x) ** k * sp.integrate(s ** (c - 1 + k), (s, 0, 1))
argument, ratio = sp.hypersimp(term, k).as_independent(k)
upper, lower = (part - k for part in sp.fraction(ratio))
moment = term.subs(k, 0) * sp.hyper([1, upper], [lower], argument)
hypergeometric = 1 + factor * moment.subs(near_side)

# For T > 1, integrate over (0, ∞) instead and take away the part beyond s = 1, which 1/s maps to [0, 1].
far_side = {x: 1 / T, c: 1 + delta}
whole_line = sp.mellin_transform(1 / (1 + T * s), s, c)[0]
derivation.claim(
    "beyond s = 1, the interference integral is the same kernel at 1/T",
    integrand.subs(s, 1 / s) / s**2,
    "==",
    delta * s ** (delta - 1) - delta / T * kernel.subs(far_side),
)

# On either side x ≤ 1. If P is the Chebyshev polynomial of [0, 1], then (1 − P(y)/P(−1))/(1 + y) is a
# polynomial within 1/P(−1) of 1/(1 + y), relatively. Integrating it damps the series to 20 terms.
chebyshev = sp.chebyshevt_poly(20, 1 - 2 * x)
damping = sp.Poly(sp.cancel((1 - chebyshev / chebyshev.subs(x, -1)) / (1 + x)), x)
derivation.claim("20 damped terms give 15 digits", sp.Subs(1 / chebyshev, x, -1), "<", sp.Rational(1, 10**15))
damped, tails = sp.S.Zero, {}
for (degree,), weight in damping.terms():
    damped = x * damped + weight * (term / (-x) ** k).subs(k, degree)
    if degree % 2 == 0:
        tails[name := sp.Symbol(f"from_term_{degree}", real=True)] = damped
        damped = name

# 1 − δ is written (α − 2)/α, which keeps its digits as α nears 2.
gap, series = sp.symbols("gap series", positive=True)
beta = derivation.formula(
    "beta",
    hypergeometric,
    [T, alpha],
    where={
        gap: sp.together(1 - delta),
        x: sp.Piecewise((T, T <= 1), (far_side[x], True)),
        c: sp.Piecewise((gap, T <= 1), (far_side[c], True)),
        **tails,
        series: delta * x * damped,
    },
    computed_as=series + sp.Piecewise((1, T <= 1), (factor * whole_line.subs(c, gap), True)),
    domain=domain,
    wrt=[T, alpha],
    summary="The interference factor: with one subchannel and no noise, coverage is 1/β.",
)

# The paper writes β as δT^δ·E[g^δ·(Γ(−δ, Tg) − Γ(−δ))] at p = 1. The first part vanishes as T grows, and its
# slope in T, averaged over g, is that of the far side's integral, term by term: so the two are equal.
incomplete = moment.subs(far_side) / T ** (1 + delta)
slope = sp.simplify(sp.diff(g**delta * sp.uppergamma(-delta, T * g), T))
first_slope = -(T ** (-2 - delta))
derivation.claim(
    "the slopes of the far side's terms are a geometric series",
    sp.Derivative(term.subs(far_side) / T ** (1 + delta), T),
    "==",
    first_slope * (-1 / T) ** k,
    domain=domain,
)
derivation.claim(
    "that series sums to the slope of the paper's incomplete gamma term",
    first_slope / (1 + 1 / T),
    "==",
    sp.integrate(sp.exp(-g) * slope, (g, 0, sp.oo)),
    domain=domain,
)
mean_gain = sp.integrate(g**delta * sp.exp(-g), (g, 0, sp.oo))
derivation.claim(
    "with Γ(−2/α) inside the bracket, the rest of the paper's β is the integral over (0, ∞)",
    -delta * T**delta * mean_gain * sp.gamma(-delta),
    "==",
    factor * whole_line.subs(c, 1 - delta),
    domain=domain,
)
derivation.erratum(
    "beta",
    delta * T**delta * (incomplete - sp.gamma(-delta)),
    "==",
    beta,
    printed="β = (2/α)·(T/p)^(2/α)·E[g^(2/α)·Γ(−2/α, Tg/p) − Γ(−2/α)], "
    "with Γ(−2/α) outside the factor g^(2/α).",
    correction="A bracket is misplaced: g^(2/α) multiplies Γ(−2/α) too, and p then cancels. "
    "At the paper's baseline the printed β is 3.7677 and the true one 3.3460.",
    domain=domain,
    at={T: 10, alpha: 5},
)

# 2. The coverage integral.
#
# Given r, the user must survive the interferers and the noise. The nearest site is at a distance whose
# u = πλr² is a unit exponential. In u, the exponent is linear in the interference and a power in the noise.
distance = sp.sqrt(u / (sp.pi * density))
from_interference = u + sp.pi * distance**2 * (beta_value - 1) * density / L
from_noise = T * sigma2 / p * distance**alpha

interference_term = derivation.formula(
    "interference_term",
    from_interference.subs(u, 1),
    [beta_value, L],
    domain=domain,
    wrt=[beta_value, L],
    summary="a: how much interference lowers coverage, with L subchannels.",
)
noise_per_site = sp.expand_power_base(from_noise.subs(u, 1) ** delta, force=True)
noise_per_site = sp.powdenest(noise_per_site, force=True).subs(density, 1)
noise_ratio = sp.Symbol("noise_ratio", nonnegative=True)
noise_scale = sp.powdenest(noise_per_site.subs(sigma2, noise_ratio * p / T), force=True)
noise_density = derivation.formula(
    "noise_density",
    noise_scale,
    [T, sigma2, p, alpha],
    where={noise_ratio: T * sigma2 / p},
    domain=domain,
    wrt=[T, sigma2, p, alpha],
    summary="n·λ: the density of sites below which noise matters.",
)
noise_term = derivation.formula(
    "noise_term",
    noise_density_value / density,
    [noise_density_value, density],
    domain=domain,
    wrt=[noise_density_value, density],
    summary="n: how much noise lowers coverage.",
)
exponent = a * u + (n * u) ** (alpha / 2)
terms = {a: interference_term, n: noise_term.subs(noise_density_value, noise_density)}
derivation.claim(
    "a and n carry all that coverage depends on", exponent.subs(terms), "==", from_interference + from_noise
)

# The planner calls this in its inner loop, where a fixed rule is several times as quick as the compiler's.
# Scale u by the larger of a and n, and put log u = t − exp(−t − 2): the integrand then dies doubly
# exponentially at both ends of t, where the trapezoid rule converges geometrically. Noise cuts the integrand
# off more sharply as α grows, so the number of nodes follows α.
scale, linear, power, step = sp.symbols("scale linear power step", positive=True)
nodes = sp.Symbol("nodes", integer=True, positive=True)
t = sp.Symbol("t", real=True)
first, last = sp.Rational(-11, 2), sp.Rational(9, 2)
log_u = t - sp.exp(-t - 2)
mapped = sp.exp(log_u - linear * sp.exp(log_u) - power * sp.exp(alpha / 2 * log_u)) * log_u.diff(t)
coverage_exact = derivation.formula(
    "coverage_exact",
    sp.Integral(sp.exp(-exponent), (u, 0, sp.oo)),
    [a, n, alpha],
    where={
        scale: sp.Piecewise((a, n <= a), (n, True)),
        linear: sp.Piecewise((1, n <= a), (a / n, True)),
        power: sp.Piecewise((0, sp.Eq(n, 0)), ((n / a) ** (alpha / 2), n <= a), (1, True)),
        nodes: sp.ceiling(20 * alpha),
        step: (last - first) / nodes,
    },
    computed_as=step / scale * sp.Sum(mapped.subs(t, first + k * step), (k, 0, nodes)),
    domain=domain,
    wrt=[a, n, alpha],
    samples=60,
    summary="The probability that the SINR exceeds T.",
)

# 3. Two exact limits, and the approximation that joins them by adding their reciprocals.
without_noise = coverage_exact.subs(n, 0).doit()
some_noise = sp.Symbol("n", positive=True)
noise_alone = sp.simplify(coverage_exact.subs({a: 0, n: some_noise}).doit())

coverage_interference = derivation.formula(
    "coverage_interference",
    without_noise,
    [a],
    domain=domain,
    wrt=[a],
    summary="Coverage without noise.",
    equation="(2)",
)
noise_weight = derivation.formula(
    "noise_weight",
    1 / (some_noise * noise_alone),
    [alpha],
    domain=domain,
    wrt=[alpha],
    summary="The weight of n beside a in the reciprocal of the approximate coverage.",
)
coverage_approximate = derivation.formula(
    "coverage_approximate",
    1 / (1 / without_noise + n * noise_weight),
    [a, n, alpha],
    domain=domain,
    wrt=[a, n, alpha],
    summary="Coverage, exact when either interference or noise prevails and too low between them.",
    equation="(1)",
)
printed_noise = alpha / (2 * sp.pi * density * sp.gamma(delta)) * (T * sigma2 / p) ** delta
derivation.claim(
    "joining the two limits gives (1) as printed",
    coverage_approximate.subs(terms),
    "==",
    1 / (1 + (beta_value - 1) / L + printed_noise),
)
derivation.claim(
    "the limit without noise is (2) as printed",
    coverage_interference.subs(terms),
    "==",
    L / (beta_value + L - 1),
)

# 4. At α = 4, both integrals have closed forms.
derivation.claim(
    "at α = 4, β = 1 + √T·atan √T",
    1 + sp.Integral(integrand.subs(alpha, 4), (s, 0, 1)),
    "==",
    1 + sp.sqrt(T) * sp.atan(sp.sqrt(T)),
)
at_four = coverage_exact.subs({alpha: 4, n: some_noise}).doit()
half_ratio = a / (2 * some_noise)
closed_form = sp.sqrt(sp.pi) / (2 * some_noise) * sp.exp(half_ratio**2) * sp.erfc(half_ratio)
derivation.claim("at α = 4, coverage is √π·erfcx(a/2n)/2n", at_four, "==", closed_form)

# The error of (1) depends on α and n/a alone, so a = 1 loses nothing.
shortfall = (1 - coverage_approximate.subs({alpha: 4, n: some_noise}) / closed_form).subs(a, 1)
between_limits = {some_noise: (1e-4, 1e4)}
derivation.claim("at α = 4, (1) is below the integral", shortfall, ">", 0, domain=between_limits)
derivation.claim("at α = 4, (1) is within 16% of the integral", shortfall, "<", 0.16, domain=between_limits)

# 5. A covered user receives log₂(1 + T) bits a second in each hertz of its subchannel.
throughput = derivation.formula(
    "throughput",
    coverage_value * W / L * sp.log(1 + T) / sp.log(2),
    [coverage_value, W, L, T],
    domain=domain,
    wrt=[coverage_value, W, L, T],
    summary="The rate of one site, in bits a second.",
    equation="(3)",
)
excess = sp.Symbol("excess", positive=True)
by_subchannels = coverage_interference.subs(terms).subs(beta_value, 1 + excess)
derivation.claim("more subchannels raise coverage", sp.Derivative(by_subchannels, L), ">", 0)
derivation.claim(
    "more subchannels lower throughput",
    sp.Derivative(throughput.subs(coverage_value, by_subchannels), L),
    "<",
    0,
)
