"""Plan a scenario, simulate the planned network, and set the two side by side."""

import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from typing import TypeVar

import numpy as np
from numpy.random import Generator

from symcache.errors import InputError
from symcache.generated import coverage, delay
from symcache.planner.keys import Numbers
from symcache.planner.planning import Plan, plan
from symcache.planner.scenario import Scenario
from symcache.planner.simulation.estimates import Estimate, share
from symcache.planner.simulation.network import Network, planned_network

DEFAULT_REQUESTS = 1_000_000
LEAST_REQUESTS, MOST_REQUESTS = 1_000, 10**9
# Enough replications for their spread to be a steady standard error, each small enough for little memory.
LEAST_REPLICATIONS = 50
MOST_REQUESTS_EACH = 20_000
LEAST_COVERED = 100

Result = TypeVar("Result")


@dataclass(frozen=True)
class Comparison:
    """One quantity in SI units. The standard error is that of `simulated`."""

    model: float
    simulated: float
    standard_error: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Simulation:
    """A plan, and what the model and the simulation each say of it."""

    plan: Plan
    coverage: Comparison
    hit_probability: Comparison
    users_per_site: Comparison
    users_in_cell: Comparison
    backhaul_delay: Comparison
    mean_delay: Comparison
    late_probability: Comparison
    warnings: tuple[str, ...]


def simulate(
    scenario: Scenario,
    *,
    seed: int = 0,
    requests: int = DEFAULT_REQUESTS,
    executor: Executor | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Simulation:
    """Check the scenario's `integer` plan against a Monte Carlo network that serves this many requests.

    The result depends on the seed and not on the executor. `progress(done, total)` is called as work ends.
    """
    _require_usable(scenario, seed, requests)
    planned = plan(scenario)
    network = planned_network(scenario, float(planned.density), float(planned.cache_size))
    replications = max(LEAST_REPLICATIONS, math.ceil(requests / MOST_REQUESTS_EACH))
    each = math.ceil(requests / replications)
    requests = each * replications

    def replicate(stage: int, work: Callable[[int, Generator], Result]) -> list[Result]:
        streams = np.random.SeedSequence(seed, spawn_key=(stage,)).spawn(replications)
        results = []
        for result in (executor.map if executor else map)(partial(_seeded, work, each), streams):
            results.append(result)
            if progress:
                progress(stage * replications + len(results), 2 * replications)
        return results

    # Every request's delay depends on the coverage, so that comes first.
    covered = sum(replicate(0, network.radio.count_covered))
    simulated_coverage = share(covered, requests)
    runs = replicate(1, partial(network.serve, simulated_coverage))

    simulated = network.summarise(simulated_coverage, runs, requests)
    model = _model_values(scenario, planned)
    return Simulation(
        plan=planned,
        warnings=(*planned.warnings, *_warnings(scenario, network, covered, simulated["late_probability"])),
        **{name: Comparison(float(model[name]), *estimate) for name, estimate in simulated.items()},
    )


def _seeded(
    work: Callable[[int, Generator], Result], requests: int, stream: np.random.SeedSequence
) -> Result:
    return work(requests, np.random.default_rng(stream))


def _require_usable(scenario: Scenario, seed: int, requests: int) -> None:
    if not isinstance(scenario, Scenario):
        raise InputError(f"simulate takes a Scenario, as from Scenario.load(path); got {scenario!r}.")
    if arrays := [name for name, value in scenario.numeric().items() if np.ndim(value)]:
        raise InputError(f"A simulation is of one network, but {arrays[0]} is an array. Give it one value.")
    if not (isinstance(seed, Integral) and seed >= 0):
        raise InputError(f"The seed is a whole number, 0 or more; got {seed!r}.")
    if not (isinstance(requests, Integral) and LEAST_REQUESTS <= requests <= MOST_REQUESTS):
        raise InputError(
            f"requests is a whole number from {LEAST_REQUESTS:,} to {MOST_REQUESTS:,}; got {requests!r}."
        )


def _model_values(scenario: Scenario, planned: Plan) -> dict[str, Numbers]:
    threshold, alpha = scenario.sinr_threshold, scenario.path_loss
    a = coverage.interference_term(coverage.beta(threshold, alpha), scenario.subchannels)
    noise_density = coverage.noise_density(threshold, scenario.noise_power, scenario.tx_power, alpha)
    users = partial(delay.users_per_site, scenario.activity, scenario.user_density, planned.density)
    return {
        "coverage": coverage.coverage_exact(a, coverage.noise_term(noise_density, planned.density), alpha),
        "hit_probability": planned.hit_probability,
        "users_per_site": users(0.0),
        "users_in_cell": users(float(scenario.load == "typical")),
        "backhaul_delay": planned.backhaul_delay,
        "mean_delay": planned.mean_delay,
        "late_probability": planned.mean_delay / scenario.deadline,
    }


def _warnings(scenario: Scenario, network: Network, covered: int, late: Estimate) -> list[str]:
    warnings = []
    if covered < LEAST_COVERED:
        warnings.append(
            f"Only {covered} simulated users were covered, too few to trust the mean delay and the "
            "probability of being late. Simulate more requests."
        )
    if not network.queue.settles():
        warnings.append(
            "The backhaul queue settles more slowly than the simulation can wait, so its simulated delay "
            "may be too low by more than the standard error. Lower its utilisation or its variation."
        )
    if late.value - 3 * late.error > scenario.late_probability:
        advice = ' It assumes load = "mean", which leaves out the asker.' if scenario.load == "mean" else ""
        warnings.append(
            f"The plan misses its target: {100 * late.value:.3g}% of simulated requests were late, "
            f"and late_probability allows {100 * scenario.late_probability:.3g}%.{advice}"
        )
    return warnings
