"""The dual of a geometric program, from its primal alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain, count

import sympy as sp

from symcache.errors import InputError, NoSolutionError
from symcache.programs.algebra.reduction import reduced
from symcache.programs.algebra.statement import Statement, as_list, read_statement
from symcache.programs.duality.bound import (
    always_tight,
    dual_factors,
    logarithm,
    product,
    recover,
    slope_factors,
)
from symcache.programs.duality.closed_form import Optimum, closed_form
from symcache.programs.duality.standard_form import StandardForm, exponent_matrix, standard_form
from symcache.programs.duality.weights import Conditions, conditions_of, solve_weights


@dataclass(frozen=True, eq=False)
class Dual:
    """Maximise `function`, which is q, over the free weights `variables`, subject to `constraints`.

    `weights` has one entry for each of `conditions.terms`. `stationarity` sets d log q/d weight to zero for
    each free weight. `assumptions` are what the parameters must satisfy for the program to be this GP.
    """

    function: sp.Expr
    log_function: sp.Expr
    variables: tuple[sp.Symbol, ...]
    weights: tuple[sp.Expr, ...]
    constraints: tuple[sp.Basic, ...]
    stationarity: tuple[sp.Equality, ...]
    conditions: Conditions = field(repr=False)
    assumptions: tuple[sp.Basic, ...]
    _form: StandardForm = field(repr=False)
    _free: Mapping[sp.Symbol, int] = field(repr=False)
    _power: int = field(repr=False)

    @property
    def degree_of_difficulty(self) -> int:
        """The number of free weights: terms − variables − 1, unless the conditions are degenerate."""
        return len(self.variables)

    @cached_property
    def primal(self) -> Mapping[sp.Symbol, sp.Expr]:
        """Each primal variable in terms of the free weights: the optimum, at the weights that maximise q."""
        tight = always_tight(self._form, self.weights, self.variables)
        return self._own(recover(self._form, self.weights, self.function, tight))

    @cached_property
    def optimum(self) -> Optimum | None:
        """The optimum in terms of the parameters alone, or None where no closed form was found."""
        if (found := closed_form(self._form, self.weights, self._free)) is None:
            return None
        return replace(found, objective=found.objective**self._power, variables=self._own(found.variables))

    def _own(self, point: Mapping[sp.Symbol, sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        meanings = self._form.meanings
        return {
            variable: point[variable].xreplace(meanings) for variable in point if variable not in meanings
        }


def dual(
    objective: sp.Expr,
    constraints: Iterable[sp.Basic] = (),
    parameters: Iterable[sp.Symbol] = (),
    *,
    free: Sequence[sp.Symbol] = (),
) -> Dual:
    """The dual of minimising `objective`. `free` names the free weights, which are otherwise r1, r2, …"""
    return dual_of(read_statement(objective, constraints, parameters), free)


def dual_conditions(
    objective: sp.Expr, constraints: Iterable[sp.Basic] = (), parameters: Iterable[sp.Symbol] = ()
) -> Conditions:
    """Normality and orthogonality alone, which can be stated even where they have no solution."""
    return conditions_of(standard_form(reduced(read_statement(objective, constraints, parameters))))


def dual_of(statement: Statement, names: Sequence[sp.Symbol] = ()) -> Dual:
    form = standard_form(reduced(statement))
    weights, free = solve_weights(form, _weight_symbols(statement, names))
    factors = dual_factors(form, weights)
    slopes = (logarithm(slope_factors(factors, weight)) for weight in free)
    signed = dict.fromkeys(weights[: form.groups[-1].stop])
    return Dual(
        function=product(factors),
        log_function=logarithm(factors),
        variables=tuple(free),
        weights=weights,
        constraints=tuple(sp.Ge(weight, 0, evaluate=False) for weight in signed if weight.has(*free)),
        stationarity=tuple(sp.Eq(slope, 0, evaluate=False) for slope in slopes),
        conditions=conditions_of(form),
        assumptions=(
            *form.assumptions,
            *_consistency(form),
            *(weight >= 0 for weight in signed if not weight.has(*free) and not weight.is_nonnegative),
        ),
        _form=form,
        _free=free,
        _power=-1 if statement.maximize else 1,
    )


def _consistency(form: StandardForm) -> Iterator[sp.Basic]:
    """A redundant equality has no weight, so the dual holds only if it agrees with the others."""
    for powers in exponent_matrix(form.equalities, form.variables).nullspace(simplify=sp.cancel):
        used = [(term, power) for term, power in zip(form.equalities, powers, strict=True) if power != 0]
        ratio = product([(term.coefficient, power) for term, power in used])
        if not ratio.is_number:
            yield sp.Eq(ratio, 1)
        elif abs(ratio.evalf(30) - 1) > 1e-12:
            equalities = ", ".join(f"{term.expression} = 1" for term, _ in used)
            raise NoSolutionError(f"The program has no dual, since these cannot all hold: {equalities}.")


def _weight_symbols(statement: Statement, names: Sequence[sp.Symbol]) -> Iterator[sp.Symbol]:
    taken = {symbol.name for symbol in (*statement.variables, *statement.parameters)}
    given = as_list(names, "free weights")
    for symbol in given:
        if not isinstance(symbol, sp.Symbol) or symbol.name in taken:
            raise InputError(f"Free weights are named by symbols that are not yet in use; got {symbol!r}.")
        taken.add(symbol.name)
    defaults = (f"r{number}" for number in count(1))
    return chain(given, (sp.Symbol(name, positive=True) for name in defaults if name not in taken))
