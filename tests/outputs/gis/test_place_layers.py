"""Ports, footprints and years open as styled layers, and pages on A4."""

import geopandas as gpd
import pyogrio
import pytest

import spatialoyster
from spatialoyster.outputs.colour_scales import years_scale
from spatialoyster.results.geometry import polygons
from tests.outputs.gis.pictures import colour_at
from tests.support import layer, ports, row_of_bars, run_of, square, study_of

pytestmark = pytest.mark.slow
# Half on the first bar, and half on bare bottom.
SITE = layer([square(100, 0, 100)])


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    actions = [
        {"type": "shell", "footprint": SITE, "litres_per_m2": 60, "years": [2017]},
        {"type": "sanctuary", "bars": {"ids": ["b2"]}, "years": [2016, 2017]},
        {"type": "sanctuary", "bars": {"ids": ["b3"]}},
    ]
    results = run_of(row_of_bars(3), actions=actions, layers={"ports": ports((0, 600), (2000, 600))})
    spatialoyster.export(results, path := tmp_path_factory.mktemp("places") / "results.qgz")
    return results, path


def test_the_layers_hold_the_whole_footprint_and_the_years_open(written):
    package = written[1].with_suffix(".gpkg")
    (planting,) = gpd.read_file(package, layer="footprints").itertuples()
    assert planting.geometry.symmetric_difference(SITE.geometry[0]).area < 1
    assert (planting.scenario, planting.first_year, planting.area_m2) == ("acted", 2017, pytest.approx(1e4))
    assert gpd.read_file(package, layer="final_2_acted")["years_open"].tolist()[:3] == [6, 4, 0]


def test_classes_of_years_are_whole_and_name_never_and_always():
    scale = years_scale("", 26)
    assert scale.labels == ["none", "1 to 6", "7 to 13", "14 to 19", "20 to 25", "all 26"]
    assert scale.classify([0, 1, 6, 7, 25, 26]).tolist() == [0, 1, 1, 2, 4, 5]


def test_each_has_a_page_in_its_colours_and_every_page_fits_a4(written, qgis, tmp_path):
    results, project = written
    pages = {name[3:]: page for name, (page,) in qgis("layouts", project, tmp_path, "100", "1", "A4").items()}
    assert all(page["mm"] == pytest.approx([297, 210]) and not page["off_page"] for page in pages.values())
    scale, years = years_scale("", 6), pages["How many years is each bar open? (A4)"]
    centres = polygons(results).centroid[1:3]
    assert [colour_at(years, at.x, at.y) for at in centres] == [
        scale.colours[k] for k in scale.classify([4, 0])
    ]
    landings = pages["Which ports gain, and which lose? (A4)"]
    east = colour_at(landings, results.port_x.values[1], results.port_y.values[1])
    assert (results.port_legal_harvest[1] - results.port_legal_harvest[0]).values[..., 1].mean() < 0
    assert int(east[1:3], 16) > int(east[5:7], 16) + 60, "a loss is orange"
    assert "Footprints" in pages["Where do the footprints lie? (A4)"]["legend"]


def test_a_programme_has_styles_and_pages_for_its_years_and_what_is_firm(qgis, tmp_path):
    siting = {"years": [2017, 2018], "budget_per_year": 30_000}
    found = spatialoyster.site(study_of(row_of_bars(3), siting=siting), objective="adults")
    spatialoyster.write_siting(found, tmp_path)
    stored = pyogrio.read_dataframe(tmp_path / "siting.gpkg", layer="layer_styles").query(
        "f_table_name == 'plan'"
    )
    assert stored["styleName"].tolist() == ["default", "Years", "Firm or provisional"]
    pages = {
        name[3:]: own[0]
        for name, own in qgis("layouts", tmp_path / "siting.qgz", tmp_path, "100", "1").items()
    }
    assert pages["When is each site planted?"]["legend"] == ["2017", "2018"]
    centres = found.plan.centroid
    colours = [colour_at(pages["Which sites are firm?"], at.x, at.y) for at in centres]
    assert colours == [{"firm": "#f28500", "provisional": "#9ecae1"}[each] for each in found.plan["status"]]
    assert len(set(colours)) == 2
