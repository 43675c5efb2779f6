"""Changes of variable that put a singular point at t = 0, such as t = x − 1, t = x − y or t = c·x."""

from collections.abc import Iterator
from dataclasses import dataclass

import sympy as sp

from symcache.compiler.rewriting.site import Site
from symcache.graph.lifting import Kept
from symcache.graph.walking import postorder, substitute, symbols_by_part, symbols_in

t = sp.Symbol("<t>", real=True)

_CLOSE = 2.0**-4


@dataclass(frozen=True)
class Anchor:
    """t stands for `small`, which makes `symbol` equal to `in_t`."""

    small: sp.Expr
    symbol: sp.Expr
    in_t: sp.Expr

    def into(self, expression: sp.Expr) -> sp.Expr:
        return substitute(expression, {self.small: t, self.symbol: self.in_t})

    def out_of(self, expression: sp.Expr) -> sp.Expr:
        return substitute(expression, {t: self.small if self.small.is_Symbol else Kept(self.small)})


def meetings(part: sp.Expr, site: Site) -> Iterator[Anchor]:
    """Differences that nearly vanish at the site: those in the part, then a symbol from another or from 1."""
    symbols = site.symbols_of(part)
    gaps = [piece for piece in postorder([part]) if piece.is_Add]
    gaps += [x - y for index, x in enumerate(symbols) for y in (*symbols[:index], 1, -1, 2)]
    for gap in dict.fromkeys(gaps):
        if site.cancels(gap, _CLOSE) and (anchor := _solved(gap, site)):
            yield anchor


def small_quantities(part: sp.Expr, site: Site) -> Iterator[Anchor]:
    """Functions' arguments that are small, meetings, then symbols that are small or large."""
    symbols = symbols_by_part(part)
    pieces = [piece for piece in postorder([part]) if symbols[piece]]
    arguments = [x for piece in pieces if piece.is_Function for x in piece.args if symbols[x]]
    arguments = [-x if x.could_extract_minus_sign() else x for x in arguments]
    for small in dict.fromkeys([*arguments, *(piece for piece in pieces if piece.is_Symbol)]):
        if site.size(small) < 1 / 4:
            yield _solved(small, site) or Anchor(small, small, t)
    yield from meetings(part, site)
    for large in (piece for piece in pieces if piece.is_Symbol and site.size(piece) > 4):
        yield Anchor(1 / large, large, 1 / t)


def _solved(small: sp.Expr, site: Site) -> Anchor | None:
    """Solve small = t for a symbol in which it is linear."""
    for symbol in filter(small.is_polynomial, site.symbols_of(small)):
        if (slope := small.diff(symbol)) != 0 and symbol not in symbols_in(slope):
            return Anchor(small, symbol, t / slope - substitute(small, {symbol: sp.S.Zero}) / slope)
    return None
