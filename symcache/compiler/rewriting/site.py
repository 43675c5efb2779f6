"""A point at which a formula fails, and the parts that are to blame there."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.arrays import Run
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import as_mpf, mp, working
from symcache.exact.truth import Truth
from symcache.graph.lifting import Lifting
from symcache.graph.nodes import Node, float_operands
from symcache.graph.walking import postorder, symbols_in

_ROUNDING = 2.0**-53
_NOTICEABLE = 2.0**-48


@dataclass(frozen=True)
class Site:
    """Gives the true value of a node or an expression at one point, so that a rule can see what is small."""

    evaluation: Evaluation
    precision: int
    lifting: Lifting = field(default_factory=Lifting)

    def __call__(self, part: Node | sp.Expr) -> Any:
        graph = part if isinstance(part, Node) else self.lifting.lower(part)
        with working(self.precision):
            try:
                value = self.evaluation.real(graph)
            except (NoValueError, ImpreciseError):
                return mp.nan
        return value if value is None or isinstance(value, bool) else mp.zero if 0 in value else as_mpf(value)

    def size(self, part: Node | sp.Expr) -> Any:
        return abs(self(part))

    def largest(self, terms: Sequence[Any]) -> Any:
        return max(terms, key=self.size)

    def cancels(self, total: sp.Expr, ratio: float = 1 / 8) -> bool:
        return bool(total.is_Add and self.size(total) < ratio * self.size(self.largest(total.args)))

    def symbols_of(self, part: sp.Expr) -> list[sp.Symbol]:
        used = symbols_in(part)
        return [symbol for symbol in (*self.evaluation.point, *self.lifting.stand_ins) if symbol in used]

    def naming(self, symbol: sp.Symbol, part: Node | sp.Expr) -> "Site":
        meaning = part if isinstance(part, Node) else self.lifting.lower(part)
        return replace(self, evaluation=Evaluation({**self.evaluation.point, symbol: meaning}))


def diagnose(
    root: Node, truth: Truth, point: Sequence[float], run: type[Run]
) -> tuple[Site, list[list[Node]]]:
    """The site, and a path from each culprit up to the root, the one that most inflates the error first."""
    nearby = point
    if 0 in point or Truth(root, truth.ranges).settle(point).ball is None:
        nearby = [float(x) for x in truth.beside(point, 40)]
    near, there = (dict(zip(truth.ranges, each, strict=True)) for each in (nearby, point))
    site = Site(Evaluation(dict(near)), max(256, 2 * truth.settle(nearby).precision))
    loops = [part for part in reversed(postorder([root])) if part.binds]
    for loop in loops:
        near[loop.detail] = there[loop.detail] = _inside(loop, site)
        site = replace(site, evaluation=Evaluation(dict(near)))
    runs = [run({symbol: np.float64(x) for symbol, x in each.items()}) for each in (near, there)]
    errors: dict[Node, float] = {}

    def error(part: Node) -> float:
        if part not in errors:
            errors[part] = 1.0 if any(x.binds for x in postorder([part] if loops else [])) else measured(part)
        return errors[part]

    def measured(part: Node) -> float:
        got, exactly_there = (float(each(part)) for each in runs)
        if math.isfinite(got) and math.isfinite(exactly_there) and site.size(part) > 0:
            return float(min(abs(got - site(part)) / site.size(part), 1))
        return float(got != 0 or not math.isfinite(exactly_there))

    def operands(part: Node) -> Sequence[Node]:
        if part.operation == "where":
            return [part.args[1 if site(part.args[0]) is True else 2]]
        return part.args[:1] if part.binds else part.args

    def matters(operand: Node, part: Node) -> bool:
        is_sum = part.operation in ("+", "-") and error(part) < 1
        if is_sum and error(operand) * site.size(operand) < error(part) * site.size(part) / 16:
            return False
        return error(operand) > _NOTICEABLE

    def paths() -> Iterator[tuple[float, Node]]:
        pending = [root]
        while pending:
            part = pending.pop()
            if float_operands(part):
                yield error(part) / max(_ROUNDING, *map(error, operands(part))), part
                for operand in reversed(operands(part)):
                    if operand not in parents and matters(operand, part):
                        parents[operand] = part
                        pending.append(operand)

    def path_from(part: Node) -> list[Node]:
        path = [part]
        while path[-1] is not root:
            path.append(parents[path[-1]])
        return path

    parents: dict[Node, Node] = {}
    ranked = sorted(paths(), key=lambda found: -found[0])
    return site, [path_from(part) for growth, part in ranked[:8] if growth > 2]


def _inside(loop: Node, site: Site) -> float:
    """One value of a loop's index to look at: a sum's last, or in a continuous range one by its start."""
    ends = [end for end in map(float, map(site, loop.args[1:3])) if math.isfinite(end)] or [0.0]
    if loop.operation in ("sum", "product", "series"):
        return ends[-1] + 40 * (loop.operation == "series")
    if loop.operation == "root" and math.isfinite(zero := float(site(loop))):
        return zero
    return ends[0] + 2.0**-12 * (ends[-1] - ends[0] or 1)
