"""Poisson sites, their cells, and the Poisson users who fall in them."""

import itertools
import math

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy.spatial import Voronoi

# In units where there is one site to a unit of area. A site beyond the margin can shape a cell only across
# an empty circle of radius 3, which has probability exp(−9π), or 5e-13.
MARGIN = 6.0
LEAST_SIDE = 2 * MARGIN
# NumPy draws no Poisson count much larger, and from here on its spread is below 1e-9 of its mean.
LARGEST_POISSON_MEAN = 1e18


def cell_areas(expected_sites: float, random: Generator) -> NDArray[np.float64]:
    """The areas of the cells of Poisson sites of density 1, on a square that wraps round and has no edge."""
    side = max(math.sqrt(expected_sites), LEAST_SIDE)
    sites = random.uniform(0, side, (random.poisson(side**2), 2))
    tiles = np.concatenate([sites + shift for shift in itertools.product((0, -side, side), repeat=2)])
    diagram = Voronoi(tiles[np.all(np.abs(tiles - side / 2) < side / 2 + MARGIN, axis=1)])

    # Each border between two sites is the base of a triangle in either's cell, half their distance high.
    neighbours = diagram.ridge_points
    bases = np.linalg.norm(np.diff(diagram.vertices[diagram.ridge_vertices], axis=1), axis=(1, 2))
    distances = np.linalg.norm(np.diff(diagram.points[neighbours], axis=1), axis=(1, 2))
    triangles = np.repeat(bases * distances / 4, 2)
    return np.bincount(neighbours.ravel(), triangles)[: len(sites)].astype(np.float64)


def mean_users(areas: NDArray[np.float64], user_density: float, random: Generator) -> float:
    """The active users in all the cells, averaged over enough moments to see about one in each."""
    moments = max(1.0, 1 / user_density)
    return float(_users_in(areas, user_density * moments, random).sum() / moments)


def users_with_asker(
    areas: NDArray[np.float64], user_density: float, askers: int, random: Generator
) -> NDArray[np.float64]:
    """For askers placed uniformly, each at its own moment: the active users in its cell, itself included."""
    return 1 + _users_in(random.choice(areas, askers, p=areas / areas.sum()), user_density, random)


def _users_in(areas: NDArray[np.float64], user_density: float, random: Generator) -> NDArray[np.float64]:
    expected = areas * user_density
    drawn = np.minimum(expected, LARGEST_POISSON_MEAN)
    return random.poisson(drawn) + (expected - drawn)
