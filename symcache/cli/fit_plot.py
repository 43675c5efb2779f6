"""The picture of a fit: requests by rank, and the hit curve, each measured and fitted."""

import numpy as np
from matplotlib.figure import Figure

from symcache.generated.popularity import zipf_total, zipf_weight
from symcache.planner.fitting import Fit, zipf_hit_curve

_MOST_POINTS = 2000


def fit_figure(result: Fit, name: str) -> Figure:
    files, exponent = result.files, result.zipf_exponent
    measured, fitted = result.hit_curve, zipf_hit_curve(files, exponent)
    worst = int(np.abs(fitted - measured).argmax())
    ranks = np.union1d(np.rint(np.geomspace(1, files, _MOST_POINTS)).astype(int), [worst + 1])
    law = f"Zipf, ν = {exponent:.3f}"

    figure = Figure(figsize=(10, 4.2), layout="constrained")
    # The default font has Latin, Greek and Cyrillic letters, and warns about others.
    name = "".join(letter if " " <= letter < "\u0500" else "?" for letter in name)
    figure.suptitle(f"{name}: {result.requests:,} requests for {files:,} files", parse_math=False)
    by_rank, by_size = figure.subplots(1, 2)

    by_rank.loglog(ranks, result.counts[ranks - 1], ".", markersize=4, label="measured")
    by_rank.loglog(
        ranks, result.requests * zipf_weight(ranks, exponent) / zipf_total(files, exponent), label=law
    )
    by_rank.set(xlabel="rank of the file", ylabel="requests")

    by_size.semilogx(ranks, measured[ranks - 1], label="measured")
    by_size.semilogx(ranks, fitted[ranks - 1], label=law)
    gap = f"largest gap, {result.max_hit_error:.3f}"
    by_size.semilogx([worst + 1] * 2, [measured[worst], fitted[worst]], "k_-", label=gap)
    by_size.set(xlabel="cache size (files)", ylabel="hit probability", ylim=(0, 1.02))

    for axes in (by_rank, by_size):
        axes.grid(alpha=0.3)
        axes.legend()
    return figure
