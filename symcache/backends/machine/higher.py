"""The error and gamma functions, for vectors. Each gives its value and where that holds; SciPy does the rest.

A half-line is mapped onto an interval by a reciprocal, so that one polynomial serves all of it.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb
from scipy import special

from symcache.backends.machine.elementary import exp, expm1, fitted, fma, log, wide_log


def _on_half_line(function: Any, centre: float, count: int, end: float = math.inf) -> Callable[[Any], Any]:
    """A function of x between 0 and `end`, as a polynomial in (x − centre)/(x + centre)."""

    def mapped(t: Any) -> Any:
        return function(centre * (1 + t) / (1 - t))

    polynomial = fitted(mapped, lambda t: 1, -1, 1 - 2 * centre / (end + centre), count)
    return lambda x: polynomial((x - centre) * (1.0 / (x + centre)))


def _stirling_rest(z: Any) -> Any:
    return z.lgamma() - (z - 0.5) * z.log() + z - (2 * arb.pi()).log() / 2


_ERF = fitted(
    lambda x: (-x.erfc().log() / x - 2 / arb.pi().sqrt()) / x, lambda x: x * x * x.erfc() / x.erf(), 0, 6, 21
)
_ERFCX = _on_half_line(lambda x: (x + 4) * (x * x).exp() * x.erfc(), 4.0, 24)
_STIRLING = fitted(lambda w: _stirling_rest(1 / w.sqrt()) / w.sqrt(), lambda w: 1, 0, 1 / 64, 6)
_GAMMA = _on_half_line(lambda x: _stirling_rest(x + 2).exp() * (2 * arb.pi()).sqrt(), 2.5, 15, 171)
_LOG_FACTORIAL = _on_half_line(lambda x: (x + 1).lgamma() / (x * (x - 1)), 3.5, 26, 8)
_DIGAMMA = _on_half_line(lambda x: (x + 1).digamma() - (x + 0.5).log(), 1.0, 24)


def _erf(x: Any) -> tuple[Any, Any]:
    """1 − exp(−x·g(x)). One polynomial serves for g, since its error fades as erf nears 1."""
    size = np.minimum(abs(x), 6.0)
    return np.copysign(expm1(-size * fma(size, _ERF(size), 2 / math.sqrt(math.pi))), x), True


def _erfcx(x: Any) -> tuple[Any, Any]:
    return _ERFCX(x) * (1.0 / (x + 4.0)), (x > 0.0) & (x < 1e300)


def _erfc(x: Any) -> tuple[Any, Any]:
    size = np.minimum(abs(x), 28.0)
    square = size * size
    tail = exp(-square, fma(-size, size, square)) * _erfcx(size)[0]
    return np.where(x < 0.0, 2.0 - tail, tail), size > 1e-15


def _gamma(x: Any) -> tuple[Any, Any]:
    """Stirling's form at z = x + 2. Whole numbers are left to SciPy, which gives factorials exactly."""
    z = x + 2.0
    logarithm, rest = wide_log(z)
    # The exponent is (x + 3/2)·log z − z, in two floats, which the rounding of z barely moves.
    product = (z - 0.5) * logarithm
    exponent = product - z
    rest = fma(z - 0.5, rest, fma(z - 0.5, logarithm, -product)) + fma(
        x - (z - 2.0), logarithm, (product - exponent) - z
    )
    return exp(exponent, rest) * _GAMMA(x) / fma(x, x, x), (x > 1e-300) & (x < 169.0) & (x != np.floor(x))


def _log_gamma(x: Any) -> tuple[Any, Any]:
    logarithm, usual = log(x)
    near = fma(x * (x - 1.0), _LOG_FACTORIAL(x), -logarithm)
    far = fma(
        x - 0.5, logarithm - 1.0, fma(1.0 / x, _STIRLING((1.0 / x) ** 2), (math.log(2 * math.pi) - 1) / 2)
    )
    return np.where(x < 8.0, near, far), usual & (x != 2.0)


def _digamma(x: Any) -> tuple[Any, Any]:
    return (log(x + 0.5)[0] - 1.0 / x) + _DIGAMMA(x), (x > 1e-300) & (x < 1e300)


HIGHER: dict[Any, Callable[..., tuple[Any, ...]]] = {
    special.erf: _erf,
    special.erfc: _erfc,
    special.erfcx: _erfcx,
    special.gamma: _gamma,
    special.rgamma: lambda x: (1.0 / _gamma(x)[0], _gamma(x)[1]),
    special.gammaln: _log_gamma,
    special.loggamma: _log_gamma,
    special.digamma: _digamma,
}
