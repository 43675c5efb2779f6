"""Showing that a part is exactly a whole number, as log 8 / log 2 is. No ball can, but algebra often does."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Any

import sympy as sp

from symcache.graph.nodes import Node
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

# SymPy would work out a factorial or a power of any size, so only these are put to it.
_CHEAP = {"+", "-", "*", "/", "neg", "**", "sqrt", "abs", "exp", "log", "log2", "log10"}
_CHEAP |= {"pi", "sin", "cos", "tan", "asin", "acos", "atan"}
_MOST_PARTS = 40
_LONGEST_NUMBER = 2**80


def is_exactly(part: Node, whole: int, values: Mapping[Node, Any]) -> bool:
    """`values` has what is known of the parts below, which is exact where it is a Fraction."""
    parts = postorder([part], lambda x: () if type(values.get(x)) is Fraction else x.args)
    forms: dict[Node, sp.Expr] = {}
    for each in parts if len(parts) <= _MOST_PARTS else ():
        operands = [forms.get(x) for x in each.args]
        if type(number := values.get(each)) is Fraction:
            if max(map(abs, number.as_integer_ratio())) > _LONGEST_NUMBER:
                return False
            forms[each] = sp.Rational(number)
        elif each.operation not in _CHEAP or (each.operation == "**" and not _is_short(operands[1])):
            return False
        else:
            forms[each] = TABLE[each.operation].form(*operands)
    return part in forms and bool(sp.factor_terms(sp.expand_log(forms[part], factor=True)) == whole)


def _is_short(exponent: Any) -> bool:
    return bool(exponent.is_Rational and max(abs(exponent.p), exponent.q) <= 1000)
