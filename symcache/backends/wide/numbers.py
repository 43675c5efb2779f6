"""Balls of double-doubles with an exponent of their own, and their arithmetic.

Knuth's sum and Dekker's product are exact, and each rounding after them is charged to the radius.
A radius is itself rounded to nearest, so whatever rests on one leaves it a margin.
"""

import sys
from collections.abc import Callable
from functools import cached_property
from operator import itemgetter
from typing import Any, Union

import numpy as np
from flint import arb

from symcache.exact.precision import magnitude

# Floats or truths, as an array or as one of NumPy's scalars.
Array = Any
Operand = Union["Wide", Array]

ROUNDING, MARGIN = 2.0**-53, 1 + 2.0**-20
# A number within 2^±_PLAIN needs no exponent: products of two, and their errors, stay normal floats.
_PLAIN = 250
_LARGEST_EXPONENT = 2.0**52
# The charge for a part that underflows, and the relative one for a part of a product that may have.
_UNDERFLOW, _SLIGHT = 2.0**-1000, 2.0**-250
_NONE: Array = np.float64(0)


class Wide:
    """Each true value lies within `radius`·2^`exponent` of (`high` + `low`)·2^`exponent`.

    The fields broadcast together. Nothing is known where `high` or `radius` is NaN. No entry's result depends
    on another's, though a batch that needs no exponents skips the work on them.
    """

    __array_ufunc__ = None

    def __init__(
        self, high: Array, low: Array = _NONE, radius: Array = _NONE, exponent: Array = _NONE
    ) -> None:
        self.high, self.low, self.radius, self.exponent = high, low, radius, exponent
        self.notes: dict[Any, Any] = {}

    @property
    def fields(self) -> tuple[Array, ...]:
        return self.high, self.low, self.radius, self.exponent

    @cached_property
    def size(self) -> Array:
        return abs(self.high)

    @cached_property
    def halves(self) -> tuple[Array, Array]:
        return halved(self.high)

    @cached_property
    def rough(self) -> Array:
        """Where it is not exactly one float."""
        return (self.low != 0) | (self.radius != 0)

    @property
    def is_unknown(self) -> Array:
        return np.isnan(self.high + self.radius)

    @property
    def is_zero(self) -> Array:
        return (self.high == 0) & (self.radius == 0)

    @property
    def is_positive(self) -> Array:
        return self.high > MARGIN * self.radius

    @property
    def is_negative(self) -> Array:
        return self.high < -MARGIN * self.radius

    @property
    def is_whole(self) -> Array:
        plain = self.plain
        return (plain.radius == 0) & (np.rint(plain.high) == plain.high) & (np.rint(plain.low) == plain.low)

    @property
    def plain(self) -> "Wide":
        """With no exponent, so it may overflow."""
        return self if self.exponent is _NONE else self.at_exponent(_NONE)

    def at_exponent(self, exponent: Array) -> "Wide":
        shift = np.fmax(np.fmin(self.exponent - exponent, 4000), -4000).astype(np.int32)
        high, low, radius = (np.ldexp(field, shift) for field in self.fields[:3])
        lost = (shift < 0) & (self.rough | ((abs(high) < _UNDERFLOW) & (self.high != 0)))
        return Wide(high, low, radius + lost * _UNDERFLOW, exponent)

    def scaled(self, power: Array) -> "Wide":
        """Times 2^power."""
        exponent, is_far = self.exponent, abs(power) > _PLAIN
        if np.count_nonzero(is_far):
            exponent, power = exponent + is_far * power, np.where(is_far, 0, power)
        factor = ((np.int64(power) + 1023) << 52).view(np.float64)
        high, low, radius = (field * factor for field in self.fields[:3])
        lost = (low / factor != self.low) | (radius / factor != self.radius)
        return balanced(high, low, radius + lost * _UNDERFLOW, exponent)

    def signed(self, sign: Array) -> "Wide":
        """Times 1 or −1."""
        return Wide(self.high * sign, self.low * sign, self.radius, self.exponent)

    def only(self, where: Array) -> "Wide":
        """Unknown elsewhere."""
        if np.all(where):
            return self
        return Wide(
            np.where(where, self.high, np.nan), self.low, np.where(where, self.radius, np.nan), self.exponent
        )

    def map(self, change: Callable[[Array], Array], shape: tuple[int, ...]) -> "Wide":
        """Some of the entries, or the same in another shape."""
        return Wide(*(change(np.broadcast_to(x, shape)) if np.ndim(x) else x for x in self.fields))

    def __neg__(self) -> "Wide":
        return Wide(-self.high, -self.low, self.radius, self.exponent)

    def __abs__(self) -> "Wide":
        return self.signed(np.copysign(1.0, self.high))

    def __add__(self, operand: Operand) -> "Wide":
        x, y, exponent = self, wide(operand), _NONE
        if x.exponent is not _NONE or y.exponent is not _NONE:
            exponent = np.where(
                x.is_zero, y.exponent, np.where(y.is_zero, x.exponent, np.maximum(x.exponent, y.exponent))
            )
            x, y = x.at_exponent(exponent), y.at_exponent(exponent)
        high, low = two_sum(x.high, y.high)
        radius = x.radius + y.radius
        for rest in (x.low, y.low):
            if rest is not _NONE:
                low, dropped = two_sum(low, rest)
                radius = radius + abs(dropped)
        return balanced(*renormalised(high, low), radius, exponent)

    def __mul__(self, operand: Operand) -> "Wide":
        x, y = self, wide(operand)
        high, low = two_product(x.high, x.halves, y.high, y.halves)
        first, second = x.high * y.low, x.low * y.high
        low = low + (first + second)
        rounded = (2.5 * (abs(first) + abs(second)) + abs(low) + _SLIGHT * abs(high)) * (x.rough | y.rough)
        radius = rounded * ROUNDING + x.radius * (y.size + y.radius) + y.radius * x.size
        return balanced(*renormalised(high, low), radius, _sum_of(x.exponent, y.exponent))

    def __truediv__(self, operand: Operand) -> "Wide":
        x, y = self, wide(operand)
        high = x.high / y.high
        product, error = two_product(high, halved(high), y.high, y.halves)
        excess = high * y.low
        low = ((x.high - product) - error + x.low - excess) / y.high
        radius = (x.radius + abs(high) * y.radius) / np.maximum(y.size - 2 * y.radius, 0)
        radius = (
            radius
            + (4 * abs(low) + 2 * abs(excess) / y.size + (x.rough | y.rough) * _SLIGHT * abs(high)) * ROUNDING
        )
        return balanced(*renormalised(high, low), radius, _sum_of(x.exponent, y.exponent, -1))

    def __sub__(self, operand: Operand) -> "Wide":
        return self + -wide(operand)

    def __rsub__(self, operand: Operand) -> "Wide":
        return -self + operand

    def __rtruediv__(self, operand: Operand) -> "Wide":
        return wide(operand) / self

    __radd__, __rmul__ = __add__, __mul__

    def sqrt(self) -> "Wide":
        x = self if self.exponent is _NONE else self.at_exponent(2 * np.floor(self.exponent / 2))
        high = np.sqrt(x.high)
        halves, twice = halved(high), np.maximum(2 * high, _UNDERFLOW)
        square, error = two_product(high, halves, high, halves)
        low = ((x.high - square) - error + x.low) / twice
        radius = x.radius / twice * (1 + x.radius / np.maximum(x.high, _UNDERFLOW))
        radius = radius + (3 * abs(low) + x.rough * _SLIGHT * high) * ROUNDING
        exponent = x.exponent if x.exponent is _NONE else x.exponent / 2
        return balanced(*renormalised(high, low), radius, exponent).only(x.is_positive | x.is_zero)

    def rounded(self) -> tuple[Array, Array]:
        """The nearest float, and a bound on its error relative to max(|f|, the smallest normal float)."""
        plain, doubt = self.plain, MARGIN * (abs(self.low) + self.radius)
        shift = np.fmax(np.fmin(self.exponent, 4000), -4000).astype(np.int32)
        least = self.size - doubt
        is_normal = np.ldexp(least, shift) >= sys.float_info.min
        subnormal = np.ldexp(doubt, shift + 1022) + (self.high != 0) * 2.0**-53
        bound = np.where(is_normal, doubt / least, subnormal)
        overflows = np.isinf(np.ldexp(np.maximum(least * (1 - 2.0**-52), 0), shift))
        bound = np.where(overflows, 0.0, np.where(np.isfinite(plain.high) & (bound >= 0), bound, np.inf))
        return plain.high + 0.0, bound


def two_sum(a: Array, b: Array) -> tuple[Array, Array]:
    total = a + b
    share = total - a
    return total, (a - (total - share)) + (b - share)


def renormalised(high: Array, low: Array) -> tuple[Array, Array]:
    total = high + low
    return total, low - (total - high)


def halved(a: Array) -> tuple[Array, Array]:
    spread = a * (2.0**27 + 1)
    upper = spread - (spread - a)
    return upper, a - upper


def two_product(
    a: Array, of_a: tuple[Array, Array], b: Array, of_b: tuple[Array, Array]
) -> tuple[Array, Array]:
    product = a * b
    return product, ((of_a[0] * of_b[0] - product) + of_a[0] * of_b[1] + of_a[1] * of_b[0]) + of_a[1] * of_b[
        1
    ]


def _sum_of(first: Array, second: Array, sign: int = 1) -> Array:
    return first if second is _NONE else first + sign * second


def balanced(high: Array, low: Array = _NONE, radius: Array = _NONE, exponent: Array = _NONE) -> Wide:
    """The number, with an exponent only where it needs one."""
    number = Wide(high, low, radius, exponent)
    extent = number.size + radius
    if exponent is _NONE and not np.count_nonzero(extent > 2.0 ** (_PLAIN - 1)):
        small = np.count_nonzero(extent < 2.0**-_PLAIN)
        if not small or small == np.count_nonzero(extent == 0):
            return number
    wanted = exponent + np.frexp(extent)[1]
    known = np.isfinite(extent) & (abs(wanted) < _LARGEST_EXPONENT)
    wanted = np.where(known & (abs(wanted) > _PLAIN) & (extent != 0), wanted, 0.0)
    return number.at_exponent(wanted if wanted.any() else _NONE).only(known)


def wide(value: Operand) -> Wide:
    """Floats stand for their exact values."""
    return value if isinstance(value, Wide) else balanced(np.float64(value))


def from_ball(ball: Any) -> Wide:
    """A finite ball of Arb's. The working precision should be well above 106 bits."""
    exponent = 0 if ball.is_zero() else magnitude(ball.abs_upper())
    if abs(exponent) > _LARGEST_EXPONENT:
        return UNKNOWN
    ball = ball * arb((1, -exponent))
    high = float(ball)
    low = float(ball - high)
    rest = ball - high - low
    radius = 0.0 if rest.is_zero() else max(float(rest.abs_upper()), 2.0**-200)
    return balanced(
        np.float64(high), np.float64(low) if low else _NONE, np.float64(radius), np.float64(exponent)
    )


UNKNOWN = Wide(np.float64("nan"), radius=np.float64("nan"))


def shape_of(*numbers: Wide) -> tuple[int, ...]:
    return np.broadcast_shapes(*{np.shape(field) for number in numbers for field in number.fields})


def select(where: Array, if_true: Operand, if_false: Operand) -> Wide:
    first, second = wide(if_true), wide(if_false)
    if (count := np.count_nonzero(where)) in (0, np.size(where)):
        return first if count else second
    return Wide(
        *(a if a is b else np.where(where, a, b) for a, b in zip(first.fields, second.fields, strict=True))
    )


def blurred(number: Wide, by: Wide) -> Wide:
    """With room for anything as large as `by`."""
    return number + Wide(0 * by.high, _NONE, by.size + by.radius, by.exponent)


def piecewise(
    where: Array, if_true: Callable[..., Wide], if_false: Callable[..., Wide], *operands: Wide
) -> Wide:
    """Each function is computed on its own entries alone."""
    if (count := np.count_nonzero(where)) in (0, np.size(where)):
        return (if_true if count else if_false)(*operands)
    shape = np.broadcast_shapes(np.shape(where), shape_of(*operands))
    fields = np.empty((4, *shape))
    for chosen, function in ((where, if_true), (~where, if_false)):
        places = np.nonzero(np.broadcast_to(chosen, shape))
        found = function(*(operand.map(lambda x, places=places: x[places], shape) for operand in operands))  # type: ignore[misc]
        for field, values in zip(fields, found.fields, strict=True):
            field[places] = values
    return Wide(fields[0], fields[1], fields[2], fields[3] if fields[3].any() else _NONE)


def folded(join: Callable[[Wide, Wide], Wide], terms: Wide, shape: tuple[int, ...]) -> Wide:
    """The rows, which number a power of two, joined in pairs until one is left."""
    while shape[0] > 1:
        halves = (terms.map(itemgetter(slice(start, None, 2)), shape) for start in (0, 1))
        terms, shape = join(*halves), (shape[0] // 2, *shape[1:])
    return terms.map(itemgetter(0), shape)
