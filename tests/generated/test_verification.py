"""The whole of `verify`, on the shipped code. That code is what `derive` writes: see test_regeneration."""

import json

from symcache.authoring.loading import load, project_files


def test_every_shipped_value_and_derivative_passes_against_mpmath(cli):
    outcome = cli("verify", "--json")
    assert outcome.status == 0, outcome.err
    measured = [m for each in json.loads(outcome.out)["derivations"] for m in each["measurements"]]
    assert [(m["function"], m["quantity"]) for m in measured] == [
        (formula.name, quantity)
        for path in project_files()
        for formula in load(path).formulas
        for quantity in ["value", *(f"d/d{symbol.name}" for symbol in formula.wrt)]
    ]
    assert all(m["points"] >= 10 and m["error"] <= m["tolerance"] for m in measured)
