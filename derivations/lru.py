"""A cache that evicts the file least recently used, by Che's approximation.

Che, Tung and Wang, "Hierarchical Web caching systems: modeling, design and experimental results" (2002).
A file stays in the cache until S others have been requested. That takes nearly the same time for every file:
the characteristic time t, in which the expected number of distinct files requested is S.
"""

import sympy as sp

from symcache import Derivation, Root

derivation = Derivation("An LRU cache")

w, rate, rank, heavier = sp.symbols("w rate rank heavier", positive=True)
t, wait, S, held, nu, age = sp.symbols("t wait S held nu age", nonnegative=True)
held_slope, change = sp.symbols("held_slope change", real=True)
domain = {
    **dict.fromkeys([w, rate], (1e-20, 1e12)),
    **dict.fromkeys([t, wait], (0, 1e20)),
    **dict.fromkeys([S, held], (0, 1e12)),
    rank: (1, 1e12),
    nu: (0, 20),
    held_slope: (-1e14, 1e14),
}

# 1. One file.
#
# Its requests come independently, at a rate w, its weight. It is cached if the last came less than t ago.
cached = derivation.formula(
    "cached_probability",
    sp.integrate(w * sp.exp(-w * age), (age, 0, t)),
    [w, t],
    domain=domain,
    wrt=[w],
    summary="The probability that a file of weight w is in the cache, given the characteristic time.",
)
missed = derivation.formula(
    "missed_weight",
    w * (1 - cached),
    [w, t],
    domain=domain,
    wrt=[t],
    summary="The rate of the requests for that file which miss.",
)
derivation.claim("the cache fills at the rate of its misses", sp.Derivative(cached, t), "==", missed)

# 2. All files: the sum of their probabilities is S.
files, j = sp.symbols("files j", positive=True, integer=True)
time = sp.Symbol("time", positive=True)
full = sp.Eq(sp.Sum(cached.subs({w: j**-nu, t: time}), (j, 1, files)), S)
derivation.formula(
    "characteristic_time",
    Root(full, time, (0, sp.oo)),
    [S, files, nu],
    domain={S: (1, 15), files: (16, 40), nu: (0, 3)},
    summary="Che's t under Zipf's law, where the first file has weight 1. It sums over every file.",
)

# A formula takes no table of weights, and a large catalogue has too many files to sum one by one. So the
# planner solves the same equation over bands of files, with the step below. Each probability is concave in t,
# so Newton's method from an empty cache rises to the root and never passes it.
derivation.claim("a file's probability rises with t", cached.diff(t), ">", 0)
derivation.claim("a file's probability is concave in t", cached.diff(t, 2), "<", 0)
(newton_wait,) = sp.solve(held + rate * change - S, change)
derivation.formula(
    "newton_wait",
    newton_wait,
    [S, held, rate],
    domain=domain,
    summary="Newton's step in t, where the cache holds `held` files and misses at this rate.",
)

# 3. One more place in the cache.
#
# It lengthens t by a wait, and goes to each file with the probability that this adds.
derivation.formula(
    "added_probability",
    sp.factor(sp.expand(cached.subs(t, t + wait) - cached)),
    [w, t, wait],
    domain=domain,
    summary="What a longer characteristic time adds to a file's probability.",
)

# Its worth is the mean weight by those probabilities. As t grows they shift from any file to any lighter one,
# so each place is worth less than the last, and the planner's bisection finds the global optimum here too.
derivation.claim(
    "a heavier file's part of the next place shrinks as t grows",
    sp.diff(sp.log(missed.subs(w, w + heavier) / missed), t),
    "<",
    0,
)

# 4. The sensitivity to Zipf's exponent, which moves each weight, and with them t.
derivation.formula(
    "weight_slope",
    sp.diff(rank**-nu, nu),
    [rank, nu],
    domain=domain,
    summary="The derivative in ν of the weight of this rank.",
)
derivation.formula(
    "missed_by_weight",
    sp.collect(sp.expand(missed.diff(w)), sp.exp(-w * t)),
    [w, t],
    domain=domain,
    summary="The derivative of missed_weight in w.",
)
derivation.formula(
    "time_slope",
    sp.solve(held_slope + rate * change, change)[0],
    [held_slope, rate],
    domain=domain,
    summary="The derivative of t that keeps the cache full, from that of the files held at a fixed t.",
)
missed_total, total = sp.symbols("missed total", positive=True)
derivation.formula(
    "miss_share",
    missed_total / total,
    [missed_total, total],
    domain=dict.fromkeys([missed_total, total], domain[w]),
    wrt=[missed_total, total],
    summary="The probability of a miss, from the missed weights of all files and their whole weights.",
)
