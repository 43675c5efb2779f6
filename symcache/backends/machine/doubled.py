"""Graphs in pairs of floats, for the points at which float64 cancels too much.

Each operation keeps to its entry's error, counted in roundings that are FINER times smaller than float64's,
so the guard's own bound serves for it. Where that might not hold, the result is NaN.
"""

import math
import operator
from collections.abc import Callable, Sequence
from functools import cache, cached_property, reduce
from typing import Any

import numpy as np
from flint import arb

from symcache.backends.arrays import recipe
from symcache.backends.machine.elementary import best_polynomial, fma, pieces
from symcache.backends.machine.values import Value, apply
from symcache.backends.wide.numbers import renormalised, two_sum
from symcache.exact.truth import nearest, rounding_error
from symcache.graph.nodes import CONDITIONS, Node, float_operands
from symcache.graph.walking import postorder

FINER = 2.0**26
# Below this, the second float of a pair loses digits to underflow.
_SMALLEST = 2.0**-900


class Pair:
    """high + low. Sums and products follow Knuth and Dekker.

    Only a sum brings low back within a rounding of high. Each product or quotient lets it grow by one.
    """

    __array_ufunc__ = None

    def __init__(self, high: Any, low: Any = 0.0) -> None:
        self.high, self.low = high, low

    def __neg__(self) -> "Pair":
        return Pair(-self.high, -self.low)

    def __abs__(self) -> "Pair":
        return _where(self.high < 0, -self, self)

    def __add__(self, operand: Any) -> "Pair":
        other = _pair(operand)
        total, lost = two_sum(self.high, other.high)
        return _settled(total, lost + (self.low + other.low))

    def __mul__(self, operand: Any) -> "Pair":
        other = _pair(operand)
        product = self.high * other.high
        rest = fma(self.high, other.high, -product)
        for first, second in ((self, other), (other, self)):
            if isinstance(first.low, Value) or first.low:
                rest = fma(first.low, second.high, rest)
        return Pair(product, rest)

    def __truediv__(self, operand: Any) -> "Pair":
        other = _pair(operand)
        ratio = self.high / other.high
        return Pair(ratio, fma(-ratio, other.low, fma(-ratio, other.high, self.high) + self.low) / other.high)

    def __sub__(self, operand: Any) -> "Pair":
        return self + -operand

    def __rsub__(self, operand: Any) -> "Pair":
        return -self + operand

    def __rtruediv__(self, operand: Any) -> "Pair":
        return _pair(operand) / self

    __radd__, __rmul__ = __add__, __mul__

    def only(self, where: Any) -> "Pair":
        return Pair(np.where(where, self.high, np.nan), self.low)


def _pair(x: Any) -> Pair:
    return x if isinstance(x, Pair) else Pair(x)


def _settled(high: Any, low: Any) -> Pair:
    return Pair(*renormalised(high, low))


def _where(condition: Any, first: Pair, second: Pair) -> Pair:
    return Pair(np.where(condition, first.high, second.high), np.where(condition, first.low, second.low))


class Series:
    """A fitted polynomial. It is long, so it becomes a routine, of two operands and two results."""

    def __init__(self, function: Callable[[Any], Any], low: float, high: float, count: int) -> None:
        self._fit = function, lambda x: 1, low, high, count

    @cached_property
    def _coefficients(self) -> list[Pair]:
        return [Pair(*pieces(each.mid, 2)) for each in best_polynomial(*self._fit)]

    def __call__(self, x: Pair) -> Pair:
        call = apply("call", x.high, x.low, detail=self)
        return Pair(*(apply("result", call, detail=at) for at in range(2)))

    def recipe(self, high: Any, low: Any) -> tuple[Any, ...]:
        """Horner's rule, with what each step rounds away carried along once the terms are large enough."""
        reach, coefficients = max(map(abs, self._fit[2:4])), self._coefficients
        total, rest = coefficients[-1].high, 0.0
        for power, coefficient in reversed(list(enumerate(coefficients[:-1]))):
            later = sum(abs(each.high) * reach**at for at, each in enumerate(coefficients[power + 1 :], 1))
            if (abs(coefficient.high) + later) * reach**power < 2.0**-38:
                total = fma(total, high, coefficient.high)
                continue
            rest = fma(rest, high, fma(total, low, coefficient.low))
            if later < abs(coefficient.high) / 2:
                before, total = total, fma(total, high, coefficient.high)
                rest = rest + fma(before, high, coefficient.high - total)
            else:
                product = total * high
                rest = rest + fma(total, high, -product)
                total, lost = two_sum(product, coefficient.high)
                rest = rest + lost
        result = _settled(total, rest)
        return result.high, result.low, True


def _on_half_line(function: Callable[[Any], Any], centre: float, count: int) -> Callable[[Pair], Pair]:
    series = Series(lambda t: function(centre * (1 + t) / (1 - t)), -1, 1, count)
    return lambda x: series((x - centre) / (x + centre))


_EXPM1 = Series(lambda r: r.expm1() / r, -0.3466, 0.3466, 18)
_SIN = Series(lambda z: z.sqrt().sinc(), 0, 0.617, 11)
_COS = Series(lambda z: z.sqrt().cos(), 0, 0.617, 12)
_ERF = Series(lambda z: z.sqrt().erf() / z.sqrt(), 0, 1, 18)
_ERFCX = _on_half_line(lambda x: (x + 4) * (x * x).exp() * x.erfc(), 4.0, 40)
_STIRLING = _on_half_line(lambda x: (x + 4).lgamma() - (x + 3.5) * (x + 4).log() + x + 4, 4.0, 22)
_DIGAMMA = _on_half_line(lambda x: (x + 4).digamma() - (x + 4).log(), 4.0, 24)


@cache
def _constant(name: str) -> Pair:
    return Pair(*pieces({"log 2": arb.const_log2, "π/2": lambda: arb.pi() / 2}[name], 2))


def _exp_parts(x: Pair) -> tuple[Any, Pair]:
    """exp x as the sum of a power of two and the rest."""
    count = np.rint(x.high / math.log(2))
    r, scale = x - _constant("log 2") * count, np.where(abs(count) < 900, np.exp2(count), np.nan)
    rest = r * _EXPM1(r)
    return scale, Pair(rest.high * scale, rest.low * scale)


def _exp(x: Pair) -> Pair:
    scale, rest = _exp_parts(x)
    return rest + scale


def _expm1(x: Pair) -> Pair:
    scale, rest = _exp_parts(x)
    return rest + (Pair(scale) - 1.0)


def _log(x: Pair, offset: float = 0.0) -> Pair:
    """log(offset + x), by one of Newton's steps from float64's."""
    guess = (np.log1p if offset else np.log)(x.high) + x.low / (offset + x.high)
    scale, rest = _exp_parts(Pair(guess))
    step = (x + (offset - Pair(scale)) - rest).high / (scale + rest.high)
    return _settled(guess, step).only(abs(step) <= 2.0**-49 * abs(guess))


def _sqrt(x: Pair) -> Pair:
    root = np.sqrt(x.high)
    return _settled(root, (fma(-root, root, x.high) + x.low) / (root + root))


def _sine_and_cosine(x: Pair) -> tuple[Pair, Pair]:
    count = np.rint(x.high / (math.pi / 2))
    r = x - _constant("π/2") * count
    r = r.only(abs(r.high) >= 2.0**-24 * abs(x.high))
    sine, cosine = r * _SIN(r * r), _COS(r * r)
    quarter = count - 4 * np.floor(count / 4)
    odd = (quarter == 1) | (quarter == 3)
    sine, cosine = _where(odd, cosine, sine), _where(odd, -sine, cosine)
    return _where(quarter > 1, -sine, sine), _where(quarter > 1, -cosine, cosine)


def _angle(y: Pair, x: Pair) -> Pair:
    guess = np.arctan2(y.high, x.high)
    sine, cosine = _sine_and_cosine(Pair(guess))
    return _settled(guess, (y * cosine - x * sine).high / (x.high * cosine.high + y.high * sine.high))


def _odd(function: Callable[[Pair], Pair]) -> Callable[[Pair], Pair]:
    return lambda x: _where(x.high < 0, -function(abs(x)), function(abs(x)))


def _at_most(x: Pair, limit: float) -> Pair:
    return _where(x.high > limit, Pair(limit), x)


def _tanh(x: Pair) -> Pair:
    return (grown := _expm1(2.0 * _at_most(x, 40.0))) / (grown + 2.0)


def _erfcx(x: Pair) -> Pair:
    return (_ERFCX(x) / (x + 4.0)).only(x.high >= 0)


def _tail(x: Pair) -> Pair:
    return _exp(-(x * x)) * _erfcx(x)


def _erf(x: Pair) -> Pair:
    return _where(x.high < 1, x * _ERF(x * x), 1.0 - _tail(_at_most(x, 10.0)))


def _erfc(x: Pair) -> Pair:
    tail = _tail(_where(x.high < 0, _at_most(-x, 10.0), x))
    return _where(x.high < 0, 2.0 - tail, tail)


def _log_gamma(x: Pair) -> Pair:
    z, below = x + 4.0, x * (x + 1.0) * (x + 2.0) * (x + 3.0)
    return ((x + 3.5) * _log(z) - z + _STIRLING(x) - _log(below)).only(x.high > 0)


def _digamma(x: Pair) -> Pair:
    return (_log(x + 4.0) + _DIGAMMA(x) - sum(1.0 / (x + float(step)) for step in range(4))).only(x.high > 0)


def _extreme(sign: float) -> Callable[[Pair, Pair], Pair]:
    return lambda a, b: _where(sign * (a - b).high > 0, a, b).only(~np.isnan(a.high - b.high))


# These cannot underflow.
_EXACT: dict[str, Callable[..., Pair]] = {
    "+": operator.add,
    "-": operator.sub,
    "neg": operator.neg,
    "abs": abs,
    "where": _where,
    "max": _extreme(1.0),
    "min": _extreme(-1.0),
}
_ROUNDED: dict[str, Callable[..., Pair]] = {
    "*": operator.mul,
    "/": operator.truediv,
    "**": lambda x, y: _exp(y * _log(x)),
    "polynomial": recipe("polynomial"),
    "sqrt": _sqrt,
    "exp": _exp,
    "expm1": _expm1,
    "log": _log,
    "log1p": lambda x: _log(x, 1.0),
    "sinh": _odd(lambda x: 0.5 * (_expm1(x) + _expm1(x) / _exp(x))),
    "cosh": lambda x: 0.5 * (_exp(abs(x)) + 1.0 / _exp(abs(x))),
    "tanh": _odd(_tanh),
    "sin": lambda x: _sine_and_cosine(x)[0],
    "cos": lambda x: _sine_and_cosine(x)[1],
    "tan": lambda x: operator.truediv(*_sine_and_cosine(x)),
    "atan": lambda x: _angle(x, Pair(1.0)),
    "atan2": _angle,
    "asin": lambda x: _angle(x, _sqrt((1.0 - x) * (1.0 + x))),
    "acos": lambda x: _angle(_sqrt((1.0 - x) * (1.0 + x)), x),
    "asinh": _odd(lambda x: _log(x + x * x / (1.0 + _sqrt(x * x + 1.0)), 1.0)),
    "atanh": _odd(lambda x: 0.5 * _log(2.0 * x / (1.0 - x), 1.0)),
    "hypot": lambda a, b: _sqrt(_normal(a * a + b * b)),
    "erf": _odd(_erf),
    "erfc": _erfc,
    "erfcx": _erfcx,
    "gamma": lambda x: _exp(_log_gamma(x)),
    "rgamma": lambda x: _exp(-_log_gamma(x)),
    "loggamma": lambda x: _log_gamma(x).only((x.high != 1) & (x.high != 2)),
    "polygamma": lambda order, x: _digamma(x),
}
# The guard checks that their operands are exact or well away from a jump, so the first floats decide.
_STEPS = CONDITIONS | {"sign", "floor", "ceil"}


def _normal(x: Pair) -> Pair:
    return x.only(abs(x.high) >= _SMALLEST)


def can_double(roots: Sequence[Node]) -> bool:
    parts = [part for part in postorder(roots, float_operands) if float_operands(part)]
    return all(
        part.operation in (*_EXACT, *_ROUNDED, *_STEPS)
        and (part.operation != "polygamma" or part.args[0].rational == 0)
        for part in parts
    )


def first_floats(roots: Sequence[Node], columns: dict[Any, Value]) -> dict[Node, Any]:
    """The float nearest to each part's pair."""
    terms, done = next(iter(columns.values())).terms, dict[Node, Any]()
    for part in postorder(roots, float_operands):
        operands = [done[operand] for operand in float_operands(part)]
        if not part.symbols:
            value = nearest(part)
            done[part] = Value(terms, terms.constant(value))
            if part.operation not in CONDITIONS:
                done[part] = Pair(done[part], rounding_error(part) if math.isfinite(value) else 0.0)
        elif part.operation == "symbol":
            done[part] = Pair(columns[part.detail])
        elif part.operation in _STEPS:
            value = recipe(part.operation)(*map(_first, operands))
            done[part] = value if part.operation in CONDITIONS else Pair(value)
        elif part.operation in _EXACT:
            done[part] = _EXACT[part.operation](*operands)
        else:
            done[part] = _normal(_ROUNDED[part.operation](*operands))
    found = {part: _first(value) for part, value in done.items() if part.symbols}
    # A comparison would hide a NaN.
    compared = [x for part in found if part.operation in ("<", "<=", "==") for x in part.args if x.symbols]
    if compared:
        failed = reduce(operator.or_, [np.isnan(found[x]) for x in compared])
        found.update({root: np.where(failed, np.nan, found[root]) for root in roots if root.symbols})
    return found


def _first(x: Any) -> Any:
    if not isinstance(x, Pair):
        return x
    return x.high + x.low if isinstance(x.low, Value) else x.high
