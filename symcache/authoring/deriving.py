"""Checking one derivation and producing the text of its module. Nothing here writes a file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from symcache.authoring.derivation import Claim, Erratum, Place
from symcache.authoring.loading import load
from symcache.authoring.output import Job
from symcache.claims.checking import answer
from symcache.claims.question import Status
from symcache.compiler.building import build
from symcache.compiler.module import module_text
from symcache.errors import InputError


@dataclass(frozen=True)
class ClaimReport:
    name: str
    status: Status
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


def derive(job: Job, report: Callable[[float], None]) -> Derived:
    """`report` is told what share of the work is done."""
    contents = load(job.source)
    steps = len(contents.claims) + len(contents.errata) + len(contents.formulas)
    failures: list[str] = []
    verdicts: list[ClaimReport] = []
    for claim in [*contents.claims, *contents.errata]:
        with _blaming(claim.place):
            verdicts.append(outcome := _check(claim))
        if failure := _failure(claim, outcome):
            failures.append(f"{claim.place}: {failure}")
        report(len(verdicts) / steps)
    builts, formulas = [], []
    for formula, place in contents.formulas.items():
        with _blaming(place):
            builts.append(built := build(formula))
        formulas.append(
            FormulaReport(formula.name, built.accuracy.error, formula.tolerance, not built.failure)
        )
        if built.failure:
            failures.append(f"{place}: {built.failure}")
        report((len(verdicts) + len(builts)) / steps)
    with _blaming(contents.place):
        text = module_text(builts, title=contents.title, banner=job.banner)
    count = len(contents.claims)
    return Derived(contents.title, verdicts[:count], verdicts[count:], formulas, failures, text)


@contextmanager
def _blaming(place: Place) -> Iterator[None]:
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


def _check(claim: Claim) -> ClaimReport:
    verdict = answer(claim.question, patient=True, wants_proof=False)
    point = verdict.counterexample
    exact = None if point is None else {str(symbol): str(value) for symbol, value in point.items()}
    return ClaimReport(claim.name, verdict.status, exact, verdict.explanation)


def _failure(claim: Claim, outcome: ClaimReport) -> str | None:
    if isinstance(claim, Erratum):
        wrong = f'The erratum "{claim.name}" must be refuted, but it is {outcome.status}.'
        return None if outcome.status == "refuted" else f"{wrong} {outcome.explanation}"
    wrong = f'The claim "{claim.name}" is {outcome.status}.'
    return None if outcome.status in ("proved", "supported") else f"{wrong} {outcome.explanation}"
