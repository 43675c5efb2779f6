"""What the checker is asked, validated, and the verdict that it gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Context, Inexact
from html import escape
from typing import Any, Literal

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom, BooleanFunction

from symcache.errors import InputError
from symcache.graph.domain import Domain, Range, ranges_of
from symcache.graph.size import require_modest_size

Status = Literal["proved", "refuted", "supported", "undecided"]
Method = Literal["sympy", "symbolic", "balls", "cases", "closed forms"]
Point = dict[sp.Symbol, sp.Expr]
_MOST_DIGITS = 200
_COLOURS = {"proved": "#1a7f37", "refuted": "#cf222e", "supported": "#9a6700", "undecided": "#656d76"}


@dataclass(frozen=True)
class Verdict:
    """`counterexample` maps each symbol to an exact number if the claim is refuted, and is None otherwise.

    `method` is the kind of proof, or "sympy" if SymPy made the claim True or False before it was checked.
    """

    status: Status
    counterexample: Point | None
    explanation: str
    method: Method | None = field(default=None, compare=False)

    def __str__(self) -> str:
        return f"{self.status}: {self.explanation}"

    def _repr_html_(self) -> str:
        badge = f"background:{_COLOURS[self.status]};color:#fff;border-radius:1em;padding:.1em .7em"
        return f'<p><b style="{badge}">{self.status}</b> {escape(self.explanation)}</p>'

    def __bool__(self) -> bool:
        raise InputError('A verdict has four outcomes, so it is not true or false. Test .status == "proved".')


@dataclass(frozen=True)
class Question:
    """`hint` holds values to try first, for some or all of the symbols."""

    statement: sp.Basic
    ranges: dict[sp.Symbol, Range]
    hint: Point


def make_question(
    statement: Any, domain: Domain | None, at: Mapping[sp.Symbol, Any] | None = None
) -> Question:
    """Validate what a user wrote, or raise an InputError that names the fault."""
    if isinstance(statement, bool):
        raise InputError(
            f"A claim is a SymPy relation; got Python's {statement}. "
            "Write sp.Eq(a, b) or sp.Ne(a, b): == and != only compare how expressions are written."
        )
    if isinstance(statement, sp.Basic):
        require_modest_size(statement)
    _require_relations(statement)
    symbols = sorted(statement.free_symbols, key=sp.default_sort_key)
    for symbol in symbols:
        if not (isinstance(symbol, sp.Symbol) and symbol.is_commutative):
            raise InputError(f"The unknowns of a claim are SymPy symbols for real numbers; {symbol} is not.")
        if symbol.is_complex and not symbol.is_real:
            raise InputError(
                f"Symbols range over real numbers, but {symbol} is declared complex. Write it as a + I*b."
            )
    if not (at is None or (isinstance(at, Mapping) and all(isinstance(key, sp.Symbol) for key in at))):
        raise InputError(f"at maps symbols to numbers, as in {{x: 2}}; got {at!r}.")
    hint = {symbol: _exact(symbol, value) for symbol, value in (at or {}).items()}
    if isinstance(statement, BooleanAtom):
        # SymPy has already settled it and dropped its symbols, but a counterexample should still name them.
        named = [*domain, *hint] if isinstance(domain, Mapping) else [*hint]
        symbols = [symbol for symbol in dict.fromkeys(named) if isinstance(symbol, sp.Symbol)]
    return Question(statement, ranges_of(symbols, domain), hint)


def describe(point: Point) -> str:
    return ", ".join(f"{symbol} = {number_text(value)}" for symbol, value in point.items())


def number_text(value: sp.Expr) -> str:
    """An exact number. One with many digits is written as a decimal, if that is exact."""
    if value.is_Rational and max(abs(value.p), value.q) > 10**6:
        context = Context(prec=_MOST_DIGITS)
        short = context.normalize(context.divide(value.p, value.q))
        if not context.flags[Inexact]:
            return format(short, "f" if -7 < short.adjusted() < 10 else "g").replace("e+", "e")
    return str(value)


def _require_relations(statement: Any) -> None:
    if isinstance(statement, BooleanFunction):
        for part in statement.args:
            _require_relations(part)
    elif isinstance(statement, Relational):
        matrices = [side for side in statement.args if isinstance(side, sp.MatrixBase)]
        if matrices and (len(matrices) == 1 or matrices[0].shape != matrices[1].shape):
            raise InputError(f"A matrix is compared with a matrix of the same shape; got {statement}.")
        if not all(isinstance(side, sp.Expr) for side in statement.args):
            raise InputError(f"The sides of a relation are numbers or expressions; got {statement}.")
    elif not isinstance(statement, BooleanAtom):
        raise InputError(
            "A claim is a SymPy relation such as sp.Eq(a, b) or a <= b, or several joined by & and |; "
            f"got the {type(statement).__name__} {statement!r}."
        )


def _exact(symbol: sp.Symbol, value: Any) -> sp.Expr:
    free = sp.Dummy()
    try:
        return ranges_of([free], {free: (value, value)})[free].low
    except InputError:
        raise InputError(f"at maps symbols to real numbers; got {value!r} for {symbol}.") from None
