"""The real files that no other test reads, each unedited through the reader meant for it."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.siting.candidates import read_choices
from spatialoyster.layers.files import Input
from spatialoyster.layers.tables import read_table
from spatialoyster.layers.vectors import read_features
from spatialoyster.problems import Findings
from spatialoyster.study.sources import Source
from tests.support import ROOT, prepared_of, study_of

MIXED = {"larvae": {"transport": "mixed"}}


def given(path):
    return Input(Source(path=path), ("layers", "test"), study_of("bars.gpkg"), Findings())


def test_every_real_file_is_named_in_a_test(shared):
    sources = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("tests", "benchmarks")
        for path in (ROOT / folder).rglob("*.py")
    )
    files = [path for path in shared.glob("*/*") if path.suffix not in (".dbf", ".shx", ".prj", ".cpg")]
    assert len(files) > 20 and [path.name for path in files if path.name not in sources] == []


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("natural_mortality.csv", "Tred Avon"),
        ("assessment_2018.csv", "Estimate"),
        ("sanctuary_points.csv", "lon_min"),
    ],
)
def test_tables_read_as_pandas_reads_them(shared, name, column):
    table = read_table(given(shared / "choptank" / name))
    expected = pd.read_csv(shared / "choptank" / name).dropna(how="all")[column]
    assert_allclose(table.numbers(table.column(column), -np.inf, 1e9, missing=np.nan), expected)


def test_point_tables_with_their_own_column_names(shared):
    found = read_features(given(shared / "choptank" / "survey_bars.csv"))
    expected = pd.read_csv(shared / "choptank" / "survey_bars.csv", encoding="cp1252")
    assert_allclose(found.geometry.x, expected["cpntLongitude"])
    assert found["Name"].tolist() == expected["Name"].str.split().str.join(" ").tolist()
    with pytest.raises(
        spatialoyster.InputError,
        match=r"bar_centres.csv, line \d+, column 'cpntLongitude': The cell is empty",
    ):
        read_features(given(shared / "choptank" / "bar_centres.csv"))


def test_stations_as_ports_and_an_invalid_boundary_as_sanctuaries(shared):
    folder = shared / "apalachicola"
    layers = {
        "ports": {"path": folder / "bar_stations.csv", "name": "bar"},
        "sanctuaries": folder / "managed_area_boundaries.gpkg",
    }
    found = prepared_of(folder / "oyster_beds.gpkg", layers=layers, **MIXED)
    beds, managed = (
        gpd.read_file(folder / f"{name}.gpkg").to_crs(32616)
        for name in ("oyster_beds", "managed_area_boundaries")
    )
    inside = beds.intersection(managed.make_valid().union_all()).area > beds.area / 2
    assert found.landscape.zones.sanctuary.tolist() == inside.tolist()
    assert_allclose(found.landscape.bars.area.sum(), beds["area_m2_utm16"].sum(), rtol=0.001)
    assert len(found.landscape.ports.names) == 15 and any(
        "repaired" in warning for warning in found.findings.warnings
    )


@pytest.mark.parametrize("name", ["depth_reserve.tif", "depth_preserve.tif"])
def test_elevation_rasters_limit_siting_by_depth(shared, name):
    folder = shared / "apalachicola"
    depth = {"path": folder / name, "positive": "up", "min_m": 1}
    found = prepared_of(folder / "oyster_beds.gpkg", siting={"depth": depth, "budget": 1}, **MIXED)
    reasons = np.array(read_choices(found, 0).reasons)
    with rasterio.open(folder / name) as raster:
        points = gpd.read_file(folder / "oyster_beds.gpkg").to_crs(raster.crs).representative_point()
        sampled = np.ma.concatenate(
            list(raster.sample(points.get_coordinates().to_numpy(), masked=True))
        ).filled(np.nan)
    known = np.isfinite(sampled)
    assert {"", "too shallow"} <= set(reasons)
    assert ((reasons == "") == (sampled <= -1))[known].mean() > 0.95
