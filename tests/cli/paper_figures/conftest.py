import csv
import io
import json
from collections import defaultdict
from contextlib import redirect_stdout

import numpy as np
import pytest

from symcache.cli.app import main


@pytest.fixture(scope="session")
def figures(tmp_path_factory):
    """What one run of `symcache figures --json` lists, by figure number."""
    with redirect_stdout(io.StringIO()) as output, pytest.raises(SystemExit) as stop:
        main(["figures", "--out", str(tmp_path_factory.mktemp("figures") / "new"), "--json"])
    assert not stop.value.code
    return {entry["figure"]: entry for entry in json.loads(output.getvalue())}


@pytest.fixture
def curves(figures):
    """One column of a figure's CSV for one method, with a row for each series."""

    def read(figure, method, column):
        series = defaultdict(list)
        with open(figures[figure]["data"], newline="", encoding="ascii") as file:
            for row in csv.DictReader(file):
                if row["method"] == method:
                    series[row["series"]].append(float(row[column]))
        assert series
        steps = min(map(len, series.values()))
        return np.array([values[:steps] for values in series.values()])

    return read
