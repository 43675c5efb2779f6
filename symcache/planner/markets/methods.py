"""The three ways to solve a market."""

import math
from numbers import Real

from symcache.errors import InputError
from symcache.planner.markets.best_responses import integer_market
from symcache.planner.markets.paper_game import paper_market
from symcache.planner.markets.result import Market
from symcache.planner.markets.tenants import site_cost, tenants_of
from symcache.planner.planning.methods import require_known_method
from symcache.planner.scenario import Scenario

METHODS = ("integer", "sgp", "printed")


def market(scenario: Scenario, method: str = "integer", *, start: float | None = None) -> Market:
    """The provider's price, each operator's plan at that price, and each one's share of the rent.

    "integer" finds the best price up to `price_cap` against the operators' true plans. "sgp" solves the
    paper's game, and "printed" follows its Algorithm 1 as printed. Those two iterate from the price `start`,
    which is 1 unless given. The scenario's own `price` plays no part.
    """
    if not isinstance(scenario, Scenario):
        raise InputError(f'A market needs a Scenario, such as Scenario.load("market"); got {scenario!r:.80}.')
    require_known_method(method, METHODS)
    if start is not None and method == "integer":
        raise InputError(
            "The method integer searches every price and has no start. Use sgp or printed with it."
        )
    if not (start is None or (isinstance(start, Real) and 0 < float(start) < math.inf)):
        raise InputError(f"The start is a price, a finite number above 0; got {start!r}.")
    tenants = tenants_of(scenario)
    cap = None if scenario.price_cap is None else float(scenario.price_cap)
    if method == "integer":
        return integer_market(tenants, site_cost(scenario, tenants), cap)
    return paper_market(tenants, site_cost(scenario, tenants), cap, method, float(start or 1))
