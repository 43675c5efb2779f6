"""The verdict that a hunt has earned, in words."""

import math
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from itertools import accumulate
from typing import Any

import sympy as sp

from symcache.claims.boxes.branching import Boxes
from symcache.claims.hunting.hunt import Hunt, Trial
from symcache.claims.question import Point, Verdict, describe
from symcache.claims.readings import Outcome
from symcache.claims.region import rational_near
from symcache.exact.precision import as_mpf, mp

_FEWEST_POINTS = 3
_ORDINARY = sp.Rational(1, 20), 20


def verdict_of(hunt: Hunt, *, finished: bool, covered: str) -> Verdict:
    if hunt.counterexample and hunt.statement is sp.false:
        return Verdict(
            "refuted",
            hunt.counterexample.point,
            "SymPy reduced it to False as it was written, so it fails everywhere.",
            "sympy",
        )
    if hunt.counterexample:
        return _refuted(hunt.counterexample)
    if unreal := hunt.with_outcome(Outcome.NOT_REAL):
        return _undecided(f"A side is not real{_at(unreal[0].point)}, so it has no order. Narrow the domain.")
    if unconfirmed := hunt.with_outcome(Outcome.UNCONFIRMED):
        return _undecided(f"It seems to fail{_at(unconfirmed[0].point)}, but that could not be confirmed.")
    if growing := [trial for trial in hunt.with_outcome(Outcome.DIVERGES) if _is_ordinary(trial.point)]:
        return _undecided(f"A series diverges{_at(growing[0].point)}. Narrow the domain.")
    held = len(hunt.with_outcome(Outcome.HOLDS, Outcome.AGREES))
    close = hunt.with_outcome(Outcome.TOO_CLOSE)
    if doubtful := [trial for trial in close if not held or _is_ordinary(trial.point)]:
        return _undecided(f"The sides cannot be told apart{_at(doubtful[0].point)}, and must not be equal.")
    if isinstance(hunt.statement, sp.Ne) and _sides_cross(hunt):
        return _undecided("Each side is the greater somewhere, but no exact point was found where they meet.")
    undefined = len(hunt.with_outcome(Outcome.UNDEFINED))
    if undefined and undefined == len(hunt.trials):
        return _undecided("It has no value at any point tried.")
    if not held or held < min(_FEWEST_POINTS, len(hunt.trials) - undefined):
        return _undecided("No proof was found, and it could be evaluated at too few points to support it.")
    missed = len(hunt.trials) - held - undefined
    words = f"It is proved {covered}, and only sampled elsewhere." if covered else "No proof was found."
    words += f" It held at {held} point{'s' * (held > 1)} at high precision"
    words += f"; {missed} more could not be evaluated closely enough." if missed else "."
    return Verdict("supported", None, words if finished else f"{words} Time ran out before the search ended.")


def coverage(search: Boxes) -> str:
    """What a search has proved, rounded inwards: the longest stretch of one symbol, or a share of a box."""
    region, unsettled = search.region, search.unsettled()
    if len(region) != 1:
        whole, *parts = (sp.Mul(*(x.high - x.low for x in box.values())) for box in (region, *unsettled))
        share = float(1 - sum(parts) / whole) if whole.is_finite and whole else 0
        return f"on {min(math.floor(1000 * share), 999) / 10:g}% of the domain" if share > 0.001 else ""
    ((name, side),) = region.items()
    ends = sorted((box[name].low, box[name].high) for box in unsettled)
    starts = accumulate([side.low, *(high for _, high in ends)], max)
    gaps = zip(starts, [*(low for low, _ in ends), side.high], strict=True)
    low, high = max(gaps, key=lambda gap: math.asinh(gap[1]) - math.asinh(gap[0]) if gap[0] < gap[1] else 0)
    if not low < high:
        return ""
    first, last = (_short(end, way) for end, way in ((low, ROUND_CEILING), (high, ROUND_FLOOR)))
    left = "[" if low == side.low and not side.low_open else "("
    right = "]" if high == side.high and not side.high_open else ")"
    return f"for {name.name} in {left}{first}, {last}{right}" if float(first) < float(last) else ""


def _short(end: sp.Expr, rounding: str) -> str:
    near = rational_near(end)
    return f"{float(Context(4, rounding).divide(near.p, near.q) if near.is_finite else near):g}"


def _refuted(trial: Trial) -> Verdict:
    words = f"It fails{_at(trial.point)}"
    if trial.reading.balls:
        left, right = map(_text, trial.reading.balls[:2])
        if (gap := trial.reading.balls[2]).is_zero():
            words += f": both sides are {left}"
        elif left == right:
            words += f": both sides are about {left}, but they differ by {_text(abs(gap), 3)}"
        else:
            words += f": the left side is {left} and the right side is {right}"
    return Verdict("refuted", trial.point, f"{words}.")


def _sides_cross(hunt: Hunt) -> bool:
    gaps = [trial.reading.balls[2] for trial in hunt.with_outcome(Outcome.HOLDS) if trial.reading.balls]
    is_continuous = not any(symbol.is_integer for symbol in hunt.region)
    return is_continuous and len({gap.real > 0 for gap in gaps}) > 1


def _undecided(words: str) -> Verdict:
    return Verdict("undecided", None, words)


def _at(point: Point) -> str:
    return f" at {describe(point)}" if point else ""


def _text(ball: Any, digits: int = 10) -> str:
    if ball.imag != 0:
        return f"{_text(ball.real)} {'+' if ball.imag > 0 else '-'} {_text(abs(ball.imag))}*I"
    number = as_mpf(ball.real) if ball.real != 0 else mp.zero
    return mp.nstr(number, digits).removesuffix(".0").replace(".0e", "e").replace("e+", "e")


def _is_ordinary(point: Point) -> bool:
    return all(value == 0 or _ORDINARY[0] <= abs(value) <= _ORDINARY[1] for value in point.values())
