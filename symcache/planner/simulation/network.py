"""A planned network, its independent replications, and what they add up to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from symcache.errors import InputError
from symcache.planner.planning.catalogue import Measured, popularity_of
from symcache.planner.scenario import Scenario
from symcache.planner.simulation.backhaul import Queue
from symcache.planner.simulation.catalogue import Catalogue
from symcache.planner.simulation.cells import cell_areas, mean_users, users_with_asker
from symcache.planner.simulation.estimates import Estimate, mean, ratio, share
from symcache.planner.simulation.links import Radio

REQUESTS_PER_SITE = 10
LARGEST_LRU = 20_000_000
# The queue's samples are the most correlated, and the cheapest.
ARRIVALS_PER_REQUEST = 4
# Equally likely errors in the simulated coverage, in standard errors. The middle one is no error.
DEVIATIONS = np.array([NormalDist().inv_cdf((index + 0.5) / 101) for index in range(101)])


class Replication(NamedTuple):
    """Totals over its sites, and means over its requests."""

    sites: int
    users: float
    users_in_cell: float
    hits: int
    backhaul_delay: float
    time_in_backhaul: float
    late: tuple[float, ...]  # at each of the coverages in DEVIATIONS


@dataclass(frozen=True, eq=False, kw_only=True)
class Network:
    radio: Radio
    catalogue: Catalogue
    queue: Queue
    cache_size: float
    is_lru: bool
    active_user_density: float
    bandwidth: float
    file_size: float
    deadline: float

    def serve(self, coverage: Estimate, requests: int, random: Generator) -> Replication:
        """Lay out sites and users, run the queue, and time each request."""
        areas = cell_areas(requests / REQUESTS_PER_SITE, random)
        user_density = self.active_user_density / self.radio.density
        sharing = users_with_asker(areas, user_density, requests, random)
        ranks = self.catalogue.draw_ranks(requests, random)
        if self.is_lru:
            hit = np.isin(ranks, self.catalogue.draw_most_recent(int(self.cache_size), random))
        else:
            hit = ranks <= self.cache_size
        sojourns = self.queue.draw_sojourns(ARRIVALS_PER_REQUEST * requests, random)
        backhaul = np.where(hit, 0, random.choice(sojourns, requests))

        # Radio time is inversely proportional to coverage. This form holds for a coverage of 0 too.
        radio_time, time_left = sharing * self._time_alone(), self.deadline - backhaul
        coverages = np.maximum(coverage.value + coverage.error * DEVIATIONS, 0)
        return Replication(
            sites=areas.size,
            users=mean_users(areas, user_density, random),
            users_in_cell=float(sharing.mean()),
            hits=int(hit.sum()),
            backhaul_delay=float(sojourns.mean()),
            time_in_backhaul=float(backhaul.mean()),
            late=tuple(float(np.mean(radio_time >= covered * time_left)) for covered in coverages),
        )

    def summarise(
        self, coverage: Estimate, runs: Sequence[Replication], requests: int
    ) -> dict[str, Estimate]:
        """Pool replications of `requests` in all. They share one coverage, whose error is added here."""
        hits = share(sum(run.hits for run in runs), requests)
        if self.is_lru:  # Each replication has a cache of its own.
            hits = hits.no_surer_than(mean([run.hits * len(runs) / requests for run in runs]))
        return {
            "coverage": coverage,
            "hit_probability": hits,
            "users_per_site": ratio([run.users for run in runs], [run.sites for run in runs]),
            "users_in_cell": mean([run.users_in_cell for run in runs]).no_surer_than(share(0, requests)),
            "backhaul_delay": mean([run.backhaul_delay for run in runs]),
            "mean_delay": self._mean_delay(coverage, runs),
            "late_probability": _late_probability(runs, requests),
        }

    def _time_alone(self) -> float:
        """The time to send one file to a covered user who has a subchannel to itself."""
        bits_per_hertz = math.log1p(self.radio.sinr_threshold) / math.log(2)
        return self.file_size * self.radio.subchannels / (self.bandwidth * bits_per_hertz)

    def _mean_delay(self, coverage: Estimate, runs: Sequence[Replication]) -> Estimate:
        if coverage.value == 0:
            return Estimate(math.inf, math.inf)
        radio = np.array([run.users_in_cell for run in runs]) * self._time_alone() / coverage.value
        delay = mean(radio + [run.time_in_backhaul for run in runs])
        return delay.widened(radio.mean() * coverage.error / coverage.value)


def planned_network(scenario: Scenario, density: float, cache_size: float) -> Network:
    """The network of a scenario without arrays, with this many sites to a m² and files to a site."""
    keys = {name: float(value) for name, value in scenario.numeric().items()}
    if scenario.policy == "lru" and cache_size > LARGEST_LRU:
        raise InputError(
            f"A simulated LRU cache holds at most {LARGEST_LRU:,} files, not {cache_size:,.0f}. "
            "Use fewer files, or a higher price."
        )
    popularity = popularity_of(scenario)
    return Network(
        radio=Radio(
            density=density,
            tx_power=keys["tx_power"],
            noise_power=keys["noise_power"],
            path_loss=keys["path_loss"],
            sinr_threshold=keys["sinr_threshold"],
            subchannels=keys["subchannels"],
        ),
        catalogue=Catalogue.level(*popularity.bands)
        if isinstance(popularity, Measured)
        else Catalogue.zipf(int(keys["files"]), keys["zipf_exponent"]),
        queue=Queue(
            servers=int(keys["servers"]),
            arrival_rate=keys["arrival_rate"],
            service_time=keys["service_time"],
            arrival_cv=keys["arrival_cv"],
            service_cv=keys["service_cv"],
        ),
        cache_size=cache_size,
        is_lru=scenario.policy == "lru",
        active_user_density=keys["activity"] * keys["user_density"],
        bandwidth=keys["bandwidth"],
        file_size=keys["file_size"],
        deadline=keys["deadline"],
    )


def _late_probability(runs: Sequence[Replication], requests: int) -> Estimate:
    # Users come whole, so lateness rises in steps as coverage falls, and a slope would miss the next step.
    late = np.array([run.late for run in runs])
    sampled = mean(late[:, DEVIATIONS.size // 2])
    return sampled.no_surer_than(share(sampled.value * requests, requests)).widened(late.mean(axis=0).std())
