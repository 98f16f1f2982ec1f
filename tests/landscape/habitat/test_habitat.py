import numpy as np
import pytest
import rasterio
from affine import Affine
from numpy.testing import assert_allclose
from shapely import box

from tests.support import X0, Y0, layer, prepared_of, refusal_of, row_of_bars, run_of, write_raster

BAR = layer([box(0, -100, 100, 0)], id=["a"])
# The north-west quarter has 20 L/m2, the north-east 10, and the south none.
QUARTERS = np.kron([[20.0, 10], [0, 0]], np.ones((5, 5)))


def habitat(path, bars=BAR, tables=None, **keys):
    return prepared_of(bars, layers={"habitat": {"path": path, **keys}}, **tables or {}).landscape.habitat


def facts(found):
    return found.productive_area[0], found.litres_per_m2[0], found.coverage[0]


def test_bare_bottom_is_not_productive_unless_asked(tmp_path):
    path = write_raster(tmp_path / "s.tif", QUARTERS)
    assert_allclose(facts(habitat(path)), (5000, 15, 1))
    assert_allclose(facts(habitat(path, tables={"landscape": {"productive": "polygon"}})), (10_000, 7.5, 1))


def test_a_bar_smaller_than_a_cell_is_weighted_by_covered_fraction(tmp_path):
    found = habitat(write_raster(tmp_path / "s.tif", QUARTERS), layer([box(47, -14, 51, -12)]))
    assert_allclose(facts(found), (8, 17.5, 1), rtol=1e-6)


def test_south_up_scaled_and_multi_band_rasters_read_alike(tmp_path):
    corner = layer([box(0, -70, 80, 0)])
    south_up = write_raster(tmp_path / "up.tif", QUARTERS[::-1], transform=Affine(10, 0, X0, 0, 10, Y0 - 100))
    turned = write_raster(tmp_path / "turned.tif", QUARTERS.T, transform=Affine(0, 10, X0, -10, 0, Y0))
    scaled = write_raster(tmp_path / "scaled.tif", (QUARTERS * 10 + 50).astype("int16"))
    with rasterio.open(scaled, "r+") as raster:
        raster.scales, raster.offsets = [0.1], [-5]
    bands = write_raster(tmp_path / "bands.tif", [QUARTERS + 1, QUARTERS])
    for path, keys in ((south_up, {}), (turned, {}), (scaled, {}), (bands, {"band": 2})):
        assert_allclose(facts(habitat(path, corner, **keys)), (4000, (50 * 20 + 30 * 10) / 80, 1), rtol=1e-6)
    assert "2 bands" in refusal_of(BAR, layers={"habitat": bands})


@pytest.mark.slow
@pytest.mark.parametrize(
    ("gap", "tag", "keys"),
    [(np.nan, None, {}), (-9999, -9999, {}), (-9999, None, {}), (-88, None, {"nodata": -88})],
)
def test_unsurveyed_is_not_zero(tmp_path, gap, tag, keys):
    path = write_raster(tmp_path / "s.tif", np.where(QUARTERS > 0, QUARTERS, gap), nodata=tag)
    assert_allclose(facts(habitat(path, **keys)), (10_000, 15, 0.5))
    assert_allclose(facts(habitat(path, unsurveyed_litres_per_m2=0, **keys)), (5000, 15, 0.5))


def test_bars_partly_or_wholly_off_the_raster_are_reported(tmp_path):
    bars = layer([box(50, -50, 150, 0), box(500, 0, 600, 100)], id=["half", "off"])
    found = prepared_of(bars, layers={"habitat": write_raster(tmp_path / "s.tif", QUARTERS)})
    assert_allclose(found.landscape.habitat.coverage, [0.5, 0])
    assert_allclose(found.landscape.habitat.litres_per_m2, [10, 10])
    assert any(
        warning.startswith("Wholly unsurveyed") and "off" in warning for warning in found.findings.warnings
    )


def test_an_unusual_untagged_nodata_value_is_refused(tmp_path):
    path = write_raster(tmp_path / "s.tif", np.where(QUARTERS > 0, QUARTERS, -88))
    assert "-88 to 20" in refusal_of(BAR, layers={"habitat": path})


def test_raster_classes_and_backscatter_breaks(tmp_path):
    path = write_raster(tmp_path / "s.tif", QUARTERS.astype("uint8"))
    assert_allclose(facts(habitat(path, classes={"20": 8, "10": 0, "0": 2})), (7500, 4, 1))
    assert_allclose(facts(habitat(path, breaks=[10, 15], values=[0, 3, 9])), (5000, 6, 1))
    message = refusal_of(BAR, layers={"habitat": {"path": path, "classes": {"20": 8}}})
    assert "'0' (5,000 m2), '10' (2,500 m2)" in message


def test_class_polygons_are_weighted_by_area_and_overlaps_count_once():
    shapes = [box(-50, -100, 60, 0), box(60, -100, 80, 0), box(0, -10, 10, 0), box(900, 0, 950, 50)]
    polygons = layer(shapes, kind=["Shell ", "mud", "reef", "elsewhere"]).to_crs(4326)
    found = habitat(polygons, field="kind", classes={"shell": 10, "mud": 0, "reef": 70})
    assert_allclose(facts(found), (7500, 11, 0.8), rtol=1e-5)
    message = refusal_of(
        BAR, layers={"habitat": {"path": polygons, "field": "kind", "classes": {"shell": 10}}}
    )
    assert "'mud' (2,000 m2), 'reef' (100 m2)" in message


def test_planning_cells_keep_the_area_and_the_litres(tmp_path):
    values = np.random.default_rng(1).choice([0, 4, 9, np.nan], (10, 10))
    path = write_raster(tmp_path / "s.tif", values)
    whole, cells = habitat(path), habitat(path, tables={"landscape": {"cell_size_m": 30}})
    assert len(cells.coverage) > 8
    assert cells.productive_area.sum() == pytest.approx(whole.productive_area[0])
    assert cells.productive_area @ cells.litres_per_m2 == pytest.approx(
        whole.productive_area @ whole.litres_per_m2
    )


def test_productive_area_scales_by_region_then_overall_and_habitat_can_be_downgraded():
    bars = {"path": row_of_bars(3, zone=["053", "053", "137"]), "region": "zone"}
    regions = {"53": {"productive_area_ha": 2}, "137": {"habitat_factor": 0.5}}
    found = prepared_of(
        bars, regions=regions, landscape={"total_productive_area_km2": 0.03}
    ).landscape.habitat
    assert_allclose(found.productive_area, [5000, 5000, 20_000])
    assert_allclose(found.litres_per_m2, [5, 5, 2.5])


def test_a_bare_bar_can_be_planted():
    bars = {"path": row_of_bars(3, litres=[10, 0, 0]), "habitat": "litres"}
    results = run_of(
        bars, actions=[{"type": "shell", "bars": {"ids": ["b2"]}, "years": [2017], "litres_per_m2": 25}]
    )
    assert_allclose(results.productive_area, [4e4, 4e4, 0])
    assert results.habitat.sel(year=2017, bar="b2").values.tolist() == [0, 0.2 * 25]
    assert results.adult_density.sel(scenario="acted", year=2018, bar="b2") > 0


def test_scaling_warns_of_an_overfull_polygon_or_moves_the_excess():
    bars = {"path": row_of_bars(3, share=[1, 0.5, 0.25]), "productive_share": "share"}
    for within, expected_ha in ((False, [6, 3, 1.5]), (True, [4, 4, 2.5])):
        found = prepared_of(
            bars, landscape={"total_productive_area_km2": 0.105, "scale_within_polygons": within}
        )
        assert_allclose(found.landscape.habitat.productive_area / 1e4, expected_ha)
        assert any("exceeds polygon area" in text for text in found.findings.warnings) != within
    too_much = {"total_productive_area_km2": 0.13, "scale_within_polygons": True}
    assert "cover only 0.12 km2" in refusal_of(bars, landscape=too_much)
