import subprocess
import sys
from pathlib import Path

import pytest

import symcache

ROOT = Path(__file__).parent.parent


def test_no_module_lies_deeper_than_two_folders():
    assert max(len(path.relative_to(ROOT).parts) for path in (ROOT / "symcache").rglob("*.py")) == 4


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
