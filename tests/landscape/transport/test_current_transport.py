import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose
from shapely import box

from spatialoyster.landscape.transport import carriers
from tests.model_files import eddy, mesh, metres, regular, roms, saved, steady
from tests.support import X0, Y0, layer, prepared_of, square

RING = [square(x, y, 1000) for x, y in ((3000, 0), (0, 3000), (-3000, 0), (0, -3000), (6000, 1000))]
BASIN = box(-4000, -3000, 4000, 3000) - shapely.Point(1100, 400).buffer(700) - box(-1010, -4000, -1000, 1500)
# One to a cell of the grid, so that each has one depth.
CELLS = [box(x, y, x + 500, y + 500) for x in range(-4000, 4000, 500) for y in range(-3000, 3000, 500)]
TILES = [tile for tile in shapely.intersection(BASIN, CELLS) if tile.area]
SHORT = {"duration_days": 5}


@pytest.fixture
def prepared(tmp_path):
    def prepare(bars, file=None, layers=None, keys=None, **larvae):
        layers = {name: layer(shapes) for name, shapes in (layers or {}).items()}
        if file is not None:
            layers["currents"] = {"path": saved(file, tmp_path / "c.nc"), **(keys or {})}
        return prepared_of(layer(bars), layers=layers, larvae=larvae)

    return prepare


def shares(experiment, transport=None):
    area = experiment.landscape.productive_area
    return (transport or experiment.landscape.transport)(np.eye(len(area))) * area


@pytest.mark.parametrize("layers", [{}, {"land": [box(-1500, -1500, 1200, 1700)]}])
@pytest.mark.parametrize("depth", [None, lambda x, y: 7.0])
def test_a_uniform_flow_gives_what_the_stated_current_gives(prepared, layers, depth):
    found = prepared(RING, regular(steady(0.01, -0.004), count=9, depth=depth), layers, **SHORT)
    stated = prepared(RING, None, layers, current_east_m_per_s=0.01, current_north_m_per_s=-0.004, **SHORT)
    assert_allclose(shares(found), shares(stated), rtol=1e-5)


def test_beyond_the_model_the_nearest_flow_goes_on_and_that_is_said(prepared):
    found = prepared(RING, regular(steady(0.01, 0), half=4000, count=9), **SHORT)
    assert_allclose(shares(found), shares(prepared(RING, current_east_m_per_s=0.01, **SHORT)), rtol=1e-5)
    assert "covers 80% of the bars" in "".join(found.findings.notes)
    assert "nearest water that it does reach and no tidal mixing: 5." in "".join(found.findings.warnings)


@pytest.mark.slow
def test_a_rotated_staggered_grid_and_meshes_give_the_transport_of_a_regular_grid(prepared):
    def transport(file):
        return shares(prepared(RING, file, diffusivity_m2_per_s=2, **SHORT))

    expected = transport(regular(eddy, half=15_000))
    # The eddy carries larvae anticlockwise.
    assert expected[0, 1] > 1.5 * expected[0, 3]
    for file in (roms(eddy, 37, 500), *(mesh(eddy, on, half=15_000) for on in ("node", "face", "scattered"))):
        assert_allclose(transport(file), expected, rtol=0.02, atol=2e-5)


def converging(x, y, hour):
    east, north = eddy(x, y, hour)
    return east + 0.05 - 2e-5 * x, north + 0.03 * np.sin(x / 700)


@pytest.mark.parametrize("depth", [None, lambda x, y: 6 + x / 1000])
def test_a_closed_basin_keeps_every_larva_and_has_no_false_sinks(prepared, depth):
    file = regular(converging, half=5000, count=21, depth=depth)
    experiment = prepared(TILES, file, {"water": [BASIN]})
    found, area = shares(experiment), experiment.landscape.productive_area
    assert_allclose(found.sum(axis=1), 1, rtol=1e-9)
    # Larvae that start evenly mixed through the water stay so, though the model's flow runs at the shore.
    volume = area * (1 if depth is None else np.array([depth(*tile.centroid.coords[0]) for tile in TILES]))
    assert_allclose(volume @ found, volume, rtol=1e-9 if depth is None else 0.01)
    assert "Mark with `open_boundary`" in "".join(experiment.findings.warnings)


def test_no_flow_carries_larvae_through_a_wall(prepared):
    sides = {"water": [box(-3000, 0, 120, 2000), box(125, 0, 3000, 2000)]}
    found = shares(prepared([square(-100, 1000), square(300, 1000)], regular(steady(0.2, 0), count=5), sides))
    assert found[0, 1] == found[1, 0] == 0 < found[0, 0]


def test_without_a_water_layer_the_models_land_blocks_larvae(prepared):
    file = regular(steady(0.01, 0), count=31)
    file = file.where(file["lon"] != file["lon"][15])
    found = shares(prepared([square(-2000, 0), square(2000, 0)], file, **SHORT))
    assert found[0, 1] == found[1, 0] == 0 < found[0, 0]


@pytest.mark.parametrize(("flow", "is_land"), [(steady(0, 0.01), True), (steady(0.01, 0), False)])
def test_a_bay_in_a_mesh_is_land_unless_the_flow_crosses_it(prepared, flow, is_land):
    file = mesh(flow, "face", half=10_000, count=21)
    x, y = (axis[file["corners"]].mean(axis=1) for axis in metres(file["grid_node_x"], file["grid_node_y"]))
    # The top row goes too, as its long thin triangles would close the bay into an island.
    file = file.isel(face=((abs(x) > 1000) | (y < -6000)) & (y < 9000))
    experiment = prepared([square(-2000, 3000), square(2000, 3000)], file, **SHORT)
    assert experiment.landscape.flow.land.contains(shapely.Point(X0, Y0)) == is_land
    assert "Add a water layer" in "".join(experiment.findings.warnings)


def test_a_tide_mixes_as_the_stated_rule_says_and_more_where_it_is_stronger(prepared):
    def tide(x, y, hour):
        return 0.2 * np.sin(2 * np.pi * hour / 12.5), 0

    mixing = 10 + 0.03 * 0.2 * (0.2 * 12.42 * 3600 / np.pi)
    expected = shares(prepared(RING, diffusivity_m2_per_s=mixing, **SHORT))
    assert_allclose(shares(prepared(RING, regular(tide, count=5), **SHORT)), expected, rtol=1e-3)
    flow = prepared(RING, regular(eddy, count=31), **SHORT).landscape.flow
    peak = 0.1 + 2e-6 * (flow.places[:, 0] - X0)
    assert_allclose(flow.mixing - 10, 0.03 * peak**2 * 12.42 * 3600 / np.pi, rtol=0.01)


@pytest.mark.parametrize("few_bars", [250, 0])
def test_each_year_has_its_own_transport_and_the_mean_is_theirs(prepared, monkeypatch, few_bars):
    monkeypatch.setattr(carriers, "_FEW_BARS", few_bars)
    hours = np.r_[np.arange(25), 365 * 24 + np.arange(25)]
    file = regular(lambda x, y, hour: (0.01 if hour < 100 else -0.01, 0), hours, "2017-07-01", count=5)
    experiment = prepared(RING, file, **SHORT)
    yearly, mean = experiment.landscape.yearly_transport, experiment.landscape.transport
    stated = [shares(prepared(RING, current_east_m_per_s=east, **SHORT)) for east in (0.01, -0.01)]
    for year in (2017, 2018, 2019):
        assert_allclose(shares(experiment, yearly.of_year(year, None)), stated[(year - 2017) % 2], rtol=1e-5)
    assert_allclose(shares(experiment), np.mean(stated, axis=0), rtol=1e-5)
    assert_allclose(mean.source_value(np.eye(5)), mean(np.eye(5)).T, rtol=1e-9)
