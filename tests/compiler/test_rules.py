"""Each rewriting rule, put to the checker as an identity in SymPy's own functions."""

import pytest
import sympy as sp
from sympy.codegen.cfunctions import log1p

from symcache.claims.checking import answer
from symcache.claims.question import make_question
from symcache.compiler.rewriting import rules
from symcache.compiler.rewriting.rules import Rule, d, p, u, v

DEFINITIONS = {
    rules.Erfc: sp.erfc,
    rules.ReciprocalGamma: lambda x: 1 / sp.gamma(x),
    rules.Erfcx: lambda x: sp.exp(x**2) * sp.erfc(x),
    rules.LogAddExp: lambda x, y: sp.Max(x, y) + sp.log(1 + sp.exp(-abs(x - y))),
    rules.DigammaGap: lambda x, gap: sp.polygamma(0, x + gap) - sp.polygamma(0, x),
    rules.ScaledAiry: lambda x: sp.exp(2 * x * sp.sqrt(x) / 3) * sp.airyai(x),
    rules.ScaledAiryPrime: lambda x: sp.exp(2 * x * sp.sqrt(x) / 3) * sp.airyaiprime(x),
    rules.ScaledBesselI: lambda order, x: sp.exp(-abs(x)) * sp.besseli(order, x),
    rules.ScaledBesselK: lambda order, x: sp.exp(x) * sp.besselk(order, x),
}
POSITIVE, UNIT = (0, sp.oo), (-1, 1)

# Where both sides are real, for the rules that do not hold on the whole line.
RANGES = {
    "difference of log": POSITIVE,
    "difference of log1p": (-1, sp.oo),
    "difference of asin": UNIT,
    "difference of acos": UNIT,
    "difference of atanh": UNIT,
    "difference of loggamma": POSITIVE,
    "ROOT_DIFFERENCE": POSITIVE,
    "POWER_DIFFERENCE": POSITIVE,
    "acos beside one": (-2, 0),
    "acosh beside one": POSITIVE,
    "log beside one": (-1, sp.oo),
    "scaling of gamma": POSITIVE,
    "scaling of binomial": POSITIVE,
    "scaling of beta": POSITIVE,
    "scaling of airyai": POSITIVE,
    "scaling of airyaiprime": POSITIVE,
    "scaling of RisingFactorial": POSITIVE,
    "scaling of besselk": POSITIVE,
}

RULES = {
    **{name: rule for name, rule in vars(rules).items() if isinstance(rule, Rule)},
    **{f"difference of {f.__name__}": rule for f, rule in rules.DIFFERENCES.items()},
    **{f"{f.__name__} beside one": rule for f, rule in rules.BESIDE_ONE.items()},
    **{f"{f.__name__} less {level}": rule for f, gaps in rules.GAPS.items() for level, rule in gaps.items()},
    **{
        f"scaling of {f.__name__}": Rule(each.call, each.moderate * sp.exp(each.exponent))
        for f, each in rules.SCALINGS.items()
    },
}
# Their logarithms are real where each gamma function has a positive argument.
for name, first in {"binomial": u + v, "beta": v, "RisingFactorial": v}.items():
    rule = RULES[f"scaling of {name}"]
    RULES[f"scaling of {name}"] = Rule(rule.before.subs(p, first), rule.after.subs(p, first))


def verdict(rule, span=None):
    sides = [rule.before, rule.after.xreplace({d: u - v}) if rule.before.has(u) else rule.after]
    for form, definition in DEFINITIONS.items():
        sides = [side.replace(form, definition) for side in sides]
    domain = dict.fromkeys([u, v, d], span) if span else None
    return answer(make_question(sp.Eq(*sides, evaluate=False), domain), patient=True)


@pytest.mark.parametrize("name", RULES)
def test_rule_is_proved(name):
    assert verdict(RULES[name], RANGES.get(name)).status == "proved"


def test_a_miswritten_rule_is_refuted():
    assert verdict(Rule(u**p - v**p, v**p * sp.exp(p * log1p(d / v))), POSITIVE).status == "refuted"
