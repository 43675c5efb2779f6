import pytest
import sympy as sp

import symcache as sc

x, y = sp.symbols("x y", positive=True)
OPERATIONS_A_TERM = 6


def compiled(operations):
    count = operations // OPERATIONS_A_TERM
    total = sp.Add(*(sp.exp(-x * sp.Rational(i, count)) * y / (x + y + i) for i in range(1, count + 1)))
    return lambda: sc.compile(total, [x, y], domain={x: (0.1, 2), y: (0.1, 2)})


@pytest.mark.parametrize("operations", [1000, 10_000])
def test_time_is_linear_in_the_size(race, operations):
    kernel, _ = race(
        f"compiling {operations:,} operations, for each",
        ours=compiled(operations),
        peer=compiled(operations // 10),
        peer_name="a tenth as many",
        ours_count=operations,
        peer_count=operations // 10,
    )
    assert kernel.accuracy.error < 1e-12
