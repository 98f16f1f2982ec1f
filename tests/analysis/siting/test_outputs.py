import geopandas as gpd
import numpy as np
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.siting import scoring
from spatialoyster.study.file.load import revised
from spatialoyster.study.file.saving import save_study
from tests.hostile import HTML, hostile_study
from tests.support import command, row_of_bars, screen_point, settle, shown_number, study_of

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def sited(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sited")
    study = revised(
        hostile_study(folder),
        {"cases": None, "siting": {"locked_out": {"ids": ["tiny"]}, "locked_in": {"ids": ["007"]}}},
    )
    save_study(study, folder / "study.toml", folder, "A test")
    outcome = command(
        "site", folder / "study.toml", "--budget", 300_000, "--objective", "adults", "-o", folder / "out"
    )
    assert outcome.code == 0 and "Gain" in outcome.out, outcome.err
    return folder / "out"


def test_run_accepts_the_plan_and_gives_its_gain_and_cost(sited, tmp_path):
    assert command("run", sited / "plan.toml", "-o", tmp_path).code == 0
    results, plan = (
        spatialoyster.open_results(tmp_path / "results.nc"),
        gpd.read_file(sited / "siting.gpkg", layer="plan"),
    )
    discount = 1.03 ** -np.arange(6.0)
    gain = (results.total_adults[1] - results.total_adults[0]).values @ discount / discount.sum()
    assert gpd.read_file(sited / "siting.gpkg", layer="gain")["gain"][0] == pytest.approx(gain.mean())
    assert_allclose(results.cost[1].sum("year").sel(bar=plan["bar"].tolist()), plan["cost"])
    assert_allclose(
        plan["volume_m3"] * 1000,
        (results.planted_shell[1].sum("year") * results.productive_area).sel(bar=plan["bar"].tolist()),
    )


def test_the_search_never_sees_the_replicates_that_test_it(monkeypatch):
    seen, scores = set(), scoring.Simulator.scores
    monkeypatch.setattr(
        scoring.Simulator,
        "scores",
        lambda self, batch, *rest: seen.update(batch) or scores(self, batch, *rest),
    )
    study = study_of(row_of_bars(3), study={"stochastic": True, "replicates": 15})
    one, other = (spatialoyster.site(study, 30_000, workers=count) for count in (1, 2))
    assert len(seen) == 20 and min(seen) >= 15
    assert one.candidates.equals(other.candidates) and one.gain.equals(other.gain)
    assert (one.candidates["gain_se"] > 0).all() and one.candidates["frequency"].sum() == pytest.approx(1)


def test_the_map_and_report_show_the_layers_values(sited, visit):
    candidates = gpd.read_file(sited / "siting.gpkg", layer="candidates")
    assert candidates.sort_values("rank")["gain_per_dollar"][:3].is_monotonic_decreasing
    page = settle(visit(sited / "siting_map.html"))
    page.select_option("#view", label="Gain by larval spillover")
    page.mouse.click(*screen_point(page, candidates.geometry, 0))
    assert page.inner_text("#bar-name") == HTML and page.inner_text("#bar-value").startswith(
        "In the plan: shell"
    )
    planned = gpd.read_file(sited / "siting.gpkg", layer="plan").set_index("bar")["gain"]
    shown = shown_number(page.locator("#facts dd").first.inner_text())
    assert shown == pytest.approx(planned[candidates["bar"][0]], rel=0.005)
    page.evaluate("oysterMap.select(3)")
    assert page.inner_text("#bar-value") == "Excluded: locked out."
    report = visit(sited / "siting_report.html")
    assert HTML in report.inner_text("#sites") and "of a $300,000 budget" in report.inner_text("#summary")


def test_the_layers_open_styled_in_qgis(sited, qgis, tmp_path):
    candidates, plan = qgis(
        "sources", *(f"{sited}/siting.gpkg|layername={name}" for name in ("candidates", "plan"))
    )
    assert (candidates["by"], plan["fill"], plan["aliases"]["cost"]) == (
        "gain_per_dollar",
        "#f28500",
        "Cost (dollars)",
    )
    assert all(
        layer["valid"] and layer["features"]
        for layer in qgis("project", sited / "siting.qgz", tmp_path)["layers"]
    )
