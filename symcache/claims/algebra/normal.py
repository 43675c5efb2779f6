"""The normal form itself. Wherever an expression has a value, its form has the same one."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import sympy as sp

from symcache.claims.algebra.exponents import in_a_basis
from symcache.claims.algebra.forms import Form
from symcache.claims.algebra.quotients import Ring, unknowns_of
from symcache.claims.algebra.radicals import reduced
from symcache.claims.algebra.recurrences import definition, with_common_offsets
from symcache.claims.proofs.regularity import is_real
from symcache.claims.proofs.scope import Scope
from symcache.claims.spelling import build

_HALF_TURN = sp.I * sp.pi


def normal_form(expression: sp.Expr, scope: Scope, *, waves: bool = False) -> Form:
    """With `waves`, sines and cosines become complex exponentials. That finds more zeros, but hides signs."""
    return _normal_form(
        expression, replace(scope.around(expression), depth=min(max(scope.depth, 0), 1)), waves
    )


@lru_cache(maxsize=1 << 13)
def _normal_form(expression: sp.Expr, scope: Scope, waves: bool) -> Form:
    flattening = _Flattening(scope, waves)
    flat = flattening(with_common_offsets(expression, scope))
    bases, exponentials = flattening.bases, flattening.exponentials
    # Logarithms come first, so that exp(log b) is b and not a new unknown.
    divisors, multiples = in_a_basis([*bases, *exponentials])
    units = {basic: sp.Dummy() for basic in divisors}
    roots = {basic: unit for basic, unit in units.items() if basic in bases}
    powers = {
        name: sp.Mul(*(units[basic] ** count for basic, count in counts.items()))
        for name, counts in zip(exponentials.values(), multiples[len(bases) :], strict=True)
    }
    flat, *radicands = (each.xreplace(powers) for each in (flat, *(bases[basic] for basic in roots)))
    ring = Ring([*roots.values(), *(unknown for each in (flat, *radicands) for unknown in unknowns_of(each))])
    quotient = ring(flat)
    # An outer root was met after the roots inside it, and must be reduced before them.
    for (basic, unit), radicand in reversed(list(zip(roots.items(), radicands, strict=True))):
        quotient = reduced(quotient, ring(unit).top, divisors[basic], ring(radicand))
    meanings = {unit: _exponential(basic, divisors[basic]) for basic, unit in units.items()}
    return Form(quotient.cancelled(), tuple(meanings.get(unknown, unknown) for unknown in ring.unknowns))


def _exponential(exponent: sp.Expr, divisor: int) -> sp.Expr:
    if isinstance(exponent, sp.log):
        return exponent.args[0] ** sp.Rational(1, divisor)
    return build(sp.exp, exponent / divisor)


class _Flattening:
    """Rewrites an expression as arithmetic on named exponentials and on functions of normal arguments."""

    def __init__(self, scope: Scope, waves: bool) -> None:
        self.scope, self.waves = scope, waves
        self.exponentials: dict[sp.Expr, sp.Dummy] = {}
        self.bases: dict[sp.Expr, sp.Expr] = {_HALF_TURN: sp.S.NegativeOne}
        self._done: dict[sp.Expr, sp.Expr] = {}

    def __call__(self, part: sp.Expr) -> sp.Expr:
        if part not in self._done:
            self._done[part] = self._flatten(part)
        return self._done[part]

    def _flatten(self, part: Any) -> sp.Expr:
        if part.is_Add or part.is_Mul or (part.is_Pow and part.exp.is_Integer):
            return build(part.func, *map(self, part.args))
        if part is sp.I or part is sp.E:
            return self._named(_HALF_TURN / 2 if part is sp.I else sp.S.One)
        if part.is_Pow:
            return self._power(*part.args)
        if isinstance(part, sp.exp):
            return self._exp(part.args[0])
        if isinstance(part, sp.log):
            terms = sp.Add.make_args(self._logarithm(part.args[0]))
            return sp.Add(
                *(term if isinstance(term.as_coeff_Mul()[1], sp.log) else self(term) for term in terms)
            )
        if self.waves and isinstance(part, sp.sin | sp.cos):
            ahead = self._exp(sp.I * part.args[0] - (_HALF_TURN / 2 if isinstance(part, sp.sin) else 0))
            return (ahead + 1 / ahead) / 2
        if (defined := definition(part, self.scope)) is not None:
            return self(defined)
        if part.is_Function and all(isinstance(argument, sp.Expr) for argument in part.args):
            call = build(part.func, *map(self._normal, part.args))
            return call if call.func is part.func else self(call)
        return part

    def _normal(self, part: sp.Expr) -> sp.Expr:
        return part if part.is_Atom else normal_form(part, self.scope).expression

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
        if normal_form(base, self.scope).is_zero:
            return sp.S.Zero if self.scope.shows(exponent, ">") else base**exponent
        # A root of zero obeys the same laws as any other. A symbolic power of zero does not.
        if exponent.is_Rational:
            return self._named(sp.expand_mul(exponent * self._logarithm(base), deep=False))
        if self.scope.shows(base, "!="):
            return self._exp(exponent * self._logarithm(base))
        whole, rest = self._normal(exponent).as_coeff_Add()
        if whole.is_Integer and whole > 0 and self.scope.shows(rest, ">="):
            return self(base) ** whole * self._normal(base) ** rest
        return self._normal(base) ** (whole + rest)

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        return self._named(self._normal(exponent))

    def _named(self, exponent: sp.Expr) -> sp.Expr:
        for logarithm in unknowns_of(exponent):
            if isinstance(logarithm, sp.log) and logarithm not in self.bases:
                self.bases[logarithm] = self(logarithm.args[0])
        return self.exponentials.setdefault(exponent, sp.Dummy()) if exponent != 0 else sp.S.One

    def _logarithm(self, argument: sp.Expr) -> sp.Expr:
        """The principal logarithm, with every factor of known sign taken out."""
        coefficient, factors = normal_form(argument, self.scope).factors
        total, rest = sp.S.Zero, sp.sign(coefficient)
        for number, direction in ((abs(coefficient.p), 1), (coefficient.q, -1)):
            primes = sp.factorint(number, limit=1000, use_rho=False, use_pm1=False, use_ecm=False)
            total += sum(direction * count * sp.log(prime) for prime, count in primes.items())
        for factor, count in factors:
            if sign := self.scope.sign(factor):
                total, rest = total + count * self._positive_logarithm(sign * factor), rest * sign**count
            else:
                rest *= factor**count
        return total + sp.log(rest)

    def _positive_logarithm(self, factor: sp.Expr) -> sp.Expr:
        base, exponent = factor.as_base_exp()
        if exponent != 1 and is_real(exponent, self.scope) and self.scope.shows(base, ">"):
            return exponent * sp.log(base)
        return sp.log(factor)
