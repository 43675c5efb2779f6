"""`derive` with no file, on a stand-in for the project that has one small derivation."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from derivation_files import SQUARE, functions_of, in_empty_folder, snapshot, write  # noqa: F401

import symcache
import symcache.derivations


@pytest.fixture
def project(monkeypatch):
    write("derivations/square.py", SQUARE)
    monkeypatch.setattr(symcache.derivations, "__path__", [str(Path("derivations").resolve())])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    yield
    del sys.modules["symcache.derivations.square"], symcache.derivations.square


def names_in(folder):
    return sorted(path.name for path in Path(folder).glob("*.py"))


def test_the_module_of_a_deleted_derivation_is_reported_and_then_removed(cli, project):
    assert cli("derive", "--out", "build").status == 0
    write("build/gone.py", Path("build/square.py").read_text(encoding="utf-8").replace("square", "gone"))
    write("build/by_hand.py", "precious = True\n")
    cli("derive", write("users.py", SQUARE), "--out", "build")
    before = snapshot()

    outcome = cli("derive", "--out", "build", "--check")
    assert (outcome.status, snapshot()) == (1, before)
    assert "gone.py is left over. Run `symcache derive --out build`." in outcome.err

    assert "gone.py: removed" in cli("derive", "--out", "build").out
    assert names_in("build") == ["__init__.py", "by_hand.py", "square.py", "users.py"]
    assert cli("derive", "--out", "build", "--check").status == 0
    assert cli("verify", "--out", "build").status == 0


def test_somebody_elses_package_keeps_its_init(cli, project):
    write("build/__init__.py", "precious = True\n")
    assert cli("derive", "--out", "build").status == 0
    assert functions_of("build/__init__.py")["precious"]


@pytest.mark.parametrize("remains", [[], ["__init__.py", "square.py"]], ids=["empty", "broken"])
def test_deriving_needs_no_generated_code(remains):
    skipped = shutil.ignore_patterns("derivations", "generated")
    shutil.copytree(Path(symcache.__file__).parent, "symcache", ignore=skipped)
    write("symcache/derivations/__init__.py", "")
    write("symcache/derivations/square.py", SQUARE)
    Path("symcache/generated").mkdir()
    for name in remains:
        write(f"symcache/generated/{name}", "<<<<<<< HEAD\n")

    command = [sys.executable, "-m", "symcache", "derive"]
    subprocess.run(command, check=True, timeout=120, env=os.environ | {"PYTHONPATH": os.getcwd()})
    assert names_in("symcache/generated") == ["__init__.py", "square.py"]
    assert functions_of("symcache/generated/square.py")["square"](3) == 9
    assert functions_of("symcache/generated/__init__.py")["__doc__"]
