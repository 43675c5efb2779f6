"""Derivation files as a user would write them, for the tests of `derive` and `verify`."""

import runpy
from pathlib import Path

import pytest

# Whatever a test appends to this starts on line 10.
QUEUE = """\
import sympy as sp
from symcache import Derivation

queue = Derivation("Waiting time in an M/M/1 queue")
rho, tau = sp.symbols("rho tau", positive=True)
domain = {rho: (1e-6, 0.999), tau: (1e-6, 10)}

wait = queue.formula("wait", tau * rho / (1 - rho), [rho, tau], domain=domain, wrt=[rho])
queue.claim("waiting grows with load", wait.diff(rho) > 0, domain=domain)
"""
SQUARE = """\
import sympy as sp
from symcache import Derivation

x = sp.Symbol("x", real=True)
d = Derivation("A square")
d.formula("square", x**2, [x], domain={x: (-9, 9)}, samples=5)
"""


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(name, text):
    path = Path(name)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
    return path


def functions_of(module):
    return runpy.run_path(str(module))


def snapshot():
    """Everything under the working directory, hidden files and empty folders included."""
    return {path: path.is_file() and path.read_bytes() for path in Path().rglob("*")}
