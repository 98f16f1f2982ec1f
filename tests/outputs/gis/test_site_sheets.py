"""The atlas, and the GPX and KML of the sites."""

import html

import geopandas as gpd
import numpy as np
import pyogrio
import pytest
import shapely

import spatialoyster
from spatialoyster.outputs.gis.siting.corners import MOST_CORNERS, corners_of, degrees_and_minutes
from spatialoyster.outputs.gis.siting.layers import write_siting_gis
from spatialoyster.outputs.gis.siting.sheets import sheet_layers
from tests.outputs.gis.pictures import colour_at
from tests.support import X0, Y0, layer, row_of_bars, square, study_of, write_raster

pytestmark = pytest.mark.slow

NAMES = ["[% 6 * 7 %] $CURRENT_DATE", "<b>O'Brien</b> & $[name] ]]>"]
SHAPES = [square(0, 0, 200), square(1000, 0, 400) - square(1100, 100, 50)]


@pytest.mark.parametrize(
    ("degrees", "sides", "text"),
    [
        (38.5, "NS", "38° 30.000' N"),
        (-76.0999999, "EW", "076° 06.000' W"),
        (-33.9999999, "NS", "34° 00.000' S"),
    ],
)
def test_positions_read_as_on_a_plotter(degrees, sides, text):
    assert degrees_and_minutes(degrees, sides) == text


def test_a_rectangle_has_four_corners_clockwise_from_the_north_west():
    found = corners_of(shapely.box(0, 0, 300, 100).segmentize(10))
    assert found.places.tolist() == [[0, 100], [300, 100], [300, 0], [0, 0]]
    assert found.outward.tolist() == pytest.approx([315, 45, 135, 225]) and found.error_m < 1e-9


def test_a_ragged_site_states_how_far_its_corners_stray():
    angles = np.linspace(0, 2 * np.pi, 500, endpoint=False)
    site = shapely.Polygon((900 + 200 * np.sin(13 * angles))[:, None] * np.c_[np.cos(angles), np.sin(angles)])
    found = corners_of(site)
    strays = shapely.distance(shapely.points(site.exterior.coords), shapely.LinearRing(found.places))
    assert len(found.names) == MOST_CORNERS and 100 < strays.max() <= found.error_m + 1e-6


def test_a_site_in_many_parts_lists_the_largest():
    found = corners_of(
        shapely.MultiPolygon([shapely.box(500 * i, 0, 500 * i + 50 + i, 50) for i in range(7)])
    )
    assert (found.parts, found.parts_listed, found.names[:5]) == (7, 5, ["A1", "A2", "A3", "A4", "B1"])
    assert found.places[0].tolist() == [3000, 50]


def test_a_sheet_does_not_make_up_a_depth_or_a_dock():
    treatments = [{"type": "spat_on_shell", "spat_per_m2": 100}]
    study = study_of(layer([square(0, 0, 200)]), siting={"treatments": treatments})
    sheet = sheet_layers(spatialoyster.site(study, 1e6, workers=1))[0].iloc[0]
    assert sheet["depth"].startswith("Not known") and sheet["haul"] == "Not known"
    assert sheet["task"].startswith("Plant 4 million spat on ")


def test_a_closure_has_a_sheet_with_nothing_to_plant():
    found = spatialoyster.site(study_of(row_of_bars(3)), max_harvest_loss=0.9, workers=1)
    sheets = sheet_layers(found)[0]
    assert sheets["task"].str.startswith("Close to harvest from").all() and set(sheets["quantity"]) == {
        "None"
    }


@pytest.fixture(scope="module")
def sited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sheets")
    # The first site is 2 m deep in its western half and 4 m in its eastern.
    cells = np.tile(np.r_[[-2.0] * 5, [-4.0] * 15], (10, 1))
    depth = write_raster(folder / "depth.tif", cells, cell=100, west=-500, north=500)
    siting = {
        "depth": {"path": depth, "positive": "up"},
        "treatments": [{"type": "shell", "litres_per_m2": 25}],
        "locked_in": {"ids": ["a", "b"]},
    }
    bars = layer(SHAPES, id=["a", "b"], name=NAMES)
    study = study_of(bars, siting=siting, study={"name": NAMES[0], "illustrative": NAMES[1]})
    found = spatialoyster.site(study, 1e7, workers=1)
    write_siting_gis(found, folder)
    return folder, found.plan


def test_the_atlas_has_a_sheet_for_each_site(sited, qgis):
    folder, plan = sited
    on_a4 = qgis("layouts", folder / "siting.qgz", folder, "30", "1", "A4")
    assert on_a4["Site sheets (atlas) (A4)"][0]["mm"] == pytest.approx([210, 297])
    assert not any(page["off_page"] for (page,) in on_a4.values())
    layouts = qgis("layouts", folder / "siting.qgz", folder)
    (schedule,) = layouts.pop("Schedule by year (atlas)")
    assert not schedule["off_page"] and schedule["labels"]["Title"] == "Schedule for 2017"
    assert schedule["labels"]["Cost"].split() == [f"${cost:,.0f}" for cost in plan["cost"]]
    assert "21,786 bushels" in schedule["labels"]["Quantity"] and NAMES[0] in schedule["labels"]["Name"]
    assert len(layouts) >= 4 and all(
        p["legend"] and not p["off_page"] for pages in layouts.values() for p in pages
    )
    sheets = layouts["Site sheets (atlas)"]
    for number, (sheet, site) in enumerate(zip(sheets, plan.itertuples(), strict=True), start=1):
        labels, frame = sheet["labels"], shapely.box(*sheet["maps"]["Map"]["extent"])
        assert labels["Title"] == f"Site {number} of 2: {site.name}"
        assert labels["Study"].startswith("ILLUSTRATIVE") and labels["Study"].endswith(NAMES[0])
        assert NAMES[1] in labels["Credits"] and ("1 gap" in labels["Boundary"]) == (site.bar == "b")
        assert frame.contains(site.geometry) and frame.area < 4 * site.geometry.area
        x, y = site.geometry.centroid.coords[0]
        assert colour_at(sheet, x, y, "Locator") != "#ffffff" != colour_at(sheet, x, y)
        assert colour_at(sheet, *site.geometry.bounds[:2]) == "#111111"
    labels = sheets[plan["bar"].tolist().index("a")]["labels"]
    # 25 L on each of 40,000 m2 is 1,000 m3, and a cubic yard is 0.7646 m3.
    assert labels["Quantity"].startswith("1,308 cubic yards (1,000 m³)") and labels["Material"] == "Shell"
    assert labels["Area"] == "9.88 acres (4 ha): the whole site"
    assert labels["Depth"].startswith("Mean 9.8 ft (3.0 m), least 6.5 ft (2.0 m)")

    def degrees(column):
        return np.array(
            [float(a[:-1]) + float(b[:-1]) / 60 for a, b, _ in map(str.split, column.splitlines())]
        )

    read = gpd.GeoSeries.from_xy(-degrees(labels["Longitude"]), degrees(labels["Latitude"]), crs=4326)
    offsets = read.to_crs(plan.crs).get_coordinates().to_numpy() - (X0, Y0)
    assert abs(offsets - [[-100, 100], [100, 100], [100, -100], [-100, -100]]).max() < 1.5


def test_gpx_and_kml_hold_the_sites_with_text_as_text(sited):
    folder, plan = sited
    marks, tracks = (gpd.read_file(folder / "sites.gpx", layer=name) for name in ("waypoints", "tracks"))
    assert marks["name"].tolist() == [f"S{n}{end}" for n in (1, 2) for end in ("", "-1", "-2", "-3", "-4")]
    assert [text.splitlines()[0] for text in marks["desc"].dropna()] == plan["name"].tolist()
    assert marks.to_crs(plan.crs).distance(plan.union_all()).max() < 0.05
    assert tracks.to_crs(plan.crs).length.sum() == pytest.approx(800 + 1600 + 200, abs=0.2)
    sites = gpd.read_file(folder / "sites.kml", layer="Sites").rename(columns=str.lower).to_crs(plan.crs)
    assert (sites.hausdorff_distance(plan) < 0.05).all()
    first = [text.split("<br>")[0] for text in sites["description"]]
    assert [html.unescape(text) for text in first] == plan["name"].tolist() and not {"<", "$"} & set(
        "".join(first)
    )
    released = {
        "candidates",
        "plan",
        "options",
        "order_quantities",
        "gain",
        "budget_curve",
        "trade_off",
        "about",
    }
    assert released <= set(pyogrio.list_layers(folder / "siting.gpkg")[:, 0])
