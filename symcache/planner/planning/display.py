"""A plan in the words and units that people read, as rows of text or as HTML."""

from collections.abc import Iterable, Sequence
from html import escape
from typing import TYPE_CHECKING

import numpy as np

from symcache.planner import human
from symcache.planner.planning import model
from symcache.planner.planning.catalogue import is_observed
from symcache.planner.schema import NUMERIC_KEYS
from symcache.runtime import run

if TYPE_CHECKING:
    from symcache.planner.planning.result import Plan

TITLES = {
    "integer": "The cheapest plan",
    "gp": "The optimum of the paper's geometric program",
    "printed": "Proposition 3 as printed, which is not the optimum",
}
SENSITIVITIES = "Largest sensitivities", ("Key", "% of cost for each %")
_MOST_ROWS = 10


def summary(plan: "Plan") -> list[tuple[str, str]]:
    scenario = plan._scenario
    files = f"{human.number(plan.cache_size)} of {human.number(scenario.files)} files"
    budget = model.budget(scenario, run)
    excess = f"over the budget by {human.percent(plan.mean_delay / budget - 1)}"
    basis = ["predicted"] * (scenario.popularity is not None and not is_observed(scenario))
    basis += ["LRU"] * (scenario.policy == "lru")
    rows = [
        ("Density", human.density(plan.density)),
        ("Cache at each site", f"{files} ({human.data_size(plan.cache_size * scenario.file_size)})"),
        ("Cost", f"{human.number(plan.cost * human.KM2)} per km²"),
        ("Hit probability", human.percent(plan.hit_probability) + f" ({', '.join(basis)})" * bool(basis)),
        ("Coverage", f"{human.percent(plan.coverage)} ({scenario.coverage})"),
        ("Fronthaul delay", f"{human.duration(plan.fronthaul_delay)} ({scenario.load} load)"),
        ("Backhaul delay", f"{human.duration(plan.backhaul_delay)} on a miss"),
        ("Mean delay", f"{human.duration(plan.mean_delay)} against a budget of {human.duration(budget)}"),
        ("Feasible", "yes" if plan.feasible else f"NO: {excess}"),
    ]
    if is_observed(scenario):
        hit, delay = human.percent(plan.predicted_hit_probability), human.duration(plan.predicted_mean_delay)
        rows.append(
            ("Predicted", f"a hit probability of {hit} and a mean delay of {delay} on future requests")
        )
    return rows


def largest_sensitivities(plan: "Plan") -> list[tuple[str, str]]:
    # Rounding first keeps keys that matter equally in the scenario's order.
    rounded = {key: round(float(value), 3) for key, value in plan.sensitivities.items()}
    ranked = sorted(rounded, key=lambda key: -abs(rounded[key]))[:_MOST_ROWS]
    return [(key, f"{rounded[key]:+,.3f}") for key in ranked if rounded[key]]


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
            for value in np.broadcast_to(values, shape).flat[:_MOST_ROWS]
        ]
        for values, show in columns.values()
    ]
    title = f"{TITLES[plans.method]}, for {size:,} scenarios: {np.count_nonzero(plans.feasible):,} feasible"
    title += f". The first {_MOST_ROWS} are shown." * (size > _MOST_ROWS)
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
