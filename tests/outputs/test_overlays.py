import geopandas as gpd
import numpy as np
import pytest
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.results.overlays import Field, Overlay, overlays_in
from tests.hostile import HTML
from tests.model_files import regular, saved, steady
from tests.support import X0, Y0, command, row_of_bars, run_of, settle

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Results with a current to the east-north-east, and a further overlay of points."""
    folder = tmp_path_factory.mktemp("overlays")
    path = saved(regular(steady(0.008, 0.006), count=5), folder / "c.nc")
    results = run_of(row_of_bars(3), layers={"currents": path}, larvae={"duration_days": 5})
    fields = {"label": Field("Label", np.array([HTML])), "count": Field("Count", np.array([12.0]))}
    samples = Overlay("samples", "Samples", "points", "#aa3377", np.array([[X0 + 500.0, Y0]]), fields, True)
    spatialoyster.write_results(results.assign(samples.variables()), folder / "out")
    return folder / "out"


def coloured(path, colour):
    return (abs(imread(path)[..., :3] - to_rgb(colour)) < 0.03).all(axis=2)


def test_overlays_come_back_from_the_netcdf_and_are_in_the_geopackage(folder):
    currents, samples = overlays_in(spatialoyster.open_results(folder / "results.nc"))
    assert list(samples.fields["label"].values) == [HTML]
    arrows = gpd.read_file(folder / "results.gpkg", layer="currents")
    assert_allclose(arrows.get_coordinates(), currents.places)
    assert_allclose(arrows[["east", "north", "speed", "bearing"]] / [0.008, 0.006, 0.01, 53.13], 1, rtol=1e-4)


def test_the_map_draws_arrows_the_way_of_the_flow_and_keeps_text_as_text(folder, visit):
    page = settle(visit(folder / "map.html"))
    find = "Object.values(oysterMap.map._layers).find((layer) => layer.options.color === '#14427a')"
    east, south = page.evaluate(
        f"() => {{ const [a, b] = {find}.getLatLngs()[0].map((p) => oysterMap.map.project(p)); return [b.x - a.x, b.y - a.y]; }}"
    )
    assert np.degrees(np.arctan2(east, -south)) == pytest.approx(53, abs=0.5)
    page.uncheck("#show-currents")
    assert page.evaluate(f"() => {find} === undefined")
    page.evaluate(
        "() => oysterMap.map.eachLayer((layer) => layer.options.fillColor === '#aa3377' && layer.openTooltip())"
    )
    assert page.inner_text(".leaflet-tooltip") == f"Label: {HTML}\nCount: 12"


def test_qgis_draws_both_overlays(folder, qgis):
    found = {layer["name"]: layer for layer in qgis("project", folder / "results.qgz", folder)["layers"]}
    assert found["Residual currents"]["valid"] and found["Samples"]["features"] == 1
    assert (
        coloured(folder / "project.png", "#14427a").any()
        and coloured(folder / "project.png", "#aa3377").any()
    )


def test_check_says_what_was_understood_and_draws_the_flow(folder, tmp_path):
    row_of_bars(3).to_file(tmp_path / "bars.gpkg")
    text = f'[layers]\nbars = "bars.gpkg"\ncurrents = "{(folder.parent / "c.nc").as_posix()}"\n'
    (tmp_path / "study.toml").write_text(text)
    outcome = command("check", tmp_path / "study.toml", "-o", tmp_path)
    said = " ".join(outcome.err.split())
    assert all(
        part in said for part in ("2020-07-01 to 2020-07-02", "100% of the bars", "typically 0.01 m/s")
    )
    assert coloured(tmp_path / "check.png", "#14427a").sum() > 1000
