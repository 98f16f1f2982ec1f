"""Real files, each unedited through the reader meant for it."""

import csv
import io
import re
from itertools import chain

import geopandas as gpd
import netCDF4
import numpy as np
import openpyxl
import pandas as pd
import pytest
import rasterio
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.siting.candidates import read_choices
from spatialoyster.core.problems import Findings
from spatialoyster.layers import model_output
from spatialoyster.layers.files import Input
from spatialoyster.layers.rasters import raster_outline
from spatialoyster.layers.tables import read_table
from spatialoyster.layers.vectors import read_features
from spatialoyster.study.sources import Source
from tests.support import prepared_of, study_of

MIXED = {"larvae": {"transport": "mixed"}}


def given(path, **keys):
    return Input(Source(path=path, **keys), ("layers", "test"), study_of("bars.gpkg"), Findings())


def plain_numbers(cells):
    return sorted(float(cell) for cell in map(str, cells) if re.fullmatch(r"-?\d+(\.\d+)?", cell.strip()))


# netCDF4 remarks on fill values of the wrong type.
@pytest.mark.filterwarnings("ignore:.*_FillValue not used", "ignore:invalid value encountered in cast")
def test_every_real_file_reads_as_its_own_library_reads_it(shared):
    files = [path for folder in ("data", "records") for path in (shared.parent / folder).glob("*/*")]
    files = [path for path in files if path.suffix not in (".dbf", ".shx", ".prj", ".cpg", ".md")]
    assert len(files) > 40
    for path in files:
        if path.suffix in (".csv", ".xlsx"):
            if path.suffix == ".csv":
                rows = csv.reader(io.StringIO(path.read_text("latin-1").replace("\xc2\xa0", " ")))
            else:
                rows = openpyxl.load_workbook(path).active.values
            found = plain_numbers(chain(*read_table(given(path)).rows))
            assert found and found == plain_numbers(chain(*rows)), path
        elif path.suffix in (".tif", ".asc"):
            with rasterio.open(path) as raster:
                outline = raster_outline(given(path, crs=None if raster.crs else 4326))
                assert_allclose(np.sort(outline.total_bounds), np.sort(raster.bounds), err_msg=str(path))
        elif path.suffix == ".nc":
            with model_output.opened(path, path.name) as ours, netCDF4.Dataset(path) as theirs:
                name = max(theirs.variables, key=lambda name: theirs[name].size)
                expected = np.ma.filled(theirs[name][...].astype(float), np.nan)
                assert_allclose(model_output.values(ours[name]), expected, 1e-5, 1e-5, err_msg=str(path))
        else:
            found, expected = read_features(given(path)), gpd.read_file(path)
            assert len(found) == len(expected), path
            assert_allclose(found.total_bounds, expected.total_bounds, err_msg=str(path))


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
    reasons = np.array(read_choices(found).reasons)
    with rasterio.open(folder / name) as raster:
        points = gpd.read_file(folder / "oyster_beds.gpkg").to_crs(raster.crs).representative_point()
        sampled = np.ma.concatenate(
            list(raster.sample(points.get_coordinates().to_numpy(), masked=True))
        ).filled(np.nan)
    known = np.isfinite(sampled)
    assert {"", "too shallow"} <= set(reasons)
    assert ((reasons == "") == (sampled <= -1))[known].mean() > 0.95
