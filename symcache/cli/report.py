"""`symcache report`."""

from pathlib import Path
from typing import Annotated

import typer

from symcache.authoring import output
from symcache.authoring.report.page import make_page
from symcache.cli.console import print_error
from symcache.cli.derivation_jobs import FilesArgument, work_through
from symcache.errors import CheckFailedError

OutOption = Annotated[Path, typer.Option(metavar="DIR", help="The folder of the pages.")]


def command(files: FilesArgument = None, out: OutOption = Path("reports")) -> None:
    """Write one self-contained HTML page for each derivation: its formulas, claims, errata and errors.

    A page is written even if a claim or a formula fails, and shows it. The status is then 1.
    """
    jobs = output.plan_jobs(files or (), out, ".html")
    for job in jobs:
        output.require_replaceable(job.target)
    pages = dict(zip(jobs, work_through(jobs, make_page, "Reporting"), strict=True))
    output.write_all({job.target: page.text for job, page in pages.items()}, ())
    for job, page in pages.items():
        print(f"{job.target}: {page.summary}")
    if failures := [failure for page in pages.values() for failure in page.failures]:
        for failure in failures:
            print_error(failure)
        raise CheckFailedError("The pages were written, and show these failures.")
