import hashlib
import json

import numpy as np
import pytest
import shapely
import xarray as xr

import spatialoyster
from spatialoyster.outputs.tables.netcdf import encodings
from spatialoyster.results.geometry import polygons
from tests.hostile import SCENARIOS, hostile_study
from tests.support import cf_failures


def test_the_fixed_names_and_dimensions(estuary):
    with xr.open_dataset(estuary / "results.nc") as results:
        for names, dimensions in (
            (("area", "productive_area", "port_distance"), ("bar",)),
            (("adult_density", "spat_density", "habitat", "harvest", "revenue"), ("scenario", "year", "bar")),
            (("total_adults", "total_harvest"), ("scenario", "replicate", "year")),
        ):
            assert {results[name].dims for name in names} == {dimensions}
        assert results.scenario.values.tolist() == SCENARIOS
        assert results.sel(bar="007", year=2021, replicate=11).area == 600**2 - 80**2


def test_it_holds_everything_that_was_run(estuary_results, tmp_path):
    study = hostile_study(tmp_path)
    xr.testing.assert_equal(estuary_results, spatialoyster.run(study))
    assert shapely.equals(polygons(estuary_results).values, study.layers.bars.path.geometry.values).all()
    assert (estuary_results.attrs["format_version"], estuary_results.attrs["seed"]) == (2, 1)
    assert json.loads(estuary_results.attrs["study"])["parameters"]["growth_rate"] == 0.58
    digest = hashlib.sha256((tmp_path / "sonar.tif").read_bytes()).hexdigest()
    assert f"sha256:{digest}" in json.loads(estuary_results.attrs["input_hashes"]).values()
    assert all(
        np.isfinite(v).all() for name, v in estuary_results.items() if v.dtype.kind == "f" and name != "sonar"
    )


@pytest.mark.slow
def test_it_passes_the_cf_checker(estuary):
    # The checker misapplies two rules of CF 7.5 (see docs/results.md), so they are checked here instead.
    misapplied = ("does not include geometry dimension 'bar_node'", "same single dimension as interior ring")
    assert [m for m in cf_failures(estuary / "results.nc") if not any(rule in m for rule in misapplied)] == []
    with xr.open_dataset(estuary / "results.nc") as results:
        assert {v.dims for v in results.values() if "geometry" in v.attrs} == {results.bar_node_count.dims}
        assert results.bar_interior_ring.dims == results.bar_part_node_count.dims == ("bar_part",)


def test_other_files_are_refused(estuary_results, tmp_path):
    (tmp_path / "text.nc").write_text("text")
    xr.Dataset({"a": 1}).to_netcdf(tmp_path / "other.nc")
    estuary_results[["area"]].drop_encoding().assign_attrs(format_version=99).to_netcdf(tmp_path / "later.nc")
    for name, words in (
        ("text", "not a readable"),
        ("other", "does not hold"),
        ("later", "Upgrade"),
        ("absent", "no such file"),
    ):
        with pytest.raises(spatialoyster.InputError, match=words):
            spatialoyster.open_results(tmp_path / f"{name}.nc")


def test_only_values_that_repeat_are_compressed():
    noise = np.random.default_rng(0).random((50, 400))
    found = encodings(xr.Dataset({"mean": (("a", "b"), noise), "chance": (("a", "b"), noise.round(2))}))
    assert found["chance"]["zlib"] and "zlib" not in found["mean"]
