"""Seeded geometric programs as arrays, and the same programs written for symcache and for CVXPY."""

from dataclasses import dataclass

import numpy as np
import sympy as sp


@dataclass
class Arrays:
    """A posynomial is a list of (coefficient, {variable's index: exponent}). Each limit is 1."""

    size: int
    objective: list
    inequalities: list
    equalities: list

    def in_sympy(self, evaluate=True):
        x = sp.symbols(f"x:{self.size}", positive=True)

        def written(terms):
            return sp.Add(*(sp.Mul(c, *(x[i] ** a for i, a in powers.items())) for c, powers in terms))

        constraints = [sp.Le(written(terms), 1, evaluate=evaluate) for terms in self.inequalities]
        constraints += [sp.Eq(written([term]), 1, evaluate=evaluate) for term in self.equalities]
        return written(self.objective), constraints

    def in_cvxpy(self):
        import cvxpy as cp

        x = [cp.Variable(pos=True) for _ in range(self.size)]

        def written(terms):
            monomials = []
            for monomial, powers in terms:
                for i, a in powers.items():
                    monomial = monomial * x[i] ** a
                monomials.append(monomial)
            return sum(monomials[1:], monomials[0])

        constraints = [written(terms) <= 1 for terms in self.inequalities]
        constraints += [written([term]) == 1 for term in self.equalities]
        return cp.Problem(cp.Minimize(written(self.objective)), constraints)


def well_posed(seed, size, *, inequalities, equalities=0):
    """Sparse, strictly feasible at a random point, and with an objective that grows in every direction."""
    random = np.random.default_rng(seed)
    inside = random.normal(size=size)

    def term(value):
        chosen = (random.integers(size) + random.choice(min(size, 12), min(size, 3), replace=False)) % size
        powers = {int(i): float(random.choice([-2, -1.5, -1, -0.5, 0.5, 1, 1.5, 2])) for i in chosen}
        return float(value * np.exp(-sum(a * inside[i] for i, a in powers.items()))), powers

    return Arrays(
        size,
        [(float(random.lognormal()), {i: a}) for i in range(size) for a in (1, -1)],
        [[term(share) for share in 0.8 * random.dirichlet(np.full(3, 2.0))] for _ in range(inequalities)],
        [term(1) for _ in range(equalities)],
    )
