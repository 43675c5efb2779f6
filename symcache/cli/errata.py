"""symcache errata: the paper's printed statements, put through the checker."""

import shutil
import textwrap
from decimal import Decimal

import sympy as sp

from symcache.authoring.derivation import Erratum
from symcache.authoring.loading import project_errata
from symcache.claims.checking import answer
from symcache.claims.question import Verdict, number_text
from symcache.cli.console import JsonOption, print_json, progress_bar
from symcache.errors import CheckFailedError

# Where each stands in arXiv:1802.04769v1, in the paper's order.
PLACES = {
    "beta": "Section II, below (1)",
    "utilisation": "Section III-B, below (11)",
    "lemma-2": "Section IV-B, Lemma 2",
    "dual-concavity": "Section IV-C, below (28)",
    "proposition-3": "Section IV-C, (33) and (34)",
    "largest-demand": "Section V-A",
    "price-response": "Section V-B, above (36)",
    "q1-unbounded": "Section V-B, (36)",
    "q2-sign": "Section V-B, (37) to (39)",
    "dual-45": "Section V-B, (45)",
    "step-5": "Section V-B, below (46)",
    "algorithm-1": "Section V-B, Proposition 4",
    "shapley-48": "Section VI, (48)",
    "bandwidth-trend": "Sections VII-A and VII-C",
    "profit-trend": "Sections VII-B and VII-C",
}
_INDENT = 18


def command(as_json: JsonOption = False) -> None:
    """Check the statements of arXiv:1802.04769 that are wrong as printed, and show each counterexample.

    Nothing is looked up: the checker refutes each one afresh. The status is 1 if it fails to.
    """
    rank = {name: place for place, name in enumerate(PLACES)}
    verdicts = []
    with progress_bar("Checking") as report:
        errata = sorted(project_errata(), key=lambda erratum: rank.get(erratum.name, len(rank)))
        for erratum in errata:
            verdicts.append((erratum, answer(erratum.question, patient=True)))
            report(len(verdicts), len(errata))
    if as_json:
        print_json([_record(erratum, verdict) for erratum, verdict in verdicts])
    else:
        print("\n\n".join(_paragraph(erratum, verdict) for erratum, verdict in verdicts))
    if standing := [erratum.name for erratum, verdict in verdicts if verdict.status != "refuted"]:
        raise CheckFailedError(f"The checker did not refute {', '.join(standing)}. Run `symcache derive`.")


def _record(erratum: Erratum, verdict: Verdict) -> dict[str, object]:
    return {
        "id": erratum.name,
        "where": PLACES.get(erratum.name, ""),
        "printed": erratum.printed,
        "statement": str(erratum.question.statement),
        "status": verdict.status,
        "counterexample": _counterexample(verdict),
        "explanation": verdict.explanation,
        "correction": erratum.correction,
    }


def _paragraph(erratum: Erratum, verdict: Verdict) -> str:
    fields = {
        "Printed": erratum.printed,
        "As checked": str(erratum.question.statement),
        "Verdict": str(verdict),
        "Correction": erratum.correction,
    }
    width = max(60, min(110, shutil.get_terminal_size((110, 0)).columns))
    lines = (
        textwrap.fill(
            text,
            width,
            initial_indent=f"  {label}".ljust(_INDENT),
            subsequent_indent=" " * _INDENT,
            break_on_hyphens=False,
        )
        for label, text in fields.items()
    )
    return "\n".join([f"{erratum.name}  {PLACES.get(erratum.name, '')}".strip(), *lines])


def _counterexample(verdict: Verdict) -> dict[str, str] | None:
    point = verdict.counterexample
    return None if point is None else {str(symbol): _exact_text(value) for symbol, value in point.items()}


def _exact_text(value: sp.Expr) -> str:
    """The decimal where one is exact, since that is how the paper gives its figures."""
    if value.is_Rational and sp.Rational(text := str(Decimal(value.p) / Decimal(value.q))) == value:
        return text
    return number_text(value)
