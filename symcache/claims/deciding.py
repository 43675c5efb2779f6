"""One question, from the first quick look to the last attempt at a proof."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import cached_property, partial

import sympy as sp

from symcache.claims.boxes.branching import Boxes, suits_boxes
from symcache.claims.hunting import points, rounds
from symcache.claims.hunting.hunt import Hunt
from symcache.claims.hunting.tidying import tidy
from symcache.claims.limits import attempt
from symcache.claims.proofs.closed_forms import closed_forms
from symcache.claims.proofs.proving import Prover, is_zero_at
from symcache.claims.question import Question, Verdict, describe
from symcache.claims.readings import Outcome
from symcache.claims.region import Region
from symcache.claims.reporting import coverage, verdict_of
from symcache.claims.roots import BRANCHING
from symcache.claims.spelling import as_and_or, relations_of

_FIRST_STEPS, _DIVING_STEPS = 120_000, 40_000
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
        self._hint, self._patience, self._reply = question.hint, patience, reply
        self._wants_proof, self._searches = wants_proof, list[Boxes]()

    def settle(self) -> Verdict:
        hunt = self.hunt
        self._look(rounds.first_rounds(hunt, self._hint))
        for method in self._methods():
            if hunt.counterexample:
                break
            if (verdict := method()) is not None:
                return verdict
        if hunt.counterexample:
            attempt(partial(tidy, hunt, self._hint), self._patience)
        return self.standing()

    def _methods(self) -> Iterator[Callable[[], Verdict | None]]:
        """Cheapest first, with seconds of CPU. Arguments and boxes go on from where they were stopped."""
        hunt, argue, split = self.hunt, self._by_argument, self._by_boxes
        is_identity = all(isinstance(each, sp.Eq) for each in relations_of(hunt.statement))
        is_boxed = not is_identity and suits_boxes(hunt.region)
        yield partial(argue, 0, 0.1 if is_boxed else 0.5)
        yield self._by_cases
        if is_boxed:
            yield partial(split, 0, 1, _FIRST_STEPS)
        yield partial(argue, 2, 0.4 if is_boxed and hunt.region.is_bounded else 1.2)
        if hunt.cost < 2:
            yield self._hunt_on
        if is_boxed and self._may_be_proved():
            yield partial(split, 3, 1.5)
        if hunt.cost == 2:
            yield self._hunt_on
        if not is_boxed or hunt.statement.has(sp.Sum, sp.Product, sp.Integral, sp.Limit):
            yield self._by_closed_forms
        if not is_boxed and hunt.region and (not is_identity or hunt.statement.has(*BRANCHING)):
            yield partial(split, 0, 1, _FIRST_STEPS)
        yield from (self._dive, self._by_opposite)
        # Where a proof is wanted and nothing speaks against one, it must not turn on the machine's speed.
        is_hopeful = self.standing().status == "supported"
        is_all_there_is = not (is_hopeful or hunt.with_outcome(Outcome.HOLDS, Outcome.TOO_CLOSE))
        turns = 3 if is_all_there_is or (is_hopeful and self._wants_proof) else 1
        for seconds in (0.5, 2, 2 * self._patience)[: turns * self._may_be_proved()]:
            if is_boxed:
                yield partial(split, 3, seconds)
            yield partial(argue, 6, seconds if is_boxed else 1.5 * seconds)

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

    def _proved(self) -> Verdict:
        how = "rigorous bounds in ball arithmetic" if self._prover.has_used_balls else "a symbolic argument"
        where = ", wherever its sides have values" if self.hunt.with_outcome(Outcome.UNDEFINED) else ""
        return Verdict(
            "proved", None, f"By {how}{where}.", "balls" if self._prover.has_used_balls else "symbolic"
        )

    def _hunt_on(self) -> None:
        self._look(rounds.later_rounds(self.hunt))
        self.has_hunted = True
        self._reply(self.standing())

    def _by_argument(self, depth: int, seconds: float) -> Verdict | None:
        is_proved = self._may_be_proved() and attempt(
            lambda: any(map(self._prover.proves, range(depth + 1))), seconds
        )
        return self._proved() if is_proved else None

    def _by_boxes(self, depth: int, seconds: float, steps: float = math.inf) -> Verdict | None:
        def work() -> bool:
            self._searches = searches = self._prover.searches
            return all([each.search(steps / len(searches), depth) for each in searches])  # noqa: C419

        if attempt(work, seconds) and self._may_be_proved():
            return self._proved()
        self._try_suspects()
        if len(self._searches) == 1 and all(name.is_odd is None for name in self.hunt.region):
            self._covered = attempt(partial(coverage, self._searches[0]), 1) or ""
        return None

    def _dive(self) -> None:
        for search in self._searches:
            attempt(partial(search.dive, _DIVING_STEPS // len(self._searches)), self._patience / 2)
        self._try_suspects()

    def _try_suspects(self) -> None:
        """The search that proves also refutes: the hunt tries each point at which it was held up."""
        plain = next(points.plain_points(self.hunt.region, 1), {})
        found = (each for search in self._searches for each in search.suspects[:12])
        self._look([partial(self.hunt.run, (plain | self._prover.in_given_symbols(each) for each in found))])

    def _by_cases(self) -> Verdict | None:
        """A region with few points is settled by trying them all, if each holds beyond any rounding."""
        hunt = self.hunt
        cases = points.all_points(hunt.region, _MOST_CASES)
        if not cases or hunt.statement.has(sp.Derivative):
            return None
        self._look([partial(hunt.run, cases, bits=hunt.precisions[0])])
        held = sum(trial.reading.is_rigorous for trial in hunt.with_outcome(Outcome.HOLDS))
        if hunt.counterexample or held < len(cases):
            return None
        each = f", in each of its {len(cases)} cases" if cases[1:] else ""
        return Verdict("proved", None, f"By evaluation in ball arithmetic{each}.", "cases")

    def _by_closed_forms(self) -> Verdict | None:
        """SymPy's own closed forms are believed only once the whole hunt has agreed with the claim."""

        def work() -> bool:
            provers = (Prover(each, self.hunt.region) for each in closed_forms(self.hunt.statement))
            return any(prover.proves(depth) for prover in provers for depth in range(3))

        is_supported = self.standing().status == "supported"
        proved = is_supported and attempt(work, 2 * (self._patience if self._wants_proof else 1))
        words = "From SymPy's closed forms, which agree with direct evaluation."
        return Verdict("proved", None, words, "closed forms") if proved else None

    def _by_opposite(self) -> Verdict | None:
        """No precision tells tanh(10**6) from 1."""
        hunt = self.hunt
        agreed = hunt.with_outcome(Outcome.AGREES)
        if not agreed or hunt.with_outcome(Outcome.HOLDS):
            return None
        opposite = as_and_or(hunt.statement, negated=True)
        if not attempt(lambda: any(map(Prover(opposite, hunt.region).proves, range(2))), 0.5):
            return None
        words = f"It fails at {describe(agreed[0].point)}, by too little to compute: its opposite is proved."
        return Verdict("refuted", agreed[0].point, words)
