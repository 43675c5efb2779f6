"""What a Float in a claim stands for."""

from typing import Any

import sympy as sp
from mpmath.libmp import prec_to_dps, to_str

# A double with more digits than this is more likely the result of arithmetic.
_MOST_DIGITS_TYPED = 12


def is_typed(number: sp.Float) -> bool:
    """0.1 was typed, and means 1/10. 0.30000000000000004 and 1/7.3 were rounded on their way here."""
    digits = prec_to_dps(number._prec)
    short = to_str(number._mpf_, digits)
    is_plausible = (
        number._prec > 53 or len(short.partition("e")[0].replace(".", "").strip("-0")) <= _MOST_DIGITS_TYPED
    )
    return is_plausible and sp.Float(short, precision=number._prec) == number


def exact_value(number: sp.Float) -> sp.Rational:
    return sp.Rational(to_str(number._mpf_, prec_to_dps(number._prec)) if is_typed(number) else number)


def with_typed_floats_exact(expression: Any) -> Any:
    return expression.xreplace(
        {each: exact_value(each) for each in expression.atoms(sp.Float) if is_typed(each)}
    )
