"""The argument and the option of every command that takes a scenario."""

import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from symcache.cli.console import progress_bar
from symcache.errors import InputError
from symcache.planner.keys import Numbers
from symcache.planner.paths import protected, sources_from
from symcache.planner.scenario import Scenario, load_for_a_log, load_with
from symcache.planner.scenario_file import read_scenario
from symcache.planner.schema import NUMERIC_KEYS, key_named
from symcache.traffic.choices import Choices

ScenarioArgument = Annotated[
    str, typer.Argument(metavar="SCENARIO", help="A TOML file, or the example paper, city or market.")
]
SetOption = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Override a key, as in --set bandwidth=100MHz. May be repeated."
    ),
]


def load_scenario(
    source: str, settings: Iterable[str] | None, varied: Mapping[str, Numbers] | None = None
) -> Scenario:
    """The scenario with all its settings, and the arrays of `varied`, in place before it is checked."""
    keys = dict(map(_setting, settings or ())) | dict(varied or {})
    with ExitStack() as stack:
        # Most scenarios read no popularity file, and should not pay for starting a bar.
        bar = cache(lambda: stack.enter_context(progress_bar("Reading popularity")))
        return load_with(source, keys, lambda done, total: bar()(done, total))


def load_without_popularity(source: str, settings: Iterable[str] | None) -> tuple[Scenario, Choices]:
    """For a command that brings a log of its own. It also gets the columns that the scenario names."""
    return load_for_a_log(source, dict(map(_setting, settings or ())))


def input_files(source: str, settings: Iterable[str] | None) -> dict[Path, str]:
    """The files that the scenario or its settings name, even if a later choice displaces them."""
    # A pipe can be read only once.
    values, operators = read_scenario(source) if os.path.isfile(source) else ({}, {})
    layers = values, *operators.values(), dict(map(_setting, settings or ()))
    files: dict[Path, str] = {}
    for layer in layers:
        if named := layer.get("popularity"):
            files |= protected(sources_from(named, "popularity"), "the popularity file")
    return files | {Path(source): "the scenario"}


def _setting(text: str) -> tuple[str, str | None]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--set takes KEY=VALUE, as in --set bandwidth=100MHz; got {text!r}.")
    if name in NUMERIC_KEYS and not NUMERIC_KEYS[name].required and value.lower() == "none":
        return name, None
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return key_named(name).name, value[1:-1] if quoted else value
