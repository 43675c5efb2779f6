"""The fronthaul delay, inverted: the least density of sites that keeps it within a given room.

The room is what the delay may take beyond its floor. `bend` says how far the delay is from linear in a cell's
area while the room grows by `gain`, which decides what one more cached file is worth. `tangent_bend` is its
limit for a small gain.
"""

from typing import NamedTuple

import numpy as np

from symcache.generated import coverage, delay, operator_cost
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.records import selected, shape_of
from symcache.planner.scenario import Scenario
from symcache.runtime import run

_NEWTON_STEPS = 200
_EPSILON = np.finfo(float).eps
# Over a smaller relative step in area, a difference quotient would keep fewer digits than Simpson's rule.
_SMALL_STEP = 3e-3


class Quadratic(NamedTuple):
    """The delay under approximate or interference-limited coverage, by its coefficients in a cell's area."""

    floor: Numbers
    linear: Numbers
    quadratic: Numbers

    def density(self, room: Numbers) -> Numbers:
        return run(delay.least_density, room, self.linear, self.quadratic)

    def bend(self, room: Numbers, gain: Numbers) -> Numbers:
        return run(operator_cost.quadratic_bend, self.quadratic, *map(self.density, (room, room + gain)))

    def tangent_bend(self, room: Numbers) -> Numbers:
        density = self.density(room)
        return run(operator_cost.quadratic_bend, self.quadratic, density, density)


class Exact(NamedTuple):
    """The delay under exact coverage: convex in a cell's area, and close to its approximation."""

    approximation: Quadratic
    activity: Numbers
    user_density: Numbers
    typical: float
    file_size: Numbers
    peak: Numbers
    interference: Numbers
    noise_density: Numbers
    path_loss: Numbers

    @property
    def floor(self) -> Numbers:
        return self.approximation.floor

    def density(self, room: Numbers) -> Numbers:
        with np.errstate(divide="ignore"):
            return 1 / self._area(room)

    def bend(self, room: Numbers, gain: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            area = self._area(room)
            step = self._area(room + gain) - area
            start, middle, end = (self._delay_and_slope(area + part * step)[1] for part in (0, 0.5, 1))
            slope = np.where(step > _SMALL_STEP * area, gain / step, (start + 4 * middle + end) / 6)
            return _bend(slope, area, room)

    def tangent_bend(self, room: Numbers) -> Numbers:
        with np.errstate(all="ignore"):
            area = self._area(room)
            return _bend(self._delay_and_slope(area)[1], area, room)

    def _area(self, room: Numbers) -> Numbers:
        """By Newton's method, which on a convex function approaches the root from above after one step."""
        shape = shape_of((self, room))
        area = np.broadcast_to(1 / self.approximation.density(room), shape).flatten()
        target = np.broadcast_to(self.floor + room, shape).ravel()
        unsettled = np.flatnonzero(area > 0)
        for _ in range(_NEWTON_STEPS):
            if not unsettled.size:
                break
            value, slope = selected(self, unsettled)._delay_and_slope(area[unsettled])
            residual = value - target[unsettled]
            above_rounding = abs(residual) > 8 * _EPSILON * value
            step = np.where(above_rounding, residual / slope, 0)
            area[unsettled] -= step
            unsettled = unsettled[abs(step) > np.sqrt(_EPSILON) * area[unsettled]]
        return area.reshape(shape)

    def _delay_and_slope(self, area: Numbers) -> tuple[Numbers, Numbers]:
        """The delay and its derivative in the area, by the chain rule through N and through coverage."""
        density = 1 / area
        load = self.activity, self.user_density, density, self.typical
        radio = self.interference, run(coverage.noise_term, self.noise_density, density), self.path_loss
        link = (
            run(delay.users_per_site, *load),
            self.file_size,
            self.peak * run(coverage.coverage_exact, *radio),
        )
        by_users, _, by_throughput = run(delay.fronthaul_delay_gradient, *link)
        by_noise = by_throughput * self.peak * run(coverage.coverage_exact_gradient, *radio)[1]
        by_density = (
            by_users * run(delay.users_per_site_gradient, *load)[2]
            + by_noise * run(coverage.noise_term_gradient, self.noise_density, density)[1]
        )
        return run(delay.fronthaul_delay, *link), -by_density * density**2


def _bend(slope: Numbers, area: Numbers, room: Numbers) -> Numbers:
    return np.where(area > 0, run(operator_cost.bend_from_slope, slope, 1 / area, room), 0)


def fronthaul_of(scenario: Scenario) -> Quadratic | Exact:
    typical = model.typical(scenario)
    load = scenario.activity, scenario.user_density, typical
    link = scenario.file_size, model.throughput(scenario, run, 1.0)
    interference, noise_density = model.interference_term(scenario, run), model.noise_density(scenario, run)
    noise = run(coverage.noise_weight, scenario.path_loss), noise_density
    quadratic = Quadratic(
        run(delay.fronthaul_floor, typical, *link, interference),
        run(delay.fronthaul_linear, *load, *link, interference, *noise),
        run(delay.fronthaul_quadratic, *load, *link, *noise),
    )
    if scenario.coverage != "exact":
        return quadratic
    return Exact(quadratic, *load, *link, interference, noise_density, scenario.path_loss)
