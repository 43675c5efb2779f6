"""What a Float in a claim stands for."""

from decimal import Decimal
from fractions import Fraction

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str


def decimal_of(number: sp.Float) -> tuple[Fraction, bool]:
    """The decimal, and whether it is exact. 0.1 was typed; 0.30000000000000004 was rounded on its way here."""
    digits = prec_to_dps(number._prec)
    short = to_str(number._mpf_, digits)
    # A longer Float is rounded to its own digits, so it counts as typed only if it has some to spare.
    spare = digits <= 15 or len(Decimal(short).as_tuple().digits) <= digits - 3
    if spare and sp.Float(short, precision=number._prec) == number:
        return Fraction(short), True
    binary = sp.Rational(number)
    return Fraction(binary.p, binary.q), False
