"""The market written out again by brute force, without generated code, to test against."""

import math
from itertools import combinations, pairwise

import numpy as np
import reference_planner


def union_area(densities, sizes):
    """Cell by cell, on the grid that the rectangles' edges make."""
    return sum(
        (right - left) * (top - bottom)
        for left, right in pairwise(sorted({0, *densities}))
        for bottom, top in pairwise(sorted({0, *sizes}))
        if any(density >= right and size >= top for density, size in zip(densities, sizes, strict=True))
    )


def shapley(game, count):
    """Equation (48) with K! below. `game` takes a list of players, which may be empty."""
    shares = np.zeros(count)
    for size in range(1, count + 1):
        weight = math.factorial(size - 1) * math.factorial(count - size) / math.factorial(count)
        for members in combinations(range(count), size):
            for player in members:
                shares[player] += weight * (game([*members]) - game([m for m in members if m != player]))
    return shares


def airport_game(costs):
    return lambda members: max((costs[member] for member in members), default=0)


def union_game(densities, sizes):
    return lambda members: union_area([densities[m] for m in members], [sizes[m] for m in members])


class Operator:
    """Every feasible plan of one operator, largest cache first."""

    def __init__(self, scenario):
        values = reference_planner.values_of(scenario)
        self.site_price, self.power = values.site_price, values.tx_power
        sizes = np.arange(int(values.files), -1 if values.site_price else 0, -1)
        densities = np.array([reference_planner.least_density(values, size) for size in sizes])
        self.sizes, self.densities = sizes[densities < np.inf], densities[densities < np.inf]

    def cost(self, price, density, size):
        return density * (price * size + self.site_price)

    def costs(self, price):
        return self.cost(price, self.densities, self.sizes)

    def answers(self, prices):
        best = self.costs(prices[:, None]).argmin(axis=1)
        return self.densities[best], self.sizes[best]

    def ties(self):
        """Each price at which any two plans cost the same."""
        first, second = np.triu_indices(len(self.sizes), 1)
        areas = self.densities * self.sizes
        with np.errstate(all="ignore"):
            prices = (self.densities[second] - self.densities[first]) / (areas[first] - areas[second])
        return self.site_price * prices[np.isfinite(prices)]


def site_cost(scenario, operators):
    return scenario.power_price * (sum(operator.power for operator in operators) + scenario.circuit_power)


def profits(scenario, operators, prices):
    answers = np.array([operator.answers(prices) for operator in operators]).reshape(len(operators), 2, -1)
    plans, which = np.unique(answers, axis=2, return_inverse=True)
    areas = np.array([union_area(*plan) for plan in plans.T])[which.ravel()]
    return prices * areas - site_cost(scenario, operators) * answers[:, 0].max(axis=0)
