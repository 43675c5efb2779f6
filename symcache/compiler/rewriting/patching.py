"""The limit, written in at a point where a formula has no value of its own, as x·log x has none at 0."""

from collections.abc import Iterator, Sequence

import sympy as sp

from symcache.compiler.reference.context import context
from symcache.compiler.reference.truth import Truth
from symcache.compiler.rewriting.proposal import Proposal
from symcache.compiler.terms.forms import Equal, Kept
from symcache.compiler.terms.walking import postorder, symbols_in

_MOST_ZEROS = 3


def patches(part: sp.Expr, truth: Truth, point: Sequence[float]) -> Iterator[Proposal]:
    """The part's limit at the point, if a simple fraction, wherever a piece of the part is exactly zero."""

    def own_value(piece: sp.Expr) -> sp.Expr:
        return Truth(piece, truth.ranges).settle(point)[0]

    if not symbols_in(part) <= truth.ranges.keys() or not context().isnan(own_value(part)):
        return
    limit = Truth(part, truth.ranges).value(point)
    if limit is None or not abs(limit) < 2**20:
        return
    fraction = sp.Rational(float(limit)).limit_denominator(1000)
    if float(limit) != float(fraction):
        return
    pieces = [piece for piece in postorder([part]) if piece.is_Symbol or piece.is_Add]
    zeros = [piece for piece in pieces if symbols_in(piece) <= truth.ranges.keys() and own_value(piece) == 0]
    for zero in zeros[:_MOST_ZEROS]:
        yield Proposal("limit", fraction, [Equal(Kept(zero), 0)], local=True)
