"""Siting, fitting and a larval matrix on real files."""

import numpy as np
import openpyxl
from numpy.testing import assert_allclose

import spatialoyster
from tests.acceptance.choptank import real_choptank
from tests.layers.test_matrices import shares
from tests.support import (
    command,
    refusal_of,
    row_of_bars,
    run_of,
)


def test_it_runs_on_the_real_choptank_cut_into_cells(shared, tmp_path):
    depth = {
        "path": shared / "choptank" / "depth_coarse.asc",
        "crs": 4326,
        "positive": "down",
        "min_m": 1,
        "max_m": 6,
    }
    study = real_choptank(shared, siting={"depth": depth, "search_replicates": 4, "horizon_years": 8})
    found = spatialoyster.site(study, 500_000, "adults")
    spatialoyster.write_siting(found, tmp_path)
    assert len(found.candidates) > 1000 and {"", "too deep", "too shallow"} <= set(
        found.candidates["excluded"]
    )
    assert 450_000 < found.plan["cost"].sum() <= 500_000 and found.gain["ci_low"][0] > 0


def test_the_real_tangier_matrix_runs_with_its_release_total(shared, tmp_path):
    path = shared / "elsewhere" / "tangier_larval_matrix_2002.xlsx"
    header, *rows = openpyxl.load_workbook(path).active.values
    counts, order = np.array(rows)[:, 1:], np.random.default_rng(1).permutation(56)
    # The matrix has no polygons and no release total, so both are illustrative here.
    bars = row_of_bars(56, 300, id=[f"{header[i + 1]:03}" for i in order])
    assert "If these are counts" in refusal_of(
        bars, layers={"connectivity": {"path": path, "source": "rows"}}
    )
    keys = {"path": path, "source": "rows", "released": 1e6}
    assert_allclose(shares(keys, bars), counts[np.ix_(order, order)] / 1e6)
    results = run_of(bars, layers={"connectivity": keys})
    spatialoyster.write_results(results, tmp_path)
    assert_allclose(results.local_retention, counts.diagonal()[order] / 1e6)
    assert results.total_spat[0, 0, -1] > 0


def test_fit_writes_a_study_that_runs(shared, tmp_path):
    assert command("init", tmp_path, "--example", "apalachicola").code == 0
    assert "landings" in command("fit", tmp_path / "study.toml", "-o", tmp_path / "fit").err
    landings = (shared / "apalachicola" / "landings_monthly.csv").as_posix()
    with (tmp_path / "study.toml").open("a") as study:
        study.write(f'\n[fit.landings]\npath = "{landings}"\nrows.Region = "APALACHICOLA BAY AREA"\n')
    outcome = command("fit", tmp_path / "study.toml", "-o", tmp_path / "fit", "--starts", 1)
    assert outcome.code == 0 and "Landings" in outcome.out, outcome.err
    assert command("check", tmp_path / "fit" / "fitted_study.toml").code == 0
