import numpy as np
import pytest
from matplotlib.image import imread

import spatialoyster
from tests.hostile import HTML, SCENARIOS
from tests.support import row_of_bars, run_of, shown_number


def test_the_scorecard_matches_the_results(visit, estuary, estuary_results):
    page = visit(estuary / "report.html")
    rows = page.locator(".scorecard").first.locator("tbody tr")
    assert rows.locator("th").all_inner_texts() == SCENARIOS
    adults, cell = estuary_results.total_adults.values[..., -1], rows.nth(1).locator("td").first
    gain = np.median(adults[1] - adults[0])
    assert shown_number(cell.inner_text()) == pytest.approx(np.median(adults[1]), rel=0.005)
    assert shown_number(cell.locator("b").inner_text()) == pytest.approx(gain, rel=0.005)
    low, high = map(shown_number, cell.locator("small").first.inner_text().split(" to "))
    assert 0 < low < gain < high and cell.get_attribute("class") == "better"
    assert page.title() == page.inner_text("h1") == HTML
    page.get_by_text("parameters and their sources").click()
    assert set(page.locator("#parameters td:nth-child(4)").all_inner_texts()) == {
        "published",
        "calibrated",
        "assumed",
    }
    assert page.evaluate("[...document.images].map(image => image.naturalWidth)") == [2400] * 10
    assert page.pdf().startswith(b"%PDF")


def test_cases_run_every_scenario_at_their_own_area(estuary, estuary_results):
    initial = estuary_results.case_adults.isel(year=0, scenario=0, replicate=0)
    assert estuary_results.case_productive_area.values == pytest.approx([1e5, 4e5])
    assert initial[1] / initial[0] == pytest.approx(4)
    assert "in every case." in (estuary / "report.html").read_text(encoding="utf-8")


def test_figures_are_at_print_size(estuary):
    assert [imread(path).shape[1] for path in (estuary / "figures").iterdir()] == [2400] * 10


def test_it_says_when_replicates_cannot_tell_scenarios_apart(tmp_path):
    # Mirror-image closures differ only by luck.
    scenarios = [{"name": b, "actions": [{"type": "sanctuary", "bars": {"ids": [b]}}]} for b in ("b1", "b2")]
    results = run_of(row_of_bars(2), scenarios=scenarios, study={"stochastic": True, "replicates": 4})
    spatialoyster.write_results(results, tmp_path)
    assert "Adult oysters: “b1” and “b2”. About" in (tmp_path / "report.html").read_text(encoding="utf-8")
