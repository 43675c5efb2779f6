import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from symcache.cli.app import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
settings.load_profile("seeded")


@dataclass
class Outcome:
    status: int
    out: str
    err: str


@pytest.fixture
def cli(capsys):
    """Run the command line in this process: `cli("plan", "city")`."""

    def run(*words):
        with pytest.raises(SystemExit) as stop:
            main([str(word) for word in words])
        return Outcome(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def real_data():
    """The folder of outside request data, named by SYMCACHE_DATA; it is not part of the project."""
    folder = Path(os.environ.get("SYMCACHE_DATA", ""))
    if not (folder / "access.log").is_file():
        pytest.skip("set SYMCACHE_DATA to the folder of real request data")
    return folder
