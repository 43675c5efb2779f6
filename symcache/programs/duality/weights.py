"""The linear conditions on a geometric program's dual weights, and their general solution."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import sparse

from symcache.errors import NoSolutionError
from symcache.programs.duality.standard_form import StandardForm
from symcache.programs.geometric.recession import receding_direction


@dataclass(frozen=True)
class Conditions:
    """Equations in `weights`, one symbol for each of `terms`: one orthogonality for each of `variables`."""

    terms: tuple[sp.Expr, ...]
    variables: tuple[sp.Symbol, ...]
    exponents: sp.ImmutableMatrix
    weights: tuple[sp.Symbol, ...]
    normality: sp.Equality
    orthogonality: tuple[sp.Equality, ...]


def conditions_of(form: StandardForm) -> Conditions:
    weights = sp.symbols(f"delta_1:{len(form.terms) + 1}", real=True)
    exponents = sp.ImmutableMatrix(form.exponents)
    normality = sp.Eq(sp.Add(*weights[: len(form.objective)]), 1)
    orthogonality = tuple(sp.Eq(row, 0, evaluate=False) for row in exponents * sp.Matrix(weights))
    terms = tuple(term.expression.xreplace(form.meanings) for term in form.terms)
    variables = tuple(variable.xreplace(form.meanings) for variable in form.variables)
    return Conditions(terms, variables, exponents, weights, normality, orthogonality)


def solve_weights(
    form: StandardForm, names: Iterator[sp.Symbol]
) -> tuple[tuple[sp.Expr, ...], dict[sp.Symbol, int]]:
    """Every term's weight in terms of the free ones, and the term that each free weight belongs to.

    The earliest terms that can be free are, and they take their symbols from `names`. A redundant equality
    gets no weight. Exponents with parameters are taken to be in general position.
    """
    exponents, count = form.exponents, len(form.terms)
    signed = form.groups[-1].stop
    normality = sp.Matrix([[int(place < len(form.objective)) for place in range(count)]])
    system = normality.col_join(exponents)
    vanishing = _vanishing(exponents, signed)
    order = [*range(signed, count), *(place for place in reversed(range(signed)) if place not in vanishing)]
    reduced, pivots = echelon(system[:, order].row_join(sp.eye(system.rows, 1)))
    if len(order) in pivots:
        raise NoSolutionError(
            "No weights meet the normality and orthogonality conditions, so the program has no minimum: "
            "its objective can be driven to zero, if it is feasible at all."
        )
    loose = [column for column, place in enumerate(order) if column not in pivots and place < signed]
    free = dict(zip(reversed(loose), names, strict=False))
    weights = [sp.S.Zero] * count
    for column, symbol in free.items():
        weights[order[column]] = symbol
    for row, column in enumerate(pivots):
        others = (sp.factor(reduced[row, other]) * symbol for other, symbol in free.items())
        weights[order[column]] = sp.factor(reduced[row, -1]) - sp.Add(*others)
    if negative := [place for place in range(signed) if weights[place].is_negative]:
        term = form.terms[negative[0]].expression.xreplace(form.meanings)
        raise NoSolutionError(
            f"The term {term} needs the negative weight {weights[negative[0]]}, "
            "so the program has no minimum."
        )
    return tuple(weights), {symbol: order[column] for column, symbol in free.items()}


def echelon(matrix: sp.Matrix) -> tuple[sp.Matrix, Sequence[int]]:
    return matrix.rref(simplify=sp.cancel, iszerofunc=lambda entry: sp.cancel(entry) == 0)


def _vanishing(exponents: sp.Matrix, signed: int) -> set[int]:
    if exponents.free_symbols:
        return set()
    rows = sparse.csr_array(np.array(exponents.T.tolist(), float).reshape(exponents.cols, exponents.rows))
    return set(np.flatnonzero(receding_direction(rows[:signed], rows[signed:])[0]).tolist())
