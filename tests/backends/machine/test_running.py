import dataclasses
import gc
import signal
import sys
import threading

import mpmath
import numpy as np
import pytest
import sympy as sp

from symcache.backends.arrays import Run, recipe
from symcache.backends.machine import build
from symcache.errors import InputError
from symcache.graph.lowering import Lowering
from symcache.graph.nodes import TRUE, choose, node, symbol
from symcache.graph.table import TABLE, Function
from symcache.runtime.blocks import Batch

x, y = ARGUMENTS = sp.symbols("x y", real=True)
j, k = sp.symbols("j k", integer=True)
X, Y = map(symbol, ARGUMENTS)
MIXED = (
    sp.Piecewise((sp.gamma(y) * sp.sin(x), x < 1), (sp.cos(x) * x**y, True)) + sp.log(y) * sp.exp(-x) + x * y
)


def points(count):
    return list(np.random.default_rng(count).uniform(0.1, 3, (2, count)))


def refuse(*given, **named):
    return "passed on", given, named


@pytest.fixture
def entry():
    """Enters a recipe in the table for one test."""
    yield lambda numpy: Function("tested", numpy=numpy)
    del TABLE["tested"]
    recipe.cache_clear()


def test_a_point_gives_the_same_bits_however_it_comes(native, monkeypatch):
    function, (xs, ys) = native(ARGUMENTS, Lowering()(MIXED)), points(200_001)
    xs[::7] *= 1e12
    monkeypatch.setenv("SYMCACHE_THREADS", "1")
    whole = function(xs, ys)
    monkeypatch.setenv("SYMCACHE_THREADS", "3")
    assert np.array_equal(function(xs, ys), whole)
    for start, count in [(0, 0), (1, 1), (3, 2), (5, 31), (7, 32), (2, 65), (9, 1000)]:
        part = slice(start, start + count)
        assert np.array_equal(function(xs[part], ys[part]), whole[part])
    assert np.array_equal(function(xs[::-3], ys[::-3]), whole[::-3])
    assert np.array_equal(function(xs[:99, None], ys[:99]).diagonal(), whole[:99])
    assert np.array_equal(function(xs[:99], 2.5), function(xs[:99], np.full(99, 2.5)))
    alone = function.machine.at_point(refuse, several=False)
    assert [alone(*point) for point in zip(xs[:99], ys[:99], strict=True)] == list(whole[:99])


@pytest.mark.parametrize("lanes", [2, 4, 8])
def test_the_vectors_of_every_processor_give_the_same_bits(lanes, native):
    from symcache.backends.machine.engine import host
    from symcache.backends.machine.running import Machine

    graph, columns = Lowering()(MIXED + sp.Sum(x / j, (j, 1, sp.floor(9 * y)))), points(301)
    machine = Machine(ARGUMENTS, [graph], TRUE, dataclasses.replace(host(widest=True), lanes=lanes))
    (got,), _ = machine(Batch(columns))
    assert np.array_equal(got, native(ARGUMENTS, graph)(*columns))
    np.testing.assert_allclose(got, Run(dict(zip(ARGUMENTS, columns, strict=True)))(graph), rtol=1e-12)


def test_doubtful_positions_are_listed_in_order():
    machine, (xs, ys) = build(ARGUMENTS, [X * Y, X, node("pi")], sure=X < 2.99), points(700_003)
    xs[-1] = np.nan
    outputs, doubts = machine(Batch([xs, ys]))
    assert np.array_equal(doubts, np.flatnonzero(~(xs < 2.99)))
    assert np.array_equal(outputs, [xs * ys, xs, np.full(xs.size, np.pi)], equal_nan=True)


def test_one_point_is_computed_only_from_plain_numbers():
    function = build(ARGUMENTS, [X / Y, X - Y], sure=X < 5).at_point(refuse)
    assert function(1, np.float64(4)) == (0.25, -3.0)
    assert {type(value) for value in function(1.0, 0.0)} == {np.float64}
    for given in [
        (6.0, 1.0),
        (1.0,),
        (1.0, "2"),
        (1.0, 2**53 + 1),
        (1.0, 10**400),
        (1.0, np.float32(2)),
        (1.0, True),
    ]:
        assert function(*given) == refuse(*given)
    assert function(1.0, y=2.0) == refuse(1.0, y=2.0)


def test_one_point_leaks_nothing():
    function = build(ARGUMENTS, [X / Y, X - Y], sure=X < 5).at_point(refuse)
    gc.collect()
    before = sys.getallocatedblocks()
    for at in range(10_000):
        function(at % 10, 2.0)
    assert sys.getallocatedblocks() - before < 500


def test_sums_run_to_each_point_s_own_end(native):
    inner = sp.Sum(sp.exp(-k * x / j), (k, 0, j))
    function = native(ARGUMENTS, Lowering()(sp.Sum(inner / j, (j, 1, y))))
    ends = [0, 1, 7, 40, 2]
    expected = [
        float(
            mpmath.fsum(mpmath.exp(-mpmath.mpf(b) / 2 / a) / a for a in range(1, n + 1) for b in range(a + 1))
        )
        for n in ends
    ]
    np.testing.assert_allclose(function(0.5, ends), expected, rtol=1e-14)
    np.testing.assert_allclose(function([0.5] * 3, 7), expected[2], rtol=1e-14)
    reversed_or_not_whole = native(ARGUMENTS, Lowering()(sp.Sum(j * x, (j, 5, y))))(1, [1, 4, 6.5, np.inf])
    np.testing.assert_array_equal(reversed_or_not_whole, [-9, 0, np.nan, np.nan])


def _repeat(step, most, *state):
    raise NotImplementedError


def _entry(table, index):
    raise NotImplementedError


def test_a_recipe_s_loop_stops_for_each_point_apart(native, entry):
    def halvings(size):
        def step(turn, left, total):
            return left >= 2, left / 2, total + _entry((1.0, 10.0, 100.0, 1000.0), turn)

        return _repeat(step, 4, size, 0.0)[1]

    assert list(native([x], entry(halvings)(X))([1, 2, 5, 8, 1e9])) == [1, 11, 111, 1111, 1111]


def test_a_recipe_that_looks_at_its_values_gets_only_the_points_of_its_branch(native, entry):
    seen = []

    def nosy(values):
        seen.extend(values.tolist())
        return -values

    function, (xs, _) = native([x], choose(X > 2, entry(nosy)(X), X) + 1), points(9000)
    assert np.array_equal(function(xs), np.where(xs > 2, -xs, xs) + 1)
    assert sorted(seen) == sorted(xs[xs > 2])


def test_a_scalar_s_special_function_is_not_repeated_for_each_point(native, entry):
    sizes = []

    def counted(values):
        sizes.append(values.size)
        return values

    xs, _ = points(1000)
    assert np.array_equal(native(ARGUMENTS, X * entry(counted)(Y))(xs, 3), xs * 3)
    assert sizes == [1]


def test_an_exception_in_a_recipe_reaches_the_caller(native, entry):
    function = native([x], entry(lambda values: [1 / value for value in values.tolist()])(X))
    alone = function.machine.at_point(refuse, several=False)
    for call in (function, alone):
        with pytest.raises(ZeroDivisionError):
            call(0.0)
        assert call(4.0) == 0.25


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer")
def test_an_endless_sum_can_be_interrupted(native):
    function = native(ARGUMENTS, Lowering()(sp.Sum(x / j, (j, 1, y))))
    before = signal.signal(signal.SIGVTALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_VIRTUAL, 0.02)
            function(1, 1e15)
    finally:
        signal.signal(signal.SIGVTALRM, before)


def test_threads_may_share_a_machine(native):
    function, found = native(ARGUMENTS, Lowering()(MIXED)), {}

    def work(count):
        found[count] = [function(*points(count)) for _ in range(20)]

    threads = [threading.Thread(target=work, args=(5000 + at,)) for at in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(found) == 4
    assert all((np.array(results) == function(*points(count))).all() for count, results in found.items())


def test_a_long_formula_is_cut_into_stages(native):
    graph, columns = X, points(70)
    for at in range(1, 1500):
        graph = graph * Y / (Y + at) + (node("exp", -X / at) if at % 100 == 0 else X)
    expected = Run(dict(zip(ARGUMENTS, columns, strict=True)))(graph)
    np.testing.assert_allclose(native(ARGUMENTS, graph)(*columns), expected, rtol=1e-14)


def test_the_switch(monkeypatch):
    monkeypatch.setitem(sys.modules, "symcache.backends.machine.engine", None)
    with pytest.raises(InputError, match="required, but cannot be built"):
        build([x], [X])
    monkeypatch.delenv("SYMCACHE_MACHINE_CODE")
    assert build([x], [X]) is None
    monkeypatch.setenv("SYMCACHE_MACHINE_CODE", "no")
    with pytest.raises(InputError, match="SYMCACHE_MACHINE_CODE is one of"):
        build([x], [X])


def test_ranges_that_start_apart_do_not_affect_each_other(native):
    function = native(ARGUMENTS, Lowering()(sp.Sum(sp.exp(j / 9), (j, x, y))))
    lows, highs = np.array([[1, 40], [3, 9], [-5, 30], [2.5, 6.5], [200, 202], [np.nan, 3]]).T
    together = function(lows, highs)
    np.testing.assert_array_equal(together, [function(*ends) for ends in zip(lows, highs, strict=True)])
    expected = [
        np.exp(np.arange(low, high + 1) / 9).sum() for low, high in zip(lows[:-1], highs, strict=False)
    ]
    np.testing.assert_allclose(together, [*expected, np.nan], rtol=1e-14)


@pytest.mark.parametrize("share", [0, 0.02, 0.5, 1])
def test_a_loop_in_a_branch_serves_just_the_points_that_take_it(share, native):
    nested = sp.Sum(x / j + sp.Sum(x * k, (k, 1, j)), (j, 1, sp.floor(4 * y) + 1))
    function = native(ARGUMENTS, Lowering()(sp.Piecewise((nested, x < 0.1 + 2.9 * share), (-y, True))))
    xs, ys = points(700)
    sums = np.cumsum([1 / n + n * (n + 1) / 2 for n in range(1, 14)])
    expected = np.where(xs < 0.1 + 2.9 * share, xs * sums[(4 * ys).astype(int)], -ys)
    np.testing.assert_allclose(function(xs, ys), expected, rtol=1e-14)


@pytest.mark.parametrize("count", [2**20, 2**20 + 37, 2**20 + 96])
def test_results_too_large_for_the_cache(count):
    xs, ys = points(count)
    (sums, products), _ = build(ARGUMENTS, [X + Y, X * Y])(Batch([xs, ys]))
    assert np.array_equal(sums, xs + ys)
    assert np.array_equal(products, xs * ys)
