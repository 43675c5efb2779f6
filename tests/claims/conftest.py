from dataclasses import dataclass

import pytest
import sympy as sp

import symcache as sc
from symcache.claims.checking import answer
from symcache.claims.question import make_question

SYMBOLS = {
    symbol.name: symbol
    for symbol in (
        *sp.symbols("x y z w", real=True),
        *sp.symbols("a b c s", positive=True),
        *sp.symbols("n k", positive=True, integer=True),
        sp.Symbol("i", integer=True),
        sp.Symbol("t", nonnegative=True),
    )
}


@dataclass
class Claim:
    statement: sp.Basic
    domain: dict

    def check(self):
        return sc.check(self.statement, domain=self.domain)

    def check_patiently(self):
        """The same, with time enough for a slow machine to finish a proof."""
        return answer(make_question(self.statement, self.domain), patient=True)


def parsed(text):
    return sp.sympify(text, locals={**SYMBOLS, "Root": sc.Root})


@pytest.fixture
def claim():
    """Read `sin(x) <= x ; x 0 1`: a statement, and then a range for any of its symbols."""

    def read(line):
        text, *ranges = line.split(" ; ")
        domain = {SYMBOLS[name]: (parsed(low), parsed(high)) for name, low, high in map(str.split, ranges)}
        for sign, relation in ((" == ", sp.Eq), (" != ", sp.Ne)):
            if sign in text:
                return Claim(relation(*map(parsed, text.split(sign)), evaluate=False), domain)
        return Claim(parsed(text), domain)

    return read
