"""Where a symbol may range: its assumptions, narrowed by the bounds that a user gives."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import sympy as sp

from symcache.errors import InputError

Domain = Mapping[sp.Symbol, tuple[Any, Any]]


@dataclass(frozen=True)
class Range:
    """An interval with exact ends, which belong to it unless they are infinite or a zero that is excluded."""

    low: sp.Expr
    high: sp.Expr
    integer: bool
    excludes_zero: bool

    @property
    def bounded(self) -> bool:
        return bool(self.low.is_finite and self.high.is_finite)

    def __str__(self) -> str:
        left = "(" if self.low.is_infinite or (self.low == 0 and self.excludes_zero) else "["
        right = ")" if self.high.is_infinite or (self.high == 0 and self.excludes_zero) else "]"
        ends = ", ".join(_short(float(end)) for end in (self.low, self.high))
        return f"{'integers ' if self.integer else ''}{left}{ends}{right}"


def _short(number: float) -> str:
    if 1e-4 <= abs(number) < 1e6 or number == 0 or math.isinf(number):
        return f"{number:.15g}"
    return f"{Decimal(repr(number)).normalize():e}".replace("+", "")


def ranges_of(symbols: Iterable[sp.Symbol], domain: Domain | None) -> dict[sp.Symbol, Range]:
    """The range of each symbol. `domain` may name other symbols too, so that formulas can share one."""
    symbols = list(symbols)
    domain = {} if domain is None else domain
    if not isinstance(domain, Mapping):
        raise InputError(f"A domain maps symbols to (low, high), as in {{x: (0, 1)}}; got {domain!r}.")
    names = {symbol.name for symbol in symbols if symbol not in domain}
    for key in domain:
        if not isinstance(key, sp.Symbol):
            raise InputError(f"The keys of a domain are SymPy symbols; got {key!r}.")
        if key not in symbols and key.name in names:
            raise InputError(
                f"The domain's {key} has other assumptions than the expression's {key}, so SymPy takes "
                "them for two symbols. Use the same symbol in both."
            )
    return {symbol: _range_of(symbol, domain.get(symbol, (-sp.oo, sp.oo))) for symbol in symbols}


def _range_of(symbol: sp.Symbol, bounds: Any) -> Range:
    if symbol.is_extended_real is False:
        raise InputError(f"Symbols range over real numbers, but {symbol} is declared not to be real.")
    try:
        low, high = (_exact(end) for end in bounds)
    except (TypeError, ValueError):
        raise InputError(f"A range is two real numbers, (low, high); got {bounds!r} for {symbol}.") from None
    if symbol.is_extended_nonnegative:
        low = sp.Max(low, 0)
    if symbol.is_extended_nonpositive:
        high = sp.Min(high, 0)
    excludes_zero = symbol.is_zero is False
    if symbol.is_integer:
        low, high = sp.ceiling(low), sp.floor(high)
        if excludes_zero:
            low, high = sp.S.One if low == 0 else low, sp.S.NegativeOne if high == 0 else high
    if low > high or (low == high and (low.is_infinite or (low == 0 and excludes_zero))):
        raise InputError(
            f"No value of {symbol} lies in {bounds!r} and meets its assumptions. Give (low, high), in order."
        )
    return Range(low, high, bool(symbol.is_integer), excludes_zero)


def _exact(end: Any) -> sp.Expr:
    """A float stands for the decimal that was typed, so that 0.1 is 1/10."""
    number = sp.sympify(end, strict=True)
    if not (isinstance(number, sp.Expr) and number.is_number and number.is_extended_real):
        raise ValueError(end)
    return sp.Rational(repr(float(number))) if number.is_Float else number
