import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.special import k1
from shapely import box

from tests.support import layer, links, prepared_of, row_of_bars, square

SECONDS = 21 * 86_400


def shares(bars, layers=None, **larvae):
    """The share of each bar's larvae (rows) that ends on each bar."""
    landscape = prepared_of(
        layer(bars), layers={k: layer(v) for k, v in (layers or {}).items()}, larvae=larvae
    ).landscape
    return landscape.transport(np.eye(len(bars))) * landscape.productive_area


def test_open_water_matches_the_analytic_kernel():
    # Two exponential stages of diffusion in the plane give k^3 r K1(k r) / (4 pi).
    points = np.array([(0, 0), (2000, 0), (3000, 3000), (0, 8000)])
    found = shares([square(*p, 500) for p in points + 250], diffusivity_m2_per_s=10)[0, 1:] / 500**2
    k, r = np.sqrt(2 / (10 * SECONDS)), np.hypot(*points[1:].T)
    assert_allclose(found, k**3 * r * k1(k * r) / (4 * np.pi), rtol=0.01)


def test_a_closed_basin_keeps_every_larva():
    basin = box(0, 0, 4000, 3000) - shapely.Point(2100, 1400).buffer(700)
    halves = [basin & box(0, 0, 1730, 3000), basin & box(1730, 0, 4000, 3000)]
    assert_allclose(shares(halves, {"water": [basin]}, current_east_m_per_s=0.01).sum(axis=1), 1, rtol=1e-9)
    leaky = shares(
        halves, {"water": [basin], "open_boundary": [shapely.LineString([(0, 0), (0, 3000)])]}
    ).sum(axis=1)
    assert 0 < leaky[0] < leaky[1] < 0.7


def test_a_current_moves_the_mean_by_speed_times_time():
    centres = np.arange(-10_000, 40_000, 1000) + 500
    bars = [box(x - 500, 0, x + 500, 1000) for x in centres]
    found = shares(
        bars, {"water": [box(-1e5, 0, 1e5, 1000)]}, diffusivity_m2_per_s=2, current_east_m_per_s=0.002
    )[10]
    assert found.sum() == pytest.approx(1, abs=1e-3)
    assert found @ centres - centres[10] == pytest.approx(0.002 * SECONDS, rel=0.01)


def test_a_wall_thinner_than_a_cell_blocks_larvae():
    sides = [box(-3000, 0, 120, 2000), box(125, 0, 3000, 2000)]
    found = shares([square(-100, 1000), square(300, 1000)], {"water": sides})
    assert found[0, 1] == found[1, 0] == 0 < found[0, 0]


@pytest.mark.parametrize("angle", [0, 30, 45])
def test_a_creek_narrower_than_a_cell_carries_larvae_at_the_analytic_rate(angle):
    # In one dimension the two-stage kernel is k (1 + k x) exp(-k x) / 4.
    def turned(shape):
        return shapely.affinity.translate(shapely.affinity.rotate(shape, angle, (0, 0)), 130, 210)

    bars = [turned(box(x - 500, -10, x + 500, 10)) for x in (0, 5000)]
    k = np.sqrt(2 / (10 * SECONDS))
    found = shares(bars, {"water": [turned(box(-60e3, -10, 60e3, 10))]})[0, 1]
    assert found == pytest.approx(1000 * k * (1 + k * 5000) * np.exp(-k * 5000) / 4, rel=0.03)


def test_source_value_is_the_transpose():
    transport = prepared_of(
        row_of_bars(4), larvae={"current_north_m_per_s": 0.004, "current_east_m_per_s": 0.003}
    ).landscape.transport
    assert_allclose(transport.source_value(np.eye(4)), transport(np.eye(4)).T, rtol=1e-9)


def test_planning_cells_share_a_supplied_link_by_area():
    landscape = prepared_of(
        row_of_bars(2), layers={"connectivity": links(("b1", "b2", 0.3))}, landscape={"cell_size_m": 100}
    ).landscape
    found = landscape.transport(np.eye(8)) * landscape.productive_area
    assert_allclose(found, np.kron([[0, 0.3], [0, 0]], np.full((4, 4), 0.25)))


def test_full_mixing_gives_every_m2_the_same():
    assert_allclose(shares([square(0, 0, 100), square(9000, 0, 300)], transport="mixed"), [[0.1, 0.9]] * 2)
