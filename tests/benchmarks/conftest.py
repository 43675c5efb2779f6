"""`race` times symcache beside a peer on the same work, and the run ends with a table of the ratios."""

import math
import time
from dataclasses import dataclass

import pytest
from rich.console import Console
from rich.table import Table

SECONDS_EACH = 1.5


@dataclass
class Result:
    work: str
    peer_name: str
    ours: float
    peer: float
    target: float | None
    floor: float | None = None

    @property
    def ratio(self):
        return self.peer / self.ours


RESULTS: list[Result] = []


def timed(function, calls):
    start = time.perf_counter()
    for _ in range(calls):
        result = function()
    return (time.perf_counter() - start) / calls, result


def calibrated(function):
    """The result of a warm-up call, how many calls make a round, and how long a round takes."""
    seconds, result = timed(function, 1)
    if seconds < 1:
        seconds, _ = timed(function, 1)
    calls = math.ceil(2e-3 / seconds)
    return result, calls, calls * seconds


@pytest.fixture
def race(benchmark):
    """Compares best times, in alternating rounds so that a busy spell slows both. Returns both results."""

    def run(work, *, ours, peer, peer_name, target=None, ours_count=1, peer_count=1):
        our_result, our_calls, our_round = calibrated(ours)
        peer_result, peer_calls, peer_round = calibrated(peer)
        our_times, peer_times = [], []
        benchmark.pedantic(
            lambda: our_times.append(timed(ours, our_calls)[0]),
            setup=lambda: peer_times.append(timed(peer, peer_calls)[0]),
            rounds=max(3, min(100, int(SECONDS_EACH / max(our_round, peer_round)))),
        )
        RESULTS.append(
            Result(work, peer_name, min(our_times) / ours_count, min(peer_times) / peer_count, target)
        )
        benchmark.extra_info.update(vars(RESULTS[-1]), ratio=RESULTS[-1].ratio, calls_a_round=our_calls)
        return our_result, peer_result

    return run


@pytest.fixture
def contest():
    """The best times of several rivals, taken in turns, and a function that enters a result in the table."""

    def run(work, ours, rivals, count=1):
        functions = {"symcache": ours} | rivals
        plans = {name: calibrated(function)[1:] for name, function in functions.items()}
        best = {name: seconds / calls for name, (calls, seconds) in plans.items()}
        for turn in range(7):
            for name, (calls, seconds) in plans.items():
                if (turn + 1) * seconds < SECONDS_EACH / 2:
                    # Some rivals' threads go on spinning for a while.
                    time.sleep(0.02 if seconds > 0.004 else 0)
                    best[name] = min(best[name], timed(functions[name], calls)[0])

        def record(peer_name, seconds, target=None, floor=None):
            RESULTS.append(Result(work, peer_name, best["symcache"] / count, seconds / count, target, floor))

        return best, record

    return run


def duration(seconds):
    unit, size = next((unit, size) for unit, size in UNITS if seconds >= size or unit == "ns")
    return f"{seconds / size:.3g} {unit}"


UNITS = [("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)]


def with_means(results):
    """Work named "kind: case" also gets a geometric mean over its cases, and the target applies to that."""
    groups = {}
    for result in results:
        groups.setdefault((result.work.split(": ")[0], result.peer_name), []).append(result)
    for (kind, peer_name), cases in groups.items():
        if len(cases) == 1:
            yield from cases
            continue
        yield from (Result(case.work, peer_name, case.ours, case.peer, None) for case in cases)
        ours, peer = (
            math.prod(getattr(c, side) ** (1 / len(cases)) for c in cases) for side in ("ours", "peer")
        )
        yield Result(f"{kind}: geometric mean", peer_name, ours, peer, cases[0].target)
        if cases[0].floor:
            worst = min(cases, key=lambda case: case.ratio)
            yield Result(f"{kind}: the least", peer_name, worst.ours, worst.peer, worst.floor)


def pytest_terminal_summary(terminalreporter):
    if not RESULTS:
        return
    table = Table("work", "peer", "ours", "theirs", "theirs/ours", "target", box=None)
    for result in with_means(RESULTS):
        verdict = (
            ""
            if result.target is None
            else f"{result.target:,.3g} {'met' if result.ratio >= result.target else 'MISSED'}"
        )
        ratio = f"{result.ratio:,.0f}" if result.ratio >= 100 else f"{result.ratio:.2f}"
        table.add_row(
            result.work, result.peer_name, duration(result.ours), duration(result.peer), ratio, verdict
        )
    console = Console(width=170, markup=False)
    with console.capture() as captured:
        console.print(table)
    terminalreporter.write_sep("=", "symcache beside its peers")
    terminalreporter.write(captured.get())
