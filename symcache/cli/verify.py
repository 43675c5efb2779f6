"""`symcache verify`."""

from dataclasses import asdict
from functools import partial
from typing import Annotated

import typer

from symcache.authoring.output import Job, plan_jobs
from symcache.authoring.verifying import Verified, verify
from symcache.cli.console import JsonOption, print_error, print_json, print_table
from symcache.cli.derivation_jobs import FilesArgument, OutOption, derive_command, work_through
from symcache.errors import CheckFailedError

DigitsOption = Annotated[
    int | None,
    typer.Option(metavar="N", min=1, max=1000, help="Digits in mpmath's reference values; never under 19."),
]


def command(
    files: FilesArgument = None, out: OutOption = None, digits: DigitsOption = None, json: JsonOption = False
) -> None:
    """Audit the generated modules as they are on disk, values and derivatives, against mpmath."""
    jobs = plan_jobs(files or (), out)
    results = dict(zip(jobs, work_through(jobs, partial(verify, digits=digits), "Verifying"), strict=True))
    failures = [failure for result in results.values() for failure in result.failures]
    if json:
        derivations = [
            {"file": str(job.source), "module": str(job.target), **asdict(result)}
            for job, result in results.items()
        ]
        print_json({"passed": not failures, "derivations": derivations})
    else:
        for job, result in results.items():
            _print(job, result)
        audited = [m for result in results.values() for m in result.measurements]
        print(f"Values and derivatives within tolerance: {sum(m.passed for m in audited)} of {len(audited)}")
    for failure in failures:
        print_error(failure)
    if failures:
        elsewhere = "" if out or not files else ", or give --out the folder that holds the modules"
        raise CheckFailedError(
            f"The code on disk fails its audit. Run `{derive_command(files, out)}`{elsewhere}."
        )


def _print(job: Job, result: Verified) -> None:
    rows = [
        (
            m.function,
            m.quantity,
            f"{m.error:.1e}",
            f"{m.tolerance:g}",
            "ok" if m.passed else "FAILED",
            " ".join(f"{name}={value:.3g}" for name, value in m.worst_input.items()),
        )
        for m in result.measurements
    ]
    if rows:
        headers = ("function", "quantity", "worst error", "tolerance", "result", "worst input")
        print_table(f"{result.title} ({job.target})", headers, rows, align="llrr")
