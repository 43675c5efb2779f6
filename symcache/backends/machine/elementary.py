"""The elementary functions, for vectors. Each gives its value and where that holds; libm does the rest.

Polynomials are fitted when first needed. A product that only a sum uses is fused with it, and `fma` marks
the places that depend on that.
"""

import math
import struct
from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np
from flint import arb, arb_mat

from symcache.backends.machine.values import apply
from symcache.exact.precision import working

# Added to a number, it rounds it to a whole one, which the sum's lowest bits then hold.
_ROUNDER = 1.5 * 2.0**52
_TINY, _HUGE = 2.0**-1022, 2.0**1023


def fma(a: Any, b: Any, c: Any) -> Any:
    return apply("fma", a, b, c)


def _shifted(x: Any, bits: int) -> Any:
    return apply("shl" if bits > 0 else "lshr", x, detail=abs(bits))


def _bits(x: float) -> int:
    return struct.unpack("Q", struct.pack("d", x))[0]


def _from_bits(bits: int) -> float:
    return struct.unpack("d", struct.pack("Q", bits))[0]


def pieces(exact: Callable[[], Any], count: int) -> list[float]:
    """Floats that add up to a number, each to 53 more bits."""
    with working(256):
        rest, pieces = exact(), []
        for _ in range(count):
            pieces.append(float(rest))
            rest -= pieces[-1]
    return pieces


_LN2, _LN2_REST = pieces(arb.const_log2, 2)
_QUARTER_TURN = pieces(lambda: arb.pi() / 2, 3)


def best_polynomial(function: Any, weight: Any, low: float, high: float, count: int) -> list[Any]:
    """The coefficients of least weighted squares on Chebyshev's points, which are close to the best."""
    with working(384):
        nodes = [(1 + (arb(2 * at + 1) / (6 * count)).cos_pi()) / 2 for at in range(3 * count)]
        points = [low + (high - low) * each for each in nodes]
        rows = arb_mat([[weight(x) * x**power for power in range(count)] for x in points])
        wanted = arb_mat([[weight(x) * function(x)] for x in points])
        return (rows.transpose() * rows).solve(rows.transpose() * wanted, algorithm="approx").entries()


def fitted(function: Any, weight: Any, low: float, high: float, count: int) -> Callable[[Any], Any]:
    coefficients = cache(lambda: list(map(float, best_polynomial(function, weight, low, high, count))))

    def horner(x: Any, terms: list[float]) -> Any:
        return fma(horner(x, terms[1:]), x, terms[0]) if len(terms) > 1 else terms[0]

    def value(x: Any) -> Any:
        terms = coefficients()
        if count < 9:
            return horner(x, terms)
        # Two chains, which the processor runs side by side.
        return fma(horner(x * x, terms[1::2]), x, horner(x * x, terms[::2]))

    return value


_EXP = fitted(lambda r: (r.expm1() - r) / r**2, abs, -0.3466, 0.3466, 10)
_LOG = fitted(lambda z: 2 * (z.sqrt().atanh() / z.sqrt() - 1) / z, abs, 0, 0.02944, 7)
_LOG_TAIL = fitted(
    lambda z: 2 * (z.sqrt().atanh() / z.sqrt() - 1 - z / 3) / z**2, lambda z: z * z, 0, 0.02944, 7
)
_SIN = fitted(lambda z: (z.sqrt().sinc() - 1) / z, abs, 0, 0.617, 6)
_COS = fitted(lambda z: (z.sqrt().cos() - 1 + z / 2) / z**2, lambda z: z * z, 0, 0.617, 6)
_ATAN = fitted(lambda z: (z.sqrt().atan() / z.sqrt() - 1) / z, abs, 0, 0.1716, 11)


def _exp_parts(x: Any, bias: int, rest: Any = None) -> tuple[Any, Any]:
    """exp(x + rest) as 2^n·(1 + p): a float whose lowest bits hold n + bias, and p."""
    rounded = fma(x, 1 / _LN2, _ROUNDER + bias)
    n = rounded - (_ROUNDER + bias)
    r = fma(n, -_LN2, x)
    r = fma(n, -_LN2_REST, r) if rest is None else r + fma(n, -_LN2_REST, rest)
    return rounded, fma(r * r, _EXP(r), r)


def exp(x: Any, rest: Any = None) -> Any:
    rounded, p = _exp_parts(np.clip(x, -746.0, 710.0), 2046, rest)
    # In two factors, 2^n reaches the subnormals and overflow.
    half = _shifted(_shifted(rounded, -1), 52)
    return fma(p, half, half) * apply("sub", _shifted(rounded, 52), half)


def expm1(x: Any) -> Any:
    rounded, p = _exp_parts(x, 1023)
    scale = _shifted(rounded, 52)
    return fma(p, scale, scale - 1.0)


def _log_parts(x: Any) -> tuple[Any, Any]:
    """x as 2^k·m, with m between √½ and √2."""
    moved = apply("add", x, _from_bits(_bits(1.0) - _bits(math.sqrt(0.5))))
    k = apply("or", _shifted(moved, -52), 2.0**52) - (2.0**52 + 1023)
    return k, apply("add", apply("and", moved, _from_bits(2**52 - 1)), math.sqrt(0.5))


def _log_near_one(f: Any) -> Any:
    """log(1 + f) = 2·atanh(s), where s = f/(2 + f), and so 2s = f − s·f."""
    s = f / (2.0 + f)
    return fma(s, fma(s * s, _LOG(s * s), -f), f)


def _is_normal(x: Any) -> Any:
    return (x >= _TINY) & (x < _HUGE)


def log(x: Any, of_two: float = _LN2, of_e: float = 1.0) -> tuple[Any, Any]:
    k, m = _log_parts(x)
    near = _log_near_one(m - 1.0)
    return fma(k, of_two, near if of_e == 1 else near * of_e), _is_normal(x)


def _log1p(x: Any) -> tuple[Any, Any]:
    u = 1.0 + x
    k, m = _log_parts(u)
    return np.copysign(fma(k, _LN2, _log_near_one(m - 1.0) + (x - (u - 1.0)) / u), x), _is_normal(u)


def wide_log(x: Any) -> tuple[Any, Any]:
    """log x as a sum of two floats, good to 64 bits: 2s + s³·w, where w = 2/3 + …."""
    k, m = _log_parts(x)
    f, inverse = m - 1.0, 1.0 / (m + 1.0)
    s = f * inverse
    s_rest = fma(-s, f, f - (s + s)) * (inverse + inverse)
    z = s * s
    cube, tail = s * z, _LOG_TAIL(z)
    cube_rest = fma(s, fma(s, s, -z), fma(s, z, -cube))
    first, first_rest = pieces(lambda: arb(2) / 3, 2)
    w = fma(z, tail, first)
    w_rest = fma(z, tail, first - w) + first_rest
    near = fma(cube, w, s + s)
    rest = fma(cube, w_rest, fma(cube_rest, w, fma(cube, w, (s + s) - near)))
    rest = rest + fma(s_rest, fma(z, z, z), s_rest)
    # So short that its product with k is exact.
    short = round(_LN2 * 2**42) / 2**42
    total = fma(k, short, near)
    return total, fma(k, (_LN2 - short) + _LN2_REST, rest) + (fma(k, short, -total) + near)


def _power(x: Any, y: Any) -> tuple[Any, Any]:
    logarithm, rest = wide_log(x)
    exponent = y * logarithm
    rounded, p = _exp_parts(exponent, 1023, fma(y, rest, fma(y, logarithm, -exponent)))
    scale = _shifted(rounded, 52)
    return fma(p, scale, scale), _is_normal(x) & (abs(exponent) < 708.0)


def _sine_and_cosine(x: Any) -> tuple[Any, Any, Any]:
    rounded = fma(x, 2 / math.pi, _ROUNDER)
    r = x
    for piece in _QUARTER_TURN:
        r = fma(rounded - _ROUNDER, -piece, r)
    z = r * r
    sine, cosine = fma(r * z, _SIN(z), r), fma(z, fma(z, _COS(z), -0.5), 1.0)
    # An odd number of quarter turns swaps the two, and the next bit gives the signs.
    odd, second = _shifted(rounded, 63), apply("and", _shifted(rounded, 62), -0.0)
    swap = apply("and", apply("xor", sine, cosine), apply("sub", 0.0, _shifted(odd, -63)))
    sine, cosine = (apply("xor", apply("xor", each, second), swap) for each in (sine, cosine))
    return sine, apply("xor", cosine, odd), abs(x) < 2.0**30


def _tan(x: Any) -> tuple[Any, Any]:
    sine, cosine, usual = _sine_and_cosine(x)
    return sine / cosine, usual


def _angle(y: Any, x: Any) -> Any:
    steep = abs(y) > abs(x)
    low, high = np.where(steep, abs(x), abs(y)), np.where(steep, abs(y), abs(x))
    turned = low > (math.sqrt(2) - 1) * high
    t = np.where(turned, low - high, low) / np.where(turned, low + high, high)
    angle = fma(t * (t * t), _ATAN(t * t), t) + np.where(turned, math.pi / 4, 0.0)
    angle = np.where(steep, math.pi / 2 - angle, angle)
    return np.copysign(np.where(x < 0, math.pi - angle, angle), y)


def _tanh(x: Any) -> Any:
    t = expm1(2.0 * np.minimum(abs(x), 20.0))
    return np.copysign(t / (t + 2.0), x)


def _sinh(x: Any) -> tuple[Any, Any]:
    t = expm1(abs(x))
    return np.copysign(0.5 * (t + t / (t + 1.0)), x), abs(x) < 708.0


def _asinh(x: Any) -> tuple[Any, Any]:
    value, usual = _log1p(abs(x) + x * x / (1.0 + np.sqrt(fma(x, x, 1.0))))
    return np.copysign(value, x), usual


def _acosh(x: Any) -> tuple[Any, Any]:
    value, usual = _log1p((x - 1.0) + np.sqrt(fma(x, x, -1.0)))
    return value, usual & (x >= 1.0)


def _atanh(x: Any) -> tuple[Any, Any]:
    value, usual = _log1p(2.0 * abs(x) / (1.0 - abs(x)))
    return np.copysign(0.5 * value, x), usual


def _hypot(a: Any, b: Any) -> tuple[Any, Any]:
    square = fma(a, a, b * b)
    return np.sqrt(square), (square > 1e-280) & (square < _HUGE)


def _exp2(x: Any) -> tuple[Any, Any]:
    return exp(x * _LN2, fma(x, _LN2_REST, fma(x, _LN2, -(x * _LN2)))), abs(x) < 2000.0


ELEMENTARY: dict[Any, Callable[..., tuple[Any, ...]]] = {
    np.exp: lambda x: (exp(x), True),
    np.exp2: _exp2,
    np.expm1: lambda x: (np.copysign(expm1(np.maximum(x, -40.0)), x), x < 708.0),
    np.log: log,
    np.log2: lambda x: log(x, 1.0, 1 / _LN2),
    np.log10: lambda x: log(x, math.log10(2), math.log10(math.e)),
    np.log1p: _log1p,
    np.power: _power,
    np.hypot: _hypot,
    np.sin: lambda x: _sine_and_cosine(x)[::2],
    np.cos: lambda x: _sine_and_cosine(x)[1:],
    (np.sin, np.cos): _sine_and_cosine,
    np.tan: _tan,
    np.arctan: lambda x: (_angle(x, 1.0), True),
    np.arctan2: lambda y, x: (_angle(y, x), (abs(x) + abs(y) > 1e-280) & (abs(x) + abs(y) < _HUGE)),
    np.arcsin: lambda x: (_angle(x, np.sqrt(fma(-x, x, 1.0))), True),
    np.arccos: lambda x: (_angle(np.sqrt(fma(-x, x, 1.0)), x), True),
    np.sinh: _sinh,
    np.cosh: lambda x: (0.5 * (exp(abs(x)) + 1.0 / exp(abs(x))), abs(x) < 708.0),
    np.tanh: lambda x: (_tanh(x), True),
    np.arcsinh: _asinh,
    np.arccosh: _acosh,
    np.arctanh: _atanh,
}
