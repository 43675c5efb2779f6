"""The paper's geometric program (P1): its true optimum, and Proposition 3 as printed."""

from typing import Any, NamedTuple

from symcache.generated import coverage, delay, dual_gp, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.model import Apply
from symcache.planner.scenario import Scenario


class Constants(NamedTuple):
    """(P1) in the terms that keep their digits: A is R/(1 + excess), and V^k is the least cache size."""

    R: Any
    excess: Any
    log_least_cache: Any
    r: Any


def constants(scenario: Scenario, apply: Apply) -> Constants:
    covered = apply(coverage.coverage_interference, model.interference_term(scenario, apply))
    demand = scenario.activity, scenario.user_density, scenario.file_size
    budget = model.budget(scenario, apply)
    bound = apply(delay.density_bound, *demand, model.throughput(scenario, apply, covered), budget)
    zipf = scenario.files, scenario.zipf_exponent
    sums = apply(popularity.zipf_total, *zipf), apply(popularity.zipf_beyond, *zipf)
    terms = model.backhaul_delay(scenario, apply), budget, *sums
    excess = apply(dual_gp.bound_excess, *terms)
    regular = apply(popularity.zipf_beyond_regular, *zipf)
    log_least_cache = apply(dual_gp.least_cache_logarithm, *terms, regular, scenario.zipf_exponent)
    return Constants(
        bound, excess, log_least_cache, apply(dual_gp.dual_weight, excess, scenario.zipf_exponent)
    )


def optimum(scenario: Scenario, apply: Apply) -> tuple[Numbers, Numbers]:
    R, excess, log_least_cache, r = constants(scenario, apply)
    return (
        apply(dual_gp.optimal_density, R, excess, r, scenario.zipf_exponent),
        apply(dual_gp.optimal_cache_size, log_least_cache, r, scenario.zipf_exponent),
    )


def as_printed(scenario: Scenario, apply: Apply) -> tuple[Numbers, Numbers]:
    program = constants(scenario, apply)
    log_q = log_least_cost(scenario, apply, program)
    return (
        apply(dual_gp.printed_density, program.R, program.excess, log_q),
        apply(dual_gp.printed_cache_size, program.log_least_cache, log_q, scenario.zipf_exponent),
    )


def log_least_cost(scenario: Scenario, apply: Apply, program: Constants) -> Any:
    R, excess, log_least_cache, r = program
    return apply(
        dual_gp.log_dual_function, scenario.price, R, excess, log_least_cache, scenario.zipf_exponent, r
    )


def log_printed_cost(scenario: Scenario, apply: Apply, program: Constants) -> Any:
    terms = scenario.price, program.R, program.excess, program.log_least_cache
    log_q = log_least_cost(scenario, apply, program)
    return apply(dual_gp.printed_log_cost, *terms, log_q, scenario.zipf_exponent)
