"""Checking a derivation's claims and building its formulas: the work behind `derive` and `report`."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from symcache.authoring.derivation import Claim, Contents, Erratum, Place
from symcache.claims.checking import answer
from symcache.claims.question import Verdict
from symcache.compiler.building import Built, build
from symcache.errors import InputError

_SETTLED = "settled by SymPy"
_UNSETTLE = 'Give its sides apart, as in (name, left, "==", right), so that the checker sees them.'


@dataclass(frozen=True)
class Finding:
    claim: Claim
    verdict: Verdict

    @property
    def outcome(self) -> str:
        """The verdict's status, unless SymPy gave the wanted answer before the checker saw the claim."""
        settled = self.verdict.method == "sympy" and self.verdict.status == self._wanted
        return _SETTLED if settled else self.verdict.status

    @property
    def explanation(self) -> str:
        if self.outcome != _SETTLED:
            return self.verdict.explanation
        return f"SymPy made it {self.claim.question.statement} as it was typed, and nothing checked that."

    @property
    def _wanted(self) -> str:
        return "refuted" if isinstance(self.claim, Erratum) else "proved"

    def failure(self, *, strict: bool) -> str | None:
        tolerated = (_SETTLED,) if isinstance(self.claim, Erratum) else (_SETTLED, "supported")
        if self.outcome == self._wanted or (self.outcome in tolerated and not strict):
            return None
        subject = f'{self.claim.place}: The {type(self.claim).__name__.lower()} "{self.claim.name}"'
        if self.outcome in tolerated:
            advice = _UNSETTLE if self.outcome == _SETTLED else self.explanation
            return f"{subject} is only {self.outcome}, which --strict does not accept. {advice}"
        must = "must be refuted, but it " if isinstance(self.claim, Erratum) else ""
        return f"{subject} {must}is {self.outcome}. {self.explanation}"


@dataclass(frozen=True)
class Examination:
    contents: Contents
    claims: list[Finding]
    errata: list[Finding]
    builts: list[Built]

    def failures(self, *, strict: bool = False) -> list[str]:
        found = [finding.failure(strict=strict) for finding in [*self.claims, *self.errata]]
        found += [b.failure and f"{self.contents.formulas[b.formula]}: {b.failure}" for b in self.builts]
        return [failure for failure in found if failure]


def examine(contents: Contents, report: Callable[[float], None], *, wants_proof: bool) -> Examination:
    """`report` is told what share of the work is done."""
    steps, count = len(contents.claims) + len(contents.errata) + len(contents.formulas), len(contents.claims)
    findings, builts = [], []
    for claim in [*contents.claims, *contents.errata]:
        with blaming(claim.place):
            findings.append(Finding(claim, answer(claim.question, patient=True, wants_proof=wants_proof)))
        report(len(findings) / steps)
    for formula, place in contents.formulas.items():
        with blaming(place):
            builts.append(build(formula))
        report((len(findings) + len(builts)) / steps)
    return Examination(contents, findings[:count], findings[count:], builts)


@contextmanager
def blaming(place: Place) -> Iterator[None]:
    """Say which line of the derivation was being worked on, even if the fault is SymPy's or ours."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
    except Exception as error:
        raise InputError(
            f"{place}: symcache could not handle this step ({type(error).__name__}: {error}). "
            "Try stating it another way."
        ) from error
