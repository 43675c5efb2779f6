"""Figures 8 to 13: the paper's three operators and their provider."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import product

from symcache.cli.paper_figures.chart import CACHE_SIZE, DENSITY, EXPONENT, Axis, Chart, Curve
from symcache.planner.markets import Market, market
from symcache.planner.scenario import Scenario

_EXPONENTS = (1.2, 1.4, 1.6, 1.8, 2, 2.1, 2.2, 2.35, 2.5, 2.75, 3, 3.5, 4, 4.5, 5, 6, 7, 8, 9, 10)
# The paper does not give the values of θ and p_c that it varies.
_POWER = {
    f"theta = {theta}, p_c = {watts} W": {"power_price": theta, "circuit_power": watts}
    for theta, watts in [(10, 1), (10, 3), (20, 3)]
}
_CHEAP, *_, _DEAR = _POWER
_GAME = {"printed": "As printed: Algorithm 1", "sgp": "Corrected price: the optimum of (Q1), ν > 2"}
_PANELS = {**_GAME, "integer": "Corrected plans too, price capped at 10"}
_PRICE = Axis("Price ω (money per file and site)", {"price": ""})
_PROFIT = Axis("Profit (money per m²)", {"profit": "true profit", "z": "z, which the paper calls the profit"})

# For each method and cost of power, the market at each exponent.
Markets = Mapping[tuple[str, str], Mapping[float, Market]]


def market_charts(report: Callable[[float, float], None]) -> list[Chart]:
    markets = _markets(report)
    outcomes = [_outcomes(method, power, solved) for (method, power), solved in markets.items()]
    steps = [_steps(method, power, markets[method, power][3]) for method, power in product(_GAME, _POWER)]
    plans = [curve for method in _PANELS for curve in _plans(method, markets)]
    shares = [curve for method in _PANELS for curve in _shares(method, markets[method, _CHEAP])]
    density, cache_size = (_with_dear_power(axis) for axis in (DENSITY, CACHE_SIZE))
    step, rent = Axis("Step of the iteration", {"step": ""}), Axis("Rent (money per m²)", {"rent": ""})
    in_game = [curve for curve in outcomes if curve.method in _GAME]
    return [
        Chart(8, "Convergence of the price, at ν = 3", step, [_PRICE, _PROFIT], _GAME, steps),
        Chart(9, "The provider's price and profit", EXPONENT, [_PRICE, _PROFIT], _GAME, in_game),
        Chart(10, "Densities at the equilibrium", EXPONENT, [density], _PANELS, plans),
        Chart(11, "Cache sizes at the equilibrium", EXPONENT, [cache_size], _PANELS, plans),
        Chart(12, "The rent and its Shapley shares", EXPONENT, [rent], _PANELS, shares),
        Chart(13, "The provider's profit", EXPONENT, [_PROFIT], _PANELS, outcomes),
    ]


def _markets(report: Callable[[float, float], None]) -> Markets:
    paper = Scenario.load("paper")
    cases = [case for case in product(_PANELS, _POWER, _EXPONENTS) if case[0] != "sgp" or case[2] > 2]
    markets: dict[tuple[str, str], dict[float, Market]] = {}
    for done, (method, power, nu) in enumerate(cases, 1):
        scenario = paper.replace(zipf_exponent=nu, **_POWER[power])
        markets.setdefault((method, power), {})[nu] = market(scenario, method)
        report(done, len(cases))
    return markets


def _steps(method: str, power: str, solved: Market) -> Curve:
    iterates = solved.iterates[:21]
    columns: dict[str, Sequence[float]] = {
        "step": list(range(len(iterates))),
        "price": [iterate.price for iterate in iterates],
        "profit": [iterate.profit for iterate in iterates],
    }
    claimed = {"z": [iterate.z for iterate in iterates]} if method == "printed" else {}
    return Curve(method, power, {**columns, **claimed})


def _outcomes(method: str, power: str, solved: Mapping[float, Market]) -> Curve:
    columns = {
        "zipf_exponent": list(solved),
        "price": [one.price for one in solved.values()],
        "profit": [one.profit for one in solved.values()],
    }
    claimed = {"z": [one.iterates[-1].z for one in solved.values()]} if method == "printed" else {}
    return Curve(method, power, {**columns, **claimed})


def _plans(method: str, markets: Markets) -> list[Curve]:
    curves = []
    for index, operator in enumerate(markets[method, _CHEAP][3].operators):
        columns = {"zipf_exponent": list(markets[method, _CHEAP])}
        for suffix, power in [("", _CHEAP), ("_dear_power", _DEAR)]:
            own = [one.operators[index] for one in markets[method, power].values()]
            columns[f"density{suffix}"] = [one.density for one in own]
            columns[f"cache_size{suffix}"] = [one.cache_size for one in own]
        curves.append(Curve(method, operator.name, columns))
    return curves


def _with_dear_power(axis: Axis) -> Axis:
    (name,) = axis.columns
    return replace(axis, columns={name: _CHEAP, f"{name}_dear_power": _DEAR})


def _shares(method: str, solved: Mapping[float, Market]) -> list[Curve]:
    rents = {
        operator.name: [one.operators[index].share for one in solved.values()]
        for index, operator in enumerate(solved[3].operators)
    }
    rents["Total"] = [one.rent for one in solved.values()]
    return [
        Curve(method, name, {"zipf_exponent": list(solved), "rent": rent}) for name, rent in rents.items()
    ]
