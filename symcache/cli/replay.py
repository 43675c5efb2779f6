"""symcache replay: what a plan promised, beside what a log's later requests met."""

from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, print_warnings, progress_bar
from symcache.cli.log_options import CountOption, ItemOption, SheetOption, named_or_piped
from symcache.cli.scenario_options import ScenarioArgument, SetOption, load_without_popularity
from symcache.planner import human
from symcache.planner.paths import protected, require_distinct
from symcache.planner.planning import model
from symcache.planner.replaying import Replay, replay
from symcache.planner.scenario import Scenario
from symcache.runtime import run

_ROWS = {"planned": "Promised", "static": "Replayed, static cache", "lru": "Replayed, LRU cache"}
_OUTCOMES = ("hit_probability", "mean_delay", "feasible")


def command(
    source: ScenarioArgument,
    logs: Annotated[
        list[Path] | None,
        typer.Argument(metavar="LOG", help="Whatever `fit` reads, with one request a line or row."),
    ] = None,
    split: Annotated[
        float, typer.Option(metavar="SHARE", help="The share of the requests to plan on.")
    ] = 0.5,
    item: ItemOption = None,
    count: CountOption = None,
    sheet: SheetOption = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the three hit probabilities against cache size.")
    ] = None,
    settings: SetOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan on the earlier part of a log, then run the later part through that cache, static and LRU."""
    sources = named_or_piped(logs)
    if plot:
        from symcache.cli.pictures import require_picture_name, save_picture
        from symcache.cli.replay_plot import replay_figure

        require_picture_name(plot)
        require_distinct(plot, protected(sources, "the log") | {Path(source): "the scenario"})
    scenario, own = load_without_popularity(source, settings)
    item, count, sheet = (given or named for given, named in zip((item, count, sheet), own, strict=True))
    with progress_bar("Replaying") as progress:
        result = replay(
            scenario, sources, split=split, item=item, count=count, sheet=sheet, progress=progress
        )
    if plot:
        save_picture(replay_figure(result), plot)
    if as_json:
        print_json(
            {name: {key: getattr(getattr(result, name), key) for key in _OUTCOMES} for name in _ROWS}
            | {key: getattr(result.plan, key) for key in ("density", "cache_size")}
            | {key: getattr(result, key) for key in ("planned_requests", "replayed_requests", "warnings")}
        )
    else:
        _print_outcomes(result, scenario)
    print_warnings(result.warnings)


def _print_outcomes(result: Replay, scenario: Scenario) -> None:
    plan = result.plan
    summary = [
        ("Read as", result.read_as),
        (
            "Planned on",
            f"the first {result.planned_requests:,} requests, for {plan._scenario.files:,.0f} files",
        ),
        ("With", f'popularity_estimate = "{scenario.popularity_estimate}", policy = "{scenario.policy}"'),
        ("Plan", f"{human.density(plan.density)}, each caching {plan.cache_size:,} files"),
        ("Delay budget", human.duration(model.budget(scenario, run))),
    ]
    print_table("Replay", (), summary)
    outcomes = {label: getattr(result, name) for name, label in _ROWS.items()}
    rows = [
        (
            label,
            human.percent(each.hit_probability),
            human.duration(each.mean_delay),
            "yes" if each.feasible else "NO",
        )
        for label, each in outcomes.items()
    ]
    headers = "", "Hit probability", "Mean delay", "Feasible"
    print_table(f"The other {result.replayed_requests:,} requests", headers, rows, align="lrrr")
