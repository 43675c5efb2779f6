from xml.etree import ElementTree

import numpy as np

import symcache as sc
from symcache.traffic.measured import Popularity

CITY = sc.Scenario.load("city")


def test_html_keeps_a_users_text_as_text():
    warning = "'<script>alert(1)</script> & $x$' was counted as one item."
    plan = sc.plan(CITY.replace(popularity=Popularity(np.array([500, 200]), warnings=(warning,))))
    page = ElementTree.fromstring(plan._repr_html_())
    assert page.find(".//script") is None
    assert {f" {warning}", "2 of 2 files (2 MB)", "bandwidth"} <= set(page.itertext())


def test_html_of_a_batch_shows_its_first_rows():
    plans = sc.plan(CITY.replace(price=np.geomspace(1e-3, 1, 30)[:, None], arrival_rate=[30, 60]))
    page = ElementTree.fromstring(plans._repr_html_())
    assert "60 scenarios: 30 feasible" in "".join(page.itertext())
    rows = [list(row.itertext()) for row in page.iter("tr")]
    assert (len(rows), rows[0][:2]) == (11, ["arrival_rate (1/s)", "price"])
    assert rows[2] == ["60", "0.001", *["none"] * 5, "no"]
