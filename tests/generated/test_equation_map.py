"""docs/equations.md names only what exists, and leaves out no equation of the paper."""

import re
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EQUATIONS_IN_THE_PAPER = 53
ROWS = re.findall(
    r"^\| (.+?) \|.+?\| \[(\w+)\]\(\.\./derivations/\2\.py\) \|(.*?)\|(.*?)\|$",
    (ROOT / "docs/equations.md").read_text(encoding="utf-8"),
    re.MULTILINE,
)


def numbers_in(text):
    spans = re.findall(r"\((\d+)\)(?:–\((\d+)\))?", text)
    return [number for first, last in spans for number in range(int(first), int(last or first) + 1)]


def test_each_equation_has_one_row():
    mapped = [number for equations, *_ in ROWS for number in numbers_in(equations)]
    assert sorted(mapped) == list(range(1, EQUATIONS_IN_THE_PAPER + 1))


@pytest.mark.parametrize(
    ("equations", "derivation", "functions", "errata"), ROWS, ids=[row[0] for row in ROWS]
)
def test_a_row_names_what_exists(equations, derivation, functions, errata):
    module = import_module(f"symcache.generated.{derivation}")
    for name in re.findall(r"`(.+?)`", functions):
        own_number = re.findall(r"equation\s+\((\d+)\)", getattr(module, name).__doc__)
        assert set(map(int, own_number)) <= set(numbers_in(equations))
    source = (ROOT / f"derivations/{derivation}.py").read_text(encoding="utf-8")
    assert set(re.findall(r"`(.+?)`", errata)) <= set(re.findall(r'\.erratum\(\s*"(.+?)"', source))
