import numpy as np
import pytest

from symcache.planner.simulation.cells import cell_areas, mean_users, users_with_asker


@pytest.fixture(scope="module")
def areas():
    return cell_areas(20_000, np.random.default_rng(0))


@pytest.mark.parametrize("seed", range(5))
def test_the_cells_tile_the_square(seed):
    assert cell_areas(400, np.random.default_rng(seed)).sum() == pytest.approx(400, rel=1e-10)


def test_areas_have_gilberts_second_moment(areas):
    assert np.mean(areas**2) / areas.mean() ** 2 == pytest.approx(1.280, abs=0.012)


@pytest.mark.parametrize("density", [1e-9, 2, 1e6, 1e25])
def test_users_at_any_density(areas, density):
    random = np.random.default_rng(1)
    assert mean_users(areas, density, random) == pytest.approx(20_000 * density, rel=0.03)
    assert users_with_asker(areas, density, 50_000, random).mean() == pytest.approx(
        1 + 1.28 * density, rel=0.03
    )
