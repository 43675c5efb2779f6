"""The paper's geometric program (P1): its true optimum, and Proposition 3 as printed."""

from typing import Any, NamedTuple

from symcache.generated import coverage, delay, dual_gp, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.model import Apply
from symcache.planner.scenario import Scenario
from symcache.runtime import run


class Dual(NamedTuple):
    """The dual's maximum, in terms that keep their digits: A is R/(1 + excess), and V^k the least cache."""

    R: Any
    excess: Any
    log_least_cache: Any
    r: Any
    log_q: Any

    @classmethod
    def of(cls, scenario: Scenario, apply: Apply) -> "Dual":
        covered = apply(coverage.coverage_interference, model.interference_term(scenario, apply))
        demand = scenario.activity, scenario.user_density, scenario.file_size
        budget, backhaul = model.budget(scenario, apply), model.backhaul_delay(scenario, apply)
        R = apply(delay.density_bound, *demand, model.throughput(scenario, apply, covered), budget)

        files, nu = scenario.files, scenario.zipf_exponent
        allowed = apply(dual_gp.allowed_weight, backhaul, budget, apply(popularity.zipf_total, files, nu))
        beyond = apply(popularity.zipf_beyond, files, nu)
        regular = apply(popularity.zipf_beyond_regular, files, nu)
        excess = apply(dual_gp.bound_excess, allowed, beyond)
        log_least_cache = apply(dual_gp.least_cache_logarithm, allowed, beyond, regular, nu)

        r = apply(dual_gp.dual_weight, excess, nu)
        log_q = apply(dual_gp.log_dual_function, scenario.price, R, allowed, log_least_cache, nu, r)
        return cls(R, excess, log_least_cache, r, log_q)


def optimum(scenario: Scenario) -> tuple[Numbers, Numbers]:
    """The density and the cache size."""
    R, excess, log_least_cache, r, _ = Dual.of(scenario, run)
    return (
        run(dual_gp.optimal_density, R, excess, r, scenario.zipf_exponent),
        run(dual_gp.optimal_cache_size, log_least_cache, r, scenario.zipf_exponent),
    )


def as_printed(scenario: Scenario) -> tuple[Numbers, Numbers]:
    R, excess, log_least_cache, _, log_q = Dual.of(scenario, run)
    return (
        run(dual_gp.printed_density, R, excess, log_q),
        run(dual_gp.printed_cache_size, log_least_cache, log_q, scenario.zipf_exponent),
    )


def log_printed_cost(scenario: Scenario, apply: Apply) -> Any:
    R, excess, log_least_cache, _, log_q = Dual.of(scenario, apply)
    terms = scenario.price, R, excess, log_least_cache, log_q, scenario.zipf_exponent
    return apply(dual_gp.printed_log_cost, *terms)
