from xml.etree import ElementTree

import numpy as np
import pytest
import sympy as sp
from written_programs import program, values

import symcache as sc


def rows_of(solution):
    page = ElementTree.fromstring(solution._repr_html_())
    return [[cell.text for cell in row] for row in page.iter("tr")]


def test_one_solution():
    rows = rows_of(program("x + c/x", parameters="c").solve(values(c=2)))
    assert ["objective", "2.828427"] in rows
    assert ["x", "1.414214"] in rows
    assert ["c", "2", "0.5"] in rows


def test_a_batch_shows_its_ends_and_counts_its_statuses():
    sweep = program("x + c/x", parameters="c").solve(values(c=np.arange(100).reshape(4, 25)))
    header, *rows = rows_of(sweep)
    assert header[1:] == ["c", "status", "objective", "x"]
    assert (len(rows), rows[0]) == (11, ["0, 0", "0", "unbounded", "–", "–"])
    assert rows[-1] == ["3, 24", "99", "optimal", "19.89975", "9.949874"]
    assert "99 optimal, 1 unbounded" in sweep._repr_html_()


@pytest.mark.parametrize("value", [2, 0, [0, 2], []], ids=str)
def test_names_stay_text(value):
    x, c = sp.Symbol("<b>x</b>", positive=True), sp.Symbol("<i>&c</i>", positive=True)
    page = ElementTree.fromstring(sc.Program(x + c / x, parameters=[c]).solve({c: value})._repr_html_())
    assert not {"b", "i"} & {element.tag for element in page.iter()}
    assert x.name in "".join(page.itertext())
