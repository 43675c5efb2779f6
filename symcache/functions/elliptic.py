"""Elliptic integrals."""

import sympy as sp
from flint import acb

from symcache.functions.entries import higher
from symcache.graph.nodes import equal

ellipk = higher(
    "ellipk",
    sp.elliptic_k,
    lambda y, m: (ellipe(m) / (1 - m) - y) / (2 * m),
    real=lambda m: m <= 1,
    singular=lambda m: equal(m, 1),
    numpy="special.ellipk",
    ball=lambda m: acb(m).elliptic_k(),
)
ellipe = higher(
    "ellipe",
    sp.elliptic_e,
    lambda y, m: (y - ellipk(m)) / (2 * m),
    real=lambda m: m <= 1,
    numpy="special.ellipe",
    ball=lambda m: acb(m).elliptic_e(),
)
