"""Several operators and one provider: the price, each operator's plan, and each one's share of the rent."""

from symcache.planner.markets.methods import market
from symcache.planner.markets.result import Market
from symcache.planner.markets.shares import shapley

__all__ = ["Market", "market", "shapley"]
