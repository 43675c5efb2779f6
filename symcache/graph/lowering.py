"""From a SymPy expression to a graph: the order of sums and products, powers, choices and derivatives."""

import math
from collections.abc import Mapping
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy as sp

from symcache.errors import InputError
from symcache.graph.derivatives import differentiate
from symcache.graph.nodes import (
    FALSE,
    NAN,
    ONE,
    TRUE,
    ZERO,
    Index,
    Node,
    add,
    by_products,
    choose,
    compare,
    constant,
    equal,
    multiply,
    substituted,
    symbol,
)
from symcache.graph.table import DEFINITIONS
from symcache.graph.walking import postorder

_LONGEST_CHAIN = 24


class Lowering:
    """Lowers expressions and conditions, each shared part once. `given` says what some parts stand for."""

    def __init__(self, given: Mapping[Any, Node] | None = None, depth: int = 0) -> None:
        self.given = dict(given or {})
        self._nodes = dict(self.given)
        self._depth = depth

    def __call__(self, expression: Any) -> Node:
        if any(isinstance(part, sp.DiracDelta) for part in postorder([expression], self._unseen_parts)):
            expression = sp.expand_mul(expression)
        return self.part(expression)

    def _unseen_parts(self, part: Any) -> tuple[Any, ...]:
        return () if part in self._nodes else part.args

    def name(self, part: Any, meaning: Node) -> None:
        self.given[part] = self._nodes[part] = meaning

    def inside(self, variable: sp.Symbol, positive: bool = False) -> tuple[Index, "Lowering"]:
        """An index for a bound variable, and the lowering for the body that binds it."""
        known = {"positive": True} if positive else variable.assumptions0
        index = Index(f"{variable.name}@{self._depth}", **known)
        return index, Lowering(self.given | {variable: symbol(index)}, self._depth + 1)

    def part(self, part: Any) -> Node:
        """The node for a part of the expression that is being lowered."""
        if (found := self._nodes.get(part)) is None:
            found = self._nodes[part] = self._build(part)
        return found

    def _build(self, part: Any) -> Node:
        if part.is_Number:
            return _number(part)
        if part.is_Symbol:
            return symbol(part)
        if part.is_Add:
            terms = [self.part(term) for term in part.args]
            return reduce(add, (x for x in terms if x.symbols), ZERO) + reduce(
                add, (x for x in terms if not x.symbols), ZERO
            )
        if part.is_Mul or part.is_Pow:
            return self._product(sp.Mul.make_args(part))
        if isinstance(part, sp.logic.boolalg.Boolean):
            return self._condition(part)
        match part:
            case sp.Piecewise():
                return _first_that_holds([(self._test(test), self.part(value)) for value, test in part.args])
            case sp.Derivative():
                return self._derivative(part)
            case sp.Subs():
                inner = Lowering(
                    {k: v for k, v in self.given.items() if k not in part.variables}, self._depth
                )
                values = dict(zip(part.variables, map(self.part, part.point), strict=True))
                return substituted(inner.part(part.expr), values)
        for kind in type(part).__mro__:
            if kind in DEFINITIONS:
                return DEFINITIONS[kind](self, part)
        raise unsupported(part)

    def _product(self, factors: tuple[Any, ...]) -> Node:
        scale, above, below = ONE, [], []
        for factor in factors:
            base, exponent = map(self.part, factor.args) if factor.is_Pow else (self.part(factor), ONE)
            if not (base.symbols or exponent.symbols):
                scale = scale * base**exponent
            elif by_products(exponent) and exponent.detail < 0:
                below.append(base**-exponent)
            else:
                above.append(base**exponent)
        ratio = scale.rational
        if ratio and abs(ratio.numerator) == 1 and ratio.denominator < 2**53 and above:
            scale, below = constant(ratio.numerator), [constant(ratio.denominator), *below]
        product = reduce(multiply, above, scale) / reduce(multiply, below, ONE)
        others = [factor for factor in factors if not isinstance(factor, sp.DiracDelta)]
        if others and len(others) < len(factors) and (weight := self._product(tuple(others))).symbols:
            return choose(equal(weight, 0), 0, product)
        return product

    def _derivative(self, part: sp.Derivative) -> Node:
        result = self.part(part.expr)
        for variable, count in part.variable_count:
            if not (variable.is_Symbol and count.is_Integer and self.part(variable).operation == "symbol"):
                raise InputError(f"A Derivative is taken in a symbol, a whole number of times; got {part}.")
            for _ in range(count):
                result = differentiate(result, self.part(variable).detail)
        return result

    def _test(self, condition: Any) -> Node:
        if condition.is_Symbol:
            raise _not_a_comparison(condition)
        return self.part(condition)

    def _condition(self, condition: Any) -> Node:
        if condition.is_Relational:
            left, right = map(self.part, condition.args)
            operator = condition.rel_op
            if operator in (">", ">="):
                return compare(operator.replace(">", "<"), right, left)
            return ~equal(left, right) if operator == "!=" else compare(operator, left, right)
        match condition:
            case sp.logic.boolalg.BooleanAtom():
                return TRUE if condition else FALSE
            case sp.And() | sp.Or():
                join = Node.__and__ if isinstance(condition, sp.And) else Node.__or__
                return reduce(join, map(self._test, condition.args))
            case sp.Not():
                return ~self._test(condition.args[0])
            case sp.Xor() | sp.ITE() | sp.Implies() | sp.Equivalent():
                return self._test(condition.to_nnf())
        raise _not_a_comparison(condition)


def _number(number: Any) -> Node:
    if not number.is_finite:
        return NAN if number is sp.nan else constant(math.inf if number > 0 else -math.inf)
    exact = sp.Rational(number)
    return constant(Fraction(int(exact.p), int(exact.q)))


def _first_that_holds(branches: list[tuple[Node, Node]]) -> Node:
    """A long table is halved, so that it does not nest deeply."""
    if len(branches) > _LONGEST_CHAIN:
        first, second = branches[: len(branches) // 2], branches[len(branches) // 2 :]
        return choose(_any_of(first), _first_that_holds(first), _first_that_holds(second))
    otherwise = NAN
    for condition, value in reversed(branches):
        otherwise = choose(condition, value, otherwise)
    return otherwise


def _any_of(branches: list[tuple[Node, Node]]) -> Node:
    half = len(branches) // 2
    return _any_of(branches[:half]) | _any_of(branches[half:]) if half else branches[0][0]


def _not_a_comparison(condition: Any) -> InputError:
    kind = type(condition).__name__
    return InputError(f"A Piecewise condition compares numbers, but {condition} is a {kind}.")


def unsupported(part: Any) -> InputError:
    name = type(part).__name__
    if isinstance(part, sp.core.function.AppliedUndef):
        return InputError(f"{name} has no numeric value. Replace it with a formula.")
    return InputError(f"Cannot compile {name}: it is not supported. Rewrite it with other functions.")
