"""One question, from the first quick look to the last attempt at a proof."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from symcache.symbolic.claims.hunting import points, rounds
from symcache.symbolic.claims.hunting.hunt import Hunt
from symcache.symbolic.claims.limits import attempt
from symcache.symbolic.claims.numeric.readings import Outcome
from symcache.symbolic.claims.proofs.proving import is_zero_at, prove
from symcache.symbolic.claims.question import Question, Verdict
from symcache.symbolic.claims.region import Region
from symcache.symbolic.claims.reporting import verdict_of
from symcache.symbolic.claims.spelling import as_and_or

_FIRST_PROOF_SECONDS = 0.8
_LAST_PROOF_SECONDS = 2.0
_ROUND_SECONDS = 1.5
# A patient hunt is bounded by its count of points, on any machine, well before its clock runs out.
_PATIENCE = 10
_MOST_CASES = 3000


def decide(question: Question, seconds: float, patient: bool, reply: Callable[[Verdict], None]) -> None:
    """Reply with each verdict that would stand if the process were stopped there. The last is the answer."""
    patience = _PATIENCE if patient else 1
    statement, region = as_and_or(question.statement), Region.of(question.ranges)
    hunt = Hunt(statement, region, is_zero_at, patience)

    def look(looks: Iterable[rounds.Round]) -> None:
        for each in looks:
            if not hunt.counterexample:
                attempt(each, _ROUND_SECONDS * patience * (2 if hunt.is_estimated else 1))
                reply(verdict_of(hunt, finished=False))

    def proof(limit: float, *, thorough: bool) -> str | None:
        undefined = hunt.trials and len(hunt.with_outcome(Outcome.UNDEFINED)) == len(hunt.trials)
        if hunt.counterexample or undefined or hunt.with_outcome(Outcome.NOT_REAL, Outcome.UNCONFIRMED):
            return None
        return attempt(lambda: prove(statement, region, thorough=thorough), limit)

    def settle() -> Verdict:
        look(rounds.first_rounds(hunt, question.hint))
        if argument := proof(_FIRST_PROOF_SECONDS, thorough=False) or _by_cases(hunt, look):
            return Verdict("proved", None, argument)
        look(rounds.later_rounds(hunt))
        # Where the points give no support, a proof is all there is, and must not turn on the machine's speed.
        is_needed = verdict_of(hunt, finished=True).status == "undecided"
        if argument := proof(_LAST_PROOF_SECONDS * (patience if is_needed else 1), thorough=True):
            return Verdict("proved", None, argument)
        if hunt.counterexample:
            attempt(hunt.shorten_counterexample, patience)
        return verdict_of(hunt, finished=True)

    verdict = attempt(settle, seconds, wall_seconds=seconds)
    reply(verdict_of(hunt, finished=False) if verdict is None else verdict)


def _by_cases(hunt: Hunt, look: Callable[[Any], None]) -> str | None:
    """A region with few points is settled by trying them all, if each holds beyond any rounding."""
    cases = None if hunt.counterexample else points.all_points(hunt.region, _MOST_CASES)
    if not cases or hunt.is_estimated or hunt.statement.has(sp.Derivative):
        return None
    look([lambda: hunt.run(cases)])
    if hunt.counterexample or len(hunt.with_outcome(Outcome.HOLDS)) < len(cases):
        return None
    return "By evaluation with error bounds" + (f", in each of its {len(cases)} cases." if cases[1:] else ".")
