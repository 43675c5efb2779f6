"""A smooth function as Taylor polynomials on a grid. Arb supplies each when it is first needed."""

from collections.abc import Callable
from typing import Any

import numpy as np
from flint import arb, arb_series, ctx

from symcache.backends.wide.numbers import (
    ROUNDING,
    Array,
    Wide,
    balanced,
    halved,
    renormalised,
    two_product,
    two_sum,
)
from symcache.exact.precision import working

# The grid is the numbers whose size plus one has this many bits after the first.
_GRID_BITS = 8
_DROPPED_BITS = 52 - _GRID_BITS
_KEY_OF_ONE = 1023 << _GRID_BITS
_TERMS, _WIDE_TERMS = 13, 6

Series = Callable[[Any], Any]


class Expansion:
    """f(c + t) = f(c) + t·Q(t), so a zero of f on the grid costs no digits.

    `series` maps one of Arb's power series to another. Lagrange's remainder comes from the same on a ball,
    or, if the high derivatives are `falling` in size, at its left end. `majorant` may stand in for f.
    """

    def __init__(
        self,
        series: Series,
        *,
        falling: bool = False,
        majorant: Series | None = None,
        largest: float = 2.0**50,
    ) -> None:
        self._series, self._falling, self._majorant = series, falling, majorant or series
        self._largest = largest
        self._rows: Any = None

    def __call__(self, x: Wide) -> Wide:
        leading = x.plain.high
        bits = np.asarray(np.where(abs(leading) < self._largest, abs(leading), 0) + 1).view(np.int64)
        step = ((bits + (1 << _DROPPED_BITS - 1)) >> _DROPPED_BITS) - _KEY_OF_ONE
        centre, reach, fixed, growing, steepest, *rest = self._rows_for(2 * step + (leading < 0))
        value, highs, lows = Wide(*rest[:3]), rest[3 : 3 + _TERMS], rest[3 + _TERMS :]
        offset = x - Wide(centre)
        t = offset.plain
        high, low = highs[-1], 0.0
        for coefficient in highs[-2 : _WIDE_TERMS - 1 : -1]:
            high = high * t.high + coefficient
        for power in reversed(range(_WIDE_TERMS)):
            product, error = two_product(high, halved(high), t.high, t.halves)
            error = error + (high * t.low + low * t.high)
            high, low = two_sum(highs[power], product)
            high, low = renormalised(high, low + (error + lows[power]))
        quotient = balanced(high, low, fixed + growing * t.size + steepest * t.radius)
        return value + offset * quotient.only(t.size + t.radius <= reach)

    def _rows_for(self, keys: Array) -> Array:
        if self._rows is None or not self._rows[1].take(keys).all():
            with working(128):
                if self._rows is None:
                    self._rows = np.zeros(
                        (
                            8 + _TERMS + _WIDE_TERMS,
                            2 + (int(self._largest + 1).bit_length() << _GRID_BITS + 1),
                        )
                    )
                for key in np.unique(np.extract(self._rows[1].take(keys) == 0, keys)):
                    row = self._row(int(key))
                    # Other threads take a row for ready once it has a reach.
                    self._rows[0, key], self._rows[2:, key] = row[0], row[2:]
                    self._rows[1, key] = row[1]
        return self._rows.take(keys, axis=1)

    def _row(self, key: int) -> list[float]:
        octave, within = divmod(key // 2, 1 << _GRID_BITS)
        spacing = 2.0 ** (octave - _GRID_BITS)
        centre, reach = (-1) ** key * (2.0**octave + within * spacing - 1), 0.6 * spacing
        with working(160 + 2 * octave):
            value, *terms = _coefficients(self._series, arb(centre))
            around = arb(centre, reach)
            remainder = _coefficients(self._majorant, around.lower() if self._falling else around)[-1]
            highs = [float(term) for term in terms[:_TERMS]]
            lows = [float(term - high) for term, high in zip(terms[:_WIDE_TERMS], highs, strict=False)]
            first = float(value), float(value - float(value))
            doubt = float((value - first[0] - first[1]).abs_upper())
        powers = np.arange(_TERMS)
        roundings = np.where(
            powers < _WIDE_TERMS, (5 + 16 * powers) * ROUNDING, 3 * (powers - _WIDE_TERMS + 1)
        )
        errors = roundings * ROUNDING * np.abs(highs) + [float(term.rad()) for term in terms[:_TERMS]]
        spread = reach ** (powers[1:] - 1.0)
        growing = sum(errors[1:] * spread) + float(remainder.abs_upper()) * reach ** (_TERMS - 1)
        steepest = sum(powers[1:] * np.abs(highs[1:]) * spread) + growing
        return [centre, reach, errors[0], growing, steepest, *first, doubt, *highs, *lows]


def _coefficients(series: Series, at: Any) -> list[Any]:
    count, before = _TERMS + 2, ctx.cap
    ctx.cap = count
    try:
        found = series(arb_series([at, 1]))
    except (ValueError, ZeroDivisionError):
        return [arb("nan")] * count
    finally:
        ctx.cap = before
    return [found[power] for power in range(count)]
