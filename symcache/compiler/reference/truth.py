"""A formula's true value and its conditioning, with the precision raised until they settle."""

from collections.abc import Mapping, Sequence
from typing import Any

import sympy as sp

from symcache.compiler.reference.context import OutOfReachError, Real, context
from symcache.compiler.reference.evaluation import Evaluation, require_evaluable
from symcache.compiler.reference.functions import is_slow
from symcache.compiler.terms.calculus import STEPS
from symcache.compiler.terms.forms import Choice
from symcache.compiler.terms.walking import postorder, symbols_in
from symcache.graph.domain import Range

AUDIT_BITS = 64
MOST_EXTRA_BITS = 4000
SMALLEST_NORMAL_EXPONENT = -1022
OVERFLOW_EXPONENT = 1025

_GUARD_BITS = 32
_STEP_BITS = 64

Point = Sequence[Any]


class Truth:
    """An expression as a function of its arguments, right to `bits` bits unless float64 could not hold it."""

    def __init__(
        self, expression: sp.Expr, ranges: Mapping[sp.Symbol, Range], bits: int = AUDIT_BITS
    ) -> None:
        require_evaluable(expression)
        self.expression = expression
        self.ranges = ranges
        self.bits = bits
        used = symbols_in(expression)
        self._used = [index for index, symbol in enumerate(ranges) if symbol in used]
        parts = postorder([expression])
        self.is_slow = any(isinstance(part, sp.Integral | sp.Sum) or is_slow(type(part)) for part in parts)
        self._jumps = any(isinstance(part, (Choice, sp.Mod, sp.frac, sp.atan2, *STEPS)) for part in parts)
        # Mod(x, y) tends to 0 with y, yet nobody takes that for its value at y = 0.
        self._divides = any(isinstance(part, sp.Mod) and not part.args[1].is_number for part in parts)

    def value(self, point: Point, *, beyond_floats: bool = False) -> Real | None:
        """The value, or its limit at a removable singularity; None where there is no real one.

        Raises OutOfReachError where mpmath cannot tell.
        """
        value, _ = self.settle(point, beyond_floats=beyond_floats)
        return (None if self._divides else self._limit(point)) if context().isnan(value) else value

    def settle(self, point: Point, *, beyond_floats: bool = False) -> tuple[Real, int]:
        """The value, and the precision that it took."""
        mp = context()
        precision, earlier = self.bits + _GUARD_BITS, None
        while True:
            rough = self.at(point, precision, jitter=True)
            fine = self.at(point, precision + _GUARD_BITS)
            if self._agree(rough, fine, beyond_floats) and (earlier is not None or not mp.isnan(fine)):
                return fine, precision + _GUARD_BITS
            if precision > self.bits + MOST_EXTRA_BITS / 2:
                # Jitter never settles exactly on a jump or a pole, nor where the value is exactly zero.
                if self._agree(earlier, fine, False):
                    return fine, precision + _GUARD_BITS
                raise OutOfReachError
            precision, earlier = 2 * precision, fine

    def conditioning(self, point: Point) -> Real:
        """Σ|xᵢ·∂f/∂xᵢ|, taken on the gentler side of a jump."""
        mp = context()
        total = mp.zero
        try:
            centre, precision = self.settle(point)
            if mp.isnan(centre):
                return self.conditioning_beside(point)
            precision += _STEP_BITS
            centre = self.at(point, precision)
            for index in self._used:
                changes = []
                for side in (1, -1):
                    moved = list(point)
                    moved[index] = mp.fadd(
                        point[index], mp.ldexp(side * point[index], -_STEP_BITS), exact=True
                    )
                    if mp.isfinite(change := abs(self.at(moved, precision) - centre)):
                        changes.append(change)
                        if not self._jumps:
                            break
                total += mp.ldexp(min(changes, default=0), _STEP_BITS)
        except OutOfReachError:
            pass
        return total

    def conditioning_beside(self, point: Point) -> Real:
        nearby = self.beside(point, 2 * _STEP_BITS)
        return context().zero if context().isnan(self.settle(nearby)[0]) else self.conditioning(nearby)

    def beside(self, point: Point, bits: int, side: int = 1, slant: int = 14) -> list[Real]:
        """A point off this one by about 2^-bits, in a direction that follows no coordinate or diagonal."""
        mp = context()
        moved = []
        for index, (x, allowed) in enumerate(zip(point, self.ranges.values(), strict=True)):
            direction = 1 if x == float(allowed.low) else -1 if x == float(allowed.high) else side
            step = mp.ldexp((abs(mp.convert(x)) or 1) * direction * (17 + slant * index), -bits - 4)
            moved.append(mp.convert(x) if allowed.integer else mp.fadd(x, step, exact=True))
        return moved

    def _limit(self, point: Point) -> Real | None:
        mp = context()
        near, nearer = 2 * self.bits + 64, 3 * self.bits + 96
        first = self.settle(self.beside(point, near))[0]
        if not mp.isfinite(first):
            return None
        others = [self.settle(self.beside(point, nearer, side, slant=6))[0] for side in (1, -1)]
        if first and not abs(others[0]) < 2 * abs(first):  # A pole, however small its residue.
            return None
        if all(self._agree(first, other, False) for other in others):
            return others[0]
        vanishing = all(abs(other) < mp.ldexp(abs(first), -self.bits // 4) for other in others)
        return mp.zero if vanishing else None

    def at(self, point: Point, precision: int, *, jitter: bool = False) -> Real:
        mp = context()
        with mp.workprec(precision):
            values = dict(zip(self.ranges, map(mp.convert, point), strict=True))
            return Evaluation(values, jitter=jitter)(self.expression)

    def _agree(self, rough: Real, fine: Real, beyond_floats: bool) -> bool:
        mp = context()
        if not (mp.isfinite(rough) and mp.isfinite(fine)):
            return rough == fine or (mp.isnan(rough) and mp.isnan(fine))
        if rough == fine or mp.mag(rough - fine) < mp.mag(fine) - self.bits:
            return True
        if beyond_floats:
            return False
        overflows = min(mp.mag(rough), mp.mag(fine)) > OVERFLOW_EXPONENT and abs(rough - fine) < abs(fine) / 4
        return overflows or mp.mag(rough - fine) < SMALLEST_NORMAL_EXPONENT - self.bits
