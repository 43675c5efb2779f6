"""The methods "sgp" and "printed": the paper's game, in which demand is that of Proposition 3 as printed."""

import math

import numpy as np

from symcache.errors import InputError, NoSolutionError
from symcache.generated import pricing, sharing
from symcache.planner.markets.iteration import Game, Path, printed_path, repaired_path
from symcache.planner.markets.result import Iterate, Market, Tenancy
from symcache.planner.markets.shares import shapley
from symcache.planner.markets.tenants import Tenants, named, plans_at, warnings_of
from symcache.planner.planning.methods import require_method
from symcache.traffic.locating import located

# The repaired iteration must end this close to the closed form, relatively.
_AGREEMENT = 1e-8
_LARGEST_LOG_PRICE = 690


def paper_market(tenants: Tenants, site_cost: float, cap: float | None, method: str, start: float) -> Market:
    nu = _shared_exponent(tenants)
    if method == "sgp":
        _require_optimum(nu)
    if site_cost == 0:
        raise NoSolutionError(
            "The paper's game has no best price when sites cost nothing to run. Give power_price above 0."
        )
    T, U = _largest_demand(tenants, nu)
    log_T = math.log(T)
    game = Game(log_T + math.log(site_cost), log_T + math.log(U), float(pricing.price_exponent(nu)))
    path = (_repaired if method == "sgp" else _printed)(game, nu, math.log(start))
    with np.errstate(over="ignore"):
        prices, bounds = np.exp(path.points).T
    profits = pricing.paper_profit(prices, T, U, site_cost, nu)
    iterates = tuple(Iterate(*row) for row in np.column_stack([prices, bounds, profits]).tolist())
    price, profit = iterates[-1].price, iterates[-1].profit

    plans = plans_at(price, tenants, "printed")
    alone = sharing.rent(price, [answer.density * answer.cache_size for answer in plans.values()])
    operators = tuple(
        Tenancy(name, float(answer.density), float(answer.cache_size), float(share), float(own))
        for (name, answer), share, own in zip(plans.items(), shapley(alone), alone, strict=True)
    )
    warnings = (*_cautions(method, price, profit, cap), *warnings_of(plans))
    return Market(method, price, float(alone.max()), profit, operators, warnings, iterates)


def _shared_exponent(tenants: Tenants) -> float:
    """Refuse operators that the paper's game does not describe."""
    for name, own in tenants.items():
        with located(f"{named([name])} follows `plan --method printed` in the paper's game"):
            require_method(own, "printed")
    exponents = {name: float(own.numeric()["zipf_exponent"]) for name, own in tenants.items()}
    if len(set(exponents.values())) > 1:
        listed = ", ".join(f'"{name}" has {nu:g}' for name, nu in exponents.items())
        raise InputError(
            f"The paper's game needs one zipf_exponent for all operators, but {listed}. "
            "Set it for all of them, or use the method integer."
        )
    return next(iter(exponents.values()))


def _require_optimum(nu: float) -> None:
    if nu > 2:
        return
    if nu == 2:
        reason = "profit is proportional to 1/price, so it has no interior optimum"
    elif nu > 1:
        reason = "profit grows without bound as the price falls to 0"
    else:
        reason = "the paper gives no demand"
    raise NoSolutionError(
        f"The paper's game has an optimum only for zipf_exponent > 2. At {nu:g}, {reason}. "
        "Use the method integer, which takes any exponent."
    )


def _largest_demand(tenants: Tenants, nu: float) -> tuple[float, float]:
    """T and U: the printed density and cache size at a price of 1."""
    demands = plans_at(1.0, tenants, "printed").values()
    T, U = max(((float(one.density), float(one.cache_size)) for one in demands), key=math.prod)
    if U == 0:
        raise NoSolutionError(
            f"At zipf_exponent = {nu:g} the paper's demand is too small for floating point. "
            "Use a larger exponent, or the method integer."
        )
    return T, U


def _repaired(game: Game, nu: float, log_start: float) -> Path:
    log_best = float(pricing.log_best_price(*game))
    advice = f"zipf_exponent = {nu:.12g} is too close to 2, where the optimum runs away."
    if abs(log_best) > _LARGEST_LOG_PRICE:
        raise NoSolutionError(
            f"The best price is about 1e{log_best / math.log(10):.0f}, beyond floating point. {advice}"
        )
    path = repaired_path(game, log_start)
    if abs(path.points[-1].log_price - log_best) > _AGREEMENT:
        raise NoSolutionError(
            f"The iteration did not reach the best price, {math.exp(log_best):.9g}, "
            f"in {len(path.points) - 1:,} steps. {advice}"
        )
    return path


def _printed(game: Game, nu: float, log_start: float) -> Path:
    path = printed_path(game, log_start)
    if not path.settled or abs(path.points[-1].log_price) > _LARGEST_LOG_PRICE:
        raise NoSolutionError(
            f"Algorithm 1 as printed does not settle on a price here, at zipf_exponent = {nu:g}. "
            "Use the method sgp or integer."
        )
    return path


def _cautions(method: str, price: float, profit: float, cap: float | None) -> list[str]:
    cautions = []
    if method == "printed":
        cautions.append(
            "This is Algorithm 1 as printed, which does not find the best price. The profit is the true one "
            f"at its price{', and is a loss' if profit < 0 else ''}. The method sgp solves the same game."
        )
    cautions.append(
        "Demand follows Proposition 3 as printed, which is not the operators' best response. "
        "The method integer uses their true plans."
    )
    if cap is not None and price > cap:
        cautions.append(f"The price exceeds the price_cap of {cap:g}, which the paper's game does not have.")
    return cautions
