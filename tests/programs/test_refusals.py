import re

import numpy as np
import pytest
import sympy as sp

import symcache as sc

x, y, c = sp.symbols("x y c", positive=True)


@pytest.mark.parametrize("part", [sp.log(y), sp.sin(x), sp.Min(x, y), sp.floor(x), x**y, sp.I], ids=str)
def test_the_offending_subexpression_is_named(part):
    for arguments in [(x + 3 * y * part,), (x, [sp.Eq(x + 3 * y * part, 1, evaluate=False)])]:
        with pytest.raises(sc.SymcacheError, match=re.escape(f" {part} ")):
            sc.Program(*arguments)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("x + 1/x",), "one SymPy expression"),
        ((x * sp.nan,), "finite real numbers"),
        ((sp.Symbol("z") + x,), "Symbol('z', positive=True)"),
        ((sp.Symbol("x", real=True) + x,), "Two symbols are named x"),
        ((x, [x > 1]), "strict inequality x > 1"),
        ((x, [x == 1]), "sympy.Eq(a, b)"),
        ((x, [sp.Ne(x, 1)]), "got Ne(x, 1)"),
        ((x, [x - 1]), "got x - 1"),
        ((x, [], ["c"]), "Parameters are SymPy symbols"),
    ],
)
def test_what_is_not_a_program(arguments, message):
    with pytest.raises(sc.SymcacheError, match=re.escape(message)):
        sc.Program(*arguments)


@pytest.mark.parametrize(
    ("values", "start", "message"),
    [
        (None, None, "c has none"),
        ([1], None, "in a dict"),
        ({"c": 1}, None, "the very symbol"),
        ({c: 1, x: 1}, None, "x is not a parameter"),
        ({c: -1}, None, "c must be a finite number ≥ 0"),
        ({c: 1j}, None, "a real number"),
        ({c: 1}, {x: 0}, "finite and positive"),
        ({c: [1, 2]}, {x: [1, 2, 3]}, "c (2,), x (3,)"),
    ],
)
def test_unusable_values(values, start, message):
    with pytest.raises(sc.SymcacheError, match=re.escape(message)):
        sc.Program(x + c / x, parameters=[c]).solve(values, start=start)


def test_groups_of_constraints_are_not_refused():
    groups = [(x >= 2) & (x <= 3), [np.array([y >= 5, y <= 6]), np.float64(1) <= 2]]
    assert sc.Program(x + y, groups).solve().objective == pytest.approx(7)
    assert sc.Program(x + y, [*groups, np.float64(3) <= 2]).solve().status == "infeasible"
