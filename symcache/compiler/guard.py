"""Keeping the tolerance at every point: whatever one step leaves in doubt goes on to a surer one.

The steps are float64 on ordinary inputs, pairs of floats on those, float64 on any, wide arithmetic, and Arb.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial, reduce
from typing import Any

import numpy as np
from numpy.typing import NDArray

from symcache.backends.arrays import Run
from symcache.backends.machine.doubled import FINER, can_double
from symcache.backends.wide.evaluating import evaluate, gains_by_patience
from symcache.compiler.bounding import ROUNDING, UNDERFLOW, Bounding
from symcache.compiler.calling import NOWHERE, Arrays, DoubledStage, Stage
from symcache.compiler.formula import Formula
from symcache.compiler.preparing import for_floats
from symcache.compiler.regions import inside, real_where
from symcache.compiler.sampling import counts_in
from symcache.compiler.settling import settle
from symcache.compiler.spans import Span, Spans, box_of
from symcache.errors import InputError
from symcache.exact.truth import Truth
from symcache.graph.domain import ranges_of
from symcache.graph.nodes import FALSE, TRUE, Node, all_of
from symcache.graph.walking import postorder
from symcache.runtime.blocks import BLOCK
from symcache.runtime.threads import share

# Inputs of a size between this and its reciprocal are ordinary: most formulas cannot overflow on them.
_ORDINARY = 2.0**64

Step = Callable[[Arrays], tuple[Arrays, NDArray[np.intp]]]


class Guard:
    """Computes some quantities of a formula: its entries, or for each symbol in turn their derivatives.

    `graphs` are the rewritten ones, which hold on the declared domain; `truths` makes the plain ones.
    Unless it `trusts_rules` for integrals, series and roots, every point goes to Arb.
    Graphs rely on their symbols' signs, so a point of the wrong sign goes to the guard that `unsigned` makes.
    """

    def __init__(
        self,
        formula: Formula,
        graphs: Sequence[Node],
        truths: Callable[[], Sequence[Node]],
        unsigned: Callable[[], "Guard"],
        *,
        proved: bool = False,
        trusts_rules: bool = True,
    ) -> None:
        self.formula, self.graphs, self._unsigned = formula, graphs, unsigned
        self._make_truths, self._proved, self._trusts_rules = truths, proved, trusts_rules

    @cached_property
    def truths(self) -> Sequence[Node]:
        return self._make_truths()

    @cached_property
    def unguarded(self) -> Stage:
        return Stage(self.formula.arguments, self.graphs)

    @cached_property
    def first(self) -> Stage:
        formula = self.formula
        if self._proved:
            box = box_of(formula.ranges)
            return Stage(formula.arguments, self.graphs, inside(box, formula.arguments))
        return self._stage(self.graphs, box_of(formula.ranges, self._counts, _ORDINARY), 0.0)

    @cached_property
    def _counts(self) -> set[Any]:
        return counts_in(self.graphs)

    @cached_property
    def _on_the_domain(self) -> Stage:
        return self._stage(self.graphs, self._widest(self.formula.ranges), UNDERFLOW)

    @cached_property
    def _anywhere(self) -> Stage:
        box = {
            symbol: Span(-sys.float_info.max, sys.float_info.max, 5e-324) for symbol in self.formula.ranges
        }
        box |= {symbol: span for symbol, span in self._widest(ranges_of(box, None)).items() if span.whole}
        return self._stage(for_floats(self.truths, ranges_of(box, None)), box, UNDERFLOW)

    def _widest(self, ranges: Any) -> dict[Any, Span]:
        ordinary = box_of(ranges, self._counts, _ORDINARY)
        return {
            name: ordinary[name] if span.whole else span
            for name, span in box_of(ranges, self._counts).items()
        }

    def _stage(self, graphs: Sequence[Node], box: dict[Any, Span], underflow: float) -> Stage:
        tolerance, known = self.formula.tolerance, set(postorder(graphs))
        bounding = Bounding(box, underflow=underflow, absorbed=4096)
        if underflow or len(known) > 1000 or not all(bounding.worst(graph) <= tolerance for graph in graphs):
            bounding = Bounding(box, underflow=underflow)
        return Stage(self.formula.arguments, graphs, self._sure(graphs, bounding, tolerance))

    @cached_property
    def doubled(self) -> Stage | None:
        """On the plain graphs, since a rewritten one may hold a series that is cut short for float64."""
        formula = self.formula
        graphs = for_floats(self.truths, formula.ranges)
        if not can_double(graphs):
            return None
        bounding = Bounding(box_of(formula.ranges, self._counts, _ORDINARY), absorbed=4096, finer=FINER)
        return DoubledStage(
            formula.arguments, graphs, self._sure(graphs, bounding, formula.tolerance - ROUNDING)
        )

    def _sure(self, graphs: Sequence[Node], bounding: Bounding, tolerance: float) -> Node:
        if not self._trusts_rules:
            return FALSE
        box, known = bounding.spans.box, set(postorder(graphs))
        checks = [bounding.checks(graphs), *(bounding.within(graph, tolerance) for graph in graphs)]
        if self.truths is not self.formula.truths:
            real = [real_where(value, Spans(box), known) for value in self.formula.truths]
            real = for_floats(real, self.formula.ranges)
            checks += [*real, bounding.checks(real)]
        return all_of([inside(box, self.formula.arguments), *checks])

    def __call__(self, arrays: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        """The results in the arrays' broadcast shape, and the flat positions that no step could settle."""
        results, doubtful = self.first(arrays)
        if not len(doubtful):
            return results, NOWHERE
        astray = np.zeros(len(doubtful), bool)
        for name, array in zip(self.formula.arguments, arrays, strict=True):
            if name.is_nonnegative or name.is_nonpositive:
                given = _taken(array, results[0].shape, doubtful)
                astray |= given < 0 if name.is_nonnegative else given > 0
        if not astray.any():
            return results, self._mend(arrays, results, doubtful)
        unsure = self._without_signs(arrays, results, doubtful[astray])
        if not astray.all():
            unsure = np.union1d(unsure, self._mend(arrays, results, doubtful[~astray]))
        return results, unsure

    def _without_signs(
        self, arrays: Arrays, results: Arrays, positions: NDArray[np.intp]
    ) -> NDArray[np.intp]:
        try:
            found, unsure = self._unsigned()([_taken(array, results[0].shape, positions) for array in arrays])
        except InputError:
            return positions
        for result, values in zip(results, found, strict=True):
            result.flat[positions] = values
        return positions[unsure]

    def _mend(self, arrays: Arrays, results: Arrays, positions: NDArray[np.intp]) -> NDArray[np.intp]:
        """Put the results right at these positions, and return those that stay in doubt."""
        for step, on_the_domain in self._steps():
            positions = self._by_step(step, on_the_domain, arrays, results, positions)
            if not len(positions):
                return positions
        columns = [_taken(array, results[0].shape, positions) for array in arrays]
        rows = np.reshape(columns, (len(arrays), len(positions))).T
        distinct, first, which = np.unique(rows + 0.0, axis=0, return_index=True, return_inverse=True)
        guesses = np.array([result.flat[positions[first]] for result in results]).T
        found, sure = self.exactly(distinct.tolist(), guesses)
        for result, values in zip(results, found, strict=True):
            result.flat[positions] = values[which.ravel()]
        return positions[~sure[which.ravel()]]

    def _by_step(
        self,
        step: Callable[[], Step],
        on_the_domain: bool | None,
        arrays: Arrays,
        results: Arrays,
        doubtful: NDArray[np.intp],
    ) -> NDArray[np.intp]:
        """Put in the results what a step settles, and return the positions that it leaves."""
        left: dict[int, NDArray[np.intp]] = {}

        def work(starts: Iterator[int]) -> None:
            for start in starts:
                positions = doubtful[start : start + BLOCK]
                given = [_taken(array, results[0].shape, positions) for array in arrays]
                pending = due = ~self._is_missing(given, len(positions))
                if on_the_domain is not None:
                    due = pending & (self._is_on_the_domain(given) == on_the_domain)
                if due.any():
                    found, still = step()(given if due.all() else [x[due] for x in given])
                    tried = np.flatnonzero(due)
                    # What stays in doubt keeps the value that float64 gave it.
                    targets, kept = positions[tried], positions[tried[still]]
                    for result, values in zip(results, found, strict=True):
                        flat = result.ravel() if result.flags.c_contiguous else result.flat
                        before = flat[kept]
                        flat[targets] = values
                        flat[kept] = before
                    pending[tried], pending[tried[still]] = False, True
                left[start] = positions[pending]

        share(range(0, len(doubtful), BLOCK), work)
        return np.concatenate([left[start] for start in sorted(left)])

    def _is_missing(self, columns: Arrays, size: int) -> NDArray[np.bool_]:
        """NaN stands for no input, and the result stays what float64 made of it."""
        used = [
            x
            for name, x in zip(self.formula.arguments, columns, strict=True)
            if any(name in root.symbols for root in self.formula.truths)
        ]
        return reduce(np.logical_or, map(np.isnan, used), np.zeros(size, bool))

    def _steps(self) -> Iterator[tuple[Callable[[], Step], bool | None]]:
        """Each step, which is built when a point needs it, and whether it is for points on the domain."""
        if self.formula.arguments:
            if (doubled := self.doubled) is not None:
                yield lambda: doubled, None
            yield lambda: self._on_the_domain, True
            yield lambda: self._anywhere, False
            yield lambda: partial(self._in_wide_arithmetic, False), None
            if gains_by_patience(self.truths):
                yield lambda: partial(self._in_wide_arithmetic, True), None

    def _in_wide_arithmetic(self, patient: bool, columns: Arrays) -> tuple[Arrays, NDArray[np.intp]]:
        """Even for one point, for which Arb is quicker: its last bit could differ from a batch's."""
        size, values = len(columns[0]), self.formula.truths
        # A derivative has no value where the formula has none, whatever its own graph gives.
        checked = values if self.truths is not values and self._may_lack_value else []
        found = evaluate(
            [*self.truths, *checked], dict(zip(self.formula.arguments, columns, strict=True)), patient=patient
        )
        results, sure = [], np.ones(size, bool)
        for place, (result, bound) in enumerate(found[: len(self.truths)]):
            if checked:
                value, doubt = found[len(self.truths) + place % len(values)]
                result = np.where(np.isnan(value), np.nan, result)
                bound = np.where(np.isnan(value) | np.isinf(doubt), doubt, bound)
            results.append(result)
            sure &= bound <= self.formula.tolerance
        return results, np.flatnonzero(~sure)

    def _is_on_the_domain(self, columns: Arrays) -> Any:
        return Run(dict(zip(self.formula.arguments, columns, strict=True)))(self._domain)

    @cached_property
    def _domain(self) -> Node:
        return inside(self._widest(self.formula.ranges), self.formula.arguments)

    def exactly(
        self, points: Sequence[Sequence[Any]], guesses: Any = None
    ) -> tuple[Arrays, NDArray[np.bool_]]:
        """The results in Arb, and whether each point's are sure. What it cannot tell stays as guessed."""
        ranges = self.formula.ranges
        is_derivative = self.truths is not self.formula.truths
        wholes = [
            Truth(root, ranges) for root in self.formula.truths if is_derivative and self._may_lack_value
        ]
        found = np.full((len(points), len(self.truths)), np.nan) if guesses is None else guesses
        sure = settle([Truth(root, ranges) for root in self.truths], wholes, points, found)
        return list(found.T), sure

    @cached_property
    def _may_lack_value(self) -> bool:
        return any(real_where(value, Spans({})) is not TRUE for value in self.formula.truths)


def _taken(array: NDArray[Any], shape: tuple[int, ...], positions: NDArray[np.intp]) -> NDArray[np.float64]:
    is_plain = array.shape == shape and array.flags.c_contiguous
    taken = array.take(positions) if is_plain else np.broadcast_to(array, shape).flat[positions]
    return taken.astype(np.float64, copy=False)
