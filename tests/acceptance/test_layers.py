import geopandas as gpd
import numpy as np
import pytest
import rasterio
import shapely
from numpy.testing import assert_allclose
from pyproj import Geod
from rasterio.features import geometry_mask

import spatialoyster
from spatialoyster.results.geometry import polygons
from tests.acceptance.choptank import real_choptank
from tests.support import prepared_of, refusal_of, screen_point, settle, shown_number


@pytest.fixture(scope="module")
def choptank(shared, tmp_path_factory):
    closure = {"type": "sanctuary", "bars": {"regions": [537]}, "poaching": 0}
    study = real_choptank(
        shared, scenarios=[{"name": "all open"}, {"name": "close Broad Creek", "actions": [closure]}]
    )
    folder = tmp_path_factory.mktemp("real")
    spatialoyster.write_results(spatialoyster.run(study), folder)
    return folder, spatialoyster.open_results(folder / "results.nc")


def test_the_real_choptank_runs_from_its_2015_abundances(shared, choptank):
    _, results = choptank
    legal = gpd.read_file(shared / "choptank" / "natural_oyster_bars.geojson")
    on_the_globe = abs(
        Geod(ellps="WGS84").geometry_area_perimeter(shapely.orient_polygons(legal.union_all()))[0]
    )
    assert results.area.sum() == pytest.approx(on_the_globe, rel=0.002)
    first = results.isel(scenario=0, year=0, replicate=0).sel(region=["053", "437", "537"])
    assert_allclose(first.region_market / 1e6, [53.0, 40.1, 38.9], atol=0.06)
    broad_creek = results.sel(region="537")
    assert broad_creek.region_harvest[0].sum() > 0 == broad_creek.region_harvest[1].sum()
    assert (broad_creek.region_adults[1, :, -1] > broad_creek.region_adults[0, :, -1]).all()


def test_real_water_distances_are_never_under_the_straight_line(choptank):
    _, results = choptank
    ports = shapely.multipoints(np.column_stack([results.port_x, results.port_y]))
    detour = results.port_distance.values / polygons(results).representative_point().distance(ports).values
    assert np.quantile(detour, 0.01) > 0.9999 and 1 <= np.median(detour) < 1.2 and 2 < detour.max() < 10


def test_the_real_map_works(visit, choptank):
    folder, results = choptank
    page = settle(visit(folder / "map.html"))
    page.select_option("#scenario", index=0)
    page.mouse.click(*screen_point(settle(page), polygons(results), 700))
    assert shown_number(settle(page).inner_text("#bar-value b")) == float(
        f"{results.adult_density.values[0, -1, 700]:.3g}"
    )


@pytest.fixture(scope="module")
def survey(shared):
    """The authors' class polygons, and a grid of 60 m bars over them."""
    classes = gpd.read_file(shared / "elsewhere" / "sidescan_classes.shp").to_crs(32617)
    west, south, east, north = classes.total_bounds
    cells = [
        shapely.box(x, y, x + 60, y + 60)
        for x in np.arange(west, east, 60)
        for y in np.arange(south, north, 60)
    ]
    return classes, gpd.GeoDataFrame(geometry=cells, crs=32617)


def test_real_class_polygons_give_the_area_of_their_hard_bottom(shared, survey):
    classes, bars = survey
    source = {
        "path": shared / "elsewhere" / "sidescan_classes.shp",
        "field": "id",
        "unsurveyed_litres_per_m2": 0,
    }
    assert "'4' (" in refusal_of(bars, layers={"habitat": source | {"classes": {"1": 0, "2": 5}}})
    found = prepared_of(
        bars, layers={"habitat": source | {"classes": {"1": 0, "2": 5, "3": 0, "4": 0, "5": 5}}}
    ).landscape
    shapes = classes.make_valid()
    hard, soft = (shapes[classes["id"].isin([2, 5]) == wanted].union_all() for wanted in (True, False))
    assert (hard - soft).area * 0.9999 <= found.productive_area.sum() <= hard.area * 1.0001
    assert found.habitat.coverage @ bars.area == pytest.approx((hard | soft).area, rel=1e-4)


def test_a_real_mosaic_is_cut_by_backscatter_breaks(shared, survey):
    path, bars = shared / "elsewhere" / "sidescan_mosaic.tif", survey[1]
    source = {
        "path": path,
        "band": 1,
        "nodata": 0,
        "breaks": [90, 150],
        "values": [0, 4, 12],
        "unsurveyed_litres_per_m2": 0,
    }
    found = prepared_of(bars, layers={"habitat": source}).landscape.habitat
    with rasterio.open(path) as raster:
        inside = geometry_mask(bars.to_crs(raster.crs).geometry, raster.shape, raster.transform, invert=True)
        values, cell = raster.read(1)[inside], raster.res[0] * raster.res[1]
    assert found.productive_area @ found.litres_per_m2 == pytest.approx(
        cell * (4 * (values >= 90) + 8 * (values >= 150)).sum(), rel=0.005
    )
    assert found.coverage.min() == 0 and found.coverage.max() == 1
