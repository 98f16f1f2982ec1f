"""How each place stands, and what may be harvested."""

import logging

import numpy as np
import pandas as pd
import pytest

import spatialoyster
from spatialoyster.outputs.advice.sentences import answers, headline
from spatialoyster.results.advice import SURE
from tests.analysis.advice.simulated_fishery import following_advice, stated_and_true
from tests.analysis.advice.small_records import (
    BAR_M2,
    CRASHED,
    NEVER,
    PER_BUSHEL,
    STEADY,
    YEAR,
    advised,
    landings,
)
from tests.support import ROOT

STOCK = 20 * BAR_M2 / PER_BUSHEL
LIMIT = {"harvest_limit": 0.2}


@pytest.fixture(scope="module")
def advice():
    layers = {"landings": landings(b1=0.05 * STOCK, b3=0.6 * STOCK)}
    return advised(STEADY, CRASHED, STEADY, NEVER, layers=layers, advice=LIMIT)


def test_status_follows_the_record(advice):
    status = advice.status
    assert status["status"].tolist() == ["not depleted", "depleted", "not depleted", "cannot say"]
    assert status["market"][0] == pytest.approx(20 * BAR_M2, rel=0.15)
    assert status["lower"][0] < 20 * BAR_M2 < status["upper"][0]
    assert status["depletion_level"][:2].tolist() == pytest.approx([4 * BAR_M2, 6 * BAR_M2], rel=0.1)
    assert status["market_trend"][1] == "falling" and "never" in status["cannot_say_because"][3]
    assert np.isnan(status["chance_depleted"][3])


def test_last_season_is_its_landings_over_the_stock_of_that_autumn(advice):
    status = advice.status
    assert status["harvest_fraction"].tolist() == pytest.approx([0.05, 0, 0.6, 0], rel=0.15)
    assert status["chance_overfishing"].round(1).tolist() == [0, 0, 1, 0]
    assert "They passed the limit at b3." in answers(advice)["Last season"]


def test_the_advised_catch_is_the_limit_of_a_cautious_stock(advice):
    row = advice.status.iloc[0]
    assert 0.2 * row["lower"] < row["advised_bushels"] * PER_BUSHEL < 0.2 * row["market"]
    assert advice.status["advised_bushels"][1] == 0
    risks = advice.catches.query("place == 'b1'").set_index("catch")["risk"]
    assert risks.is_monotonic_increasing and 0.18 < risks["advised"] <= 0.2
    assert risks["at the limit"] == pytest.approx(0.5, abs=0.02)


def test_regions_add_up_their_bars():
    layers = {"landings": landings(b1=100, b2=50, b3=10)}
    status = advised(STEADY, STEADY, CRASHED, layers=layers, advice=LIMIT | {"by": "region"}).status
    status = status.set_index("place")
    assert status["market"]["west"] == pytest.approx(40 * BAR_M2, rel=0.15)
    assert status["landed_bushels"].to_dict() == {"west": 150, "east": 10}
    assert status["status"].to_dict() == {"west": "not depleted", "east": "depleted"}


def test_a_sanctuary_does_not_hide_the_harvest_beside_it():
    closed = [{"type": "sanctuary", "bars": {"ids": ["b2"]}, "years": {"from": YEAR - 5}}]
    layers, settings = {"landings": landings(b1=0.3 * STOCK)}, LIMIT | {"by": "region"}
    (row,) = advised(STEADY, STEADY, actions=closed, layers=layers, advice=settings).status.itertuples()
    assert row.harvest_fraction == pytest.approx(0.3, rel=0.15) and row.chance_overfishing >= SURE


def test_a_region_has_no_trend_from_a_lesser_part_of_it():
    status = advised([20] + [None] * 5, [10, 8, 6, 4, 2, 1], advice={"by": "region"}).status
    assert status["market_trend"].tolist() == [""]


def test_samples_cannot_move_a_catch_that_a_fixed_quota_sets():
    assert advised(STEADY, actions=[{"type": "quota", "bushels": 10}], advice=LIMIT).sample_next.empty


def test_rules_read_the_real_survey_and_closed_bars_get_nothing():
    close = {"type": "sanctuary", "when": {"measure": "market_density", "below": 10}}
    quota = {"type": "quota", "share": 0.05, "by": "bar"}
    advice = advised(STEADY, [9] * 6, actions=[close, quota], advice=LIMIT)
    found = advice.history.query("place == 'b1' and quantity == 'market'")["density"].iloc[-1]
    assert advice.bars["open"].tolist() == [True, False]
    assert advice.quotas["bushels"].tolist() == pytest.approx([0.05 * found * BAR_M2 / PER_BUSHEL, 0])
    assert advice.status["advised_bushels"].tolist() == pytest.approx(advice.quotas["bushels"].tolist())


def test_a_rule_with_until_stays_in_force_from_last_years_advice(tmp_path):
    when, until = ({"measure": "market_density", way: n} for way, n in (("below", 5), ("above", 15)))
    actions, record = [{"type": "sanctuary", "when": when, "until": until}], [20, 20, 20, 2, 10]
    spatialoyster.write_advice(advised(record, actions=actions, year=YEAR - 1), tmp_path)
    assert advised(record, actions=actions, previous=tmp_path).bars["open"].tolist() == [False]


def test_own_reference_points_replace_the_defaults():
    table = pd.DataFrame({"place": ["b1"], "depleted_below_per_m2": [50], "harvest_limit": [0.1]})
    settings = {"reference_points": table, "depleted_below_per_m2": 0.1, "harvest_limit": 0.3}
    status = advised(STEADY, CRASHED, advice=settings).status
    assert status["status"].tolist() == ["depleted", "not depleted"]
    assert status["harvest_target"].tolist() == [0.05, 0.15]
    with pytest.raises(spatialoyster.InputError, match="none is called 'b9'"):
        advised(STEADY, advice={"reference_points": table.assign(place="b9")})


def test_marylands_rule_is_the_lowest_earlier_year():
    status = advised(
        [40, 30, 35, 30, 12], [40, 5, 35, 30, 12], advice={"depleted": "lowest on record"}
    ).status
    assert status["status"].tolist() == ["depleted", "not depleted"]
    assert status["depletion_level"].tolist() == pytest.approx([30 * BAR_M2, 5 * BAR_M2], rel=0.15)


def test_an_earlier_year_uses_no_later_data():
    one, other = (advised([20, 20, 20, 20, last], year=YEAR - 1).status for last in (1, 200))
    pd.testing.assert_frame_equal(one, other)


def test_with_one_year_or_none_it_says_what_is_missing():
    one, none = advised([20], [2]), advised(NEVER, NEVER)
    assert set(one.status["status"]) == set(none.status["status"]) == {"cannot say"}
    assert one.status["advised_bushels"][0] > 0 and "The survey has 1 year." in answers(one)["Missing"]
    assert none.status[["market", "chance_depleted", "advised_bushels"]].isna().all(axis=None)
    assert "without a survey" in headline(none) and "[layers.survey]" in answers(none)["Missing"]


def test_samples_go_where_the_advice_is_least_sure():
    advice = advised(STEADY, [20, 20, 20, 20, None, None], STEADY, advice=LIMIT)
    assert advice.sample_next["bar"][0] == "b2"


@pytest.mark.parametrize(
    ("table", "bushels"),
    [
        ({"Season": ["2019-20", "2019/2020"], "Reef": ["b1", "b1"], "Bushels": [30, 12]}, 42),
        ({"year": [2019], "bar": ["b1"], "Landings (bags)": [10]}, 10 * 225 / PER_BUSHEL),
        ({"year": [2019], "bushels": [7]}, 7),
    ],
)
def test_landings_as_agencies_write_them(table, bushels):
    status = advised([20] * 3, layers={"landings": pd.DataFrame(table)}).status
    assert status["landed_bushels"][0] == pytest.approx(bushels)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"season": ["last"], "bar": ["b1"], "bushels": [1]}, "not a year or a season"),
        ({"season": [2019], "bar": ["b1"], "catch": [1]}, "No column is in bushels"),
        ({"season": [2019], "bar": ["x"], "bushels": [1]}, "No row names a bar"),
    ],
)
def test_bad_landings_are_refused(table, message):
    with pytest.raises(spatialoyster.InputError, match=message):
        advised([20], layers={"landings": pd.DataFrame(table)})


def test_a_misspelt_bar_is_not_taken_to_have_landed_nothing():
    status = advised([20] * 3, [20] * 3, layers={"landings": landings(b1=10, bb2=900)}).status
    assert (
        status["landed_bushels"][0] == 10
        and status.loc[1, ["landed_bushels", "chance_overfishing"]].isna().all()
    )


def test_landings_of_a_region_are_not_divided_among_its_bars(caplog):
    table = pd.DataFrame({"season": [YEAR - 1], "region": ["west"], "bushels": [100]})
    with caplog.at_level(logging.WARNING):
        status = advised([20] * 3, [20] * 3, layers={"landings": table}).status
    assert status["chance_overfishing"].isna().all() and "cannot judge the harvest" in caplog.text


@pytest.mark.slow
def test_the_shell_budget_model_gives_advice_too():
    advice = spatialoyster.advise(
        spatialoyster.load_study(ROOT / "data/apalachicola/study.toml"), replicates=10
    )
    assert len(advice.status) and advice.status["harvest_limit"].between(0, 0.4).all()


def test_the_energy_model_gives_advice_too():
    status = advised(STEADY, CRASHED, study={"model": "energy"}, advice=LIMIT).status
    assert status["status"].tolist() == ["not depleted", "depleted"]
    assert status["advised_bushels"].tolist() == pytest.approx([0.2 * STOCK, 0], rel=0.3)


@pytest.mark.slow
def test_stated_chances_come_true_about_that_often():
    bars = pd.concat(map(stated_and_true, (1, 2, 3)))
    assert 0.7 < bars["held"].mean() < 0.92
    for stated, true in (("chance_depleted", "depleted"), ("chance_overfishing", "overfished")):
        for _, band in bars.groupby(bars[stated] > 0.5):
            chances = band[stated]
            # Three standard errors, and one bar.
            assert abs(band[true].sum() - chances.sum()) < 1 + 3 * np.sqrt(chances @ (1 - chances))


@pytest.mark.slow
def test_twenty_years_of_following_it_stay_within_the_risk():
    seasons = following_advice(1, bars=8)
    assert 0 < seasons["passed"].mean() <= 0.2 and (seasons["taken"] > 0).mean() > 0.3
