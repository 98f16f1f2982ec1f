"""That the validation page and the shipped values are current."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from benchmarks import validation
from benchmarks.assessment import CHOPTANK_REGIONS, SIZES, read_assessment
from benchmarks.calibration import BIOLOGY, fit_example, published_example
from benchmarks.records import die_off_chances, record_tables
from benchmarks.skill import skill_tables
from benchmarks.support import CHOPTANK
from spatialoyster.models.oysterfutures.parameters import Parameters

pytestmark = pytest.mark.slow

PAGE = validation.both_pages()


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
    # The loss charges for width. The share held has its upper limit on the records that had falls.
    assert (table["Loss over the walk's"] <= 0.9).all()
    assert (table["80% ranges held"].str.rstrip("%").astype(int) >= 70).all()
    assert (table["Model"][:3] <= [0.51, 0.66, 0.75]).all()
    assert table["Points"].tolist()[:3] == ["49 of 49", "720 of 720", "101 of 101"]
    assert validation.with_tables(PAGE, tables) == PAGE


def test_records_with_plantings_are_forecast_with_ranges_that_hold(shared):
    tables = record_tables(shared.parent)
    told = tables["records"][::2]
    assert told["Adults' ranges held"].str.rstrip("%").astype(int).between(70, 90).all()
    assert (told["Plantings' ranges held"].str[:2].astype(int) >= 65).all()
    assert (told["Both, over the walk's"] < 1).all()
    for name, chance in die_off_chances(tables["die-offs"].set_index("Record")).items():
        assert getattr(Parameters(), name) == pytest.approx(chance, abs=0.002)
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
