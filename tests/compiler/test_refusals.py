import numpy as np
import pytest
import sympy as sp

import symcache as sc

x, y = sp.symbols("x y", real=True)
k = sp.Symbol("k", integer=True)


@pytest.mark.parametrize(
    ("expression", "options", "words"),
    [
        (sp.Function("mystery")(x), {}, "mystery"),
        (sp.mathieus(1, 2, x), {}, "mathieus"),
        (sp.Integral(sp.exp(-(x**3)), x), {}, "limits"),
        (sp.exp(sp.I * x), {}, "Take its parts"),
        (x + y, {}, "y is not"),
        (sp.Symbol("x") + 1, {}, "other assumptions"),
        ("x + 1", {}, "SymPy expression"),
        (x > 1, {}, "SymPy expression"),
        (x, {"wrt": [y]}, "wrt"),
        (x, {"domain": {x: (2, 1)}}, "in order"),
        (x, {"domain": {x: (0, float("nan"))}}, "two real numbers"),
        (x, {"tolerance": 0}, "tolerance"),
    ],
)
def test_refused_when_compiled(expression, options, words):
    with pytest.raises(sc.SymcacheError, match=words):
        sc.compile(expression, [x], **options)


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ((1,), "one value for each"),
        ((1j, 1), "real"),
        (("1", 1), "real"),
        ((np.ones(2), np.ones(3)), "shapes"),
    ],
)
def test_refused_when_called(values, words):
    with pytest.raises(sc.SymcacheError, match=words):
        sc.compile(x * y, [x, y])(*values)


def test_too_many_operations():
    terms = [sp.Pow(x, power, evaluate=False) for power in range(2, 12_000)]
    with pytest.raises(sc.SymcacheError, match="20,000 operations"):
        sc.compile(sp.Add(*terms, evaluate=False), [x])


def test_too_deep_a_nesting():
    nested = x
    for _ in range(5000):
        nested = sp.Basic.__new__(sp.sin, nested)
    with pytest.raises(sc.SymcacheError, match="levels deep"):
        sc.compile(nested, [x])


def test_a_table_of_many_branches_is_within_the_limits():
    table = sp.Piecewise(*[(i * x, x < i) for i in range(1, 400)], (0, True), evaluate=False)
    kernel = sc.compile(table, [x], domain={x: (0, 500)}, wrt=[x])
    assert (kernel(398.5), kernel.gradient(398.5), kernel(450)) == (399 * 398.5, (399,), 0)
