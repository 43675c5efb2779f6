"""Any other function of SymPy's: estimates by `evalf`, for audits and claims, and no float64 recipe."""

from collections.abc import Callable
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
_mp = mpmath.mp.clone()


def estimated(compute: Callable[..., Any], *x: Any) -> Any:
    """A function of mpmath's, (mp, x…), on balls. The width comes from one corner, so it is no enclosure."""

    def as_number(ball: Any) -> Any:
        real, imaginary = (_mp.mpf(tuple(map(int, part.mid().man_exp()))) for part in (ball.real, ball.imag))
        return _mp.mpc(real, imaginary) if imaginary else real

    def at(*balls: Any) -> Any:
        try:
            with _mp.workprec(ctx.prec):
                value = _mp.mpc(compute(_mp, *map(as_number, balls)))
        except (ArithmeticError, TypeError, ValueError, mpmath.libmp.NoConvergence) as error:
            raise OutOfReachError from error
        if not _mp.isfinite(value):
            raise OutOfReachError
        return acb(
            *(arb((int(part.man) * int(_mp.sign(part)), int(part.exp))) for part in (value.real, value.imag))
        )

    value = at(*x)
    doubt = 0 * value.real if value.real.is_integer() else abs(value) * arb((1, _DOUBTFUL_BITS - ctx.prec))
    if not all(each.is_exact() for each in x):
        doubt += 4 * abs(at(*(each + each.rad() for each in x)) - value)
    return value + arb(0, doubt.upper()) * (1 if value.imag.is_zero() else acb(1, 1))


def _in_sympy(mp: Any, x: Any, bits: int) -> sp.Expr:
    parts = (
        sp.Integer(int(part)) if mp.isint(part) else sp.Float(part._mpf_, precision=bits)
        for part in (x.real, x.imag)
    )
    return next(parts) + sp.I * next(parts)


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

    def by_evalf(mp: Any, *x: Any) -> Any:
        numbers = [_in_sympy(mp, each, mp.prec << len(wrt)) for each in within_reach(*x)]
        point = dict(zip(places, numbers, strict=True))
        parts = _differences(call, point, [places[index] for index in wrt], mp.prec).as_real_imag()
        if not all(part.is_Number and part.is_finite for part in parts):
            raise OutOfReachError
        return mp.mpc(*(mp.mpf(sp.Float(part, precision=mp.prec)._mpf_) for part in parts))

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
        ball=lambda *x: estimated(by_evalf, *x),
        mpmath=by_evalf,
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
