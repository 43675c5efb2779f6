"""An operator's choices, the least density for each whole cache size, and the cheapest of them at a price."""

from typing import NamedTuple

import numpy as np

from symcache.generated import delay, operator_cost, popularity
from symcache.planner.keys import Numbers
from symcache.planner.planning import model
from symcache.planner.planning.catalogue import Catalogue, Zipf, catalogue_of
from symcache.planner.planning.fronthaul import Exact, Quadratic, fronthaul_of
from symcache.planner.planning.records import Mask, fused, selected, shape_of
from symcache.planner.planning.search import Wholes, first_failure, settled
from symcache.planner.scenario import Scenario
from symcache.runtime import run

# A price this close to a tie, relatively, counts as the tie, where the larger cache wins.
TIE = 1e-12
_FEW_SIZES = 32
# Two ways to sum the same weights agree to within this, relatively.
_ROUNDING = 1e-14


class Frontier(NamedTuple):
    """Each number is a scalar or a 1-D block, and so is each argument of a method."""

    catalogue: Catalogue
    fronthaul: Quadratic | Exact
    headroom: Numbers
    unit_delay: Numbers
    site_price: Numbers
    files: Numbers

    @classmethod
    def of(cls, scenario: Scenario) -> "Frontier":
        catalogue, fronthaul = catalogue_of(scenario), fronthaul_of(scenario)
        headroom = run(delay.fronthaul_headroom, model.budget(scenario, run), fronthaul.floor)
        unit_delay = run(
            operator_cost.delay_per_weight, model.backhaul_delay(scenario, run), catalogue.total()
        )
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
        return self._switch_price(size, *self.catalogue.step(size))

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
            guess = self._guess(price, most) if worth_a_guess else None
            return first_failure(_one_more_pays, problem, least, most, guess).reshape(shape)[()]

    def cheapest(self, price: Numbers) -> tuple[Numbers, Numbers]:
        """The density and the size of the cheapest choice."""
        shape = shape_of((self, price))
        if not (shape and isinstance(self.catalogue, Zipf) and isinstance(self.fronthaul, Quadratic)):
            size = self.best_cache_size(price)
            return self.density(size), size
        size = self._guess(price, np.full(shape, self.files))
        density, confirmed = fused(_confirmed, self, price, size)
        if (doubtful := np.flatnonzero(~confirmed)).size:
            rest, its_price = selected((self, price), doubtful)
            least, most = (np.full(doubtful.size, end) for end in (rest.smallest, rest.files))
            found = first_failure(_one_more_pays, (rest, its_price), least, most, size[doubtful])
            density[doubtful], size[doubtful] = rest.density(found), found
        return density, size

    def _guess(self, price: Numbers, start: Wholes) -> Wholes:
        if isinstance(self.fronthaul, Quadratic):
            return settled(lambda problem, size: fused(_improved, problem, size), (self, price), start)
        # A step under exact coverage costs as much as hundreds under its approximation.
        nearby = self._replace(fronthaul=self.fronthaul.approximation)._guess(price, start)
        return settled(_improved, (self, price), nearby)

    def _room(self, uncached: Numbers) -> Numbers:
        return run(operator_cost.room_left, self.headroom, self.unit_delay, uncached)

    def _switch_price(self, size: Numbers, uncached: Numbers, next_weight: Numbers) -> Numbers:
        gain = run(operator_cost.room_gained, self.unit_delay, next_weight)
        bend = self.fronthaul.bend(self._room(uncached), gain)
        terms = self.headroom, self.unit_delay, self.site_price
        return run(operator_cost.switch_price, size, uncached, next_weight, bend, *terms)


def _pays(price: Numbers, switch_price: Numbers) -> Mask:
    return price <= switch_price * (1 + TIE)


def _one_more_pays(problem: tuple[Frontier, Numbers], size: Numbers) -> Mask:
    frontier, price = problem
    return _pays(price, frontier.switch_price(size))


def _confirmed(frontier: Frontier, price: Numbers, size: Numbers) -> tuple[Numbers, Mask]:
    """The density at a guessed size, and whether the search would surely end there. It sums weights once."""
    assert isinstance(frontier.catalogue, Zipf)
    last_weight = frontier.catalogue.weight(size)
    # Too little uncached weight makes the last file look worse, so rounding cannot let a wrong guess through.
    before = (frontier.catalogue.uncached(size) + last_weight) * (1 - _ROUNDING)
    last_pays = _pays(price, frontier._switch_price(size - 1, before, last_weight))
    large_enough = np.logical_not(_one_more_pays((frontier, price), size)) | (size == frontier.files)
    return frontier.density(size), large_enough & (last_pays | (size == frontier.smallest))


def _improved(problem: tuple[Frontier, Numbers], size: Numbers) -> Numbers:
    """A step towards the best real size. It uses an estimate of the uncached weight that is far quicker."""
    frontier, price = problem
    zipf = frontier.catalogue
    assert isinstance(zipf, Zipf)
    room = frontier._room(run(popularity.zipf_uncached_estimate, size, *zipf))
    state = size, zipf.weight(size + 0.5), room, frontier.fronthaul.tangent_bend(room), frontier.unit_delay
    better = run(operator_cost.improved_cache_size, *state, zipf.exponent, price, frontier.site_price)
    return np.minimum(np.maximum(better, frontier.smallest), frontier.files)
