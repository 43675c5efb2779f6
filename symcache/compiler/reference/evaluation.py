"""One pass over an expression in mpmath, at the working precision."""

import zlib
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any

import sympy as sp
from mpmath.libmp import mpf_mul

from symcache.compiler.reference.context import OutOfReachError, Real, context
from symcache.compiler.reference.functions import apply, meaning
from symcache.compiler.reference.quadrature import integrate
from symcache.compiler.terms.calculus import STEPS
from symcache.compiler.terms.forms import Choice, Condition, Kept
from symcache.compiler.terms.walking import postorder, symbols_by_part
from symcache.errors import InputError

MOST_TERMS = 20_000

_NOISE_BITS = 31
_NOISE = 2**_NOISE_BITS - 1
_NEVER_ROUNDED = (Kept, Condition, sp.Abs, sp.Max, sp.Min, *STEPS)


class Evaluation:
    """The values of expressions at one point, each part computed once and only on the branches taken.

    With `jitter`, every rounded result is disturbed in its last bits. If the answer does not move,
    the precision was enough; comparing two precisions alone would miss a term that both round away.
    """

    def __init__(self, point: Mapping[sp.Symbol, Real], *, jitter: bool = False) -> None:
        self.values: dict[sp.Basic, Real] = dict(point)
        self._jitter = jitter
        self._mp = context()

    def __call__(self, part: Any) -> Real:
        value = self.values.get(part)
        if value is None:
            value = self.values[part] = self._compute(part)
        return value

    def _compute(self, part: Any) -> Real:
        kind, mp = type(part), self._mp
        if not part.args:
            value = _constant(part, mp, mp.prec)
            return (
                value if part.is_Rational and part.q & (part.q - 1) == 0 else self._rounded(value, kind, [])
            )
        if kind is Choice:
            return self(part.args[1 if self(part.args[0]) else 2])
        if kind in (sp.Sum, sp.Product, sp.Integral):
            return self._rounded(self._loop(part, part.limits), kind, [])
        if kind is sp.Mul:
            # Dividing last keeps x/x and 3·(1/3) exactly 1.
            above, below = ([self(factor) for factor in side] for side in _as_fraction(part))
            value = apply(kind, above)
            if below:
                value = value / divisor if (divisor := apply(kind, below)) else mp.nan
            return self._rounded(value, kind, above + below)
        arguments = [self(argument) for argument in part.args]
        return self._rounded(apply(kind, arguments), kind, arguments)

    def _rounded(self, value: Real, kind: type, arguments: list[Real]) -> Real:
        if not self._jitter or (salt := _salt(kind)) is None:
            return value
        mp = self._mp
        if kind in (sp.Add, sp.Mul) and _exactly(kind, arguments, value):
            return value
        # Equal operations on equal values are disturbed alike, so that what cancels exactly still does.
        noise = hash((salt, *(x._mpf_ for x in arguments or [value]))) % _NOISE * 2 - _NOISE
        # The noise reaches below the working precision, so that two disturbances are never equal by chance.
        bits = mp.prec + _NOISE_BITS - 10
        factor = (0, (1 << bits) + noise, -bits, bits + (noise > 0))
        return mp.make_mpf(mpf_mul(value._mpf_, factor, bits))

    def _loop(self, part: Any, limits: tuple[sp.Tuple, ...]) -> Real:
        mp = self._mp
        variable, low, high = limits[-1][0], *map(self, limits[-1][1:])
        inner = part.function if len(limits) == 1 else part.func(part.function, *limits[:-1])
        fixed = {piece: self(piece) for piece in _invariants(inner, variable)}

        def term(x: Real) -> Real:
            return Evaluation(fixed | {variable: mp.mpf(x)})(inner)

        if isinstance(part, sp.Integral):
            return integrate(term, low, high)
        return _accumulate(term, low, high, isinstance(part, sp.Sum))


@lru_cache(maxsize=32768)
def _as_fraction(product: sp.Mul) -> tuple[list[sp.Expr], list[sp.Expr]]:
    above, below = [], []
    for factor in product.args:
        if factor.is_Rational and factor.q != 1:
            above.append(sp.Integer(factor.p))
            below.append(sp.Integer(factor.q))
        elif factor.is_Pow and factor.exp is sp.S.NegativeOne:
            below.append(factor.base)
        else:
            above.append(factor)
    return above or [sp.S.One], below


def _accumulate(term: Callable[[Real], Real], low: Real, high: Real, adding: bool) -> Real:
    mp = context()
    if mp.isinf(low) or mp.isinf(high):
        return (mp.nsum if adding else mp.nprod)(term, [low, high])
    if not mp.isint(high - low):
        return mp.nan
    if high < low - 1:
        reverse = _accumulate(term, high + 1, low - 1, adding)
        return -reverse if adding else 1 / reverse
    if high - low > MOST_TERMS:
        raise OutOfReachError
    return (mp.fsum if adding else mp.fprod)(term(low + step) for step in range(int(high - low) + 1))


def _exactly(kind: type, arguments: list[Real], value: Real) -> bool:
    """Whether a sum or product of short numbers came out without rounding."""
    parts = [x._mpf_ for x in arguments if x]
    precision = context().prec
    if kind is sp.Mul:
        return sum(bits for *_, bits in parts) < precision and value._mpf_[3] < precision - 16
    return (
        not parts or max(e + bits for _, _, e, bits in parts) - min(e for _, _, e, _ in parts) < precision - 8
    )


@lru_cache(maxsize=256)
def _invariants(term: sp.Expr, variable: sp.Symbol) -> list[sp.Basic]:
    symbols = symbols_by_part(term)
    outside = symbols[term] - {variable}
    parts = postorder([term], lambda part: () if symbols[part] <= outside else part.args)
    return [part for part in parts if symbols[part] <= outside and isinstance(part, sp.Expr)]


@cache
def _salt(kind: type) -> int | None:
    return None if issubclass(kind, _NEVER_ROUNDED) else zlib.crc32(kind.__name__.encode())


@lru_cache(maxsize=16384)
def _constant(number: Any, mp: Any, precision: int) -> Real:
    if number.is_Rational:
        return mp.convert(number.p) if number.q == 1 else mp.fdiv(number.p, number.q)
    if number.is_extended_real:
        return mp.make_mpf(number._to_mpmath(precision)._mpf_)
    return mp.nan


def require_evaluable(expression: sp.Expr) -> None:
    """Refuse, by name, a part that has no value in mpmath."""
    for part in postorder([expression]):
        if part is sp.I:
            raise InputError("Formulas are real, and the imaginary unit I is not supported. Expand it away.")
        if isinstance(part, sp.Sum | sp.Product | sp.Integral):
            if any(len(limit) != 3 for limit in part.limits):
                raise InputError(f"An Integral needs both its limits; got {part}.")
        elif part.args and not isinstance(part, Choice | sp.Tuple):
            if not all(isinstance(argument, sp.Expr) for argument in part.args):
                raise InputError(f"{type(part).__name__} is not supported. Rewrite it with other functions.")
            meaning(part.func)
