from dataclasses import asdict
from typing import Annotated

import typer

from symcache.cli.cluster import SchedulerOption, executor_at
from symcache.cli.console import JsonOption, print_json, print_table, print_warnings, progress_bar
from symcache.cli.scenario_options import ScenarioArgument, SetOption, load_scenario
from symcache.planner.human import density, duration, number
from symcache.planner.simulation.comparison import DEFAULT_REQUESTS, Comparison, Simulation, simulate

ROWS = {
    "coverage": ("coverage (exact integral)", number),
    "hit_probability": ("hit probability", number),
    "users_per_site": ("active users per site", number),
    "users_in_cell": ("active users in the asker's cell", number),
    "backhaul_delay": ("backhaul delay", duration),
    "mean_delay": ("mean delay", duration),
    "late_probability": ("probability of being late (Markov's bound)", number),
}


def command(
    scenario: ScenarioArgument,
    seed: Annotated[int, typer.Option(metavar="N", help="The same seed gives the same result.")] = 0,
    requests: Annotated[
        int, typer.Option(metavar="N", help="Requests to simulate; four times as many halve the errors.")
    ] = DEFAULT_REQUESTS,
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Check the integer plan against a Monte Carlo network that uses none of the model's formulas."""
    loaded = load_scenario(scenario, settings)
    with executor_at(scheduler) as executor, progress_bar("Simulating") as progress:
        result = simulate(loaded, seed=seed, requests=requests, executor=executor, progress=progress)
    if as_json:
        comparisons = {name: asdict(getattr(result, name)) for name in ROWS}
        planned = {"density": result.plan.density, "cache_size": result.plan.cache_size}
        print_json(comparisons | planned | {"warnings": result.warnings})
    else:
        _print_comparisons(result)
    print_warnings(result.warnings)


def _print_comparisons(result: Simulation) -> None:
    rows = []
    for name, (label, show) in ROWS.items():
        row: Comparison = getattr(result, name)
        rows.append([label, show(row.model), show(row.simulated), show(row.standard_error)])
    title = f"Plan: {density(result.plan.density)}, each caching {result.plan.cache_size:,.0f} files"
    print_table(title, ["", "model", "simulated", "standard error"], rows, align="lrrr")
