"""What the model learns from a survey, on records that it made itself at known rates."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from scipy.stats import norm

from tests.support import prepared_of, row_of_bars, run_of

BARS = row_of_bars(8, 2000, litres=[10] * 8, zone=list("abcdefgh"))
LAYER = {"path": BARS, "habitat": "litres", "region": "zone"}
CLOSED = {"sanctuaries": BARS}
TRUTH = {"natural_mortality": 0.5, "spat_mortality": 0.7, "growth_rate": 0.45, "spat_per_litre": 12.0}
COLUMNS = {name: name for name in ("spat", "small", "market")}


def record(layers=CLOSED, seed=1, **parameters):
    """Twelve years to 2016 and three more, counted without error."""
    settings = {"start_year": 2004, "years": 15, "stochastic": True, "uncertainty": False, "seed": seed}
    quiet = {"mortality_year_sd": 0.05, "mortality_bar_sd": 0.05, "outside_larval_share": 1.0, "poaching": 0}
    truth = run_of(LAYER, layers=layers, study=settings, parameters=TRUTH | quiet | parameters).isel(
        scenario=0
    )
    counts = {
        "spat": truth.spat_density,
        "small": truth.adult_density - truth.market_density,
        "market": truth.market_density,
        "taken": (truth.harvested_oysters / truth.productive_area / truth.market_density).clip(max=1),
    }
    return xr.Dataset(counts).to_dataframe().reset_index()


def surveyed(table, layers=CLOSED, columns=COLUMNS):
    survey = {"path": table, "bar": "bar", "sample_area_m2": 1000.0, "scale": 1000.0, "sample_cv": 0.05}
    return layers | {"survey": survey | {"columns": columns}}


@pytest.fixture(scope="module")
def closed_record():
    return record()


def test_survival_and_growth_come_back(closed_record):
    model = prepared_of(LAYER, layers=surveyed(closed_record)).model
    learnt = model.learnt
    assert_allclose(0.25 * learnt.mortality_factor, TRUTH["natural_mortality"], rtol=0.25)
    assert_allclose(0.331 * learnt.spat_mortality_factor, TRUTH["spat_mortality"], rtol=0.2)
    assert learnt.parameters.growth_rate == pytest.approx(TRUTH["growth_rate"], rel=0.1)
    assert abs(learnt.market_mortality).max() < 0.15
    assert set(model.facts["set_source"]) == {"the survey"}


@pytest.mark.slow
def test_the_set_comes_back_over_many_records():
    """Any one record has a run of good or bad years, which leaves its mean set off by a third or so."""
    sets = [
        prepared_of(LAYER, layers=surveyed(record(seed=seed))).model.facts["local_set"] for seed in range(8)
    ]
    assert np.mean(sets) == pytest.approx(TRUTH["spat_per_litre"], rel=0.3)


def test_recent_years_count_for_more(closed_record):
    """Years of die-off, long ago or just now."""
    deadly = record(natural_mortality=1.5)
    early = closed_record["year"] <= 2010
    tables = [pd.concat([a[early], b[~early]]) for a, b in ((deadly, closed_record), (closed_record, deadly))]
    past, present = (
        0.25 * prepared_of(LAYER, layers=surveyed(t)).model.learnt.mortality_factor.mean() for t in tables
    )
    assert past < 0.8 < 1.0 < present


@pytest.mark.slow
def test_rows_after_the_start_change_nothing(closed_record):
    later, noisy = closed_record["year"] > 2016, {"stochastic": True, "replicates": 3}
    tables = (
        closed_record,
        closed_record[~later],
        closed_record.assign(spat=closed_record["spat"].mask(later, 900)),
    )
    first, *others = (run_of(LAYER, layers=surveyed(table), study=noisy) for table in tables)
    assert all(first.equals(other) for other in others)


def test_a_recorded_harvest_is_matched_where_the_fleets_would_take_more():
    table = record().assign(taken=0.15)
    matched = run_of(LAYER, layers=surveyed(table, {}, COLUMNS | {"harvest_fraction": "taken"}))
    taken = matched.total_harvested_oysters / matched.total_market
    assert_allclose(taken[0, 0, :3], 0.15, atol=0.04)
    # With no record of harvest, the survival of market oysters still shows that few were taken.
    unrecorded = run_of(LAYER, layers=surveyed(table, {}))
    assert (unrecorded.total_harvested_oysters / unrecorded.total_market).max() < 0.2


def test_futures_draw_a_surveys_error_unless_that_is_turned_off():
    table = pd.DataFrame({"bar": "b1", "year": 2016, "spat": 20, "small": [5, 60, 20], "market": [0, 30, 9]})
    layers = {"survey": {"path": table, "bar": "bar", "sample_area_m2": 1.0, "columns": COLUMNS}}
    noisy = {"stochastic": True, "replicates": 400, "years": 1}
    drawn, known = (
        run_of(row_of_bars(1), layers=layers, study=noisy | {"uncertainty": on}) for on in (True, False)
    )
    assert known.adult_density_sd[0, 0, 0] == 0 and "parameter_draw" not in known
    assert np.log(drawn.total_adults[0, :, 0]).std() == pytest.approx(drawn.survey_log_sd.item(), rel=0.3)
    assert drawn.adult_density[0, 0, 0] == pytest.approx(known.adult_density[0, 0, 0].item(), rel=0.1)


def test_heights_give_the_first_years_ages():
    """Two strong year classes, of ages 1 and 4, at the model's own lengths."""
    shares = (np.arange(300) + 0.5) / 300
    means = 109.1 * (1 - np.exp(-0.58 * (np.array([1, 4]) + 0.397)))
    heights = pd.DataFrame(
        {"bar": "b1", "year": 2016, "mm": np.ravel([norm.ppf(shares, m, 0.148 * m) for m in means])}
    )
    counts = pd.DataFrame({"bar": "b1", "year": 2016, "live": [60] * 10})
    survey = {"path": counts, "bar": "bar", "sample_area_m2": 1.0, "columns": {"total": "live"}}
    survey["heights"] = {"path": heights, "on": ["bar", "year"], "height": "mm"}
    ages = prepared_of(row_of_bars(1), layers={"survey": survey})
    ages = ages.model.setup.initial_oysters[:, 0]
    assert ages[1] == pytest.approx(30, rel=0.15) and ages[2] < 0.2 * ages[1] and ages[3:].sum() > 25
