import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from scipy.sparse.csgraph import dijkstra
from shapely import box

from spatialoyster.landscape.water.geodesic import Mesh
from tests.support import layer, ports, prepared_of, refusal_of, square


def prepared(bars, port, side=20, **shore):
    layers = {name: layer(shapes) for name, shapes in shore.items()} | {"ports": ports(port)}
    return prepared_of(layer([square(*point, side) for point in bars]), layers=layers)


def distances(*arguments, **shore):
    return prepared(*arguments, **shore).landscape.port_distance


def test_open_water_is_straight_in_every_direction():
    angles = np.linspace(0, np.pi / 2, 9)
    assert_allclose(distances(np.c_[np.cos(angles), np.sin(angles)] * 3000, (0, 0)), 3000, rtol=1e-6)


@pytest.mark.parametrize("width", [2.0, 500.0])
def test_round_a_spit_however_thin(width):
    spit, sea = box(-width / 2, -6000, width / 2, 3000), box(-5000, -5000, 5000, 5000)
    exact = 2 * np.hypot(1000 - width / 2, 3000) + width
    assert_allclose(distances([(1000, 0)], (-1000, 0), water=[sea - spit]), exact, rtol=1e-6)
    assert_allclose(distances([(1000, 0)], (-1000, 0), land=[spit]), exact, rtol=1e-6)


def test_round_a_circular_island():
    exact = 2 * np.sqrt(2000**2 - 1000**2) + 1000 * np.pi / 3
    island = shapely.Point(0, 0).buffer(1000, quad_segs=64)
    assert_allclose(distances([(2000, 0)], (-2000, 0), land=[island]), exact, rtol=1e-4)


def test_up_a_winding_creek_four_metres_wide():
    line = shapely.LineString([(0, 0), (900, 700), (100, 1500), (1300, 2100)])
    assert_allclose(
        distances([(1300, 2100)], (0, 0), side=2, water=[line.buffer(2)]), line.length, rtol=0.003
    )


def test_a_detour_far_outside_the_bars_extent():
    assert_allclose(
        distances([(1000, 0)], (-1000, 0), land=[box(-5, -60e3, 5, 50e3)]), 2 * np.hypot(995, 50e3) + 10
    )


def test_hairline_gaps_between_tiles_are_not_land():
    tiles = [box(-2000, -1000, 0, 1000), box(0.05, -700, 2000, 900)]
    assert_allclose(distances([(1500, 0)], (-1500, 0), water=tiles), 3000, rtol=1e-6)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6))
def test_equals_a_brute_force_visibility_graph(seed):
    random = np.random.default_rng(seed)
    # Odd seeds use a lattice, which is full of collinear corners and of islands that touch at a point.
    corners = random.integers(1, 18, (45, 2)) * 50 if seed % 2 else random.uniform(50, 900, (25, 2))
    islands = [
        box(*c, *(c + 50)) if seed % 2 else shapely.Point(c).buffer(random.uniform(20, 70), quad_segs=2)
        for c in corners
    ]
    water = box(0, 0, 1000, 1000) - shapely.union_all(islands)
    points = random.uniform(0, 1000, (40, 2))
    points = points[shapely.contains_xy(water, *points.T)]
    nodes = np.vstack([points, np.unique(shapely.get_coordinates(water), axis=0)])
    sights = shapely.linestrings(np.stack(np.broadcast_arrays(nodes[:, None], nodes[None]), axis=2))
    shapely.prepare(water)
    exact = dijkstra(np.where(shapely.covers(water, sights), shapely.length(sights), 0), indices=0)[
        : len(points)
    ]
    mesh = Mesh(water)
    anywhere = np.ones(len(mesh.body), dtype=bool)
    found = mesh.distances(
        mesh.locate(shapely.points(points[:1]), anywhere), mesh.locate(shapely.points(points), anywhere)
    )
    assert_allclose(found, exact, atol=1e-3)


SEA = box(0, 0, 5000, 5000)


def test_a_port_and_a_bar_just_on_land_are_snapped_and_named():
    found = prepared([(1000, 1000), (5100, 1000)], (-40, 1000), water=[SEA, box(-60, 990, -45, 1010)])
    assert_allclose(found.landscape.port_distance, [1040, 5140], rtol=1e-6)
    assert any("p1 (40 m)" in note for note in found.findings.notes)
    assert any("on land" in warning and warning.endswith(": 2.") for warning in found.findings.warnings)


def test_a_port_or_bar_far_inland_is_refused_by_name():
    water, bars = layer([SEA]), layer([square(1000, 1000), square(7000, 1000)], id=["wet", "dry"])
    assert "from the water: dry" in refusal_of(bars, layers={"water": water})
    assert "p1 (2,000 m)" in refusal_of(bars[:1], layers={"water": water, "ports": ports((-2000, 1000))})


def test_a_bar_that_no_port_reaches_is_named_and_never_fished():
    found = prepared([(1000, 1000), (8000, 1000)], (0, 1000), water=[SEA, box(7000, 0, 9000, 2000)])
    assert np.isinf(found.landscape.fleet_distance[:, 1]).all()
    assert any("never fished: 2" in warning for warning in found.findings.warnings)
