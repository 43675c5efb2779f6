"""A point at which a formula fails, and the parts that are to blame there."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import sympy as sp

from symcache.compiler.graph.lowering import Lowering
from symcache.compiler.graph.running import Run
from symcache.compiler.reference.context import Real, context
from symcache.compiler.reference.evaluation import Evaluation
from symcache.compiler.reference.truth import Truth
from symcache.compiler.terms.forms import Choice
from symcache.compiler.terms.walking import postorder

_ROUNDING = 2.0**-53
_NOTICEABLE = 2.0**-48


@dataclass(frozen=True)
class Site:
    """Gives the true value of any expression at one point, so that a rule can see what is small there."""

    point: Mapping[sp.Symbol, Any]
    precision: int
    _evaluation: Evaluation = field(init=False)

    def __post_init__(self) -> None:
        values = {symbol: context().convert(x) for symbol, x in self.point.items()}
        object.__setattr__(self, "_evaluation", Evaluation(values))

    def __call__(self, expression: sp.Expr) -> Real:
        with context().workprec(self.precision):
            return self._evaluation(expression)

    def size(self, expression: sp.Expr) -> Real:
        return abs(self(expression))

    def largest(self, terms: Sequence[sp.Expr]) -> sp.Expr:
        return max(terms, key=self.size)

    def cancels(self, total: sp.Expr, ratio: float = 1 / 8) -> bool:
        return bool(total.is_Add and self.size(total) < ratio * self.size(self.largest(total.args)))

    def naming(self, symbol: sp.Symbol, expression: sp.Expr) -> "Site":
        return replace(self, point={**self.point, symbol: self(expression)})


def diagnose(
    expression: sp.Expr, truth: Truth, point: Sequence[float], lower: Lowering
) -> tuple[Site, list[list[sp.Expr]]]:
    """The site, and a path from each culprit up to the root, the one that most inflates the error first."""
    nearby = point
    if context().isnan(Truth(expression, truth.ranges).settle(point)[0]) or 0 in point:
        nearby = [float(x) for x in truth.beside(point, 40)]
    site = Site(dict(zip(truth.ranges, nearby, strict=True)), max(256, 2 * truth.settle(nearby)[1]))
    at_point = dict(zip(truth.ranges, point, strict=True))
    for part in reversed(postorder([expression])):
        for index, low, _ in part.limits if isinstance(part, sp.Sum) else ():
            site = site.naming(index, low)
            at_point[index] = float(site(index))
    runs = [
        Run({symbol: np.float64(x) for symbol, x in each.items()}, ideal=True)
        for each in (site.point, at_point)
    ]
    errors: dict[sp.Expr, float] = {}

    def error(part: sp.Expr) -> float:
        if part not in errors:
            got, exactly_there = (float(run(lower.part(part))) for run in runs)
            usable = math.isfinite(got) and math.isfinite(exactly_there) and site.size(part) > 0
            errors[part] = (
                float(min(abs(got - site(part)) / site.size(part), 1)) if usable else float(got != 0)
            )
        return errors[part]

    def operands(part: sp.Expr) -> Sequence[sp.Expr]:
        if isinstance(part, Choice):
            return [part.args[1 if site(part.args[0]) else 2]]
        return [part.function] if isinstance(part, sp.Sum) else part.args

    def matters(operand: sp.Expr, part: sp.Expr) -> bool:
        if (
            part.is_Add
            and error(part) < 1
            and error(operand) * site.size(operand) < error(part) * site.size(part) / 16
        ):
            return False
        return error(operand) > _NOTICEABLE

    def paths(path: list[sp.Expr], seen: set[sp.Expr]) -> Iterator[tuple[float, list[sp.Expr]]]:
        part = path[0]
        if part.args and part not in seen:
            seen.add(part)
            yield error(part) / max(_ROUNDING, *map(error, operands(part))), path
            for operand in operands(part):
                if matters(operand, part):
                    yield from paths([operand, *path], seen)

    ranked = sorted(paths([expression], set()), key=lambda found: -found[0])
    return site, [path for growth, path in ranked if growth > 2]
