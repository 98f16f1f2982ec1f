import geopandas as gpd
import numpy as np
import pytest
import shapely
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.siting.zone import footprints_in
from spatialoyster.core.problems import Findings
from spatialoyster.landscape.bars import read_bars
from spatialoyster.study.file.load import revised
from tests.support import X0, Y0, layer, row_of_bars, square, study_of, write_raster

pytestmark = pytest.mark.slow

ZONE = shapely.box(0, 500, 1000, 1100)
STONE = [{"type": "substrate", "height_m": height, "closed_seasons": "all"} for height in (0.1, 0.4)]


def study(zone=ZONE, site_ha=4, layers=None, **siting):
    zone = {"path": layer([zone]), "site_ha": site_ha}
    return study_of(row_of_bars(2), layers=layers, siting={"zone": zone, "max_sites_per_year": 2} | siting)


def footprints(**keys):
    asked = study(**keys)
    shapes = np.array(list(footprints_in(asked.siting.zone, read_bars(asked, Findings())).values()))
    return shapely.transform(shapes, lambda xy: xy - [X0, Y0])


@pytest.mark.parametrize("degrees", [0, 30])
def test_squares_fill_a_zone_without_overlap(degrees):
    shapes = footprints(zone=(zone := shapely.affinity.rotate(ZONE, degrees)))
    assert len(shapes) == 15 and zone.buffer(0.01).covers(shapely.union_all(shapes))
    assert_allclose([*shapely.area(shapes), shapely.union_all(shapes).area / 15], 4e4)


def test_a_narrow_zone_gets_oblongs_and_bars_and_land_get_none():
    assert len(footprints(zone=shapely.box(0, 500, 1700, 610))) == 4
    land = shapely.box(300, 300, 700, 2000)
    shapes = footprints(zone=shapely.box(-200, -200, 1200, 700), layers={"land": layer([land])})
    assert len(shapes) > 8 and shapely.intersection(shapely.union_all(shapes), land | square(0, 0)).area < 1


def test_sites_keep_their_distance_from_lines_points_and_polygons():
    others = [shapely.LineString([(500, 0), (500, 2000)]), shapely.Point(0, 1100), square(1000, 500, 50)]
    distances = [100 * 0.3048, 250, 10]
    keys = [{"distance_feet": 100}, {"distance_m": 250}, {"distance_m": 10}]
    shapes = footprints(
        exclude=[{"path": layer([shape])} | key for shape, key in zip(others, keys, strict=True)]
    )
    assert len(shapes) >= 7 and (shapely.distance(shapes[:, None], others).min(axis=0) > distances).all()


def test_sites_lie_wholly_on_the_bottom_asked_for(tmp_path):
    kinds = layer([shapely.box(-50, 0, 450, 2000), shapely.box(450, 0, 2000, 2000)], kind=["Sand", "mud"])
    raster = write_raster(tmp_path / "kinds.tif", [[3] * 10 + [7] * 20] * 30, cell=50, west=-50, north=1500)
    for bottom in ({"path": kinds, "field": "kind", "values": ["sand"]}, {"path": raster, "values": [3]}):
        shapes = footprints(bottom=bottom)
        assert len(shapes) == 6 and shapely.total_bounds(shapes)[2] <= 450


def test_depth_and_clearance_choose_the_place_and_the_height(tmp_path):
    # From west to east: too shallow, room for the low reef only, room for both, too deep, and not sounded.
    depth = write_raster(tmp_path / "d.tif", [[1.0, 2.3, 3, 9, np.nan]] * 3, cell=200, north=1100)
    rules = {"path": depth, "positive": "down", "min_m": 1.5, "max_m": 6, "clearance_m": 2}
    found = spatialoyster.site(study(depth=rules, treatments=STONE), workers=1)
    assert sorted(found.candidates["depth_m"].round(1)) == [2.3] * 3 + [3] * 3
    allowed = found.options.merge(found.candidates[["bar", "depth_m"]])
    assert allowed.groupby(allowed["depth_m"].round(1))["treatment"].nunique().tolist() == [1, 2]
    assert sorted(found.candidates["rank"]) == [1, 2, 3, 4, 5, 6]
    assert set(found.plan["treatment"]) == {"stone, 0.4 m high; closed for good"}


def test_the_plan_runs_without_its_zone_and_is_planned_again_from_its_ledger(tmp_path):
    asked = study(years=[2017, 2018], treatments=[STONE[1] | {"cover": 0.5, "spat_per_m2": 100}])
    spatialoyster.write_siting(found := spatialoyster.site(asked, workers=1), tmp_path)
    planned = spatialoyster.load_study(tmp_path / "plan.toml")
    results = spatialoyster.run(planned)
    assert planned.siting.zone is None and results.cost[1].sum() == pytest.approx(found.plan["cost"].sum())
    assert (results.closed[1, -1] - results.closed[0, -1]).sum() == 4
    ledger = built = (
        gpd.read_file(tmp_path / "siting.gpkg", layer="ledger_rows").query("year == 2017").to_crs(4326)
    )
    assert built.to_crs(found.plan.crs).area.tolist() == pytest.approx([2e4] * 4)
    assert set(found.plan["closed_until"]) == {"for good"}
    again = spatialoyster.site(
        revised(asked, {"study": {"start_year": 2017}, "layers": {"plantings": {"path": ledger}}})
    )
    assert set(again.plan["year"]) == {2018} and not set(again.plan["bar"]) & set(built["bar"])
    assert set(again.candidates.query("excluded == 'planted too recently'")["bar"]) == set(built["bar"])


def test_a_reef_that_is_drawn_is_set_beside_the_zones_best_and_must_lie_in_the_zone():
    def judged(shape):
        plan = layer([shape], year=[2017], material=["stone"], height_inches=[6])
        return spatialoyster.site(study(), plan=plan, workers=1)

    across, best = judged(shapely.box(0, 690, 1000, 710)), spatialoyster.site(study(), workers=1)
    assert across.judgement.best_gain["gain"][0] == pytest.approx(best.gain["gain"][0])
    assert not across.judgement.broken_rules and across.plan["treatment"][0] == "stone, 6 in high"
    assert judged(square(500, 1500)).judgement.broken_rules == ["Outside the zone: drawn 1."]


def test_bars_compete_only_if_asked_and_stone_is_the_default():
    alone, both = (spatialoyster.site(study(with_bars=flag), workers=1) for flag in (False, True))
    assert (len(alone.candidates), len(both.candidates)) == (15, 17) and set(alone.plan["material"]) == {
        "stone"
    }


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"site_ha": 100}, "No site of that area fits"),
        ({"site_ha": 0.01}, "room for 6,000 sites; the limit is 5,000"),
        ({"zone": square(0, 0, 300)}, r"No position suits: \d+ on mapped bars"),
        ({"exclude": [{"path": layer([shapely.Point(0, 0)])}]}, "Give `distance_m`"),
        ({"layers": {"sites": layer([square(0, 0, 50)])}}, "both give the candidates"),
    ],
)
def test_a_zone_that_gives_no_site_says_why(keys, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        spatialoyster.site(study(**keys))
