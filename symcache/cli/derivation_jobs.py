"""What `derive` and `verify` share: their arguments, and working through the files with progress."""

import multiprocessing
import shlex
import signal
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from functools import partial
from pathlib import Path
from typing import Annotated, Any, TypeVar

import typer

from symcache.authoring.output import Job
from symcache.cli.console import progress_bar
from symcache.errors import CheckFailedError
from symcache.runtime.threads import thread_limit

Result = TypeVar("Result")
Report = Callable[[float], None]
Work = Callable[[Job, Report], Result]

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
_SECONDS_BETWEEN_REPORTS = 0.25

_shares: Any = None


def work_through(jobs: Sequence[Job], work: Work[Result], verb: str) -> list[Result]:
    """The result of each job, in order."""
    processes = min(thread_limit(), len(jobs) // _FILES_FOR_EACH_PROCESS)
    results: dict[Job, Result] = {}
    with progress_bar(verb) as bar:

        def report(files_done: float) -> None:
            bar(files_done, len(jobs))

        if processes < 2:
            finished = _one_by_one(jobs, work, report)
        else:
            print(f"{verb} {len(jobs)} files in {processes} processes", file=sys.stderr)
            finished = _in_processes(jobs, work, report, processes)
        for job, result in finished:
            results[job] = result
            print(f"{verb}: {len(results)} of {len(jobs)} done ({job.source.name})", file=sys.stderr)
    return [results[job] for job in jobs]


def derive_command(files: Sequence[Path] | None, out: Path | None) -> str:
    """The command that brings these modules up to date."""
    words = [*(files or ()), *(("--out", out) if out else ())]
    return shlex.join(["symcache", "derive", *map(str, words)])


def _one_by_one(jobs: Sequence[Job], work: Work[Result], report: Report) -> Iterator[tuple[Job, Result]]:
    def report_after(files_done: int) -> Report:
        return lambda share: report(files_done + share)

    return ((job, work(job, report_after(index))) for index, job in enumerate(jobs))


def _in_processes(
    jobs: Sequence[Job], work: Work[Result], report: Report, processes: int
) -> Iterator[tuple[Job, Result]]:
    context = multiprocessing.get_context("spawn")
    shares = context.RawArray("d", len(jobs))
    pool = ProcessPoolExecutor(processes, context, _start_worker, (shares,))
    longest_first = sorted(jobs, key=lambda job: -job.source.stat().st_size)
    try:
        pending = {pool.submit(work, job, partial(_post, at)): job for at, job in enumerate(longest_first)}
        while pending:
            for future in wait(pending, _SECONDS_BETWEEN_REPORTS, FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
            report(sum(shares))
    except BrokenProcessPool:
        raise CheckFailedError(
            "A worker process died. Run the files one at a time to find the cause."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _start_worker(shares: Any) -> None:
    """`shares` is memory that the parent reads too: how much of each job is done."""
    global _shares
    _shares = shares
    # With the default handler, Ctrl-C ends the worker at once and without a traceback.
    signal.signal(signal.SIGINT, signal.SIG_DFL)


def _post(index: int, share: float) -> None:
    _shares[index] = share
