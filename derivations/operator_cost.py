"""One operator's cost with whole cache sizes, a price for each site and the exact hit probability.

This goes beyond arXiv:1802.04769. For each cache size S the operator builds the least density that meets the
delay budget. What remains is to choose S, and the question is always whether one more file pays.
"""

import sympy as sp

from symcache import Derivation
from symcache.derivations import delay
from symcache.derivations.delay import growing, linear, quadratic, x

derivation = Derivation("The operator's cost")

omega, density, next_density, slope, step = sp.symbols("omega density next_density slope step", positive=True)
headroom, room, unit_delay, weight = sp.symbols("headroom room unit_delay weight", positive=True)
S, s, nu, uncached, bend, fall = sp.symbols("S s nu uncached bend fall", nonnegative=True)

domain = {
    **dict.fromkeys([density, next_density], (1e-15, 1e3)),
    **dict.fromkeys([S, s, uncached, quadratic], (0, 1e12)),
    **dict.fromkeys([headroom, room], (1e-9, 1e6)),
    **dict.fromkeys([omega, slope], (1e-12, 1e12)),
    unit_delay: (1e-20, 1e6),
    weight: (1e-60, 1e12),
    bend: (0, 1e6),
    nu: (0.1, 20),
}

# 1. The cost of a unit of area.
cost = derivation.formula(
    "cost",
    density * (omega * S + s),
    [density, S, omega, s],
    domain=domain,
    wrt=[density, S, omega, s],
    summary="What the sites and their caches cost. The paper has s = 0.",
    equation="(13)",
)

# 2. One more file.
#
# Each file has a weight in proportion to its requests, and a miss has the share of the weight that is
# uncached. With every file cached, the fronthaul's room is `headroom`.
total = sp.Symbol("total", positive=True)
missing = {delay.miss: uncached / total}
delay_per_weight = derivation.formula(
    "delay_per_weight",
    delay.mean_delay.subs(missing).diff(uncached),
    [delay.D_bh, total],
    domain={delay.D_bh: delay.domain[delay.D_bh], total: (1, 1e19)},
    summary="What each unit of uncached weight adds to the mean delay.",
)
(backhaul,) = sp.solve(delay_per_weight - unit_delay, delay.D_bh)
in_weights = {delay.B: headroom + delay.floor, delay.D_bh: backhaul, **missing}
room_left = derivation.formula(
    "room_left",
    delay.room_left.subs(in_weights),
    [headroom, unit_delay, uncached],
    domain=domain,
    summary="How far the fronthaul delay may exceed its floor while this weight of files is uncached.",
)
gain = derivation.formula(
    "room_gained",
    sp.expand(room_left.subs(uncached, uncached - weight) - room_left),
    [unit_delay, weight],
    domain=domain,
    summary="The room that caching a file of this weight adds.",
)

# The room gained lets a cell's area x = 1/λ grow by a step, at the fronthaul delay's mean slope over that
# step. Were the delay linear in x, then x·slope would be the room. Call the difference the bend.
bend_from_slope = derivation.formula(
    "bend_from_slope",
    slope / density - room,
    [slope, density, room],
    domain=domain,
    summary="How far the fronthaul delay is from linear in a cell's area, given its mean slope over a step.",
)
mean_slope = sp.cancel((growing.subs(x, 1 / next_density) - growing) / (1 / next_density - x))
quadratic_bend = derivation.formula(
    "quadratic_bend",
    sp.factor(bend_from_slope.subs({slope: mean_slope, room: growing}).subs(x, 1 / density)),
    [quadratic, density, next_density],
    domain=domain,
    summary="The bend of a quadratic fronthaul delay, over the step between two densities.",
)

# Two neighbouring costs can agree to every digit of a float. The price at which they tie subtracts neither.
saving = cost.subs(density, 1 / x) - cost.subs({density: 1 / (x + step), S: S + 1})
(tie,) = sp.solve(saving, omega)
slope_from_bend = sp.solve(bend_from_slope.subs(density, 1 / x) - bend, slope)[0]
worth, resistance = sp.fraction(sp.cancel(tie.subs(step, gain / slope_from_bend).subs(room, room_left)))
if worth.could_extract_minus_sign():
    worth, resistance = -worth, -resistance

# Along files of equal weight, uncached + S·weight is constant: adding it up first keeps their prices equal.
# Where the denominator is not positive, to within rounding, the larger cache wins at any price.
intercept, denominator = sp.symbols("intercept denominator", real=True)
switch_price = derivation.formula(
    "switch_price",
    sp.Piecewise((worth / denominator, denominator > headroom / 10**15), (sp.oo, True)),
    [S, uncached, weight, bend, headroom, unit_delay, s],
    where={
        intercept: uncached + S * weight,
        denominator: sp.expand(resistance.subs(uncached, intercept - S * weight)),
    },
    domain=domain,
    summary="The price at and below which S + 1 files cost no more than S. `weight` is that of file S + 1.",
)
derivation.claim(
    "the larger cache saves money exactly below the price of the tie",
    saving * x * (x + step),
    "==",
    (tie - omega) * (x - S * step),
)

# 3. Why a bisection finds the global optimum.
#
# Weights fall with rank, so the room is concave in S. The area is concave and increasing in the room, so its
# steps shrink as S grows. Then s/tie rises with S, and once one more file does not pay, no later one does.
area_slope = 1 / growing.diff(x)
derivation.claim("the area grows with the room", area_slope, ">", 0)
derivation.claim("the area is concave in the room", area_slope.diff(x) * area_slope, "<=", 0)
reach = sp.cancel(s / tie)
derivation.claim(
    "with shrinking steps the cost is quasi-convex in S",
    reach.subs({x: x + step + fall, S: S + 1}, simultaneous=True),
    ">=",
    reach.subs(step, step + fall),
)

# 4. A quick estimate of the optimum under Zipf's law, for the bisection to start from.
#
# Let S be real, with the weight y^−ν at y = S + ½. The cost is stationary where `imbalance` is zero.
y = sp.Symbol("y", positive=True)
area_rate = gain * area_slope
log_cost = sp.expand_log(sp.log(cost.subs(density, 1 / x)))
imbalance = sp.log(-log_cost.diff(x) * area_rate / log_cost.diff(S))
imbalance_rate = imbalance.diff(S) + imbalance.diff(x) * area_rate - imbalance.diff(weight) * nu * weight / y

# Newton's method in log y, with the rate that holds at the root: the true one can vanish far from it.
(balancing_weight,) = sp.solve(sp.exp(imbalance) - 1, weight)
tangent_bend = quadratic_bend.subs({density: 1 / x, next_density: 1 / x})
in_room = sp.solve([growing - room, tangent_bend - bend], [linear, quadratic])
rate_at_root = sp.apart(sp.cancel(-y * imbalance_rate.subs(weight, balancing_weight).subs(in_room)), y)
rate_at_root = sp.collect(rate_at_root, y, sp.factor)
derivation.claim("the stationary point is a minimum", rate_at_root, ">=", 0)
derivation.formula(
    "improved_cache_size",
    y * sp.exp(sp.log(sp.factor(sp.exp(imbalance).subs(in_room))) / rate_at_root) - sp.S.Half,
    [S, weight, room, bend, unit_delay, nu, omega, s],
    where={y: S + sp.S.Half},
    domain={**domain, S: (1e-9, 1e12)},
    tolerance=1e-6,
    summary="One Newton step towards the cheapest real cache size. `weight` is that of rank S + ½.",
)
