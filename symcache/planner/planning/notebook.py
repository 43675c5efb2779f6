"""A plan as HTML, for notebooks."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from symcache.planner import human
from symcache.planner.planning.display import MOST_ROWS, SENSITIVITIES, TITLES, largest_sensitivities, summary
from symcache.planner.schema import NUMERIC_KEYS

if TYPE_CHECKING:
    from symcache.planner.planning.result import Plan


def as_html(plan: "Plan") -> str:
    if np.ndim(plan.density):
        tables = _batch_table(plan)
    else:
        tables = _table(TITLES[plan.method], (), summary(plan)) + _table(
            *SENSITIVITIES, largest_sensitivities(plan)
        )
    warnings = "".join(f"<p><b>Warning:</b> {escape(warning)}</p>" for warning in plan.warnings)
    # The classes keep Jupyter from reading the text between two dollar signs as mathematics.
    return (
        '<div class="tex2jax_ignore mathjax_ignore">'
        f'<div style="display:flex;flex-wrap:wrap;gap:2em;align-items:start">{tables}</div>{warnings}</div>'
    )


def _batch_table(plans: "Plan") -> str:
    varied = {name: values for name, values in plans._scenario.numeric().items() if np.ndim(values)}
    columns = {
        **{
            f"{name} ({NUMERIC_KEYS[name].unit})".removesuffix(" ()"): (values, human.number)
            for name, values in varied.items()
        },
        "Density": (plans.density, human.density),
        "Files at each site": (plans.cache_size, human.number),
        "Cost per km²": (plans.cost, lambda cost: human.number(cost * human.KM2)),
        "Hit probability": (plans.hit_probability, human.percent),
        "Mean delay": (plans.mean_delay, human.duration),
        "Feasible": (plans.feasible, lambda feasible: "yes" if feasible else "no"),
    }
    shape, size = np.shape(plans.density), np.size(plans.density)
    cells = [
        [
            "none" if np.isnan(value) else show(value)
            for value in np.broadcast_to(values, shape).flat[:MOST_ROWS]
        ]
        for values, show in columns.values()
    ]
    title = f"{TITLES[plans.method]}, for {size:,} scenarios: {np.count_nonzero(plans.feasible):,} feasible"
    title += f". The first {MOST_ROWS} are shown." * (size > MOST_ROWS)
    return _table(title, list(columns), zip(*cells, strict=True))


def _table(title: str, headers: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    def line(tag: str, cells: Sequence[str]) -> str:
        side = "right" if headers else "left"
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align:{side}">{escape(cell)}</{tag}>' for cell in cells)
            + "</tr>"
        )

    head = f"<thead>{line('th', headers)}</thead>" if headers else ""
    body = "".join(line("td", row) for row in rows)
    caption = f'<caption style="caption-side:top;text-align:left"><b>{escape(title)}</b></caption>'
    return f"<table>{caption}{head}<tbody>{body}</tbody></table>"
