"""Files that a release wrote must open, whole, in every later one. Never edit or remake the fixtures."""

import tomllib

import pandas as pd
import pytest
import xarray as xr

import spatialoyster
from spatialoyster.results.geometry import polygons
from spatialoyster.results.stress_tests import references
from spatialoyster.results.variables import FORMAT_VERSION
from tests.support import ROOT, command, row_of_bars, study_of


@pytest.fixture(params=range(1, FORMAT_VERSION + 1))
def version(request):
    return request.param


@pytest.fixture
def folder(version):
    return ROOT / "tests" / "fixtures" / f"format_{version}"


def test_results_open_whole(folder, version):
    opened = spatialoyster.open_results(folder / "results.nc")
    with xr.open_dataset(folder / "results.nc") as stored:
        assert stored.attrs["format_version"] == version
        assert all(opened[name].equals(stored[name]) for name in stored.variables)
        assert set(stored.attrs) <= set(opened.attrs)


@pytest.mark.slow
def test_results_are_redrawn_and_exported(folder, tmp_path):
    assert command("map", folder / "results.nc", "-o", tmp_path).code == 0
    for suffix in ("gpkg", "geojson", "shp", "tif", "csv", "xlsx", "nc"):
        assert command("export", folder / "results.nc", "-o", tmp_path / f"export.{suffix}").code == 0
    assert "close and plant" in (tmp_path / "report.html").read_text(encoding="utf-8")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "second"), [("study", "close and plant"), ("plan", "plan"), ("fitted_study", "close and plant")]
)
def test_studies_and_plans_run(folder, name, second):
    results = spatialoyster.run(spatialoyster.load_study(folder / f"{name}.toml"))
    assert results.scenario.values.tolist() == ["status quo", second]
    assert results.total_habitat[1, :, 1].mean() > results.total_habitat[0, :, 1].mean()


@pytest.mark.parametrize(
    ("name", "model"), [("fitted_parameters", "oysterfutures"), ("shell_budget_parameters", "shell-budget")]
)
def test_fitted_parameters_keep_their_values(folder, name, model):
    path = folder / f"{name}.toml"
    study = study_of(row_of_bars(1), study={"model": model}, parameters={"file": str(path)})
    stored = tomllib.loads(path.read_text(encoding="utf-8"))["parameters"]
    values = {
        key: table["value"] for key, table in stored.items() if isinstance(table, dict) and "value" in table
    }
    assert values and values == {key: getattr(study.parameters, key) for key in values}
    if covariance := stored.get("covariance"):
        assert study.parameters.covariance.model_dump(mode="json") == covariance


def test_an_earlier_plan_costs_what_it_did():
    """It states its haul and mobilisation as `cost_per_year`, which must not be charged again."""
    path = ROOT / "tests" / "fixtures" / "format_2" / "plan.toml"
    results = spatialoyster.run(spatialoyster.load_study(path))
    stated = sum(
        action["cost_per_year"] for action in tomllib.loads(path.read_text())["scenarios"][1]["actions"]
    )
    m3 = (results.planted_shell[1] @ results.productive_area).sum() / 1000
    assert results.total_cost[1, 0].sum() == pytest.approx(stated + m3.item() * 43.57)


def test_keys_that_joined_a_format_later_keep_their_values():
    path = ROOT / "tests" / "fixtures" / "format_2_later_keys" / "study.toml"
    assert spatialoyster.load_study(path).as_written() == tomllib.loads(path.read_text(encoding="utf-8"))


def test_rules_give_the_scenarios_and_variables_that_were_stored():
    folder = ROOT / "tests" / "fixtures" / "format_3"
    stored, now = (
        spatialoyster.open_results(folder / "results.nc"),
        spatialoyster.run(spatialoyster.load_study(folder / "rules.toml")),
    )
    assert now.scenario.values.tolist() == stored.scenario.values.tolist()
    assert {"quota", "open_share", "port_licences"} <= set(stored.variables) <= set(now.variables)


def test_stress_tests_outlines_and_programmes_open_as_they_were_stored():
    folder = ROOT / "tests" / "fixtures" / "format_3_later_keys"
    opened = spatialoyster.open_results(folder / "results.nc")
    with xr.open_dataset(folder / "results.nc") as stored:
        assert all(opened[name].equals(stored[name]) for name in stored.variables)
    assert references(opened) == [0, 0, 2]
    assert polygons(opened, "outline").area.tolist() == pytest.approx(
        opened.planting_area.values[opened.outline_planting], rel=1e-3
    )
    for name in ("study.toml", "plan.toml"):
        written = tomllib.loads((folder / name).read_text(encoding="utf-8"))
        assert spatialoyster.load_study(folder / name).siting.years == written["siting"]["years"]
    spent = spatialoyster.run(spatialoyster.load_study(folder / "plan.toml")).total_cost[1, 0].sum()
    assert spent == pytest.approx(pd.read_csv(folder / "plan.csv")["cost"].sum())
