import multiprocessing
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import sympy as sp
from numpy.testing import assert_allclose, assert_array_equal

import symcache as sc
from symcache.runtime import in_blocks, run

MANY = 200_003
VALUES = np.random.default_rng(0).uniform(0.1, 3, (2, MANY))


def straight(x, y):
    shared = np.exp(-x * y)
    return np.where(x < y, shared, np.maximum(x, 1.0)) / (1.0 + y**2), shared, shared, x


def looping(x, y):
    result = np.array(x * y)
    result[result > 1] = 1
    return result


@pytest.fixture(scope="module")
def kernel():
    x, y = sp.symbols("x y", positive=True)
    return sc.compile(
        (1 - sp.exp(-x * y)) / (x + y**2), [x, y], domain={x: (1e-9, 3), y: (0.1, 3)}, wrt=[x, y]
    )


@pytest.mark.parametrize(
    "arguments",
    [
        VALUES,
        (VALUES[0], 1.5),
        (VALUES[0, ::-2], VALUES[1, ::2]),
        (VALUES[0, :700, None], VALUES[1, :300]),
        (VALUES[0, :3, None], VALUES[1, :70_000]),
        (np.arange(MANY), np.float32(0.5)),
    ],
    ids=["arrays", "scalar", "strided", "grid", "long rows", "other types"],
)
def test_blocks_give_what_one_call_gives(arguments):
    plain = np.broadcast_arrays(*(np.asarray(argument, dtype=float) for argument in arguments))
    for got, expected in zip(run(straight, *arguments), straight(*plain), strict=True):
        assert_allclose(got, expected, rtol=1e-15, strict=True)
    assert_array_equal(run(looping, *arguments), looping(*plain), strict=True)


def test_results_do_not_depend_on_the_number_of_threads(kernel, monkeypatch):
    results = []
    for threads in ("1", "2", "5"):
        monkeypatch.setenv("SYMCACHE_THREADS", threads)
        results.append(np.array([kernel(*VALUES), *kernel.gradient(*VALUES)]).tobytes())
    assert len(set(results)) == 1


def test_one_thread_means_the_callers_own(monkeypatch):
    monkeypatch.setenv("SYMCACHE_THREADS", "1")
    seen = set()
    in_blocks(lambda x: seen.add(threading.get_ident()) or x, VALUES[0])
    assert seen == {threading.get_ident()}


def test_a_bad_thread_limit_is_named(kernel, monkeypatch):
    monkeypatch.setenv("SYMCACHE_THREADS", "many")
    with pytest.raises(sc.SymcacheError, match="SYMCACHE_THREADS"):
        kernel(*VALUES)


def test_calls_from_several_threads(kernel):
    batches = [(VALUES[0, :size], y) for y in np.linspace(0.2, 3, 12) for size in (100, MANY)] * 3
    with ThreadPoolExecutor(6) as pool:
        for got, (x, y) in zip(pool.map(lambda batch: kernel(*batch), batches), batches, strict=True):
            assert_allclose(got, -np.expm1(-x * y) / (x + y**2), rtol=1e-14)


@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="this platform cannot fork")
@pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")
def test_a_call_after_a_fork(kernel):
    expected = kernel(*VALUES)
    child = multiprocessing.get_context("fork").Process(
        target=lambda: assert_array_equal(kernel(*VALUES), expected), daemon=True
    )
    child.start()
    child.join(60)
    assert child.exitcode == 0


def test_a_failure_on_another_thread_reaches_the_caller():
    def fragile(x):
        if x[-1] == MANY - 1:
            raise ZeroDivisionError
        return x

    with pytest.raises(ZeroDivisionError):
        in_blocks(fragile, np.arange(MANY))


def test_temporary_memory_does_not_grow_with_the_batch(kernel, monkeypatch):
    monkeypatch.setenv("SYMCACHE_THREADS", "2")
    column, row = VALUES[0, :4000, None], VALUES[1, :1000]
    tracemalloc.start()
    result = kernel(column, row)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - result.nbytes < result.nbytes / 5


def test_the_callers_error_settings_are_neither_used_nor_changed():
    x = sp.Symbol("x", real=True)
    kernel = sc.compile(sp.Piecewise((sp.log(x), x > 0), (0, True)), [x])
    with np.errstate(all="raise"):
        assert kernel(-1.0) == kernel(np.full(10, -1.0)).max() == kernel(np.full(MANY, -1.0)).max() == 0
        assert set(np.geterr().values()) == {"raise"}
