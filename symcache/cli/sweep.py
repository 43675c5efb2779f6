"""symcache sweep: plans over a grid, as CSV."""

import math
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.cluster import SchedulerOption, executor_at
from symcache.cli.console import JsonOption, print_json, print_warnings, progress_bar
from symcache.cli.plan import MethodOption
from symcache.cli.scenario_options import ScenarioArgument, SetOption, input_files, load_scenario
from symcache.errors import InputError
from symcache.planner.paths import require_distinct
from symcache.planner.schema import numeric_key
from symcache.planner.sweep import sweep
from symcache.planner.sweep.grid import Grid, Span
from symcache.planner.units import split_quantity, unit_named

_FORM = "KEY=LO:HI:N[:log]"


def command(
    source: ScenarioArgument,
    vary: Annotated[
        list[str],
        typer.Option(
            metavar=_FORM,
            help="N values of a key, as in --vary bandwidth=50MHz:400MHz:8. Repeat it for a grid.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="Where to write the plans, in SI units.")],
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw lines for one key, or heat maps for two.")
    ] = None,
    method: MethodOption = "integer",
    settings: SetOption = None,
    scheduler: SchedulerOption = None,
    as_json: JsonOption = False,
) -> None:
    """Plan every point of a grid and write one row for each. An infeasible point is a marked row."""
    spans = _spans(vary)
    grid = Grid.of(spans)
    inputs = input_files(source, settings)
    require_distinct(out, inputs)
    if plot:
        # Matplotlib is slow to import, and most sweeps draw nothing.
        from symcache.cli import pictures, sweep_plot

        pictures.require_picture_name(plot)
        sweep_plot.require_drawable(spans)
        require_distinct(plot, inputs | {out: "the table"})
    scenario = load_scenario(source, settings, grid.points(0, 1))
    with executor_at(scheduler) as executor, progress_bar("Planning") as progress:
        result = sweep(scenario, spans, out, method=method, executor=executor, progress=progress)
    if plot:
        pictures.save_picture(sweep_plot.sweep_figure(scenario, spans, method), plot)
    if as_json:
        print_json(asdict(result))
    else:
        print(f"{out}: {result.points:,} point{'s' * (result.points != 1)}, {result.feasible:,} feasible")
    print_warnings(result.warnings)


def _spans(texts: list[str]) -> dict[str, Span]:
    spans: dict[str, Span] = {}
    for text in texts:
        name, _, numbers = (part.strip() for part in text.partition("="))
        parts = [part.strip() for part in numbers.split(":")]
        if len(parts) < 3 or [word.lower() for word in parts[3:]] not in ([], ["log"]):
            raise InputError(f"--vary takes {_FORM}, as in --vary price=0.001:0.1:20:log; got {text!r}.")
        if name in spans:
            raise InputError(f"--vary takes each key once, but {name} is given twice.")
        spans[name] = _span(name, *parts[:3], log=len(parts) == 4)
    return spans


def _span(name: str, first: str, last: str, count: str, *, log: bool) -> Span:
    key = numeric_key(name)
    low, high = float(key.in_si(first)), float(key.in_si(last))
    if not (math.isfinite(low) and math.isfinite(high)):
        raise InputError(f"The ends of --vary {name} must be finite; got {first} and {last}.")
    if log and min(low, high) <= 0:
        raise InputError(f"With :log, the ends of --vary {name} must be above 0; got {first} and {last}.")
    span = Span(low, high, _count(name, count), log, key.whole)
    print_warnings(_surprises(name, first, last, span))
    return span


def _surprises(name: str, first: str, last: str, span: Span) -> Iterator[str]:
    ends = [split_quantity(end) for end in (first, last)]
    units = [unit_named(spelling) for _, spelling in ends if spelling]
    if units and any(number and not spelling for number, spelling in ends):
        yield f"One end of {name}={first}:{last} has no unit, so it is in SI units."
    if not span.log and any(unit.decibels for unit in units):
        yield f"The steps of {name} are equal in SI units. For equal steps in decibels, add :log."
    if span.whole and span.size > abs(span.high - span.low) + 1:
        yield f"The values of {name} are rounded to whole numbers, so some of them repeat."
    if numeric_key(name).table == "provider":
        yield f"Only the market uses {name}, so the plans do not depend on it."


def _count(name: str, text: str) -> int:
    try:
        count = float(text)
    except ValueError:
        count = math.nan
    if not (count >= 1 and count.is_integer()):
        raise InputError(f"N in --vary {name}=LO:HI:N is a whole number of at least 1; got {text!r}.")
    return int(count)
