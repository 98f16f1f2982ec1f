import re
from dataclasses import replace

import numpy as np
import pytest

import spatialoyster
from spatialoyster.outputs.web.siting_map import write_siting_map
from tests.hostile import FORMULA, HTML, SQL
from tests.support import row_of_bars, settle, shown_number, study_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def siting():
    return spatialoyster.site(study_of(row_of_bars(3, name=[HTML, SQL, FORMULA])), 30_000)


def written(siting, survey_next, folder):
    write_siting_map(replace(siting, survey_next=survey_next), folder / "map.html")
    return folder / "map.html"


def test_the_plans_sites_are_listed_and_lead_to_their_cards(siting, visit, tmp_path):
    page, site = settle(visit(written(siting, None, tmp_path))), siting.plan.iloc[0]
    assert page.locator("#list-plan button").count() == len(siting.plan)
    page.click("#list-plan button")
    assert page.inner_text("#bar-name") == site["name"]
    assert page.inner_text("#bar-value").endswith(f"for ${site['cost']:,.0f}.")
    assert "treatment" not in page.inner_text("#facts").lower() and "Cost" not in page.inner_text("#facts")
    assert page.locator("#show-survey_next").count() == 0


def test_the_best_places_to_survey_are_listed_and_outlined(siting, visit, tmp_path):
    best = siting.candidates.iloc[[2, 0, 1]].assign(
        rank=[1, 2, 3], expected_gain=[900.0, 400, 9], expected_dollars=[4500, np.nan, 45]
    )
    page = settle(visit(written(siting, best, tmp_path)))
    assert page.locator("#list-survey_next button").all_text_contents() == [
        f"{FORMULA} a day of sampling is worth $4,500 of planting",
        f"{HTML} a day of sampling adds 400 to the expected gain",
    ]
    before = page.locator("#frame-0").screenshot()
    page.check("#show-survey_next")
    assert page.locator("#frame-0").screenshot() != before
    assert page.evaluate("[0, 1, 2].filter(oysterMap.bars.outlines[0].has)") == [0, 2]


def test_a_plan_of_closures_leaves_no_earlier_ledger_rows(tmp_path):
    (tmp_path / "ledger_rows.csv").write_text("bar,year\nb1,2017\n")
    spatialoyster.write_siting(spatialoyster.site(study_of(row_of_bars(3)), max_harvest_loss=0.6), tmp_path)
    assert not (tmp_path / "ledger_rows.csv").exists()


def test_every_page_of_a_metric_plan_is_metric(visit, tmp_path):
    plan = spatialoyster.site(study_of(row_of_bars(3), study={"units": "metric"}), 30_000, "harvest")
    spatialoyster.write_siting(plan, tmp_path)
    brief, report, chart = (
        visit(tmp_path / f"{name}.html") for name in ("brief", "siting_report", "siting_map")
    )
    settle(chart).click("#list-plan button")
    # The report's assumptions give each parameter in the unit of its source.
    texts = [
        brief.inner_text("body"),
        report.text_content("body").rpartition("Assumptions")[0],
        chart.inner_text("body"),
    ]
    assert all("m³" in text and not re.search("acre|bushel|mile", text, re.I) for text in texts)
    assert shown_number(chart.locator("#facts dd").first.inner_text()) == pytest.approx(
        0.0459 * plan.plan["gain"][0], rel=0.006
    )
