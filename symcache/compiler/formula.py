"""A formula as its author states it, validated: what the compiler and the auditor both start from."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import sympy as sp

from symcache.errors import InputError
from symcache.exact.realising import realised
from symcache.functions.landmarks import depth
from symcache.graph.domain import Domain, Range, ranges_of
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import Node
from symcache.graph.size import require_modest_size
from symcache.graph.walking import postorder, symbols_in

DEFAULT_TOLERANCE = 1e-12
DEFAULT_SAMPLES = 200
_LARGEST_FULLY_SAMPLED = 150


@dataclass(frozen=True, eq=False)
class Formula:
    """`expression` is the truth that code is audited against; `computed_as` is what the code evaluates.

    Both may use the symbols that `where` defines, each in terms of the arguments and the earlier ones.
    """

    name: str
    expression: sp.Basic
    computed_as: sp.Basic
    where: Mapping[sp.Symbol, sp.Expr]
    ranges: Mapping[sp.Symbol, Range]
    wrt: tuple[sp.Symbol, ...]
    tolerance: float
    samples: int
    summary: str
    equation: str

    @property
    def arguments(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.ranges)

    @cached_property
    def truths(self) -> tuple[Node, ...]:
        """The graph of each entry of `expression`."""
        return self._entries(self.expression)

    @cached_property
    def methods(self) -> tuple[Node, ...]:
        """The graph of each entry of `computed_as`."""
        return self.truths if self.computed_as is self.expression else self._entries(self.computed_as)

    @property
    def nesting(self) -> int:
        """How many integrals, series and roots lie one inside another."""
        return max(map(depth, self.truths), default=0)

    @cached_property
    def points(self) -> int:
        """`samples`, thinned to as little as a third for a large formula, where each point costs most."""
        share = _LARGEST_FULLY_SAMPLED / max(1, len(postorder(self.truths)))
        return math.ceil(self.samples * min(1, max(share, 1 / 3)))

    @property
    def shape(self) -> tuple[int, ...]:
        return getattr(self.expression, "shape", ())

    @cached_property
    def labels(self) -> dict[Node, str]:
        """The steps that the author named."""
        return {part: symbol.name for symbol, part in reversed(self._lowering.given.items())}

    @cached_property
    def _lowering(self) -> Lowering:
        lower = Lowering()
        for symbol, definition in self.where.items():
            lower.name(symbol, lower(definition))
        return lower

    def _entries(self, whole: sp.Basic) -> tuple[Node, ...]:
        return tuple(
            realised(self._lowering(entry), self.ranges) for entry in (whole if whole.is_Matrix else [whole])
        )

    def in_arguments(self) -> sp.Basic:
        """The expression with every symbol of `where` replaced by its definition."""
        expression = self.expression
        for symbol, definition in reversed(list(self.where.items())):
            expression = expression.xreplace({symbol: definition})
        return expression


def make_formula(
    name: str,
    expression: Any,
    arguments: Iterable[sp.Symbol],
    *,
    domain: Domain | None = None,
    wrt: Iterable[sp.Symbol] | None = (),
    tolerance: float = DEFAULT_TOLERANCE,
    where: Mapping[sp.Symbol, Any] | None = None,
    computed_as: Any = None,
    samples: int = DEFAULT_SAMPLES,
    summary: str = "",
    equation: str = "",
) -> Formula:
    """Validate what a user wrote, or raise an InputError that names the fault."""
    arguments = _symbols(arguments, "The arguments")
    wrt = _symbols(() if wrt is None else wrt, "The entries of wrt")
    if strangers := [symbol for symbol in wrt if symbol not in arguments]:
        raise InputError(f"wrt lists arguments only, but {strangers[0]} is not among {list(arguments)}.")
    if not (isinstance(tolerance, Real) and 0 < float(tolerance) < 1):
        raise InputError(f"The tolerance is a number between 0 and 1; got {tolerance!r}.")
    if not (isinstance(samples, int) and samples > 0):
        raise InputError(f"samples is a positive whole number; got {samples!r}.")
    known = set(arguments)
    definitions = {}
    for symbol, definition in (where or {}).items():
        if not isinstance(symbol, sp.Symbol) or symbol in known:
            raise InputError(f"The keys of where are symbols that are not arguments; got {symbol!r}.")
        definitions[symbol] = _expression(definition, known)
        known.add(symbol)
    expression = _expression(expression, known)
    computed_as = expression if computed_as is None else _expression(computed_as, known)
    if getattr(computed_as, "shape", ()) != getattr(expression, "shape", ()):
        raise InputError("computed_as must have the same shape as the expression that it computes.")
    ranges = ranges_of(arguments, domain)
    return Formula(
        name, expression, computed_as, definitions, ranges, wrt, float(tolerance), samples, summary, equation
    )


def _symbols(given: Any, what: str) -> tuple[sp.Symbol, ...]:
    if isinstance(given, sp.Symbol):
        return (given,)
    if isinstance(given, str | set | frozenset) or not isinstance(given, Iterable):
        raise InputError(f"{what} are SymPy symbols in a list, which fixes their order; got {given!r}.")
    symbols = tuple(given)
    for index, symbol in enumerate(symbols):
        if not isinstance(symbol, sp.Symbol):
            raise InputError(f"{what} are SymPy symbols; got {symbol!r}.")
        if symbol in symbols[:index]:
            raise InputError(f"{what} list each symbol once, but {symbol} appears twice.")
    return symbols


def _expression(given: Any, known: set[sp.Symbol]) -> sp.Basic:
    try:
        expression = (
            given.as_immutable() if isinstance(given, sp.MatrixBase) else sp.sympify(given, strict=True)
        )
    except sp.SympifyError:
        expression = None
    if not isinstance(expression, sp.Expr | sp.MatrixBase):
        raise InputError(
            f"A formula is a SymPy expression or Matrix; got the {type(given).__name__} {given!r}."
        )
    require_modest_size(expression)
    if missing := sorted(symbols_in(expression) - known, key=str):
        twins = {symbol.name for symbol in known} & {str(symbol) for symbol in missing}
        advice = (
            f"An argument named {min(twins)} has other assumptions" if twins else "Add it to the arguments"
        )
        raise InputError(f"Every symbol must be an argument, but {missing[0]} is not. {advice}.")
    return expression
