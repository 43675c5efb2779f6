"""symcache plan: one operator's plan and its sensitivities."""

from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, print_warnings
from symcache.cli.scenario_options import ScenarioArgument, SetOption, load_scenario
from symcache.planner.planning import display, plan
from symcache.planner.planning.catalogue import is_observed
from symcache.planner.planning.result import OUTCOMES

MethodOption = Annotated[
    str,
    typer.Option(
        metavar="integer|gp|printed",
        help="The exact optimum, the paper's geometric program, or its Proposition 3 as printed.",
    ),
]

_JSON_KEYS = ("method", *OUTCOMES, "warnings", "sensitivities")
_PREDICTED_KEYS = ("predicted_hit_probability", "predicted_mean_delay")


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
        print_json(
            {key: getattr(result, key) for key in _JSON_KEYS + _PREDICTED_KEYS * is_observed(scenario)}
        )
    else:
        print_table(display.TITLES[method], (), display.summary(result))
        print_table(*display.SENSITIVITIES, display.largest_sensitivities(result), align="lr")
    print_warnings(result.warnings)
    if not result.feasible:
        raise typer.Exit(1)
