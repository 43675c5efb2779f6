"""One question, from the first quick look to the last attempt at a proof."""

from collections.abc import Callable, Iterable
from functools import cached_property, partial

import sympy as sp

from symcache.claims.hunting import points, rounds
from symcache.claims.hunting.hunt import Hunt
from symcache.claims.hunting.tidying import tidy
from symcache.claims.limits import attempt
from symcache.claims.proofs.closed_forms import closed_forms
from symcache.claims.proofs.proving import Prover, is_zero_at
from symcache.claims.question import Question, Verdict, describe
from symcache.claims.readings import Outcome
from symcache.claims.region import Region
from symcache.claims.reporting import verdict_of
from symcache.claims.spelling import as_and_or

_FIRST_DEPTHS, _FIRST_PROOF_SECONDS = range(3), 0.5
_LAST_DEPTHS, _LAST_PROOF_SECONDS = range(7), 4.5
# A derivation has many claims, and passes with support alone.
_OPTIONAL_PROOF_SECONDS = 1.5
_CLOSED_FORM_SECONDS = 1.0
_ROUND_SECONDS = 1.5
# A patient hunt is bounded by its count of points, on any machine, well before its clock runs out.
_PATIENCE = 10
_MOST_CASES = 3000


def decide(
    question: Question, seconds: float, patient: bool, wants_proof: bool, reply: Callable[[Verdict], None]
) -> None:
    """Reply with each verdict that would stand if the process were stopped there. The last is the answer."""
    inquiry = _Inquiry(question, _PATIENCE if patient else 1, wants_proof, reply)
    verdict = attempt(inquiry.settle, seconds, wall_seconds=seconds)
    reply(verdict_of(inquiry.hunt, finished=inquiry.has_hunted) if verdict is None else verdict)


class _Inquiry:
    def __init__(
        self, question: Question, patience: float, wants_proof: bool, reply: Callable[[Verdict], None]
    ) -> None:
        self.hunt = Hunt(as_and_or(question.statement), Region.of(question.ranges), is_zero_at, patience)
        self.has_hunted = False
        self._wants_proof = wants_proof
        self._hint, self._patience, self._reply = question.hint, patience, reply

    def settle(self) -> Verdict:
        hunt = self.hunt
        self._look(rounds.first_rounds(hunt, self._hint))
        if argument := self._by_argument(_FIRST_DEPTHS, _FIRST_PROOF_SECONDS):
            return Verdict("proved", None, argument, "symbolic")
        if argument := self._by_cases():
            return Verdict("proved", None, argument, "cases")
        self._look(rounds.later_rounds(hunt))
        self.has_hunted = True
        if hunt.counterexample:
            attempt(partial(tidy, hunt, self._hint), self._patience)
        elif (refuted := self._by_opposite()) is not None:
            return refuted
        self._reply(verdict := verdict_of(hunt, finished=True))
        seconds = _LAST_PROOF_SECONDS * self._patience
        # Without support a proof is all there is, and then it must not turn on the machine's speed.
        if not self._wants_proof and verdict.status == "supported":
            seconds = _OPTIONAL_PROOF_SECONDS
        if verdict.status == "supported" and (argument := self._by_closed_forms()):
            return Verdict("proved", None, argument, "closed forms")
        argument = self._by_argument(_LAST_DEPTHS, seconds)
        return Verdict("proved", None, argument, "symbolic") if argument else verdict

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self.hunt.statement, self.hunt.region)

    def _look(self, looks: Iterable[rounds.Round]) -> None:
        for look in looks:
            if not self.hunt.counterexample:
                attempt(look, _ROUND_SECONDS * self._patience * (2 if self.hunt.cost == 2 else 1))
                self._reply(verdict_of(self.hunt, finished=False))

    def _by_argument(self, depths: range, seconds: float) -> str | None:
        hunt = self.hunt
        undefined = len(hunt.with_outcome(Outcome.UNDEFINED))
        if (
            hunt.counterexample
            or 0 < undefined == len(hunt.trials)
            or hunt.with_outcome(Outcome.NOT_REAL, Outcome.UNCONFIRMED)
        ):
            return None
        if not attempt(lambda: any(map(self._prover.proves, depths)), seconds):
            return None
        return "By a symbolic argument" + (", wherever its sides have values." if undefined else ".")

    def _by_cases(self) -> str | None:
        """A region with few points is settled by trying them all, if each holds beyond any rounding."""
        hunt = self.hunt
        cases = None if hunt.counterexample else points.all_points(hunt.region, _MOST_CASES)
        if not cases or hunt.statement.has(sp.Derivative):
            return None
        self._look([partial(hunt.run, cases, bits=hunt.precisions[0])])
        held = sum(trial.reading.is_rigorous for trial in hunt.with_outcome(Outcome.HOLDS))
        if hunt.counterexample or held < len(cases):
            return None
        return "By evaluation in ball arithmetic" + (
            f", in each of its {len(cases)} cases." if cases[1:] else "."
        )

    def _by_closed_forms(self) -> str | None:
        """SymPy's own closed forms are believed only once the whole hunt has agreed with the claim."""

        def work() -> bool:
            provers = (Prover(each, self.hunt.region) for each in closed_forms(self.hunt.statement))
            return any(prover.proves(depth) for prover in provers for depth in _FIRST_DEPTHS)

        proved = attempt(work, _CLOSED_FORM_SECONDS * (self._patience if self._wants_proof else 1))
        return "From SymPy's closed forms, which agree with direct evaluation." if proved else None

    def _by_opposite(self) -> Verdict | None:
        """No precision tells tanh(10**6) from 1."""
        hunt = self.hunt
        agreed = hunt.with_outcome(Outcome.AGREES)
        if not agreed or hunt.with_outcome(Outcome.HOLDS):
            return None
        opposite = as_and_or(hunt.statement, negated=True)
        if not attempt(
            lambda: any(map(Prover(opposite, hunt.region).proves, range(2))), _FIRST_PROOF_SECONDS
        ):
            return None
        words = f"It fails at {describe(agreed[0].point)}, by too little to compute: its opposite is proved."
        return Verdict("refuted", agreed[0].point, words)
