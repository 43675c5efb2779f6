"""Trying points, and keeping count of what they showed."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symcache.claims.limits import attempt
from symcache.claims.numeric.calculus import is_estimated
from symcache.claims.numeric.evaluation import PRECISIONS, ZeroTest
from symcache.claims.numeric.functions import is_quick
from symcache.claims.numeric.readings import Outcome, Reading, read
from symcache.claims.question import Point
from symcache.claims.region import Region

# A failure by less than this share of the terms is hard to see, so a plainer one is looked for.
_PLAIN_MARGIN = 1e-6
_TRIES_FOR_A_PLAINER_ONE = 40
_ESTIMATED_PRECISIONS = (70,)


@dataclass(frozen=True)
class Trial:
    point: Point
    reading: Reading


class Hunt:
    def __init__(self, statement: sp.Basic, region: Region, is_zero: ZeroTest, patience: float) -> None:
        self.statement, self.region = statement, region
        self.is_estimated = is_estimated(statement)
        self.is_quick = not self.is_estimated and is_quick(statement)
        self.trials: dict[tuple[sp.Expr, ...], Trial] = {}
        self.counterexample: Trial | None = None
        self._is_zero = is_zero
        self._point_seconds = patience * (1.5 if self.is_estimated else 0.25)
        self._precisions = (
            _ESTIMATED_PRECISIONS if self.is_estimated else PRECISIONS[: 3 if self.is_quick else 2]
        )

    def run(self, points: Iterable[Point], *, bits: int = 0) -> None:
        """Try the points until one plainly fails. `bits` sets the precision, even at points seen before."""
        spare = _TRIES_FOR_A_PLAINER_ONE
        for point in points:
            self._try(point, bits)
            if self.counterexample:
                spare -= 1
                if self.counterexample.reading.margin < -_PLAIN_MARGIN or not spare or self.is_estimated:
                    return

    def with_outcome(self, *outcomes: Outcome) -> list[Trial]:
        return [trial for trial in self.trials.values() if trial.reading.outcome in outcomes]

    def adopts(self, point: Point) -> bool:
        """Take the point as the counterexample, if it fails there about as plainly."""
        assert self.counterexample
        if not all(self.region.admits(*each) for each in point.items()):
            return False
        known = self.counterexample.reading
        reading = self._read(point, self._precisions if known.bits <= PRECISIONS[2] else (known.bits // 4,))
        is_plain = reading.outcome is Outcome.FAILS and reading.margin <= max(
            known.margin / 10, -_PLAIN_MARGIN
        )
        confirmed = self._confirmed(point, reading) if is_plain else None
        self.counterexample = confirmed or self.counterexample
        return confirmed is not None

    def _try(self, point: Point, bits: int) -> None:
        key = tuple(point[symbol] for symbol in self.region)
        if (key in self.trials and not bits) or not all(map(self.region.admits, self.region, key)):
            return
        point = dict(zip(self.region, key, strict=True))
        reading = self._read(point, (bits,) if bits else self._precisions)
        if reading.outcome is Outcome.FAILS:
            best = self.counterexample
            if best and reading.margin >= 1000 * best.reading.margin:
                return
            if confirmed := self._confirmed(point, reading):
                self.counterexample = confirmed
            else:
                self.trials[key] = Trial(point, Reading(Outcome.UNCONFIRMED))
        elif key not in self.trials or reading.outcome is Outcome.HOLDS:
            self.trials[key] = Trial(point, reading)

    def _read(self, point: Point, precisions: tuple[int, ...], patience: float = 1) -> Reading:
        seconds = patience * self._point_seconds
        reading = attempt(lambda: read(self.statement, point, precisions, self._is_zero), seconds)
        return reading or Reading(Outcome.OUT_OF_REACH)

    def _confirmed(self, point: Point, first: Reading) -> Trial | None:
        """The failure must stand at a higher precision, and by the same amount."""
        bits = first.bits * 3 // 2 if self.is_estimated else first.bits * (4 if self.is_quick else 2)
        second = self._read(point, (bits,), 6)
        if second.outcome is not Outcome.FAILS:
            return None
        steady = first.slack == second.slack or abs(first.slack - second.slack) <= abs(second.slack) / 2
        return Trial(point, second) if steady else None
