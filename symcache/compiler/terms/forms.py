"""SymPy functions for the compiler's own use. SymPy never simplifies them, so a rewrite stays as made."""

from functools import cache
from typing import ClassVar

import sympy as sp


class Kept(sp.Function):
    """Its argument, computed as one unit."""

    label: ClassVar[sp.Symbol | None] = None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return sp.S.One

    def _eval_is_extended_positive(self) -> bool | None:
        return self.args[0].is_extended_positive

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return self.args[0].is_extended_nonnegative

    def _eval_is_real(self) -> bool:
        return True


@cache
def named(label: sp.Symbol) -> type[Kept]:
    """A `Kept` that becomes a variable called `label` in the code."""
    return type(f"Named_{label.name}", (Kept,), {"label": label})


class Index(sp.Symbol):
    """The variable of a sum, which differs from every argument, whatever its name."""


class Choice(sp.Function):
    """Choice(condition, if_true, if_false)."""


class Condition(sp.Function):
    """True or false."""


class Below(Condition):
    pass


class AtMost(Condition):
    pass


class Equal(Condition):
    pass


class Both(Condition):
    pass


class Negation(Condition):
    pass


class Either(Condition):
    pass


class Polynomial(sp.Function):
    """Polynomial(x, c0, c1, …) is c0 + c1·x + …, by Horner's rule. The coefficients are constants."""

    @classmethod
    def eval(cls, x: sp.Expr, *coefficients: sp.Expr) -> sp.Expr | None:
        return sp.Add(*coefficients) if len(coefficients) < 2 else None

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        x, _, *rest = self.args
        return Polynomial(x, *(power * coefficient for power, coefficient in enumerate(rest, 1)))


class Erfc(sp.Function):
    """erfc(x). SymPy's own turns erfc(−x) into 2 − erfc(x), which cancels."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return -2 * sp.exp(-(self.args[0] ** 2)) / sp.sqrt(sp.pi)


class LogAddExp(sp.Function):
    """log(exp(x) + exp(y))."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 1 / (1 + sp.exp(Kept(self.args[2 - argindex] - self.args[argindex - 1])))


class ReciprocalGamma(sp.Function):
    """1/Γ(x), which is zero at the poles of Γ."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        (x,) = self.args
        turn = sp.pi * x
        reflected = sp.gamma(1 - x) * (sp.cos(turn) - sp.sin(turn) * sp.polygamma(0, 1 - x) / sp.pi)
        return Choice(Below(x, sp.S.Half), reflected, -self * sp.polygamma(0, x))


class DigammaGap(sp.Function):
    """ψ(x + d) − ψ(x)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        x, d = self.args
        return sp.polygamma(1, x + d) - (sp.polygamma(1, x) if argindex == 1 else 0)


class Erfcx(sp.Function):
    """exp(x²)·erfc(x)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        return 2 * self.args[0] * self - 2 / sp.sqrt(sp.pi)


class ScaledBesselI(sp.Function):
    """exp(−|x|)·besseli(order, x)."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        order, x = self.args
        if argindex == 1:
            return super().fdiff(argindex)
        return (ScaledBesselI(order - 1, x) + ScaledBesselI(order + 1, x)) / 2 - sp.sign(x) * self


class ScaledBesselK(sp.Function):
    """exp(x)·besselk(order, x)."""

    def fdiff(self, argindex: int = 2) -> sp.Expr:
        order, x = self.args
        if argindex == 1:
            return super().fdiff(argindex)
        return self - (ScaledBesselK(order - 1, x) + ScaledBesselK(order + 1, x)) / 2


class Hypergeometric(sp.Function):
    """pFq with flat arguments: the `upper` parameters, the lower ones, then z."""

    upper: ClassVar[int]

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        *parameters, z = self.args
        if argindex < len(self.args):
            return super().fdiff(argindex)
        ratio = sp.Mul(*parameters[: self.upper]) / sp.Mul(*parameters[self.upper :])
        return ratio * self.func(*(parameter + 1 for parameter in parameters), z)


@cache
def hypergeometric(upper: int, lower: int) -> type[Hypergeometric]:
    return type(f"hyper{upper}F{lower}", (Hypergeometric,), {"upper": upper})


class Slope(sp.Function):
    """The derivative of the function `of` in its argument number `index`, for which SymPy has no formula."""

    of: ClassVar[type[sp.Function]]
    index: ClassVar[int]


@cache
def slope(of: type[sp.Function], index: int) -> type[Slope]:
    name = f"the derivative of {of.__name__} in its argument {index + 1}"
    return type(name, (Slope,), {"of": of, "index": index})
