"""The planner's model written out again, directly and without generated code, to test plans against."""

import math
from functools import cache
from types import SimpleNamespace

import mpmath as mp
import numpy as np
from scipy import integrate, optimize, special


def values_of(scenario, **changes):
    measured = scenario.popularity
    others = {"coverage": scenario.coverage, "load": scenario.load, "counts": measured and measured.counts}
    return SimpleNamespace(**scenario.numeric() | others | changes)


def backhaul_delay(v):
    m, tau = v.servers, v.service_time
    rho = v.arrival_rate * tau / m
    wait = tau * rho ** ((2 * (m + 1)) ** 0.5 - 1) / (m * (1 - rho))
    return tau + (v.arrival_cv**2 + v.service_cv**2) / 2 * wait


def coverage(v, density):
    alpha, threshold = v.path_loss, v.sinr_threshold
    beta = 1 + 2 * threshold / (alpha - 2) * special.hyp2f1(1, 1 - 2 / alpha, 2 - 2 / alpha, -threshold)
    a = 1 + (beta - 1) / v.subchannels
    n = (threshold * v.noise_power / v.tx_power) ** (2 / alpha) / (math.pi * density)
    if v.coverage == "interference":
        return 1 / a
    if v.coverage == "approximate":
        return 1 / (a + n * alpha / (2 * math.gamma(2 / alpha)))
    scale = a + n

    def integrand(u):
        return math.exp(-a * u / scale - (n * u / scale) ** (alpha / 2))

    return integrate.quad(integrand, 0, 80, epsabs=0, epsrel=1e-13)[0] / scale


def fronthaul_delay(v, density):
    users = v.activity * v.user_density / density
    users = 1 + 1.28 * users if v.load == "typical" else users
    return (
        users
        * v.file_size
        / (coverage(v, density) * v.bandwidth / v.subchannels * math.log2(1 + v.sinr_threshold))
    )


def miss_probability(v, size):
    weights = np.arange(1.0, v.files + 1) ** -v.zipf_exponent if v.counts is None else v.counts
    return weights[size:].sum() / weights.sum()


def least_density(v, size):
    allowed = v.late_probability * v.deadline - backhaul_delay(v) * miss_probability(v, size)

    def excess(log_density):
        return fronthaul_delay(v, math.exp(log_density)) - allowed

    if excess(40) >= 0:
        return math.inf
    return math.exp(optimize.brentq(lambda at: math.asinh(excess(at) / allowed), -40, 40, xtol=1e-15))


def cost(v, size):
    return least_density(v, size) * (v.price * size + v.site_price)


def costs(v):
    """The cost of every cache size that is allowed."""
    return {size: cost(v, size) for size in range(0 if v.site_price else 1, int(v.files) + 1)}


def precise(v):
    """The same values as mpmath numbers, with the quantities that the closed forms below start from."""
    p = SimpleNamespace(**{key: mp.mpf(x) if isinstance(x, float) else x for key, x in vars(v).items()})
    alpha, threshold = p.path_loss, p.sinr_threshold
    beta = 1 + 2 * threshold / (alpha - 2) * mp.hyp2f1(1, 1 - 2 / alpha, 2 - 2 / alpha, -threshold)
    p.a = 1 + (beta - 1) / p.subchannels
    p.b = (threshold * p.noise_power / p.tx_power) ** (2 / alpha) / mp.pi * alpha / (2 * mp.gamma(2 / alpha))
    p.work = (
        p.activity * p.user_density * p.file_size * p.subchannels / (p.bandwidth * mp.log(1 + threshold, 2))
    )
    p.budget, p.backhaul = p.late_probability * p.deadline, backhaul_delay(p)
    p.total = harmonic(p.files, p.zipf_exponent)
    return p


def harmonic(count, nu):
    return mp.harmonic(count) if nu == 1 else zeta(nu, 1, mp.mp.dps) - zeta(nu, count + 1, mp.mp.dps)


@cache
def zeta(nu, start, digits):
    # mpmath sums term by term when the start is whole, so move it off that very slightly.
    return mp.zeta(nu) if start == 1 else mp.zeta(nu, start + mp.mpf(10) ** (5 - digits))


def precise_cost(p, size):
    """Under the approximate coverage and the mean load."""
    allowed = p.budget - p.backhaul * (1 - harmonic(size, p.zipf_exponent) / p.total)
    density = (p.a + mp.sqrt(p.a**2 + 4 * p.b * allowed / p.work)) * p.work / (2 * allowed)
    return density * (p.price * size + p.site_price) if allowed > 0 else mp.inf


def program_constants(p):
    """A, V and R of (P1)."""
    nu = p.zipf_exponent
    c_1, c_2, c_3 = (
        p.backhaul * (1 - zeta(nu, 1, mp.mp.dps) / p.total),
        p.work * p.a,
        p.backhaul / ((nu - 1) * p.total),
    )
    return c_2 / (p.budget - c_1), c_3 / (p.budget - c_1), c_2 / p.budget


def precise_program(p, method):
    """The density and the cache size, by the formulas of the paper's Section IV-C."""
    (A, V, R), k = program_constants(p), 1 / (p.zipf_exponent - 1)
    r = min(1, k / (R / A - 1))
    q = p.price * (A / r) ** r * (V / k) ** k * R ** (1 - r) * (r + k) ** (r + k)
    return (A * (r + k) / r, (V * (r + k) / k) ** k) if method == "gp" else ((A + R) / q, (V / k / q) ** k)
