"""The picture of a sweep: lines for one key, and heat maps for two."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, StepPatch
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, StrMethodFormatter
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.planner.human import KM2
from symcache.planner.planning import plan
from symcache.planner.scenario import Scenario
from symcache.planner.schema import NUMERIC_KEYS
from symcache.planner.sweep.grid import Span, Values

# A picture cannot show more values than it has pixels, so a longer axis is thinned to this many.
_MOST_VALUES = 400
_FEW_VALUES = 40
_GREY = "0.85"
_QUANTITIES = {
    "cost": ("cost (per km²)", KM2),
    "density": ("density (sites per km²)", KM2),
    "cache_size": ("cache size (files)", 1),
    "hit_probability": ("hit probability", 1),
}


class _Axis(NamedTuple):
    """The values that are drawn, with the edges of their cells."""

    values: Values
    edges: Values
    label: str
    scale: str

    def mark(self, axis: Axis) -> None:
        """Ticks such as 200M, and enough of them on a short logarithmic axis."""
        short = self.scale == "log" and 5 < self.edges[-1] / self.edges[0] < 300
        if short:
            axis.set(major_locator=LogLocator(subs=(1, 2, 5)), major_formatter=StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(NullFormatter())
        if self.values[-1] >= 1e5 and (short or self.scale == "linear"):
            axis.set_major_formatter(EngFormatter(sep=""))


def require_drawable(spans: Mapping[str, Span]) -> None:
    if len(spans) > 2:
        raise InputError(f"--plot draws one key or two, but {len(spans)} vary. Fix the others with --set.")


def sweep_figure(scenario: Scenario, spans: Mapping[str, Span], method: str) -> Figure:
    thinned = {name: _thinned(span) for name, span in spans.items()}
    plans = plan(scenario.replace(**dict(zip(thinned, np.meshgrid(*thinned.values()), strict=True))), method)
    axes = [_axis(name, values, spans[name].log) for name, values in thinned.items()]
    unsolved = np.isnan(plans.density)
    late = np.logical_not(plans.feasible) & ~unsolved

    figure = Figure(figsize=(10, 7.2), layout="constrained")
    figure.suptitle(f"Plans by the {method} method")
    for panel, (name, (label, unit)) in zip(figure.subplots(2, 2).flat, _QUANTITIES.items(), strict=True):
        panel.set(xlabel=axes[0].label, xscale=axes[0].scale, xlim=axes[0].edges[[0, -1]])
        axes[0].mark(panel.xaxis)
        values = getattr(plans, name) * unit
        if len(axes) == 1:
            _draw_line(panel, axes[0], values, late, label)
        else:
            _draw_map(panel, axes[0], axes[1], values, late, label)
    marks = {
        "no solution": (unsolved, Patch(color=_GREY)),
        "misses the delay budget": (late, Line2D([], [], color="C3", marker="x", linestyle="")),
    }
    if shown := {label: mark for label, (where, mark) in marks.items() if where.any()}:
        figure.legend(shown.values(), shown.keys(), loc="outside lower center", ncols=2)
    return figure


def _draw_line(panel: Axes, x: _Axis, values: Values, late: NDArray[np.bool_], label: str) -> None:
    panel.plot(x.values, values, marker="o" if len(values) <= _FEW_VALUES else "", markersize=4)
    panel.plot(x.values[late], values[late], "C3x", markersize=4)
    gaps = StepPatch(
        np.isnan(values), x.edges, color=_GREY, linewidth=0, transform=panel.get_xaxis_transform()
    )
    panel.add_artist(gaps)
    panel.set(ylabel=label, yscale="log" if _spans_decades(values) else "linear")
    panel.grid(alpha=0.3)


def _draw_map(panel: Axes, x: _Axis, y: _Axis, values: Values, late: NDArray[np.bool_], label: str) -> None:
    panel.set(ylabel=y.label, yscale=y.scale, facecolor=_GREY)
    y.mark(panel.yaxis)
    # Cost and density soar at the edge of the feasible region, and those few cells would take every colour.
    present = values[np.isfinite(values)]
    top = np.quantile(present, 0.98, method="higher") if present.size else 1.0
    soars = bool(present.size and present.min() < top < present.max() / 10)
    norm = (LogNorm if _spans_decades(values) else Normalize)(vmax=top if soars else None)
    cells = panel.pcolormesh(x.edges, y.edges, values, norm=norm, rasterized=True)
    panel.figure.colorbar(cells, label=label, extend="max" if soars else "neither")
    rows, columns = np.nonzero(late)
    row_stride, column_stride = (1 + length // _FEW_VALUES for length in late.shape)
    marked = (rows % row_stride == 0) & (columns % column_stride == 0)
    panel.plot(x.values[columns[marked]], y.values[rows[marked]], "C3x", markersize=3)


def _thinned(span: Span) -> Values:
    return np.unique(
        span[np.rint(np.linspace(0, span.size - 1, min(span.size, _MOST_VALUES))).astype(np.int64)]
    )


def _axis(name: str, values: Values, log: bool) -> _Axis:
    unit = NUMERIC_KEYS[name].unit
    if unit == "1/m^2":
        values, unit = values * KM2, "per km²"
    log = log and values[0] > 0
    centres = np.log(values) if log else values
    steps = np.diff(centres) if len(centres) > 1 else np.array([abs(centres[0]) or 1.0])
    edges = np.append(centres[0] - steps[0] / 2, centres + np.append(steps, steps[-1])[: len(centres)] / 2)
    label = f"{name} ({unit})" if unit else name
    return _Axis(values, np.exp(edges) if log else edges, label, "log" if log else "linear")


def _spans_decades(values: Values) -> bool:
    present = values[np.isfinite(values)]
    return bool(present.size and 0 < 30 * present.min() < present.max())
