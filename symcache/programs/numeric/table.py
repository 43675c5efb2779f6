"""A program's terms in one list, and the numeric systems that values of the parameters make of them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import sympy as sp
from scipy import sparse

from symcache.programs.algebra.primal import Primal
from symcache.programs.algebra.terms import CONSTANT
from symcache.programs.numeric.batches import Floats, Indices, Mask, taken
from symcache.programs.numeric.constants import Values, signed_log_of, value_of
from symcache.programs.numeric.exponents import Dense, Exponents, Sparse, suits_dense
from symcache.programs.numeric.system import System

_NUMBERS_IN_A_CHUNK = 2_400_000


@dataclass(frozen=True, eq=False)
class Numbers:
    """Each term's sign and log coefficient, and each nonzero exponent, for some instances."""

    signs: Floats
    logs: Floats
    powers: Floats

    def take(self, instances: Indices) -> "Numbers":
        powers = self.powers if len(self.powers) == 1 else taken(self.powers, instances)
        return Numbers(taken(self.signs, instances), taken(self.logs, instances), powers)


class Table:
    """Term 0 is a 1 that stands in for an objective without variables.

    The objective's constant is kept apart as `offset`, since it does not move the optimum.
    """

    def __init__(self, primal: Primal) -> None:
        self.primal = primal
        objective = dict(primal.objective)
        self.offset = objective.pop(CONSTANT, sp.S.Zero)
        signomials = [{CONSTANT: sp.S.One} | objective, *(row.excess for row in primal.constraints)]
        terms = [term for signomial in signomials for term in signomial.items()]
        self.coefficients = [coefficient for _, coefficient in terms]
        self.origins = np.repeat(np.arange(len(signomials)), [len(signomial) for signomial in signomials])
        self.equality = np.array([False, *(row.is_equality for row in primal.constraints)])
        column = {variable: place for place, variable in enumerate(primal.variables)}
        entries = [(at, column[x], power) for at, (powers, _) in enumerate(terms) for x, power in powers]
        self.places = np.array([entry[:2] for entry in entries], np.intp).reshape(-1, 2).T
        self.powers = [entry[2] for entry in entries]
        self.shape = (len(terms), len(column))
        self.dense = suits_dense(*self.shape)

    @property
    def chunk_size(self) -> int:
        """How many instances to work on at once."""
        return max(_NUMBERS_IN_A_CHUNK // (self.shape[0] * (self.shape[1] + 8)), 1) if self.dense else 1

    def evaluate(
        self, coefficients: Sequence[sp.Expr], powers: Sequence[sp.Expr], values: Values, count: int
    ) -> Numbers:
        """Of this table's own coefficients and powers, or of their derivatives."""
        signs, logs = np.empty((2, len(coefficients), count))
        for at, coefficient in enumerate(coefficients):
            signs[at], logs[at] = signed_log_of(coefficient, values)
        known = {power: value_of(power, values) for power in set(powers)}
        numbers = np.empty((len(powers), max(map(np.size, known.values()), default=1)))
        for at, power in enumerate(powers):
            numbers[at] = known[power]
        shared = (numbers == numbers[:, :1]).all()
        return Numbers(signs.T, logs.T, numbers.T[:1] if shared else numbers.T)

    def exponents(self, powers: Floats) -> Exponents:
        if not self.dense:
            return Sparse(sparse.csr_array((powers[0], tuple(self.places)), self.shape))
        array = np.zeros((len(powers), *self.shape), order="F")
        array[:, *self.places] = powers
        return Dense(array)

    def broken_rows(self, signs: Floats) -> Indices:
        """The constraints that these signs alone make false: a side with terms faces one with none."""
        positive, negative = self._rows_with(signs > 0), self._rows_with(signs < 0)
        broken = np.flatnonzero((positive & ~negative) | (self.equality & negative & ~positive))
        return broken[broken > 0]

    def live_terms(self, signs: Floats) -> Mask:
        """Those that are not zero, nor in an inequality that these signs alone make true."""
        live = (signs != 0) & self._rows_with(signs > 0)[self.origins]
        live[0] = not live[1:][self.origins[1:] == 0].any()
        return live

    def whole_system(self, numbers: Numbers) -> System:
        """Of instances that share their signs, with every term of the table."""
        origins, rows = np.unique(self.origins, return_inverse=True)
        exponents, negative = self.exponents(numbers.powers), numbers.signs[0] < 0
        return System(exponents, numbers.logs, negative, rows, self.equality[origins], origins)

    def _rows_with(self, terms: Mask) -> Mask:
        return np.bincount(self.origins[terms], minlength=len(self.equality)) > 0
