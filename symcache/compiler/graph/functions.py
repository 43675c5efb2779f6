"""The functions that code may call, and the SymPy functions that are written in terms of them."""

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.codegen import cfunctions

from symcache.compiler.terms import forms
from symcache.compiler.terms.forms import Below, Choice, Equal, hypergeometric, slope

SPELLINGS: dict[tuple[Any, int], str] = {
    **{
        (getattr(sp, name), 1): f"np.{name}"
        for name in ["exp", "log", "sign", "floor", "sin", "cos", "tan", "sinh", "cosh", "tanh"]
    },
    **{
        (getattr(sp, f"a{name}"), 1): f"np.arc{name}"
        for name in ["sin", "cos", "tan", "sinh", "cosh", "tanh"]
    },
    **{(getattr(cfunctions, name), 1): f"np.{name}" for name in ["expm1", "log1p", "log2", "log10", "exp2"]},
    **{
        (getattr(sp, name), 1): f"special.{name}"
        for name in ["gamma", "erf", "erfc", "erfi", "erfinv", "erfcinv"]
    },
    (sp.Abs, 1): "np.abs",
    (sp.ceiling, 1): "np.ceil",
    (sp.atan2, 2): "np.arctan2",
    (sp.Mod, 2): "np.mod",
    (sp.Heaviside, 2): "np.heaviside",
    (cfunctions.hypot, 2): "np.hypot",
    (sp.loggamma, 1): "special.loggamma",
    (sp.beta, 2): "_beta",
    (sp.RisingFactorial, 2): "_rising",
    (sp.Ei, 1): "special.expi",
    (sp.elliptic_k, 1): "special.ellipk",
    (sp.elliptic_e, 1): "special.ellipe",
    (sp.besselj, 2): "special.jv",
    (sp.bessely, 2): "special.yv",
    (sp.besseli, 2): "special.iv",
    (sp.besselk, 2): "special.kv",
    (forms.LogAddExp, 2): "np.logaddexp",
    (forms.DigammaGap, 2): "_digamma_gap",
    (forms.ReciprocalGamma, 1): "special.rgamma",
    (forms.Erfc, 1): "special.erfc",
    (forms.Erfcx, 1): "special.erfcx",
    (forms.ScaledBesselI, 2): "special.ive",
    (forms.ScaledBesselK, 2): "special.kve",
    (hypergeometric(0, 1), 2): "special.hyp0f1",
    (hypergeometric(1, 1), 3): "special.hyp1f1",
    (hypergeometric(2, 1), 4): "special.hyp2f1",
    (sp.polygamma, 2): "special.polygamma",
    (sp.binomial, 2): "_binomial",
    (sp.lowergamma, 2): "_lower_gamma",
    (sp.uppergamma, 2): "_upper_gamma",
    (sp.LambertW, 2): "_lambert_w",
    (sp.zeta, 2): "_zeta",
    (slope(sp.zeta, 0), 2): "_zeta_slope",
    (sp.harmonic, 2): "_harmonic",
    (slope(sp.harmonic, 1), 2): "_harmonic_slope",
}

MEANINGS: dict[str, Any] = {spelling: function for (function, _), spelling in SPELLINGS.items()} | {
    "**": sp.Pow
}

# SymPy leaves these last arguments out.
DEFAULTS: dict[Any, int] = {sp.LambertW: 0, sp.zeta: 1, slope(sp.zeta, 0): 1, sp.harmonic: 1}

_DEFINITIONS: dict[Any, Callable[..., sp.Expr]] = {
    sp.cot: lambda x: 1 / sp.tan(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.coth: lambda x: 1 / sp.tanh(x),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.acot: lambda x: Choice(Equal(x, 0), sp.pi / 2, sp.atan(1 / x)),
    sp.asec: lambda x: sp.acos(1 / x),
    sp.acsc: lambda x: sp.asin(1 / x),
    sp.acoth: lambda x: sp.atanh(1 / x),
    sp.asech: lambda x: sp.acosh(1 / x),
    sp.acsch: lambda x: sp.asinh(1 / x),
    sp.sinc: lambda x: Choice(Equal(x, 0), 1, sp.sin(x) / x),
    sp.frac: lambda x: sp.Mod(x, 1, evaluate=False),
    sp.KroneckerDelta: lambda i, j: Choice(Equal(i, j), 1, 0),
    sp.arg: lambda x: Choice(Below(x, 0), sp.pi, 0),
    sp.factorial: lambda x: sp.gamma(x + 1),
    sp.FallingFactorial: lambda x, k: sp.RisingFactorial(x - k + 1, k, evaluate=False),
    sp.digamma: lambda x: sp.polygamma(0, x),
    sp.trigamma: lambda x: sp.polygamma(1, x),
    sp.erf2: lambda x, y: sp.erf(y) - sp.erf(x),
    sp.expint: lambda n, x: x ** (n - 1) * sp.uppergamma(1 - n, x, evaluate=False),
    sp.jn: lambda n, x: sp.sqrt(sp.pi / (2 * x)) * sp.besselj(n + sp.S.Half, x),
    sp.yn: lambda n, x: sp.sqrt(sp.pi / (2 * x)) * sp.bessely(n + sp.S.Half, x),
    cfunctions.Sqrt: sp.sqrt,
    hypergeometric(0, 0): sp.exp,
    hypergeometric(1, 0): lambda a, z: (1 - z) ** -a,
}


def by_definition(call: sp.Basic) -> sp.Basic:
    """The call in terms of functions that have a spelling, if it has such a definition."""
    if isinstance(call, sp.log) and len(call.args) == 2:
        return sp.log(call.args[0]) / sp.log(call.args[1])
    return _DEFINITIONS[call.func](*call.args) if call.func in _DEFINITIONS else call
