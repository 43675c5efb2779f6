"""Who takes part in a market, and what the provider's sites cost to run."""

from collections.abc import Iterable, Mapping

import numpy as np

from symcache.errors import InputError
from symcache.generated import pricing
from symcache.planner.planning import Plan, plan
from symcache.planner.scenario import Scenario
from symcache.planner.schema import NUMERIC_KEYS
from symcache.traffic.locating import located

Tenants = Mapping[str, Scenario]


def tenants_of(scenario: Scenario) -> Tenants:
    """Each operator's own scenario, by name. A scenario that describes no single market is refused."""
    missing = [
        f"{name}, {NUMERIC_KEYS[name].meaning}, in [provider]"
        for name in ("power_price", "circuit_power")
        if getattr(scenario, name) is None
    ]
    if not scenario.operators:
        missing.append("an [[operators]] table, with a name, for each operator")
    if missing:
        raise InputError(
            f"A market needs {'; '.join(missing)}. `symcache example market` gives a scenario that has them."
        )
    tenants = {operator.name: scenario.for_operator(operator) for operator in scenario.operators}
    arrays = {
        name: None for own in tenants.values() for name, value in own.numeric().items() if np.ndim(value)
    }
    if arrays:
        raise InputError(
            f"A market takes one number for each key; got an array for {', '.join(arrays)}. "
            "Call market once for each value."
        )
    return tenants


def site_cost(scenario: Scenario, tenants: Tenants) -> float:
    total_power = sum(own.tx_power for own in tenants.values())
    return float(pricing.site_cost(scenario.power_price, total_power, scenario.circuit_power))


def plans_at(price: float, tenants: Tenants, method: str) -> dict[str, Plan]:
    """Each operator's answer to a price. An error names the operator."""
    plans = {}
    for name, own in tenants.items():
        with located(named([name])):
            plans[name] = plan(own.replace(price=price), method)
    return plans


def warnings_of(plans: Mapping[str, Plan]) -> list[str]:
    """Each of the plans' warnings once, after the operators that it applies to."""
    names: dict[str, list[str]] = {}
    for name, answer in plans.items():
        for warning in answer.warnings:
            names.setdefault(warning, []).append(name)
    return [f"{named(those)}: {warning}" for warning, those in names.items()]


def named(names: Iterable[str]) -> str:
    """The start of a sentence about these operators."""
    *others, last = (f'"{name}"' for name in names)
    return f"Operators {', '.join(others)} and {last}" if others else f"Operator {last}"
