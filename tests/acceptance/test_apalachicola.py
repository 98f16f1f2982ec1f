import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from benchmarks import apalachicola, dose_experiment, rules, validation
from spatialoyster.analysis.fitting.fit import fit
from spatialoyster.analysis.fitting.shell_budget.survey import interpolate
from spatialoyster.engine.prepared_study import prepare
from spatialoyster.models.shell_budget.parameters import Parameters
from spatialoyster.papers.pine import TABLE_A2_3, reproduce, with_landings
from spatialoyster.results.cases import across_cases
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.file.load import case_study, revised, with_options
from tests.models.shell_budget.studies import EXAMPLE
from tests.support import command, settle
from tests.timetables import timetable


@pytest.fixture(scope="module")
def example():
    return spatialoyster.load_study(EXAMPLE / "study.toml")


@pytest.fixture(scope="module")
def assessed(shared, example):
    return fit(
        with_landings(example, shared / "apalachicola" / "landings_monthly.csv", [2.0, 10.0, 40.0]), starts=2
    )


def test_all_368_interpolated_cells_of_table_a2_2():
    table = pd.read_csv(EXAMPLE / "survey.csv", comment="#")
    assert len(table) == 368 / 2
    cells = table.pivot(index="year", columns="bar")
    for size in ("sublegal", "legal"):
        assert_allclose(
            interpolate(cells[f"{size}_per_m2"].to_numpy()), cells[f"printed_fill_{size}"], atol=0.1, rtol=0
        )


def test_the_fit_follows_the_surveys_and_landings(assessed):
    errors = assessed.errors.set_index("series")
    assert errors["points"].tolist() == [23, 23, 319]
    assert (errors["log_rmse"] <= [0.15, 0.15, 0.25]).all()
    assert assessed.starts["reached_best"].all() and not assessed.estimates["at_bound"].any()


def test_exploitation_is_that_of_table_a2_3(assessed):
    monthly = assessed.series[assessed.series["series"] == "Monthly exploitation"]
    means = monthly["fitted"].groupby(monthly["time"] // 5 * 5).mean()
    assert_allclose(means.loc[1990:], [0.067, 0.02, 0.03, 0.045, 0.075], atol=0.02, rtol=0)


def test_the_data_cannot_tell_2_km2_from_40(assessed):
    table = assessed.profile.table
    assert table["value"].tolist() == [2, 5, 10, 40] and table["converged"].all()
    assert table["above_best"].max() < 1.92
    assert table["mean_exploitation"].iloc[0] > 15 * table["mean_exploitation"].iloc[-1]
    assert any("cannot tell Atotal = 2 km2 from 40" in warning for warning in assessed.findings.warnings)


def test_the_default_parameters_are_the_fit_with_default_settings(shared, example):
    unset = {
        "parameters": {"settlement_season": None, "meat_grams": None},
        "fit": {"survey": {"weights": None}},
    }
    plain = with_landings(revised(example, unset), shared / "apalachicola" / "landings_monthly.csv", [])
    for name, fitted in fit(plain, starts=1, profile=False).parameters.items():
        if name != "history":
            assert getattr(Parameters(), name) == pytest.approx(fitted["value"], rel=0.005)


def test_the_shipped_parameters_are_what_the_fit_gives(assessed, example):
    for name, fitted in assessed.parameters.items():
        if name not in ("history", "settlement_season"):
            assert getattr(example.parameters, name) == pytest.approx(fitted["value"], rel=0.005)
    for case in example.cases[:3]:
        shipped, fresh = (
            with_options(study, case.name).parameters.history for study in (example, assessed.study)
        )
        assert_allclose(shipped.oysters_per_m2, fresh.oysters_per_m2, rtol=0.02)


def test_annual_county_landings_give_much_the_same_stock(shared, example, assessed):
    landings = {
        "path": shared / "apalachicola" / "landings_by_county.csv",
        "rows": {"County Landed": "Franklin"},
    }
    annual = fit(
        revised(example, {"fit": {"landings": landings, "years": {"to": 2012}}}), starts=1, profile=False
    )
    assert annual.errors["points"].tolist() == [23, 23, 27]
    monthly = assessed.estimates[:5]
    assert annual.estimates["estimate"][:5].between(monthly["low"], monthly["high"]).all()


def test_reproduce_marks_each_finding_as_the_manual_does(shared):
    table = reproduce(sizes=shared / "apalachicola" / "cat_point_sizes.csv").set_index("quantity")
    assert table.iloc[0][["published", "computed"]].tolist() == [368, 368]
    groups = table[table.index.str.contains("growth-type")]
    assert groups["published"].tolist() == [pair[1] for pair in TABLE_A2_3.values()]
    # These record where the model agrees with the paper and where it does not. Neither is a target.
    assert groups["reproduced"].tolist() == [True, False, False, False, False]
    findings = table["reproduced"].iloc[-16:-4].to_numpy(bool).reshape(3, 4)
    assert findings.astype(int).tolist() == [[0, 0, 1, 0], [0, 1, 1, 0], [0, 0, 0, 0]]
    tuned = table[table.index.str.contains("tuned")]
    assert len(tuned) == 4 and tuned["reproduced"].isna().all() and set(tuned["status"]) == {"tuned"}
    assert 5 <= tuned["computed"].iloc[0] <= 10
    mortality = table.loc["Natural mortality M0, a month (stored, not computed)"]
    assert mortality["reproduced"] is None and mortality["status"] == "stored"


@pytest.mark.slow
def test_the_introduction_says_what_the_cases_show(example):
    results = spatialoyster.run(example, replicates=20, workers=1)
    rows = across_cases(results, MEASURES["landed_pounds"]).set_index("scenario")
    shelled, cases = rows.loc[["shell 50 ha", "shell 162 ha"]], len(example.cases) + 1
    assert (rows["pays"] < cases).all()
    assert (shelled["least"] >= 0).all() and shelled["pays"].between(cases / 3, 2 * cases / 3).all()
    pounds = results["case_landed_pounds"].mean(["replicate", "year"])
    assert (pounds.sel(scenario="effort halved") < pounds.sel(scenario="no action")).sum() > cases / 2
    dying = pounds.sel(case="die-offs go on")
    assert dying.sel(scenario="shell 162 ha") < 1.02 * dying.sel(scenario="no action")


@pytest.mark.slow
def test_the_shipped_plantings_are_those_of_the_dose_experiment(shared):
    assert (shared / "plantings" / "apalachicola_dose_experiment.csv").exists()
    found, _ = dose_experiment.calibrate(dose_experiment.Plots(), dose_experiment.read_plots(shared))
    for name in ("exposed_share", "planted_shell_loss", "fouled_shell_worth", "fresh_cultch_factor"):
        assert getattr(Parameters(), name) == pytest.approx(found[name], rel=0.05)


@pytest.mark.slow
def test_landings_after_2012_are_forecast_better_than_by_steady_catch_per_trip(shared):
    """The method was chosen in hindsight. It reads landings_monthly.csv and landings_by_county.csv."""
    found = spatialoyster.backtest(apalachicola.to_backtest(shared / "apalachicola"), [2012], 7)
    assert found.table["observed"].iloc[[0, -1]].tolist() == pytest.approx([1_065_811, 18_595])
    scores = found.scores.iloc[-1]
    assert scores["points"] == 7 and scores["persistence"] == pytest.approx(0.76, abs=0.005)
    assert scores["predicted"] < scores["persistence"]


@pytest.mark.slow
def test_the_real_reefs_survey_and_landings_end_in_a_plan(shared):
    """It reads oyster_beds.gpkg, survey_2019_counts.csv, survey_2019_heights.csv, survey_2019_stations.csv,
    landings_monthly.csv and landings_by_county.csv."""
    siting = apalachicola.real_plan(shared / "apalachicola")
    assert siting.candidates["bar"].nunique() == 724 and 950_000 < siting.plan["cost"].sum() <= 1_000_000
    results = spatialoyster.run(siting.study, replicates=2)
    assert_allclose(results["total_calendar_trips"].sel(year=2023), 63)
    assert (results["total_adults"][1, :, -1] > results["total_adults"][0, :, -1]).all()


def test_the_example_has_the_papers_scenarios_and_a_fit_for_each_case(example):
    outcome = command("check", EXAMPLE / "study.toml")
    assert outcome.code == 0, outcome.err
    prepared = prepare(example)
    area = prepared.landscape.productive_area
    assert len(area) == 8 and area.sum() == pytest.approx(5e6)
    for scenario, hectares in ((2, 50), (3, 162)):
        assert_allclose(
            timetable(prepared, scenario).planted_shell @ area / 1000,
            472 * hectares * np.isin(example.calendar, range(2014, 2018)),
        )
    for i in range(len(example.cases)):
        case = case_study(example, i)
        assert case.parameters.history.total_productive_area_km2 == case.landscape.total_productive_area_km2
        assert case.parameters.trips_per_month == 4000


@pytest.fixture(scope="module")
def real_beds(shared):
    """FWC's 724 polygons, scaled to the Atotal of the fit, with the intertidal ones closed or not."""
    beds = gpd.read_file(shared / "apalachicola" / "oyster_beds.gpkg")
    intertidal = beds["METADATA"].value_counts().index[0]
    closure = {"type": "sanctuary", "bars": {"field": "METADATA", "values": [intertidal]}, "poaching": 0}
    return spatialoyster.load_study(
        {
            "study": {"model": "shell-budget", "start_year": 2012, "years": 3, "replicates": 2},
            "layers": {"bars": beds, "water": EXAMPLE / "water.gpkg", "ports": EXAMPLE / "ports.csv"},
            "landscape": {"total_productive_area_km2": 5.0, "snap_m": 1500.0},
            "parameters": {"file": str(EXAMPLE / "parameters_5km2.toml"), "trips_per_month": 2000},
            "scenarios": [{"name": "all open"}, {"name": "intertidal closed", "actions": [closure]}],
        }
    )


@pytest.fixture(scope="module")
def real_folder(real_beds, tmp_path_factory):
    folder = tmp_path_factory.mktemp("beds")
    spatialoyster.write_results(spatialoyster.run(real_beds), folder)
    return folder


def test_the_724_real_beds_run_and_are_mapped(real_folder, visit):
    results = spatialoyster.open_results(real_folder / "results.nc")
    assert results["area"].sum() == pytest.approx(2.66e6, rel=0.01)
    assert results["productive_area"].sum() == pytest.approx(5e6)
    assert_allclose(results["total_trips"], 24_000)
    closed = results["closed"][1, 0].values == 1
    assert closed.sum() == 661 and results["harvest"][1, :, closed].max() == 0
    assert (results["market_density"][1, 1, closed] >= results["market_density"][0, 1, closed]).all()
    assert len(gpd.read_file(real_folder / "results.gpkg", layer="bars")) == 724
    assert "intertidal closed" in settle(visit(real_folder / "map.html")).inner_text("#scenario")


def test_the_724_real_beds_open_in_qgis(real_folder, qgis):
    layers = qgis("project", real_folder / "results.qgz", real_folder)["layers"]
    assert all(layer["valid"] for layer in layers)
    assert 724 in {layer["features"] for layer in layers}


def test_shell_is_sited_on_the_724_real_beds(real_beds):
    # Spat set on shell planted in the second summer are first adults two censuses later.
    treatment = {"type": "shell", "litres_per_m2": 47.2}
    settings = {
        "siting": {"treatments": [treatment]},
        "study": {"stochastic": False, "replicates": 1, "years": 4},
    }
    siting = spatialoyster.site(revised(real_beds, settings), budget=500_000)
    assert len(siting.candidates) == 724
    assert 450_000 < siting.plan["cost"].sum() <= 500_000
    adults = spatialoyster.run(siting.study)["total_adults"].isel(year=-1, replicate=0)
    assert adults[1] > adults[0]


def test_rules_run_on_the_real_reefs_and_the_model_that_does_not_learn_says_so(shared):
    tables = rules.rule_tables(shared)
    page = validation.both_pages()
    assert validation.with_tables(page, tables) == page
    market = tables["real reefs"].set_index("Model").query("`Of 30 futures`.str.startswith('Market')")
    first, second, last = (float(market.loc["Default", year]) for year in ("2022", "2023", "2032"))
    assert second < 3 * first and last > first
    said = prepare(rules.studies(shared / "apalachicola")["Shell budget"]).findings.warnings
    assert "learns neither from a survey" in " ".join(said)
