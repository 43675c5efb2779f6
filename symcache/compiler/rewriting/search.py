"""Greedy repair: at the worst point, blame a part, and keep a rewrite of it only if it measures better."""

import math
import time
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise

import numpy as np
import sympy as sp

from symcache.compiler.formula import Formula
from symcache.compiler.rewriting.algebra import algebraic
from symcache.compiler.rewriting.differences import paired
from symcache.compiler.rewriting.patching import patches
from symcache.compiler.rewriting.proposal import Proposal
from symcache.compiler.rewriting.scaling import as_hypotenuse, rescaled
from symcache.compiler.rewriting.series import series_of_calls, whole_series
from symcache.compiler.rewriting.site import Site, diagnose
from symcache.compiler.rewriting.splitting import split
from symcache.compiler.rewriting.stirling import by_stirling
from symcache.compiler.rewriting.trial import Attempt, Trial
from symcache.functions.arithmetic import OutOfReachError
from symcache.graph.lifting import Lifting, continues, is_opaque, terms_of
from symcache.graph.nodes import Node, count_operations, float_operands, transformed
from symcache.graph.walking import postorder

_MOST_CANDIDATES = 500
_PARTS_OF_A_CANDIDATE = 30
_MOST_SITES = 40
_MOST_FRUITLESS_SITES = 5
_LARGEST_PART = 150
_LARGEST_BYSTANDER = 12
_ANCESTORS = 4

# SymPy may turn a candidate into something complex, or decline to build it. The search just goes on.
_DEAD_ENDS = (OutOfReachError, ValueError, TypeError, ZeroDivisionError, OverflowError, sp.PolynomialError)


def _simplified(part: sp.Expr, site: Site) -> Iterator[Proposal]:
    """What SymPy does of its own accord, such as joining powers."""
    yield Proposal("regrouping", part)
    if part.is_Mul:
        yield Proposal("regrouping", sp.powsimp(part, combine="exp"))


_METHODS = (_simplified, by_stirling, paired, split, algebraic, rescaled, whole_series, series_of_calls)


class Repair:
    """Improves one graph within a fixed budget. A step keeps its name in `labels` when it is rewritten."""

    def __init__(self, trial: Trial, labels: dict[Node, str]) -> None:
        self._trial = trial
        self._labels = labels
        self._floor = max(0, trial.effort.budget - _MOST_CANDIDATES)

    def __call__(self, graph: Node) -> Attempt:
        trial, best = self._trial, Attempt(graph)
        examined, tried, fruitless = best, set(), 0
        for _ in range(_MOST_SITES):
            penalties = trial.penalties(best.graph)
            if not penalties.any() and examined is not best:
                # A rewrite brings switches and weak spots of its own.
                trial.look_at((examined := best).graph)
                penalties = trial.penalties(best.graph)
            failing = [index for index in np.argsort(-penalties, kind="stable").tolist() if penalties[index]]
            failing = [index for index in failing if index not in tried]
            if not failing or fruitless == _MOST_FRUITLESS_SITES or self._is_spent():
                break
            # The very worst points are often alike, so after a failure the next comes from further down.
            index = failing[len(failing) * fruitless // _MOST_FRUITLESS_SITES]
            better = self._at(best, trial.yardstick.points[index].tolist())
            if better is best:
                tried.add(index)
            best, fruitless = better, fruitless + 1 if better is best else 0
        return best

    def _is_spent(self) -> bool:
        return self._trial.effort.budget <= self._floor or time.thread_time() > self._trial.deadline

    def _at(self, current: Attempt, point: Sequence[float]) -> Attempt:
        best, best_rank, renamed = current, (math.inf, math.inf), {}
        to_beat = self._trial.rank(current)[0] - 4
        seen: set[tuple[Node, Node]] = set()
        # Each candidate is a pass over the whole graph, and a loop runs its body many times.
        toll = (
            1
            + count_operations([current.graph]) // 150
            + 3
            * any(x.binds for x in postorder([current.graph]))
            * max(1, self._trial.yardstick.truth.cost) ** 2
        )
        self._trial.effort.budget -= toll
        for method, part, form in self._rewrites(current.graph, point):
            if (part, form) in seen:
                continue
            seen.add((part, form))
            self._trial.effort.budget -= toll + count_operations([form]) // _PARTS_OF_A_CANDIDATE
            with suppress(*_DEAD_ENDS):
                becomes = _replaced(current.graph, {part: form})
                attempt = Attempt(becomes[current.graph], (*current.methods, method))
                penalty, size = self._trial.rank(attempt)
                # A small step that helps is worth more than a large one that helps a little more.
                if penalty < to_beat and (rank := (penalty + size, penalty)) < best_rank:
                    best, best_rank, renamed = attempt, rank, becomes
            if best_rank[1] == 0 or self._is_spent():
                break
        _carry(self._labels, renamed)
        return best

    def _rewrites(self, graph: Node, point: Sequence[float]) -> Iterator[tuple[str, Node, Node]]:
        truth = self._trial.yardstick.truth
        try:
            site, paths = diagnose(graph, truth, point, self._trial.run_kind)
        except OutOfReachError:
            return
        units = list(dict.fromkeys(tuple(self._units(path)) for path in paths))
        sizes = _written_sizes(graph)
        for path in units[:2]:
            trouble = _trouble(path[0], site)
            parts = [part for part in path if not is_opaque(part) or part.operation == "sum"]
            whole = [part for part in parts if sizes[part] <= _LARGEST_PART]
            liftings = {part: self._lifting(part, path, sizes) for part in parts[:_ANCESTORS] + whole[-1:]}
            for method in _METHODS:
                for part, lifting in liftings.items():
                    if lifting is None:
                        continue
                    with suppress(*_DEAD_ENDS):
                        for proposal in method(lifting(part), replace(site, lifting=lifting)):
                            with suppress(*_DEAD_ENDS):
                                for form in proposal.variants(part, lifting.lower, trouble):
                                    yield proposal.method, part, form
        for part in dict.fromkeys(part for path in units[:4] for part in path[:_ANCESTORS]):
            with suppress(*_DEAD_ENDS):
                yield from (("limit", part, form) for form in patches(part, truth.ranges, point))

    def _units(self, path: list[Node]) -> list[Node]:
        """The path with each sum and product as one step, as algebra sees it."""
        inner = [part for part, above in pairwise(path) if part in self._labels or not continues(part, above)]
        return [*inner, path[-1]]

    def _lifting(self, part: Node, path: Sequence[Node], sizes: dict[Node, int]) -> Lifting | None:
        """In a large part, the large operands that are not to blame stand as symbols."""
        hidden: set[Node] = set()
        if sizes[part] > _LARGEST_PART:
            hidden = {
                operand
                for above in postorder([part])
                for operand in above.args
                if sizes[operand] > _LARGEST_BYSTANDER and not continues(operand, above)
            } - set(path)
            if _written_sizes(part, hidden)[part] > _LARGEST_PART:
                return None
        return Lifting(path, self._labels, hidden)


def _written_sizes(root: Node, hidden: frozenset[Node] | set[Node] = frozenset()) -> dict[Node, int]:
    """The number of parts when written out in full, which is what SymPy's algorithms pay for."""
    sizes: dict[Node, int] = {}
    for part in postorder([root]):
        is_leaf = part in hidden or is_opaque(part)
        operands = () if is_leaf else dict.fromkeys(float_operands(part))
        sizes[part] = sum(sizes[x] - continues(x, part) for x in operands) + 1
    return sizes


def _replaced(root: Node, forms: dict[Node, Node]) -> dict[Node, Node]:
    return transformed([root], lambda old, new: forms.get(old, new))


def _carry(labels: dict[Node, str], becomes: dict[Node, Node]) -> None:
    for old, new in becomes.items():
        if old in labels and new.args:
            labels.setdefault(new, labels[old])


def _trouble(culprit: Node, site: Site) -> Node | None:
    """A condition under which the culprit cancels or leaves the range of floats. It holds at NaN too."""
    largest, size = site.largest(terms_of(culprit)), site.size(culprit)
    if size < site.size(largest) / 8:
        return ~(abs(largest) < 8 * abs(culprit))
    if float(size) < 2.0**-1000:
        return abs(culprit) < 2.0**-1000
    return ~(abs(culprit) < math.inf) if math.isinf(size) or float(size) == math.inf else None


def with_hypotenuses(attempt: Attempt, trial: Trial, formula: Formula, labels: dict[Node, str]) -> Attempt:
    """Use hypot where an unbounded domain lets a square overflow, further out than the audit looks."""
    if all(allowed.bounded for allowed in formula.ranges.values()) or trial.yardstick.truth.cost == 2:
        return attempt
    forms, sizes = {}, _written_sizes(attempt.graph)
    for part in (x for x in sizes if x.operation == "sqrt" and x.symbols and sizes[x] <= _LARGEST_PART):
        lifting = Lifting([part, *part.args])
        with suppress(*_DEAD_ENDS):
            if (form := as_hypotenuse(lifting(part))) is not None:
                forms[part] = lifting.lower(form)
    if not forms:
        return attempt
    becomes = _replaced(attempt.graph, forms)
    rival = Attempt(becomes[attempt.graph], (*attempt.methods, "hypot"))
    far = Trial(trial.yardstick.truth.root, formula, trial.effort, reach=1e300)
    far.look_at(attempt.graph)
    if far.rank(rival)[0] >= far.rank(attempt)[0]:
        return attempt
    _carry(labels, becomes)
    return rival
