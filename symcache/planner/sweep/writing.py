"""Running a sweep chunk by chunk, here or on an executor, into a file that appears only when complete."""

import os
import re
from collections import Counter, deque
from collections.abc import Callable, Generator, Iterable, Mapping
from concurrent.futures import Executor, Future
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from symcache.atomic import replacing
from symcache.errors import InputError
from symcache.planner.paths import path_from, protected, require_distinct
from symcache.planner.planning import cautions
from symcache.planner.planning.methods import require_method, require_scenario
from symcache.planner.planning.result import OUTCOMES
from symcache.planner.scenario import Scenario, require_stable_queue
from symcache.planner.sweep.grid import Grid, Values
from symcache.planner.sweep.rows import Rows, planned_rows

CHUNK = 2**15
# Finished chunks wait in memory for their turn, so this bounds both the memory and the workers kept busy.
_CHUNKS_AT_ONCE = 16
_OTHER_FORMATS = re.compile(r"\.(gz|json|parquet|pdf|png|svg|toml|tsv|xlsx?|zip)", re.IGNORECASE)


@dataclass(frozen=True)
class Sweep:
    """How many points were written, how many of them are feasible, and the plans' warnings."""

    points: int
    feasible: int
    warnings: tuple[str, ...]


def sweep(
    scenario: Scenario,
    vary: Mapping[str, Any],
    out: str | os.PathLike[str],
    *,
    method: str = "integer",
    executor: Executor | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Sweep:
    """Plan every combination of the values in `vary`, and write one CSV row for each, in SI units.

    The file does not depend on the executor. `progress(done, total)` is called after each chunk.
    """
    require_scenario(scenario)
    grid, path = Grid.of(vary), path_from(out, "The output of a sweep")
    if not (executor is None or hasattr(executor, "submit")):
        raise InputError(f"The executor is one of concurrent.futures, or None; got {executor!r:.80}.")
    scenario = _base(scenario, grid, path)
    require_method(scenario, method)
    chunks = (grid.points(start, start + CHUNK) for start in range(0, grid.size, CHUNK))
    written = feasible = 0
    counts = Counter[str]()
    with (
        replacing(path) as scratch,
        scratch.open("wb") as file,
        closing(_planned(scenario, chunks, method, executor)) as results,
    ):
        file.write(",".join([*grid.axes, *OUTCOMES]).encode() + b"\n")
        for rows in results:
            file.write(rows.text)
            written, feasible = written + rows.points, feasible + rows.feasible
            counts.update(rows.cautions)
            if progress:
                progress(written, grid.size)
    return Sweep(written, feasible, cautions.sentences(scenario, counts, written))


def _base(scenario: Scenario, grid: Grid, out: Path) -> Scenario:
    """The scenario at the grid's first point, once it is known to suit the sweep."""
    if fixed := [
        name for name, value in scenario.numeric().items() if np.ndim(value) and name not in grid.axes
    ]:
        raise InputError(f"A sweep starts from one scenario, but {fixed[0]} is an array. Move it to vary.")
    if _OTHER_FORMATS.fullmatch(out.suffix):
        raise InputError(f"A sweep writes CSV, which {out} would not be taken for. End the name with .csv.")
    if scenario.popularity and scenario.popularity._path:
        require_distinct(out, protected(scenario.popularity._path, "the popularity file"))
    first = scenario.replace(**grid.points(0, 1), operators=[])
    require_stable_queue(first)
    return first


def _planned(
    scenario: Scenario, chunks: Iterable[Mapping[str, Values]], method: str, executor: Executor | None
) -> Generator[Rows, None, None]:
    if executor is None:
        yield from (planned_rows(scenario, points, method) for points in chunks)
        return
    pending: deque[Future[Rows]] = deque()
    try:
        for points in chunks:
            pending.append(executor.submit(planned_rows, scenario, points, method))
            if len(pending) == _CHUNKS_AT_ONCE:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
