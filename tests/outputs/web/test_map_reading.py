"""What could lead a reader of the map astray: links, labels, units, phones and paper."""

import io

import numpy as np
import pytest
import shapely
from matplotlib.colors import to_rgb
from matplotlib.image import imread
from playwright.sync_api import expect

from spatialoyster.outputs.colour_scales import WATER, scale_for
from spatialoyster.outputs.web.results_map import write_map
from spatialoyster.results.variables import MEASURES
from tests.hostile import HTML, SQL
from tests.support import layer, ports, row_of_bars, run_of, settle, shown_number, square

pytestmark = pytest.mark.slow


@pytest.fixture
def drawn(visit, tmp_path):
    def draw(results, *size):
        write_map(results, tmp_path / "map.html")
        return settle(visit(tmp_path / "map.html", *size))

    return draw


def test_a_shared_address_outlasts_a_slow_load(visit, estuary):
    page, link = visit(estuary / "map.html"), "#measure=habitat&year=2018&bar=007"
    page.context.new_cdp_session(page).send("Emulation.setCPUThrottlingRate", {"rate": 4})
    # Unpacking then outlasts the pause after which the address is written, however fast the machine.
    page.add_init_script("""const { arrayBuffer } = Response.prototype;
        Response.prototype.arrayBuffer = function () {
            return new Promise((done) => setTimeout(done, 400)).then(() => arrayBuffer.call(this));
        };""")
    page.goto("about:blank")
    page.goto((estuary / "map.html").as_uri() + link)
    assert settle(page).inner_text("#year-label") == "2018" and page.inner_text("#bar-name") == HTML
    page.wait_for_url("**measure=habitat&year=2018**bar=007*")


def test_no_name_lies_on_another_bar_and_a_click_on_a_name_opens_its_own(drawn):
    # A long, thin reef runs past a small bar, on the side where a name goes first.
    bars = layer([square(0, 0, 60), shapely.box(70, -1500, 260, 500)], id=["small", "long"])
    page = drawn(run_of(bars))
    names = page.evaluate("""oysterMap.bars.targets.filter(({ box }) => box.getSize().x > 20).map(({ bar, box }) => {
        const { x, y } = box.getCenter(), frame = oysterMap.map.getContainer().getBoundingClientRect();
        const under = [box.min.x, x, box.max.x]
            .some((at) => oysterMap.bars.holds(1 - bar, oysterMap.map.containerPointToLatLng([at, y])));
        return [oysterMap.data.names[bar], x + frame.left, y + frame.top, under];
    })""")
    assert "small" in [name for name, *_ in names]
    for name, x, y, on_another in names:
        page.mouse.click(x, y)
        assert settle(page).inner_text("#bar-name") == name and not on_another
        page.click("#close")


def test_a_side_by_side_card_names_its_scenarios(visit, estuary, estuary_results):
    page = settle(visit(estuary / "map.html"))
    page.select_option("#scenario", index=1)
    page.select_option("#beside", index=3)
    page.evaluate("oysterMap.select(0)")
    lines = [text.rpartition(": ") for text in settle(page).locator("#bar-value div").all_inner_texts()]
    assert [name for name, _, _ in lines] == [HTML, SQL]
    assert [shown_number(text) for _, _, text in lines] == pytest.approx(
        estuary_results.adult_density.values[1:, -1, 0], rel=0.005
    )
    assert page.locator("#facts dd").first.inner_text().startswith(f"{HTML}: ")


@pytest.mark.parametrize(
    ("units", "label", "m2"), [("customary", "acres", 4046.856), ("metric", "hectares", 1e4)]
)
def test_areas_are_in_the_studys_units_and_a_change_in_a_share_is_in_points(drawn, units, label, m2):
    close = [{"type": "sanctuary", "bars": {"ids": ["b1"]}}]
    results = run_of(row_of_bars(4), actions=close, study={"units": units})
    results["total_meets_target"] = results.total_meets_target.copy(data=np.full((2, 1, 6), 80_000.0))
    page = drawn(results)
    page.select_option("#scenario", index=1)
    page.select_option("#measure", label="Meets the restoration target")
    assert settle(page).inner_text("#caption-0 b") == f"{80_000 / m2:.3g} {label}"
    page.select_option("#measure", label="Open to harvest")
    assert settle(page).inner_text("#caption-0 p").endswith("75%, -25 points on the baseline")
    page.select_option("#measure", label="Legal harvest")
    page.fill("#year", "0")
    page.evaluate("oysterMap.select(1)")
    bushels, metric = results.legal_harvest.values[1, 0, 1], units == "metric"
    assert shown_number(settle(page).inner_text("#bar-value b")) == pytest.approx(
        bushels * (0.0459 if metric else 1), rel=0.006
    )
    assert page.inner_text("#bar-value b").endswith("m³" if metric else "bushels")


def test_on_a_phone_the_search_is_in_sight_and_a_new_card_opens_at_its_top(visit, estuary):
    page = settle(visit(estuary / "map.html", 360, 700))
    expect(page.locator("#find")).to_be_in_viewport(ratio=0.99)
    page.evaluate("oysterMap.select(0)")
    assert settle(page).evaluate("(byId('details').scrollTop = 90, byId('details').scrollTop)") > 0
    page.evaluate("oysterMap.select(1)")
    assert settle(page).evaluate("byId('details').scrollTop") == 0


def test_the_scale_bar_gives_way_to_a_ports_name(drawn):
    page = drawn(run_of(row_of_bars(2), layers={"ports": ports((0, 300))}))
    page.evaluate("""() => {
        const { map, data } = oysterMap, foot = L.point(40, map.getSize().y - 22);
        map.panBy(map.latLngToContainerPoint(data.ports[0].slice(1)).subtract(foot), { animate: false });
    }""")
    name, bar = (page.locator(part).bounding_box() for part in (".port", ".leaflet-control-scale"))
    assert name["y"] + name["height"] > bar["y"] and name["x"] + name["width"] < bar["x"]


def test_on_paper_the_legend_and_the_water_keep_their_colours(visit, estuary, estuary_results):
    page = settle(visit(estuary / "map.html"))
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    page.emulate_media(media="print")
    pixels = imread(io.BytesIO(page.screenshot()))[..., :3]
    for colour in (*scale_for(estuary_results, MEASURES["adult_density"], "difference").colours, WATER):
        assert (abs(pixels - to_rgb(colour)) < 0.004).all(axis=2).sum() > 60, colour
    page.evaluate("dispatchEvent(new Event('afterprint'))")
    assert page.locator("#printed").count() == 0
