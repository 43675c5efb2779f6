"""Numbers that know their own error: exact fractions for as long as possible, and then balls.

Agreement between two precisions is not enough to trust a sign. exp(x) − 1 at x = 1e-300 is 0 at both.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from mpmath import mp
from sympy import integer_nthroot

Number = Any  # mpmath's mpf or mpc
_LARGEST_EXACT_BITS = 30_000
_LARGEST_EXPONENT_BITS = 1000


class Ball(NamedTuple):
    """The true value is within 2**error of `middle`, and is real if `middle` is."""

    middle: Number
    error: float


Value = Fraction | Ball


class UndefinedError(ArithmeticError):
    """The expression has no finite value here."""


class ImpreciseError(ArithmeticError):
    """More working precision may help."""


class OutOfReachError(ArithmeticError):
    """There may be a value, but it cannot be computed reliably."""


class GrowingTermsError(OutOfReachError):
    """The terms of an infinite sum are no smaller after a thousand million of them."""


def magnitude(number: Number) -> float:
    """An upper bound on log₂|number|, too high by at most 2."""
    if not number:
        return -math.inf
    if not isinstance(bits := mp.mag(number), int):
        raise UndefinedError
    if bits.bit_length() > _LARGEST_EXPONENT_BITS:
        raise OutOfReachError
    return bits


def rounded(middle: Number, inherited: float = -math.inf) -> Ball:
    """The ball for a result that mpmath has just rounded, and that inherits an error from its arguments."""
    return Ball(middle, max(inherited, magnitude(middle) - mp.prec + 2) + 1)


def as_ball(value: Value) -> Ball:
    return value if isinstance(value, Ball) else rounded(mp.mpf(value.numerator) / value.denominator)


def is_nonzero(value: Value) -> bool:
    return magnitude(value.middle) - 3 > value.error if isinstance(value, Ball) else value != 0


def is_complex(value: Value) -> bool:
    return isinstance(value, Ball) and isinstance(value.middle, mp.mpc)


def real_part(value: Value) -> Value:
    return Ball(value.middle.real, value.error) if isinstance(value, Ball) else value


def imaginary_part(value: Value) -> Value:
    return (
        Ball(value.middle.imag, value.error) if isinstance(value, Ball) and is_complex(value) else Fraction(0)
    )


def sign_of(value: Value) -> int | None:
    """The sign of a real value, or None if its ball holds zero."""
    if isinstance(value, Fraction):
        return (value > 0) - (value < 0)
    return int(mp.sign(value.middle)) if is_nonzero(value) else None


def negate(value: Value) -> Value:
    return Ball(mp.fneg(value.middle, exact=True), value.error) if isinstance(value, Ball) else -value


def add(terms: Sequence[Value]) -> Value:
    exact = sum((term for term in terms if isinstance(term, Fraction)), Fraction(0))
    if not (balls := [term for term in terms if isinstance(term, Ball)]):
        return _modest(exact)
    if exact:
        balls.append(as_ball(exact))
    error = max(max(ball.error, magnitude(ball.middle) - mp.prec) for ball in balls)
    return rounded(mp.fsum(ball.middle for ball in balls), error + len(balls).bit_length())


def multiply(factors: Sequence[Value]) -> Value:
    exact = math.prod((factor for factor in factors if isinstance(factor, Fraction)), start=Fraction(1))
    if not exact or not (balls := [factor for factor in factors if isinstance(factor, Ball)]):
        return _modest(exact)
    product = balls.pop() if exact == 1 else as_ball(exact)
    for middle, error in balls:
        spread = max(magnitude(middle) + product.error, max(magnitude(product.middle), product.error) + error)
        product = rounded(product.middle * middle, spread + 2)
    return product


def power(base: Value, exponent: Value) -> Value:
    """The principal value, with 0⁰ = 1 as in SymPy."""
    if exponent == 0 or base == 1:
        return Fraction(1)
    if base == 0:
        if (sign := sign_of(real_part(exponent))) is None:
            raise ImpreciseError
        if sign < 0:
            raise UndefinedError
        return Fraction(0)
    if isinstance(exponent, Fraction):
        if isinstance(base, Fraction) and (exact := _exact_power(base, exponent)) is not None:
            return exact
        ball = as_ball(base)
        if not is_nonzero(ball) and exponent > 0:
            return Ball(mp.zero, math.ceil(Fraction(max(magnitude(ball.middle), ball.error) + 1) * exponent))
        if exponent.denominator == 1:
            relative = _relative_error(ball) + exponent.numerator.bit_length()
            if relative > -4:
                raise ImpreciseError
            middle = ball.middle**exponent.numerator
            return rounded(middle, magnitude(middle) + relative + 1)
    return exp(multiply([exponent, log(base)]))


def exp(value: Value) -> Value:
    if value == 0:
        return Fraction(1)
    middle, error = _pinned_down(value)
    result = mp.exp(middle)
    return rounded(result, magnitude(result) + error + 1)


def log(value: Value) -> Value:
    if value == 0:
        raise UndefinedError
    if value == 1:
        return Fraction(0)
    ball = as_ball(value)
    beside_cut = is_complex(ball) and ball.middle.real < 0 and not is_nonzero(imaginary_part(ball))
    if beside_cut or (relative := _relative_error(ball)) > -4:
        raise ImpreciseError
    return rounded(mp.log(ball.middle), relative + 1)


def wave(function: Callable[[Number], Number], value: Value) -> Value:
    """The sine or cosine of a real value."""
    middle, error = _pinned_down(value)
    return rounded(function(middle), error)


def apply(function: Callable[..., Number], arguments: Sequence[Value]) -> Ball:
    """Any other function. Its error is estimated by moving each argument to the edges of its ball."""
    middles = [each.middle if isinstance(each, Ball) else _nearly_exact(each) for each in arguments]
    result = function(*middles)
    # A zero from mpmath may be a value that it could not tell from zero.
    error = (magnitude(result) if result else 0) - mp.prec + 10
    for index, argument in enumerate(arguments):
        if isinstance(argument, Ball) and argument.error > -math.inf:
            _pinned_down(argument)
            step = mp.ldexp(1, int(max(argument.error, magnitude(argument.middle) - mp.prec + 3)))
            for direction in (1, -1, 1j, -1j) if is_complex(argument) else (1, -1):
                moved = [*middles[:index], middles[index] + direction * step, *middles[index + 1 :]]
                error = max(error, magnitude(function(*moved) - result) + 3 + len(arguments))
    return Ball(result, error)


def _pinned_down(value: Value) -> Ball:
    ball = as_ball(value)
    if magnitude(ball.middle) > _LARGEST_EXPONENT_BITS:
        raise OutOfReachError
    if ball.error > -8:
        raise ImpreciseError
    return ball


def _relative_error(ball: Ball) -> float:
    return ball.error - magnitude(ball.middle) + 2 if ball.middle else math.inf


def _bits(value: Fraction) -> int:
    return value.numerator.bit_length() + value.denominator.bit_length()


def _modest(value: Fraction) -> Value:
    return value if _bits(value) <= _LARGEST_EXACT_BITS else as_ball(value)


def _nearly_exact(value: Fraction) -> Number:
    return mp.fdiv(value.numerator, value.denominator, prec=mp.prec + _bits(value))


def _exact_power(base: Fraction, exponent: Fraction) -> Fraction | None:
    if base == -1 and exponent.denominator == 1:
        return Fraction(-1 if exponent % 2 else 1)
    if _bits(base) * abs(exponent.numerator) > _LARGEST_EXACT_BITS:
        return None
    if exponent.denominator == 1:
        return base**exponent.numerator
    if base < 0 or exponent.denominator > 64:
        return None
    (top, top_exact), (bottom, bottom_exact) = (
        integer_nthroot(part, exponent.denominator) for part in base.as_integer_ratio()
    )
    return Fraction(int(top), int(bottom)) ** exponent.numerator if top_exact and bottom_exact else None
