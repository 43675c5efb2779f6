"""`Root`, the SymPy expression for the solution of an equation."""

from typing import Any

import sympy as sp

from symcache.errors import InputError
from symcache.exact.precision import as_mpf, working
from symcache.exact.roots import SeveralRootsError
from symcache.exact.truth import Truth
from symcache.functions.arithmetic import OutOfReachError
from symcache.functions.roots import root
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import Node
from symcache.graph.table import lowers

_USAGE = "as in Root(Eq(x*exp(x), a), x, (0, oo))"


class Root(sp.Expr):
    """The one solution of `equation` for `unknown` between the two ends of `interval`.

    The ends may be expressions, infinite or poles. An expression in place of an equation is set to zero.
    The value is NaN where there is no solution. Where there are several, none is picked.
    """

    is_commutative = True

    def __new__(cls, equation: Any, unknown: Any, interval: Any) -> "Root":
        if not isinstance(unknown, sp.Symbol):
            raise InputError(f"The unknown of a Root is a symbol, {_USAGE}; got {unknown!r}.")
        if not isinstance(equation, sp.Eq | sp.Expr):
            raise InputError(
                f"A Root needs an equation, {_USAGE}; got {equation!r}. "
                "If SymPy has decided it already, write Eq(left, right, evaluate=False)."
            )
        try:
            low, high = (sp.sympify(end, strict=True) for end in interval)
        except (TypeError, ValueError):
            raise InputError(
                f"A Root needs the two ends of an interval, {_USAGE}; got {interval!r}."
            ) from None
        residual = equation.lhs - equation.rhs if isinstance(equation, sp.Eq) else equation
        if unknown in low.free_symbols | high.free_symbols:
            raise InputError(f"The ends of a Root's interval cannot depend on its unknown, {unknown}.")
        if isinstance(equation, sp.Eq) and unknown not in residual.free_symbols:
            raise InputError(f"The equation {equation} does not hold the unknown, {unknown}.")
        return super().__new__(cls, residual, unknown, sp.Tuple(low, high))

    @property
    def bound_symbols(self) -> list[sp.Symbol]:
        return [self.args[1]]

    @property
    def free_symbols(self) -> set[sp.Basic]:
        residual, unknown, ends = self.args
        return (residual.free_symbols - {unknown}) | ends.free_symbols

    @property
    def is_number(self) -> bool:
        return not self.free_symbols

    def _eval_subs(self, old: Any, new: Any) -> Any:
        residual, unknown, ends = self.args
        if unknown in old.free_symbols:
            return self
        if unknown in new.free_symbols:
            fresh = sp.Dummy(unknown.name, **unknown.assumptions0)
            residual, unknown = residual.xreplace({unknown: fresh}), fresh
        return self.func(residual._subs(old, new), unknown, ends._subs(old, new))

    def _eval_derivative(self, symbol: sp.Symbol) -> Any:
        residual, unknown, _ = self.args
        if symbol == unknown:
            return sp.S.Zero
        return -(residual.diff(symbol) / residual.diff(unknown)).subs(unknown, self)

    def _eval_is_extended_real(self) -> bool:
        return True

    def _eval_is_finite(self) -> bool:
        return True

    def _eval_is_extended_nonnegative(self) -> bool | None:
        return all(end.is_extended_nonnegative for end in self.args[2]) or None

    def _eval_evalf(self, prec: int) -> Any:
        if self.free_symbols:
            return None
        try:
            ball = Truth(Lowering()(self), {}, prec + 4, beyond_floats=True).settle(()).ball
        except SeveralRootsError:
            raise InputError(f"{self} has several solutions. Narrow its interval to hold one.") from None
        except OutOfReachError:
            return None
        with working(prec + 4):
            return sp.nan if ball is None else sp.Float._new(as_mpf(ball)._mpf_, prec, zero=False)

    def _sides(self) -> Any:
        known, rest = self.args[0].as_independent(self.args[1], as_Add=True)
        return sp.Eq(rest, -known, evaluate=False)

    def _sympystr(self, printer: Any) -> str:
        return f"Root({', '.join(map(printer._print, (self._sides(), *self.args[1:])))})"

    def _latex(self, printer: Any, exp: str | None = None) -> str:
        equation, unknown, low, high = map(printer._print, (self._sides(), self.args[1], *self.args[2]))
        text = rf"\operatorname*{{root}}_{{{low} < {unknown} < {high}}}\left[{equation}\right]"
        return text if exp is None else rf"\left({text}\right)^{{{exp}}}"


@lowers(Root)
def _lowered(lower: Lowering, solution: Root) -> Node:
    residual, unknown, ends = solution.args
    index, inside = lower.inside(unknown, all(end.is_extended_nonnegative for end in ends))
    return root(inside.part(residual), *map(lower.part, ends), index=index)
