"""Checking one derivation and producing the text of its module. Nothing here writes a file."""

from collections.abc import Callable
from dataclasses import dataclass

from symcache.authoring.examining import Finding, blaming, examine
from symcache.authoring.loading import load
from symcache.authoring.output import Job
from symcache.claims.question import Method, Status
from symcache.compiler.targets import target_text


@dataclass(frozen=True)
class ClaimReport:
    """`outcome` is the status, with what SymPy settled as it was typed told apart."""

    name: str
    status: Status
    outcome: str
    method: Method | None
    counterexample: dict[str, str] | None
    explanation: str


@dataclass(frozen=True)
class FormulaReport:
    name: str
    error: float
    tolerance: float
    passed: bool


@dataclass(frozen=True)
class Derived:
    """Plain data, since it may come from another process. `text` is fit to write if nothing failed."""

    title: str
    claims: list[ClaimReport]
    errata: list[ClaimReport]
    formulas: list[FormulaReport]
    failures: list[str]
    text: str


def derive(job: Job, report: Callable[[float], None], *, strict: bool) -> Derived:
    """`report` is told what share of the work is done."""
    found = examine(contents := load(job.source), report, wants_proof=strict)
    with blaming(contents.place):
        text = target_text(job.language, found.builts, title=contents.title, banner=job.banner)
    formulas = [
        FormulaReport(built.formula.name, built.accuracy.error, built.formula.tolerance, not built.failure)
        for built in found.builts
    ]
    claims, errata = ([_plain(finding) for finding in each] for each in (found.claims, found.errata))
    return Derived(contents.title, claims, errata, formulas, found.failures(strict=strict), text)


def _plain(finding: Finding) -> ClaimReport:
    verdict = finding.verdict
    point = verdict.counterexample
    exact = None if point is None else {str(symbol): str(value) for symbol, value in point.items()}
    return ClaimReport(
        finding.claim.name, verdict.status, finding.outcome, verdict.method, exact, finding.explanation
    )
