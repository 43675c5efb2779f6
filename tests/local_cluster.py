"""A Dask cluster on loopback, for the tests of --scheduler."""

import pytest


@pytest.fixture(scope="module")
def scheduler():
    """The address of a scheduler with two workers, which run in this process but talk over TCP."""
    distributed = pytest.importorskip("distributed")
    with distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=False,
        protocol="tcp://",
        host="127.0.0.1",
        scheduler_port=0,
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as cluster:
        yield cluster.scheduler_address
