"""What an author records in a derivation file: formulas to emit, claims to prove and errata to refute."""

import inspect
import traceback
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from symcache.claims.question import Question, make_question
from symcache.compiler.formula import DEFAULT_SAMPLES, DEFAULT_TOLERANCE, Formula, make_formula
from symcache.errors import InputError
from symcache.graph.domain import Domain

_RELATIONS = {"==": sp.Eq, "!=": sp.Ne, "<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge}


@dataclass(frozen=True)
class Place:
    file: str
    line: int

    def __str__(self) -> str:
        return f"{self.file}, line {self.line}"


@dataclass(frozen=True)
class Claim:
    name: str
    question: Question
    place: Place


@dataclass(frozen=True)
class Erratum(Claim):
    """A published statement that must be refuted. Its `name` is its id."""

    printed: str
    correction: str


@dataclass(frozen=True)
class Contents:
    """Everything that one Derivation has recorded, in the author's order."""

    title: str
    place: Place
    formulas: dict[Formula, Place] = field(default_factory=dict)
    claims: list[Claim] = field(default_factory=list)
    errata: list[Erratum] = field(default_factory=list)


class Derivation:
    """The one module-level object of a derivation file. It only records; `symcache derive` does the work."""

    def __init__(self, title: str) -> None:
        self._contents = Contents(_text(title, "A derivation's title"), _caller())

    def __repr__(self) -> str:
        return f"Derivation({self._contents.title!r})"

    def formula(
        self,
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
    ) -> sp.Expr:
        """Emit `name(*arguments)` and, given `wrt`, `name_gradient`. Return the expression, for later steps.

        `where` names intermediate results. `computed_as` is what the code evaluates, if that differs from
        `expression`, which it is audited against at `samples` random points of `domain`.
        """
        _require_new(name, "formula", (formula.name for formula in self._contents.formulas))
        formula = make_formula(
            name,
            expression,
            arguments,
            domain=domain,
            wrt=wrt,
            tolerance=tolerance,
            where=where,
            computed_as=computed_as,
            samples=samples,
            summary=summary,
            equation=equation,
        )
        self._contents.formulas[formula] = _caller()
        return formula.in_arguments()

    def claim(self, name: str, statement: Any, *rest: Any, domain: Domain | None = None) -> None:
        """Record a statement that must hold: `claim(name, left, "<=", right)`, or one SymPy relation.

        In the first form both sides reach the checker, since SymPy gets no chance to settle the relation.
        """
        _text(name, "A claim's name")
        self._contents.claims.append(Claim(name, make_question(_relate(statement, rest), domain), _caller()))

    def erratum(
        self,
        id: str,
        statement: Any,
        *rest: Any,
        printed: str,
        correction: str,
        domain: Domain | None = None,
        at: Mapping[sp.Symbol, Any] | None = None,
    ) -> None:
        """Record a published statement that must be refuted, written as for `claim`. `at` is tried first."""
        _require_new(id, "erratum", (erratum.name for erratum in self._contents.errata))
        words = _text(printed, "What was printed"), _text(correction, "The correction")
        question = make_question(_relate(statement, rest), domain, at)
        self._contents.errata.append(Erratum(id, question, _caller(), *words))


def contents_of(derivation: Derivation) -> Contents:
    return derivation._contents


def _relate(left: Any, rest: tuple[Any, ...]) -> Any:
    if not rest:
        return left
    if not (len(rest) == 2 and isinstance(rest[0], str) and rest[0] in _RELATIONS):
        raise InputError(
            f'Two sides are given as left, "<=", right, with one of {" ".join(_RELATIONS)} between them, '
            f"and a domain as domain=; got {', '.join(map(repr, rest))} after the left side."
        )
    try:
        sides = [sp.sympify(side, strict=True) for side in (left, rest[1])]
    except sp.SympifyError as error:
        raise InputError(f"Each side is a number or a SymPy expression; got {error.expr!r}.") from None
    return _RELATIONS[rest[0]](*sides, evaluate=False)


def _text(given: Any, what: str) -> str:
    if not (isinstance(given, str) and given.strip()):
        raise InputError(f"{what} is a string with some text in it; got {given!r}.")
    return given


def _require_new(name: Any, kind: str, taken: Iterable[str]) -> None:
    if _text(name, f"The name of each {kind}") in taken:
        raise InputError(f"Each {kind} has its own name, but {name!r} is used twice.")


def _caller() -> Place:
    """The top-level line that is running, even if it called a helper in another file."""
    for frame, line in traceback.walk_stack(inspect.currentframe()):
        if frame.f_code.co_name == "<module>":
            return Place(frame.f_code.co_filename, line)
    return Place("<unknown>", 0)
