import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import symcache

ROOT = Path(__file__).parent.parent


def test_every_package_is_listed():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = {
        ".".join([name, *module.parent.relative_to(ROOT / folder).parts])
        for name, folder in settings["package-dir"].items()
        for module in (ROOT / folder).rglob("*.py")
    }
    assert set(settings["packages"]) == found


@pytest.mark.parametrize("name", symcache.__all__)
def test_every_public_name_loads_and_is_documented(name):
    assert getattr(symcache, name).__doc__


def test_planning_loads_neither_sympy_nor_mpmath(tmp_path):
    script = (
        "import sys, symcache; symcache.plan(symcache.Scenario.load('city')).sensitivities;"
        "print(sorted({'sympy', 'mpmath', 'matplotlib'} & set(sys.modules)))"
    )
    output = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, check=True)
    assert output.stdout.strip() == b"[]"
