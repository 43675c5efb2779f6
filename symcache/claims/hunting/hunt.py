"""Trying points, and keeping count of what they showed."""

from collections.abc import Iterable
from dataclasses import dataclass

import sympy as sp

from symcache.claims.limits import attempt
from symcache.claims.question import Point
from symcache.claims.readings import Outcome, Reading, ZeroTest, read
from symcache.claims.region import Region
from symcache.claims.values import PRECISIONS, cost_of

# A failure by less than this share of the terms is hard to see, so a plainer one is looked for.
_PLAIN_MARGIN = 1e-6
_TRIES_FOR_A_PLAINER_ONE = 40


@dataclass(frozen=True)
class Trial:
    point: Point
    reading: Reading


class Hunt:
    def __init__(self, statement: sp.Basic, region: Region, is_zero: ZeroTest, patience: float) -> None:
        self.statement, self.region = statement, region
        self.cost = max(map(cost_of, statement.atoms(sp.core.relational.Relational)), default=0)
        self.trials: dict[tuple[sp.Expr, ...], Trial] = {}
        self.counterexample: Trial | None = None
        self._is_zero = is_zero
        self._point_seconds = patience * (1.5 if self.cost == 2 else 0.25)
        self.precisions = PRECISIONS[: 3 - self.cost]

    def run(self, points: Iterable[Point], *, bits: int = 0) -> None:
        """Try the points until one plainly fails. `bits` sets the precision, even at points seen before."""
        spare = _TRIES_FOR_A_PLAINER_ONE
        for point in points:
            self._try(point, bits)
            if self.counterexample:
                spare -= 1
                if self.counterexample.reading.margin < -_PLAIN_MARGIN or not spare or self.cost == 2:
                    return

    def with_outcome(self, *outcomes: Outcome) -> list[Trial]:
        return [trial for trial in self.trials.values() if trial.reading.outcome in outcomes]

    def adopts(self, point: Point) -> bool:
        """Take the point as the counterexample, if it fails there about as plainly."""
        assert self.counterexample
        if not all(self.region.admits(*each) for each in point.items()):
            return False
        known = self.counterexample.reading
        reading = self._read(point, self.precisions if known.bits <= PRECISIONS[2] else (known.bits,))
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
        reading = self._read(point, (bits,) if bits else self.precisions)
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
        """A failure that rests on an estimate must stand at a higher precision, and by the same amount."""
        if first.is_rigorous:
            return Trial(point, first)
        second = self._read(point, (first.bits * 3 // 2,), 6)
        steady = first.margin == second.margin or abs(first.margin - second.margin) <= -second.margin / 2
        return Trial(point, second) if second.outcome is Outcome.FAILS and steady else None
