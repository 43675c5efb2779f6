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
from symcache.claims.question import Method, Question, Verdict, describe
from symcache.claims.readings import Outcome
from symcache.claims.region import Region
from symcache.claims.reporting import coverage, verdict_of
from symcache.claims.roots import BRANCHING
from symcache.claims.spelling import as_and_or, relations_of

Proof = tuple[str, Method]
_PROOF_SECONDS, _LAST_PROOF_SECONDS = 0.5, 4.5
# A derivation has many claims, and may pass with support alone.
_OPTIONAL_PROOF_SECONDS = 1.5
_FIRST_STEPS, _LAST_STEPS, _DIVING_STEPS = 20_000, 500_000, 40_000
_BOXES_SECONDS = 5.0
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
    reply(inquiry.standing() if verdict is None else verdict)


class _Inquiry:
    def __init__(
        self, question: Question, patience: float, wants_proof: bool, reply: Callable[[Verdict], None]
    ) -> None:
        self.hunt = Hunt(as_and_or(question.statement), Region.of(question.ranges), is_zero_at, patience)
        self.has_hunted, self._covered = False, ""
        self._wants_proof = wants_proof
        self._hint, self._patience, self._reply = question.hint, patience, reply

    def settle(self) -> Verdict:
        hunt = self.hunt
        self._look(rounds.first_rounds(hunt, self._hint))
        if proof := (
            self._by_argument(range(1), _PROOF_SECONDS)
            or self._by_cases()
            or self._by_boxes(_FIRST_STEPS, 0)
            or self._by_argument(range(1, 3), _PROOF_SECONDS)
        ):
            return Verdict("proved", None, *proof)
        self._look(rounds.later_rounds(hunt))
        self.has_hunted = True
        self._reply(self.standing())
        if proof := self._by_boxes(_LAST_STEPS, 3):
            return Verdict("proved", None, *proof)
        if hunt.counterexample:
            attempt(partial(tidy, hunt, self._hint), self._patience)
        elif (refuted := self._by_opposite()) is not None:
            return refuted
        self._reply(verdict := self.standing())
        seconds = _LAST_PROOF_SECONDS * self._patience
        # Without support a proof is all there is, and then it must not turn on the machine's speed.
        if not self._wants_proof and verdict.status == "supported":
            seconds = _OPTIONAL_PROOF_SECONDS
        proof = self._by_closed_forms() if verdict.status == "supported" else None
        proof = proof or self._by_argument(range(7), seconds)
        return Verdict("proved", None, *proof) if proof else verdict

    def standing(self) -> Verdict:
        return verdict_of(self.hunt, finished=self.has_hunted, covered=self._covered)

    @cached_property
    def _prover(self) -> Prover:
        return Prover(self.hunt.statement, self.hunt.region)

    def _look(self, looks: Iterable[rounds.Round]) -> None:
        for look in looks:
            if not self.hunt.counterexample:
                attempt(look, _ROUND_SECONDS * self._patience * (2 if self.hunt.cost == 2 else 1))
                self._reply(self.standing())

    def _may_be_proved(self) -> bool:
        hunt = self.hunt
        return not (
            hunt.counterexample
            or 0 < len(hunt.with_outcome(Outcome.UNDEFINED)) == len(hunt.trials)
            or hunt.with_outcome(Outcome.NOT_REAL, Outcome.UNCONFIRMED)
        )

    def _proved(self) -> Proof:
        how = "rigorous bounds in ball arithmetic" if self._prover.has_used_balls else "a symbolic argument"
        where = ", wherever its sides have values" if self.hunt.with_outcome(Outcome.UNDEFINED) else ""
        return f"By {how}{where}.", "balls" if self._prover.has_used_balls else "symbolic"

    def _by_argument(self, depths: range, seconds: float) -> Proof | None:
        is_proved = self._may_be_proved() and attempt(lambda: any(map(self._prover.proves, depths)), seconds)
        return self._proved() if is_proved else None

    def _by_boxes(self, steps: int, depth: int) -> Proof | None:
        """The search that proves also refutes: the hunt tries each point at which it was held up."""
        hunt, seconds = self.hunt, _BOXES_SECONDS * self._patience
        is_identity = all(isinstance(each, sp.Eq) for each in relations_of(hunt.statement))
        if hunt.counterexample or not hunt.region or (is_identity and not hunt.statement.has(*BRANCHING)):
            return None
        if not depth and not all(each.low.is_finite and each.high.is_finite for each in hunt.region.values()):
            return None
        if not (searches := attempt(lambda: self._prover.searches, _PROOF_SECONDS * self._patience)):
            return None
        steps //= len(searches) * (8 if is_identity else 1)
        if attempt(lambda: all([each.search(steps, depth) for each in searches]), seconds):  # noqa: C419
            return self._proved() if self._may_be_proved() else None
        for search in searches if depth else ():
            if len(searches) == 1 and all(name.is_odd is None for name in hunt.region):
                self._covered = attempt(partial(coverage, search.region, search.unsettled()), 1) or ""
            attempt(partial(search.dive, _DIVING_STEPS), seconds / 5)
            plain = next(points.plain_points(hunt.region, 1), {})
            suspects = (plain | self._prover.in_given_symbols(each) for each in search.suspects[:12])
            self._look([partial(hunt.run, suspects)])
        return None

    def _by_cases(self) -> Proof | None:
        """A region with few points is settled by trying them all, if each holds beyond any rounding."""
        hunt = self.hunt
        cases = None if hunt.counterexample else points.all_points(hunt.region, _MOST_CASES)
        if not cases or hunt.statement.has(sp.Derivative):
            return None
        self._look([partial(hunt.run, cases, bits=hunt.precisions[0])])
        held = sum(trial.reading.is_rigorous for trial in hunt.with_outcome(Outcome.HOLDS))
        if hunt.counterexample or held < len(cases):
            return None
        each = f", in each of its {len(cases)} cases" if cases[1:] else ""
        return f"By evaluation in ball arithmetic{each}.", "cases"

    def _by_closed_forms(self) -> Proof | None:
        """SymPy's own closed forms are believed only once the whole hunt has agreed with the claim."""

        def work() -> bool:
            provers = (Prover(each, self.hunt.region) for each in closed_forms(self.hunt.statement))
            return any(prover.proves(depth) for prover in provers for depth in range(3))

        proved = attempt(work, _CLOSED_FORM_SECONDS * (self._patience if self._wants_proof else 1))
        words = "From SymPy's closed forms, which agree with direct evaluation."
        return (words, "closed forms") if proved else None

    def _by_opposite(self) -> Verdict | None:
        """No precision tells tanh(10**6) from 1."""
        hunt = self.hunt
        agreed = hunt.with_outcome(Outcome.AGREES)
        if not agreed or hunt.with_outcome(Outcome.HOLDS):
            return None
        opposite = as_and_or(hunt.statement, negated=True)
        if not attempt(lambda: any(map(Prover(opposite, hunt.region).proves, range(2))), _PROOF_SECONDS):
            return None
        words = f"It fails at {describe(agreed[0].point)}, by too little to compute: its opposite is proved."
        return Verdict("refuted", agreed[0].point, words)
