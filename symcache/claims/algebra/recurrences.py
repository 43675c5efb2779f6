"""Definitions and recurrences of named functions, each used only where it is known to hold."""

from collections import defaultdict
from collections.abc import Callable
from typing import Any

import sympy as sp

from symcache.claims.algebra.quotients import unknowns_of
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Scope
from symcache.claims.spelling import is_whole

_LONGEST_SHIFT = 24
_LARGEST_MULTIPLE_ANGLE = 6
_gamma = sp.gamma
# A function's meaning, and what must be positive for it to have that meaning.
_Rule = Callable[..., tuple[sp.Expr, list[sp.Expr]]]

_DEFINITIONS: dict[type, _Rule] = {
    sp.sinh: lambda x: ((sp.exp(x) - sp.exp(-x)) / 2, []),
    sp.cosh: lambda x: ((sp.exp(x) + sp.exp(-x)) / 2, []),
    sp.tanh: lambda x: ((sp.exp(2 * x) - 1) / (sp.exp(2 * x) + 1), []),
    sp.asinh: lambda x: (sp.log(x + sp.sqrt(x**2 + 1)), [x**2 + 1]),
    sp.acosh: lambda x: (sp.log(x + sp.sqrt(x**2 - 1)), [x]),
    sp.atanh: lambda x: ((sp.log(1 + x) - sp.log(1 - x)) / 2, [1 - x**2]),
    sp.acos: lambda x: (sp.pi / 2 - sp.asin(x), []),
    sp.loggamma: lambda x: (sp.log(_gamma(x)), [x]),
    sp.acot: lambda x: (sp.atan(1 / x), [x**2]),
    sp.erf: lambda x: (1 - sp.erfc(x), []),
}
_IN_GAMMAS: dict[type, _Rule] = {
    sp.factorial: lambda n: (_gamma(n + 1), []),
    sp.beta: lambda a, b: (_gamma(a) * _gamma(b) / _gamma(a + b), [a, b]),
    sp.binomial: lambda n, k: (_gamma(n + 1) / _gamma(k + 1) / _gamma(n - k + 1), [n + 1, k + 1, n - k + 1]),
    sp.RisingFactorial: lambda x, k: (_gamma(x + k) / _gamma(x), [x, x + k]),
    sp.FallingFactorial: lambda x, k: (_gamma(x + 1) / _gamma(x - k + 1), [x + 1, x - k + 1]),
    sp.lowergamma: lambda s, x: (_gamma(s) - sp.uppergamma(s, x), [s, x]),
}


def _bessel(kind: Any, first: int, second: int) -> tuple[int, int, _Rule]:
    return 0, 2, lambda n, z: (first * 2 * (n + 1) / z * kind(n + 1, z) + second * kind(n + 2, z), [z])


# The argument that steps, the order of the recurrence, and the function in terms of its later values.
# Stepping up never meets a new pole, as stepping down from Γ(x + 1) to x·Γ(x) does at 0.
_STEPS: dict[tuple[type, int], tuple[int, int, _Rule]] = {
    (sp.gamma, 1): (0, 1, lambda x: (_gamma(x + 1) / x, [])),
    (sp.zeta, 2): (1, 1, lambda s, a: (sp.zeta(s, a + 1) + a**-s, [a])),
    (sp.harmonic, 1): (0, 1, lambda n: (sp.harmonic(n + 1) - 1 / (n + 1), [n + 1])),
    (sp.harmonic, 2): (0, 1, lambda n, m: (sp.harmonic(n + 1, m) - (n + 1) ** -m, [n + 1])),
    (sp.polygamma, 2): (
        1,
        1,
        lambda n, x: (
            sp.polygamma(n, x + 1) + sp.factorial(n) / (-x) ** (n + 1),
            [sp.S(int(n.is_Integer)), n + 1],
        ),
    ),
    (sp.uppergamma, 2): (0, 1, lambda s, x: ((sp.uppergamma(s + 1, x) - x**s * sp.exp(-x)) / s, [s, x])),
    (sp.fibonacci, 1): (0, 2, lambda n: (sp.fibonacci(n + 2) - sp.fibonacci(n + 1), [])),
    (sp.besselj, 2): _bessel(sp.besselj, 1, -1),
    (sp.bessely, 2): _bessel(sp.bessely, 1, -1),
    (sp.besseli, 2): _bessel(sp.besseli, 1, 1),
    (sp.besselk, 2): _bessel(sp.besselk, -1, 1),
}


def definition(call: Any, scope: Scope) -> sp.Expr | None:
    """The call in terms of more basic functions, or None."""
    if isinstance(call, sp.sin | sp.cos):
        sizes = [abs(term.as_coeff_Mul()[0].p) for term in sp.Add.make_args(call.args[0])]
        opened = sp.expand_trig(call, deep=False) if sum(sizes) <= _LARGEST_MULTIPLE_ANGLE else call
        return None if opened == call else opened
    if isinstance(call, sp.floor):
        inside = sp.expand(call.args[0], power_exp=False, log=False)
        terms = (sp.floor(term) if term.is_Rational else term for term in sp.Add.make_args(inside))
        whole = sp.Add(*filter(is_whole, terms))
        return whole + sp.floor(inside - whole, evaluate=(inside - whole).is_Rational) if whole != 0 else None
    if isinstance(call, sp.Integral) and call.function.is_polynomial(*call.variables):
        is_proper = all(len(each) == 3 and not each.has(sp.oo, -sp.oo) for each in call.limits)
        return done if is_proper and not (done := call.doit()).has(sp.Integral) else None
    if call is sp.GoldenRatio:
        return (1 + sp.sqrt(5)) / 2
    if type(call) in (sp.asinh, sp.acosh, sp.atanh) and not is_real(call, scope):
        return None
    return _applied(_DEFINITIONS.get(type(call)), call, scope)


def with_common_offsets(expression: sp.Expr, scope: Scope) -> sp.Expr:
    """Calls whose arguments differ by whole numbers, such as Γ(x) and Γ(x + 2), in terms of the last."""
    for _ in range(_LONGEST_SHIFT):
        calls = [call for call in dict.fromkeys(unknowns_of(expression)) if call.args]
        changes = {call: new for call in calls if (new := _in_gammas(call, calls, scope)) is not None}
        if not (changes := changes or _steps(calls, scope)):
            break
        expression = _replaced(expression, changes)
    return expression


def _in_gammas(call: Any, others: list[Any], scope: Scope) -> sp.Expr | None:
    if isinstance(call, sp.RisingFactorial) and {_gamma(call.args[0]), _gamma(sum(call.args))} <= set(others):
        return _gamma(sum(call.args)) / _gamma(call.args[0])
    if isinstance(call, sp.binomial) and call.args[1].is_Integer and 0 <= call.args[1] <= _LONGEST_SHIFT:
        return sp.Mul(*((call.args[0] - step) / (step + 1) for step in range(call.args[1])))
    if isinstance(call, sp.zeta) and len(call.args) == 2 and call.args[1].is_Integer and 0 < call.args[1] < 9:
        return sp.zeta(call.args[0]) - sum(sp.Integer(k) ** -call.args[0] for k in range(1, call.args[1]))
    return _applied(_IN_GAMMAS.get(type(call)), call, scope)


def _steps(calls: list[Any], scope: Scope) -> dict[sp.Expr, sp.Expr]:
    families: dict[tuple, dict[sp.Expr, sp.Expr]] = defaultdict(dict)
    for call in calls:
        if step := _STEPS.get((type(call), len(call.args))):
            offset, rest = sp.expand(call.args[step[0]]).as_coeff_Add()
            others = call.args[: step[0]] + call.args[step[0] + 1 :]
            families[type(call), rest, offset % 1, others][call] = offset
    changes = {}
    for offsets in families.values():
        for call, offset in offsets.items():
            _, order, rule = _STEPS[type(call), len(call.args)]
            if order <= max(offsets.values()) - offset <= _LONGEST_SHIFT:
                changes[call] = _applied(rule, call, scope)
    return {call: new for call, new in changes.items() if new is not None}


def _applied(rule: _Rule | None, call: Any, scope: Scope) -> sp.Expr | None:
    if rule is None:
        return None
    meaning, positives = rule(*call.args)
    return meaning if all(scope.shows(each, ">") for each in positives) else None


def _replaced(part: sp.Expr, changes: dict[sp.Expr, sp.Expr]) -> sp.Expr:
    """Not inside a sum or a branch, where a call may never be made."""
    if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
        return part.func(*(_replaced(argument, changes) for argument in part.args))
    return changes.get(part, part)
