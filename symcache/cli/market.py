"""symcache market: the price, each operator's plan and each one's share of the rent."""

from dataclasses import asdict
from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, print_warnings
from symcache.cli.scenario_options import ScenarioArgument, SetOption, load_scenario
from symcache.planner import human
from symcache.planner.markets import Market, market

MethodOption = Annotated[
    str,
    typer.Option(
        metavar="integer|sgp|printed",
        help="The best price against true plans, the paper's game solved, or its Algorithm 1 as printed.",
    ),
]
StartOption = Annotated[
    float | None, typer.Option(metavar="PRICE", help="Where sgp and printed start, if not at a price of 1.")
]

_TITLES = {
    "integer": "The most profitable price",
    "sgp": "The optimum of the paper's game, by successive geometric programming",
    "printed": "Algorithm 1 as printed, which is not the optimum",
}
_COLUMNS = ("Operator", "Density", "Files at each site", "Share per km²", "Alone per km²", "Saving")


def command(
    source: ScenarioArgument,
    method: MethodOption = "integer",
    start: StartOption = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the provider's price, each operator's plan at it, and each one's share of the rent.

    The status is 1 if profit has no maximum, or if an operator has no plan.
    """
    result = market(load_scenario(source, settings), method, start=start)
    if as_json:
        print_json(asdict(result))
    else:
        print_table(_TITLES[method], (), _summary(result))
        print_table("Plans, and Shapley shares of the rent", _COLUMNS, _operators(result), align="lrrrrr")
    print_warnings(result.warnings)


def _summary(result: Market) -> list[tuple[str, str]]:
    # The best price sits on a tie. With 13 digits, `plan` at the price shown still gives these plans.
    digits = 13 if result.method == "integer" else 6
    rows = [
        ("Price", f"{result.price:.{digits}g} for each file at each site"),
        ("Rent", _money(result.rent)),
        ("True profit" if result.method == "printed" else "Profit", _money(result.profit)),
    ]
    if result.method == "printed":
        rows.append(("Final z", f"{_money(result.iterates[-1].z)}, which the paper calls the profit"))
    if result.iterates:
        rows.append(("Steps", f"{len(result.iterates) - 1:,} from a price of {result.iterates[0].price:g}"))
    return rows


def _operators(result: Market) -> list[tuple[str, ...]]:
    return [
        (
            operator.name,
            human.density(operator.density),
            human.number(operator.cache_size),
            _per_km2(operator.share),
            _per_km2(operator.alone),
            f"{max(0.0, 1 - operator.share / operator.alone):.0%}" if operator.alone else "",
        )
        for operator in result.operators
    ]


def _money(per_square_metre: float) -> str:
    return f"{_per_km2(per_square_metre)} per km² ({per_square_metre:.6g} per m²)"


def _per_km2(per_square_metre: float) -> str:
    return human.number(per_square_metre * human.KM2)
