"""symcache fit: popularity from a log or a table of counts."""

from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, print_warnings, progress_bar
from symcache.planner.fitting import Fit, fit
from symcache.planner.paths import require_distinct

_JSON_KEYS = ("requests", "files", "zipf_exponent", "max_hit_error", "malformed_lines", "warnings")


def command(
    file: Annotated[
        Path,
        typer.Argument(metavar="FILE", help="An access log, a list, CSV, TSV or xlsx. Text may be gzipped."),
    ],
    item: Annotated[
        str | None,
        typer.Option(
            metavar="COLUMN", help="The column of items, by name or number; 'line' for whole lines."
        ),
    ] = None,
    count: Annotated[
        str | None,
        typer.Option(metavar="COLUMN", help="The column of counts; 'none' if each row is one request."),
    ] = None,
    sheet: Annotated[str | None, typer.Option(metavar="NAME", help="The sheet of a workbook.")] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="Draw the counts and the hit curve, measured and fitted."),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Measure popularity from a log or a table of counts, and fit Zipf's law to it."""
    if plot:
        from symcache.cli.fit_plot import fit_figure
        from symcache.cli.pictures import require_picture_name, save_picture

        require_picture_name(plot)
        require_distinct(plot, {file: "the file to fit"})
    with progress_bar(f"Reading {file.name}") as report:
        result = fit(file, item=item, count=count, sheet=sheet, progress=report)
    if plot:
        save_picture(fit_figure(result, file.name), plot)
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
