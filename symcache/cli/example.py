"""symcache example: a commented scenario to start from."""

import os
from pathlib import Path
from typing import Annotated

import typer

from symcache.atomic import replacing
from symcache.errors import InputError
from symcache.planner.scenario_file import EXAMPLES
from symcache.planner.schema import suggestion


def command(
    name: Annotated[str, typer.Argument(metavar="NAME", help="city, market or paper.")] = "city",
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write this file, rather than standard output.")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Overwrite the file if it exists.")] = False,
) -> None:
    """Write out a commented scenario to start from, as in: symcache example --out mine.toml."""
    if name not in EXAMPLES:
        advice = f"To write that file, use --out {name}." if "." in name else suggestion(name, EXAMPLES)
        raise InputError(f"There is no example named {name!r}. {advice}")
    text = EXAMPLES[name].read_text(encoding="utf-8")
    if out is None:
        print(text, end="")
        return
    if os.path.isfile(out) and not force:
        raise InputError(f"{out} already exists. Choose another name, or add --force to overwrite it.")
    with replacing(out) as scratch:
        scratch.write_text(text, encoding="utf-8")
    print(f"Wrote {out}. Edit it, then give it to `symcache {'market' if name == 'market' else 'plan'}`.")
