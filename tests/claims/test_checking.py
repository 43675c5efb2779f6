"""What `check` accepts, and how it behaves as a guest in someone's program."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy as sp

import symcache as sc
from symcache.claims import checking
from symcache.claims.question import make_question

x, y = sp.symbols("x y", real=True)


def test_a_statement_that_sympy_has_settled():
    positive = sp.Symbol("p", positive=True)
    assert sc.check(positive > 0).status == "proved"
    verdict = sc.check(positive < 0, domain={positive: (5, 6)})
    assert verdict.status == "refuted"
    assert 5 <= verdict.counterexample[positive] <= 6


@pytest.mark.parametrize("kind", ["odd", "prime", "nonzero", "negative"])
def test_assumptions_that_no_interval_expresses(kind):
    v = sp.Symbol("v", **{kind: True})
    true = {
        "odd": sp.Eq(sp.Mod(v**2, 8), 1),
        "prime": v**2 >= 2 * v,
        "nonzero": sp.cosh(v) > 1,
        "negative": sp.exp(v) < 1,
    }
    assert sc.check(true[kind]).status == "proved"
    assert getattr(sc.check(v**2 < 50).counterexample[v], f"is_{kind}")


def test_a_typed_float_is_its_decimal_and_a_computed_one_is_allowed_its_rounding():
    assert sc.check(sp.Eq(0.1 * x, x / 10 + sp.sin(x) ** 2 + sp.cos(x) ** 2 - 1)).status == "proved"
    assert sc.check(sp.Eq(0.333 * x, x / 3)).status == "refuted"
    assert sc.check(sp.Eq(x / 7.3, 10 * x / 73, evaluate=False)).status == "supported"


def test_matrices_are_compared_entry_by_entry():
    turn = sp.ImmutableMatrix([[sp.cos(x), -sp.sin(x)], [sp.sin(x), sp.cos(x)]])
    assert sc.check(sp.Eq(turn * turn, turn.subs(x, 2 * x))).status == "proved"
    assert sc.check(sp.Eq(turn * turn, turn.subs(x, -2 * x))).status == "refuted"


def test_a_hinted_counterexample_is_reported_as_given():
    verdict = checking.answer(make_question(x < y, None, at={x: 123456.789, y: 0.0123}))
    assert verdict.counterexample == {x: sp.Rational("123456.789"), y: sp.Rational("0.0123")}


@pytest.mark.parametrize(
    ("statement", "domain", "words"),
    [
        (x == y, None, "sp.Eq"),
        (x + 1, None, "SymPy relation"),
        ("x > 0", None, "SymPy relation"),
        (x > 0, {x: (2, 1)}, "in order"),
        (sp.Eq(sp.Symbol("z", complex=True), 1), None, "declared complex"),
    ],
)
def test_bad_input_is_named(statement, domain, words):
    with pytest.raises(sc.SymcacheError, match=words):
        sc.check(statement, domain=domain)


def test_a_verdict_is_not_a_truth_value():
    with pytest.raises(sc.SymcacheError, match="four outcomes"):
        bool(sc.check(x**2 >= x))


def test_threads_each_get_their_own_answer_and_keep_their_precision():
    with mpmath.workdps(7), ThreadPoolExecutor(2) as pool:
        verdicts = list(pool.map(sc.check, [sp.Ne(x, value) for value in range(6)]))
        assert mpmath.mp.dps == 7
    assert [verdict.counterexample for verdict in verdicts] == [{x: value} for value in range(6)]


def test_a_runaway_that_no_exception_reaches_is_stopped_from_a_thread(monkeypatch):
    class Endless(sp.Function):
        def _eval_evalf(self, precision):
            return sum(range(10**15))

    monkeypatch.setattr(checking, "_SECONDS", 0.3)
    monkeypatch.setattr(checking, "_idle", [])
    with ThreadPoolExecutor(1) as pool:
        assert pool.submit(sc.check, sp.Gt(Endless(x), 0)).result(60).status == "undecided"
    assert not checking._idle
    monkeypatch.undo()
    assert sc.check(sp.exp(x) >= 1 + x).status == "proved"


def test_a_script_needs_no_main_guard_and_leaves_nothing_behind(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import sympy, symcache\nx = sympy.Symbol('x')\nprint(symcache.check(x**2 >= x).status)\n"
    )
    done = subprocess.run([sys.executable, "-X", "dev", script], capture_output=True, text=True, timeout=60)
    assert (done.returncode, done.stdout, done.stderr) == (0, "refuted\n", "")


def test_a_deleted_working_folder_does_no_harm(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend("")
    monkeypatch.setattr(checking, "_idle", [])
    monkeypatch.chdir(tmp_path)
    tmp_path.rmdir()
    assert sc.check(x**2 >= x).status == "refuted"
    checking._stop_workers()


def test_what_sympy_settles_is_told_apart_from_what_is_checked():
    p = sp.Symbol("p", positive=True)
    assert sc.check(0.1 * p + 0.2 * p > 0.3 * p).method == "sympy"
    assert sc.check(sp.Gt(0.1 * p + 0.2 * p, 0.3 * p, evaluate=False)).status == "undecided"
    assert sc.check(sp.Gt(p + 1, p, evaluate=False)).method == "symbolic"
    assert sc.check(sp.Gt(p, p, evaluate=False)).counterexample == {p: 1}


def test_a_notebook_shows_a_name_as_text():
    page = sc.check(sp.Symbol("<i>", real=True) > 5)._repr_html_()
    assert "refuted" in page and "&lt;i&gt; = 1" in page and "<i>" not in page
