"""A figure as data: what its axes mean and what its curves hold."""

import csv
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from symcache.atomic import replacing


@dataclass(frozen=True)
class Axis:
    """`columns` maps each column of data on this axis to its name in the legend, if it needs one.

    Values below `floor` are kept in the data but fall off the picture.
    """

    label: str
    columns: Mapping[str, str]
    floor: float | None = None


@dataclass(frozen=True)
class Curve:
    """Each method has a panel and each series a colour."""

    method: str
    series: str
    columns: Mapping[str, ArrayLike]


@dataclass(frozen=True)
class Chart:
    """`panels` maps each method to its panel's title. Each of `rows` is a row of panels over the axis `x`."""

    number: int
    title: str
    x: Axis
    rows: Sequence[Axis]
    panels: Mapping[str, str]
    curves: Sequence[Curve]
    shared_scale: bool = False


EXPONENT = Axis("Zipf exponent ν", {"zipf_exponent": ""})
DENSITY = Axis("Density λ* (sites per m²)", {"density": ""})
CACHE_SIZE = Axis("Cache size S* (files)", {"cache_size": ""})


def write_csv(chart: Chart, path: Path) -> None:
    """One row for each point, in SI units. A column that a curve lacks is left empty."""
    names = [name for axis in (chart.x, *chart.rows) for name in axis.columns]
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="") as file:
        writer = csv.DictWriter(file, ["method", "series", *names])
        writer.writeheader()
        for curve in chart.curves:
            columns = {
                name: np.asarray(curve.columns[name]).tolist() for name in names if name in curve.columns
            }
            for values in zip(*columns.values(), strict=True):
                point = dict(zip(columns, values, strict=True))
                writer.writerow({"method": curve.method, "series": curve.series, **point})
