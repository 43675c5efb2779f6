"""`race` times symcache beside a peer on the same work, and the run ends with tables of the ratios."""

import math
import statistics
import time
from dataclasses import dataclass

import pytest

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
                if not turn or (turn + 1) * seconds < SECONDS_EACH / 2:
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


def figure(ratio):
    return f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.1f}" if ratio >= 10 else f"{ratio:.2f}"


def verdict(ratio, target):
    return "" if target is None else f" (target {target:,.3g}: {'met' if ratio >= target else 'MISSED'})"


def markdown(heading, rows):
    return ["", *(f"| {' | '.join(row)} |" for row in (heading, ["---"] * len(heading), *rows))]


def tables(results):
    """Work named "kind: case" gets a table for its kind, and its target applies to the geometric mean."""
    kinds, lines, means = {}, [], []
    for result in results:
        kind, _, case = result.work.partition(": ")
        kinds.setdefault(kind, {}).setdefault(result.peer_name, {})[case] = result
    for kind, peers in kinds.items():
        cases = {case: result.ours for found in peers.values() for case, result in found.items()}
        if len(cases) > 1:
            rows = [
                [case, duration(ours), *(figure(x[case].ratio) if case in x else "" for x in peers.values())]
                for case, ours in cases.items()
            ]
            lines += markdown([kind, "ours", *peers], rows)
        for peer, found in peers.items():
            ratio = statistics.geometric_mean(x.ratio for x in found.values())
            ours = duration(statistics.geometric_mean(x.ours for x in found.values()))
            case, worst = min(found.items(), key=lambda item: item[1].ratio)
            least = f"{figure(worst.ratio)}{verdict(worst.ratio, worst.floor)}: {case}" * (len(found) > 1)
            means.append([kind, peer, ours, figure(ratio) + verdict(ratio, worst.target), least])
    return lines + markdown(["work", "peer", "ours", "theirs over ours, geometric mean", "the least"], means)


def pytest_terminal_summary(terminalreporter):
    if RESULTS:
        terminalreporter.write_sep("=", "symcache beside its peers")
        terminalreporter.write("\n".join(tables(RESULTS)) + "\n")
