"""Lambert's W."""

import numpy as np
import sympy as sp
from flint import acb, arb
from scipy import special

from symcache.functions.arithmetic import ANY, Array
from symcache.functions.entries import higher, unbounded, whole
from symcache.functions.exponential import exp
from symcache.graph.nodes import equal
from symcache.graph.table import define


def _lambert_w(x: Array, branch: Array) -> Array:
    """NaN where the branch is not real."""
    value = special.lambertw(x, np.where(branch == -1, -1, 0), tol=1e-14)
    real = (branch == 0) | ((branch == -1) & (x <= 0))
    return np.where(real & (x > -1 / np.e), value.real, np.where(real & (x == -1 / np.e), -1.0, np.nan))


lambertw = higher(
    "lambertw",
    sp.LambertW,
    lambda y, x, branch: exp(-y) / (1 + y),
    lambda y, x, branch: 0,
    real=lambda x, branch: (x >= -exp(-1)) & (equal(branch, 0) | (equal(branch, -1) & (x <= 0))),
    singular=lambda x, branch: equal(x, 0) & ~equal(branch, 0),
    delicate=lambda x, branch: [x + exp(-1)],
    numpy=_lambert_w,
    trusted=lambda x, branch: (x > -0.367879) & (abs(x) > 1e-300) & (abs(x) < 1e300),
    error=lambda y, x, branch: 16 + 12 / abs(1 + y),
    gains=[lambda y, x, branch: abs(y / x / (1 + y)), unbounded],
    ball=lambda x, branch: arb.nan() if whole(branch) is None else acb(x).lambertw(whole(branch)),
    mpmath=lambda mp, x, branch: mp.lambertw(x, int(branch.real)),
    examples=[ANY, (-1, 0)],
)
define(sp.LambertW, lambda x, branch=0: lambertw(x, branch))
