"""The --scheduler option: running a command's work on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager
from importlib.metadata import PackageNotFoundError, version
from typing import Annotated

import typer

from symcache.errors import InputError

SchedulerOption = Annotated[
    str | None,
    typer.Option(
        "--scheduler", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler (the dask extra)."
    ),
]

CONNECT_SECONDS = 10.0


@contextmanager
def executor_at(address: str | None) -> Iterator[Executor | None]:
    """An executor on the Dask cluster at `address`, or None to work in this process."""
    if address is None:
        yield None
        return
    try:
        from distributed import Client, KilledWorker
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed. Install symcache's dask extra, "
            "as in: pip install '.[dask]' in its source folder."
        ) from None
    if not address.strip():
        raise InputError("--scheduler takes an address, such as tcp://127.0.0.1:8786; got an empty one.")
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({error}). Check that one runs there."
        ) from None
    with client:
        try:
            client.wait_for_workers(1, timeout=CONNECT_SECONDS)
        except TimeoutError:
            raise InputError(
                f"The Dask cluster at {address} has no workers. Start one with: dask worker {address}"
            ) from None
        try:
            versions = set(client.run(version, "symcache").values())
        except PackageNotFoundError:
            versions = set()
        if versions != {version("symcache")}:
            raise InputError(
                f"Every worker at {address} needs symcache {version('symcache')}. Install it there."
            )
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, KilledWorker) as error:
            raise InputError(f"The cluster at {address} dropped the work ({error}). See its logs.") from None
