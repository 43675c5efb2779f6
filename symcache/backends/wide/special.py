"""The special functions that have a wide form of their own. Where it gives out, their recipes are tried."""

import math
from collections.abc import Callable
from functools import cache, partial
from operator import methodcaller
from typing import Any

import numpy as np
from flint import arb_series, ctx

from symcache.backends.wide.elementary import PI, exp, log, log1p, odd, shared, sin_pi, snapped, whole_power
from symcache.backends.wide.expansions import Expansion
from symcache.backends.wide.numbers import UNKNOWN, Wide, piecewise, select, wide
from symcache.backends.wide.recipes import by_recipe

_HIGHEST_ORDER = 5


def _erfcx_series(x: Any) -> Any:
    # Each coefficient cancels by a further x².
    with ctx.workprec(ctx.prec + 2 * ctx.cap * int(float(abs(x[0]))).bit_length()):
        return (x * x).exp() * x.erfc()


_ERF, _ERFCX = Expansion(lambda x: x.erf()), Expansion(_erfcx_series, falling=True)


@cache
def _log_gamma_derivative(order: int) -> Expansion:
    def series(x: Any) -> Any:
        ctx.cap += order
        x = arb_series(x.coeffs()).lgamma()
        for _ in range(order):
            x = x.derivative()
        return x

    return Expansion(series, falling=True)


@shared
def _log_gamma(x: Wide) -> Wide:
    above_one = _log_gamma_derivative(0)
    return piecewise(x.plain.high < 0.75, lambda x: above_one(x + 1) - log(x), above_one, x)


def _gamma(x: Wide) -> Wide:
    return piecewise(x.high > 0, lambda x: exp(_log_gamma(x)), lambda x: 1 / _rgamma(x), x)


def _rgamma(x: Wide) -> Wide:
    return piecewise(
        x.high > 0, lambda x: exp(-_log_gamma(x)), lambda x: sin_pi(x) / PI * exp(_log_gamma(1 - x)), x
    )


def _polygamma(order: int, x: Wide) -> Wide:
    above_one = _log_gamma_derivative(order + 1)

    def stepped(x: Wide) -> Wide:
        return above_one(x + 1) - (-1) ** order * math.factorial(order) * whole_power(x, -order - 1)

    def positive(x: Wide) -> Wide:
        return piecewise(x.plain.high < 1, stepped, above_one, x)

    def reflected(x: Wide) -> Wide:
        if order > 1:
            return UNKNOWN
        pole = PI / sin_pi(x)
        return pole * pole - positive(1 - x) if order else positive(1 - x) - pole * sin_pi(x, 1)

    return piecewise(x.high > 0, positive, reflected, x)


def _by_order(function: Callable[[int, Wide], Wide]) -> Callable[[Wide, Wide], Wide]:
    """A function of a small whole order, as one of any. Other orders are unknown."""

    def of_any(order: Wide, x: Wide) -> Wide:
        result = UNKNOWN
        for each in range(_HIGHEST_ORDER + 1):
            if np.any(wanted := (order.plain.high == each) & ~order.rough):
                result = select(wanted, function(each, x.only(wanted)), result)
        return result

    return of_any


@cache
def _bessel_j(order: int) -> Expansion:
    def series(x: Any) -> Any:
        """A derivative is half the difference of the two neighbours in order, so none exceeds 1."""
        row, terms = [x[0].bessel_j(order + step) for step in range(1 - ctx.cap, ctx.cap)], []
        for power in range(ctx.cap):
            terms.append(row[len(row) // 2] / math.factorial(power))
            row = [(below - above) / 2 for below, above in zip(row, row[2:], strict=False)]
        return terms

    return Expansion(series, majorant=lambda x: (x - x[0].mid()).exp(), largest=250)


def _tabulated(method: str, largest: float) -> Expansion:
    """Beyond `largest`, the grid is too coarse for its waves or its growth."""
    return Expansion(methodcaller(method), largest=largest)


def _decayed(name: str, x: Wide) -> Wide:
    return by_recipe(name, x) * exp(x * x.sqrt() / -1.5)


def _lower_gamma(a: Wide, x: Wide) -> Wide:
    return exp(a * log(x) - x) / a * by_recipe("hyp1f1", wide(1), a + 1, x)


def _beta_share(a: Wide, b: Wide, x: Wide) -> Wide:
    scale = exp(a * log(x) + b * log1p(-x)) * _gamma(a + b) * _rgamma(a + 1) * _rgamma(b)
    return scale * by_recipe("hyp2f1", a + b, wide(1), a + 1, x)


def _erfc(x: Wide) -> Wide:
    tail = exp(-(x * x)) * _ERFCX(abs(x))
    return select(x.high < 0, 2 - tail, tail)


def _erfcx(x: Wide) -> Wide:
    return piecewise(x.high < 0, lambda x: exp(x * x).scaled(1) - _ERFCX(-x), _ERFCX, x)


SPECIAL: dict[str, Callable[..., Wide]] = {
    "loggamma": _log_gamma,
    "gamma": lambda x: snapped(_gamma(x), x.is_whole),
    "rgamma": _rgamma,
    "rising": lambda x, k: snapped(_gamma(x + k) * _rgamma(x), x.is_whole & k.is_whole & (k.high >= 0)),
    "beta": lambda a, b: _gamma(a) * _gamma(b) * _rgamma(a + b),
    "binomial": lambda n, k: snapped(
        _gamma(n + 1) * _rgamma(k + 1) * _rgamma(n - k + 1), n.is_whole & k.is_whole
    ),
    "polygamma": _by_order(_polygamma),
    "digamma_gap": lambda x, d: _polygamma(0, x + d) - _polygamma(0, x),
    "erf": odd(lambda x: piecewise(x.plain.high < 1, _ERF, lambda x: 1 - _erfc(x), x)),
    "erfc": _erfc,
    "erfcx": _erfcx,
}

# These are wide only at moderate arguments, where their first zeros are.
TABULATED: dict[str, Callable[..., Wide]] = {
    "besselj": _by_order(lambda order, x: _bessel_j(order)(x)),
    "airyai": _tabulated("airy_ai", 40),
    "airyaiprime": _tabulated("airy_ai_prime", 40),
    "airybi": _tabulated("airy_bi", 40),
    "airybiprime": _tabulated("airy_bi_prime", 40),
    "fresnels": _tabulated("fresnel_s", 10),
    "fresnelc": _tabulated("fresnel_c", 10),
    "erfi": _tabulated("erfi", 10),
    **{name: _tabulated(name, 250) for name in ("si", "ci", "shi", "chi", "ei")},
}

# These have the digits of a recipe, and go on where their own overflows or underflows.
RESCALED: dict[str, Callable[..., Wide]] = {
    "besseli": lambda v, x: by_recipe("scaled_besseli", v, x) * exp(abs(x)),
    "besselk": lambda v, x: by_recipe("scaled_besselk", v, x) * exp(-x),
    "airyai": partial(_decayed, "scaled_airyai"),
    "airyaiprime": partial(_decayed, "scaled_airyaiprime"),
    "lowergamma": _lower_gamma,
    "uppergamma": lambda a, x: _gamma(a) - _lower_gamma(a, x),
    "betainc": _beta_share,
}
