"""Kernels that each release pickled, beside the values that they gave then. `record.py` made both."""

import json
import pickle
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import symcache

FOLDER = Path(__file__).parent
RECORDS = {
    f"{path.parent.name}/{kind}": record
    for path in sorted(FOLDER.glob("*/kernels.json"))
    for kind, record in json.loads(path.read_text()).items()
}

each_kind = pytest.mark.parametrize("kind", RECORDS)
each_release = pytest.mark.parametrize("release", ["0.1", "0.2"])


def stored(kind):
    return pickle.loads((FOLDER / f"{kind}.pickle").read_bytes())


def assert_same(found, recorded):
    """Another CPU's libm may round the last bits otherwise."""
    np.testing.assert_allclose(found, np.array(recorded), rtol=2e-14, atol=0, strict=True)


def assert_as_recorded(kernel, record):
    assert_same(kernel(*record["inputs"]), record["values"])
    if record["gradient"]:
        assert_same(np.array(kernel.gradient(*record["inputs"])), record["gradient"])
    else:
        with pytest.raises(symcache.SymcacheError, match="wrt"):
            kernel.gradient(*record["inputs"])
    assert kernel.accuracy.error == record["error"]


@each_kind
def test_it_gives_the_values_that_it_gave(kind):
    assert_as_recorded(stored(kind), RECORDS[kind])


@each_kind
def test_it_can_be_pickled_again(kind):
    again = pickle.loads(pickle.dumps(kernel := stored(kind)))
    assert_as_recorded(again, RECORDS[kind])
    assert again.source == kernel.source


@each_kind
def test_it_takes_one_point_and_has_its_precise_value(kind):
    kernel, record = stored(kind), RECORDS[kind]
    for point, value in zip(zip(*record["inputs"], strict=True), record["values"], strict=True):
        assert_same(kernel(*point), value)
        precise = kernel.precise(*point, digits=30)
        entries = precise.tolist() if kind.endswith("matrix") else precise
        np.testing.assert_allclose(np.array(entries, dtype=float), value, rtol=1e-13)


@each_kind
def test_its_source_runs_alone(kind):
    exec(stored(kind).source, functions := {})
    assert_same(functions["kernel"](*RECORDS[kind]["inputs"]), RECORDS[kind]["values"])


@each_release
def test_its_audit_is_whole(release):
    accuracy = (kernel := stored(f"{release}/gradient")).accuracy
    assert isinstance(accuracy, symcache.Audit)
    assert [symbol.name for symbol in accuracy.worst_input] == ["x", "y"]
    assert accuracy.points > 100 and accuracy.unchecked == 0
    assert accuracy == pickle.loads(pickle.dumps(accuracy))
    assert repr(accuracy.error) in repr(accuracy) and "[x, y]" in repr(kernel)
    assert "<mi>cos</mi>" in kernel._repr_html_()


@each_release
def test_it_opens_where_nothing_has_been_imported(release):
    program = "import pickle, sys; print(pickle.load(sys.stdin.buffer)(4.0, 1.0))"
    pickled = (FOLDER / release / "piecewise.pickle").read_bytes()
    done = subprocess.run([sys.executable, "-c", program], input=pickled, capture_output=True, timeout=120)
    assert done.stdout.strip() == b"2.0", done.stderr.decode()
