"""How far the guard has to go on ordinary points, and wide arithmetic beside Arb on the same ones."""

import numpy as np
import pytest
from textbook_formulas import FORMULAS, ordinary_points, parsed

import symcache as sc
from symcache.backends.wide.evaluating import evaluate
from symcache.compiler.guard import Guard

POINTS = 100_000
AIM = 0.001


def reaching_arb(call, columns):
    """Counts the points, and leaves them as float64 had them."""
    counts = []

    def count(guard, points, guesses=None):
        counts.append(len(points))
        return list(guesses.T), np.ones(len(points), bool)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Guard, "exactly", count)
        call(*columns)
    return sum(counts)


def test_the_share_of_points_that_reaches_arb(benchmark, capsys):
    shares = {}

    def measure():
        for name in FORMULAS:
            expression, domain, wrt = parsed(name)
            kernel, columns = (
                sc.compile(expression, domain, domain=domain, wrt=wrt),
                ordinary_points(domain, POINTS),
            )
            shares[name] = [
                reaching_arb(call, columns) / POINTS for call in [kernel, kernel.gradient][: 1 + len(wrt)]
            ]

    benchmark.pedantic(measure, rounds=1)
    benchmark.extra_info.update(shares)
    met = sum(max(each) < AIM for each in shares.values())
    with capsys.disabled():
        print(f"\nOf {POINTS:,} points, the share whose value or derivative reaches Arb:")
        for name, each in shares.items():
            print(f"  {name:30}", *(f"{share:9.3%}" for share in each))
        print(f"Under {AIM:.1%} in {met} cases of {len(shares)}; the aim is nine in ten.")
    assert met


@pytest.mark.parametrize("name", ["great-circle", "binomial-pmf", "near-a-root", "log-normal-tail"])
def test_wide_arithmetic_beside_arb(race, name):
    expression, domain, _ = parsed(name)
    guard, columns = (
        sc.compile(expression, domain, domain=domain)._value.guard,
        ordinary_points(domain, POINTS),
    )
    few = np.transpose(columns)[:200].tolist()
    [(values, _)], ([exact], _) = race(
        f"wide arithmetic: {name}",
        ours=lambda: evaluate(guard.truths, dict(zip(domain, columns, strict=True))),
        peer=lambda: guard.exactly(few),
        peer_name="Arb",
        ours_count=POINTS,
        peer_count=len(few),
    )
    np.testing.assert_allclose(values[: len(few)], exact, rtol=1e-12, atol=1e-320)
