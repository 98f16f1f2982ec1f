"""Several years, the limits that tie them together, and planning again."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from openpyxl import load_workbook
from shapely import box

import spatialoyster
from spatialoyster.analysis.siting.balanced_years import BalancedYears
from spatialoyster.study.file.load import revised
from tests.hostile import FORMULA
from tests.support import layer, prepared_of, row_of_bars, study_of

pytestmark = pytest.mark.slow

BARS = row_of_bars(6, county=list("wwweee"), litres=[5, 4, 3, 1, 1, 0.5], name=[FORMULA, *"bcdef"])
SHELL = {"type": "shell", "litres_per_m2": 10}
# 400 m3 of shell at $50, hauled 5 km at $0.50, and $2,000 for the barge.
SITE_COST = 23_000
YEARS = [2017, 2018, 2019]


def study(layers=None, study=None, landscape=None, bars=BARS, **siting):
    return study_of(
        {"path": bars, "habitat": "litres"},
        layers=layers,
        study={"years": 8} | (study or {}),
        landscape=landscape or {},
        parameters={"shell_cost_per_m3": 50},
        siting={"treatments": [SHELL], "years": YEARS, "budget_per_year": 35_000} | siting,
    )


def site(**keys):
    return spatialoyster.site(study(**keys), workers=1)


def by_year(found):
    return found.plan.groupby("year").size().to_dict()


def test_money_is_lost_or_carried_over():
    assert by_year(site()) == {2017: 1, 2018: 1, 2019: 1}
    carried = site(carry_over=True)
    assert by_year(carried) == {2017: 1, 2018: 2, 2019: 1} and carried.budget == 105_000
    assert carried.limits["used"].tolist() == pytest.approx(SITE_COST * np.array([1, 3, 4]))
    assert by_year(site(budget_per_year=[0, 50_000, 0])) == {2018: 2}
    assert len(site(budget=50_000).plan) == 2


def test_a_replanting_is_scored_on_what_the_first_left():
    keys = {
        "bars": BARS[:1],
        "treatments": [{"type": "substrate", "litres_per_m2": 30}],
        "budget_per_year": 1e6,
    }
    assert site(**keys).plan["year"].tolist() == [2017]
    found = site(replant_after_years=2, **keys)
    (first, second), alone = found.plan["gain"], found.options.set_index("year")["gain"]
    assert found.plan["year"].tolist() == [2017, 2019] and found.site_count == 1
    once = spatialoyster.site(study(**keys), workers=1).gain["gain"][0]
    assert first == pytest.approx(once) and first + second == pytest.approx(found.gain["gain"][0])
    # The second layer raises the reef, which a first one in that year would not.
    assert second > 1.2 * alone[2019] and found.plan["status"].tolist() == ["firm", "provisional"]


@pytest.mark.parametrize("model", ["oysterfutures", "shell-budget", "energy"])
def test_a_combined_treatment_costs_and_does_what_its_scenario_does(model):
    stone = {
        "type": "substrate",
        "height_inches": 2,
        "spat_per_acre": 1e6,
        "cover": 0.25,
        "closed_seasons": 2,
    }
    noisy = {"model": model, "stochastic": True, "replicates": 3}
    found = site(
        treatments=[stone], budget_per_year=60_000, study=noisy, search_replicates=5, replant_after_years=2
    )
    results, plan = spatialoyster.run(found.study), found.plan
    assert_allclose(results.cost[1].sum("bar").sel(year=YEARS), plan.groupby("year")["cost"].sum()[YEARS])
    discount = 1.03 ** -np.arange(9.0)
    gain = (results.total_adults[1] - results.total_adults[0]).values.mean(axis=0) @ discount / discount.sum()
    assert plan["gain"].sum() == pytest.approx(gain) == plan["adults_gain"].sum()
    assert_allclose(plan["area_ha"], 1)
    assert_allclose(plan["volume_m3"], 1e4 * 0.0508 + plan["spat"] / 100 / 1000)
    closed = results.closed[1].to_pandas()
    for bar, own in plan.groupby("bar"):
        assert set(closed.index[closed[bar] > 0]) == {*own["year"], *map(int, own["closed_until"])}
    assert found.deliveries["cost"].sum() == pytest.approx(plan["cost"].sum())
    assert found.deliveries["material"][:2].tolist() == ["stone", "spat on shell"]


def test_spat_draw_on_the_shell():
    # 8 million spat come on 80 m3 of shell.
    spat = [{"type": "spat_on_shell", "spat_per_m2": 200}]
    found = site(
        treatments=spat, budget_per_year=1e6, years=[2017], supply_per_year={"shell_m3": 250, "spat": 1e9}
    )
    limits = found.limits.set_index("limit")
    assert len(found.plan) == 3 and limits["used"]["supply of shell"] == pytest.approx(240)
    assert limits["binds"].to_dict() == {"budget": False, "supply of shell": True, "supply of spat": False}
    assert found.plan["volume_bushels"].sum() == pytest.approx(240_000 / 45.9)


def test_what_more_would_gain_is_near_what_planning_with_more_gains():
    bars = row_of_bars(90, 250, litres=np.geomspace(0.5, 12, 90))
    keys = {"bars": bars, "years": [2017], "treatments": [SHELL, {"type": "substrate", "litres_per_m2": 2}]}

    def planned(dollars, bushels):
        return site(budget_per_year=dollars, supply_per_year={"shell_bushels": bushels}, **keys)

    base = planned(400_000, 50_000)
    told = base.limits.set_index("limit")["gain"]
    for name, more in (("budget", planned(500_000, 50_000)), ("supply of shell", planned(400_000, 60_000))):
        found = more.gain["gain"][0] - base.gain["gain"][0]
        assert told[name] == pytest.approx(found, abs=0.3 * abs(found) + 0.005 * base.gain["gain"][0])
    assert told.max() > 0


def test_shares_hold_over_the_programme_or_in_each_year():
    keys = {"budget_per_year": 50_000, "years": [2017, 2018]}
    assert (site(**keys).plan["bar"] <= "b3").sum() == 1
    found = site(shares={"field": "county", "at_least": {"w": 0.7}}, **keys)
    assert (found.plan["bar"] <= "b3").sum() == 3
    assert found.limits.iloc[-1][["used", "binds"]].tolist() == [0.75, True]
    yearly = site(shares={"field": "county", "at_most": {"e": 0.5}, "each_year": True}, **keys)
    assert (yearly.plan["bar"] > "b3").groupby(yearly.plan["year"]).sum().tolist() == [1, 1]


def test_the_most_sites_and_the_smallest_site():
    assert by_year(site(budget_per_year=None, max_sites_per_year=1)) == dict.fromkeys(YEARS, 1)
    found = site(treatments=[SHELL, SHELL | {"cover": 0.25}], min_area_ha=2, budget_per_year=45_000)
    assert set(found.plan["area_ha"]) == {4}


def test_neighbours_share_a_barge_but_not_across_land():
    keys = {"budget_per_year": 2 * SITE_COST - 1999, "years": [2017], "mobilisation_within_m": 1100}
    found = site(**keys)
    assert found.plan["mobilisation_cost"].tolist() == [1000, 1000] and set(found.plan["barge"]) == {1}
    assert spatialoyster.run(found.study).cost[1].sum() == pytest.approx(2 * SITE_COST - 2000)
    wall = {"land": layer([box(400, -3000, 600, 3000)])}
    barges = prepared_of(BARS[:3], layers=wall, siting={"mobilisation_within_m": 1100}).landscape.barge_of_bar
    assert barges[0] != barges[1] == barges[2]


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {
                "shares": {"field": "county", "at_least": {"e": 0.2}},
                "locked_out": {"ids": ["b4", "b5", "b6"]},
            },
            "e must get at least 20%, but no site there can be chosen: 3 locked out",
        ),
        (
            {"shares": {"field": "county", "at_least": {"e": 0.2, "w": 0.2}}, "years": [2017]}
            | {"supply_per_year": {"shell_m3": 500, "spat": 0}, "budget_per_year": 1e6},
            r"all of the supply of shell \(500 m3 in 2017\), the least share for e \(20%\), the least share for w \(20%\)\.",
        ),
        ({"supply_per_year": {"shell_tons": 5}}, r"keeps to the supply of shell \(5 tons in 2017\)\."),
        (
            {"shares": {"field": "county", "at_least": {"north": 0.2}}},
            "No single value of 'county' matches 'north'",
        ),
        ({"supply_per_year": {"shell": 5}}, "not a material with its unit"),
        ({"supply_per_year": {"shel_bushels": 5}}, "Did you mean 'shell'"),
        ({"budget_per_year": [1, 2]}, "does not fit `years`"),
        ({"spent": {"2011": 5}}, "not one of `years`"),
    ],
)
def test_limits_that_cannot_be_met_are_named(keys, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        site(**keys)


def test_with_a_ledger_it_plans_what_is_left(caplog):
    ledger = pd.DataFrame({"bar": ["b1"], "year": [2017], "material": "shell", "litres_per_m2": 10})
    keys = {"layers": {"plantings": ledger}, "study": {"start_year": 2017}, "carry_over": True}
    found = site(**keys)
    assert by_year(found) == {2018: 2, 2019: 1} and found.budget == pytest.approx(105_000 - SITE_COST)
    assert found.candidates["excluded"][0] == "planted too recently" and "$23,000 in 2017" in caplog.text
    assert found.plan["status"].tolist() == ["firm", "firm", "provisional"]
    assert by_year(site(spent={2017: 35_000}, **keys)) == {2018: 1, 2019: 2}
    assert site(replant_after_years=2, **keys).options.query("bar == 'b1'")["year"].tolist() == [2019]
    # What the west has had counts towards its share.
    shared = site(shares={"field": "county", "at_least": {"w": 0.5}}, **keys)
    assert (shared.plan["bar"] <= "b3").sum() == 1 and shared.limits["used"].iloc[-1] == 0.5


def test_a_plans_own_rows_serve_as_its_ledger_and_the_whole_budget_holds(tmp_path):
    keys = {"landscape": {"cell_size_m": 100}, "budget_per_year": None, "budget": 60_000, "bars": BARS[:2]}
    keys["treatments"] = [SHELL | {"spat_per_m2": 100, "cover": 0.5}]
    spatialoyster.write_siting(first := site(**keys), tmp_path)
    ledger = pd.read_csv(tmp_path / "ledger_rows.csv").query("year == 2017")
    ran = spatialoyster.run(study(layers={"plantings": ledger}, **keys)).total_adults[0, 0, :2]
    assert_allclose(ran, spatialoyster.run(first.study).total_adults[1, 0, :2], rtol=1e-6)
    again = site(layers={"plantings": ledger}, study={"start_year": 2017}, spent={2017: 50_000}, **keys)
    assert again.budget == 10_000 >= again.plan["cost"].sum() and not set(again.plan["bar"]) & set(
        ledger["bar"]
    )


def test_every_year_of_a_search_has_the_same_luck():
    streams = BalancedYears(4, 1, range(20), np.arange(3), True)
    lasting, *years = (streams.normal_by_bar("set")[:, 0].reshape(4, 5) for _ in range(8))
    assert (lasting == lasting[:, :1]).all() and lasting.std() == pytest.approx(1)
    assert all((np.sort(year) == np.sort(years[0])).all() for year in years)
    assert (
        len(np.unique(years[0])) == 20 and years[0].std() == pytest.approx(1) and (years[0] != years[1]).all()
    )


def test_the_workbook_has_each_year_in_the_units_that_were_typed(tmp_path):
    treatments = [
        {"type": "substrate", "material": "granite", "cubic_yards_per_acre": 40, "spat_per_acre": 1e5}
    ]
    found = site(treatments=treatments, budget_per_year=30_000, locked_in={"ids": ["b1"]})
    spatialoyster.write_siting(found, tmp_path)
    book = pd.read_excel(tmp_path / "schedule.xlsx", sheet_name=None)
    assert list(book) == ["Summary", "2017", "2018", "2019", "Limits", "Notes"]
    year, acres = book["2017"], 4e4 / 4046.8564224
    assert year["Unit"][:2].tolist() == ["cubic yards", "bushels of shell"]
    assert year["Quantity"][:2].tolist() == pytest.approx([40 * acres, 1000 * acres / 45.9], abs=0.06)
    assert book["Summary"]["In all, $"].iloc[-1] == pytest.approx(found.plan["cost"].sum(), abs=0.1)
    cells = [cell for sheet in load_workbook(tmp_path / "schedule.xlsx") for row in sheet for cell in row]
    assert {cell.data_type for cell in cells if cell.value == FORMULA} == {"s"}
    metric = spatialoyster.site(revised(study(), {"study": {"units": "metric"}}), workers=1)
    spatialoyster.write_siting(metric, tmp_path)
    year = pd.read_excel(tmp_path / "schedule.xlsx", sheet_name="2017").iloc[0]
    assert year[["Hectares", "Quantity", "Unit", "Haul, km"]].tolist() == [4, 400, "m3", 5]
