"""One run of SCIP, which can be paused. It looks only for points below a cutoff."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyscipopt as scip

from symcache.programs.numeric.batches import Floats, Mask
from symcache.programs.spatial.ranges import Box

# SCIP's tolerance is absolute, and its LP solver prints complaints below 1e-7. So rows are magnified instead.
_TOLERANCE, _MAGNIFIED = 1e-7, 100.0
# The log of how much larger than the objective the terms that cancel in it may be.
CANCELLING = np.log(1e5)
_SETTINGS = {
    "numerics/feastol": _TOLERANCE,
    "propagating/obbt/dualfeastol": _TOLERANCE,
    "constraints/nonlinear/tightenlpfeastol": False,
    "expr/pow/expandmaxexponent": 1,
    "limits/absgap": 1e-7 * _MAGNIFIED,
    "limits/memory": 2000,
    "nlp/disable": True,
}


class Frame(NamedTuple):
    """Where to search. Variables are measured against `centre`, and the objective against `unit`."""

    box: Box
    centre: Floats
    whole: Mask
    unit: float
    cutoff: float


class Unsuitable(ArithmeticError):
    """A form of the program has numbers that SCIP would take for zero or for infinity."""


class Run:
    """A subclass states the program, and sets `unknowns` to the user's variables in its own coordinates."""

    unknowns: list[Any]

    def __init__(self, frame: Frame) -> None:
        self.frame, self.model = frame, scip.Model()
        self.bound, self.finished, self.sign = -np.inf, False, 0.0
        self.model.hideOutput()
        self.model.setHeuristics(scip.SCIP_PARAMSETTING.OFF)
        self.model.setParams(_SETTINGS)

    def whole_variable(self, at: int) -> Any:
        low, high = np.exp([self.frame.box.low[at], self.frame.box.high[at]])
        return self.model.addVar(vtype="I", lb=max(np.ceil(low), 1), ub=max(np.floor(high), 1))

    def require(self, excess: Any, is_equality: bool = False) -> None:
        scaled = scip.Expr() + _MAGNIFIED * excess
        self.model.addCons(scaled == 0 if is_equality else scaled <= 0)

    def minimise(self, objective: Any) -> None:
        """It is in units of `frame.unit`."""
        self._aim(objective, self.frame.cutoff / self.frame.unit)

    def minimise_product(self, sign: float, log: Any) -> None:
        """The same for sign·exp(log). Its logarithm relaxes far better, above all when it is maximised."""
        self.sign, limit = float(sign), sign * self.frame.cutoff / self.frame.unit
        self._aim(self.sign * log, sign * np.log(limit) if limit > 0 else np.inf)

    def _aim(self, objective: Any, cutoff: float) -> None:
        level = self.model.addVar(lb=None)
        self.require(objective - level / _MAGNIFIED)
        self.model.setObjective(level)
        if cutoff < np.inf:
            self.model.setObjlimit(cutoff * _MAGNIFIED)

    def advance(self, seconds: float, show: Callable[[float], None]) -> None:
        """Search on for so long. `show` is given the bound as it rises."""
        model = self.model
        end = model.getSolvingTime() + seconds
        while not self.finished and (spent := model.getSolvingTime()) < end:
            model.setParam("limits/time", min(end, spent + 1))
            try:
                model.optimize()
            except Exception:  # PySCIPOpt has no class of its own for a failure of the LP solver.
                self.finished = True
                return
            if (status := model.getStatus()) == "userinterrupt":
                raise KeyboardInterrupt
            level = np.inf if status == "infeasible" else model.getDualbound()
            level = -np.inf if model.isInfinity(-level) or status in ("unbounded", "inforunbd") else level
            level /= _MAGNIFIED
            if self.sign and level < np.inf:
                level = self.sign * np.exp(self.sign * level)
            self.bound = min(level * self.frame.unit, self.frame.cutoff)
            self.finished = status != "timelimit"
            show(self.bound)

    def point(self, *, or_guess: bool) -> Floats | None:
        """The logs of the user's variables at the best point found. A guess is the latest relaxation's."""
        if self.model.getNSols():
            solution = self.model.getBestSol()
        elif or_guess and not self.finished and self.model.getStage() == scip.SCIP_STAGE.SOLVING:
            solution = None
        else:
            return None
        found = self.logs(np.array([self.model.getSolVal(solution, unknown) for unknown in self.unknowns]))
        return np.clip(found, self.frame.box.low[: len(found)], self.frame.box.high[: len(found)])

    def logs(self, found: Floats) -> Floats:
        raise NotImplementedError
