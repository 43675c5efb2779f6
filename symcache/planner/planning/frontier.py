"""An operator's choices, the least density for each whole cache size, and the cheapest of them at a price."""

from typing import NamedTuple

import numpy as np

from symcache.generated import delay, operator_cost, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.batches import Mask, shape_of
from symcache.planner.planning.catalogue import Measured, Zipf, catalogue_of
from symcache.planner.planning.fronthaul import Exact, Quadratic, fronthaul_of
from symcache.planner.planning.search import first_failure, settled
from symcache.planner.scenario import Scenario
from symcache.runtime import run

# A price this close to a tie, relatively, counts as the tie, where the larger cache wins.
TIE = 1e-12
_FEW_SIZES = 32


class Frontier(NamedTuple):
    """Each number is a scalar or a 1-D block, and so is each argument of a method."""

    catalogue: Zipf | Measured
    fronthaul: Quadratic | Exact
    headroom: Numbers
    unit_delay: Numbers
    site_price: Numbers
    files: Numbers

    @classmethod
    def of(cls, scenario: Scenario) -> "Frontier":
        catalogue, fronthaul = catalogue_of(scenario), fronthaul_of(scenario)
        headroom = run(delay.fronthaul_headroom, model.budget(scenario, run), fronthaul.floor)
        unit_delay = model.backhaul_delay(scenario, run) / catalogue.total()
        return cls(catalogue, fronthaul, headroom, unit_delay, scenario.site_price, scenario.files)

    @property
    def smallest(self) -> Numbers:
        """Without a site price an empty cache would cost nothing, so it is ruled out."""
        return np.where(self.site_price > 0, 0.0, 1.0)[()]

    @property
    def reachable(self) -> Mask:
        """Whether any plan meets the budget."""
        return self.headroom > 0

    def density(self, size: Numbers) -> Numbers:
        """The least density that meets the budget with this cache size, or infinity if none does."""
        return self.fronthaul.density(self._room(self.catalogue.uncached(size)))

    def switch_price(self, size: Numbers) -> Numbers:
        """The price at and below which one more file pays. It falls as the size grows."""
        uncached, weight = self.catalogue.uncached(size), self.catalogue.weight(size + 1)
        gain = run(operator_cost.room_gained, self.unit_delay, weight)
        bend = self.fronthaul.bend(self._room(uncached), gain)
        terms = self.headroom, self.unit_delay, self.site_price
        return run(operator_cost.switch_price, size, uncached, weight, bend, *terms)

    def best_cache_size(
        self, price: Numbers, low: Numbers | None = None, high: Numbers | None = None
    ) -> Numbers:
        """The cheapest whole size, which the caller may know to lie from `low` to `high`."""
        problem = self, price
        ends = self.smallest if low is None else low, self.files if high is None else high
        shape = shape_of((problem, ends))
        least, most = (np.broadcast_to(end, shape).astype(np.float64).ravel() for end in ends)
        worth_a_guess = isinstance(self.catalogue, Zipf) and np.any(most - least > _FEW_SIZES)
        with np.errstate(all="ignore"):
            guess = settled(_improved, problem, most) if worth_a_guess else None
            return first_failure(_one_more_pays, problem, least, most, guess).reshape(shape)[()]

    def _room(self, uncached: Numbers) -> Numbers:
        return run(operator_cost.room_left, self.headroom, self.unit_delay, uncached)


def _one_more_pays(problem: tuple[Frontier, Numbers], size: Numbers) -> Mask:
    frontier, price = problem
    return price <= frontier.switch_price(size) * (1 + TIE)


def _improved(problem: tuple[Frontier, Numbers], size: Numbers) -> Numbers:
    """A step towards the best real size. It uses an estimate of the uncached weight that is far quicker."""
    frontier, price = problem
    zipf = frontier.catalogue
    assert isinstance(zipf, Zipf)
    room = frontier._room(run(popularity.zipf_uncached_estimate, size, *zipf))
    state = size, zipf.weight(size + 0.5), room, frontier.fronthaul.bend(room, 0.0), frontier.unit_delay
    better = run(operator_cost.improved_cache_size, *state, zipf.exponent, price, frontier.site_price)
    return np.clip(better, frontier.smallest, frontier.files)
