"""Putting a user's expression into the compiler's forms, with its value unchanged for real arguments."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symcache.compiler.terms import forms
from symcache.compiler.terms.calculus import differentiate
from symcache.compiler.terms.forms import AtMost, Below, Both, Choice, Either, Equal, Kept, Negation
from symcache.compiler.terms.walking import postorder, substitute, with_arguments
from symcache.errors import InputError

MOST_UNROLLED_TERMS = 32
_LONGEST_CHAIN = 24


def normalise(expression: sp.Expr, where: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The expression in the arguments alone, each symbol of `where` a named unit within it."""
    done: dict[sp.Basic, sp.Basic] = {}
    for symbol, definition in where.items():
        done[symbol] = forms.named(symbol)(_normal(definition, done))
    return _normal(expression, done)


def _normal(expression: sp.Basic, done: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    if any(isinstance(part, sp.DiracDelta) for part in postorder([expression])):
        expression = sp.expand_mul(expression)
    for part in postorder([expression], lambda part: () if part in done else _operands(part)):
        if part not in done:
            done[part] = _convert(part, [done[operand] for operand in _operands(part)], done)
    return done[expression]


def _operands(part: Any) -> tuple[sp.Basic, ...]:
    if isinstance(part, sp.Piecewise):
        return tuple(value for value, _ in part.args)
    if isinstance(part, sp.hyper):
        return (*part.ap, *part.bq, part.argument)
    if isinstance(part, sp.Derivative | sp.Subs):
        return (part.expr,)
    return part.args


def _convert(part: Any, operands: list[Any], done: dict[sp.Basic, sp.Basic]) -> sp.Basic:
    match part:
        case sp.Float():
            exact = sp.Rational(part)
            # SymPy would spend minutes on the roots and polynomials of a 17-digit fraction.
            return exact if exact.q <= 1024 else sp.sign(exact) * Kept(abs(exact))
        case sp.Piecewise():
            conditions = [_condition(condition, done) for _, condition in part.args if condition != sp.true]
            otherwise = operands[-1] if len(operands) > len(conditions) else sp.nan
            return _choices(list(zip(conditions, operands, strict=False)), otherwise)
        case sp.hyper():
            return forms.hypergeometric(len(part.ap), len(part.bq))(*operands)
        case sp.Derivative():
            return _derivative(part, operands[0])
        case sp.Subs():
            values = [_normal(value, done) for value in part.point]
            return substitute(operands[0], dict(zip(part.variables, values, strict=True)))
        case sp.Sum() | sp.Product():
            return _loops(part.func, operands[0], operands[1:])
        case sp.UnevaluatedExpr():
            return Kept(operands[0])
        case sp.re() | sp.im() | sp.conjugate() if part.args[0].is_Symbol:
            return sp.S.Zero if isinstance(part, sp.im) else operands[0]
        case sp.DiracDelta():
            return Choice(Equal(operands[0], 0), sp.oo if len(operands) == 1 else sp.nan, 0)
        case sp.Mul() if any(isinstance(factor, sp.DiracDelta) for factor in part.args):
            pairs = zip(part.args, operands, strict=True)
            weight = sp.Mul(*(new for old, new in pairs if not isinstance(old, sp.DiracDelta)))
            return sp.Mul(*operands) if weight.is_number else Choice(Equal(weight, 0), 0, sp.Mul(*operands))
    return with_arguments(part, operands)


def _choices(branches: list[tuple[sp.Expr, sp.Expr]], otherwise: sp.Expr) -> sp.Expr:
    """The first branch whose condition holds. A long table is halved, so that it does not nest deeply."""
    if len(branches) > _LONGEST_CHAIN:
        first, second = branches[: len(branches) // 2], branches[len(branches) // 2 :]
        return Choice(_any_of(first), _choices(first, sp.nan), _choices(second, otherwise))
    for condition, value in reversed(branches):
        otherwise = Choice(condition, value, otherwise)
    return otherwise


def _any_of(branches: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    half = len(branches) // 2
    return Either(_any_of(branches[:half]), _any_of(branches[half:])) if half else branches[0][0]


def _derivative(part: sp.Derivative, expression: sp.Expr) -> sp.Expr:
    for symbol, count in part.variable_count:
        if not (symbol.is_Symbol and count.is_Integer):
            raise InputError(f"A Derivative is taken in a symbol, a whole number of times; got {part}.")
        for _ in range(count):
            expression = differentiate(expression, symbol)
    return expression


def _loops(kind: type[sp.Sum | sp.Product], term: sp.Expr, limits: list[sp.Tuple]) -> sp.Expr:
    for index, low, high in limits:
        count = high - low + 1
        if count.is_Integer and 0 <= count <= MOST_UNROLLED_TERMS:
            terms = [substitute(term, {index: low + step}) for step in range(count)]
            term = sp.Add(*terms) if kind is sp.Sum else sp.Mul(*terms)
        else:
            own = forms.Index(index.name, **index.assumptions0)
            term = substitute(term, {index: own})
            term = kind(Kept(term) if isinstance(term, kind) else term, (own, low, high))
    return term


def _condition(condition: Boolean, done: dict[sp.Basic, sp.Basic]) -> sp.Expr:
    if condition.is_Relational:
        left, right = (_normal(side, done) for side in condition.args)
        return {
            "<": Below(left, right),
            "<=": AtMost(left, right),
            ">": Below(right, left),
            ">=": AtMost(right, left),
            "==": Equal(left, right),
            "!=": Negation(Equal(left, right)),
        }[condition.rel_op]
    if isinstance(condition, sp.And | sp.Or):
        parts = [_condition(part, done) for part in condition.args]
        return reduce(Both if isinstance(condition, sp.And) else Either, parts)
    if isinstance(condition, sp.Not):
        return Negation(_condition(condition.args[0], done))
    if isinstance(condition, sp.Xor | sp.ITE | sp.Implies | sp.Equivalent):
        return _condition(condition.to_nnf(), done)
    raise InputError(
        f"A Piecewise condition compares numbers, but {condition} is a {type(condition).__name__}."
    )
