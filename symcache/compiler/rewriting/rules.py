"""The identities that rewriting rests on. Each can state itself as an equation, for the checker to prove."""

from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy import cos, cosh, exp, loggamma, sin, sinh, sqrt
from sympy.codegen.cfunctions import expm1, hypot, log1p

import symcache.functions  # noqa: F401
from symcache.graph.table import TABLE

DigammaGap, Erfc, Erfcx, LogAddExp, ReciprocalGamma, ScaledBesselI, ScaledBesselK = (
    TABLE[name].form
    for name in ("digamma_gap", "erfc", "erfcx", "logaddexp", "rgamma", "scaled_besseli", "scaled_besselk")
)
ScaledAiry, ScaledAiryPrime = TABLE["scaled_airyai"].form, TABLE["scaled_airyaiprime"].form

u, v, d, p = sp.symbols("u v d p", real=True)


@dataclass(frozen=True)
class Rule:
    """`before` equals `after` wherever both are real, with u = v + d."""

    before: sp.Expr
    after: sp.Expr

    def __call__(self, **values: sp.Expr) -> sp.Expr:
        return self.after.xreplace({sp.Symbol(name, real=True): value for name, value in values.items()})


def _difference(function: Any, after: sp.Expr) -> Rule:
    return Rule(function(u) - function(v), after)


# f(u) − f(v), from d = u − v.
DIFFERENCES: dict[Any, Rule] = {
    function: _difference(function, after)
    for function, after in {
        exp: exp(v) * expm1(d),
        expm1: exp(v) * expm1(d),
        sp.log: log1p(d / v),
        log1p: log1p(d / (1 + v)),
        sin: 2 * cos(v + d / 2) * sin(d / 2),
        cos: -2 * sin(v + d / 2) * sin(d / 2),
        sp.tan: sin(d) / (cos(u) * cos(v)),
        sinh: 2 * cosh(v + d / 2) * sinh(d / 2),
        cosh: 2 * sinh(v + d / 2) * sinh(d / 2),
        sp.tanh: sinh(d) / (cosh(u) * cosh(v)),
        sp.atan: sp.atan2(d, 1 + u * v),
        sp.asin: 2 * sp.atan(d / (sqrt(1 - u**2) + sqrt(1 - v**2))),
        sp.acos: -2 * sp.atan(d / (sqrt(1 - u**2) + sqrt(1 - v**2))),
        sp.asinh: 2 * sp.atanh(d / (sqrt(1 + u**2) + sqrt(1 + v**2))),
        sp.atanh: log1p(2 * d / ((1 - u) * (1 + v))) / 2,
        sp.loggamma: sp.log(sp.RisingFactorial(v, d)),
    }.items()
}
RECIPROCAL_DIFFERENCE = _difference(lambda x: 1 / x, -d / (u * v))
SQUARE_DIFFERENCE = _difference(lambda x: x**2, d * (u + v))
ROOT_DIFFERENCE = _difference(sqrt, d / (sqrt(u) + sqrt(v)))
DIGAMMA_DIFFERENCE = _difference(lambda x: sp.polygamma(0, x), DigammaGap(v, d))
POWER_DIFFERENCE = _difference(lambda x: x**p, v**p * expm1(p * log1p(d / v)))

# f(1 + d), where f(1) = 0.
BESIDE_ONE: dict[Any, Rule] = {
    sp.log: Rule(sp.log(1 + d), log1p(d)),
    sp.acos: Rule(sp.acos(1 + d), 2 * sp.asin(sqrt(-d / 2))),
    sp.acosh: Rule(sp.acosh(1 + d), 2 * sp.asinh(sqrt(d / 2))),
}


def _gaps(function: Any, gaps: dict[Any, sp.Expr]) -> tuple[Any, dict[sp.Expr, Rule]]:
    return function, {sp.S(level): Rule(function(u) - level, gap) for level, gap in gaps.items()}


# f(u) − c, for each level c at which f flattens out or starts.
GAPS: dict[Any, dict[sp.Expr, Rule]] = dict(
    [
        _gaps(exp, {1: expm1(u)}),
        _gaps(expm1, {-1: exp(u)}),
        _gaps(cos, {1: -2 * sin(u / 2) ** 2, -1: 2 * cos(u / 2) ** 2}),
        _gaps(sin, {1: -(cos(u) ** 2) / (1 + sin(u)), -1: cos(u) ** 2 / (1 - sin(u))}),
        _gaps(cosh, {1: 2 * sinh(u / 2) ** 2}),
        _gaps(sp.tanh, {1: -2 / (exp(2 * u) + 1), -1: 2 / (exp(-2 * u) + 1)}),
        _gaps(sp.atan, {sp.pi / 2: -sp.atan2(1, u), -sp.pi / 2: sp.atan2(1, -u)}),
        _gaps(sp.acos, {sp.pi / 2: -sp.asin(u)}),
        _gaps(sp.erf, {1: -Erfc(u), -1: Erfc(-u)}),
        _gaps(Erfc, {1: -sp.erf(u), 2: -Erfc(-u)}),
        _gaps(sp.zeta, {1: sp.zeta(u, 2, evaluate=False)}),
    ]
)


@dataclass(frozen=True)
class Scaling:
    """`call` = `moderate`·exp(`exponent`), with no overflow in either part while u is large."""

    call: sp.Expr
    moderate: sp.Expr
    exponent: sp.Expr
    either_sign: bool = False


SCALINGS: dict[Any, Scaling] = {
    scaling.call.func: scaling
    for scaling in [
        Scaling(exp(u), sp.S.One, u, either_sign=True),
        Scaling(expm1(u), -expm1(-u), u),
        Scaling(cosh(u), (1 + exp(-2 * abs(u))) / 2, abs(u), either_sign=True),
        Scaling(sinh(u), -sp.sign(u) * expm1(-2 * abs(u)) / 2, abs(u), either_sign=True),
        Scaling(sp.gamma(u), sp.S.One, sp.loggamma(u)),
        Scaling(sp.binomial(p, u), sp.S.One, loggamma(p + 1) - loggamma(u + 1) - loggamma(p - u + 1)),
        Scaling(sp.beta(p, u), sp.S.One, loggamma(p) + loggamma(u) - loggamma(p + u)),
        Scaling(sp.RisingFactorial(p, u), sp.S.One, loggamma(p + u) - loggamma(p)),
        Scaling(Erfc(u), Erfcx(u), -(u**2)),
        Scaling(sp.airyai(u), ScaledAiry(u), -2 * u * sqrt(u) / 3),
        Scaling(sp.airyaiprime(u), ScaledAiryPrime(u), -2 * u * sqrt(u) / 3),
        Scaling(sp.besseli(p, u), ScaledBesselI(p, u), abs(u), either_sign=True),
        Scaling(sp.besselk(p, u), ScaledBesselK(p, u), -u),
    ]
}
HYPOTENUSE = Rule(sqrt(u**2 + v**2), hypot(u, v))
LOG_OF_SUM = Rule(sp.log(exp(u) + exp(v)), LogAddExp(u, v))
INVERSE_SINH = Rule(sp.log(u + sqrt(u**2 + 1)), sp.asinh(u))
RECIPROCAL_GAMMA = Rule(1 / sp.gamma(u), ReciprocalGamma(u))
GAMMA_RATIO = Rule(sp.gamma(u) / sp.gamma(v), sp.RisingFactorial(v, d))
CONJUGATE = Rule(u + v, (u**2 - v**2) / (u - v))
