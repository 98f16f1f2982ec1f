import numpy as np
import pytest
from numpy.testing import assert_allclose
from shapely import box

import spatialoyster
from tests.support import layer, ports, row_of_bars, square, study_of, write_raster

pytestmark = pytest.mark.slow

BARS = row_of_bars(6, zone=list("wwweee"), shut=[1, 1, 0, 0, 0, 0], litres=[3, 2, 3, 1, 1, 0])
SHELL = [{"type": "shell", "litres_per_m2": 10}]
# 400 m3 of shell at $50, hauled 5 km at $0.50, and $2,000 for the site.
SITE_COST = 20_000 + 1000 + 2000


def site(budget=50_000, objective="adults", layers=None, scenarios=None, **siting):
    bars = {"path": BARS, "region": "zone", "sanctuary": "shut", "habitat": "litres"}
    tables = {"scenarios": scenarios} if scenarios else {}
    study = study_of(
        bars,
        layers=layers,
        parameters={"shell_cost_per_m3": 50},
        siting={"treatments": SHELL} | siting,
        **tables,
    )
    return spatialoyster.site(study, budget, objective)


def test_cost_is_material_and_haul_by_water_and_a_fixed_sum():
    assert_allclose(site().candidates["cost"], SITE_COST)
    found = site(layers={"land": layer([box(-501, -9000, -499, 1200)])}, docks=ports((-1000, 0)))
    assert found.candidates["cost"][0] == pytest.approx(22_000 + 400 * 0.5 * 2.6, abs=1)


@pytest.mark.parametrize(("budget", "sites"), [(2 * SITE_COST + 0.01, 2), (2 * SITE_COST - 0.01, 1)])
def test_the_budget_is_never_exceeded(budget, sites):
    found = site(budget)
    assert len(found.plan) == sites and found.plan["cost"].sum() <= budget
    assert (found.budget_curve["cost"] <= found.budget_curve["limit"]).all()
    assert found.budget_curve["gain"].is_monotonic_increasing


def test_a_budget_spread_over_years_is_kept_in_each():
    found = site(80_000, years=[2017, 2019], budget_shares=[0.3, 0.7])
    assert found.plan.groupby("year").size().to_dict() == {2017: 1, 2019: 2}


def test_each_exclusion_gives_its_reason(tmp_path):
    depth = write_raster(
        tmp_path / "depth.tif", [[-3.0, -3, -3, -0.5, -9, np.nan]], cell=1000, west=-500, north=500
    )
    limits = {"path": depth, "positive": "up", "min_m": 1, "max_feet": 20}
    found = site(depth=limits, exclude=[layer([square(1100, 100, 60)])], locked_out={"ids": ["b3"]})
    reasons = ["", "overlaps exclusion layer 1", "locked out", "too shallow", "too deep", "no depth data"]
    assert found.candidates["excluded"].tolist() == reasons
    assert found.plan["bar"].tolist() == ["b1"]
    assert found.candidates["depth_m"].fillna(-1).tolist() == pytest.approx([3, 3, 3, 0.5, 9, -1])
    assert (
        found.candidates["gain"].notna().tolist()
        == found.candidates["rank"].notna().tolist()
        == [not r for r in reasons]
    )


def test_bars_can_be_limited_locked_in_and_shared_among_regions():
    free = site().plan
    assert set(free["bar"]) & {"b1", "b2"} and "b6" not in set(free["bar"]) and set(free["region"]) == {"w"}
    assert not set(site(bars={"sanctuary": False}).plan["bar"]) & {"b1", "b2"}
    assert "b6" in set(site(locked_in={"ids": ["b6"]}).plan["bar"])
    assert site(region_shares={"e": 0.6}).plan["region"].tolist() == ["e", "e"]


def test_the_objective_steers_the_plan():
    assert not set(site(objective="harvest").plan["bar"]) & {"b1", "b2"}
    mixed = site(objective="adults=1,harvest=3")
    gain = mixed.gain.set_index("measure")
    percent = 100 * gain["gain"] / gain["baseline"]
    assert gain["gain"]["weighted mix"] == pytest.approx(0.25 * percent["adults"] + 0.75 * percent["harvest"])
    ends = mixed.trade_off.set_index("adult_weight").loc[[0, 1]]
    assert ends["adults"].is_monotonic_increasing and ends["harvest"].is_monotonic_decreasing


def test_horizon_and_discount_weigh_the_years():
    # 400,000 L go down in 2017 and a fifth are exposed at that census, the second of two that count.
    found = site(SITE_COST + 1, "habitat", horizon_years=1, discount_rate=0.25)
    assert found.gain["gain"][0] == pytest.approx(80_000 * 0.8 / 1.8)


def test_it_builds_on_a_scenario_and_chooses_among_treatments():
    scenarios = [{"name": "today"}, {"name": "all shut", "actions": [{"type": "sanctuary", "poaching": 0}]}]
    treatments = [
        *SHELL,
        {"type": "substrate", "litres_per_m2": 10},
        {"type": "spat_on_shell", "spat_per_acre": 4e5},
    ]
    found = site(scenarios=scenarios, scenario="all shut", treatments=treatments)
    assert found.gain.set_index("measure").loc["harvest", ["baseline", "gain"]].tolist() == [0, 0]
    assert [scenario.name for scenario in found.study.scenarios] == ["all shut", "plan"]
    assert_allclose(
        found.options.groupby("bar")["gain_per_dollar"].max(), found.candidates["gain_per_dollar"]
    )
    assert len(found.options) == 18


def test_own_polygons_may_lie_on_bars_or_bare_bottom(tmp_path):
    sites = layer([box(0, -100, 200, 100), square(500, 600, 100)], id=["half on b1", "bare"])
    found = site(layers={"sites": sites})
    assert_allclose(found.candidates["area_ha"], [4, 1])
    assert (found.candidates["gain"] > 0).all() and len(found.plan) == 2
    spatialoyster.write_siting(found, tmp_path)
    results = spatialoyster.run(spatialoyster.load_study(tmp_path / "plan.toml"))
    assert results.total_adults[0, 0, 0] == pytest.approx(4e4 * 10 * (1.9 + 2.7))
    assert results.habitat.sel(bar="bare (bare)", year=2017).values.tolist() == [0, 2]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"budget": 100}, r"buys nothing: the cheapest planting costs \$23,000"),
        ({"budget": -5}, "greater than or equal to 0"),
        ({"budget": None}, "needs one limit"),
        ({"objective": "adult"}, "Did you mean 'adults'"),
        ({"objective": "fish"}, "needs the food web"),
        ({"min_area_acres": 50}, "leave no candidate: 6 too small"),
        ({"locked_in": {"ids": ["b1", "b2", "b3"]}}, "No plan with the locked-in sites"),
        ({"locked_in": {"ids": ["b1"]}, "locked_out": {"ids": ["b1"]}}, r"b1 \(locked out\)"),
        (
            {"region_shares": {"e": 0.5}, "bars": {"regions": ["w"]}},
            "no site there can be chosen: 3 not among the bars selected",
        ),
        ({"horizon_years": 50}, "past the study's end"),
    ],
)
def test_a_request_that_cannot_be_met_says_why(keys, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        site(**keys)
