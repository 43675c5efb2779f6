"""A geometric program in standard form: a posynomial to minimise, posynomials ≤ 1 and monomials = 1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import sympy as sp

from symcache.errors import InputError, NoSolutionError
from symcache.programs.algebra.primal import Constraint, Primal
from symcache.programs.algebra.terms import CONSTANT, Term, in_order, nearest_fraction, terms_of

Posynomial = tuple[Term, ...]


@dataclass(frozen=True)
class StandardForm:
    """`assumptions` are what the parameters must satisfy for the program to take this form.

    `meanings` gives the expression that each helper among `variables` stands for.
    """

    objective: Posynomial
    inequalities: tuple[Posynomial, ...]
    equalities: tuple[Term, ...]
    variables: tuple[sp.Symbol, ...]
    assumptions: tuple[sp.Basic, ...]
    meanings: Mapping[sp.Symbol, sp.Expr]

    @property
    def terms(self) -> tuple[Term, ...]:
        return (*self.objective, *(term for terms in self.inequalities for term in terms), *self.equalities)

    @property
    def groups(self) -> list[range]:
        """The places in `terms` of the objective and then of each inequality."""
        groups = [range(len(self.objective))]
        for terms in self.inequalities:
            groups.append(range(groups[-1].stop, groups[-1].stop + len(terms)))
        return groups

    @property
    def exponents(self) -> sp.Matrix:
        return exponent_matrix(self.terms, self.variables)


def exponent_matrix(terms: Sequence[Term], variables: Sequence[sp.Symbol]) -> sp.Matrix:
    """A row for each variable and a column for each term."""
    return sp.Matrix(len(variables), len(terms), lambda i, j: terms[j].exponent(variables[i]))


def with_fractions(form: StandardForm) -> StandardForm:
    """With 0.7 as 7/10, so that what should cancel does.

    Floats of many digits stay, and so do all beside a power such as 0.71, whose exact value is slow to find.
    """
    if any(power.is_Rational and power.q > 4 for power in form.exponents):
        return form

    def exact(terms: Posynomial) -> Posynomial:
        floats = {number for term in terms for number in term.coefficient.atoms(sp.Float)}
        fractions = {number: nearest_fraction(float(number)) for number in floats if 1e-6 < abs(number) < 1e6}
        short = {number: value for number, value in fractions.items() if abs(value.p) * value.q < 1e9}
        return tuple(replace(term, coefficient=term.coefficient.xreplace(short)) for term in terms)

    return replace(
        form,
        objective=exact(form.objective),
        inequalities=tuple(map(exact, form.inequalities)),
        equalities=exact(form.equalities),
    )


def standard_form(primal: Primal) -> StandardForm:
    """A coefficient whose sign depends on the parameters is taken to have the sign that makes this a GP."""
    if primal.statement.wholes:
        raise InputError(f"A dual needs continuous variables, and {primal.statement.wholes[0]} is whole.")
    for helper in primal.helpers.values():
        if helper.kind is sp.exp:
            raise InputError(f"A dual has a weight for each term, and {helper.written} is an endless sum.")
    objective = in_order(terms_of(primal.objective))
    if primal.statement.maximize and len(objective) == 1:
        objective = (Term(sp.S.NegativeOne, CONSTANT).over(objective[0]),)
    several = primal.statement.maximize and len(objective) > 1
    if several or not objective or any(term.coefficient.is_negative for term in objective):
        kind = "monomial to maximise" if primal.statement.maximize else "posynomial"
        raise InputError(
            f"Only a geometric program has a dual, and the objective {primal.statement.objective} is not a "
            f"{kind}."
        )
    inequalities, equalities = [], []
    assumptions = [*primal.assumptions, *(term.coefficient > 0 for term in objective)]
    for constraint in primal.constraints:
        terms = terms_of(constraint.excess)
        if set(constraint.excess) <= {CONSTANT}:
            excess = constraint.excess.get(CONSTANT, sp.S.Zero)
            assumptions.append(sp.Eq(excess, 0) if constraint.is_equality else excess <= 0)
        elif constraint.is_equality or not all(term.coefficient.is_negative for term in terms):
            bound = _bound(terms, constraint, primal)
            rest = [term for term in terms if term is not bound]
            ratios = in_order(term.over(Term(-bound.coefficient, bound.powers)) for term in rest)
            if constraint.is_equality:
                equalities.append(ratios[0])
                assumptions.append(ratios[0].coefficient > 0)
            else:
                inequalities += [ratios] if ratios else []
                assumptions += [-bound.coefficient > 0, *(term.coefficient > 0 for term in rest)]
        if assumptions[-1] is sp.false:
            raise NoSolutionError(f"The program has no dual, since {constraint} never holds.")
    undecided = tuple(dict.fromkeys(assumption for assumption in assumptions if assumption is not sp.true))
    return StandardForm(
        objective, tuple(inequalities), tuple(equalities), primal.variables, undecided, primal.meanings
    )


def _bound(terms: list[Term], constraint: Constraint, primal: Primal) -> Term:
    """The one term that stands on the larger side."""
    unsigned = [term for term in terms if not (term.coefficient.is_positive or term.coefficient.is_negative)]
    negative = [term for term in terms if term.coefficient.is_negative]
    candidates = (
        negative
        or [term for term in unsigned if constraint.larger.get(term.powers) == -term.coefficient]
        or [term for term in unsigned if term.powers in constraint.larger]
        or unsigned
    )
    if not candidates or (constraint.is_equality and len(terms) == 1):
        raise NoSolutionError(f"The program has no dual, since {constraint} never holds.")
    if len(terms) > 2 if constraint.is_equality else len(candidates) > 1:
        fault = (
            f"this one gains by making the sum {primal.meanings[constraint.defines]} larger"
            if constraint.defines
            else f"{constraint} is neither posynomial <= monomial nor an equality of two monomials"
        )
        raise InputError(f"Only a geometric program has a dual, and {fault}.")
    return candidates[0]
