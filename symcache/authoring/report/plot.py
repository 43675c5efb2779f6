"""Errors over a domain as small SVG pictures, which take their colours from the page."""

import math
from collections.abc import Callable
from html import escape

import numpy as np

from symcache.compiler.yardstick import Array

Ticks = list[tuple[float, str]]

_WIDTH, _HEIGHT = 360, 138
_LEFT, _RIGHT, _TOP, _BOTTOM = 44, 344, 10, 102
_LEAST_EXPONENT = -17
_MOST_TICKS = 6


def telling_column(points: Array, errors: Array) -> int:
    """The argument that best accounts for the errors: they differ most between its sixths."""
    heights = _exponents(errors)

    def spread(column: Array) -> float:
        if np.ptp(column) == 0:
            return -1
        parts = np.array_split(heights[np.argsort(column, kind="stable")], min(6, len(column)))
        return float(np.var([part.mean() for part in parts]))

    return int(np.argmax([spread(column) for column in points.T]))


def scatter_plot(xs: Array, errors: Array, tolerance: float, label: str) -> str:
    """An error of 1 or more, NaN included, lies on the top line."""
    stretch, ticks = _axis(xs)
    low, high = stretch(xs).min(), stretch(xs).max()

    def across(x: Array | float) -> Array:
        return _LEFT + 6 + (_RIGHT - _LEFT - 12) * (stretch(x) - low) / (high - low or 1)

    def down(error: Array | float) -> Array:
        return _TOP + (_BOTTOM - _TOP) * _exponents(error) / _LEAST_EXPONENT

    parts = []
    for exponent in (0, -4, -8, -12, -16):
        y = down(10.0**exponent)
        parts.append(f'<path class="grid" d="M{_LEFT} {y:.1f}H{_RIGHT}"/>')
        parts.append(_text(_LEFT - 6, y + 4, "end", _power(exponent) if exponent else "≥ 1"))
    for x, name in ticks:
        if xs.min() <= x <= xs.max():
            parts.append(f'<path class="grid" d="M{across(x):.1f} {_TOP}V{_BOTTOM + 4}"/>')
            parts.append(_text(float(across(x)), _BOTTOM + 18, "middle", name))
    parts.append(_text((_LEFT + _RIGHT) / 2, _HEIGHT - 4, "middle", escape(label)))
    parts.append(f'<path class="limit" d="M{_LEFT} {down(tolerance):.1f}H{_RIGHT}"/>')
    for kind, chosen in (("within", errors <= tolerance), ("past", errors > tolerance)):
        dots = (f"M{x:.1f} {y:.1f}h0" for x, y in zip(across(xs[chosen]), down(errors[chosen]), strict=True))
        parts.append(f'<path class="{kind}" d="{"".join(dict.fromkeys(dots))}"/>')
    opening = f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="Error against {escape(label)}">'
    return f"{opening}{''.join(parts)}</svg>"


def _exponents(errors: Array | float) -> Array:
    return np.log10(np.clip(errors, 10.0**_LEAST_EXPONENT, 1))


def _axis(xs: Array) -> tuple[Callable[[Array | float], Array], Ticks]:
    """Linear for a narrow range. Otherwise logarithmic, on each side of a gap that holds zero."""
    sizes = np.log10(np.abs(xs[xs != 0]))
    if not len(sizes) or np.ptp(sizes) < 2:
        from matplotlib.ticker import MaxNLocator

        rounded = MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(xs.min(), xs.max())
        return np.asarray, [(x, f"{x:.12g}".replace("-", "−")) for x in rounded]
    signs = [sign for sign in (-1, 1) if (sign * xs > 0).any()]
    step = math.ceil((np.ptp(sizes) + 0.01) * len(signs) / (_MOST_TICKS - len(signs)))
    origin = sizes.min() - 0.7 * step

    def stretch(x: Array | float) -> Array:
        with np.errstate(divide="ignore"):
            return np.sign(x) * np.maximum(np.log10(np.abs(x)) - origin, 0)

    exponents = range(math.ceil(sizes.min() / step) * step, math.floor(sizes.max()) + 1, step)
    powers = [(sign * 10.0**e, "−" * (sign < 0) + _power(e)) for sign in signs for e in exponents]
    return stretch, [(0, "0"), *powers]


def _power(exponent: int) -> str:
    if exponent in (0, 1):
        return str(10**exponent)
    return f'10<tspan dy="-5" font-size="8.5">{str(exponent).replace("-", "−")}</tspan>'


def _text(x: float, y: Array | float, anchor: str, markup: str) -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{markup}</text>'
