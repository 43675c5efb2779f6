"""The order in which a hunt looks, and how many points each kind of look gets."""

from collections.abc import Callable
from functools import partial
from itertools import islice

import sympy as sp

from symcache.claims.hunting import descent, points, surfaces
from symcache.claims.hunting.hunt import Hunt
from symcache.claims.limits import attempt
from symcache.claims.question import Point
from symcache.claims.readings import Outcome
from symcache.claims.roots import BRANCHING
from symcache.claims.spelling import ALLOWED_SIGNS, relations_of
from symcache.claims.values import PRECISIONS

Round = Callable[[], None]
_ORDINARY_SIZE = 150


def first_rounds(hunt: Hunt, hint: Point) -> list[Round]:
    """A quick look, which refutes most false claims and with the simplest numbers."""
    region, share = hunt.region, _share(hunt)
    hinted = (point | hint for point in points.plain_points(region, 6) if hint)
    looks = [hinted, points.plain_points(region, share(24)), points.random_points(region, share(6))]
    return [partial(hunt.run, each) for each in looks]


def later_rounds(hunt: Hunt) -> list[Round]:
    statement, region, share = hunt.statement, hunt.region, _share(hunt)
    return [
        partial(_look_closer, hunt),
        lambda: hunt.run(points.marked_points(statement, region, max(share(160), 12))),
        lambda: hunt.run(points.whole_points(region, share(300))),
        lambda: hunt.run(points.extreme_points(region, share(160))),
        partial(_descend, hunt),
        lambda: hunt.run(
            islice(surfaces.surface_points(statement, region), share(200) * _has_surfaces(hunt))
        ),
        lambda: hunt.run(points.random_points(region, share(80))),
    ]


def _share(hunt: Hunt) -> Callable[[int], int]:
    """Fewer points for a claim that is dear to evaluate, judged by its form and never by the clock."""
    size = len(set(sp.preorder_traversal(hunt.statement)))
    cost = (1, 3, 24)[hunt.cost] * max(1, size / _ORDINARY_SIZE)
    return lambda count: max(round(count / cost), 3)


def _has_surfaces(hunt: Hunt) -> bool:
    is_strict = any(0 not in ALLOWED_SIGNS[each.rel_op] for each in relations_of(hunt.statement))
    return len(hunt.region) > 1 and (is_strict or hunt.statement.has(sp.Or, *BRANCHING))


def _look_closer(hunt: Hunt) -> None:
    """Sides that agree to forty digits may differ in the thousandth."""
    close = [trial.point for trial in hunt.with_outcome(Outcome.AGREES, Outcome.TOO_CLOSE, Outcome.IMPRECISE)]
    hunt.run(close[:1] + close[-2:], bits=PRECISIONS[3 - hunt.cost])


def _descend(hunt: Hunt) -> None:
    low = attempt(lambda: descent.low_points(hunt.statement, hunt.region), 2) or []
    hunt.run(low[: _share(hunt)(64)])
    if not hunt.counterexample:
        hunt.run(attempt(lambda: descent.low_whole_points(hunt.statement, hunt.region), 2) or [])
