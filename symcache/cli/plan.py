"""symcache plan: one operator's plan and its sensitivities."""

from typing import Annotated

import typer

from symcache.cli import human
from symcache.cli.console import JsonOption, print_json, print_table, print_warnings
from symcache.cli.scenario_options import ScenarioArgument, SetOption, load_scenario
from symcache.planner.planning import Plan, model, plan
from symcache.planner.planning.result import OUTCOMES
from symcache.planner.scenario import Scenario
from symcache.runtime import run

MethodOption = Annotated[
    str,
    typer.Option(
        metavar="integer|gp|printed",
        help="The exact optimum, the paper's geometric program, or its Proposition 3 as printed.",
    ),
]

_JSON_KEYS = ("method", *OUTCOMES, "warnings", "sensitivities")
_TITLES = {
    "integer": "The cheapest plan",
    "gp": "The optimum of the paper's geometric program",
    "printed": "Proposition 3 as printed, which is not the optimum",
}
_SENSITIVITIES_SHOWN = 10


def command(
    source: ScenarioArgument,
    method: MethodOption = "integer",
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Find the cheapest density of sites and cache size that meet the delay budget.

    The status is 1 if there is no such plan, or if the plan shown misses the budget.
    """
    scenario = load_scenario(source, settings)
    result = plan(scenario, method)
    if as_json:
        print_json({key: getattr(result, key) for key in _JSON_KEYS})
    else:
        print_table(_TITLES[method], (), _rows(result, scenario))
        print_table("Largest sensitivities", ("Key", "% of cost for each %"), _largest(result), align="lr")
    print_warnings(result.warnings)
    if not result.feasible:
        raise typer.Exit(1)


def _rows(result: Plan, scenario: Scenario) -> list[tuple[str, str]]:
    files = f"{human.number(result.cache_size)} of {human.number(scenario.files)} files"
    budget = model.budget(scenario, run)
    excess = f"over the budget by {human.number(100 * (result.mean_delay / budget - 1))}%"
    return [
        ("Density", human.density(result.density)),
        ("Cache at each site", f"{files} ({human.data_size(result.cache_size * scenario.file_size)})"),
        ("Cost", f"{human.number(result.cost * human.KM2)} per km²"),
        ("Hit probability", f"{human.number(100 * result.hit_probability)}%"),
        ("Coverage", f"{human.number(100 * result.coverage)}% ({scenario.coverage})"),
        ("Fronthaul delay", f"{human.duration(result.fronthaul_delay)} ({scenario.load} load)"),
        ("Backhaul delay", f"{human.duration(result.backhaul_delay)} on a miss"),
        ("Mean delay", f"{human.duration(result.mean_delay)} against a budget of {human.duration(budget)}"),
        ("Feasible", "yes" if result.feasible else f"NO: {excess}"),
    ]


def _largest(result: Plan) -> list[tuple[str, str]]:
    # Rounding first keeps keys that matter equally in the scenario's order.
    rounded = {key: round(float(value), 3) for key, value in result.sensitivities.items()}
    ranked = sorted(rounded, key=lambda key: -abs(rounded[key]))[:_SENSITIVITIES_SHOWN]
    return [(key, f"{rounded[key]:+,.3f}") for key in ranked if rounded[key]]
