"""One chunk of a sweep: its plans, as lines of CSV. This is the work that an executor is given."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import orjson

from symcache.planner.planning import plan
from symcache.planner.planning.result import OUTCOMES, caution_counts
from symcache.planner.scenario import Scenario
from symcache.planner.sweep.grid import Values


class Rows(NamedTuple):
    text: bytes
    points: int
    feasible: int
    cautions: dict[str, int]


def planned_rows(scenario: Scenario, points: Mapping[str, Values], method: str) -> Rows:
    plans = plan(scenario.replace(**points), method)
    table = np.column_stack([*points.values(), *(getattr(plans, name) for name in OUTCOMES)])
    return Rows(_as_csv(table), len(table), int(np.count_nonzero(plans.feasible)), caution_counts(plans))


def _as_csv(table: Values) -> bytes:
    """Each number in its shortest exact form, NaN as an empty cell, and the last column as true or false."""
    # orjson prints floats many times faster than Python does, and a JSON array of rows is nearly CSV.
    text = orjson.dumps(table, option=orjson.OPT_SERIALIZE_NUMPY)[2:-1] + b",["
    for old, new in (b"1.0],[", b"true\n"), (b"0.0],[", b"false\n"), (b".0,", b","), (b"null", b""):
        text = text.replace(old, new)
    return text
