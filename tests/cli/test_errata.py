import json
import re
from pathlib import Path

import sympy as sp

from symcache.authoring.derivation import Derivation, contents_of
from symcache.authoring.loading import project_errata
from symcache.cli import errata

KNOWN = {
    *("beta", "utilisation", "lemma-2", "proposition-3", "q1-unbounded"),
    *("q2-sign", "dual-45", "algorithm-1", "largest-demand", "shapley-48"),
}


def only(monkeypatch, *recorded):
    monkeypatch.setattr(errata, "project_errata", lambda: recorded)


def test_each_is_false_at_its_counterexample(cli):
    outcome = cli("errata", "--json")
    shown = {entry["id"]: entry for entry in json.loads(outcome.out)}
    assert outcome.status == 0
    assert set(shown) >= KNOWN
    assert list(shown) == list(errata.PLACES)
    for erratum in project_errata():
        entry, statement = shown[erratum.name], erratum.question.statement
        assert (entry["status"], entry["correction"]) == ("refuted", erratum.correction)
        point = {symbol: sp.N(entry["counterexample"][symbol.name], 30) for symbol in statement.free_symbols}
        left, right = (float(side.subs(point)) for side in statement.args)
        assert abs(left - right) > 0.01 * abs(right), erratum.name
        assert statement.func(left, right) is sp.false, erratum.name


def test_shows_the_statement_its_counterexample_and_its_correction(cli, monkeypatch):
    only(monkeypatch, *(erratum for erratum in project_errata() if erratum.name == "largest-demand"))
    text = " ".join(cli("errata").out.split())
    assert re.search(r"^largest-demand Section V-A Printed .* refuted: .*S_1 = 10.* needs 16, not 10", text)


def test_fails_on_a_statement_that_is_true(cli, monkeypatch):
    x, paper = sp.Symbol("x", positive=True), Derivation("A paper")
    paper.erratum("sound", x**2 + 1 >= 2 * x, printed="x² + 1 ≥ 2x", correction="None is needed.")
    only(monkeypatch, *contents_of(paper).errata)
    outcome = cli("errata")
    assert outcome.status == 1
    assert "did not refute sound" in outcome.err


def test_the_manual_has_every_erratum_in_order():
    page = (Path(__file__).parents[2] / "docs" / "errata.md").read_text(encoding="utf-8")
    assert re.findall(r"^\| `([\w-]+)` \|", page, re.MULTILINE) == list(errata.PLACES)
