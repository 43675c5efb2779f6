"""The program for SCIP as its author wrote it. Linear parts stay linear, and (x − 3)⁶ is not multiplied out.

Each variable and each sum is divided by its size at the centre, so that SCIP meets numbers near 1.
"""

from collections import Counter
from collections.abc import Sequence
from functools import reduce
from statistics import median_low
from typing import Any, NamedTuple

import numpy as np
import pyscipopt as scip
import sympy as sp

from symcache.programs.algebra.primal import Primal
from symcache.programs.algebra.statement import sides_of
from symcache.programs.numeric.batches import Floats
from symcache.programs.numeric.constants import Values, signed_log_of, value_of
from symcache.programs.spatial.scip import CANCELLING, Frame, Run, Unsuitable

_WIDEST_LOG, _LARGEST = np.log(1e7), 1e12
# A difference is smaller than its terms, and SCIP's absolute tolerance would swamp its powers.
_FINER = np.log(8)


class _Atom(NamedTuple):
    """A variable, a sum or a function. It lies between `least` and `most`, which bounds its size too."""

    expression: Any
    least: float
    most: float


class _Product(NamedTuple):
    """sign · exp(log) · each atom, by its number, to its power."""

    sign: float
    log: float
    powers: dict[int, float]

    def times(self, other: "_Product") -> "_Product":
        powers: Any = Counter(self.powers)
        powers.update(other.powers)
        return _Product(self.sign * other.sign, self.log + other.log, {a: p for a, p in powers.items() if p})


_MINUS = _Product(-1, 0, {})


class Literal(Run):
    def __init__(self, primal: Primal, values: Values, frame: Frame) -> None:
        super().__init__(frame)
        statement = primal.statement
        self.values, self.unknowns = values, []
        self.atoms: list[_Atom] = []
        self.known: dict[sp.Expr, _Product] = {}
        self.scales = np.where(frame.whole, 0, frame.centre)
        for at, variable in enumerate(statement.variables):
            low, high = np.exp(np.array(frame.box)[:, at] - self.scales[at])
            unknown = self.whole_variable(at) if frame.whole[at] else self.model.addVar(lb=low, ub=high)
            self.unknowns.append(unknown)
            self.known[variable] = self._atom(unknown, low, high, self.scales[at])
        named = [row.written for row in primal.constraints if row.defines and row.written is not None]
        for relation in (*statement.relations, *named):
            if relation.free_symbols - set(values):
                self._constrain(relation)
        terms = self._terms(-statement.objective if statement.maximize else statement.objective)
        if any(term.sign < 0 and term.log > np.log(frame.unit) + CANCELLING for term in terms):
            raise Unsuitable
        if len(terms) == 1 and self._suits_logarithms(terms[0].powers):
            ((sign, log, powers),) = terms
            self.minimise_product(sign, self._logarithm(powers) + float(log - np.log(frame.unit)))
        else:
            self.minimise(self._sum(terms, np.log(frame.unit), is_row=True).expression)

    def logs(self, found: Floats) -> Floats:
        return np.log(np.maximum(found, 1e-12)) + self.scales[: len(found)]

    def _constrain(self, relation: sp.Basic) -> None:
        smaller, larger, is_equality = sides_of(relation)
        terms, _ = self._factored([*self._terms(smaller), *map(_MINUS.times, self._terms(larger))], 0)
        self.require(self._sum(terms, self._size(terms), is_row=True).expression, is_equality)

    def _factored(self, terms: list[_Product], first: int) -> tuple[list[_Product], _Product]:
        """Take out what half the terms share, of the atoms from `first` on: 1 + a/b is (b + a)/b."""
        shared = {
            atom for term in terms for atom in term.powers if atom >= first and self.atoms[atom].least > 0
        }
        common = {atom: median_low(term.powers.get(atom, 0) for term in terms) for atom in sorted(shared)}
        inverse = _Product(1, 0, {atom: -power for atom, power in common.items()})
        return [term.times(inverse) for term in terms], _Product(1, 0, common)

    def _terms(self, expression: sp.Expr) -> list[_Product]:
        return [term for term in map(self._read, sp.Add.make_args(expression)) if term.sign]

    def _read(self, expression: sp.Expr) -> _Product:
        if expression not in self.known:
            self.known[expression] = self._built(expression)
        return self.known[expression]

    def _built(self, expression: sp.Expr) -> _Product:
        if expression.free_symbols <= self.values.keys():
            sign, log = (np.asarray(part).item() for part in signed_log_of(expression, self.values))
            return _Product(sign, log, {})
        if expression.is_Mul:
            return reduce(_Product.times, map(self._read, expression.args))
        if expression.is_Add:
            terms, common = self._factored(self._terms(expression), len(self.unknowns))
            unit = self._size(terms) - _FINER * (len({term.sign for term in terms}) > 1)
            return self._atom(*self._sum(terms, unit), unit).times(common)
        if isinstance(expression, sp.Max | sp.Min | sp.Abs):
            return self._extreme(expression)
        if expression.exp.free_symbols <= self.values.keys():
            base, power = (
                self._read(expression.base),
                np.asarray(value_of(expression.exp, self.values)).item(),
            )
            powers = {atom: own * power for atom, own in base.powers.items() if power}
            return _Product(np.power(base.sign, power), base.log * power, powers)
        argument = self._sum(self._terms(expression.exp * sp.log(expression.base)), 0)
        return self._atom(scip.exp(argument.expression), np.exp(argument.least), np.exp(argument.most), 0)

    def _extreme(self, expression: sp.Expr) -> _Product:
        arguments = expression.args * 2 if isinstance(expression, sp.Abs) else expression.args
        terms = [self._read(argument) for argument in arguments]
        terms[-1] = _MINUS.times(terms[-1]) if isinstance(expression, sp.Abs) else terms[-1]
        sign, choose = (-1, min) if isinstance(expression, sp.Min) else (1, max)
        parts, least, most = zip(*(self._sum([term], self._size(terms)) for term in terms), strict=True)
        extreme = reduce(lambda one, other: (one + other + sign * abs(one - other)) / 2, parts)
        return self._atom(extreme, choose(least), max(most), self._size(terms))

    def _atom(self, expression: Any, least: float, most: float, log: float) -> _Product:
        self.atoms.append(_Atom(expression, least, most))
        return _Product(1, log, {len(self.atoms) - 1: 1})

    def _size(self, terms: Sequence[_Product]) -> float:
        return max((term.log for term in terms if term.sign), default=0)

    def _sum(self, terms: Sequence[_Product], unit: float, *, is_row: bool = False) -> _Atom:
        """Wherever a row holds, its negative terms cap the others."""
        total, least, most = scip.Expr(), 0.0, 0.0
        for term in (term for term in terms if term.sign):
            product, scale = self._product(term.powers), term.sign * np.exp(term.log - unit)
            if term.powers and abs(term.log - unit) > _WIDEST_LOG:
                if abs(scale) * product.most > 1e-11:
                    raise Unsuitable
                continue
            capped = is_row and scale > 0 and product.least >= 0
            if not (capped or max(abs(scale), 1) * product.most < _LARGEST):
                raise Unsuitable
            total = total + float(scale) * product.expression
            least += scale * (product.least if scale > 0 else product.most)
            most += abs(scale) * product.most
        return _Atom(total, least, most)

    def _product(self, powers: dict[int, float]) -> _Atom:
        factors = [(self.atoms[atom], power) for atom, power in powers.items()]
        # SCIP leaves out a sliver beside a pole.
        if any(power < 0 and not atom.least > np.exp(-_WIDEST_LOG) for atom, power in factors):
            raise Unsuitable
        most = np.prod([np.power(atom.most if power > 0 else atom.least, power) for atom, power in factors])
        least = np.prod([np.power(atom.least if power > 0 else atom.most, power) for atom, power in factors])
        if self._suits_logarithms(powers):
            return _Atom(scip.exp(self._logarithm(powers)), least, most)
        product = scip.quickprod(self._raised(atom, power) for atom, power in factors)
        return _Atom(product, least if all(atom.least >= 0 for atom, _ in factors) else -most, most)

    def _suits_logarithms(self, powers: dict[int, float]) -> bool:
        """Whether it is a long product of positive factors, not all of them variables."""
        positive = all(self.atoms[atom].least > np.exp(-_WIDEST_LOG) for atom in powers)
        return positive and len(powers) > 2 and max(powers) >= len(self.unknowns)

    def _logarithm(self, powers: dict[int, float]) -> Any:
        if not all(self.atoms[atom].most < _LARGEST for atom in powers):
            raise Unsuitable
        return scip.quicksum(power * scip.log(self.atoms[atom].expression) for atom, power in powers.items())

    def _raised(self, atom: _Atom, power: float) -> Any:
        if power % 1 and atom.least < 0:
            # SCIP's presolver can round such a base below zero, and then calls the program infeasible.
            base = self.model.addVar(lb=0)
            self.require(base - atom.expression, True)
            return base ** float(power)
        # PySCIPOpt would multiply out a whole power of a polynomial.
        return atom.expression if power == 1 else scip.scip.buildGenExprObj(atom.expression) ** float(power)
