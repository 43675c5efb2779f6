"""The picture of a replay: the hit probability against cache size, as promised and as met."""

from matplotlib.figure import Figure

from symcache.planner.replaying import Replay


def replay_figure(result: Replay) -> Figure:
    scenario, size = result.plan._scenario, int(result.plan.cache_size)
    policy = "LRU" if scenario.policy == "lru" else "static"
    curves = [
        (result.planned, f"promised ({scenario.popularity_estimate}, {policy})", "k--"),
        (result.static, "replayed, static cache", "C0-"),
        (result.lru, "replayed, LRU cache", "C1-"),
    ]
    figure = Figure(figsize=(7, 4.5), layout="constrained")
    axes = figure.subplots()
    for outcome, label, style in curves:
        (line,) = axes.plot(result.cache_sizes, outcome.curve, style, label=label)
        axes.scatter(size, outcome.hit_probability, color=line.get_color(), zorder=3)
    axes.axvline(size, color="grey", linestyle=":", label=f"the plan: {size:,} files")
    axes.set(xscale="log", xlabel="cache size (files)", ylabel="hit probability", ylim=(0, 1.02))
    axes.set_title(
        f"Planned on {result.planned_requests:,} requests, replayed on the next {result.replayed_requests:,}"
    )
    axes.grid(alpha=0.3)
    axes.legend(loc="best")
    return figure
