import re
from html.parser import HTMLParser
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from derivation_files import QUEUE, SQUARE, in_empty_folder, snapshot, write  # noqa: F401

from symcache.authoring.report import page
from symcache.authoring.report.plot import scatter_plot, telling_column

PAPER = """\
'''On small angles.'''
import sympy as sp
from symcache import Derivation

d = Derivation("Versine")
c, theta, half = sp.symbols("c theta half", positive=True)
domain = {theta: (1e-12, 1), c: (1, 3)}
d.formula("ratio", c * (1 - sp.cos(theta)) / half, [c, theta], where={half: theta**2 / 2}, domain=domain,
          samples=60, summary="It tends to c.", equation="(7)")
d.claim("the chord is shorter", sp.sin(theta), "<", theta, domain=domain)
d.claim("typed in haste", theta > 0)
d.erratum("tangent", sp.tan(theta), "<=", theta, printed="tan θ ≤ θ", correction="It is the reverse.",
          domain=domain, at={theta: 0.25})
"""
MARKUP = '<img src=x onerror="alert(1)">&amp;</math></svg></pre></title><script>'
HOSTILE = f"""\
{MARKUP!r}
import sympy as sp
from symcache import Derivation

d = Derivation(text := {MARKUP!r})
x, step = sp.Symbol(text, positive=True), sp.Symbol("x_" + text)
d.formula("f", step + 1, [x], where={{step: x**2}}, wrt=[x], domain={{x: (1, 2)}}, samples=5,
          summary=text, equation=text)
d.claim(text, sp.Function(text)(x), ">", 0)
d.erratum(text, x, "<", 1, printed=text, correction=text)
"""


def body_of(path):
    text = Path(path).read_text(encoding="utf-8")
    return ElementTree.fromstring(text[text.index("<body>") : text.index("</html>")].replace("&ensp;", " "))


def words(element):
    return "".join(element.itertext())


def facts_of(article):
    return {
        words(name): words(fact) for name, fact in zip(article.iter("dt"), article.iter("dd"), strict=True)
    }


def dots(figure, kind):
    path = figure.find(f".//path[@class='{kind}']").get("d")
    return np.array(re.findall(r"M([\d.]+) ([\d.]+)", path), dtype=float).reshape(-1, 2)


def test_a_page_shows_each_formula_claim_and_erratum(cli):
    outcome = cli("report", write("versine.py", PAPER), "--out", "pages")
    assert (outcome.status, list(Path("pages").iterdir())) == (0, [Path("pages/versine.html")])
    assert "1 formula, 2 claims, 1 erratum" in outcome.out
    body = body_of("pages/versine.html")
    assert "On small angles." in words(body) and "1 proved, 1 settled by SymPy" in words(body.find("nav"))
    formula, claim, hasty, erratum = body.iter("article")

    assert "ratio(c,θ)=c(1−cos(θ))half(7)" in words(formula)
    assert facts_of(formula)["Where"] == "half=θ22"
    assert facts_of(formula)["Domain"] == "c∈[1,3]; θ∈[10−12,1]"
    naive, generated = formula.iter("figure")
    assert len(dots(generated, "past")) == 0 and len(dots(generated, "within")) > 40
    # 1 − cos θ cancels at small θ, which is to the left, and is all wrong there, which is at the top.
    assert dots(naive, "past")[:, 0].mean() < dots(naive, "within")[:, 0].mean() - 50
    assert dots(naive, "past")[:, 1].min() == 10 and words(naive).endswith("θ")

    assert "provedsin(θ)<θ" in words(claim) and facts_of(claim)["Reason"].startswith("By ")
    assert words(hasty.find("header")) == "typed in hastesettled by SymPy"
    assert {"Printed": "tan θ ≤ θ", "As checked": "tan(θ)≤θ", "Counterexample": "θ=0.25"}.items() <= facts_of(
        erratum
    ).items()
    assert facts_of(erratum)["Correction"] == "It is the reverse."


def test_an_authors_text_stays_text_and_the_page_fetches_nothing(cli):
    assert cli("report", write("a&b.py", HOSTILE), "--out", ".").status == 1
    tags, attributes = set(), set()
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, pairs: (tags.add(tag), attributes.update(pairs))
    parser.feed(text := Path("a&b.html").read_text(encoding="utf-8"))
    assert {"math", "svg"} <= tags and not tags & {"img", "script", "link", "iframe", "object"}
    assert all(value.startswith("#") for name, value in attributes if name in ("href", "src"))
    assert not re.search(r"url\(|@import|https?:", text)
    body = body_of("a&b.html")
    for place in ("h1", "p", ".//h3", ".//mi", ".//text", ".//dd", ".//span"):
        assert MARKUP in map(words, body.iterfind(place)), place


def test_a_failure_is_shown_and_gives_status_1(cli):
    faults = 'queue.claim("waits are short", wait, "<", 100, domain=domain)\n'
    faults += 'queue.formula("rough", sp.sin(rho), [rho], domain=domain, computed_as=rho, samples=9)\n'
    outcome = cli("report", write("queue.py", QUEUE + faults))
    assert outcome.status == 1 and 'line 10: The claim "waits are short" is refuted' in outcome.err
    badges = body_of("reports/queue.html").iterfind(".//header/span[@class='badge bad']")
    assert list(map(words, badges)) == ["past tolerance", "refuted"]


@pytest.mark.parametrize(
    ("formula", "naive"),
    [
        ("sp.pi, []", None),
        ("sp.Matrix([[x, 1], [sp.sqrt(x), 2]]), [x], domain={x: (-1, 1)}", "worst error"),
        ("x + 1, [x], domain={x: (2, 2)}", "worst error"),
        ("sp.Sum(x**k, (k, 0, n)), [x, n], domain={x: (0, 1), n: (0, 9)}", "worst error"),
        ("sp.zeta(x), [x], domain={x: (2, 3)}, wrt=[x]", "worst error"),
        ("sp.sqrt(x**2 + 1) - 1, [x]", "past the tolerance"),
    ],
)
def test_each_shape_of_formula_has_its_plots(cli, formula, naive):
    added = f'k, n = sp.symbols("k n", integer=True)\nd.formula("f", {formula}, samples=5)\n'
    outcome = cli("report", write("square.py", SQUARE + added))
    assert outcome.status == 0, outcome.err
    captions = [words(caption) for caption in body_of("reports/square.html").iter("figcaption")][2:]
    assert [naive in captions[0], "worst error" in captions[1]] == [True, True] if naive else not captions
    assert "nan" not in " ".join(path.get("d") for path in body_of("reports/square.html").iter("path"))


def test_only_its_own_pages_are_overwritten(cli):
    assert [cli("report", write("square.py", SQUARE)).status for _ in range(2)] == [0, 0]
    write("reports/square.html", "<p>Mine</p>")
    before = snapshot()
    outcome = cli("report", "square.py")
    assert (outcome.status, snapshot()) == (2, before) and "was not generated by symcache" in outcome.err


@pytest.mark.parametrize(
    "xs", [[1e-9, 1e-3, 5], [-1e300, -1e-30, 0, 1e-30, 1e300], [2, 2.5, 3], [0, 1e-5, 1]]
)
def test_dots_keep_their_order_and_stay_in_the_frame(xs):
    errors = np.geomspace(1e-16, 1e-13, len(xs))
    picture = ElementTree.fromstring(scatter_plot(np.array(xs, dtype=float), errors, 1e-12, "x"))
    across, down = dots(picture, "within").T
    assert len(across) == len(xs) and (np.diff(across) > 0).all() and (np.diff(down) < 0).all()
    assert across.min() > 44 and across.max() < 344 and len(picture.findall("text")) >= 5 + 2 + 1


def test_the_plot_is_against_the_argument_that_matters():
    points = np.random.default_rng(0).random((200, 3))
    assert telling_column(points, np.where(abs(points[:, 1] - 0.5) < 0.1, 1e-3, 1e-16)) == 1


def test_a_fault_that_only_the_plot_finds_is_a_failure(cli, monkeypatch):
    monkeypatch.setattr(page.loading, "load", lambda _: {"square": lambda x: x * x + (x > 5)})
    outcome = cli("report", write("square.py", SQUARE))
    assert outcome.status == 1 and re.search(r"square has an error of \S+ at x = [5-9]", outcome.err)
    assert "1 past tolerance" in words(body_of("reports/square.html").find("nav"))
