"""A plan in the words and units that people read."""

from typing import TYPE_CHECKING

from symcache.planner import human
from symcache.planner.planning import model
from symcache.planner.planning.catalogue import is_observed
from symcache.runtime import run

if TYPE_CHECKING:
    from symcache.planner.planning.result import Plan

TITLES = {
    "integer": "The cheapest plan",
    "gp": "The optimum of the paper's geometric program",
    "printed": "Proposition 3 as printed, which is not the optimum",
}
SENSITIVITIES = "Largest sensitivities", ("Key", "% of cost for each %")
MOST_ROWS = 10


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
    ranked = sorted(rounded, key=lambda key: -abs(rounded[key]))[:MOST_ROWS]
    return [(key, f"{rounded[key]:+,.3f}") for key in ranked if rounded[key]]
