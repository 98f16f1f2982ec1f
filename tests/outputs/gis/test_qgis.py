import json
import shutil
import subprocess
import sys

import pytest

from spatialoyster.outputs.colour_scales import NOTHING, WATER, scale_for
from spatialoyster.results.variables import MEASURES
from tests.hostile import FORMULA, HTML, SCENARIOS, SQL
from tests.outputs.gis.pictures import colours
from tests.support import ROOT, row_of_bars


@pytest.fixture(scope="module")
def moved(estuary, qgis, tmp_path_factory):
    folder = shutil.copytree(estuary, tmp_path_factory.mktemp("moved") / "é space")
    return folder, qgis("project", folder / "results.qgz", folder)


def test_the_moved_project_opens_with_grouped_valid_styled_layers(moved):
    folder, found = moved
    assert (found["crs"], found["title"]) == ("EPSG:32618", f"{HTML} (illustrative data)")
    assert found["groups"]["Scenarios"] == [f"{i}. {name}" for i, name in enumerate(SCENARIOS, start=1)]
    for layer in found["layers"]:
        assert layer["valid"] and layer["source"].startswith(str(folder)), layer
        assert layer["renderer"] != "graduatedSymbol" or layer["by"] in layer["aliases"]
    assert {(x["name"], x["features"]) for x in found["layers"] if x["by"] and not x["timed"]} == {
        ("In 2021", 4),
        ("Landings by port", 1),
    }


def test_the_project_opens_on_the_largest_difference_in_its_class_colours(moved, estuary_results):
    scale = scale_for(estuary_results, MEASURES["adult_density"], "difference")
    totals = estuary_results.total_adults.isel(year=-1).mean("replicate").values
    values = estuary_results.adult_density_difference.values[abs(totals - totals[0]).argmax(), -1]
    expected = {scale.colours[k] for k in scale.classify(values)}
    assert len(expected) > 1
    assert colours(moved[0] / "project.png") & {*scale.colours, WATER} == expected | {WATER}


def test_the_temporal_controller_steps_through_the_years(moved, estuary_results):
    folder, found = moved
    for frame, year in zip(found["frames"], estuary_results.year.values, strict=False):
        expected = estuary_results.adult_density.sel(scenario=SQL, year=year).values
        assert frame == [
            [year, name, SQL, value]
            for name, value in zip([HTML, FORMULA, SQL, "tiny"], expected, strict=True)
        ]
    assert sum(map(bool, found["frames"])) == 6
    assert colours(folder / "frame_0.png") != colours(folder / "frame_5.png")


def test_the_geopackage_and_netcdf_open_alone(estuary, qgis):
    names = ("bars", "final_1_status_quo", "timeline_1_status_quo")
    addresses = [f"{estuary}/results.gpkg|layername={name}" for name in names]
    bars, final, timeline, netcdf = qgis(
        "sources", *addresses, f"{estuary}/results.nc|layername=bar_geometry"
    )
    assert (bars["fill"], bars["aliases"]["productive_area"]) == (NOTHING, "Productive area (m²)")
    assert (final["by"], final["timed"], final["aliases"]["legal_harvest"]) == (
        "adult_density",
        False,
        "Legal harvest (bushels)",
    )
    assert (timeline["by"], timeline["timed"], timeline["features"]) == ("adult_density", True, 24)
    assert (netcdf["valid"], netcdf["crs"], netcdf["features"]) == (True, "EPSG:32618", 4)
    assert {"productive_area", "bar_name"} <= set(netcdf["aliases"])


def test_the_zipped_plugin_runs_sites_advises_and_loads(qgis, tmp_path):
    subprocess.run([sys.executable, ROOT / "gis" / "package.py", tmp_path], check=True)
    row_of_bars(3).to_file(tmp_path / "bars.gpkg")
    (tmp_path / "my study.toml").write_text('[study]\nyears = 4\n[layers.bars]\npath = "bars.gpkg"')
    (tmp_path / "bad.toml").write_text('[layers.bars]\npath = "absent.gpkg"')
    options = {"STUDY": str(tmp_path / "my study.toml"), "REPLICATES": 2, "OUTPUT": str(tmp_path / "out")}
    yearly = ROOT / "tests" / "fixtures" / "advice_1" / "study.toml"
    calls = [
        ("run", options),
        ("load", {"RESULTS": str(tmp_path / "out" / "results.gpkg"), "YEARLY": True}),
        ("site", options | {"BUDGET": 30_000, "OBJECTIVE": 0}),
        ("run", options | {"STUDY": str(tmp_path / "bad.toml")}),
        ("advise", {"STUDY": str(yearly), "REPLICATES": 5, "OUTPUT": str(tmp_path / "advice")}),
    ]
    ran, loaded, sited, refused, advised = qgis(
        "plugin", tmp_path / "spatialoyster_qgis.zip", tmp_path / "plugins", *map(json.dumps, calls)
    )
    assert [(x["name"], x["features"], x["by"]) for x in ran] == [("final_1_status_quo", 3, "adult_density")]
    assert [(x["features"], x["timed"]) for x in loaded] == [(15, True)]
    assert sorted((x["name"], x["features"]) for x in sited) == [("candidates", 3), ("plan", 1)]
    assert "absent.gpkg: There is no such file" in refused
    assert {x["name"]: x["renderer"] for x in advised}["places"] == "RuleRenderer"
    assert (tmp_path / "advice" / "advice.html").exists()
