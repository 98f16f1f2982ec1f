"""Agencies' surveys, unedited."""

import numpy as np
import pandas as pd
import pyogrio
import pytest

import spatialoyster
from benchmarks.apalachicola import floridas_survey
from tests.support import command

pytestmark = pytest.mark.slow


def started(year, bars, survey):
    settings = {"start_year": year, "years": 1, "replicates": 1, "stochastic": False}
    tables = {"study": settings, "layers": {"bars": bars, "survey": survey}, "larvae": {"transport": "mixed"}}
    return spatialoyster.run(spatialoyster.load_study(tables)).isel(scenario=0, year=0)


def test_north_carolina_starts_from_what_init_writes(shared, tmp_path):
    bars, survey = shared / "pamlico/permit_boundaries.shp", shared / "pamlico/oyster_densities.csv"
    assert command("init", tmp_path, "--bars", bars, "--survey", survey).code == 0
    path = tmp_path / "study.toml"
    path.write_text(path.read_text("utf-8").replace("start_year = 2025", "start_year = 2023"), "utf-8")
    assert command("run", path, "-o", tmp_path / "out", "--replicates", 40).code == 0
    results = (
        spatialoyster.open_results(tmp_path / "out" / "results.nc").isel(scenario=0).swap_dims(bar="bar_name")
    )
    first = results.sel(year=2023)
    # 1,074 were seen.
    assert 1074 / 2 < results["adult_density"].sel(bar_name="Swan Island", year=2025) < 1074 * 2
    assert {"surveyed", "unsurveyed"} <= set(pyogrio.list_layers(tmp_path / "out" / "results.gpkg")[:, 0])
    assert len(spatialoyster.site(spatialoyster.load_study(path), 500_000, replicates=5).plan)
    assert first["adult_density"].sel(bar_name="Swan Island") == pytest.approx(1675, rel=0.2)
    assert first["survey_basis"].sel(bar_name="Maw Point") == "predicted"


def test_floridas_three_sheets_start_a_run(shared):
    counts, survey = shared / "apalachicola/survey_2019_counts.csv", floridas_survey(shared / "apalachicola")
    first = started(2022, shared / "apalachicola/oyster_beds.gpkg", survey)
    live, count = pd.read_csv(counts)["# Live Oysters"], first["observed_total_samples"]
    assert count.sum() == len(live) == 1665
    assert float(count @ first["observed_total"]) == pytest.approx(4 * live.sum())
    assert (first["survey_basis"] == "predicted").sum() > 700 and (first["spat_density"] > 0).all()


def test_marylands_assessment_starts_a_run_by_region(shared):
    table = pd.read_csv(shared / "choptank/assessment_2018.csv")
    columns = {"spat": "log_r", "small": "log_N_sm", "market": "log_N_mk"}
    table = table[table["Name"].isin(columns.values())]
    table["year"] = 2017 - table.groupby(["NOAACode", "Name"]).cumcount(ascending=False)
    wide = np.exp(table.pivot(index=["NOAACode", "year"], columns="Name", values="Estimate"))
    bars = {"path": shared / "choptank/noaa_codes.gpkg", "id": "NOAACODE", "region": "NOAACODE"}
    first = started(2010, bars, {"path": wide, "region": "NOAACode", "scale": 1000, "columns": columns})
    adults = (first["adult_density"] * first["productive_area"]).sel(bar="537")
    assert adults == pytest.approx(1000 * wide.loc[(537, 2010), ["log_N_sm", "log_N_mk"]].sum(), rel=0.05)
