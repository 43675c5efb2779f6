"""Any other function of SymPy's: estimates by `evalf`, for audits and claims, and no float64 recipe."""

from functools import cache
from typing import Any

import mpmath
import sympy as sp
from flint import acb, arb, ctx

from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.entries import within_reach
from symcache.graph.lowering import Lowering, unsupported
from symcache.graph.nodes import FALSE, Node
from symcache.graph.table import TABLE, Function, lowers

_DOUBTFUL_BITS = 16


def _exact(x: Any, bits: int) -> sp.Expr:
    """A real number of mpmath's, or the middle of a real ball."""
    mantissa, exponent = x.mid().man_exp() if type(x) is arb else (-x.man if x < 0 else x.man, x.exp)
    if exponent >= 0:
        return sp.Integer(int(mantissa) << int(exponent))
    return sp.Float(mpmath.libmp.from_man_exp(int(mantissa), int(exponent)), precision=bits)


def _as_ball(number: sp.Expr) -> Any:
    sign, mantissa, exponent, _ = sp.Float(number, precision=ctx.prec)._mpf_
    return arb((-int(mantissa) if sign else int(mantissa), int(exponent)))


def _differences(call: sp.Expr, point: dict[sp.Symbol, sp.Expr], wrt: list[sp.Symbol], bits: int) -> sp.Expr:
    if not wrt:
        return call.xreplace(point).evalf(bits * 302 // 1000 + 2)
    step, place = sp.Float(2, precision=2 * bits) ** -(bits // 2 + 8), wrt[0]
    above, below = (
        _differences(call, point | {place: point[place] + h}, wrt[1:], 2 * bits) for h in (step, -step)
    )
    return ((above - below) / (2 * step)).expand()


@cache
def _entry(call: sp.Expr, places: tuple[sp.Symbol, ...], wrt: tuple[int, ...] = ()) -> Function:
    """The entry for a call whose arguments are the symbols `places`, or for a derivative of it."""

    def parts(x: tuple[Any, ...], bits: int) -> tuple[sp.Expr, sp.Expr]:
        numbers = [
            _exact(each.real, bits << len(wrt)) + sp.I * _exact(each.imag, bits) for each in within_reach(*x)
        ]
        try:
            value = _differences(
                call, dict(zip(places, numbers, strict=True)), [places[i] for i in wrt], bits
            )
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence) as error:
            raise OutOfReachError from error
        if not all(part.is_Number and part.is_finite for part in value.as_real_imag()):
            raise OutOfReachError
        return value.as_real_imag()

    def estimate(*x: Any) -> Any:
        real, imaginary = found = parts(x, ctx.prec)
        value = acb(*map(_as_ball, found)) if imaginary else _as_ball(real)
        if not all(each.is_exact() for each in x):
            corner = acb(*map(_as_ball, parts(tuple(each + each.rad() for each in x), ctx.prec)))
            return value + arb(
                0, (4 * abs(corner - value) + abs(value) * arb((1, _DOUBTFUL_BITS - ctx.prec)))
            )
        return value if real.is_Integer else value * arb(1, arb((1, _DOUBTFUL_BITS - ctx.prec)))

    def slope(index: int) -> Any:
        def rule(y: Node, *x: Node) -> Node:
            formula = call.diff(places[index])
            if wrt or formula.has(sp.Derivative):
                return _entry(call, places, (*wrt, index))(*x)
            return Lowering(dict(zip(places, x, strict=True)))(formula)

        return rule

    name = type(call).__name__
    while name in TABLE:
        name += " "
    return Function(
        name,
        sympy=None if wrt else lambda *x: call.xreplace(dict(zip(places, x, strict=True))),
        slopes=[slope(index) for index in range(len(places))],
        # Nothing is known of its domain, so each value shows for itself whether it is real.
        real=lambda *x: FALSE,
        ball=estimate,
        mpmath=lambda mp, *x: mp.mpc(*(part._to_mpmath(mp.prec) for part in parts(x, mp.prec))),
        cost=2,
        rigorous=False,
    )


@lowers(sp.Function)
def _lowered(lower: Lowering, call: Any) -> Node:
    operands: dict[sp.Symbol, Node] = {}

    def hollowed(part: Any) -> Any:
        if isinstance(part, sp.Tuple):
            return sp.Tuple(*map(hollowed, part))
        if not isinstance(part, sp.Expr):
            raise unsupported(call)
        operands[place := sp.Symbol(f"<argument {len(operands)}>")] = lower.part(part)
        return place

    if isinstance(call, sp.core.function.AppliedUndef):
        raise unsupported(call)
    shape = call.func(*map(hollowed, call.args), evaluate=False)
    return _entry(shape, tuple(operands))(*operands.values())
