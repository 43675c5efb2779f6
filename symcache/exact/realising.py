"""A formula that may pass through complex numbers, as a real graph. One with a complex result is refused."""

import random
from collections.abc import Iterator, Mapping
from contextlib import suppress

import sympy as sp
from flint import acb

from symcache.errors import InputError
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import working
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.splitting import Splitting
from symcache.graph.domain import Range, ranges_of
from symcache.graph.nodes import TRUE, Node, choose
from symcache.graph.table import entries
from symcache.graph.walking import postorder

_TRIALS = 32


def realised(root: Node, ranges: Mapping[sp.Symbol, Range] | None = None) -> Node:
    """The root with no complex node in it. If it is real at some points only, it is NaN at the rest."""

    def doubt(imaginary: Node) -> None:
        if not _vanishes_somewhere(imaginary, ranges or {}):
            raise InputError(
                "The formula is complex where a real number is needed: in its result, or in a comparison. "
                "Take its parts with re(...) and im(...), or with Abs(...) and arg(...)."
            )

    splitting = Splitting(doubt)
    real = splitting.real(root)
    usual = splitting.stays_real(real)
    if usual is TRUE or not _comes_back_somewhere(real, ranges or {}):
        return real
    return choose(usual, real, splitting.where_real(real))


def _vanishes_somewhere(imaginary: Node, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """A sample only chooses between refusing and compiling. A kernel still tests each point."""
    seen_complex = False
    for point in _sample(imaginary, ranges):
        with working(128), suppress(NoValueError, ImpreciseError, OutOfReachError):
            value = Evaluation(point).real(imaginary)
            if value.contains(0) and value.rad() < 1e-20:
                return True
            seen_complex |= not value.contains(0)
    return not seen_complex


def _comes_back_somewhere(root: Node, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """Whether a complex step ends real, as in cos(3·acos x) at 2. The guard finds what this misses."""
    for point in _sample(root, ranges) if not any(f.cost for f in entries(postorder([root]))) else ():
        with working(128), suppress(NoValueError, ImpreciseError, OutOfReachError):
            evaluation = Evaluation(point)
            evaluation.real(root)
            if any(type(value) is acb for value in evaluation.values.values()):
                return True
    return False


def _sample(root: Node, ranges: Mapping[sp.Symbol, Range]) -> Iterator[dict[sp.Symbol, float]]:
    symbols = sorted(root.symbols, key=str)
    allowed, generator = ranges_of(symbols, None) | dict(ranges), random.Random(0)
    for _ in range(_TRIALS if symbols else 1):
        yield {symbol: _drawn(allowed[symbol], generator) for symbol in symbols}


def _drawn(allowed: Range, generator: random.Random) -> float:
    low, high, size = float(allowed.low), float(allowed.high), 10 ** generator.uniform(-1.5, 1.5)
    if allowed.bounded:
        value = generator.uniform(low, high)
    elif allowed.low.is_finite or allowed.high.is_finite:
        value = low + size if allowed.low.is_finite else high - size
    else:
        value = generator.choice([-size, size])
    return float(round(value)) if allowed.integer else value
