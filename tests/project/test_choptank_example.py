import numpy as np
import pyogrio
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.models.oysterfutures.model import CHOPTANK_EGGS_PER_FECUNDITY
from spatialoyster.simulation.prepared_study import prepare


@pytest.fixture(scope="module")
def results(demo):
    return spatialoyster.open_results(demo / "results.nc")


def test_it_starts_from_the_assessment(results):
    assert [results.sizes[name] for name in ("bar", "region", "scenario", "year", "replicate")] == [
        1132,
        7,
        7,
        26,
        100,
    ]
    first = results.isel(scenario=0, replicate=0, year=0)
    assert_allclose(first.region_market / 1e6, [53.0, 9.3, 20.2, 23.2, 40.1, 38.9, 13.1], rtol=1e-6)
    assert_allclose(first.region_spat / 1e6, [32.4, 3.6, 1.3, 1.7, 59.8, 56.8, 7.1], rtol=1e-6)
    assert results.productive_area.sum() == pytest.approx(33.04e6)


def test_the_status_quo_is_believable(results):
    baseline = results.isel(scenario=0)
    assert_allclose(baseline.total_harvest.mean("replicate")[:2], 110_000, rtol=0.25)
    adults = baseline.total_adults.mean("replicate").values
    assert adults[5] > adults[0] / 2 and adults.min() > adults[0] / 5 and adults.max() < 2 * adults[0]
    assert results.adult_density.max() < 1000
    limited = baseline.shell_limited[1:].mean("year")
    assert (limited > 0.5).sum() > 50 and (limited < 0.5).sum() > 50


def test_every_output_says_it_is_illustrative(demo, results):
    assert "generated" in results.attrs["illustrative"]
    for name in ("map.html", "report.html", "summary.csv"):
        assert "illustrative" in (demo / name).read_text(encoding="utf-8").lower()
    assert np.all(pyogrio.read_dataframe(demo / "results.gpkg", layer="bars")["data"] == "illustrative")


def test_the_default_egg_constant_is_the_one_this_study_gives(demo):
    model = prepare(spatialoyster.load_study(demo / "study.toml")).model
    assert model.eggs_per_fecundity == pytest.approx(CHOPTANK_EGGS_PER_FECUNDITY, rel=0.01)
