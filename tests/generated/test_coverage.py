import mpmath as mp
import numpy as np
import pytest
from scipy.special import erfcx

from symcache.generated import coverage

# (T, α, β, its derivative in α), computed at 40 digits.
BETAS = [
    (10, 5, 3.3459856184805408, -1.0079632858241747),
    (10, 4, 4.998760050557661, -2.676709600043808),
    (1, 3, 2.671297696529442, -1.8257895167317009),
    (1000, 2.2, 5409.945827513893, -41819.855247598425),
    (0.01, 6, 1.0049801240979936, -0.0012460232734759602),
]
# The paper's baseline: (λ, exact, approximate, interference).
COVERAGES = [
    (1e-8, 0.15295988353387638, 0.14130534306699646, 0.7189084997599543),
    (1e-7, 0.6186986178480722, 0.5103120891732177, 0.7189084997599543),
    (1e-5, 0.7189066071854727, 0.7159818349994123, 0.7189084997599543),
]


def close(expected):
    return pytest.approx(np.array(expected, dtype=float), rel=1e-12, abs=0)


@pytest.mark.parametrize(("threshold", "alpha", "value", "slope"), BETAS)
def test_beta_reference_values(threshold, alpha, value, slope):
    assert coverage.beta(threshold, alpha) == close(value)
    assert coverage.beta_gradient(threshold, alpha)[1] == close(slope)


@pytest.mark.parametrize("alpha", [2 + 1e-9, 2.05, 3.7, 8, 20])
@pytest.mark.parametrize("threshold", [1e-6, 0.3, 1, 1.001, 40, 1e6])
def test_beta_against_quadrature_of_the_interference(threshold, alpha):
    with mp.workdps(25):
        t, a = mp.mpf(threshold), mp.mpf(alpha)

        # Over y = log(distance), with the slowly decaying part, T·exp(−αy), integrated by hand.
        def integral(function):
            knee = max(mp.log(t) / a, 0)
            return mp.quad(
                lambda y: 2 * mp.exp(2 * y) * function(t * mp.exp(-a * y), y),
                sorted({0, knee, knee + 3 / a, knee + 10 / a, knee + 60 / a}),
                method="gauss-legendre",
            )

        value = 1 + 2 * t / (a - 2) - integral(lambda x, y: x**2 / (1 + x))
        by_threshold = 2 / (a - 2) - integral(lambda x, y: x**2 * (2 + x) / (1 + x) ** 2) / t
        by_alpha = integral(lambda x, y: y * x**2 * (2 + x) / (1 + x) ** 2) - 2 * t / (a - 2) ** 2
    assert coverage.beta(threshold, alpha) == close(value)
    assert np.array(coverage.beta_gradient(threshold, alpha)) == close([by_threshold, by_alpha])


@pytest.mark.parametrize(("density", "exact", "approximate", "interference"), COVERAGES)
def test_coverage_reference_values(density, exact, approximate, interference):
    a = coverage.interference_term(coverage.beta(10, 5), 6)
    n = coverage.noise_term(coverage.noise_density(10, 1e-18, 1, 5), density)
    assert coverage.coverage_exact(a, n, 5) == close(exact)
    assert coverage.coverage_approximate(a, n, 5) == close(approximate)
    assert coverage.coverage_interference(a) == close(interference)


@pytest.mark.parametrize("alpha", [2.001, 3.1, 8, 20])
@pytest.mark.parametrize("n", [1e-9, 0.2, 1.4, 1.6, 1e7])
def test_exact_coverage_against_quadrature(n, alpha):
    a, h = 1.5, mp.mpf(alpha) / 2
    scale = max(a, n)

    def mean_of(function, size):
        # The quadrature's tolerance is absolute, so each integrand is brought to a size near 1.
        def integrand(v):
            u = v / scale
            return function(u) / size * mp.exp(-a * u - (n * u) ** h)

        return mp.quad(integrand, [0, 1, 2, 6, 16, 120]) * size / scale

    with mp.workdps(17):
        noise = (mp.mpf(n) / scale) ** h
        value = mean_of(lambda u: 1, 1)
        gradient = (
            -mean_of(lambda u: u, 1 / scale),
            -mean_of(lambda u: (n * u) ** h, noise) * h / n,
            -mean_of(lambda u: (n * u) ** h * mp.log(n * u), noise) / 2,
        )
    assert coverage.coverage_exact(a, n, alpha) == close(value)
    assert np.array(coverage.coverage_exact_gradient(a, n, alpha)) == close(gradient)


def test_the_closed_forms_at_a_path_loss_of_four():
    x = np.logspace(-6, 6, 500)
    assert coverage.beta(x, 4) == close(1 + np.sqrt(x) * np.arctan(np.sqrt(x)))
    assert coverage.coverage_exact(2, x, 4) == close(np.sqrt(np.pi) / (2 * x) * erfcx(1 / x))


def test_an_element_of_exact_coverage_does_not_depend_on_its_batch():
    alphas = np.array([2.5, 4, 11])
    assert list(coverage.coverage_exact(1.2, 0.7, alphas)) == close(
        [coverage.coverage_exact(1.2, 0.7, alpha) for alpha in alphas]
    )


def test_no_noise():
    assert coverage.noise_density(10, 0, 1, 4) == 0
    assert list(coverage.noise_density_gradient(10, 0, 1, 4)) == [0, np.inf, 0, 0]
    assert coverage.coverage_exact(2, 0, 3) == close(0.5)
    assert np.array(coverage.coverage_exact_gradient(2, 0, 3)) == close([-0.25, 0, 0])


def test_throughput():
    assert coverage.throughput(0.5, 6e6, 3, 7) == close(3e6)


@pytest.mark.parametrize(
    ("alpha", "percent"), [(2.5, 6.9), (3, 11.1), (4, 15.6), (5, 18.0), (6, 19.4), (8, 20.8)]
)
def test_the_documented_worst_error_of_the_approximation(alpha, percent):
    n = np.logspace(-4, 4, 4001)
    shortfall = 1 - coverage.coverage_approximate(1, n, alpha) / coverage.coverage_exact(1, n, alpha)
    assert shortfall.min() > 0
    assert (100 * shortfall.max(), n[shortfall.argmax()]) == pytest.approx((percent, 0.5), abs=0.05)
