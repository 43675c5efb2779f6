"""A program as its author states it, validated."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import sympy as sp

from symcache.errors import InputError


@dataclass(frozen=True)
class Statement:
    objective: sp.Expr
    relations: tuple[sp.Basic, ...]
    variables: tuple[sp.Symbol, ...]
    parameters: tuple[sp.Symbol, ...]
    maximize: bool

    @property
    def wholes(self) -> tuple[sp.Symbol, ...]:
        return tuple(variable for variable in self.variables if variable.is_integer)


def read_statement(
    objective: sp.Expr,
    constraints: Iterable[sp.Basic] = (),
    parameters: Iterable[sp.Symbol] = (),
    maximize: bool = False,
) -> Statement:
    """Validate what a user wrote, or raise an InputError that names the fault."""
    parameters = tuple(dict.fromkeys(_parameter(given) for given in as_list(parameters, "parameters")))
    objective = _objective(objective)
    relations = [_relation(given) for given in _flattened(as_list(constraints, "constraints"))]
    symbols = objective.free_symbols.union(*(relation.free_symbols for relation in relations))
    constants = frozenset(parameters)
    _require_distinct_names(symbols | constants)
    variables = tuple(_variable(symbol) for symbol in sorted(symbols - constants, key=lambda s: s.name))
    return Statement(objective, tuple(relations), variables, parameters, bool(maximize))


def sides_of(relation: sp.Basic) -> tuple[sp.Expr, sp.Expr, bool]:
    """The smaller side, the larger one, and whether they must be equal."""
    if isinstance(relation, sp.Equality):
        return relation.lhs, relation.rhs, True
    return relation.lts, relation.gts, False


def as_list(given: object, what: str) -> list[object]:
    if given is None:
        return []
    if isinstance(given, set | frozenset):
        return sorted(given, key=str)
    if isinstance(given, Iterable) and not isinstance(given, str):
        return list(given)
    if isinstance(given, sp.Basic | bool):
        return [given]
    raise InputError(f"The {what} are given in a list; got {given!r}.")


def _flattened(constraints: Iterable[object]) -> Iterator[object]:
    for given in constraints:
        if isinstance(given, sp.And):
            yield from given.args
        elif isinstance(given, list | tuple):
            yield from _flattened(given)
        elif isinstance(given, np.ndarray):
            yield from _flattened(given.flat)
        else:
            yield given


def _parameter(given: object) -> sp.Symbol:
    if not isinstance(given, sp.Symbol):
        raise InputError(f"Parameters are SymPy symbols; got {given!r}.")
    return given


def _objective(given: object) -> sp.Expr:
    try:
        objective = sp.sympify(given, strict=True)
    except sp.SympifyError:
        objective = None
    if not isinstance(objective, sp.Expr) or objective.is_Matrix:
        raise InputError(f"The objective is one SymPy expression; got the {type(given).__name__} {given!r}.")
    return objective


def _relation(given: object) -> sp.Basic:
    if given is False:
        raise InputError(
            "A constraint is Python's False, which is what == makes of two expressions. Write sympy.Eq(a, b)."
        )
    if given is True or given is sp.true or given is sp.false or isinstance(given, np.bool_):
        return sp.true if given else sp.false
    if isinstance(given, sp.StrictLessThan | sp.StrictGreaterThan):
        raise InputError(f"A minimum need not exist under the strict inequality {given}. Write <= or >=.")
    if not (
        isinstance(given, sp.LessThan | sp.GreaterThan | sp.Equality)
        and all(isinstance(side, sp.Expr) for side in given.args)
    ):
        raise InputError(f"A constraint is a <= b, a >= b or sympy.Eq(a, b); got {given!r}.")
    return given


def _require_distinct_names(symbols: Iterable[sp.Basic]) -> None:
    names: set[str] = set()
    for symbol in symbols:
        if not isinstance(symbol, sp.Symbol):
            raise InputError(f"Variables are plain SymPy symbols, and {symbol} is not one.")
        if symbol.name in names and not symbol.is_Dummy:
            raise InputError(
                f"Two symbols are named {symbol}, with different assumptions. Use the same one throughout."
            )
        names.add(symbol.name)


def _variable(symbol: sp.Symbol) -> sp.Symbol:
    if not symbol.is_positive:
        whole = ", integer=True" if symbol.is_integer else ""
        raise InputError(
            f"Variables are positive, and {symbol} is not declared so. "
            f"Make it with Symbol({symbol.name!r}, positive=True{whole}), or list it as a parameter."
        )
    if symbol.is_even or symbol.is_odd or symbol.is_prime or symbol.is_composite:
        raise InputError(f"A whole variable takes every whole value, but {symbol} is declared to skip some.")
    return symbol
