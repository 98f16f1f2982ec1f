import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.study.file.load import revised
from tests.models.shell_budget.studies import HISTORY, bay
from tests.models.shell_budget.test_fit import observed, to_fit

pytestmark = pytest.mark.slow
FORECASTS = ["predicted", "lower", "upper", "persistence", "mean"]


def from_2008(survey, landings, **changes):
    study = revised(to_fit(survey, landings, profile_km2=[]), changes)
    return spatialoyster.backtest(study, [2008], 3)


def test_landings_are_forecast_from_the_real_trips_and_nothing_else_that_came_later(tmp_path):
    survey, landings, _ = observed(0)
    # A second bar with a gap, which later surveys would help to fill.
    survey = pd.concat([survey, survey[survey["year"] != 2003].assign(bar="other")], ignore_index=True)
    found = from_2008(survey, landings)
    yearly = landings.groupby("year")[["kg", "trips"]].sum()
    pounds = yearly["kg"] / 0.45359237
    assert_allclose(found.table["observed"], pounds.loc[2009:2011])
    assert_allclose(
        found.table["persistence"], pounds[2008] / yearly["trips"][2008] * yearly["trips"].loc[2009:2011]
    )
    assert_allclose(found.table["predicted"], found.table["observed"], rtol=0.1)

    survey.loc[(survey["year"] > 2008) & (survey["bar"] == "other"), "legal_per_m2"] *= 9
    landings.loc[landings["year"] > 2008, "kg"] /= 5
    stored = {"history": HISTORY, "compensation": 50.0, "monthly_mortality": 0.3, "recruitment_sd": 2.0}
    spoilt = from_2008(survey, landings, parameters=stored, future={"like_years": [2015]})
    assert_allclose(spoilt.table[FORECASTS], found.table[FORECASTS], rtol=1e-3)
    spatialoyster.write_backtest(found, tmp_path)
    assert "chosen in hindsight" in (tmp_path / "backtest.html").read_text(encoding="utf-8")


def test_a_backtest_on_a_survey_sets_aside_a_history_that_saw_later_years():
    rows = pd.DataFrame({"year": np.repeat(range(2012, 2017), 3), "bar": ["b1", "b2", "b3"] * 5, "small": 90})
    keys = {
        "bar": "bar",
        "year": "year",
        "sample_area_m2": 1.0,
        "columns": {"small": "small", "market": "market"},
    }
    layers = {"survey": {"path": rows.assign(market=np.arange(10, 25))} | keys}

    def forecast(**tables):
        return spatialoyster.backtest(bay(layers=layers, **tables), [2014], 2).table

    plain = forecast()
    assert set(plain["quantity"]) == {"market"}
    stored = forecast(parameters={"history": HISTORY}, future={"regime": "low", "like_years": [2013]})
    pd.testing.assert_frame_equal(stored, plain)
    earlier = forecast(parameters={"history": HISTORY | {"first_year": 2011}})
    assert not np.allclose(earlier["predicted"], plain["predicted"])


def test_an_origin_needs_landings_on_both_sides():
    with pytest.raises(spatialoyster.InputError, match="Use years from 2000 to 2014"):
        spatialoyster.backtest(to_fit(*observed(0)[:2]), [2015])
