import re
from pathlib import Path

import folium
import pytest
from playwright.sync_api import expect
from xstatic.pkg import leaflet

import spatialoyster
from tests.hostile import HTML, SCENARIOS
from tests.support import row_of_bars, run_of


def bars_of(chart):
    layers = [
        x for x in chart._children.values() if isinstance(x, folium.GeoJson) and x.layer_name != "Ports"
    ]
    return [feature["properties"] for feature in layers[-1].data["features"]]


def test_it_is_a_folium_map_of_the_chosen_view_that_takes_more_layers(estuary_results):
    chart = spatialoyster.explore(estuary_results, "habitat", SCENARIOS[1], 2019, "difference")
    expected = estuary_results.habitat_difference.sel(scenario=SCENARIOS[1], year=2019).values
    assert type(chart) is folium.Map and [bar["value"] for bar in bars_of(chart)] == pytest.approx(expected)
    assert bars_of(chart)[0]["shown"] == f"+{expected[0]:.3g} L/m²"
    folium.Marker([38.6, -76.1], tooltip="our dock").add_to(chart)
    assert spatialoyster.explore(estuary_results, map=chart) is chart and "our dock" in chart._repr_html_()
    assert [bar["value"] for bar in bars_of(chart)] == pytest.approx(
        estuary_results.adult_density.values[0, -1]
    )


def test_it_follows_the_studys_units():
    results = run_of(row_of_bars(2), study={"units": "metric"})
    bar = bars_of(spatialoyster.explore(results, "legal_harvest", year=2016))[0]
    assert bar["value"] == pytest.approx(0.0459 * results.legal_harvest.values[0, 0, 0], rel=1e-3)
    assert bar["shown"].endswith(" m³")


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        ({"measure": "adult"}, "adult_density"),
        ({"year": 1492}, "no year 1492"),
        ({"view": "difference"}, "no difference from itself"),
        ({"measure": "meets_target", "view": "chance"}, "no view 'chance'"),
    ],
)
def test_what_is_not_there_is_refused(estuary_results, asked, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        spatialoyster.explore(estuary_results, **asked)


def test_in_a_browser_names_stay_text(estuary_results, visit, tmp_path):
    names = [HTML, "{{ 6 * 7 }} {% raw %}", "`${alert(1)}` \\", "</script>"]
    results = estuary_results.assign(bar_name=("bar", names)).assign_coords(scenario=names[1:])
    chart = spatialoyster.explore(results, scenario=names[2])
    folium.LayerControl(collapsed=False).add_to(chart)
    # folium fetches its libraries, and this browser has no network.
    chart.default_js, chart.default_css, library = [], [], Path(leaflet.BASE_DIR)
    head = f"<style>{(library / 'leaflet.css').read_text()}</style><script>{(library / 'leaflet.js').read_text()}</script>"
    text = chart.get_root().render().replace("<head>", f"<head><link rel=icon href=data:,>{head}")
    (tmp_path / "map.html").write_text(re.sub(r"url\(images/.*?\)", "none", text), encoding="utf-8")
    page = visit(tmp_path / "map.html")
    assert f"{names[2]}, 2021" in page.inner_text(".oyster-legend") and HTML in page.inner_text(
        ".oyster-legend"
    )
    assert names[2] in page.inner_text(".leaflet-control-layers")
    for i, name in enumerate(names):
        page.locator("path").nth(1 + i).dispatch_event("mouseover")
        expect(page.locator(".leaflet-tooltip").last).to_contain_text(name)
