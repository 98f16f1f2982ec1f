import re

import numpy as np
import pytest

import spatialoyster
from spatialoyster.outputs.brief.consequences import who_loses
from spatialoyster.outputs.brief.scenarios import summary_of
from spatialoyster.study.file.load import revised
from tests.hostile import HTML, SQL, hostile_study
from tests.support import ROOT, layer, row_of_bars, run_of, square, study_of

NUMBER = r"([+-]?[\d,.]*\d(?: million| billion)?)"
SHELL = {"type": "shell", "bars": {"ids": ["b1"]}, "years": [2017], "litres_per_m2": 60}
CLOSE = {"type": "sanctuary", "bars": {"ids": ["b1"]}}


def numbers(pattern, text):
    """Those that stand where `pattern` has a #."""
    found = re.search(re.escape(pattern).replace(r"\#", NUMBER), text)
    assert found, text
    words = [
        group.replace(",", "").replace(" million", "e6").replace(" billion", "e9") for group in found.groups()
    ]
    return pytest.approx([float(word) for word in words], rel=0.006)


def on_one_page(page):
    pages = [len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) for paper in ("Letter", "A4")]
    return pages == [1, 1] and len(page.inner_text("body").split()) < 700


@pytest.fixture(scope="module")
def results():
    scenarios = [
        {"name": "as is"},
        {"name": "plant", "actions": [SHELL]},
        {"name": "close", "actions": [CLOSE]},
    ]
    bars = {
        "path": layer([square(0, 0, 800), square(2000, 0, 800)], id=["b1", "b2"], zone=["West", "East"]),
        "region": "zone",
    }
    # Rates that are stated keep the futures near enough to each other for a loss to be clear.
    known = {"spat_per_litre": 2.2, "natural_mortality": 0.25, "growth_rate": 0.58}
    return run_of(
        bars, scenarios=scenarios, parameters=known, study={"stochastic": True, "replicates": 20, "years": 8}
    )


def test_its_sentences_agree_with_a_real_run(results):
    summary = summary_of(results)
    name, text = (
        re.search("“(.*?)”", f"{summary.sentences[0]} {summary.headline}")[1],
        " ".join(summary.sentences),
    )
    own = results.sel(scenario=name)
    gain = (own.total_adults - results.total_adults[0]).values[:, -1]
    assert [np.median(gain)] == numbers("adds # adult oysters in 2024", text)
    rows = {row[0].text: [cell.text for cell in row] for row in summary.table}
    assert rows["Scenario"][3:] == [
        "Public cost",
        "Back for $1",
        "Chance of collapse",
        "Chance a planting fails",
    ]
    assert rows["plant"][-1] == f"{results.planting_chance_of_failing_year_3.item():.0%}"
    west = results.region_legal_harvest.values[..., list(results.region_name.values).index("West")].mean(
        axis=2
    )
    fall = np.median(west[0] - west[2])
    assert [fall] == numbers(
        f"legal harvest falls {fall / np.median(west[0]):.0%} in West (# bushels",
        summary.details["Who loses"],
    )
    acres = results.meets_target.values[:, -1] @ results.productive_area.values / 4046.856
    assert acres.max() > acres[0]
    assert [round(acres.max(), 1)] == numbers("and # acres under", summary.details["Restoration"])


def test_a_lost_backtest_and_a_want_of_local_data_come_first(results):
    cautions = summary_of(results.assign_attrs(backtest_warning="It lost.")).cautions
    assert cautions[0] == "It lost." and cautions[1].startswith("The model has no local data.")


@pytest.mark.slow
def test_run_and_site_keep_each_others_brief(results, tmp_path, caplog):
    plan = spatialoyster.site(study_of(row_of_bars(2)), 50_000, "adults", workers=1)
    spatialoyster.write_results(results, tmp_path)
    first = (tmp_path / "brief.html").read_bytes()
    spatialoyster.write_siting(plan, tmp_path)
    second = (tmp_path / "brief.html").read_bytes()
    assert (
        tmp_path / "run_brief.html"
    ).read_bytes() == first != second and "kept as run_brief.html" in caplog.text
    spatialoyster.write_results(results, tmp_path)
    assert (tmp_path / "siting_brief.html").read_bytes() == second and not (
        tmp_path / "run_brief.html"
    ).exists()


@pytest.mark.slow
def test_one_scenario_in_metric_units(visit, tmp_path):
    alone = run_of(row_of_bars(2), study={"units": "metric"})
    spatialoyster.write_results(alone, tmp_path)
    page = visit(tmp_path / "brief.html")
    text, adults = page.inner_text("body"), alone.total_adults.values[0, 0]
    assert [adults[0], adults[-1]] == numbers("go from # in 2016 to # in 2021.", text)
    assert [alone.total_legal_harvest.values.mean() * 0.0459] == numbers("Expect # m³ a year", text)
    assert "8 hectares of productive bottom" in text and "No luck was simulated" in text
    assert not re.search("acre|bushel|Who loses", text) and on_one_page(page)
    assert "m³, yearly mean" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
def test_it_prints_on_one_page_keeps_text_as_text_and_opens_the_report(visit, estuary):
    brief, report = visit(estuary / "brief.html"), visit(estuary / "report.html")
    assert brief.title() == brief.inner_text("h1") == HTML and SQL in brief.inner_text("footer")
    assert HTML in brief.inner_text("#options") and brief.locator("img").count() == 1
    assert on_one_page(brief)
    for part in ("#cautions", "#headline", "#sentences", "#options", "#key"):
        assert brief.inner_text(part) == report.inner_text(part)
    links = report.locator("nav a")
    assert report.locator("img:visible").count() == 3 and not report.is_visible("#parameters")
    assert all(report.locator(link.get_attribute("href")).count() == 1 for link in links.all())
    links.get_by_text("Maps of legal harvest").click()
    assert report.locator("img:visible").count() == 5


@pytest.mark.slow
def test_long_text_and_many_options_still_fit(visit, tmp_path):
    long = "Wide Words Of A Most Worthy Commission " * 2
    scenarios = [{"name": long}] + [
        {
            "name": f"{i} {long}",
            "description": long * 5,
            "actions": [SHELL | {"litres_per_m2": 5 * i}, CLOSE][: 1 + i % 2],
        }
        for i in range(1, 14)
    ]
    texts = {"name": long, "introduction": long * 25, "illustrative": long * 9, "credits": long * 9}
    study = texts | {"stochastic": True, "replicates": 10, "headline": ["revenue", "habitat"]}
    spatialoyster.write_results(run_of(row_of_bars(2), scenarios=scenarios, study=study), tmp_path)
    page = visit(tmp_path / "brief.html", width=690)
    assert on_one_page(page)
    page.emulate_media(media="print")
    assert page.locator("img").bounding_box()["height"] > 180
    assert visit(tmp_path / "report.html").inner_text("#introduction") == (long * 25).strip()


@pytest.mark.slow
def test_stored_format_1_has_a_brief(visit, tmp_path):
    spatialoyster.write_results(
        spatialoyster.open_results(ROOT / "tests/fixtures/format_1/results.nc"), tmp_path
    )
    page = visit(tmp_path / "brief.html")
    assert "close and plant" in page.inner_text("#options") and on_one_page(page)


@pytest.mark.slow
@pytest.mark.parametrize("limit", [{"budget": 300_000}, {"max_harvest_loss": 0.5}])
def test_a_plans_brief_agrees_with_the_plan(visit, tmp_path, limit):
    plan = spatialoyster.site(
        revised(hostile_study(tmp_path), {"cases": None}), objective="adults", workers=1, **limit
    )
    spatialoyster.write_siting(plan, tmp_path / "out")
    page, gain = visit(tmp_path / "out" / "brief.html"), plan.gain.iloc[0]
    headline, answers = page.inner_text("#headline"), page.inner_text("#sentences")
    assert [plan.plan["area_acres"].sum().round(1), len(plan.plan)] == numbers(
        "ing # acres at # site", headline
    )
    assert [gain["gain_median"]] == numbers("adds # adult oysters in an average year", headline)
    assert [gain["gain_p10"], gain["gain_p90"]] == numbers("a range from # to #.", headline)
    if "budget" in limit:
        assert [plan.plan["cost"].sum()] == numbers("spends $# of a $300,000 budget", answers)
        assert "at the dock for each dollar" in answers
    else:
        assert headline.startswith("Closing") and "takes away" in answers
    assert "chance of collapse" in answers and page.inner_text("h1") == HTML and on_one_page(page)
    report = visit(tmp_path / "out" / "siting_report.html", width=360)
    assert report.inner_text("#sentences") == answers and "meet it under" in report.inner_text("#details")
    report.evaluate("document.querySelectorAll('details').forEach(part => part.open = true)")
    assert report.evaluate("document.documentElement.scrollWidth") == 360


def test_poaching_is_said_apart_and_is_nobodys_loss():
    closed = CLOSE | {"poaching": 0.3}
    scenarios = [
        {"name": "as is", "actions": [closed]},
        {"name": "patrol", "actions": [CLOSE | {"poaching": 0}]},
        {"name": "plant", "actions": [closed, SHELL]},
    ]
    bars = {"path": row_of_bars(2, zone=["West", "East"]), "region": "zone"}
    # Under open access, poachers are no boats that the open bar loses.
    found = run_of(bars, scenarios=scenarios, study={"years": 8}, parameters={"fishing": "published"})
    taken = found.harvest.sel(bar="b1").mean("year").values
    # Older results have only the whole harvest and what is poached.
    older = found.drop_vars([name for name in found if "legal_harvest" in name])
    for text in (who_loses(found, [2]), who_loses(older, [2])):
        assert "falls" not in text
        assert [taken[0]] == numbers("Under “patrol”, # bushels a year of poaching stop", text)
        assert [taken[2] - taken[0]] == numbers("Under “plant”, # bushels a year more are poached", text)
    for shown, heading in (
        (found, "Legal harvest"),
        (older, "Harvest with poaching"),
        (found.assign_attrs(headline="revenue"), "Revenue with poaching"),
    ):
        assert heading in [cell.text for cell in summary_of(shown).table[0]]
