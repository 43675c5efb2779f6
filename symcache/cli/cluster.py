"""The --scheduler option: running a command's work on a Dask cluster."""

from collections.abc import Iterator
from concurrent.futures import CancelledError, Executor
from contextlib import contextmanager, suppress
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
    _require_well_formed(address)
    # A client that fails to start must be closed now. Left to the end of the process, that takes 20 s.
    client = Client.__new__(Client)
    try:
        _greet(address)
        client.__init__(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except Exception as error:  # Whatever answers at a wrong port can make Dask raise anything.
        with suppress(Exception):
            client.close(timeout=1)
        raise InputError(
            f"Cannot reach a Dask scheduler at {address} ({_reason(error)}). Check that one runs there."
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


def _require_well_formed(address: str) -> None:
    from distributed.comm import get_address_host_port, parse_address
    from distributed.comm.registry import get_backend

    try:
        scheme = parse_address(address)[0]
        get_backend(scheme)
        if scheme not in ("tcp", "tls"):
            return
        host, port = get_address_host_port(address)
        fault = "names no host" if not host.strip() else "" if 0 < port < 2**16 else "has no such port"
    except (ValueError, ImportError) as error:
        fault = f"cannot be used ({error})"
    if fault:
        raise InputError(f"--scheduler {address!r} {fault}. Give an address such as tcp://127.0.0.1:8786.")


def _greet(address: str) -> None:
    """A client would wait for ever on a port that listens and says nothing."""
    import asyncio

    from distributed import Security
    from distributed.comm import connect

    async def greeting() -> None:
        channel = await connect(address, timeout=CONNECT_SECONDS, **Security().get_connection_args("client"))
        await channel.close()

    asyncio.run(asyncio.wait_for(greeting(), CONNECT_SECONDS))


def _reason(error: Exception) -> str:
    if isinstance(error, MemoryError):  # Dask takes the first bytes of any answer for its length.
        return "another kind of server answers there"
    return str(error) or f"no answer in {CONNECT_SECONDS:g} s"
