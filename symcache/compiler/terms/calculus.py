"""Differentiation over the reals: SymPy's rule for each function, chained once for each shared part."""

from functools import cache
from typing import Any

import sympy as sp

from symcache.compiler.terms.forms import (
    Below,
    Both,
    Choice,
    Condition,
    DigammaGap,
    Equal,
    Kept,
    Negation,
    slope,
)
from symcache.compiler.terms.walking import postorder, substitute, symbols_by_part

STEPS = (sp.sign, sp.floor, sp.ceiling, sp.Heaviside, sp.KroneckerDelta)
_MOST_FACTORS = 32


def differentiate(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    """The derivative. A step has slope 0, and a kink has the mean of its two slopes."""
    symbols = symbols_by_part(expression)
    slopes: dict[sp.Basic, sp.Expr] = {}
    for part in postorder([expression]):
        if symbol not in symbols[part] or isinstance(part, (Condition, sp.Tuple, *STEPS)):
            slopes[part] = sp.S.Zero
        elif isinstance(part, Choice):
            slopes[part] = _through_choice(part, slopes, symbol in symbols[part.args[0]])
        else:
            slopes[part] = _chain(part, [slopes[argument] for argument in part.args], symbol)
    return slopes[expression]


def _through_choice(choice: Choice, slopes: dict[sp.Basic, sp.Expr], condition_varies: bool) -> sp.Expr:
    condition, if_true, if_false = choice.args
    # A value patched in at a single point says nothing about the slope there.
    if condition_varies and _is_point(condition):
        return slopes[if_false]
    if condition_varies and isinstance(condition, Negation) and _is_point(condition.args[0]):
        return slopes[if_true]
    if slopes[if_true] == slopes[if_false]:
        return slopes[if_true]
    return Choice(condition, slopes[if_true], slopes[if_false])


def _is_point(condition: sp.Expr) -> bool:
    if isinstance(condition, Both):
        return any(map(_is_point, condition.args))
    return isinstance(condition, Equal) and not any(
        isinstance(part, (Choice, sp.Max, sp.Min, sp.Abs, *STEPS)) for part in postorder([condition])
    )


def _chain(part: Any, slopes: list[sp.Expr], symbol: sp.Symbol) -> sp.Expr:
    arguments = part.args
    varying = [index for index, slope in enumerate(slopes) if slope != 0]
    match part:
        case sp.Symbol():
            return sp.S.One
        case sp.Add():
            return sp.Add(*slopes)
        case sp.Mul():
            return sp.Add(*(sp.Mul(*arguments[:i], slopes[i], *arguments[i + 1 :]) for i in varying))
        case sp.Pow():
            base, exponent = arguments
            local = [lambda: exponent * base ** (exponent - 1), lambda: part * sp.log(base)]
            return sp.Add(*(local[i]() * slopes[i] for i in varying))
        case Kept():
            return Kept(slopes[0]) if slopes[0].is_Add else slopes[0]
        case sp.Max() | sp.Min():
            return _through_extreme(part, slopes)
        case sp.Sum():
            return sp.Sum(slopes[0], *part.limits) if varying else sp.S.Zero
        case sp.Integral():
            return _through_integral(part, slopes[0], symbol)
        case sp.Function() if all(isinstance(argument, sp.Expr) for argument in arguments):
            return sp.Add(*(partial(part, i) * slopes[i] for i in varying))
    return part.diff(symbol)


def _through_extreme(part: sp.Expr, slopes: list[sp.Expr]) -> sp.Expr:
    best, result = part.args[0], slopes[0]
    for rival, rival_slope in zip(part.args[1:], slopes[1:], strict=True):
        lead = Kept(best) - Kept(rival) if isinstance(part, sp.Max) else Kept(rival) - Kept(best)
        result = extreme_slope(lead, result, rival_slope)
        best = part.func(best, rival, evaluate=False)
    return result


def extreme_slope(lead: sp.Expr, first: sp.Expr, second: sp.Expr) -> sp.Expr:
    """The slope of whichever is ahead. The other's may be infinite, so it is not multiplied by zero."""
    return Choice(Below(0, lead), first, Choice(Below(lead, 0), second, (first + second) / 2))


def _through_integral(integral: sp.Integral, inside: sp.Expr, symbol: sp.Symbol) -> sp.Expr:
    if len(integral.limits) > 1 or len(integral.limits[0]) != 3:
        return integral.diff(symbol)
    variable, *ends = integral.limits[0]
    result = sp.Integral(inside, *integral.limits) if inside != 0 else sp.S.Zero
    for sign, end in zip((-1, 1), ends, strict=True):
        if (speed := differentiate(end, symbol)) != 0:
            result += sign * speed * substitute(integral.function, {variable: end})
    return result


def partial(call: sp.Function, index: int) -> sp.Expr:
    """The derivative of a function call in one of its arguments."""
    # A constant argument stays, since the rule may depend on it: an order, a branch, a coefficient.
    stand_ins = tuple(
        argument if argument.is_Number and position != index else stand_in(position)
        for position, argument in enumerate(call.args)
    )
    return local_rule(call.func, stand_ins, index).xreplace(dict(zip(stand_ins, call.args, strict=True)))


@cache
def stand_in(position: int) -> sp.Symbol:
    return sp.Symbol(f"<argument {position}>", real=True)


@cache
def local_rule(function: Any, arguments: tuple[sp.Expr, ...], index: int) -> sp.Expr:
    """The derivative of `function(*arguments)` in the symbol `arguments[index]`."""
    call, x = function(*arguments), arguments[index]
    match call:
        # SymPy's forms for these cancel, divide by zero or leave the real line.
        case sp.tanh():
            return sp.cosh(x) ** -2
        case sp.LambertW() if index == 0:
            return sp.exp(-call) / (1 + call)
        case sp.acosh():
            return 1 / (sp.sqrt(x - 1) * sp.sqrt(x + 1))
        case sp.Mod():
            return -sp.floor(arguments[0] / x) if index else sp.S.One
        case sp.binomial() if index == 0 and arguments[1] in range(_MOST_FACTORS):
            return differentiate(sp.expand_func(call), x)
        case sp.RisingFactorial():
            return call * (sp.polygamma(0, sum(arguments)) if index else DigammaGap(*arguments))
        case sp.beta():
            return -call * DigammaGap(x, arguments[1 - index])
        case sp.binomial() if index == 0:
            return call * DigammaGap(x - arguments[1] + 1, arguments[1])
        case sp.frac():
            return sp.S.One
        case sp.zeta() if index == 1:
            return _zeta_in_offset(*arguments)
        case sp.harmonic() if index == 0:
            return -_zeta_in_offset(arguments[1] if len(arguments) == 2 else sp.S.One, x + 1)
        case sp.harmonic():
            return slope(function, index)(*arguments)
    rule = sp.S.Zero if isinstance(call, STEPS) else call.diff(x)
    return slope(function, index)(*arguments) if rule.has(sp.Derivative, sp.meijerg, sp.Subs) else rule


def _zeta_in_offset(s: sp.Expr, a: sp.Expr) -> sp.Expr:
    """∂ζ(s, a)/∂a = −s·ζ(s + 1, a), with the zero of s rounded just as the pole of ζ is."""
    if s.is_Number:
        return -s * sp.zeta(s + 1, a)
    raised = Kept(s + 1)
    return Choice(Equal(raised, 1), -1, -Kept(raised - 1) * sp.zeta(raised, a))
