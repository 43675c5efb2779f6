from pathlib import Path

import numpy as np
import pytest
from matplotlib.image import imread

from symcache.cli.paper_figures.drawing import draw
from symcache.cli.paper_figures.plan_charts import plan_charts


def test_writes_a_picture_and_its_data_for_figures_3_to_13(figures):
    assert list(figures) == list(range(3, 14))
    files = {Path(entry[kind]) for entry in figures.values() for kind in ("picture", "data")}
    assert files == set(Path(figures[3]["data"]).parent.iterdir())
    for entry in figures.values():
        assert np.ptp(imread(entry["picture"])[..., :3], axis=2).max() > 0.5, "no coloured curve"


def test_the_data_holds_the_known_values(curves):
    def at(figure, method, column, nu):
        return curves(figure, method, column)[curves(figure, method, "zipf_exponent") == nu]

    weights = np.arange(1, 1001) ** -0.5
    assert curves(3, "printed", "exact")[0] == pytest.approx(weights.cumsum() / weights.sum())
    assert at(5, "gp", "density", 1.5)[-1] == pytest.approx(0.068956, rel=1e-5)
    assert at(6, "gp", "cache_size", 1.5)[-1] == pytest.approx(2682.09, rel=1e-5)
    assert at(9, "sgp", "price", 3)[0] == pytest.approx(46.804, rel=2e-5)
    assert at(13, "printed", "profit", 3)[0] == pytest.approx(-4.2078, rel=2e-5)


def test_a_panel_says_what_it_cannot_show():
    def remarks(chart):
        return [
            panel.get_legend() and panel.get_legend().get_title().get_text() for panel in draw(chart).axes
        ]

    assert list(map(remarks, plan_charts())) == [
        ["The colours coincide.", None],
        ["Lower values are in the CSV.", "The colours coincide."],
        ["Lower values are in the CSV.", None],
    ]


def test_refuses_a_file_as_the_folder(cli, tmp_path):
    taken = tmp_path / "notes.txt"
    taken.write_text("mine")
    outcome = cli("figures", "--out", taken)
    assert (outcome.status, taken.read_text()) == (2, "mine")
    assert "is a file" in outcome.err
