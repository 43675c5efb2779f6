"""A formula that may pass through complex numbers, as a real graph. One with a complex result is refused."""

import random
from collections.abc import Mapping

import sympy as sp

from symcache.errors import InputError
from symcache.exact.evaluation import Evaluation, ImpreciseError, NoValueError
from symcache.exact.precision import working
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.splitting import Splitting
from symcache.graph.domain import Range, ranges_of
from symcache.graph.nodes import Node

_TRIALS = 48


def realised(root: Node, ranges: Mapping[sp.Symbol, Range] | None = None) -> Node:
    """The root with no complex node in it. If it is real at some points only, it is NaN at the rest."""

    def doubt(imaginary: Node) -> None:
        if not _vanishes_somewhere(imaginary, ranges or {}):
            raise InputError(
                "The formula is complex where a real number is needed: in its result, or in a comparison. "
                "Take its parts with re(...) and im(...), or with Abs(...) and arg(...)."
            )

    return Splitting(doubt).real(root)


def _vanishes_somewhere(imaginary: Node, ranges: Mapping[sp.Symbol, Range]) -> bool:
    """A sample only chooses between refusing and compiling. A kernel still tests each point."""
    symbols = sorted(imaginary.symbols, key=str)
    allowed, generator = ranges_of(symbols, None) | dict(ranges), random.Random(0)
    seen_complex = False
    for _ in range(_TRIALS if symbols else 1):
        point = {symbol: _drawn(allowed[symbol], generator) for symbol in symbols}
        try:
            with working(128):
                value = Evaluation(point).real(imaginary)
                if value.contains(0) and value.rad() < 1e-20:
                    return True
                seen_complex |= not value.contains(0)
        except (NoValueError, ImpreciseError, OutOfReachError):
            continue
    return not seen_complex


def _drawn(allowed: Range, generator: random.Random) -> float:
    low, high, size = float(allowed.low), float(allowed.high), 10 ** generator.uniform(-1.5, 1.5)
    if allowed.bounded:
        value = generator.uniform(low, high)
    elif allowed.low.is_finite or allowed.high.is_finite:
        value = low + size if allowed.low.is_finite else high - size
    else:
        value = generator.choice([-size, size])
    return float(round(value)) if allowed.integer else value
