"""A rewrite of one part of a formula, and the conditions that can confine it to where it helps."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import sympy as sp

from symcache.functions.choices import Below
from symcache.graph.lifting import Kept
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import Node, all_of, choose
from symcache.graph.walking import symbols_in, transform, with_arguments


@dataclass(frozen=True)
class Proposal:
    """`form` equals the part (if `local`, only where all `conditions` hold), and is accurate there."""

    method: str
    form: sp.Expr
    conditions: Sequence[sp.Expr] = ()
    local: bool = False

    def variants(self, part: Node, lower: Lowering, trouble: Node | None) -> Iterator[Node]:
        """The form alone, then confined by its own conditions, then to where the part is in `trouble`."""
        if (form := lower(self.form)) is part:
            return
        if not self.local:
            yield form
        if conditions := list(dict.fromkeys(self.conditions))[: None if self.local else 3]:
            yield choose(all_of(map(lower, conditions)), form, part)
        if trouble is not None and trouble.symbols <= part.symbols and not self.local:
            yield choose(trouble, form, part)


def magnitude(expression: sp.Expr) -> sp.Expr:
    """|expression|, which SymPy is kept from taking apart."""
    expression = -expression if expression.could_extract_minus_sign() else expression
    return expression if expression.is_Rational or expression.is_nonnegative else sp.Abs(Kept(expression))


def smaller(small: sp.Expr, large: sp.Expr | int, ratio: sp.Expr = sp.S.Half) -> sp.Expr:
    return Below(magnitude(small), ratio * magnitude(sp.S(large)))


def opened(expression: sp.Expr) -> sp.Expr:
    """The expression without its named and kept units, so that algebra can see into them."""
    return transform(
        expression,
        lambda part, arguments: (
            arguments[0] if isinstance(part, Kept) and symbols_in(part) else with_arguments(part, arguments)
        ),
    )
