"""An edit belongs to what the user was editing, and what is shown is current."""

import threading

import pytest
from playwright.sync_api import expect

from spatialoyster.workbench import jobs
from tests.workbench.page import answered, click_bars, has_actions, has_scenarios, point_of, show
from tests.workbench.small_study import STUDY, User, write_study

pytestmark = pytest.mark.slow


@pytest.fixture
def other(served):
    """The same study, as another tab would edit it."""
    return User(served.session)


@pytest.fixture
def three(other):
    for position, name in enumerate(("Alpha", "Beta", "Gamma"), start=2):
        other("new_scenario")
        other("rename_scenario", scenario=position, name=name)


def held(monkeypatch, name):
    """Keeps a job from starting its work until the event is set."""
    release, work = threading.Event(), getattr(jobs, name)
    monkeypatch.setattr(jobs, name, lambda *arguments: release.wait(60) and work(*arguments))
    return release


def fill_in_shell(page, *bars):
    click_bars(page, *bars)
    page.click("#kind-shell")
    page.fill("#field-litres_per_m2", "500")
    expect(page.locator("#quote:not(.old) b")).to_be_visible()


def bars_of(other, scenario):
    return [action["bars"] for action in other("state", scenario=scenario)["actions"]]


def test_a_search_that_ends_moves_nothing(page, other, monkeypatch):
    release = held(monkeypatch, "find_plan")
    other.site(budget="450k")
    show(page, "shell")
    expect(page.locator("#job")).to_be_visible()
    fill_in_shell(page, 7, 8)
    page.select_option("#compare", label="Beside: status quo")
    release.set()
    expect(page.locator("#offer")).to_contain_text("The plan plants")
    expect(page.locator(".caption")).to_have_text(["Ashell", "Bstatus quo"])
    page.select_option("#compare", "")
    page.click("#apply")
    has_actions(page, 2)
    assert bars_of(other, 1)[1] == [7, 8]


def test_another_tabs_deletion_misleads_no_rename_and_no_form(three, page, open_tab, other):
    show(page, "Beta")
    fill_in_shell(page, 3)
    page.click("#rename")
    second = open_tab()
    show(second, "Alpha")
    second.click("#delete")
    has_scenarios(second, "Beta", "Gamma")
    page.fill("#naming input", "Bravo")
    page.keyboard.press("Enter")
    has_scenarios(page, "Bravo", "Gamma")
    page.click("#apply")
    has_actions(page, 1)
    assert (bars_of(other, 2), bars_of(other, 3)) == ([[3]], [])


def test_a_form_whose_scenario_is_deleted_says_so_and_an_idle_tab_keeps_up(three, page, other):
    other("save")
    expect(page.locator("#saved")).to_have_text("Saved in study.toml")
    show(page, "Beta")
    fill_in_shell(page, 3)
    other("delete_scenario", scenario=3)
    expect(page.locator("#saved")).to_have_text("Unsaved changes")
    expect(page.locator("#action-gone")).to_contain_text("has been deleted")
    page.click("#apply")
    has_scenarios(page, "Alpha", "Gamma", "new option")


def test_an_edit_outlasts_a_look_at_another_scenario(page, other):
    show(page, "shell")
    page.get_by_label("Edit Shell").click()
    page.fill("#field-litres_per_m2", "7")
    show(page, "status quo (baseline)")
    expect(page.locator("#apply")).to_have_text("Change it in “shell”")
    show(page, "shell")
    page.press("#field-litres_per_m2", "Enter")
    expect(page.locator("#actions li")).to_contain_text(["Bushels per acre: 7"])
    assert len(bars_of(other, 1)) == 1


def test_a_double_click_deletes_one_thing(three, page, other):
    other.add(1, "sanctuary", [0])
    for scenario, button, gone in (
        ("Beta", "#delete", "#scenario option"),
        ("shell", "[aria-label^=Remove]", "#actions li"),
    ):
        show(page, scenario)
        expect(page.locator("#saved")).to_have_text("Unsaved changes")
        left = page.locator(gone).count() - 1
        page.locator(button).first.hover()
        # The second click comes after the page has been redrawn.
        for count in (1, 2):
            page.mouse.down(click_count=count)
            page.mouse.up(click_count=count)
            expect(page.locator(gone)).to_have_count(left)
    page.evaluate("edits")
    assert other.names()[2:] == ["Alpha", "Gamma"] and bars_of(other, 1) == [[0]]


def test_no_pick_is_never_every_bar(page, other):
    page.click("#kind-sanctuary")
    page.click("#apply")
    expect(page.locator("#action-problem")).to_contain_text("No bars are picked")
    page.focus("#region")
    for key in ("ArrowDown", "Tab"):
        page.keyboard.press(key)
    page.click("#only-closed")
    expect(page.locator("#find-problem")).to_have_text("None of the picked bars is a sanctuary.")
    page.click("#apply")
    has_actions(page, 1)
    assert bars_of(other, 2) == [list(range(6))]


def test_a_grouped_rotation_takes_a_new_pick(page, other):
    other.add(1, "rotation", [], groups=[[6, 7], [8, 9]])
    show(page, "shell")
    page.get_by_label("Edit Rotation").click()
    expect(page.locator("#field-groups")).to_be_visible()
    click_bars(page, 10)
    page.click("#apply")
    expect(page.locator("#problem-groups")).to_contain_text("not a group yet")
    page.get_by_role("button", name="Use the pick").last.click()
    page.click("#apply")
    expect(page.locator("#action")).to_be_hidden()
    assert other("open_action", scenario=1, index=1)["values"]["groups"] == [[6, 7], [10]]


def test_a_scenario_follows_the_baselines_first_action(page, other):
    other("new_scenario")
    click_bars(page, 2)
    page.click("#kind-sanctuary")
    page.check("#in-baseline")
    page.click("#apply")
    has_actions(page, 1)
    show(page, "new option")
    expect(answered(page).locator("#figure-legal_harvest strong")).to_have_text("No change")


def test_an_open_form_survives_esc_in_the_search_box_and_is_not_called_saved(page):
    fill_in_shell(page, 1)
    page.fill("#find", "Ree")
    page.keyboard.press("Escape")
    expect(page.locator("#find")).to_have_value("")
    expect(page.locator("#field-litres_per_m2")).to_have_value("500")
    page.keyboard.press("Control+s")
    expect(page.locator("#message")).to_contain_text("The open form is not in the file")
    expect(page.locator("#saved")).to_have_text("The open form is not saved")


def test_outputs_tell_of_an_edit_meanwhile_and_link_to_each_other(page, other, monkeypatch):
    release = held(monkeypatch, "write_outputs")
    page.click("#outputs")
    expect(page.locator("#job")).to_be_visible()
    other("new_scenario")
    release.set()
    expect(page.locator("#message.bad")).to_contain_text("They lack the edits", timeout=120_000)
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="brief.html").click()
    with opened.value.expect_response("**/report.html") as report:
        opened.value.get_by_role("link", name="report.html").click()
    assert report.value.status == 200


def test_the_read_out_follows_the_year_and_an_old_answer_stays_faded(page, open_tab, served):
    page.mouse.move(*point_of(page, 2))
    expect(page.locator("#hover")).to_contain_text("in 2026")
    page.press("#year", "ArrowLeft")
    expect(page.locator("#hover")).to_contain_text("in 2025")
    served.stop()
    expect(page.locator("#message")).to_contain_text("The workbench has stopped")
    page.press("#year", "ArrowLeft")
    expect(page.locator("#figures")).to_have_css("opacity", "0.3")
    expect(page.locator("#hover")).not_to_contain_text(" in 20")
    page.close()
    open_tab.faults[:] = [fault for fault in open_tab.faults if "net::ERR_" not in fault]


class TestAStudysOwnChoices:
    @pytest.fixture
    def study_file(self, tmp_path):
        text = STUDY.replace("[study]", '[study]\nheadline = ["habitat", "spat_density"]')
        return write_study(
            tmp_path, text.replace("[siting]", "[siting]\nobjective = { adults = 2, harvest = 1 }")
        )

    def test_its_headline_orders_the_cards_and_its_mix_is_the_objective(self, page):
        cards = page.locator("#figures article").evaluate_all("cards => cards.map(card => card.id)")
        assert cards[1:4] == ["figure-habitat", "figure-spat_density", "figure-adult_density"]
        page.click("#kind-siting")
        expect(page.locator("#field-objective :checked")).to_have_text("The study's mix: adults 2, harvest 1")


def test_a_rare_change_is_not_called_none(page):
    figure = {"words": {"difference_p10": "0", "difference_p90": "0"}, "lower": 0}
    texts = [page.evaluate("figure => rangeText(figure, true)", figure | {"higher": n}) for n in (0, 2)]
    assert texts == ["No change", "Seldom changes"]
