"""Elliptic integrals, complete and incomplete, with the parameter m = k²."""

from typing import Any

import numpy as np
import sympy as sp
from flint import acb
from scipy import special

from symcache.functions.arithmetic import ANY, PI, Array, OutOfReachError, sqrt
from symcache.functions.choices import maximum, minimum
from symcache.functions.circular import cos, sin
from symcache.functions.entries import higher
from symcache.functions.hypergeometric import hyp2f1
from symcache.graph.nodes import Node, equal
from symcache.graph.table import Function, define

_BELOW_ONE = (-4.0, 1.0)


def _ellipd(m: Array) -> Array:
    """(K(m) − E(m))/m."""
    return special.elliprd(0, 1 - m, 1) / 3


def _ellippi(n: Array, m: Array) -> Array:
    return np.where(n < 1, special.ellipk(m) + n / 3 * special.elliprj(0, 1 - m, 1, 1 - n), np.nan)


def _reduced(phi: Array, m: Array) -> tuple[Array, Array, Array, Array]:
    """The half turns in φ, and for the rest of it: sin, cos² and 1 − m·sin²."""
    turns, sine, square = np.rint(phi / np.pi), np.sin(phi), np.cos(phi) ** 2
    return turns, sine * (1 - 2 * np.mod(turns, 2)), square, square + (1 - m) * sine * sine


def _ellipf(phi: Array, m: Array) -> Array:
    turns, s, c2, d2 = _reduced(phi, m)
    return s * special.elliprf(c2, d2, 1) + np.where(turns == 0, 0.0, 2 * turns * special.ellipk(m))


def _ellipeinc(phi: Array, m: Array) -> Array:
    turns, s, c2, d2 = _reduced(phi, m)
    rest = s * (special.elliprf(c2, d2, 1) - m * s * s / 3 * special.elliprd(c2, d2, 1))
    return rest + np.where(turns == 0, 0.0, 2 * turns * special.ellipe(m))


def _ellippiinc(n: Array, phi: Array, m: Array) -> Array:
    turns, s, c2, d2 = _reduced(phi, m)
    p = c2 + (1 - n) * s * s
    rest = s * (special.elliprf(c2, d2, 1) + n * s * s / 3 * special.elliprj(c2, d2, 1, p))
    return np.where(p > 0, rest, np.nan) + np.where(turns == 0, 0.0, 2 * turns * _ellippi(n, m))


def _ellipd_mpmath(mp: Any, m: Any) -> Any:
    return mp.elliprd(0, 1 - m, 1) / 3


def _third_kind_mpmath(mp: Any, n: Any, *x: Any) -> Any:
    """Past a pole or a branch point the value is complex, and takes mpmath seconds."""
    square = mp.sin(x[0]) ** 2 if len(x) == 2 and abs(x[0]) < mp.pi / 2 else 1
    if not any(each.imag for each in (n, *x)) and max(n.real, x[-1].real) * square.real > 1:
        raise OutOfReachError
    return mp.ellippi(n, *x)


def _rest(phi: Node, m: Node) -> Node:
    """1 − m·sin²φ."""
    return cos(phi) ** 2 + (1 - m) * sin(phi) ** 2


def _stays_positive(phi: Node, m: Node) -> Node:
    """Whether 1 − m·sin² does, all the way to φ."""
    return (m <= 1) | ((abs(phi) <= PI / 2) & (_rest(phi, m) >= 0))


def _diverges(phi: Node, m: Node) -> Node:
    return equal(m, 1) & (abs(phi) >= PI / 2)


def _is_tame(phi: Node, m: Node) -> Node:
    return (abs(phi) < 1e8) & (m > -1e8) & (_least(phi, m) > 1e-3 * maximum(m - 1, 0))


def _least(phi: Node, m: Node) -> Node:
    """The least of 1 − m·sin² on the way to φ."""
    return minimum(_rest(minimum(abs(phi), PI / 2), m), 1)


def _error(phi: Node, m: Node) -> Node:
    return 64 + 16 * maximum(m - 1, 0) / _least(phi, m)


def _in_parameter(y: Node, phi: Node, m: Node) -> Node:
    return abs(y) / _least(phi, m)


def _pi_in_n(y: Node, n: Node, m: Node, first: Node, second: Node, edge: Any = 0) -> Node:
    return (second + (m - n) * first / n + (n**2 - m) * y / n - edge) / (2 * (m - n) * (n - 1))


_COMPLETE: dict[str, Any] = {
    "real": lambda m: m <= 1,
    "delicate": lambda m: [m - 1],
    "within": (0, np.inf),
    "examples": [_BELOW_ONE],
}
ellipk = higher(
    "ellipk",
    sp.elliptic_k,
    lambda y, m: (y - ellipd(m)) / (2 * (1 - m)),
    singular=lambda m: equal(m, 1),
    numpy="special.ellipk",
    error=16,
    gains=[lambda y, m: y / (1 - m)],
    shape="rising",
    ball=lambda m: acb(m).elliptic_k(),
    **_COMPLETE,
)
ellipe = higher(
    "ellipe",
    sp.elliptic_e,
    lambda y, m: -ellipd(m) / 2,
    numpy="special.ellipe",
    error=16,
    gains=[lambda y, m: y / (1 - m)],
    shape="falling",
    ball=lambda m: acb(m).elliptic_e(),
    **_COMPLETE,
)
ellipd: Function = higher(
    "ellipd",
    None,
    lambda y, m: 3 * PI / 32 * hyp2f1(1.5, 2.5, 3, m),
    singular=lambda m: equal(m, 1),
    numpy=_ellipd,
    trusted=lambda m: m > -1e100,
    error=24,
    gains=[lambda y, m: y / (1 - m)],
    shape="rising",
    ball=lambda m: acb.elliptic_rd(0, 1 - acb(m), 1) / 3,
    mpmath=_ellipd_mpmath,
    **_COMPLETE,
)
ellippi = higher(
    "ellippi",
    sp.elliptic_pi,
    lambda y, n, m: _pi_in_n(y, n, m, ellipk(m), ellipe(m)),
    lambda y, n, m: (ellipe(m) / (m - 1) + y) / (2 * (n - m)),
    real=lambda n, m: (n <= 1) & (m <= 1),
    singular=lambda n, m: equal(n, 1) | equal(m, 1),
    delicate=lambda n, m: [n - 1, m - 1, n - m],
    numpy=_ellippi,
    trusted=lambda n, m: minimum(n, m) > -1e8,
    error=lambda y, n, m: 128 + 32 * abs(minimum(n, 0)),
    gains=[lambda y, n, m: y / minimum(1 - n, 1), lambda y, n, m: y / minimum(1 - m, 1)],
    ball=lambda n, m: acb.elliptic_pi(acb(n), m),
    mpmath=_third_kind_mpmath,
    examples=[_BELOW_ONE, _BELOW_ONE],
)
ellipf = higher(
    "ellipf",
    sp.elliptic_f,
    lambda y, phi, m: 1 / sqrt(_rest(phi, m)),
    lambda y, phi, m: (
        (ellipeinc(phi, m) / m - sin(phi) * cos(phi) / sqrt(_rest(phi, m))) / (2 * (1 - m)) - y / (2 * m)
    ),
    real=_stays_positive,
    singular=_diverges,
    delicate=lambda phi, m: [m - 1, _rest(phi, m)],
    numpy=_ellipf,
    trusted=_is_tame,
    error=lambda y, phi, m: _error(phi, m),
    noise=lambda y, phi, m: 4 * abs(phi) / sqrt(_rest(phi, m)),
    gains=[None, _in_parameter],
    ball=lambda phi, m: acb.elliptic_f(acb(phi), m),
    examples=[ANY, _BELOW_ONE],
)
ellipeinc: Function = higher(
    "ellipeinc",
    sp.elliptic_e,
    lambda y, phi, m: sqrt(_rest(phi, m)),
    lambda y, phi, m: (y - ellipf(phi, m)) / (2 * m),
    real=_stays_positive,
    delicate=lambda phi, m: [m - 1, _rest(phi, m)],
    numpy=_ellipeinc,
    trusted=_is_tame,
    error=lambda y, phi, m: 4 * _error(phi, m),
    gains=[lambda y, phi, m: sqrt(1 + abs(m)), _in_parameter],
    ball=lambda phi, m: acb.elliptic_e_inc(acb(phi), m),
    mpmath="ellipe",
    examples=[ANY, _BELOW_ONE],
)


def _edge(phi: Node, m: Node) -> Node:
    return sin(phi) * cos(phi) * sqrt(_rest(phi, m))


ellippiinc = higher(
    "ellippiinc",
    sp.elliptic_pi,
    lambda y, n, phi, m: _pi_in_n(
        y, n, m, ellipf(phi, m), ellipeinc(phi, m), n * _edge(phi, m) / _rest(phi, n)
    ),
    lambda y, n, phi, m: 1 / (_rest(phi, n) * sqrt(_rest(phi, m))),
    lambda y, n, phi, m: (
        ((ellipeinc(phi, m) - m * _edge(phi, m) / _rest(phi, m)) / (m - 1) + y) / (2 * (n - m))
    ),
    real=lambda n, phi, m: _stays_positive(phi, n) & _stays_positive(phi, m),
    singular=lambda n, phi, m: _diverges(phi, n) | _diverges(phi, m),
    delicate=lambda n, phi, m: [n - 1, m - 1, n - m],
    numpy=_ellippiinc,
    trusted=lambda n, phi, m: _is_tame(phi, n) & _is_tame(phi, m),
    error=lambda y, n, phi, m: _error(phi, n) + _error(phi, m) + 32 * abs(minimum(n, 0)),
    noise=lambda y, n, phi, m: 4 * abs(phi) / (_rest(phi, n) * sqrt(_rest(phi, m))),
    gains=[
        lambda y, n, phi, m: _in_parameter(y, phi, n),
        None,
        lambda y, n, phi, m: _in_parameter(y, phi, m),
    ],
    ball=lambda n, phi, m: phi if phi.is_zero() else acb.elliptic_pi_inc(acb(n), phi, m),
    mpmath=_third_kind_mpmath,
    examples=[_BELOW_ONE, ANY, _BELOW_ONE],
)
define(sp.elliptic_e, lambda *x: ellipe(*x) if len(x) == 1 else ellipeinc(*x))
define(sp.elliptic_pi, lambda *x: ellippi(*x) if len(x) == 2 else ellippiinc(*x))
