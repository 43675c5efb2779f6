"""Derivation files of each release, the names that they import, and the functions that it generated."""

import inspect
import json
import runpy
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest

FOLDER = Path(__file__).with_name("0.1")
NAMES = [json.loads(path.read_text()) for path in sorted(FOLDER.parent.glob("*/names.json"))]
IMPORTED = sorted({name for names in NAMES for name in names["imported"]})
GENERATED = sorted({pair for names in NAMES for pair in names["generated"].items()})


def test_its_derivation_files_still_derive(cli, tmp_path):
    outcome = cli("derive", FOLDER / "condensation.py", FOLDER / "price_iteration.py", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    weight = runpy.run_path(str(tmp_path / "condensation.py"))["weight"]
    assert weight(np.log(3), np.log(12)) == pytest.approx(1 / 4, rel=1e-14)
    # Minimising (2/ω + 3)·ω^(1/4) gives ω = 2.
    next_log_price = runpy.run_path(str(tmp_path / "price_iteration.py"))["next_log_price"]
    assert next_log_price(np.log(2), np.log(3), 1 / 4) == pytest.approx(np.log(2), rel=1e-14)


def test_a_file_with_a_root_and_unevaluated_claims_still_derives(cli, tmp_path):
    outcome = cli("derive", FOLDER.with_name("0.2") / "wien.py", "--strict", "--out", tmp_path)
    assert outcome.status == 0, outcome.err
    assert runpy.run_path(str(tmp_path / "wien.py"))["peak"](5) == pytest.approx(4.965114231744276, rel=1e-14)


@pytest.mark.parametrize("imported", IMPORTED)
def test_what_its_derivations_import_is_there(imported):
    module, name = imported.split(":")
    assert hasattr(__import__(module, fromlist=[name]), name)


@pytest.mark.parametrize(("path", "signature"), GENERATED, ids=[path for path, _ in GENERATED])
def test_its_generated_functions_are_called_as_they_were(path, signature):
    module, _, name = path.rpartition(".")
    function = getattr(import_module(module), name)
    parameters, _, wrt = (part.split(", ") for part in signature.partition(" -> "))
    assert list(inspect.signature(function).parameters) == parameters
    point = dict(zip(parameters, np.linspace(2.25, 3.75, len(parameters)), strict=True))
    point |= {key: value for key, value in {"rho": 0.5, "r": 0.5, "F": 40}.items() if key in point}
    np.testing.assert_array_equal(function(**point), function(*point.values()))
    if name.endswith("_gradient"):
        value = getattr(import_module(module), name.removesuffix("_gradient"))
        above, below = ([value(**point | {x: point[x] + step}) for x in wrt] for step in (1e-5, -1e-5))
        np.testing.assert_allclose(function(**point), np.subtract(above, below) / 2e-5, rtol=1e-5, atol=1e-9)
