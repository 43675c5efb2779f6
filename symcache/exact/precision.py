"""The working precision. Arb keeps one for the whole process, so threads take turns with it."""

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from fractions import Fraction
from typing import Any

import mpmath
from flint import arb, ctx, fmpq

# A context of our own, so that the user's precision is never touched.
mp = mpmath.mp.clone()

_turn = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_turn._at_fork_reinit)  # type: ignore[attr-defined]


@contextmanager
def working(bits: int) -> Iterator[None]:
    """All arithmetic on balls and on `mp` belongs inside this."""
    with _turn:
        before = ctx.prec, mp.prec
        ctx.prec = mp.prec = bits
        try:
            yield
        finally:
            ctx.prec, mp.prec = before


def as_ball(number: Any) -> Any:
    """A float, a whole number, a Fraction or a ball, as a ball."""
    if type(number) is Fraction:
        return arb(number.numerator) if number.denominator == 1 else arb(fmpq(*number.as_integer_ratio()))
    return arb(number) if isinstance(number, float | int) else number


def as_mpf(number: Any) -> Any:
    """The same, or the middle of a ball, as a number of `mp`."""
    if type(number) is Fraction:
        return mp.fdiv(number.numerator, number.denominator)
    if type(number) is arb:
        if not number.is_finite():
            return mp.mpf(float(number))
        return mp.make_mpf(mpmath.libmp.from_man_exp(*map(int, number.mid().man_exp())))
    return mp.convert(number)


def from_mpf(number: Any) -> Any:
    """A real number of mpmath's as a ball with no width."""
    sign, mantissa, exponent, _ = number._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent))) if mantissa else arb(float(number))


def magnitude(ball: Any) -> int:
    """About log₂ of the size of a finite ball's middle, which is not zero."""
    mantissa, exponent = ball.mid().man_exp()
    return int(exponent) + int(mantissa).bit_length()


def whole_in(ball: Any) -> int | None:
    """The one whole number in a ball, if below 2¹¹⁰⁰. Arb's own search aborts at extreme sizes."""
    if not (ball.rad() < 0.25 and abs(ball) < arb((1, 1100))):
        return None
    whole = (
        0
        if abs(ball) < 0.5
        else (ball.mid() if ball.is_integer() else (ball.mid() + 0.5).mid().floor()).unique_fmpz()
    )
    return int(whole) if whole is not None and ball.contains(arb(whole)) else None
