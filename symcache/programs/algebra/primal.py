"""A program reduced to sums of terms: what the dual and the numeric solvers both start from."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sympy as sp

from symcache.programs.algebra.statement import Statement
from symcache.programs.algebra.terms import CONSTANT, Signomial, Term, added, monomial, negated


@dataclass(frozen=True)
class Constraint:
    """`excess` ≤ 0, or = 0. `larger` is the side that was to be the larger.

    `number` counts the user's constraints. One that is not `written` defines a helper, and is never named.
    """

    smaller: Signomial
    larger: Signomial
    is_equality: bool = False
    written: sp.Basic | None = None
    number: int | None = None
    defines: sp.Symbol | None = None

    @cached_property
    def excess(self) -> Signomial:
        return added([self.smaller, negated(self.larger)])

    def __str__(self) -> str:
        return "a relation that SymPy has found false" if self.written is sp.false else str(self.written)


@dataclass(frozen=True)
class Helper:
    """A variable that stands for `written`: the sum, Max, Min or exp, by `kind`, of `bodies`.

    `source` is the part of the user's program that called for it.
    """

    kind: type
    bodies: tuple[Signomial, ...]
    written: sp.Expr
    source: sp.Expr


@dataclass(frozen=True)
class Primal:
    """`objective` is minimised. The helpers come last among `variables`.

    The reduction holds wherever each constant in `signs` has that sign. The dual states `assumptions`.
    """

    statement: Statement
    objective: Signomial
    constraints: tuple[Constraint, ...]
    variables: tuple[sp.Symbol, ...]
    helpers: Mapping[sp.Symbol, Helper] = field(repr=False)
    signs: Mapping[sp.Expr, int]
    assumptions: tuple[sp.Basic, ...]

    @cached_property
    def meanings(self) -> dict[sp.Symbol, sp.Expr]:
        return {symbol: helper.written for symbol, helper in self.helpers.items()}

    def between(self, limits: Mapping[sp.Symbol, tuple[sp.Symbol, sp.Symbol]]) -> "Primal":
        """With each of these variables held by two new parameters: its floor, and one over its cap."""
        rows = []
        for variable, (floor, inverse_cap) in limits.items():
            whole = sp.Ge(variable, 1, evaluate=False)
            rows.append(Constraint({CONSTANT: floor}, monomial(variable), written=whole))
            rows.append(Constraint(monomial(variable, inverse_cap), {CONSTANT: sp.S.One}))
        return replace(self, constraints=(*self.constraints, *rows))

    def fixing(self, fixed: tuple[sp.Symbol, ...]) -> "Primal":
        """With these variables as parameters."""

        def moved(signomial: Signomial) -> Signomial:
            held = {powers: frozenset(pair for pair in powers if pair[0] in fixed) for powers in signomial}
            return added(
                {whole - part: Term(signomial[whole], part).expression} for whole, part in held.items()
            )

        return replace(
            self,
            objective=moved(self.objective),
            constraints=tuple(
                replace(row, smaller=moved(row.smaller), larger=moved(row.larger)) for row in self.constraints
            ),
            variables=tuple(variable for variable in self.variables if variable not in fixed),
        )
