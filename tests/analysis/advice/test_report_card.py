"""Plantings beside their forecasts, and by the Chesapeake Oyster Metrics."""

import pandas as pd
import pytest

from spatialoyster.analysis.advice.planting_samples import metrics
from tests.analysis.advice.small_records import BAR_M2, YEAR, advised
from tests.support import layer, square


@pytest.fixture(scope="module")
def card():
    ledger = pd.DataFrame(
        {"bar": ["b1", "b2", "b3", "b4"], "year": YEAR - 3, "litres_per_m2": 20, "cost": 1e5}
    )
    after = ([25, 30, 30, 30], [1, 0, 0, 0], [200, 900, 900, 900], [None] * 4)
    records = ([20] * 4 + each for each in after)
    return advised(*records, layers={"plantings": ledger.assign(material="shell")}).report_card


def test_each_planting_is_judged_by_a_forecast_from_before_it(card):
    assert card["verdict"].tolist() == ["as expected", "failing", "better", "not yet sampled"]
    assert card["forecast_from"][:3].tolist() == [YEAR - 4] * 3
    # Their pasts were alike, so what came after had no part in the forecasts.
    assert card["forecast"][:3].max() < 1.5 * card["forecast"][:3].min()


def test_cost_for_each_adult(card):
    assert card["cost_per_adult"][0] == pytest.approx(1e5 / (60 * BAR_M2), rel=0.1)
    assert card["cost_per_adult"][[1, 3]].isna().all()


def test_the_metrics_are_judged_when_due(card):
    # Thirty oysters of each size weigh under 50 g.
    verdicts = ["meets the threshold", "below the threshold", "meets the target", "not sampled"]
    assert card["metrics_year_3"].tolist() == verdicts and set(card["metrics_year_6"]) == {"not yet due"}


def test_a_barren_planting_fails_even_where_little_was_forecast():
    ledger = pd.DataFrame({"bar": ["b1"], "year": YEAR - 2, "litres_per_m2": 1, "material": "shell"})
    assert advised([0.05] * 3 + [0] * 3, layers={"plantings": ledger}).report_card["verdict"][0] == "failing"


def test_a_small_planting_is_not_judged_by_its_bars_samples():
    ledger = layer([square(0, 0, 30)], year=[YEAR - 1], material=["shell"], litres_per_m2=[20])
    (row,) = advised([20] * 3, layers={"plantings": ledger}).report_card.itertuples()
    assert row.verdict == "not yet sampled" and "too small" in row.remark


@pytest.mark.parametrize(
    ("spat", "market", "verdict"),
    [
        ([5] * 4, [60] * 4, "meets the target"),
        ([5] * 4, [20] * 4, "meets the threshold"),
        # One year class; too little weight; too little cover.
        ([0] * 4, [60] * 4, "below the threshold"),
        ([100] * 4, [1] * 4, "below the threshold"),
        ([5] * 4, [400, 0, 0, 0], "below the threshold"),
    ],
)
def test_the_metrics_need_density_weight_year_classes_and_cover(spat, market, verdict):
    samples = pd.DataFrame({"spat": spat, "small": 0.0, "market": market, "searched_m2": 1.0})
    assert metrics(samples)["metrics"] == verdict
