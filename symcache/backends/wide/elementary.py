"""Steps, powers, and the exponential and circular families on wide numbers."""

import math
import operator
from collections.abc import Callable
from functools import reduce, wraps

import numpy as np
from flint import arb

from symcache.backends.wide.expansions import Expansion
from symcache.backends.wide.numbers import (
    UNKNOWN,
    Array,
    Wide,
    balanced,
    blurred,
    from_ball,
    piecewise,
    renormalised,
    select,
    wide,
)
from symcache.exact.precision import working

Unary = Callable[[Wide], Wide]

with working(192), np.errstate(all="ignore"):
    PI, _LOG_2, _LOG_10 = map(from_ball, (arb.pi(), arb(2).log(), arb(10).log()))
_HALF_PI, _ONE = PI.scaled(-1), wide(1)
_LARGEST_LOGARITHM = 2.0**50
_MOST_SQUARINGS = 10

_EXPM1 = Expansion(lambda x: x.exp() - 1)
_LOG1P = Expansion(lambda x: (1 + x).log(), falling=True)
_SIN, _COS, _ATAN = (Expansion(operator.methodcaller(name)) for name in ("sin", "cos", "atan"))


def shared(function: Unary) -> Unary:
    """Computed once for each operand, as a formula and its derivatives keep asking for the same."""

    @wraps(function)
    def remembered(x: Wide) -> Wide:
        if function not in x.notes:
            x.notes[function] = function(x)
        return x.notes[function]

    return remembered


def odd(function: Unary) -> Unary:
    """From a formula that is accurate above zero, and still true a little below."""
    return lambda x: function(abs(x)).signed(np.copysign(1.0, x.high))


def either(holds: Array, if_true: Wide, if_false: Wide) -> Wide:
    """A choice by a condition that is 1, −1, or 0 where it is undecided."""
    result = select(holds < 0, if_false, if_true)
    return result if np.all(holds) else select(holds == 0, blurred(if_true, if_true - if_false), result)


def sign_of(x: Wide) -> Array:
    """0 where it is zero or may be."""
    return 1 * x.is_positive - 1 * x.is_negative


def _nearest(x: Wide) -> Wide:
    plain = x.plain
    high = np.rint(plain.high)
    return balanced(*renormalised(high, np.rint((plain.high - high) + plain.low))).only(
        plain.radius < 2.0**-30
    )


def floor(x: Wide) -> Wide:
    near = _nearest(x)
    rest = x - near
    return (near - 1.0 * rest.is_negative).only(rest.is_zero | (sign_of(rest) != 0))


def snapped(x: Wide, is_whole: Array) -> Wide:
    """Exact where it is known to be a whole number, and is narrow enough to show which."""
    is_whole = is_whole & (x.plain.radius < 2.0**-30)
    return select(is_whole, _nearest(x), x) if np.any(is_whole) else x


def _parity(whole: Wide) -> Array:
    """(−1)^whole."""
    return (1 - 2 * np.mod(whole.plain.high, 2)) * (1 - 2 * np.mod(whole.plain.low, 2))


def _doublings(x: Wide) -> tuple[Array, Wide]:
    """n and m, where e^x is 2^n·(1 + m)."""
    count = np.rint(x.plain.high / math.log(2))
    in_range = abs(count) < 2 * _LARGEST_LOGARITHM
    count = np.where(in_range, count, 0.0)
    return count, _EXPM1((x - _LOG_2 * count).only(in_range))


def _grown(x: Wide, count: Array, excess: Wide) -> Wide:
    vanishes = x.is_negative & (x.high < -4 * x.radius) & (x.plain.high < -_LARGEST_LOGARITHM)
    nothing = Wide(np.float64(0), radius=np.float64(1), exponent=np.float64(-_LARGEST_LOGARITHM))
    return select(vanishes, nothing, (excess + _ONE).scaled(count))


@shared
def exp(x: Wide) -> Wide:
    return _grown(x, *_doublings(x))


def expm1(x: Wide) -> Wide:
    count, excess = _doublings(x)
    return select(count == 0, excess, _grown(x, count, excess) - _ONE)


@shared
def log(x: Wide) -> Wide:
    count = np.frexp(x.high * math.sqrt(0.5))[1] + x.exponent
    x = x.only(x.is_positive)
    return _LOG1P(x.scaled(-count) - _ONE) + _LOG_2 * count


def log1p(x: Wide) -> Wide:
    return piecewise(abs(x.plain.high) < 0.25, _LOG1P, lambda x: log(x + _ONE), x)


def _by_squaring(x: Wide, count: int) -> Wide:
    if count < 2:
        return x if count == 1 else _ONE / _by_squaring(x, -count)
    half = _by_squaring(x, count // 2)
    return half * half * x if count % 2 else half * half


def whole_power(x: Wide, count: int) -> Wide:
    return _by_squaring(x, count) if 0 < abs(count) < 2**_MOST_SQUARINGS else power(x, wide(count))


def power(x: Wide, y: Wide) -> Wide:
    if np.all(x.is_positive):
        result = exp(y * log(x))
    else:
        result = exp(y * log(abs(x))).signed(np.where(x.is_negative, _parity(y), 1.0))
        result = result.only(x.is_positive | y.is_whole)
        result = select(x.is_zero & y.is_positive, 0, select(x.is_zero & y.is_zero, _ONE, result))
    return snapped(result, x.is_whole & y.is_whole & (y.high >= 0)) if np.any(x.is_whole) else result


def _turned(quarters: Array, rest: Wide) -> Wide:
    """sin(rest + quarters·π/2)."""
    quadrant = quarters - 4 * np.floor(quarters / 4)
    return piecewise((quadrant == 1) | (quadrant == 3), _COS, _SIN, rest).signed(
        np.where(quadrant < 2, 1.0, -1.0)
    )


def _wave(x: Wide, lead: int) -> Wide:
    quarters = np.rint(x.plain.high * (2 / math.pi))
    return _turned(quarters + lead, (x - _HALF_PI * quarters).only(abs(quarters) < 2.0**52))


def sin_pi(x: Wide, lead: int = 0) -> Wide:
    """sin πx, or with a `lead` of 1, cos πx."""
    quarters = np.rint(2 * x.plain.high)
    return _turned(quarters + lead, (PI * (x - quarters / 2)).only(abs(quarters) < 2.0**52))


sin, cos = shared(lambda x: _wave(x, 0)), shared(lambda x: _wave(x, 1))


def atan2(y: Wide, x: Wide) -> Wide:
    steep, side = x.is_zero | (abs((y / x).plain.high) > 1), np.where(y.high < 0, -1.0, 1.0)
    angle = _ATAN(select(steep, -x, y) / select(steep, y, x))
    quarters = side * np.where(steep, 1.0, 2.0 * (x.high < 0))
    return (angle + _HALF_PI * quarters).only(x.is_positive | y.is_zero | (sign_of(y) != 0))


def _other_leg(x: Wide) -> Wide:
    return ((1 - x) * (1 + x)).sqrt()


def _sinh(x: Wide) -> Wide:
    excess = expm1(x)
    return (excess + excess / (excess + _ONE)).scaled(-1)


def _tanh(x: Wide) -> Wide:
    def near(doubled: Wide) -> Wide:
        excess = expm1(doubled)
        return excess / (excess + 2)

    def far(doubled: Wide) -> Wide:
        small = exp(-doubled)
        return 1 - (small / (small + _ONE)).scaled(1)

    return piecewise(x.plain.high < 1, near, far, x.scaled(1))


def _logaddexp(a: Wide, b: Wide) -> Wide:
    gap = a - b
    return select(gap.high < 0, b, a) + log1p(exp(-abs(gap)))


def _heaviside(x: Wide, middle: Wide) -> Wide:
    is_known = (x.is_zero | (sign_of(x) != 0)) & ~middle.is_unknown
    return select(x.is_zero, middle, 1.0 * x.is_positive).only(is_known)


ELEMENTARY: dict[str, Callable[..., Wide]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "neg": operator.neg,
    "abs": abs,
    "sqrt": Wide.sqrt,
    "**": power,
    "hypot": lambda a, b: (a * a + b * b).sqrt(),
    "polynomial": lambda x, *coefficients: reduce(lambda total, c: total * x + c, coefficients[::-1]),
    "max": lambda a, b: either(sign_of(a - b), a, b),
    "min": lambda a, b: either(sign_of(b - a), a, b),
    "sign": lambda x: select(x.is_zero | (sign_of(x) != 0), sign_of(x), UNKNOWN),
    "heaviside": _heaviside,
    "floor": floor,
    "ceil": lambda x: -floor(-x),
    "nearest": _nearest,
    "mod": lambda x, m: x - m * floor(x / m),
    "exp": exp,
    "expm1": expm1,
    "exp2": lambda x: power(wide(2), x),
    "log": log,
    "log1p": log1p,
    "log2": lambda x: log(x) / _LOG_2,
    "log10": lambda x: log(x) / _LOG_10,
    "logaddexp": _logaddexp,
    "sinh": odd(_sinh),
    "cosh": lambda x: (exp(x) + 1 / exp(x)).scaled(-1),
    "tanh": odd(_tanh),
    "asinh": odd(lambda x: log1p(x + x * x / (1 + (1 + x * x).sqrt()))),
    "acosh": lambda x: log1p((x - 1) + ((x - 1) * (x + 1)).sqrt()),
    "atanh": odd(lambda x: log1p(x.scaled(1) / (1 - x)).scaled(-1)),
    "sin": sin,
    "cos": cos,
    "tan": lambda x: sin(x) / cos(x),
    "asin": lambda x: atan2(x, _other_leg(x)),
    "acos": lambda x: atan2(_other_leg(x), x),
    "atan": lambda x: atan2(x, _ONE),
    "atan2": atan2,
}
