import json
import re
from pathlib import Path

import pytest
from derivation_files import in_empty_folder, write  # noqa: F401

from symcache.cli.app import main

DECAY = """\
import sympy as sp
from symcache import Derivation

d = Derivation("Decay")
x, c = sp.symbols("x c", positive=True)
d.formula("mean", (1 - sp.exp(-c * x)) / x, [x, c], domain={x: (1e-12, 1e3), c: (0.1, 10)}, wrt=[x, c])
"""


@pytest.fixture(scope="module")
def honest(tmp_path_factory):
    source = write(tmp_path_factory.mktemp("honest") / "decay.py", DECAY)
    with pytest.raises(SystemExit):
        main(["derive", str(source)])
    return (source.parent / "generated/decay.py").read_text(encoding="utf-8")


@pytest.fixture
def verify(cli):
    def run(module, *options):
        write("build/decay.py", module)
        return cli("verify", write("decay.py", DECAY), "--out", "build", *options)

    return run


def replaced(name, body):
    """Text to append, which puts `body` in a function's place. In it, `was` is the right result."""
    return f"\nright = {name}.__wrapped__\ndef {name}(x, c):\n    was = right(x, c)\n    return {body}\n"


def test_a_table_of_worst_errors(honest, verify):
    outcome = verify(honest + "# A comment changes no result.\n", "--digits", 40)
    assert outcome.status == 0
    rows = re.findall(r"mean +(\S+) +(\S+) +1e-12 +ok +x=", outcome.out)
    assert [quantity for quantity, _ in rows] == ["value", "d/dx", "d/dc"]
    assert all(0 < float(error) < 1e-12 for _, error in rows)
    assert "1 of 1 done" in outcome.err


@pytest.mark.parametrize(
    ("name", "body", "quantity"),
    [
        ("mean", "was * (1 + 1e-11)", "value"),
        ("mean", "(1 - np.exp(-c * x)) / x", "value"),
        ("mean", "np.where((x > 41.5) & (x < 41.5001), was * 1.001, was)", "value"),
        ("mean", "was + 1e-9 * (c == 3.21)", "value"),
        ("mean", "np.where(x > 999.99, np.nan, was)", "value"),
        ("mean_gradient", "was[0] * (1 + 1e-10), was[1]", "d/dx"),
        ("mean_gradient", "was[0], np.where(np.abs(c - 7) < 1e-6, 1.0, was[1])", "d/dc"),
    ],
)
def test_subtle_tampering_is_caught_and_placed(honest, verify, name, body, quantity):
    outcome = verify(honest + replaced(name, body), "--json")
    result = json.loads(outcome.out)
    assert (outcome.status, result["passed"]) == (1, False)
    assert [m["quantity"] for m in result["derivations"][0]["measurements"] if not m["passed"]] == [quantity]
    assert re.search(rf"mean \({quantity}\) has an error of .* at x = ", outcome.err)
    assert "Run `symcache derive decay.py --out build`" in outcome.err


@pytest.mark.parametrize(
    ("addition", "message"),
    [
        ("del mean_gradient\n", "has no function mean_gradient"),
        ("<<<<<<< HEAD\n", "SyntaxError"),
        ("raise SystemExit(0)\n", "SystemExit"),
        (replaced("mean", "unknown"), "NameError"),
        (replaced("mean", "was[:3]"), "of shape (3,)"),
        (replaced("mean_gradient", "was[:1]"), "IndexError"),
    ],
)
def test_a_broken_module_fails_without_a_traceback(honest, verify, addition, message):
    outcome = verify(honest + addition)
    assert outcome.status == 1
    assert message in outcome.err


def test_a_missing_module_fails(cli):
    outcome = cli("verify", write("decay.py", DECAY))
    assert outcome.status == 1
    assert f"{Path('generated/decay.py')} is missing" in outcome.err
