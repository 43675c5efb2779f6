"""What `derive` and `verify` share: their arguments, and working through the files with progress."""

import multiprocessing
import shlex
import signal
import sys
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from pathlib import Path
from typing import Annotated, TypeVar

import typer

from symcache.cli.console import progress_bar
from symcache.errors import CheckFailedError
from symcache.runtime.threads import thread_limit
from symcache.symbolic.output import Job

Result = TypeVar("Result")
Work = Callable[[Job, Callable[[float], None]], Result]

FilesArgument = Annotated[
    list[Path] | None,
    typer.Argument(metavar="FILE", help="Derivation files. With none, the project's own."),
]
OutOption = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="The folder of the modules. By default, generated/ beside each file."),
]

# A further process costs about a second to start, which a few small files do not repay.
_FILES_FOR_EACH_PROCESS = 2


def work_through(jobs: Sequence[Job], work: Work[Result], verb: str) -> list[Result]:
    """The result of each job, in order."""
    processes = min(thread_limit(), len(jobs) // _FILES_FOR_EACH_PROCESS)
    results: dict[Job, Result] = {}
    with progress_bar(verb) as report:

        def finish(job: Job, result: Result) -> None:
            results[job] = result
            report(len(results), len(jobs))
            print(f"{verb}: {len(results)} of {len(jobs)} done ({job.source.name})", file=sys.stderr)

        if processes < 2:
            for job in jobs:
                finish(job, work(job, lambda share: report(len(results) + share, len(jobs))))
        else:
            _in_processes(jobs, work, processes, finish)
    return [results[job] for job in jobs]


def derive_command(files: Sequence[Path] | None, out: Path | None) -> str:
    """The command that brings these modules up to date."""
    words = [*(files or ()), *(("--out", out) if out else ())]
    return shlex.join(["symcache", "derive", *map(str, words)])


def _in_processes(
    jobs: Sequence[Job], work: Work[Result], processes: int, finish: Callable[[Job, Result], None]
) -> None:
    # With the default handler, Ctrl-C ends each worker at once and without a traceback.
    interruptible = signal.SIGINT, signal.SIG_DFL
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), signal.signal, interruptible)
    longest_first = sorted(jobs, key=lambda job: -job.source.stat().st_size)
    try:
        futures = {pool.submit(work, job, _ignore): job for job in longest_first}
        for future in as_completed(futures):
            finish(futures[future], future.result())
    except BrokenProcessPool:
        raise CheckFailedError(
            "A worker process died. Run the files one at a time to find the cause."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _ignore(share: float) -> None:
    pass
