"""A graph on wide numbers: each value with a bound on its error."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any

import numpy as np
import sympy as sp

from symcache.backends.wide.elementary import ELEMENTARY, either, sign_of, whole_power
from symcache.backends.wide.numbers import (
    UNKNOWN,
    Array,
    Wide,
    balanced,
    blurred,
    folded,
    from_ball,
    piecewise,
    select,
    shape_of,
    wide,
)
from symcache.backends.wide.patient import PATIENT
from symcache.backends.wide.recipes import by_recipe, tighter
from symcache.backends.wide.special import RESCALED, SPECIAL, TABULATED
from symcache.exact.precision import working
from symcache.exact.truth import Truth, nearest
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.pairs import Pair
from symcache.functions.splitting import Splitting
from symcache.graph.nodes import CONDITIONS, NAN, Node, as_node, invariants, outer_operands
from symcache.graph.table import TABLE
from symcache.graph.walking import postorder

# Arrays of this length stay in the cache. A large graph takes shorter ones, as it keeps every value.
_BLOCK, _MOST_VALUES = 8192, 2**22
_MOST_TERMS = 10**6
_LOOPS = {"sum": (operator.add, operator.sub, 0.0), "product": (operator.mul, operator.truediv, 1.0)}


def evaluate(
    roots: Sequence[Node], columns: Mapping[sp.Symbol, Array], *, patient: bool = False
) -> list[tuple[Array, Array]]:
    """For each root, the nearest floats, and bounds on their errors relative to max(|f|, least normal).

    The columns are flat and of one length. A bound is inf where nothing is known. Where there is certainly no
    real value, the result is NaN and its bound is 0. If `patient`, a few functions get more digits, slowly.
    """
    size = max(map(len, columns.values()), default=1)
    results = [(np.empty(size), np.empty(size)) for _ in roots]
    block = _BLOCK if size <= 256 else int(np.clip(_MOST_VALUES // len(postorder(roots)), 256, _BLOCK))
    with np.errstate(all="ignore"):
        for start in range(0, size, block):
            rows = slice(start, start + block)
            _fill(
                roots,
                {name: x[rows] for name, x in columns.items()},
                [(v[rows], b[rows]) for v, b in results],
                patient,
            )
    return results


def gains_by_patience(roots: Sequence[Node]) -> bool:
    return any(part.operation in PATIENT and part.symbols for part in postorder(roots))


def _fill(
    roots: Sequence[Node],
    columns: Mapping[sp.Symbol, Array],
    results: list[tuple[Array, Array]],
    patient: bool,
) -> None:
    run = _Run({name: wide(column) for name, column in columns.items()}, patient=patient)
    for root, (values, bounds) in zip(roots, results, strict=True):
        values[:], bounds[:] = _rounded(run(root), run.lacks(root))
    left = np.flatnonzero(np.any([np.isinf(bounds) for _, bounds in results], axis=0))
    if not len(left):
        return
    run = _Run({name: wide(column[left]) for name, column in columns.items()}, patient=patient)
    for root, (values, bounds) in zip(roots, results, strict=True):
        if np.any(due := np.isinf(bounds[left])) and (pair := _parts(root)):
            real, imaginary = run(pair.re), run(pair.im)
            is_complex = (sign_of(imaginary) != 0) & ~real.is_unknown
            # As in Arb, an imaginary part that is lost in the noise counts as none.
            is_real = imaginary.is_zero | (
                ~is_complex & (abs(real) - blurred(wide(0), imaginary).scaled(80)).is_positive
            )
            found = _rounded(real.only(is_real), is_complex | run.lacks(pair.re))
            for result, new in zip((values, bounds), found, strict=True):
                result[left] = np.where(due, new, result[left])


def _rounded(number: Wide, is_lacking: Array) -> tuple[Array, Array]:
    value, bound = number.rounded()
    return np.where(is_lacking, np.nan, value), np.where(is_lacking, 0.0, bound)


def _parts(root: Node) -> Pair | None:
    """The real and imaginary parts, if the graph may pass through complex numbers, as cos(3·acos x) does."""
    if "parts" not in root.notes:
        pair = Splitting(thorough=True).pair(root)
        root.notes["parts"] = None if pair == Pair(root) else pair
    return root.notes["parts"]


class _Run:
    """The values of nodes. A condition's is 1, −1, or 0 where it is undecided."""

    def __init__(
        self, columns: Mapping[sp.Symbol, Wide], *, patient: bool = False, corrects: bool = True
    ) -> None:
        self.columns, self._patient, self._corrects = columns, patient, corrects
        self.values: dict[Node, Any] = {}
        self._lacking: dict[Node, Array] = {NAN: np.True_}

    def __call__(self, root: Node) -> Any:
        values = self.values

        def needed(part: Node) -> Sequence[Node]:
            return () if part in values else outer_operands(part)[: 1 if part.operation == "where" else None]

        for part in postorder([root], needed):
            if part not in values:
                values[part] = self._value(part)
                if outer_operands(part) and part.operation not in CONDITIONS:
                    self._note_lack(part)
        return values[root]

    def _value(self, part: Node) -> Any:
        name = part.operation
        if not part.symbols:
            return _constant(part)
        if name == "symbol":
            return self.columns[part.detail]
        if part.binds:
            return self._loop(part) if name in _LOOPS and len(part.args) == 3 else UNKNOWN
        if name == "where":
            holds = self.values[part.args[0]]
            taken = [
                self(x) if np.any(holds != side) else UNKNOWN
                for x, side in zip(part.args[1:], (-1, 1), strict=True)
            ]
            return either(holds, *taken)
        operands = [self.values[operand] for operand in part.args]
        if name in CONDITIONS:
            return self._condition(part, *operands)
        if (
            name == "**"
            and (exponent := part.args[1].rational) is not None
            and exponent.denominator == 1
            and abs(exponent) < 2**53
        ):
            return whole_power(operands[0], int(exponent))
        if name in ("*", "/") and (power := _power_of_two(part.args[name == "/"])) is not None:
            return operands[1].scaled(power) if name == "*" else operands[0].scaled(-power)
        return ELEMENTARY[name](*operands) if name in ELEMENTARY else self._special(name, operands)

    def _special(self, name: str, operands: list[Wide]) -> Wide:
        """Each way is tried where those before it have left too few bits."""
        ways = [
            (PATIENT.get(name) if self._patient else None, 0),
            (SPECIAL.get(name) or TABULATED.get(name), 48),
            (partial(by_recipe, name, slope_on=_slope if self._corrects else None), 48),
            (RESCALED.get(name), 42),
        ]
        best = UNKNOWN
        for way, bits in ways:
            if way:
                suffices = best.radius <= 2.0**-bits * best.size
                best = piecewise(suffices, lambda known, *_: known, partial(_improved, way), best, *operands)
        return best

    def _condition(self, part: Node, first: Any, last: Any = None) -> Array:
        match part.operation:
            case "not":
                return -first
            case "&" | "|":
                return (np.minimum if part.operation == "&" else np.maximum)(first, last)
        gap = last - first
        if part.operation == "==":
            holds = gap.is_zero - abs(sign_of(gap))
        else:
            holds = sign_of(gap) + gap.is_zero * (1 if part.operation == "<=" else -1)
        return np.where(self.lacks(*part.args), -1, holds)

    def lacks(self, *parts: Node) -> Array:
        """Where one of them certainly has no value, real or complex."""
        return reduce(
            operator.or_, [self._lacking[part] for part in parts if part in self._lacking], np.False_
        )

    def _note_lack(self, part: Node) -> None:
        function, lacking = TABLE[part.operation], self.lacks(*outer_operands(part))
        if part.operation == "where":
            holds, first, second = self.values[part.args[0]], *map(self.lacks, part.args[1:])
            lacking = (first | (holds < 0)) & (second | (holds > 0))
        elif function.real and not function.complex and not part.binds:
            lacking = lacking | (self(as_node(function.real(*part.args))) < 0)
        if lacking.any():
            self._lacking[part] = lacking

    def _loop(self, loop: Node) -> Wide:
        """Terms lie along a new first axis. How they are grouped depends on their number alone."""
        join, undo, neutral = _LOOPS[loop.operation]
        low, high = map(self, loop.args[1:])
        count = high - low + 1
        signed = np.where(count.is_whole & (count.plain.size <= _MOST_TERMS), count.plain.high, np.nan)
        first = select(signed < 0, high + 1, low)
        fixed = {
            part: self(part) for part in invariants(loop) if part.symbols and part.operation not in CONDITIONS
        }
        columns = {name: self.columns[name] for name in loop.symbols}
        shape = shape_of(count, first, *columns.values()) or (1,)
        lengths = np.broadcast_to(abs(signed), shape)
        fields = np.zeros((4, *shape))
        fields[0], done = np.where(np.isnan(lengths), np.nan, neutral), 0
        while len((due := np.nonzero(lengths > done))[0]):
            width = min(max(8, 2 ** (done.bit_length() - 3)), _BLOCK)
            steps = done + np.arange(float(width))[:, None]
            for start in range(0, len(due[0]), _BLOCK // width):
                places = tuple(axis[start : start + _BLOCK // width] for axis in due)
                pick = operator.itemgetter(places)
                inner = _Run(
                    {name: x.map(pick, shape) for name, x in columns.items()}
                    | {loop.detail: first.map(pick, shape) + steps},
                    patient=self._patient,
                )
                inner.values.update((part, x.map(pick, shape)) for part, x in fixed.items())
                terms = folded(
                    join,
                    select(steps < lengths[places], inner(loop.args[0]), neutral),
                    (width, len(places[0])),
                )
                for field, values in zip(
                    fields, join(Wide(*(x[places] for x in fields)), terms).fields, strict=True
                ):
                    field[places] = values
            done += width
        total = balanced(*fields)
        return select(signed < 0, undo(wide(neutral), total), total)


def _improved(way: Callable[..., Wide], known: Wide, *operands: Wide) -> Wide:
    return tighter(known, way(*operands))


def _slope(root: Node, columns: Mapping[sp.Symbol, Wide]) -> Wide:
    return _Run(columns, corrects=False)(root)


def _power_of_two(part: Node) -> int | None:
    ratio = part.rational
    if ratio and ratio > 0 and (ratio.numerator * ratio.denominator).bit_count() == 1:
        return ratio.numerator.bit_length() - ratio.denominator.bit_length()
    return None


def _constant(part: Node) -> Any:
    if "wide" not in part.notes:
        part.notes["wide"] = np.int8(0) if part.operation in CONDITIONS else UNKNOWN
        try:
            if part.operation in CONDITIONS:
                part.notes["wide"] = np.int8(1 if nearest(part) else -1)
            elif (
                (found := Truth(part, {}, 112, beyond_floats=True).settle(())).sure
                and found.ball is not None
                and found.ball.is_finite()
            ):
                with working(found.precision):
                    part.notes["wide"] = from_ball(found.ball)
        except OutOfReachError:
            pass
    return part.notes["wide"]
