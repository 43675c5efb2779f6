"""Seeded programs, written for symcache and for CVXPY."""

from dataclasses import dataclass
from functools import partial
from types import SimpleNamespace

import numpy as np
import sympy as sp

SYMPY = SimpleNamespace(
    maximum=partial(sp.Max, evaluate=False),
    minimum=partial(sp.Min, evaluate=False),
    exp=sp.exp,
    one_minus=lambda share: 1 - share,
)


def cvxpy_library():
    import cvxpy as cp

    return SimpleNamespace(maximum=cp.maximum, minimum=cp.minimum, exp=cp.exp, one_minus=cp.one_minus_pos)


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


def generalised(seed, x, library):
    """The objective and the sides to keep at most 1, of a nested program that is feasible where x is 1.

    `library` is `SYMPY` or `cvxpy_library()`, to suit `x`.
    """
    random = np.random.default_rng(seed)

    def term():
        first, second = random.choice(len(x), 2, replace=False)
        powers = random.choice([-1.5, -1, -0.5, 0.5, 1, 2], 2).tolist()
        return x[first] ** powers[0] * x[second] ** powers[1]

    def part(depth):
        """It is 1 where x is."""
        if not depth:
            return term()
        one, other, share = part(depth - 1), part(depth - 1), round(random.uniform(0.2, 0.8), 2)
        mean = share * one + (1 - share) * other
        return [
            lambda: mean,
            lambda: one * other,
            lambda: mean ** (3 * share),
            lambda: library.maximum(one, share * other),
            lambda: (1 - share) * one / library.one_minus(share * other),
            lambda: float(np.exp(-share)) * library.exp(share * mean),
            lambda: one / library.minimum(term(), 1.2 * term()),
        ][random.integers(7)]()

    spread = sum(0.05 * (variable + variable**-1) for variable in x)
    return part(3) + spread, [0.8 * part(2) for _ in x]


def signomial(seed, x, *, geometric=False):
    """The objective and the (smaller, larger) sides of a program in the SymPy symbols `x`."""
    random = np.random.default_rng(seed)

    def term():
        chosen = random.choice(len(x), random.integers(1, 3), replace=False)
        powers = (x[at] ** sp.Rational(random.choice([-2, -1, -0.5, 0.5, 1, 2])) for at in chosen)
        return round(random.uniform(0.3, 3), 2) * sp.Mul(*powers)

    spread = sum(round(random.uniform(3, 30), 1) / variable + variable for variable in x)
    if geometric:
        return spread + term() + sp.sqrt(term() + term()), [(term() + term(), 4 * term()) for _ in range(2)]
    return spread / 5 + term() / (1 + term()) - term(), [(term() + term(), term() + term())]
