"""The auditor's own ζ, against mpmath's at three times the precision."""

import mpmath
import pytest

from symcache.compiler.reference.zeta import zeta


@pytest.mark.parametrize("derivative", [0, 1])
@pytest.mark.parametrize(
    ("s", "a"), [(0.5, 300.5), (2.5, 1e9 + 0.3), (-7.2, 0.3), (0, 5.5), (1.0001, 2), (12.5, 7.25), (-2, 2)]
)
def test_zeta(s, a, derivative):
    with mpmath.workdps(30):
        got = zeta(mpmath.mp, mpmath.mpf(s), mpmath.mpf(a), derivative=derivative)
    with mpmath.workdps(90):
        assert abs(got / mpmath.zeta(s, a, derivative) - 1) < 1e-29
