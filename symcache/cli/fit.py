"""symcache fit: popularity from a log or a table of counts."""

from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, print_warnings, progress_bar
from symcache.cli.log_options import CountOption, ItemOption, SheetOption, named_or_piped
from symcache.planner.fitting import Fit, fit
from symcache.planner.paths import protected, require_distinct
from symcache.traffic.sources import shown

_JSON_KEYS = ("requests", "files", "zipf_exponent", "max_hit_error", "malformed_lines", "warnings")


def command(
    files: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            help="Logs, JSON lines, lists, CSV, xlsx or Parquet, compressed or not; folders; - for a pipe.",
        ),
    ] = None,
    item: ItemOption = None,
    count: CountOption = None,
    sheet: SheetOption = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the counts and the hit curve, measured and fitted."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Measure popularity from a log or a table of counts, and fit Zipf's law to it."""
    sources = named_or_piped(files)
    name = shown((Path(sources[0].name or sources[0]), *sources[1:]))
    if plot:
        from symcache.cli.fit_plot import fit_figure
        from symcache.cli.pictures import require_picture_name, save_picture

        require_picture_name(plot)
        require_distinct(plot, protected(sources, "the file to fit"))
    with progress_bar(f"Reading {name}") as report:
        result = fit(sources, item=item, count=count, sheet=sheet, progress=report)
    if plot:
        save_picture(fit_figure(result, name), plot)
    if as_json:
        print_json({key: getattr(result, key) for key in _JSON_KEYS})
    else:
        _print_summary(result)
    print_warnings(result.warnings)


def _print_summary(result: Fit) -> None:
    rows = [
        ("Read as", result.read_as),
        ("Requests", f"{result.requests:,}"),
        ("Files", f"{result.files:,}"),
        ("Malformed lines", f"{result.malformed_lines:,}"),
        ("Zipf exponent", f"{result.zipf_exponent:.4f}"),
        ("Largest gap in hit probability", f"{result.max_hit_error:.4f}"),
    ]
    print_table("Popularity", (), rows)
