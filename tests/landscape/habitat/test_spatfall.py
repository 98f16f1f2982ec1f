import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

from tests.support import layer, prepared_of, refusal_of, row_of_bars, square, write_raster


def facts(spatfall, bars=None, layers=None, **tables):
    layers = {"spatfall": spatfall} | (layers or {})
    return prepared_of(row_of_bars(3) if bars is None else bars, layers=layers, **tables).model.facts


def test_points_are_spread_by_the_inverse_square_of_distance(tmp_path):
    points = layer(shapely.points([(0, 0), (0, 0), (3000, 0)])).to_crs(4326).geometry
    rows = [f"{p.x},{p.y},{value}" for p, value in zip(points, (45.9, 137.7, 459), strict=True)]
    (tmp_path / "index.csv").write_text("\n".join(["longitude,latitude,spat per bushel", *rows]))
    assert_allclose(
        facts(tmp_path / "index.csv")["local_set"], [2, (4 * 2 + 10) / 5, (2 + 4 * 10) / 5], rtol=1e-4
    )


def test_a_station_beyond_a_spit_counts_for_little():
    land = layer([shapely.box(400, -9000, 600, 9000)])
    stations = layer(shapely.points([(-1500, 0), (700, 0)]), index=[1, 9])
    found = facts({"path": stations, "unit": "per litre"}, layers={"land": land})["local_set"]
    assert found[0] < 1.1 and found[1] > 8.9


def test_polygons_and_rasters_give_the_mean_over_each_bar(tmp_path):
    halves = layer([shapely.box(-200, -200, 0, 200), shapely.box(0, -200, 1200, 200)], spat_per_litre=[1, 5])
    assert_allclose(facts(halves, row_of_bars(2))["local_set"], [3, 5])
    raster = write_raster(tmp_path / "set.tif", [[1.0, 5, 5, 5, 5, 5, 5]] * 2, cell=200, west=-200, north=200)
    assert_allclose(facts(raster)["local_set"], [3, 5, (3 + 4 * 5) / 5])


def test_the_best_source_wins():
    bars = {"path": row_of_bars(3, 5000, zone=list("aab")), "region": "zone"}
    spatfall = {"path": layer([square(0, 0)], spat_per_litre=[7]), "reach_m": 1000}
    tables = {"regions": {"a": {"spat_per_litre": 4}}, "environment": {"salinity_ppt": 15.0}}
    found = facts(spatfall, bars, **tables)
    assert found["set_source"].tolist() == ["the spatfall layer", "the region's value", "salinity"]
    assert_allclose(found["local_set"], [7, 4, 2.2 * np.exp(0.18 * 3)])
    assert facts(spatfall, bars, parameters={"spat_per_litre": 9}, **tables)["local_set"][2] == pytest.approx(
        9
    )


def test_a_relative_index_keeps_the_studys_mean():
    index = layer([square(0, 0), square(1000, 0)], index=[100, 300])
    assert_allclose(facts({"path": index, "unit": "relative"}, row_of_bars(2))["local_set"], [1.1, 3.3])


@pytest.mark.parametrize(
    ("fields", "place", "words"),
    [
        ({"a": [1], "b": [2]}, 0, "which field"),
        ({"a": [-1]}, 0, "out of range"),
        ({"a": [1]}, 40_000, "no value within"),
    ],
)
def test_a_doubtful_layer_is_refused(fields, place, words):
    assert words in refusal_of(
        row_of_bars(1), layers={"spatfall": layer([shapely.Point(place, 0)], **fields)}
    )


def test_a_row_of_totals_has_no_place_and_is_left_out(tmp_path):
    point = layer(shapely.points([(0, 0)])).to_crs(4326).geometry[0]
    rows = ["longitude,latitude,spat per litre", *[f"{point.x},{point.y},4"] * 3]
    (tmp_path / "index.csv").write_text("\n".join([*rows, f"{3 * point.x},{3 * point.y},12"]))
    assert_allclose(facts(tmp_path / "index.csv")["local_set"], 4)
