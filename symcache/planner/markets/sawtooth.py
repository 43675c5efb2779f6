"""The best price on a saw-tooth, by branch and bound.

Between two prices at which some operator changes its plan, profit rises with the price. Call such a stretch a
tooth: its best price is its top. Probing a price reveals the whole tooth that holds it. Between two known
teeth every cache size and density lies between theirs, which bounds the profit, and a gap whose bound cannot
beat the best tooth is never opened.
"""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from symcache.generated import pricing
from symcache.planner.markets.shares import Floats, union_area
from symcache.planner.planning.frontier import TIE, Frontier
from symcache.runtime import in_blocks

# Profits closer than this share of the turnover differ only by rounding.
_ROUNDING = 1e-13
# A round of probes costs about the same for one price as for this many, so few gaps are cut in many places.
_PROBES_AT_ONCE = 256
_LOWEST_PRICE = float(np.finfo(np.float64).tiny)


class Peak(NamedTuple):
    """No price earns more than `profit` + `doubt`. The doubt is 0 unless the search ran out of probes."""

    price: float
    profit: float
    doubt: float


class _Teeth(NamedTuple):
    """A column for each tooth. The plans, a row for each operator, hold above `bottom` and up to `top`."""

    bottom: Floats
    top: Floats
    sizes: Floats
    densities: Floats

    def at(self, which: slice | np.ndarray) -> "_Teeth":
        return _Teeth(*(field[..., which] for field in self))

    def then(self, others: "_Teeth") -> "_Teeth":
        return _Teeth(*(np.concatenate(pair, axis=-1) for pair in zip(self, others, strict=True)))


@np.errstate(over="ignore")
def highest_peak(frontiers: Sequence[Frontier], site_cost: float, ceiling: float, *, probes: int) -> Peak:
    """The most profitable price up to `ceiling`, looking at no more than `probes` teeth."""
    least = np.array([[frontier.smallest] for frontier in frontiers])
    most = np.array([[frontier.files] for frontier in frontiers])
    teeth = _probe(frontiers, np.array([min(_LOWEST_PRICE, ceiling), ceiling]), least, most)
    cheap, dear = teeth.at(slice(0, 1)), teeth.at(slice(1, 2))
    price, profit, enough = ceiling, -np.inf, -np.inf
    while True:
        tops, sites = np.minimum(teeth.top, ceiling), teeth.densities.max(axis=0)
        areas = union_area(teeth.densities, teeth.sizes)
        profits = pricing.profit(tops, areas, site_cost, sites)
        if profits[best := np.argmax(profits)] > profit:
            price, profit = float(tops[best]), float(profits[best])
            enough = profit + _ROUNDING * (price * areas[best] + site_cost * sites[best])

        most_area = union_area(dear.densities, cheap.sizes)
        bounds = pricing.profit(dear.bottom, most_area, site_cost, cheap.densities.max(axis=0))
        promising = (dear.bottom > cheap.top * (1 + TIE)) & (bounds > enough)
        if not (gaps := int(promising.sum())):
            return Peak(price, profit, 0.0)
        cuts = max(1, _PROBES_AT_ONCE // gaps)
        if (probes := probes - gaps * cuts) < 0:
            return Peak(price, profit, float(bounds[promising].max() - profit))

        cheap, dear = cheap.at(promising), dear.at(promising)
        prices = np.geomspace(cheap.top, dear.bottom, cuts + 2)[1:-1].ravel() * (1 + TIE)
        teeth = _probe(frontiers, prices, np.tile(dear.sizes, cuts), np.tile(cheap.sizes, cuts))
        cheap, dear = cheap.then(teeth), teeth.then(dear)


def _probe(frontiers: Sequence[Frontier], prices: Floats, least: Floats, most: Floats) -> _Teeth:
    answers = [
        in_blocks(partial(_answer, frontier), prices, low, high)
        for frontier, low, high in zip(frontiers, least, most, strict=True)
    ]
    bottoms, tops, sizes, densities = np.array(answers).swapaxes(0, 1)
    return _Teeth(bottoms.max(axis=0), tops.min(axis=0), sizes, densities)


def _answer(frontier: Frontier, price: Floats, least: Floats, most: Floats) -> tuple[Floats, ...]:
    size = np.asarray(frontier.best_cache_size(price, least, most))
    bottom = np.where(size < frontier.files, frontier.switch_price(np.minimum(size, frontier.files - 1)), 0.0)
    top = np.where(size > frontier.smallest, frontier.switch_price(np.maximum(size - 1, 0.0)), np.inf)
    # Among switch prices that tie with each other, the price probed may be the only one to give this size.
    top = np.where(top > bottom * (1 + TIE), top, price)
    return bottom, top, size, np.asarray(frontier.density(size))
