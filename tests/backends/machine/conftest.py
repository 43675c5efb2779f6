import numpy as np
import pytest

from symcache.backends.machine import build
from symcache.runtime.blocks import Batch


@pytest.fixture(autouse=True)
def machine_code_is_required(monkeypatch):
    engine = pytest.importorskip("symcache.backends.machine.engine")
    try:
        engine.host(widest=True)
    except engine.UnavailableError as reason:
        pytest.skip(str(reason))
    monkeypatch.setenv("SYMCACHE_MACHINE_CODE", "required")


@pytest.fixture
def native():
    """A graph as a function of arrays, with the machine as an attribute."""

    def made(arguments, graph):
        def call(*columns):
            return call.machine(Batch([np.asarray(column, float) for column in columns]))[0][0]

        call.machine = build(arguments, [graph])
        return call

    return made
