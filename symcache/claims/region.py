"""A box of real or whole numbers, with exact ends that may be open."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

import sympy as sp

from symcache.claims.values import At, sign_at
from symcache.exact.evaluation import ImpreciseError
from symcache.exact.precision import magnitude, working
from symcache.graph.domain import Range


@lru_cache(maxsize=1 << 14)
def compare(left: sp.Expr, right: sp.Expr) -> int:
    """The sign of left − right, for real constants. Raises ImpreciseError if they cannot be told apart."""
    if left == right:
        return 0
    if left.is_Rational and right.is_Rational:
        return 1 if left.p * right.q > right.p * left.q else -1
    if left in (sp.oo, -sp.oo) or right in (sp.oo, -sp.oo):
        return 1 if left is sp.oo or right is -sp.oo else -1
    if (sign := sign_at(left - right, {})) is None:
        raise ImpreciseError
    return sign


def rational_near(number: sp.Expr, digits: int = 30, *, side: int = 0) -> sp.Expr:
    """A rational that agrees to about so many digits; below the number if `side` is −1, above it if 1."""
    if number.is_Number:
        return number
    with working(7 * digits + 70):
        middle = At({}).real_of(number).mid()
        if middle != 0 and abs(magnitude(middle)) > 10_000:
            raise ImpreciseError
        near = sp.Rational((middle + side * abs(middle) / 10 ** (digits - 2)).str(digits, radius=False))
    if side and compare(near, number) != side:
        raise ImpreciseError
    return near


@dataclass(frozen=True)
class Interval:
    low: sp.Expr = -sp.oo
    high: sp.Expr = sp.oo
    low_open: bool = True
    high_open: bool = True

    @staticmethod
    def at(value: sp.Expr) -> "Interval":
        return Interval(value, value, False, False)

    def __contains__(self, value: sp.Expr) -> bool:
        return compare(value, self.low) >= self.low_open and compare(self.high, value) >= self.high_open

    def __neg__(self) -> "Interval":
        return Interval(-self.high, -self.low, self.high_open, self.low_open)

    def is_above(self, value: sp.Expr, *, strictly: bool) -> bool:
        return compare(self.low, value) >= (strictly and not self.low_open)

    def above(self, value: sp.Expr, *, strictly: bool) -> "Interval":
        """The part that lies above the value."""
        if self.is_above(value, strictly=strictly):
            return self
        return Interval(value, self.high, strictly, self.high_open)

    def below(self, value: sp.Expr, *, strictly: bool) -> "Interval":
        return -(-self).above(-value, strictly=strictly)

    def joined(self, other: "Interval") -> "Interval":
        """The least interval that holds both. Where they share an end, it is open only if this one's is."""
        first = self if compare(self.low, other.low) <= 0 else other
        last = self if compare(self.high, other.high) >= 0 else other
        return Interval(first.low, last.high, first.low_open, last.high_open)

    def is_empty(self) -> bool:
        return compare(self.high, self.low) < (self.low_open or self.high_open)

    def whole_part(self) -> "Interval":
        """The least interval that holds the same whole numbers."""
        low, high = _least_whole(self.low, self.low_open), -_least_whole(-self.high, self.high_open)
        return Interval(low, high, low is -sp.oo, high is sp.oo)

    def new_symbol(self, name: str = "t", **assumptions: bool) -> sp.Dummy:
        """A symbol that tells SymPy what sign this interval has."""
        for interval, strict, weak in ((self, "positive", "nonnegative"), (-self, "negative", "nonpositive")):
            if interval.is_above(sp.S.Zero, strictly=False):
                assumptions[strict if interval.is_above(sp.S.Zero, strictly=True) else weak] = True
        return sp.Dummy(name, **assumptions | {"real": True})


POSITIVE = Interval(sp.S.Zero)


class Region(Mapping[sp.Symbol, Interval]):
    """An interval for each symbol. A symbol that is declared an integer takes only whole values in it."""

    def __init__(self, intervals: Mapping[sp.Symbol, Interval]) -> None:
        self._intervals = dict(intervals)
        self._hash = hash(frozenset(self._intervals.items()))

    @staticmethod
    def of(ranges: Mapping[sp.Symbol, Range]) -> "Region":
        def is_open(end: sp.Expr, span: Range) -> bool:
            return bool(end.is_infinite or (end == 0 and span.excludes_zero))

        return Region(
            {s: Interval(r.low, r.high, is_open(r.low, r), is_open(r.high, r)) for s, r in ranges.items()}
        )

    def __getitem__(self, symbol: sp.Symbol) -> Interval:
        return self._intervals[symbol]

    def __iter__(self) -> Iterator[sp.Symbol]:
        return iter(self._intervals)

    def __len__(self) -> int:
        return len(self._intervals)

    def __hash__(self) -> int:
        return self._hash

    def __or__(self, changes: Mapping[sp.Symbol, Interval]) -> "Region":
        return Region({**self._intervals, **changes})

    @property
    def is_bounded(self) -> bool:
        return not any(each.low.is_infinite or each.high.is_infinite for each in self.values())

    def around(self, expression: sp.Basic) -> "Region":
        """Just the symbols that the expression has."""
        symbols = expression.free_symbols
        return Region({symbol: interval for symbol, interval in self.items() if symbol in symbols})

    def admits(self, symbol: sp.Symbol, value: sp.Expr) -> bool:
        """Whether the value is known to be in range, and to meet every assumption, such as `odd`."""
        try:
            inside = value in self[symbol]
        except ImpreciseError:
            return False
        return inside and all(getattr(value, f"is_{fact}") == truth for fact, truth in _facts(symbol))


@lru_cache(maxsize=4096)
def _facts(symbol: sp.Symbol) -> list[tuple[str, bool]]:
    """The assumptions that an interval does not express."""
    names = ("integer", "zero", "even", "odd", "prime", "composite", "rational", "algebraic")
    return [(name, truth) for name, truth in symbol.assumptions0.items() if name in names]


def _least_whole(low: sp.Expr, is_open: bool) -> sp.Expr:
    if low.is_infinite:
        return low
    whole = sp.ceiling(rational_near(low, side=-1))
    return whole + 1 if compare(whole, low) < is_open else whole
