"""What a user's derivation file may do, and what it is told when it goes wrong."""

import json
from pathlib import Path

import pytest
from derivation_files import SQUARE, functions_of, in_empty_folder, write  # noqa: F401


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("y = (1 +", "SyntaxError"),
        ("y = z", "NameError: name 'z'"),
        ("import no_such_library", "ModuleNotFoundError"),
        ("raise SystemExit(3)", "SystemExit"),
        ("sp.lambdify(x, 1 / x)(0)", "ZeroDivisionError"),
        ("sp.parse_expr('x +')", "SyntaxError"),
        ("d.formula('square', x, [x])", "'square' is used twice"),
        ("d.formula('f', x * sp.Symbol('y'), [x])", "y is not"),
        ("d.formula('f', 'x + 1', [x])", "got the str"),
        ("d.formula('f', x, [x], domain={x: (2, 1)})", "No value of x"),
        ("d.formula('not a name', x, [x], samples=1)", "Python identifier"),
        ("d.formula('f', sp.Function('g')(x), [x])", "g has no numeric value"),
        ("d.claim('same', x == x + 0)", "sp.Eq"),
        ("d.claim(x > 0, 'backwards')", "name is a string"),
    ],
)
def test_a_fault_is_given_with_its_file_and_line(cli, line, message):
    outcome = cli("derive", write("mine.py", f"{SQUARE}{line}\n"))
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("error: mine.py, line 7: ")
    assert message in outcome.err
    assert not Path("generated").exists()


def test_a_crash_in_the_compiler_is_given_with_the_line_that_caused_it(cli, monkeypatch):
    monkeypatch.setattr("symcache.authoring.examining.build", lambda formula: 1 / 0)
    assert "mine.py, line 6: symcache could not handle" in cli("derive", write("mine.py", SQUARE)).err


@pytest.mark.parametrize(
    ("text", "message"),
    [("x = 1\n", "defines no Derivation"), (SQUARE + "e = Derivation('More')\n", "lines 5 and 7")],
)
def test_a_file_defines_one_derivation(cli, text, message):
    outcome = cli("derive", write("mine.py", text))
    assert outcome.status == 2
    assert message in outcome.err


def test_a_file_builds_on_its_own_neighbours(cli):
    cube = "from base import d as other, sp, x, K, Derivation\nd = Derivation('Cube')\n"
    cube += "d.formula('cube', K * x**3, [x], samples=5)\n"
    for folder, factor in ("one", 1), ("two", 2):
        write(f"{folder}/base.py", f"{SQUARE}K = {factor}\n")
        write(f"{folder}/cube.py", cube)
    assert cli("derive", "one/cube.py", "two/cube.py").status == 0
    assert [functions_of(f"{folder}/generated/cube.py")["cube"](2) for folder in ("one", "two")] == [8, 16]


def test_a_fault_in_a_neighbour_is_placed_there(cli):
    write("helper.py", "\n\n1 / 0\n")
    assert "helper.py, line 3: ZeroDivisionError" in cli("derive", write("mine.py", "import helper\n")).err


def test_a_file_may_print_move_about_and_come_from_notepad(cli):
    Path("elsewhere").mkdir()
    text = f"{SQUARE}print('ρ')\nimport os\nos.chdir('elsewhere')\n"
    Path("mine.py").write_text(text, encoding="utf-8-sig", newline="\r\n")
    outcome = cli("derive", "mine.py", "--json")
    assert json.loads(outcome.out)["passed"]
    assert "ρ" in outcome.err
    assert sorted(path.name for path in Path().iterdir()) == ["elsewhere", "generated", "mine.py"]


def test_titles_and_summaries_stay_text(cli):
    words = repr('a \\N """\nraise SystemExit [bold]')
    text = SQUARE.replace('"A square"', words).replace("samples=5", f"samples=5, summary={words}")
    outcome = cli("derive", write("mine.py", text))
    assert "[bold]" in outcome.out
    assert functions_of("generated/mine.py")["square"](3) == 9
