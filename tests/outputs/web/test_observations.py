"""The survey on the map."""

import numpy as np
import pytest

from spatialoyster.outputs.web import observations
from spatialoyster.outputs.web.results_map import write_map
from spatialoyster.results.geometry import polygons
from tests.hostile import HTML
from tests.landscape.survey.surveys import samples, survey_layer
from tests.support import row_of_bars, run_of, screen_point, settle, shown_number

pytestmark = pytest.mark.slow

ADULTS = "Observed small and market oysters"


@pytest.fixture(scope="module")
def results():
    """Adults are small and market oysters together, so twice these counts. The run starts in 2016."""
    table = samples(
        ("b1", 2014, [5, 15]), ("b1", 2016, [20, 30, 40]), ("b2", 2015, [4]), ("b1", 2017, [900, 900])
    )
    return run_of(row_of_bars(3, name=[HTML, "Hotel", "Dry Bar"]), layers={"survey": survey_layer(table)})


@pytest.fixture
def page(results, visit, tmp_path):
    write_map(results, tmp_path / "map.html")
    return settle(visit(tmp_path / "map.html"))


def card(page, results, bar):
    page.mouse.click(*screen_point(page, polygons(results), bar))
    texts = settle(page).locator("#facts > *").all_inner_texts()
    return dict(zip(texts[::2], texts[1::2], strict=True))


def test_a_card_shows_the_survey_up_to_the_start_beside_the_run(page, results):
    facts, dots = card(page, results, 0), page.locator("#chart circle")
    assert dots.all_text_contents() == ["2014: 20 (samples: 2)", "2016: 60 (samples: 3)"]
    assert (facts[ADULTS], facts["Samples at last survey"]) == ("60 per m² in 2016", "3")
    assert shown_number(facts["Usual spat set on old shell"]) == pytest.approx(
        results["local_set"].values[0], rel=0.005
    )
    assert facts["Where that spat set comes from"] == results["set_source"].values[0]
    # The dots and the simulated line share their axes.
    (_, low), (x, high) = ([float(dot.get_attribute(name)) for name in ("cx", "cy")] for dot in dots.all())
    start = np.array(page.get_attribute("#chart polyline", "points").split()[0].split(","), float)
    assert start[0] == pytest.approx(x)
    assert 20 + 40 * (start[1] - low) / (high - low) == pytest.approx(
        results["adult_density"].values[0, 0, 0], rel=0.01
    )


def test_a_bar_without_samples_says_so(page, results):
    facts = card(page, results, 2)
    assert facts["The start rests on"] == "predicted" and ADULTS not in facts
    assert page.locator("#chart circle").count() == 0


def test_the_surveys_rings_leave_each_bar_in_sight_and_keep_names_text(page, results):
    def middles():
        spots = [screen_point(page, polygons(results), bar) for bar in range(3)]
        return [page.screenshot(clip={"x": x - 3, "y": y - 3, "width": 6, "height": 6}) for x, y in spots]

    ringed, whole = middles(), page.locator("#frame-0").screenshot()
    page.mouse.move(*screen_point(page, polygons(results), 0))
    assert page.inner_text(".leaflet-tooltip").startswith(f"Place: {HTML}")
    page.uncheck("#show-surveyed")
    page.uncheck("#show-unsurveyed")
    page.wait_for_selector(".leaflet-tooltip", state="detached")
    assert middles() == ringed and page.locator("#frame-0").screenshot() != whole


def test_a_vast_survey_loses_its_earliest_years_and_the_page_says_so(results, monkeypatch, tmp_path):
    monkeypatch.setattr(observations, "_MOST_OBSERVATIONS", 2)
    survey, _ = observations.survey_by_place(results)
    assert survey["observed"]["spat_density"]["rows"][0] == [[2016, 30, pytest.approx(5.77), 3]]
    write_map(results, tmp_path / "map.html")
    assert "It shows the survey from 2015 on." in (tmp_path / "map.html").read_text("utf-8")
