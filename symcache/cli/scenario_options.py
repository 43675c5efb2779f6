"""The argument and the option of every command that takes a scenario."""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from functools import cache
from typing import Annotated

import typer

from symcache.cli.console import progress_bar
from symcache.errors import InputError
from symcache.planner.keys import Numbers, key_named
from symcache.planner.scenario import Scenario, load_with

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


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = (part.strip() for part in text.partition("="))
    if not (name and equals):
        raise InputError(f"--set takes KEY=VALUE, as in --set bandwidth=100MHz; got {text!r}.")
    quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return key_named(name).name, value[1:-1] if quoted else value
