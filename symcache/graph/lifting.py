"""A small part of a graph as a SymPy expression, so that SymPy's algebra can be tried on it."""

from collections.abc import Collection

import sympy as sp

from symcache.graph.lowering import Lowering
from symcache.graph.nodes import Node
from symcache.graph.table import TABLE, define

_SUMS, _PRODUCTS = ("+", "-", "neg"), ("*", "/", "neg")


class Kept(sp.Function):
    """Its argument, as one unit that SymPy does not take apart."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_extended_positive

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return self.args[0].is_extended_nonnegative

    def _eval_is_real(self) -> bool:
        return True


define(Kept, lambda x: x)
define(sp.UnevaluatedExpr, lambda x: x)


def continues(operand: Node, part: Node) -> bool:
    """Whether the two are links of one sum, or of one product."""
    return any(operand.operation in chain and part.operation in chain for chain in (_SUMS, _PRODUCTS))


def terms_of(total: Node) -> list[Node]:
    """The terms of a sum, without their signs."""
    terms, pending = [], [total]
    while pending:
        part = pending.pop()
        if part.operation in _SUMS and part.symbols:
            pending += part.args[::-1]
        else:
            terms.append(part)
    return terms


class Lifting:
    """Lifts nodes, and `lower`s what algebra makes of them. A part that comes back whole is its old node.

    That does not hold for the `fresh` ones, which are lowered anew. A choice, a step, a loop and whatever
    is `hidden` stand as symbols, and a `named` step as one unit.
    """

    def __init__(
        self, fresh: Collection[Node] = (), named: Collection[Node] = (), hidden: Collection[Node] = ()
    ) -> None:
        self.lower = Lowering()
        self.stand_ins: list[sp.Symbol] = []
        self._fresh, self._named, self._hidden = fresh, named, hidden
        self._lifted: dict[Node, sp.Expr] = {}

    def __call__(self, part: Node) -> sp.Expr:
        if part not in self._lifted:
            self._lifted[part] = self._lift(part)
        return self._lifted[part]

    def _lift(self, part: Node) -> sp.Expr:
        if part.operation == "symbol":
            return part.detail
        if part.rational is not None:
            exact = sp.Rational(*part.rational.as_integer_ratio())
            # SymPy would spend minutes on the roots and polynomials of a 17-digit fraction.
            return sp.sign(exact) * Kept(abs(exact)) if min(abs(exact.p), exact.q) > 2**20 else exact
        if not part.args and part.operation not in TABLE:
            return sp.S(part.detail)
        if is_opaque(part) or part in self._hidden:
            return self.standing_for(part)
        operands = [self._operand(operand, part) for operand in part.args]
        return TABLE[part.operation].form(*operands)

    def standing_for(self, part: Node) -> sp.Symbol:
        name = f"<unit {len(self.stand_ins):04}>"
        self.stand_ins.append(sp.Symbol(name, real=True, positive=part.positive or None))
        self.lower.name(self.stand_ins[-1], part)
        return self.stand_ins[-1]

    def _operand(self, operand: Node, part: Node) -> sp.Expr:
        lifted = self(operand)
        if operand in self._named and lifted.args:
            lifted = Kept(lifted)
        elif continues(operand, part):
            return lifted
        if lifted.args and operand.symbols and operand not in self._fresh and not operand.binds:
            self.lower.name(lifted, operand)
        return lifted


def is_opaque(part: Node) -> bool:
    function = TABLE.get(part.operation)
    return function is not None and bool(part.binds or function.through or function.jump)
