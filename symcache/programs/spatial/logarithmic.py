"""The reduced program for SCIP, in the logarithms of its variables. Its GP constraints are then convex."""

from typing import Any

import numpy as np
import pyscipopt as scip

from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.numeric.system import System
from symcache.programs.spatial.scip import CANCELLING, Frame, Run, Unsuitable

_LARGEST_LOG = np.log(1e15)


class Logarithmic(Run):
    def __init__(self, system: System, offset: float, frame: Frame, own: int) -> None:
        """The first `own` variables are the user's."""
        super().__init__(frame)
        low, high = np.array(frame.box) - frame.centre
        if not np.isfinite(low).all():
            raise Unsuitable
        self.moves = [self.model.addVar(lb=least, ub=most) for least, most in zip(low, high, strict=True)]
        self.unknowns = self.moves[:own]
        for at in np.flatnonzero(frame.whole).tolist():
            self.require(scip.log(self.whole_variable(at)) - frame.centre[at] - self.moves[at], True)
        terms = np.column_stack(
            [system.shifted(frame.centre[None]).logs[0], system.exponents.first.toarray()]
        )
        for row, is_equality in enumerate(system.equality):
            own_terms, negative = terms[system.rows == row], system.negative[system.rows == row]
            if row == 0:
                own_terms[:, 0] -= np.log(frame.unit)
                if own_terms[:, 0].max() > CANCELLING:
                    raise Unsuitable
                if len(own_terms) == 1 and not offset:
                    self.minimise_product(-1 if negative[0] else 1, self._log(own_terms[0]))
                else:
                    self.minimise(self._sum(own_terms, negative) + offset / frame.unit)
            elif len(own_terms) == 2:
                self.require(self._log((own_terms[~negative] - own_terms[negative])[0]), is_equality)
            elif negative.sum() == 1:
                self.require(self._sum(own_terms - own_terms[negative], negative), is_equality)
            else:
                own_terms[:, 0] -= own_terms[:, 0].max()
                self.require(self._sum(own_terms, negative), is_equality)

    def logs(self, found: Floats) -> Floats:
        return found + self.frame.centre[: len(found)]

    def _log(self, term: Floats) -> Any:
        return term[0] + scip.quicksum(term[1 + at] * self.moves[at] for at in np.flatnonzero(term[1:]))

    def _sum(self, terms: Floats, negative: Mask) -> Any:
        """Wherever a row holds, its negative terms cap the others."""
        powers = terms[:, 1:]
        most = terms[:, 0] - self.frame.box.least(-powers).sum(axis=1) - powers @ self.frame.centre
        if (most[negative] > _LARGEST_LOG).any():
            raise Unsuitable
        sizes = (scip.exp(self._log(term)) if term[1:].any() else np.exp(term[0]) for term in terms)
        return scip.quicksum(-size if sign else size for size, sign in zip(sizes, negative, strict=True))
