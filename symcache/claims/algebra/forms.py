"""A quotient of polynomials together with what its unknowns stand for."""

from dataclasses import dataclass
from functools import cached_property

import sympy as sp
from sympy.polys.rings import PolyElement

from symcache.claims.algebra.quotients import Quotient, factored
from symcache.claims.spelling import build


@dataclass(frozen=True)
class Form:
    quotient: Quotient
    meanings: tuple[sp.Expr, ...]

    @property
    def is_zero(self) -> bool:
        return not self.quotient.top

    @cached_property
    def expression(self) -> sp.Expr:
        bottom = (self._written(factor) ** -count for factor, count in self.quotient.bottom.items())
        return sp.Mul(self._written(self.quotient.top), *bottom)

    @cached_property
    def factors(self) -> tuple[sp.Rational, list[tuple[sp.Expr, int]]]:
        """A coefficient, and factors with their whole powers."""
        coefficient, counts = factored(self.quotient.top)
        powers = [*counts.items(), *((factor, -count) for factor, count in self.quotient.bottom.items())]
        return sp.QQ.to_sympy(coefficient), [(self._written(factor), count) for factor, count in powers]

    def _written(self, polynomial: PolyElement) -> sp.Expr:
        def term(powers: tuple[int, ...]) -> list[sp.Expr]:
            return [
                build(sp.Pow, base, sp.Integer(n))
                for base, n in zip(self.meanings, powers, strict=False)
                if n
            ]

        return sp.Add(*(sp.Mul(sp.QQ.to_sympy(size), *term(powers)) for powers, size in polynomial.items()))
