"""How often an item will be requested, given how often it was.

The method is that of Good, "The population frequencies of species and the estimation of population
parameters" (1953), who credits Turing. It assumes nothing about the law of popularity.
"""

import sympy as sp

from symcache import Derivation

derivation = Derivation("Predicted popularity")

r, rate, items, scale = sp.symbols("r rate items scale", positive=True)
next_items, singles, doubles = sp.symbols("next_items singles doubles", nonnegative=True)
slope = sp.Symbol("slope", real=True)
domain = {r: (1, 1e18), items: (1, 1e12), slope: (-5, -1)}
domain |= dict.fromkeys([next_items, singles, doubles], (0, 1e12))

# 1. Turing's estimate.
#
# An item that draws `rate` requests in a trace of this length, on average, is seen r times with Poisson's
# probability. Its rate times that probability is a multiple of the probability of r + 1, whatever the rate.
seen = sp.exp(-rate) * rate**r / sp.factorial(r)
multiple = sp.gammasimp(sp.powsimp(rate * seen / seen.subs(r, r + 1)))
derivation.claim(
    "an item's rate, where it is seen r times, is a multiple of its chance to be seen once more",
    rate * seen,
    "==",
    multiple * seen.subs(r, r + 1),
    domain={r: (1, 100), rate: (0.01, 100)},
)

# Add that up over all items. Those seen r times will draw that multiple of the number seen r + 1 times.
together = multiple * next_items
turing_count = derivation.formula(
    "turing_count",
    together / items,
    [r, items, next_items],
    domain=domain,
    summary="The requests that each of the `items` seen r times will draw in another trace as long.",
)
unseen_requests = derivation.formula(
    "unseen_requests",
    together.subs({r: 0, next_items: singles}),
    [singles],
    domain=domain,
    summary="The requests that will go to items not yet seen, from the number of items seen once.",
)

# 2. Where few items share a count, their number is mostly noise, and a power law takes its place.
law = scale * r**slope
derivation.formula(
    "smoothed_count",
    sp.powsimp(turing_count.subs({items: law, next_items: law.subs(r, r + 1)})),
    [r, slope],
    domain=domain,
    summary="turing_count, if the number of items seen r times is in proportion to r^slope.",
)

# 3. How many items are unseen matters only to a cache that takes them in.
#
# On average they are no more popular than those seen once. Taking them to be as popular gives the least
# number, Chao's. One more item seen twice keeps it finite.
derivation.formula(
    "unseen_items",
    unseen_requests / turing_count.subs({r: 1, items: singles, next_items: doubles + 1}),
    [singles, doubles],
    domain=domain,
    summary="About the least number of items not yet seen, from the numbers seen once and twice.",
)
