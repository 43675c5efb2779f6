"""Successive geometric programming on (Q1): Algorithm 1 as printed, and repaired. All of it in logarithms."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symcache.generated import condensation, price_iteration

_MOST_STEPS = 20_000
_STILL = 1e-13


class Game(NamedTuple):
    """(Q1) minimises exp(log_cost)/ω − exp(log_revenue)·ω^−k."""

    log_cost: float
    log_revenue: float
    k: float


class Point(NamedTuple):
    log_price: float
    log_z: float


class Path(NamedTuple):
    points: list[Point]
    settled: bool


def repaired_path(game: Game, log_price: float) -> Path:
    log_shift = float(price_iteration.log_shift(*game))

    def step(log_E: float, alpha: float, beta: float) -> Point:
        # Far above the optimum the revenue's weight underflows, and any tiny one serves as well.
        fall = max(-beta, 1e-300)
        return Point(
            float(price_iteration.next_log_price(game.log_cost, log_shift, fall)),
            float(price_iteration.next_log_bound(game.log_cost, log_shift, log_E, alpha, fall)),
        )

    return _follow(game, Point(log_price, float(np.logaddexp(game.log_cost - log_price, log_shift))), step)


def printed_path(game: Game, log_price: float) -> Path:
    def step(log_E: float, alpha: float, beta: float) -> Point:
        return Point(
            float(price_iteration.printed_log_price(game.log_cost, log_E, alpha, beta)),
            float(price_iteration.printed_log_bound(game.log_cost, log_E, alpha, beta)),
        )

    return _follow(game, Point(log_price, game.log_cost - log_price), step)


def _follow(game: Game, start: Point, step: Callable[[float, float, float], Point]) -> Path:
    """Both paths start with z at the constraint's numerator, which is feasible whatever the revenue."""
    points = [start]
    while len(points) <= _MOST_STEPS:
        point = step(*_condensed(game, points[-1]))
        if not np.isfinite(point).all():
            break
        points.append(point)
        size = max(1.0, *map(abs, point), abs(game.log_cost))
        if max(abs(new - old) for new, old in zip(point, points[-2], strict=True)) <= _STILL * size:
            return Path(points, True)
    return Path(points, False)


def _condensed(game: Game, point: Point) -> tuple[float, float, float]:
    """log E, ᾱ and β̄ of (40), for the two terms z and U·T·ω^−k."""
    log_coefficients = np.array([0.0, game.log_revenue])
    powers = np.array([1.0, -game.k])
    log_terms = log_coefficients + powers * [point.log_z, point.log_price]
    log_total = np.logaddexp(*log_terms)
    alpha, beta = powers * condensation.weight(log_terms, log_total)
    return float(condensation.log_factor(log_coefficients, log_terms, log_total).sum()), alpha, beta
