"""`check`: a verdict on an equation or an inequality."""

import random

import sympy as sp

from symcache.symbolic.claims.question import Question, Verdict, describe, make_question
from symcache.symbolic.domain import Domain


def check(statement: sp.Basic, *, domain: Domain | None = None) -> Verdict:
    return answer(make_question(statement, domain))


def answer(question: Question, *, patient: bool = False) -> Verdict:
    draw = random.Random(0)
    held = 0
    for attempt in range(8):
        point = {}
        for symbol, span in question.ranges.items():
            low = span.low if span.low.is_finite else min(span.high, 0) - 10
            high = min(span.high, max(low, 0) + 10)
            value = low + (high - low) * sp.Rational(draw.randint(1, 99), 100)
            point[symbol] = sp.ceiling(value) if span.integer else value
            if attempt == 0:
                point[symbol] = question.hint.get(symbol, point[symbol])
        truths = {}
        for relation in question.statement.atoms(sp.core.relational.Relational):
            if relation == question.statement or relation in question.statement.args:
                left, right = (side.subs(point).doit().evalf(40) for side in relation.args)
                if left.is_real and right.is_real:
                    close = abs(left - right) <= 1e-25 * (abs(left) + abs(right)) + sp.Float("1e-100")
                    truths[relation] = relation.func(0 if close else left - right, 0)
        outcome = question.statement.xreplace(truths)
        if outcome is sp.false:
            return Verdict("refuted", point, f"It fails at {describe(point)}.")
        held += outcome is sp.true
    return Verdict("supported" if held else "undecided", None, f"It held at {held} points.")
