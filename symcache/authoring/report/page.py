"""The page's markup. Everything that an author wrote passes through `escape` or the typesetter."""

import ast
import re
from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from html import escape
from importlib import metadata, resources
from pathlib import Path

import sympy as sp

from symcache.authoring.derivation import Erratum
from symcache.authoring.examining import Examination, Finding, blaming, examine
from symcache.authoring.loading import load
from symcache.authoring.output import PAGE_MARK, Job
from symcache.authoring.report.comparing import Comparison, compare
from symcache.authoring.report.plot import Array, scatter_plot, telling_column
from symcache.backends.text import loading
from symcache.claims.question import describe
from symcache.compiler import display, typesetting
from symcache.compiler.building import Built
from symcache.compiler.formula import Formula
from symcache.compiler.module import module_text

_POLICY = "default-src 'none'; style-src 'unsafe-inline'"
_NOTES = (
    "<b>Proved</b>: shown at every point of the domain, by a symbolic argument or by rigorous enclosures. "
    "<b>Supported</b>: it held wherever it was tried, which is no proof. <b>Settled by SymPy</b>: decided "
    "as it was typed, with no check. <b>Refuted</b>: it fails at the exact point shown.",
    "An <b>error</b> is |computed − f| / max(|f|, Σ|xᵢ·∂f/∂xᵢ|), against a high-precision value of f: the "
    "relative error, less what rounding the inputs could cause. An audit samples, so it is no bound.",
    "In a <b>plot</b>, each dot is the error of the value at a point that had no part in compiling, with the "
    "other arguments drawn at random. The dashed line is the tolerance. <b>As written</b> is the formula "
    "handed to SymPy's lambdify, in float64.",
)


@dataclass(frozen=True)
class Page:
    """Plain data, since it may come from another process."""

    text: str
    summary: str
    failures: list[str]


def make_page(job: Job, report: Callable[[float], None]) -> Page:
    """`report` is told what share of the work is done."""
    found = examine(contents := load(job.source), lambda share: report(0.8 * share), wants_proof=True)
    with blaming(contents.place):
        code = module_text(found.builts, title=contents.title, banner=job.banner)
    functions, builts, formulas = loading.load(code), [], []
    for built in found.builts:
        with blaming(contents.formulas[built.formula]):
            measured = compare(built.formula, functions[built.formula.name])
            builts.append(replace(built, failure=built.failure or measured.failure(built.formula)))
            formulas.append(_formula(builts[-1], measured))
        report(0.8 + 0.2 * len(formulas) / len(found.builts))
    found = replace(found, builts=builts)
    summary = ", ".join(count for count, _ in _tallies(found).values()) or "no claims and no formulas"
    text = _document(found, job.source, formulas, code)
    return Page(text.encode(errors="backslashreplace").decode(), summary, found.failures())


def _document(found: Examination, source: Path, formulas: list[str], code: str) -> str:
    contents, tallies = found.contents, _tallies(found)
    sections = {
        "formulas": formulas,
        "claims": [*map(_claim, found.claims)],
        "errata": [*map(_erratum, found.errata)],
    }
    links = (
        f'<a href="#{name}"><b>{count}</b>{_coloured(kinds)}</a>' for name, (count, kinds) in tallies.items()
    )
    introduction = (ast.get_docstring(ast.parse(source.read_bytes())) or "").split("\n\n")
    versions = ", ".join(
        f"{name} {metadata.version(name)}" for name in ("symcache", "SymPy", "NumPy", "SciPy")
    )
    lines = [
        f'<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">\n{PAGE_MARK}',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(contents.title)}</title>",
        f"<style>\n{(resources.files(__package__) / 'page.css').read_text('utf-8')}</style>\n</head>\n<body>",
        f"<h1>{escape(contents.title)}</h1>",
        *(f"<p>{_prose(paragraph)}</p>" for paragraph in introduction if paragraph),
        f"<nav>{''.join(links)}</nav>\n<main>",
        *(f'<h2 id="{name}">{name.title()}</h2>\n' + "\n".join(sections[name]) for name in tallies),
        f"<details><summary>The generated code</summary><pre>{escape(code)}</pre></details>" * bool(formulas),
        "</main>\n<footer>",
        *(f"<p>{note}</p>" for note in _NOTES),
        f"<p>Made from <code>{escape(source.name)}</code> with {versions}.</p>",
        "</footer>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


Label = tuple[str, str]


def _label(finding: Finding) -> Label:
    """The words for a verdict, and the class that colours them."""
    tone = "bad" if finding.failure(strict=False) else "doubt" if finding.failure(strict=True) else "good"
    return finding.outcome, tone


def _accuracy(built: Built) -> Label:
    return ("past tolerance", "bad") if built.failure else ("within tolerance", "good")


def _tallies(found: Examination) -> dict[str, tuple[str, Counter[Label]]]:
    groups = {
        ("formula", "formulas"): [*map(_accuracy, found.builts)],
        ("claim", "claims"): [*map(_label, found.claims)],
        ("erratum", "errata"): [*map(_label, found.errata)],
    }
    return {
        names[1]: (f"{len(labels)} {names[len(labels) > 1]}", Counter(labels))
        for names, labels in groups.items()
        if labels
    }


def _coloured(kinds: Counter[Label]) -> str:
    return ", ".join(f'<span class="{tone}">{count} {words}</span>' for (words, tone), count in kinds.items())


def _formula(built: Built, measured: Comparison) -> str:
    formula = built.formula
    own_method = formula.computed_as is not formula.expression
    facts = {
        "Where": "".join(typesetting.definition(*step) for step in _steps(formula)),
        **display.facts(formula, built.accuracy),
        "Method": "The derivation's own, audited against this formula." if own_method else "",
        "Rewritten": escape(", ".join(dict.fromkeys([*built.rewrites, *built.slope_rewrites]))),
    }
    if built.failure:
        facts["Audit"] = f'<span class="bad">{escape(built.failure)}</span>'
    return _article(
        f"<code>{escape(formula.name)}</code>",
        _accuracy(built),
        f"<p>{_prose(str(formula.summary))}</p>" * bool(formula.summary),
        _displayed(display.headline(formula), formula.equation),
        _facts(facts),
        _plots(formula, measured),
    )


def _steps(formula: Formula) -> list[tuple[sp.Symbol, sp.Expr]]:
    """The entries of `where` that the formula itself uses, without those of the author's method."""
    needed, steps = set(formula.expression.free_symbols), []
    for symbol, value in reversed(list(formula.where.items())):
        if symbol in needed:
            needed |= value.free_symbols
            steps.append((symbol, value))
    return steps[::-1]


def _plots(formula: Formula, measured: Comparison) -> str:
    if not measured.points.size:
        return ""
    column = telling_column(measured.points, measured.generated if measured.naive is None else measured.naive)
    label = typesetting.plain_name(formula.arguments[column])

    def figure(title: str, errors: Array | None) -> str:
        if errors is None:
            return f"<figure><figcaption><b>{title}</b>: lambdify cannot compute it.</figcaption></figure>"
        past = int((errors > formula.tolerance).sum())
        outcome = f'<span class="bad">{past} of {len(errors)} points past the tolerance</span>'
        caption = f"<b>{title}</b>: {outcome if past else f'worst error {display.size(errors.max())}'}"
        picture = scatter_plot(measured.points[:, column], errors, formula.tolerance, label)
        return f"<figure><figcaption>{caption}</figcaption>{picture}</figure>"

    figures = figure("As written", measured.naive) + figure("Generated", measured.generated)
    return f'<div class="plots">{figures}</div>'


def _claim(finding: Finding) -> str:
    question = finding.claim.question
    facts = {"Domain": typesetting.domain(question.ranges), **_outcome(finding)}
    return _article(escape(finding.claim.name), _label(finding), _statement(finding), _facts(facts))


def _erratum(finding: Finding) -> str:
    erratum = finding.claim
    assert isinstance(erratum, Erratum)
    facts = {
        "Printed": _prose(erratum.printed),
        "As checked": _statement(finding),
        **_outcome(finding),
        "Correction": _prose(erratum.correction),
    }
    return _article(escape(erratum.name), _label(finding), _facts(facts))


def _statement(finding: Finding) -> str:
    statement = finding.claim.question.statement
    return "" if statement in (sp.true, sp.false) else _displayed(typesetting.equation(statement), "")


def _outcome(finding: Finding) -> dict[str, str]:
    point = finding.verdict.counterexample or {}
    reason = finding.explanation.replace(f"at {describe(point)}", "there") if point else finding.explanation
    return {"Counterexample": typesetting.point(point), "Reason": escape(reason)}


def _prose(text: str) -> str:
    return re.sub(r"`(\w+)`", r"<code>\1</code>", escape(text))


def _article(heading: str, label: Label, *body: str) -> str:
    badge = f'<span class="badge {label[1]}">{label[0]}</span>'
    return f"<article><header><h3>{heading}</h3>{badge}</header>{''.join(body)}</article>"


def _displayed(equation: str, number: str) -> str:
    return f'<div class="maths">{equation}{f"<span>{escape(str(number))}</span>" if number else ""}</div>'


def _facts(facts: Mapping[str, str]) -> str:
    return f"<dl>{''.join(f'<dt>{name}</dt><dd>{fact}</dd>' for name, fact in facts.items() if fact)}</dl>"
