"""symcache figures: the paper's Figures 3 to 13, each as a picture and as CSV."""

from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.console import JsonOption, print_json, print_table, progress_bar
from symcache.cli.paper_figures.chart import write_csv
from symcache.cli.paper_figures.drawing import draw
from symcache.cli.paper_figures.hit_charts import hit_charts
from symcache.cli.paper_figures.market_charts import market_charts
from symcache.cli.paper_figures.plan_charts import plan_charts
from symcache.cli.pictures import save_picture
from symcache.errors import InputError

OutOption = Annotated[
    Path, typer.Option(metavar="DIR", help="The folder to write to, made if it is missing.")
]


def command(out: OutOption = Path("figures"), as_json: JsonOption = False) -> None:
    """Draw Figures 3 to 13 of arXiv:1802.04769, as printed and as corrected.

    Each is a PNG picture with a CSV of its data, in SI units.
    """
    if out.is_file():
        raise InputError(f"--out takes a folder, but {out} is a file. Give another name.")
    with progress_bar("Solving") as report:
        charts = [*hit_charts(), *plan_charts(), *market_charts(report)]
    written = []
    with progress_bar("Drawing") as report:
        for chart in charts:
            picture, data = (out / f"figure-{chart.number:02}.{suffix}" for suffix in ("png", "csv"))
            write_csv(chart, data)
            save_picture(draw(chart), picture)
            written.append(
                {"figure": chart.number, "title": chart.title, "picture": str(picture), "data": str(data)}
            )
            report(len(written), len(charts))
    if as_json:
        print_json(written)
    else:
        print_table(
            "", ("Figure", "Shows", "Picture", "Data"), [list(map(str, row.values())) for row in written]
        )
