"""From files of any supported kinds to their `Popularity`, or to their requests in order."""

import errno
import os
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, nullcontext
from pathlib import Path

from symcache.errors import InputError
from symcache.traffic.choices import Choices, EmptyError, Progress
from symcache.traffic.engine import Engine
from symcache.traffic.formats import tally_stream
from symcache.traffic.locating import located
from symcache.traffic.measured import Popularity
from symcache.traffic.packing import streams
from symcache.traffic.sources import Sources, anchored, files_of, shown
from symcache.traffic.summary import combined, finish, summarise
from symcache.traffic.tally import Tally
from symcache.traffic.text import FORMATS
from symcache.traffic.trace import Trace


def read_popularity(
    sources: Sources, choices: Choices, progress: Progress | None = None, threads: int | None = None
) -> Popularity:
    with Engine(threads) as engine:
        tally = _read(sources, choices, engine, None, progress)
        unnamed = engine.collect(tally.counts)
    with located(shown(sources)):
        return summarise(tally, unnamed, anchored(sources, Path.cwd()))


@contextmanager
def read_trace(
    sources: Sources, choices: Choices, progress: Progress | None = None, threads: int | None = None
) -> Iterator[tuple[Trace, Tally]]:
    with closing(Trace()) as trace:
        with Engine(threads) as engine:
            tally = _read(sources, choices, engine, trace, progress)
        tally.counts.clear()
        tally.warnings += trace.put_in_order()
        yield trace, tally


def _read(
    sources: Sources, choices: Choices, engine: Engine, trace: Trace | None, progress: Progress | None
) -> Tally:
    files = files_of(sources)
    counts = Counter[str]()
    tallies: dict[str, Tally] = {}
    emptiness = EmptyError(f"{shown(sources)}: The archive is empty. Check that the export was complete.")
    for path, report in zip(files, _reporters(files, progress), strict=True):
        with _read_or_refused(path), located(shown(path)), closing(streams(path, report)) as parts:
            for stream in parts:
                name, tally = ": ".join(filter(None, [shown(path), stream.member])), Tally(trace)
                try:
                    with located(stream.member) if stream.member else nullcontext():
                        tally_stream(stream, choices, engine, tally)
                        finish(tally)
                except EmptyError as error:
                    emptiness = EmptyError(f"{shown(path)}: {error}")
                    continue
                if counts:
                    counts.update(tally.counts)
                counts, tally.counts = counts or tally.counts, Counter()
                tallies[name + "'" * (name in tallies)] = tally
                if trace:
                    trace.end_file(name)
    if not tallies:
        raise emptiness
    return combined(tallies, counts)


def _reporters(files: list[Path], progress: Progress | None) -> Iterator[Callable[[int], None]]:
    """For each file, a way to say how many of its bytes are done."""
    sizes = [path.stat().st_size if os.path.isfile(path) else 0 for path in files]
    total, before, furthest = sum(sizes), 0, 0
    for size in sizes:

        def report(done: int, before: int = before, size: int = size) -> None:
            nonlocal furthest
            furthest = max(furthest, before + min(done, size))
            if progress and total:
                progress(furthest, total)

        yield report
        before += size


@contextmanager
def _read_or_refused(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        if error.errno == errno.ENOSPC:
            raise InputError(
                f"No space is left to unpack {shown(path)}. Set TMPDIR to a larger disk."
            ) from None
        raise InputError(
            f"Cannot read {shown(path)}: {error.strerror}. Give the path of {FORMATS}."
        ) from None
