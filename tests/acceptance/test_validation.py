"""That the validation page and the shipped values are current."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import validation
from benchmarks.assessment import CHOPTANK_REGIONS, SIZES, read_assessment
from benchmarks.calibration import BIOLOGY, fit_example, published_example
from benchmarks.skill import skill_tables
from benchmarks.support import CHOPTANK
from spatialoyster.models.oysterfutures.parameters import Parameters

pytestmark = pytest.mark.slow

PAGE = validation.PAGE.read_text(encoding="utf-8")


def test_the_assessment_is_read_by_year(shared):
    assessment = read_assessment(shared)
    assessment = assessment[assessment["region"].isin(CHOPTANK_REGIONS)]
    initial = pd.read_csv(CHOPTANK.with_name("initial.csv"))[SIZES]
    assert_allclose(assessment[assessment["year"] == 2015][SIZES] / 1e6, initial, atol=0.051)
    assert assessment["fraction"].max() < 1


def test_backtests_beat_the_naive_forecasts_and_the_stage_model(shared):
    tables = skill_tables(shared)
    table = tables["skill"]
    assert (table["Model"] < table[["Persistence", "Mean", "Stage model"]].min(axis=1)).all()
    assert table["80% ranges held"].str.rstrip("%").astype(int).between(70, 90).all()
    assert table["Points"].tolist()[:3] == ["49 of 49", "720 of 720", "101 of 101"]
    assert validation.with_tables(PAGE, tables) == PAGE


def test_the_shipped_values_are_those_of_the_calibration():
    defaults = Parameters()
    for name in BIOLOGY:
        row = next(line for line in PAGE.splitlines() if line.startswith(f"| `{name}` |")).split("|")
        assert getattr(defaults, name) == pytest.approx(float(row[2].split()[0]), rel=0.02)
    losses = [region.shell_loss for region in published_example().regions.values()]
    assert_allclose(fit_example({}).estimates["estimate"], [*losses, 1], rtol=0.02)
    assert defaults.shell_loss == pytest.approx(np.mean(losses), abs=0.005)


@pytest.mark.parametrize(
    "tables",
    [
        validation.planting_tables,
        validation.example_tables,
        validation.energy_tables,
        validation.food_web_tables,
    ],
)
def test_the_page_is_current(tables):
    assert validation.with_tables(PAGE, tables()) == PAGE
