"""Sharing the rent: Section VI of arXiv:1802.04769, and the cache that serves every operator.

An operator's plan is a rectangle: λ sites, each with the S most popular files. Three operators stand for any
number here.
"""

from collections.abc import Callable, Sequence
from itertools import combinations

import sympy as sp

from symcache import Derivation

derivation = Derivation("Sharing the rent")

Game = Callable[[Sequence[int]], sp.Expr]
K = 3
operators = range(K)
coalitions = [members for size in range(1, K + 1) for members in combinations(operators, size)]

omega = sp.Symbol("omega", positive=True)
density, next_density, S, cost, previous = sp.symbols(
    "density next_density S cost previous", nonnegative=True
)
users = sp.Symbol("users", positive=True, integer=True)
domain = {**dict.fromkeys([omega, density, next_density, S, cost, previous], (0, 1e15)), users: (1, 10**9)}


# 1. The Shapley value (48): an operator's added cost, averaged over the K! orders of arrival.
def value(game: Game, operator: int, orders: sp.Expr) -> sp.Expr:
    return sp.Add(
        *(
            sp.factorial(len(members) - 1)
            * sp.factorial(K - len(members))
            / orders
            * (game(members) - game([other for other in members if other != operator]))
            for members in coalitions
            if operator in members
        )
    )


def shapley(game: Game, operator: int) -> sp.Expr:
    return value(game, operator, sp.factorial(K))


def airport(costs: Sequence[sp.Expr]) -> Game:
    """(47): a coalition pays for its largest demand."""
    return lambda members: sp.Max(*(costs[member] for member in members)) if members else sp.S.Zero


costs = sp.symbols("c_1:4", positive=True)
game = airport(costs)
derivation.claim(
    "Proposition 5: a coalition pays no more than its parts", game([0, 1, 2]), "<=", game([0]) + game([1, 2])
)
shares = [shapley(game, one) for one in operators]
derivation.claim("the shares add up to the rent", sp.Add(*shares, evaluate=False), "==", game(operators))
derivation.erratum(
    "shapley-48",
    sum(value(game, one, sp.factorial(one + 1)) for one in operators),
    "==",
    game(operators),
    printed="(48), with k! in its denominator, gives shares that add up to the rent.",
    correction="The denominator is K!, the number of orders in which the operators can arrive, and n is K "
    "too. With costs 1, 2 and 3 the printed shares add up to 19/3, not 3.",
    at=dict(zip(costs, [1, 2, 3], strict=True)),
)

# 2. One piece of the cache, which a coalition pays for if any member uses it.
#
# An operator adds its cost only on arriving before the piece's other users. (48) counts those orders.
first_to_arrive = sp.combsimp(sp.factorial(users - 1) / sp.factorial(users))
step_share = derivation.formula(
    "step_share",
    (cost - previous) * first_to_arrive,
    [cost, previous, users],
    domain=domain,
    summary="What each of its users pays for the step from one cost up to the next: line 6 of Algorithm 2.",
)


# 3. The airport game is a sum of such pieces, and (48) is linear in the game. That is Algorithm 2.
def algorithm_2(ascending: Sequence[sp.Expr], rank: int) -> sp.Expr:
    ladder = [0, *ascending]
    return sp.Add(
        *(
            step_share.subs({cost: ladder[step + 1], previous: ladder[step], users: len(ascending) - step})
            for step in range(rank + 1)
        )
    )


def ascending(name: str) -> list[sp.Expr]:
    rises = sp.symbols(f"{name}_1:4", positive=True)
    return [sp.Add(*rises[: rank + 1]) for rank in operators]


in_order = (costs[0] <= costs[1]) & (costs[1] <= costs[2])
for rank in operators:
    derivation.claim(
        f"Algorithm 2 gives (48) for operator {rank + 1}",
        in_order >> sp.Eq(algorithm_2(costs, rank), shares[rank]),
    )


# 4. The cache that serves a coalition is the union of its rectangles, here by inclusion and exclusion.
def union(densities: Sequence[sp.Expr], sizes: Sequence[sp.Expr]) -> Game:
    return lambda members: sp.Add(
        *(
            -((-1) ** len(group))
            * sp.Min(*(densities[i] for i in group))
            * sp.Min(*(sizes[i] for i in group))
            for group in coalitions
            if set(group) <= set(members)
        )
    )


densities, sizes = sp.symbols("lambda_1:3", positive=True), sp.symbols("S_1:3", positive=True)
derivation.erratum(
    "largest-demand",
    union(densities, sizes)([0, 1]),
    "<=",
    sp.Max(densities[0] * sizes[0], densities[1] * sizes[1]),
    printed="The largest cache intensity λ·S is enough to serve every operator.",
    correction="Only if one operator is largest in both λ and S. In general the provider needs the union of "
    "the rectangles [0, λ] × [0, S]: (λ, S) = (1, 10) beside (4, 2) needs 16, not 10.",
    at={densities[0]: 1, sizes[0]: 10, densities[1]: 4, sizes[1]: 2},
)
widths, heights = ascending("width"), ascending("height")
derivation.claim(
    "where one operator is largest in both, its rectangle is the union",
    union(widths, heights)(operators),
    "==",
    widths[-1] * heights[-1],
)

# 5. Cut the union into strips between neighbouring densities. Each strip is an airport game among the
# operators whose sites reach it, so the shares take K airport games in place of 2^K coalitions.
strip_area = derivation.formula(
    "strip_area",
    sp.factor(sp.integrate(S, (sp.Dummy(), next_density, density))),
    [density, next_density, S],
    domain=domain,
    summary="The files cached at the sites between one density and the next one down.",
)
area = sp.Symbol("area", nonnegative=True)
derivation.formula(
    "rent", omega * area, [omega, area], domain={**domain, area: (0, 1e15)}, summary="The rent of a cache."
)

# The hardest case is a staircase, in which no rectangle holds another.
falling = heights[::-1]
edges = [0, *widths]
strips = [
    airport(
        [
            strip_area.subs({density: edges[strip + 1], next_density: edges[strip], S: falling[one]})
            if one >= strip
            else sp.S.Zero
            for one in operators
        ]
    )
    for strip in operators
]
staircase = union(widths, falling)
derivation.claim(
    "the strips add up to the union", sum(strip(operators) for strip in strips), "==", staircase(operators)
)
# Either way the shares add up to the union, so the others' shares fix the first operator's.
for rank in operators[1:]:
    derivation.claim(
        f"the strips' shares give (48) for operator {rank + 1}",
        sum(shapley(strip, rank) for strip in strips),
        "==",
        shapley(staircase, rank),
    )
