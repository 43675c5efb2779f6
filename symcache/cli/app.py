"""The entry point: picks the command and turns errors into messages and exit statuses."""

import io
import signal
import sys
from collections.abc import Sequence
from importlib import import_module

import typer

from symcache.cli.console import print_error
from symcache.errors import SymcacheError

COMMANDS = {
    "plan": "One operator's plan and its sensitivities.",
    "market": "The price, each operator's plan and each one's share of the rent.",
    "sweep": "Plans over a grid, as CSV.",
    "simulate": "The plan against a Monte Carlo network.",
    "replay": "The plan against the later requests of a log.",
    "fit": "Popularity from a log or a table of counts.",
    "example": "Write out a commented scenario to start from.",
    "derive": "Check a derivation's claims and write its module.",
    "verify": "Audit the modules on disk against mpmath.",
    "report": "Show a derivation to its reader, as one HTML page.",
    "errata": "Refute the paper's misprinted statements.",
    "figures": "Draw the paper's Figures 3 to 13.",
}


def main(arguments: Sequence[str] | None = None) -> None:
    """Run one command and exit with its status."""
    words = list(sys.argv[1:] if arguments is None else arguments)
    if arguments is None:
        _prepare_process()
    try:
        try:
            _application(words[0] if words else "")(words, prog_name="symcache")
        finally:
            sys.stdout.flush()
    except SymcacheError as error:
        print_error(str(error))
        sys.exit(error.exit_status)
    except OSError as error:
        if not isinstance(error, BrokenPipeError):
            print_error(
                f"{error.strerror or error}: {error.filename or 'standard output'}. Try another place."
            )
        # What is still buffered would fail once more as Python exits.
        sys.stdout = io.StringIO()
        sys.exit(1)


def _prepare_process() -> None:
    # Exiting by an exception removes half-written files and stops workers.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    sys.stdout, sys.stderr = sys.stdout or io.StringIO(), sys.stderr or io.StringIO()
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")


def _print_version(wanted: bool) -> None:
    if wanted:
        print("symcache", import_module("importlib.metadata").version("symcache"))
        raise typer.Exit


def _options(
    version: bool = typer.Option(
        False, "--version", callback=_print_version, help="Show the version and exit."
    ),
) -> None:
    """The options that come before a command act through their callbacks."""


def _application(requested: str) -> typer.Typer:
    application = typer.Typer(
        help="Mathematics into code people can trust, and an edge-cache planner built that way.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    application.callback()(_options)
    for name, summary in COMMANDS.items():
        # Importing only the requested command keeps start-up short and `derive` independent of generated/.
        command = import_module(f"symcache.cli.{name}").command if name == requested else lambda: None
        application.command(name, short_help=summary)(command)
    return application
