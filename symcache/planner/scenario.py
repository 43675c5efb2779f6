"""A scenario: everything that a plan or a market depends on, checked and in SI units."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, overload

import numpy as np
from numpy.typing import NDArray

from symcache.errors import InputError
from symcache.generated.delay import utilisation
from symcache.planner.keys import Numbers
from symcache.planner.overriding import CHOICES, overridden, surviving
from symcache.planner.scenario_file import Values, operator_values, read_scenario
from symcache.planner.schema import KEYS, NUMERIC_KEYS, key_named
from symcache.runtime import run
from symcache.runtime.inputs import require_aligned
from symcache.traffic.choices import Choices, Progress
from symcache.traffic.locating import located
from symcache.traffic.measured import Popularity


@dataclass(frozen=True, eq=False)
class Operator:
    """One tenant of a market. `Scenario.for_operator` gives the scenario as it stands for this one."""

    name: str
    _overrides: Values = field(repr=False)


def load(source: str | os.PathLike[str]) -> "Scenario":
    """The scenario in a TOML file, or the example "paper", "city" or "market"."""
    return load_with(source, {})


class _Load:
    """The name `load` is both a key and the constructor: an instance has the one, and the class the other."""

    @overload
    def __get__(self, scenario: None, owner: type) -> Callable[[str | os.PathLike[str]], "Scenario"]: ...
    @overload
    def __get__(self, scenario: "Scenario", owner: type) -> str: ...
    def __get__(self, scenario: "Scenario | None", owner: type) -> Any:
        return load if scenario is None else vars(scenario)["load"]

    def __set__(self, scenario: "Scenario", model: str) -> None:
        vars(scenario)["load"] = model


@dataclass(frozen=True, eq=False, kw_only=True)
class Scenario:
    """Made by `load` and varied by `replace`. Arrays among the numeric keys broadcast, as a batch."""

    tx_power: Numbers
    noise_power: Numbers
    path_loss: Numbers
    sinr_threshold: Numbers
    bandwidth: Numbers
    subchannels: Numbers
    coverage: str
    user_density: Numbers
    activity: Numbers
    files: Numbers
    file_size: Numbers
    zipf_exponent: Numbers | None
    popularity: Popularity | None
    popularity_item: str | None
    popularity_count: str | None
    popularity_sheet: str | None
    popularity_estimate: str = "observed"
    policy: str = "popular"
    load: _Load = _Load()
    servers: Numbers
    arrival_rate: Numbers
    service_time: Numbers
    arrival_cv: Numbers
    service_cv: Numbers
    deadline: Numbers
    late_probability: Numbers
    price: Numbers
    site_price: Numbers
    power_price: Numbers | None
    circuit_power: Numbers | None
    price_cap: Numbers | None
    operators: tuple[Operator, ...]

    def replace(self, **keys: Any) -> "Scenario":
        """A copy with other values, for every operator too: numbers in SI units, arrays or text with units.

        None removes an optional key. `operators` takes a list, each one of `self.operators` or a dict that
        is written like an [[operators]] table.
        """
        own = {operator.name: operator._overrides for operator in self.operators}
        return _changed(self._values(), own, keys, None)

    def for_operator(self, operator: Operator) -> "Scenario":
        """The scenario with one operator's own values, and with no operators."""
        with located(f'operator "{operator.name}"'):
            return _checked(overridden(self._values(), operator._overrides), ())

    def numeric(self) -> dict[str, Numbers]:
        """The numeric keys that have a value."""
        return {name: getattr(self, name) for name in NUMERIC_KEYS if getattr(self, name) is not None}

    def valid(self) -> np.bool_ | NDArray[np.bool_]:
        """Which elements of a batch have every key in range and a stable queue, as a mask that broadcasts."""
        valid = np.less(self._utilisation(), 1)
        for name, values in self.numeric().items():
            if type(values) is not float:  # A plain float was checked when it was set.
                valid = valid & NUMERIC_KEYS[name].admits(values)
        return valid

    def _utilisation(self) -> Numbers:
        return run(utilisation, self.arrival_rate, self.service_time, self.servers)

    def _values(self) -> Values:
        return {name: getattr(self, name) for name in KEYS}


def load_with(
    source: str | os.PathLike[str], keys: Mapping[str, Any], progress: Progress | None = None
) -> Scenario:
    """Load and replace in one step, so that `keys` can complete a file or steady its queue."""
    values, operators = read_scenario(source)
    return _changed(values, operators, keys, progress)


def load_for_a_log(source: str | os.PathLike[str], keys: Mapping[str, Any]) -> tuple[Scenario, Choices]:
    """The scenario with a stand-in for its popularity, whose file is not read, and the columns it names."""
    if displaced := sorted(keys.keys() & {"popularity", "files", "zipf_exponent"}):
        raise InputError(f"The popularity comes from the log, so {displaced[0]} cannot be set. Leave it out.")
    values = read_scenario(source)[0] | {name: _converted(name, given) for name, given in keys.items()}
    choices = Choices(*(values.pop(name, None) for name in CHOICES))
    return _checked(values | {"popularity": None, "files": 1.0, "zipf_exponent": 0.0}, ()), choices


def _changed(
    values: Values, operators: dict[str, Values], keys: Mapping[str, Any], progress: Progress | None
) -> Scenario:
    require_aligned(keys.items())
    changes = {name: _converted(name, given) for name, given in keys.items() if name != "operators"}
    if "operators" in keys:
        operators = operator_values(_tables(keys["operators"]), Path.cwd())
    else:
        operators = {name: surviving(own, changes) for name, own in operators.items()}
    tenants = tuple(Operator(name, own) for name, own in operators.items())
    return _checked(overridden(values, changes, progress), tenants)


def _tables(given: Any) -> Any:
    if not isinstance(given, list | tuple):
        return [] if given is None else given
    return [{"name": one.name, **one._overrides} if isinstance(one, Operator) else one for one in given]


def _converted(name: str, given: Any) -> Any:
    key = key_named(name)
    return key.default if given is None and not key.required else key.convert(given)


def _checked(values: Values, operators: tuple[Operator, ...]) -> Scenario:
    _require_keys(values)
    defaults = {name: key.default for name, key in KEYS.items()}
    complete: Values = defaults | values
    scenario = Scenario(**complete, operators=operators)
    shapes = {name: np.shape(value) for name, value in scenario.numeric().items() if np.ndim(value)}
    try:
        np.broadcast_shapes(*shapes.values())
    except ValueError:
        listed = ", ".join(f"{name} has shape {shape}" for name, shape in shapes.items())
        raise InputError(
            f"The arrays of a batch must broadcast together, but {listed}. For a grid, give each an axis."
        ) from None
    if not shapes:
        require_stable_queue(scenario)
    return scenario


def require_stable_queue(scenario: Scenario) -> None:
    """A queue that differs within a batch is left to its elements."""
    if not np.ndim(busy := scenario._utilisation()) and busy >= 1:
        raise InputError(
            f"The backhaul queue is unstable: arrival_rate = {scenario.arrival_rate:g} / s, "
            f"service_time = {scenario.service_time:g} s and servers = {scenario.servers:g} give a "
            f"utilisation of {busy:.4g}. It must be below 1: add servers, or lower one of "
            "the other two."
        )


def _require_keys(values: Values) -> None:
    missing = [key for name, key in KEYS.items() if key.required and values.get(name) is None]
    if values.get("popularity") is not None:
        missing = [key for key in missing if key.name != "zipf_exponent"]
    if missing:
        lines = [
            f"{key.name}, {key.meaning}, is missing from [{key.table}]. It must be {key.allowed}."
            for key in missing
        ]
        raise InputError("\n".join(lines))
