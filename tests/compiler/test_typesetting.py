"""MathML is read back as a person would read it, and must mean what the expression does."""

from xml.etree import ElementTree

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sympy.parsing.sympy_parser import parse_expr

import symcache
from symcache.compiler import typesetting
from symcache.graph.domain import ranges_of

x, y, j, k = sp.symbols("x y j k")
LAYOUTS = {"mfrac": "(({})/({}))", "msup": "{}**({})", "msub": "{}_{}", "msubsup": "{}_{}^{}"}
LAYOUTS |= {"munderover": "{}_({})^({})", "munder": "{}_({})"}
SIGNS = str.maketrans({"−": "-", "⋅": "*", "×": "*", "\xa0": " "})


def read(markup):
    def text(element):
        parts = [text(child) + (child.tail or "") for child in element]
        if element.tag in LAYOUTS:
            return LAYOUTS[element.tag].format(*parts)
        inside = (element.text or "").translate(SIGNS) + "".join(parts)
        return {"mspace": "*", "msqrt": f"sqrt({inside})", "mtr": f"[{inside}]"}.get(element.tag, inside)

    return text(ElementTree.fromstring(f"<p>{markup.replace('&ensp;', ' ')}</p>"))


def grown(parts):
    steps = [sp.Add, sp.Mul, sp.Pow, lambda a, b: a - b, lambda a, b: a / b, lambda a, b: sp.exp(a / b)]
    steps += [lambda a, b: -a * sp.sin(b), lambda a, b: sp.Add(a, -b, evaluate=False)]
    steps += [lambda a, b: sp.Mul(a, b, evaluate=False)]
    return st.builds(lambda step, a, b: step(a, b), st.sampled_from(steps), parts, parts)


LEAVES = st.sampled_from([x, y, x, y, *map(sp.S, ["2", "-3", "1/2", "-2/3", "1/1000", "-1.5", "1/10**7"])])


@settings(max_examples=200)
@given(st.recursive(LEAVES, grown, max_leaves=6))
def test_brackets_and_signs_keep_the_meaning(expression):
    assume(expression.is_finite is not False and not expression.has(sp.nan, sp.zoo, sp.I))
    point = {x: sp.Rational(7, 10), y: sp.Rational(13, 10)}
    expected = complex(expression.evalf(30, subs=point))
    assume(abs(expected) < 1e30)
    found = parse_expr(read(typesetting.equation(expression)), {"e": sp.E}).evalf(30, subs=point)
    assert complex(found) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("expression", "text"),
    [
        (sp.Sum(j + k, (j, 0, k), (k, 1, x)), "∑_(k=1)^(x)∑_(j=0)^(k)(j+k)"),
        (sp.Integral(x - y, (x, 0, sp.oo)), "∫_0^∞(x-y) dx"),
        (sp.Derivative(x + y, x, 2), "((∂**(2))/(∂x**(2)))(x+y)"),
        (sp.Limit(1 / x, x, 0), "lim_(x→0**(+))((1)/(x))"),
        (symcache.Root(sp.Eq(x**3, y), x, (0, 1)), "(x∈(0,1) such that x**(3)-y=0)"),
        (sp.Subs(x + y, x, 1), "[x+y]_x=1"),
        (sp.Piecewise((x, x > 0), (0, True)), "{[xif x>0][0otherwise]"),
        (sp.ImmutableMatrix([[x, 1], [2, y]]), "[[x1][2y]]"),
        (sp.besselj(0, x) * sp.factorial(k + 1), "J_0(x)*(k+1)!"),
        (((x > 0) | (y > 0)) & (k < 1), "k<1and(x>0ory>0)"),
        ((x > 0) >> ((y > 0) >> (k > 0)), "x>0⟹(y>0⟹k>0)"),
        (sp.Symbol(r"\theta_{1}") * sp.Symbol("rate"), "θ_1*rate"),
        (sp.Function("Abs")(x) - sp.oo, "Abs(x)-∞"),
        (sp.Float(2.5e-9), "2.5*10**(-9)"),
    ],
)
def test_notation(expression, text):
    assert read(typesetting.equation(expression)) == text


@pytest.mark.parametrize("name", ["<script>alert(1)</script>", "a&b", "x_</mi><img src=x>", "&lt;", '"{}'])
def test_a_name_stays_text(name):
    symbol = sp.Symbol(name)
    assert read(typesetting.equation(sp.Function(name)(symbol))) == f"{name}({name})"
    assert read(typesetting.point({symbol: sp.S.Half})) == f"{name}=0.5"
    assert read(typesetting.domain(ranges_of([symbol], None))) == f"{name}∈ℝ"


def test_a_domain_shows_which_ends_belong_to_it():
    a, b, c = sp.symbols("a b c", positive=True)
    ranges = ranges_of([a, b, c, n := sp.Symbol("n", integer=True)], {b: (1e-6, 2), n: (0, 9)})
    assert read(typesetting.domain(ranges)) == "a,c∈(0,∞); b∈[10**(-6),2]; n∈ℤ∩[0,9]"


def test_an_enormous_formula_is_left_out():
    expression = x
    for _ in range(40):
        expression = sp.Function("f")(expression, expression)
    assert read(typesetting.equation(expression)) == "Too long to show."


def test_a_kernel_shows_its_formula_domain_and_audit():
    rate = sp.Symbol("<b>rate", positive=True)
    kernel = symcache.compile(sp.exp(-rate), [rate], domain={rate: (1, 2)}, wrt=[rate], guard=False)
    shown = read(kernel._repr_html_())
    assert shown.startswith("kernel(<b>rate)=e**(-<b>rate)Domain<b>rate∈[1,2]Derivatives in<b>rateAudit")
    assert f"at {kernel.accuracy.points} points" in shown and shown.endswith("GuardNone.")
