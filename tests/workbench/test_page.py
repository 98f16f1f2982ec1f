"""The workbench's main jobs, in Chromium and Firefox."""

import pytest
from playwright.sync_api import expect

import spatialoyster
from tests.hostile import HTML
from tests.support import shown_number
from tests.workbench.page import answered, has_actions, point_of, show
from tests.workbench.small_study import STUDY

pytestmark = [pytest.mark.slow, pytest.mark.parametrize("open_tab", ["browser", "firefox"], indirect=True)]


def test_draw_a_sanctuary_plant_undo_reload_and_save_gives_the_numbers_of_run(page, study_file):
    (west, y), (east, _) = point_of(page, 1), point_of(page, 3)
    page.click("#draw")
    page.mouse.move(west - 20, y - 25)
    page.mouse.down()
    for corner in ((east + 20, y - 25), (east + 20, y + 25), (west - 20, y + 25)):
        page.mouse.move(*corner, steps=2)
    page.mouse.up()
    expect(page.locator("#picked")).to_contain_text("3 bars")
    page.click("#kind-sanctuary")
    page.click("#apply")
    has_actions(page, 1)

    page.mouse.click(*point_of(page, 7))
    page.click("#kind-shell")
    page.fill("#field-litres_per_m2", "2,00")
    expect(page.locator("#problem-litres_per_m2")).to_contain_text("is not a number")
    page.reload()
    expect(page.locator("#field-litres_per_m2")).to_have_value("2,00")
    page.fill("#field-litres_per_m2", "2,000")
    expect(page.locator("#quote")).to_contain_text("$")
    quoted = page.inner_text("#quote b")
    page.click("#apply")
    has_actions(page, 2)
    page.click("#all")
    page.click("#kind-mortality")
    page.fill("#field-fraction", "50%")
    page.click("#apply")
    has_actions(page, 3)
    page.click("#undo")
    has_actions(page, 2)
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved in study.toml")
    page.reload()
    answered(page)

    study = spatialoyster.load_study(study_file)
    assert study_file.read_text().startswith(STUDY) and "bushels_per_acre = 2000" in study_file.read_text()
    assert [action.bars.ids for action in study.scenarios[2].actions] == [["b2", "b3", "b4"], ["b8"]]
    results = spatialoyster.run(study).sel(scenario=["status quo", "new option"])
    by_future = {
        "adult_density": results["total_adults"].isel(year=-1),
        "legal_harvest": results["total_legal_harvest"].mean("year"),
    }
    for name, totals in by_future.items():
        shown = page.inner_text(f"#figure-{name} strong").replace("\u2212", "-").split(" to ")
        expected = (totals[1] - totals[0]).quantile([0.1, 0.9]).values
        assert [shown_number(text) for text in shown] == [
            pytest.approx(float(f"{value:.3g}")) for value in expected
        ]
    assert (
        page.inner_text("#figure-cost strong")
        == quoted
        == f"${results['total_cost'][1, 0].sum().item():,.0f}"
    )
    mapped = results["adult_density_difference"][1, -1].values
    assert page.evaluate("panes[0].values") == pytest.approx(mapped, rel=1e-3, abs=1e-3)


def test_a_scenario_is_made_named_and_compared_by_keyboard_and_its_text_stays_text(page, study_file):
    def tab_to(name):
        # Tabbing past the end would leave the page for Firefox's own toolbar.
        before = "id => document.activeElement.compareDocumentPosition(byId(id)) & Node.DOCUMENT_POSITION_PRECEDING"
        key = "Shift+Tab" if page.evaluate(before, name) else "Tab"
        for _ in range(80):
            page.keyboard.press(key)
            if page.evaluate("document.activeElement.id") == name:
                return
        pytest.fail(f"Tab never reaches {name}")

    def type_in(text):
        page.keyboard.insert_text(text)
        page.keyboard.press("Enter")

    tab_to("region")
    for key in ("ArrowDown", "ArrowDown", "Enter"):
        page.keyboard.press(key)
    tab_to("find")
    type_in(HTML)
    expect(page.locator("#picked")).to_contain_text("7 bars")
    tab_to("kind-sanctuary")
    page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    has_actions(page, 1)
    page.keyboard.press("Control+z")
    has_actions(page, 0)
    page.keyboard.press("Control+y")
    has_actions(page, 1)
    tab_to("rename")
    page.keyboard.press("Enter")
    type_in("shell")
    expect(page.locator("#naming [data-for=name]")).to_contain_text("used twice")
    page.keyboard.press("Control+a")
    type_in(HTML)
    expect(page.locator("#caption-0")).to_have_text(HTML)
    tab_to("compare")
    page.keyboard.press("End")
    expect(page.locator("#caption-1")).to_have_text("Bshell")
    expect(answered(page).locator("#figure-legal_harvest strong")).to_have_count(2)

    study_file.write_text(STUDY + "# changed meanwhile\n")
    page.keyboard.press("Control+s")
    page.get_by_role("button", name="Save as a copy").press("Enter")
    expect(page.locator("#saved")).to_have_text("Saved in study-copy-1.toml")
    saved = spatialoyster.load_study(study_file.with_name("study-copy-1.toml")).scenarios[2]
    assert saved.name == HTML and saved.actions[0].bars.ids == ["b1", "b7", "b8", "b9", "b10", "b11", "b12"]


def test_a_budget_spent_on_bars_drawn_by_keyboard_gives_a_plan_that_can_be_edited(page):
    page.keyboard.press("d")
    # In place of many arrow keys: the corners of a box round the second and third bars of the south creek.
    for bar, north, east in ((7, 1, -1), (8, 1, 1), (8, -1, 1), (7, -1, -1)):
        lat, lng = page.evaluate("bar => setting.place.centres[bar]", bar)
        page.evaluate(
            "at => void panes[0].map.panTo(at, { animate: false })", [lat + north / 300, lng + east / 300]
        )
        page.keyboard.press("Enter")
    page.keyboard.press("Enter")
    expect(page.locator("#picked")).to_contain_text("2 bars")
    page.click("#kind-siting")
    page.fill("#field-budget", "lots")
    page.keyboard.press("Enter")
    expect(page.locator("#problem-budget")).to_contain_text("is not a number")
    page.fill("#field-budget", "1M")
    page.keyboard.press("Enter")
    expect(page.locator("#offer")).to_contain_text("The plan plants 2 sites")
    page.get_by_role("button", name="Show the plan").click()
    page.get_by_label("Edit Shell").first.click()
    expect(page.locator("#picked")).to_contain_text("1 bar,")
    page.fill("#field-litres_per_m2", "7")
    page.keyboard.press("Enter")
    expect(page.locator("#actions li").first).to_contain_text("Litres per m²: 7")
    has_actions(page, 2)


def test_a_footprint_is_drawn_and_a_rule_is_written_as_sentences(page, study_file):
    show(page, "shell")
    page.click("#kind-substrate")
    page.click("#draw-footprint")
    (west, y), (east, _) = point_of(page, 7), point_of(page, 8)
    middle = (west + east) / 2
    for corner in ((-12, -12), (12, -12), (12, 12), (-12, 12), (-12, -12)):
        page.mouse.click(middle + corner[0], y + corner[1])
    page.fill("#field-height_m", "6")
    expect(page.locator("#quote")).to_contain_text("tons: material $")
    page.click("#apply")
    has_actions(page, 2)
    expect(answered(page).locator(".plantings tr")).to_have_count(3)
    page.mouse.click(middle, y)
    page.click("#kind-sanctuary")
    page.click("#field-until .add")
    page.select_option("#field-until [name=either]", "above")
    page.fill("#field-until input", "300")
    page.select_option("#field-until [name=measure]", "habitat")
    expect(page.locator("#field-until input")).to_have_value("")
    page.select_option("#field-until [name=measure]", "")
    page.fill("#field-until input", "300")
    page.select_option("#field-until [name=unit]", "bags per acre")
    page.click("#apply")
    expect(page.locator("#actions li").last).to_contain_text(
        "market density is above 300 bags per acre in each bar"
    )
    page.click("#all")
    page.click("#kind-quota")
    page.select_option("#fields > .sentence [name=either]", "share")
    page.fill("#fields > .sentence input", "10%")
    page.click("#apply")
    has_actions(page, 4)
    expect(answered(page).locator("#figure-collapse")).to_contain_text("%")
    expect(page.locator("#figure-years-open strong")).to_have_text("7 of 7")
    expect(page.locator(".ports tr")).to_have_count(3)
    page.click("#save")
    expect(page.locator("#saved")).to_have_text("Saved in study.toml")
    _, reef, closure, quota = spatialoyster.load_study(study_file).scenarios[1].actions
    assert len(reef.outline) == 4 and reef.height_m == pytest.approx(6 * 0.3048)
    assert closure.bars.ids[0].endswith("(bare)") and closure.until[0].above == 300 and quota.share == 0.1


def test_a_programme_is_stepped_through_and_a_site_dropped(page):
    page.click("#all")
    page.click("#kind-siting")
    for name, text in (("budget", ""), ("years", "2021-22"), ("budget_per_year", "250k")):
        page.fill(f"#field-{name}", text)
    page.click("#apply")
    page.get_by_role("button", name="Show the plan").click()
    page.click("#plan-2022")
    expect(page.locator("#plan-year")).to_contain_text("2022: 1 site for $")
    fresh = answered(page).evaluate("[...panes[0].marks.fresh]")
    assert fresh == page.evaluate("study.plan.sites.at(-1).bars")
    page.click("#dropped-0")
    page.click("#replan")
    page.get_by_role("button", name="Show the plan").click()
    expect(page.locator("#plan-words")).to_contain_text("the first plan")
    assert fresh not in page.evaluate("study.plan.sites.map(site => site.bars)")
