"""Figures 5 to 7: one operator's plan at the paper's baseline, for its four bandwidths."""

from dataclasses import replace

import numpy as np

from symcache.cli.paper_figures.chart import CACHE_SIZE, DENSITY, EXPONENT, Axis, Chart, Curve
from symcache.planner.planning import plan
from symcache.planner.scenario import Scenario

_BANDWIDTHS = ("300 MHz", "600 MHz", "900 MHz", "1 GHz")
_PANELS = {"printed": "As printed: Proposition 3", "gp": "Corrected: the optimum of (P1)"}


def plan_charts() -> list[Chart]:
    exponents = np.arange(22, 201) / 20
    paper = Scenario.load("paper").replace(zipf_exponent=exponents)
    curves = []
    for method in _PANELS:
        for bandwidth in _BANDWIDTHS:
            best = plan(paper.replace(bandwidth=bandwidth), method)
            columns = {
                "zipf_exponent": exponents,
                "density": best.density,
                "cache_size": best.cache_size,
                "users_per_site": paper.user_density / best.density,
            }
            curves.append(Curve(method, f"W = {bandwidth}", columns))
    users = Axis("ξ/λ* (users for each site)", {"users_per_site": ""})
    size = replace(CACHE_SIZE, floor=1e-4)
    directions = {"printed": "As printed: ν rises leftwards", "gp": "Corrected: ν rises downwards"}
    return [
        Chart(5, "An operator's density of sites", EXPONENT, [DENSITY], _PANELS, curves, shared_scale=True),
        Chart(6, "An operator's cache size", EXPONENT, [size], _PANELS, curves, shared_scale=True),
        Chart(
            7, "Cache size and load, ν from 1.1 to 10", users, [size], directions, curves, shared_scale=True
        ),
    ]
