"""Random formulas from the whole table of functions, and points at which they are hard."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import sympy as sp
from table_points import ENTRIES, SYMBOLS, awkward, in_floats

from symcache.exact.realising import realised
from symcache.graph.lowering import Lowering
from symcache.graph.table import DEFINITIONS
from symcache.graph.walking import postorder


class Form(NamedTuple):
    """What makes a call in SymPy, and a range for each argument."""

    sympy: Any
    examples: Any


ARGUMENTS = SYMBOLS[:2]
_ANY = (-8.0, 8.0)
_TYPED = [entry for entry in ENTRIES.values() if entry.sympy not in (None, sp.Heaviside) and entry.cost < 2]
ELEMENTARY = [entry for entry in _TYPED if not entry.cost and entry.name not in "+-*/"]
# The functions that are defined by others, as cot is by tan.
_DEFINED = [
    Form(kind, [_ANY] * min(kind.nargs))
    for kind in DEFINITIONS
    if issubclass(kind, sp.Function)
    and kind.__module__.startswith("sympy.")
    and kind
    not in {sp.Function, sp.hyper, sp.KroneckerDelta, sp.Heaviside, *(entry.sympy for entry in _TYPED)}
    and not kind.__name__.startswith(("hankel", "hn"))
]
_COMPLEX = [
    Form(lambda a, b, part=part, f=f: part(f(a + sp.I * b), evaluate=False), [_ANY, _ANY])
    for f in (sp.exp, sp.log, sp.sqrt, sp.tanh, sp.asin, sp.gamma, sp.erf)
    for part in (sp.Abs, sp.re, sp.im, sp.arg)[f in (sp.log, sp.tanh, sp.erf) :: 2]
]
FORMS = [
    *_TYPED,
    *_DEFINED,
    *_COMPLEX,
    Form(sp.Heaviside, [_ANY]),
    Form(lambda v, x: sp.Abs(sp.hankel1(v, x), evaluate=False), [_ANY, _ANY]),
    Form(lambda a, b, c: sp.Piecewise((a, b < c), (c, True)), [_ANY] * 3),
]


def _pick(rng, choices):
    return choices[rng.integers(len(choices))]


def _term(rng, depth):
    if depth == 0:
        x, y = ARGUMENTS
        return _pick(rng, [x, x, x, y, y, y, x / 3, 1 - y, x * y, x + y, x - y, x**2])
    if rng.random() < 0.4:
        return _joined(rng, _term(rng, depth - 1), _term(rng, depth - 1))
    return _call(rng, _pick(rng, ELEMENTARY), depth - 1)


def _joined(rng, first, second):
    return _pick(rng, [first + second, first - second, first * second, first / second, first - 1])


def _call(rng, entry, depth):
    operands = []
    for place, (low, high) in enumerate(entry.examples[::-1]):
        if isinstance(low, int):
            fixed = sp.Integer(int(rng.integers(low, high + 1)))
            operands.append(sp.floor(abs(ARGUMENTS[1])) if high > 5 else fixed)
        elif place and rng.random() < 0.5:
            operands.append(sp.Rational(int(rng.integers(1, 12)), int(rng.choice([1, 2, 3]))))
        else:
            operands.append(_term(rng, 0 if place else depth))
    return entry.sympy(*operands[::-1])


def formula(rng, form):
    """An expression in ARGUMENTS that holds the form."""
    while True:
        # SymPy refuses some of what is drawn, such as Max of a complex number.
        with suppress(ValueError, TypeError, ZeroDivisionError):
            core = _call(rng, form, int(rng.integers(2)))
            if rng.random() < 0.25:
                x, y = ARGUMENTS
                core -= core.xreplace({x: _pick(rng, [y, x + y, x + 1, x * y, sp.S.One])})
            other = _term(rng, 1) if rng.random() < 0.8 else _call(rng, _pick(rng, _TYPED), 0)
            whole = _joined(rng, core, other) if rng.random() < 0.7 else core
            if rng.random() < 0.4:
                whole = _pick(rng, [each for each in ELEMENTARY if len(each.examples) == 1]).sympy(whole)
            if whole.free_symbols and not whole.has(sp.zoo, sp.nan):
                return whole


def hard_points(rng, expression, count):
    """Ordinary points, awkward ones, and those beside where a part changes sign, overflows or ends."""
    plain = np.where(
        rng.random((count, 2)) < 0.7, 10 ** rng.uniform(-1.5, 1, (count, 2)), rng.uniform(-4, 4, (count, 2))
    )
    odd = np.stack([awkward(rng, -4.0, 4.0, count, widest=3) for _ in ARGUMENTS], axis=1)
    at = np.where(rng.random((count, 2)) < 0.25, odd, plain)
    root = realised(Lowering()(expression))
    parts = [part for part in postorder([root]) if part.symbols and part.args]
    for part in [root, root, *(_pick(rng, parts or [root]) for _ in range(3))]:
        rows = rng.choice(count, max(1, count // 12), replace=False)
        at[rows] = _beside_changes(rng, part, plain[rows], odd[rows])
    return at


def _beside_changes(rng, part, start, end):
    def kind(at):
        value = in_floats(part, at) * 1.0
        return np.where(np.isnan(value), 5, np.sign(value) * (1 + np.isinf(value)))

    first, low, high = (
        kind(start),
        start,
        np.where(np.eye(2, dtype=bool)[rng.integers(2, size=len(start))], end, start),
    )
    for _ in range(60):
        middle = low / 2 + high / 2
        same = (kind(middle) == first)[:, None]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    return high * (1 + rng.normal(size=high.shape) * 10 ** rng.uniform(-17, -2, (len(high), 1)))
