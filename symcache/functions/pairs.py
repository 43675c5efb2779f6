"""Arithmetic and the elementary functions of a complex number that is held as two real graphs.

Cuts are closed on the side that SymPy, mpmath and Arb close them. No form has a corner where the function
itself is smooth, so derivatives may be taken of the parts.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce

from symcache.functions.arithmetic import PI, hypot, sqrt
from symcache.functions.choices import mod, nearest
from symcache.functions.circular import acos, asin, atan2, cos, sin
from symcache.functions.exponential import acosh, asinh, cosh, exp, expm1, log, log1p, sinh, tanh
from symcache.graph.nodes import FALSE, ONE, TRUE, ZERO, Node, Operand, as_node, choose, equal
from symcache.graph.table import TABLE, Function

_HALF = Fraction(1, 2)


@dataclass(frozen=True)
class Pair:
    re: Node
    im: Node = ZERO

    def __add__(self, other: "Pair") -> "Pair":
        return Pair(self.re + other.re, self.im + other.im)

    def __sub__(self, other: "Pair") -> "Pair":
        return self + -other

    def __neg__(self) -> "Pair":
        return Pair(-self.re, -self.im)

    def __mul__(self, other: "Pair") -> "Pair":
        a, b, c, d = self.re, self.im, other.re, other.im
        if self == other and ZERO not in (a, b):
            return Pair((a - b) * (a + b), 2 * (a * b))
        return Pair(a * c - b * d, a * d + b * c)

    def __truediv__(self, other: "Pair") -> "Pair":
        if other.im is ZERO:
            return Pair(self.re / other.re, self.im / other.re)
        if other.re is ZERO:
            return -self.turned() / Pair(other.im)
        # The divisor's square might overflow.
        size = Pair(abs(other))
        return self * (other.conjugate() / size) / size

    def __abs__(self) -> Node:
        if ZERO in (self.re, self.im):
            only = self.re + self.im
            return only if is_nonnegative(only) else -only if is_nonnegative(-only) else abs(only)
        return hypot(unsigned(self.re), unsigned(self.im))

    def conjugate(self) -> "Pair":
        return Pair(self.re, -self.im)

    def turned(self) -> "Pair":
        """Times i."""
        return Pair(-self.im, self.re)

    def half_turns(self) -> Node | None:
        """The angle over π, if the number keeps to an axis."""
        if self.im is ZERO:
            return choose(_below_zero(self.re), 1, 0)
        return choose(_below_zero(self.im), -_HALF, _HALF) if self.re is ZERO else None

    def angle(self) -> Node:
        if (turns := self.half_turns()) is not None:
            return PI * turns
        if self.im.positive or (-self.im).positive:
            return atan2(self.im, self.re) if self.im.positive else -atan2(-self.im, self.re)
        # In float64 a zero has a sign, which would choose the side of the cut.
        return choose(equal(self.im, 0) & _below_zero(self.re), PI, atan2(self.im, self.re))


UNITY = Pair(ONE)


def is_nonnegative(x: Node) -> bool:
    """Whether the form of a real graph shows that it is."""
    if "nonnegative" not in x.notes:
        if x.operation in ("symbol", "constant"):
            shown = x.detail.is_nonnegative if x.symbols else x.detail >= 0
        elif x.operation in ("+", "*", "/", "where", "**", "min"):
            signed = x.args[:1] if x.operation == "**" else x.args[-2:]
            shown = (x.operation == "*" and signed[0] is signed[1]) or all(map(is_nonnegative, signed))
        else:
            shown = TABLE[x.operation].within[0] >= 0
        x.notes["nonnegative"] = bool(x.positive or shown)
    return x.notes["nonnegative"]


def unsigned(x: Node) -> Node:
    return -x if x.operation == "neg" or (x.rational or 0) < 0 else x


def _below_zero(x: Node) -> Node:
    return FALSE if is_nonnegative(x) else TRUE if (-x).positive else x < 0


def _odd(function: Function, x: Node) -> Node:
    return ZERO if x is ZERO else function(x) if unsigned(x) is x else -function(-x)


def _even(function: Function, x: Node) -> Node:
    return ONE if x is ZERO else function(unsigned(x))


def _log(x: Node) -> Node:
    return ZERO if x is ONE else log(x)


def _sin_pi(x: Node) -> Node:
    """sin πx, exactly zero at a whole number."""
    if x.rational is not None and x.rational.denominator <= 2:
        return as_node([0, 1, 0, -1][int(2 * x.rational) % 4])
    return (1 - 2 * mod(nearest(x), 2)) * sin(PI * (x - nearest(x)))


def _polar(size: Node, angle: Node) -> Pair:
    return Pair(size * _even(cos, angle), size * _odd(sin, angle))


def chosen(condition: Node, if_true: Pair, if_false: Pair) -> Pair:
    return Pair(choose(condition, if_true.re, if_false.re), choose(condition, if_true.im, if_false.im))


def _exp(z: Pair) -> Pair:
    return _polar(ONE if z.re is ZERO else exp(z.re), z.im)


def _expm1(z: Pair) -> Pair:
    grown = ZERO if z.re is ZERO else expm1(z.re) * _even(cos, z.im)
    return Pair(grown - 2 * _odd(sin, z.im / 2) ** 2, _exp(z).im)


def _logarithm(z: Pair, excess: Node) -> Pair:
    """`excess` is the real part less 1, which matters beside the unit circle."""
    size = _log(abs(z))
    if ZERO not in (z.re, z.im):
        square_less_one = excess * (z.re + 1) + unsigned(z.im) ** 2
        size = choose(abs(square_less_one) < _HALF, log1p(square_less_one) / 2, size)
    return Pair(size, z.angle())


def _ln(z: Pair) -> Pair:
    return _logarithm(z, z.re - 1)


def _log1p(z: Pair) -> Pair:
    return _logarithm(UNITY + z, z.re)


def _sqrt(z: Pair) -> Pair:
    left = _below_zero(z.re)
    if z.im is ZERO:
        return chosen(left, Pair(ZERO, sqrt(-z.re)), Pair(sqrt(z.re)))
    large = sqrt((abs(z) + choose(left, -z.re, z.re)) / 2)
    small = choose(equal(large, 0), 0, unsigned(z.im) / (2 * large))
    small = small if unsigned(z.im) is z.im else -small
    side = choose(_below_zero(z.im), -1, 1)
    return chosen(left, Pair(side * small, side * large), Pair(large, small))


def _power(z: Pair, w: Pair) -> Pair:
    size = ONE if abs(z) is ONE else abs(z) ** w.re
    if w.im is ZERO and z.half_turns() is not None:
        turns = (w.re, ZERO) if z.im is ZERO else (-w.re / 2, w.re / 2)
        below, above = (Pair(_sin_pi(each + _HALF), _sin_pi(each)) for each in turns)
        return Pair(size) * chosen(_below_zero(z.re + z.im), below, above)
    return Pair(size) * _exp(Pair(-(w.im * z.angle()), w.re * z.angle() + w.im * _log(abs(z))))


def _sinh(z: Pair) -> Pair:
    return Pair(_odd(sinh, z.re) * _even(cos, z.im), _even(cosh, z.re) * _odd(sin, z.im))


def _cosh(z: Pair) -> Pair:
    return Pair(_even(cosh, z.re) * _even(cos, z.im), _odd(sinh, z.re) * _odd(sin, z.im))


def _tanh(z: Pair) -> Pair:
    """Divided through by cosh², which overflows long before the result stops changing."""
    level, across, up = (
        _odd(tanh, z.re),
        *(x / _even(cosh, z.re) for x in (_even(cos, z.im), _odd(sin, z.im))),
    )
    return Pair(level, up * across) / Pair(level**2 + across**2)


# The inverse functions follow Kahan, "Branch cuts for complex elementary functions" (1987).
def _asin(z: Pair) -> Pair:
    if z.im is ZERO:
        side = choose(_below_zero(z.re), -1, 1)
        return chosen(abs(z) > 1, Pair(side * (PI / 2), -side * acosh(abs(z))), Pair(asin(z.re)))
    below, above = _sqrt(UNITY - z), _sqrt(UNITY + z)
    return Pair(Pair((below * above).re, z.re).angle(), _odd(asinh, (below.conjugate() * above).im))


def _acos(z: Pair) -> Pair:
    if z.im is ZERO:
        return Pair(choose(abs(z) > 1, z.angle(), acos(z.re)), -_asin(z).im)
    return Pair(2 * atan2(_sqrt(UNITY - z).re, _sqrt(UNITY + z).re), -_asin(z).im)


def _acosh(z: Pair) -> Pair:
    below, above = _sqrt(z - UNITY), _sqrt(z + UNITY)
    return Pair(_odd(asinh, (below.conjugate() * above).re), 2 * atan2(below.im, above.re))


def _atanh(z: Pair) -> Pair:
    return (_log1p(z) - _log1p(-z)) / _real(2)


def _real(x: Operand) -> Pair:
    return Pair(as_node(x))


def _sideways(odd: Callable[[Pair], Pair]) -> Callable[[Pair], Pair]:
    """The circular function of a hyperbolic one, or the reverse."""
    return lambda z: -odd(z.turned()).turned()


RULES: dict[str, Callable[..., Pair]] = {
    "i": lambda: Pair(ZERO, ONE),
    "re": lambda z: Pair(z.re),
    "im": lambda z: Pair(z.im),
    "arg": lambda z: Pair(z.angle()),
    "conj": Pair.conjugate,
    "+": Pair.__add__,
    "-": Pair.__sub__,
    "*": Pair.__mul__,
    "/": Pair.__truediv__,
    "neg": Pair.__neg__,
    "**": _power,
    "sqrt": _sqrt,
    "hypot": lambda z, w: _sqrt(z * z + w * w),
    "polynomial": lambda z, *coefficients: reduce(lambda total, c: total * z + c, coefficients[::-1]),
    "exp": _exp,
    "expm1": _expm1,
    "exp2": lambda z: _power(_real(2), z),
    "log": _ln,
    "log1p": _log1p,
    "log2": lambda z: _ln(z) / Pair(log(2)),
    "log10": lambda z: _ln(z) / Pair(log(10)),
    "sinh": _sinh,
    "cosh": _cosh,
    "tanh": _tanh,
    "sin": _sideways(_sinh),
    "cos": lambda z: _cosh(z.turned()),
    "tan": _sideways(_tanh),
    "asin": _asin,
    "acos": _acos,
    "atan": _sideways(_atanh),
    "asinh": _sideways(_asin),
    "acosh": _acosh,
    "atanh": _atanh,
}
