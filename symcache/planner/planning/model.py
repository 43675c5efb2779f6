"""The scenario's full model, wired together from the generated formulas.

Each function takes the way to apply a formula: `run` gives values, and `differentiate` sensitivities too.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from symcache.generated import coverage, delay
from symcache.planner.scenario import Scenario

Apply = Callable[..., Any]


class Delays(NamedTuple):
    coverage: Any
    fronthaul: Any
    backhaul: Any
    mean: Any


def budget(scenario: Scenario, apply: Apply) -> Any:
    return apply(delay.delay_budget, scenario.late_probability, scenario.deadline)


def backhaul_delay(scenario: Scenario, apply: Apply) -> Any:
    servers, service_time = scenario.servers, scenario.service_time
    utilisation = apply(delay.utilisation, scenario.arrival_rate, service_time, servers)
    variability = scenario.arrival_cv, scenario.service_cv
    return apply(delay.backhaul_delay, utilisation, service_time, servers, *variability)


def interference_term(scenario: Scenario, apply: Apply) -> Any:
    beta = apply(coverage.beta, scenario.sinr_threshold, scenario.path_loss)
    return apply(coverage.interference_term, beta, scenario.subchannels)


def noise_density(scenario: Scenario, apply: Apply) -> Any:
    if scenario.coverage == "interference":
        return 0.0
    powers = scenario.noise_power, scenario.tx_power
    return apply(coverage.noise_density, scenario.sinr_threshold, *powers, scenario.path_loss)


def throughput(scenario: Scenario, apply: Apply, covered: Any) -> Any:
    spectrum = scenario.bandwidth, scenario.subchannels
    return apply(coverage.throughput, covered, *spectrum, scenario.sinr_threshold)


def typical(scenario: Scenario) -> float:
    """The load model, as the formulas take it."""
    return float(scenario.load == "typical")


def delays(scenario: Scenario, apply: Apply, density: Any, miss: Any) -> Delays:
    covered = _coverage(scenario, apply, density)
    users = apply(delay.users_per_site, scenario.activity, scenario.user_density, density, typical(scenario))
    fronthaul = apply(delay.fronthaul_delay, users, scenario.file_size, throughput(scenario, apply, covered))
    backhaul = backhaul_delay(scenario, apply)
    return Delays(covered, fronthaul, backhaul, apply(delay.mean_delay, fronthaul, backhaul, miss))


def _coverage(scenario: Scenario, apply: Apply, density: Any) -> Any:
    interference = interference_term(scenario, apply)
    if scenario.coverage == "interference":
        return apply(coverage.coverage_interference, interference)
    noise = apply(coverage.noise_term, noise_density(scenario, apply), density)
    formula = coverage.coverage_exact if scenario.coverage == "exact" else coverage.coverage_approximate
    return apply(formula, interference, noise, scenario.path_loss)
