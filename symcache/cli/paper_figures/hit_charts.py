"""Figures 3 and 4: Lemma 1 against the exact hit probability."""

import numpy as np

from symcache.cli.paper_figures.chart import Axis, Chart, Curve
from symcache.generated import popularity

_FILES = 1000
_EXPONENTS = (0.5, 0.8, 1.5, 2.5)


def hit_charts() -> list[Chart]:
    sizes = np.arange(1, _FILES + 1)
    curves = []
    for nu in _EXPONENTS:
        exact = popularity.hit_probability(sizes, _FILES, nu)
        lemma = popularity.hit_probability_asymptotic(sizes, _FILES, nu)
        columns = {"cache_size": sizes, "exact": exact, "lemma_1": lemma, "error": np.abs(lemma / exact - 1)}
        curves.append(Curve("printed", f"nu = {nu}", columns))
    x = Axis("Cache size S (files)", {"cache_size": ""})
    panels = {"printed": f"F = {_FILES:,} files. Lemma 1 needs no correction."}
    hit = Axis("Hit probability (share of requests)", {"exact": "exact (4)", "lemma_1": "Lemma 1 (6)"})
    error = Axis("Relative error of Lemma 1 (ratio)", {"error": ""})
    return [
        Chart(3, "Hit probability", x, [hit], panels, curves),
        Chart(4, "Relative error of the hit probability", x, [error], panels, curves),
    ]
