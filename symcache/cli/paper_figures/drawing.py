"""A chart as a picture: a column of panels for each method, and one legend below them."""

import re
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from symcache.cli.paper_figures.chart import Axis, Chart, Curve

# Okabe and Ito's colours, which colour-blind readers can tell apart.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#000000")
_MARKERS = "os^D"
# As a share of a panel's diagonal. Each series starts further on, so curves that coincide all stay visible.
_MARKER_SPACING = 0.16
_STROKES: tuple[dict[str, Any], ...] = ({}, {"linestyle": (0, (1, 1.2)), "marker": ""})
# The data stays in ASCII, which any spreadsheet opens.
_TYPESET = {"nu": "ν", "theta": "θ", "p_c": "$p_c$"}
_WIDE_RANGE = 30


def draw(chart: Chart) -> Figure:
    size = max(7.0, 0.6 + 3.9 * len(chart.panels)), 1.3 + 2.9 * len(chart.rows)
    figure = Figure(figsize=size, layout="constrained")
    figure.suptitle(f"Figure {chart.number}. {chart.title}", fontweight="bold")
    grid = figure.subplots(len(chart.rows), len(chart.panels), squeeze=False, sharey=chart.shared_scale)
    series = list(dict.fromkeys(curve.series for curve in chart.curves))
    for row, y in zip(grid, chart.rows, strict=True):
        row[0].set_ylabel(y.label)
        for panel, method in zip(row, chart.panels, strict=True):
            curves = [curve for curve in chart.curves if curve.method == method]
            _plot(panel, chart.x, y, curves, series)
            _scale_across(panel, _values(chart.x, curves))
            _scale_up(panel, _values(y, chart.curves if chart.shared_scale else curves), y.floor)
            if remark := _remark(chart.x, y, curves):
                panel.legend(handles=[], title=remark, title_fontsize="small", frameon=False)
    for top, bottom, title in zip(grid[0], grid[-1], chart.panels.values(), strict=True):
        top.set_title(title, fontsize="medium")
        bottom.set_xlabel(chart.x.label)
    handles = _legend(chart, series)
    figure.legend(
        handles=handles, loc="outside lower center", ncols=len(handles), frameon=False, fontsize="small"
    )
    return figure


def _plot(panel: Axes, x: Axis, y: Axis, curves: Sequence[Curve], series: Sequence[str]) -> None:
    (across,) = x.columns
    for curve in curves:
        index = series.index(curve.series)
        marked = _MARKER_SPACING * index / len(series), _MARKER_SPACING
        for name, stroke in zip(y.columns, _STROKES, strict=False):
            if name in curve.columns:
                style = _style(index) | stroke
                panel.plot(curve.columns[across], curve.columns[name], markevery=marked, **style)
    panel.grid(alpha=0.25)


def _scale_across(panel: Axes, values: np.ndarray) -> None:
    if values.max() > _WIDE_RANGE * values.min() > 0:
        panel.set_xscale("log")
    else:
        panel.locator_params(axis="x", nbins=5, integer=values.dtype.kind == "i")


def _scale_up(panel: Axes, values: np.ndarray, floor: float | None) -> None:
    """Logarithmic where a linear scale would flatten most of the curve, but linear near a change of sign."""
    typical = np.median(np.abs(values))
    if np.abs(values).max() > _WIDE_RANGE * typical:
        if values.min() > 0:
            panel.set_yscale("log")
        else:
            panel.set_yscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
    if values.min() < 0:
        panel.axhline(0, color="grey", linewidth=0.8)
    if floor is not None:
        panel.set_ylim(floor, 3 * values.max())


def _remark(x: Axis, y: Axis, curves: Sequence[Curve]) -> str:
    """What the picture cannot show."""
    if y.floor is not None and _values(y, curves).min() < y.floor:
        return "Lower values are in the CSV."
    first, *others = (np.append(_values(x, [curve]), _values(y, [curve])) for curve in curves)
    alike = (other.shape == first.shape and np.allclose(other, first, rtol=1e-3, atol=0) for other in others)
    return "The colours coincide." if all(alike) else ""


def _values(axis: Axis, curves: Iterable[Curve]) -> np.ndarray:
    columns = (curve.columns[name] for curve in curves for name in axis.columns if name in curve.columns)
    return np.concatenate([np.asarray(column) for column in columns])


def _legend(chart: Chart, series: Sequence[str]) -> list[Line2D]:
    colours = [Line2D([], [], label=_typeset(name), **_style(index)) for index, name in enumerate(series)]
    strokes = [
        Line2D([], [], label=_typeset(name), color="grey", **stroke)
        for axis in chart.rows
        for name, stroke in zip(axis.columns.values(), _STROKES, strict=False)
        if name
    ]
    return colours + strokes


def _style(index: int) -> dict[str, Any]:
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "markersize": 4.5, "linewidth": 1.4}


def _typeset(name: str) -> str:
    return re.sub(r"\w+", lambda word: _TYPESET.get(word[0], word[0]), name)
