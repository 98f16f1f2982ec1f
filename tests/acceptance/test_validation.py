"""The hindcast's mechanics, and that the validation page and the shipped values are current."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from benchmarks import hindcast, validation
from benchmarks.calibration import BIOLOGY, fit_example
from benchmarks.support import CHOPTANK
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.simulation.prepared_study import prepare

PAGE = validation.PAGE.read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("predicted", "shares"),
    [([3, 4, 5, 6], (1, 0, 0)), ([-0.5, 1.5, 3.5, 5.5], (0, 1, 0)), ([1.5, 1.5, 3.5, 3.5], (0, 0, 1))],
)
def test_the_partition_tells_an_offset_a_slope_and_scatter_apart(predicted, shares):
    assert_allclose(hindcast.error_partition(np.array(predicted), np.arange(1.0, 5)), shares, atol=1e-12)


def test_baselines_use_only_the_fitted_years_and_skip_gaps():
    years = np.arange(1999, 2018)
    one = pd.DataFrame({"year": years, "fraction": np.where(years == 2010, np.nan, years - 1998.0)})
    assessment = pd.concat([one.assign(region=code) for code in hindcast.REGIONS])
    # Replicates run from 4.5 to 14.5, so the interval is 5.5 to 13.5; the later years are 13 to 19.
    runs = np.broadcast_to(np.linspace(4.5, 14.5, 11)[:, None], (7, 11, 7)) + np.arange(7) * 1e-3
    scores = hindcast.scores(hindcast.forecasts(assessment, {"fraction": runs}), logs=False)
    assert scores["Points"] == 49
    assert scores["Share inside the 80% interval"] == pytest.approx(1 / 7)
    for name, forecast in (("same as 2010", 11), ("regional mean", 6), ("model", 9.5)):
        assert scores[f"RMSE, {name}"] == pytest.approx(np.hypot(16 - forecast, 2), rel=1e-3)


def test_the_assessment_is_read_by_year_and_the_past_starts_from_1999(shared):
    assessment = hindcast.read_assessment(shared)
    initial = pd.read_csv(CHOPTANK.with_name("initial.csv"))[hindcast.SIZES]
    assert_allclose(assessment[assessment["year"] == 2015][hindcast.SIZES] / 1e6, initial, atol=0.051)
    assert assessment["fraction"].max() < 1

    past = prepare(hindcast.past_study(assessment[assessment["year"] <= 2010]))
    first, area = assessment[assessment["year"] == 1999], past.bottom.productive_area
    assert_allclose(np.bincount(past.landscape.regions.of_bar, past.bottom.market * area), first["market"])
    assert_allclose(np.bincount(past.landscape.regions.of_bar, area) / 1e6, first["km2"])
    assert past.schedules[0].closed.any(axis=1).tolist() == [False] * 11 + [True]


def test_the_shipped_values_are_those_of_the_calibration():
    defaults = Parameters()
    for name in BIOLOGY:
        row = next(line for line in PAGE.splitlines() if line.startswith(f"| `{name}` |")).split("|")
        assert getattr(defaults, name) == pytest.approx(float(row[3].split()[0]), rel=0.02)
    losses = [region.shell_loss for region in spatialoyster.load_study(CHOPTANK).regions.values()]
    assert_allclose(fit_example({}).estimates["estimate"], [*losses, 1], rtol=0.02)
    assert defaults.shell_loss == pytest.approx(np.mean(losses), abs=0.005)


@pytest.mark.parametrize(
    "tables", [validation.status_quo_tables, validation.energy_tables, validation.food_web_tables]
)
def test_the_page_is_current(tables):
    assert validation.with_tables(PAGE, tables()) == PAGE
