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
        self.minimise(self._sum(terms, np.log(frame.unit), is_row=True).expression)

    def logs(self, found: Floats) -> Floats:
        return np.log(np.maximum(found, 1e-12)) + self.scales[: len(found)]

    def _constrain(self, relation: sp.Basic) -> None:
        """Denominators that half the terms share are cleared, which often leaves a bilinear row."""
        smaller, larger, is_equality = sides_of(relation)
        terms = [*self._terms(smaller), *map(_MINUS.times, self._terms(larger))]
        shared = {atom for term in terms for atom in term.powers if self.atoms[atom].least > 0}
        factor = {atom: -median_low(term.powers.get(atom, 0) for term in terms) for atom in sorted(shared)}
        terms = [term.times(_Product(1, 0, factor)) for term in terms]
        self.require(self._sum(terms, self._size(terms), is_row=True).expression, is_equality)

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
            terms = self._terms(expression)
            unit = self._size(terms) - _FINER * (len({term.sign for term in terms}) > 1)
            return self._atom(*self._sum(terms, unit), unit)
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
        positive = all(atom.least > 0 for atom, _ in factors)
        if positive and len(factors) > 2 and max(powers) >= len(self.unknowns):
            logs = scip.quicksum(power * scip.log(atom.expression) for atom, power in factors)
            return _Atom(scip.exp(logs), least, most)
        product = scip.quickprod(self._raised(atom, power) for atom, power in factors)
        return _Atom(product, least if all(atom.least >= 0 for atom, _ in factors) else -most, most)

    def _raised(self, atom: _Atom, power: float) -> Any:
        """PySCIPOpt would multiply out a whole power of a polynomial."""
        return atom.expression if power == 1 else scip.scip.buildGenExprObj(atom.expression) ** float(power)
