"""The web fed by a population model."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from scipy.integrate import solve_ivp

import spatialoyster
from spatialoyster.models.foodweb import web
from spatialoyster.models.foodweb.parameters import FoodWeb
from spatialoyster.study.environment import CHESAPEAKE_TEMPERATURES, GULF_TEMPERATURES
from spatialoyster.study.file.load import revised
from tests.support import prepared_of, row_of_bars, run_of, study_of

GULF = {"food_web": {}, "environment": {"temperature_c": list(GULF_TEMPERATURES)}}
VARIABLES = ["fish_biomass", "fish_production", "crab_biomass", "crab_production"]


def stocked(*market):
    ids = [f"b{i + 1}" for i in range(len(market))]
    table = pd.DataFrame({"bar": ids, "spat_per_m2": 0, "small_per_m2": 0, "market_per_m2": market})
    return {"layers": {"initial": table}}


@pytest.mark.parametrize("oysters", [5.0, 400.0])
@pytest.mark.parametrize("temperatures", [GULF_TEMPERATURES, CHESAPEAKE_TEMPERATURES])
def test_daily_steps_match_an_adaptive_solver(oysters, temperatures):
    settings = FoodWeb()
    arrays, exact = web.build_web(settings), web.initial_biomass(settings)
    exact[[web.OYSTERS, web.INVERTEBRATES, web.OUTSIDE]] = oysters, oysters / 2, 20
    stepped, sums, exact_days = exact[:, None].copy(), 0, 0

    for temperature in temperatures * 2:
        pace = web.pace_at(np.array([temperature]), settings)

        def change(_, state, pace=pace):
            rates = web.change(state[:8, None].copy(), arrays, pace, np.zeros(1))[:, 0]
            rates[web.OYSTERS] = 0
            return [*rates, *state[:4]]

        end = solve_ivp(change, (0, 30), [*exact, 0, 0, 0, 0], "LSODA", rtol=1e-7, atol=1e-12).y[:, -1]
        exact, exact_days = end[:8], exact_days + end[8:]
        sums += web.live_on_oysters(stepped, arrays, pace, 30)
    assert stepped[:, 0] == approx(exact, rel=0.01)
    assert sums[0, :, 0] == approx(exact_days, rel=0.01)


def test_a_lone_consumer_reaches_its_analytic_balance_and_produces_what_dies():
    # With only outside prey, food is W = 0.55 x 20, and growth stops at B = W (kept x feeding / losses - 1).
    idle = {"max_consumption": 0.0}
    settings = dict.fromkeys(("crabs", "resident_fish", "non_piscivorous_fish"), idle) | {"spin_up_years": 10}
    found = run_of(row_of_bars(1), food_web=settings, environment={"temperature_c": 28}).isel(
        scenario=0, year=-1, bar=0
    )
    losses = 0.01 + 0.03 * (1.2 * np.exp(-0.2)) ** 3
    balance = 11 * (0.7 * 0.975 * 0.11 / losses - 1)
    assert float(found.fish_biomass) == approx(balance, rel=1e-3)
    assert float(found.fish_production) == approx(365 * 0.01 * balance, rel=2e-3)


def test_more_oysters_feed_more_fish_and_bare_bottom_still_has_some():
    first = run_of(row_of_bars(3), **stocked(0, 30, 300), **GULF).isel(scenario=0, year=0)
    for name in VARIABLES:
        assert first[name][0] > 0 and (np.diff(first[name]) > 0).all()


def test_the_web_leaves_the_oysters_alone():
    settings = {"study": {"stochastic": True, "replicates": 3}}
    plain, webbed = run_of(row_of_bars(2), **settings), run_of(row_of_bars(2), **settings, **GULF)
    assert (plain.total_adults == webbed.total_adults).all() and not set(VARIABLES) & set(plain)
    assert len(np.unique(webbed.total_fish_production[0, :, -1])) == 3


def test_fish_fall_after_a_die_off_and_come_back_with_planted_oysters():
    actions = [
        {"type": "mortality", "years": [2017], "fraction": 1.0},
        {"type": "spat_on_shell", "years": [2019, 2020], "spat_per_m2": 3000},
        {"type": "sanctuary"},
    ]
    fish = run_of(row_of_bars(1), actions=actions, **stocked(300), **GULF).fish_biomass[1, :, 0].values
    assert fish[2] < 0.5 * fish[0] and fish[5] > 1.5 * fish[2]


def test_warming_reaches_the_fish_of_a_model_that_does_not_feel_it():
    found = run_of(
        row_of_bars(1), actions=[{"type": "environment", "warming_c": 5, "food_factor": 2}], **GULF
    )
    assert found.fish_production[1, -1] < found.fish_production[0, -1]
    for words in ("but not oysters", "changes food, which nothing", "takes temperature outside 12.5 to 32"):
        assert words in found.attrs["warnings"]


def test_cold_water_is_flagged_and_so_are_crabs_that_cannot_live_in_it():
    assert not prepared_of(row_of_bars(1), **GULF).findings.warnings
    cold = {"temperature_c": list(CHESAPEAKE_TEMPERATURES)}
    extreme, crabs = prepared_of(row_of_bars(1), food_web={}, environment=cold).findings.warnings
    assert "outside 12.5 to 32" in extreme and "crabs die faster" in crabs


def test_settings_keep_their_provenance_and_survive_copying():
    study = study_of(row_of_bars(1), food_web={"crabs": {"mortality": 0.004}})
    status = {a.name: (a.value, a.status) for a in revised(study, {"study": {"seed": 2}}).assumptions()}
    assert status["food_web.crabs.mortality"] == (0.004, "assumed")
    assert status["food_web.piscivorous_fish.eats_resident_fish"] == (0.3, "published")
    assert pickle.loads(pickle.dumps(study.food_web)) == study.food_web


def test_a_peak_above_the_lethal_temperature_is_refused():
    with pytest.raises(spatialoyster.InputError, match="not below `lethal_c`"):
        study_of(row_of_bars(1), food_web={"resident_fish": {"feeding_peak_c": 34}})
