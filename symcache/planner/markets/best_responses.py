"""The method "integer": operators answer with their true best plans, and the provider foresees that."""

import math
from functools import partial

import numpy as np

from symcache.errors import NoSolutionError
from symcache.generated import pricing, sharing
from symcache.planner.markets.result import Market, Tenancy
from symcache.planner.markets.sawtooth import Peak, highest_peak
from symcache.planner.markets.shares import union_area, union_shares
from symcache.planner.markets.tenants import Tenants, named, plans_at, warnings_of
from symcache.planner.planning.frontier import Frontier

# How many best responses a search may compute, which keeps it to seconds. Exact coverage and LRU cost more.
_MOST_RESPONSES = 2_000_000
_MOST_SLOW_RESPONSES = 100_000


def integer_market(tenants: Tenants, site_cost: float, cap: float | None) -> Market:
    peak, warnings = _best_price(tenants, site_cost, cap)
    plans = plans_at(peak.price, tenants, "integer")
    densities = np.array([answer.density for answer in plans.values()])
    sizes = np.array([answer.cache_size for answer in plans.values()], dtype=np.float64)
    area = union_area(densities, sizes)
    shares = sharing.rent(peak.price, union_shares(densities, sizes))
    alone = sharing.rent(peak.price, densities * sizes)
    profit = float(pricing.profit(peak.price, area, site_cost, densities.max()))
    if not math.isfinite(profit):
        raise NoSolutionError("The profit lies beyond the range of floating point. Lower price_cap.")
    if peak.doubt:
        warnings.append(
            f"The catalogues are too large to try every promising price. Another price may earn more, "
            f"but by at most {peak.doubt / abs(profit):.1e} of this profit."
        )
    if profit < 0:
        warnings.append(
            "The best profit is a loss: at no allowed price does the rent cover the sites' power."
        )
    operators = tuple(
        Tenancy(name, float(answer.density), int(answer.cache_size), float(share), float(own))
        for (name, answer), share, own in zip(plans.items(), shares, alone, strict=True)
    )
    rent = float(sharing.rent(peak.price, area))
    return Market("integer", peak.price, rent, profit, operators, (*warnings, *warnings_of(plans)))


def _best_price(tenants: Tenants, site_cost: float, cap: float | None) -> tuple[Peak, list[str]]:
    """The peak, with a warning if the provider would earn more without the cap."""
    # Planning once refuses, by name, an operator that has no plan at any price.
    plans_at(1.0, tenants, "integer")
    frontiers = {name: Frontier.of(own) for name, own in tenants.items()}
    slow = any(own.coverage == "exact" or own.policy == "lru" for own in tenants.values())
    probes = (_MOST_SLOW_RESPONSES if slow else _MOST_RESPONSES) // len(tenants)
    search = partial(highest_peak, list(frontiers.values()), site_cost, probes=probes)

    if captives := _captives(frontiers):
        if cap is None:
            raise NoSolutionError(
                f"Profit has no maximum: it grows with the price for ever. {captives} "
                "Set price_cap in [provider], the highest price that the provider may ask."
            )
        return search(cap), [f"The price_cap of {cap:g} binds: without it, profit has no maximum. {captives}"]
    free = search(max(float(frontier.switch_price(0.0)) for frontier in frontiers.values()))
    if cap is None or free.price <= cap:
        return free, []
    return search(cap), [
        f"The price_cap of {cap:g} binds: without it, the provider would ask {free.price:.4g}."
    ]


def _captives(frontiers: dict[str, Frontier]) -> str:
    """Sentences on the operators that rent a cache at any price, if there are any."""
    reasons: dict[str, list[str]] = {}
    for name, frontier in frontiers.items():
        if frontier.smallest > 0:
            reasons.setdefault("with no site_price, the price does not change the plan", []).append(name)
        elif frontier.best_cache_size(math.inf) > 0:
            reasons.setdefault("the delay budget cannot be met without one", []).append(name)
    return " ".join(
        f"{named(names)} will rent a cache at any price: {why}." for why, names in reasons.items()
    )
