import json

import pytest

import symcache as sc
from symcache.cli.fit_plot import fit_figure


@pytest.fixture
def views(tmp_path):
    path = tmp_path / "視聴 $_$.csv"
    path.write_text("url,a,b\n/a,60,1\n/b,30,1\n/c,20,1\n/d,?,1\n")
    return path


def test_json(cli, views):
    outcome = cli("fit", views, "--count", "a", "--json")
    result = json.loads(outcome.out)
    assert (result["requests"], result["files"], result["malformed_lines"]) == (110, 3, 1)
    assert (result["zipf_exponent"], result["max_hit_error"]) == pytest.approx((1, 0), abs=1e-12)
    assert (outcome.status, outcome.err) == (0, f"warning: {result['warnings'][0]}\n")


def test_the_table_says_how_the_file_was_read(cli, views):
    out = cli("fit", views, "--count", "a").out
    assert "the item is 'url'; the count is 'a'" in out
    assert "1.0000" in out


def test_bad_input_exits_2(cli, views, tmp_path):
    (tmp_path / "empty").mkdir()
    for words, mention in [
        ([views], "--count"),
        ([tmp_path / "empty"], "folder holds no file"),
        ([tmp_path / "*.gz"], "matches"),
        ([tmp_path / "absent"], "No such file"),
    ]:
        outcome = cli("fit", *words)
        assert (outcome.status, outcome.out) == (2, "")
        assert mention in outcome.err


def test_the_plot_shows_the_measured_and_the_fitted(cli, views, tmp_path):
    assert cli("fit", views, "--count", "a", "--plot", tmp_path / "fit.png").status == 0
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    by_rank, by_size = fit_figure(sc.fit(views, count="a"), "views").axes
    for line in by_rank.lines:
        assert line.get_ydata() == pytest.approx([60, 30, 20])
    for line in by_size.lines[:2]:
        assert line.get_ydata() == pytest.approx([6 / 11, 9 / 11, 1])


def test_a_plot_never_takes_the_place_of_the_data(cli, views):
    views = views.rename(views.with_suffix(".png"))
    before = views.read_bytes()
    assert cli("fit", views, "--count", "a", "--plot", views).status == 2
    assert views.read_bytes() == before
