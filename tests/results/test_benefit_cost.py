import json

import numpy as np
import pandas as pd
import pytest

import spatialoyster
from spatialoyster.outputs.brief.returns import best_return
from spatialoyster.results.benefit_cost import benefit_cost_table, return_on, returns
from tests.support import ROOT, row_of_bars, run_of

YEARS = range(2020, 2025)
SHELL = {"type": "shell", "years": [2017], "litres_per_m2": 60}
CLOSE = {"type": "sanctuary", "bars": {"ids": ["b1"]}, "poaching": 0.5}


def returned(cost, revenue, rate=0.0):
    """Of dollars by future and year, on top of a baseline that differs by future."""
    cost, revenue = np.broadcast_arrays(*np.atleast_2d(cost, revenue))
    usual = 1000.0 * np.arange(cost.size).reshape(cost.shape)
    option = {"cost": usual + cost, "legal_revenue": usual + revenue}
    return return_on(option.get, {"cost": usual, "legal_revenue": usual}.get, YEARS, rate)


def test_costs_and_returns_are_both_discounted():
    # At 10%, the costs are worth 100 + 100, and the returns 100 + 150 + 50.
    found = returned([100, 110, 0, 0, 0], [0, 0, 121, 199.65, 73.205], 0.1)
    assert (found.cost, found.dockside.gain, found.dockside.per_dollar) == pytest.approx((200, 300, 1.5))
    assert found.dockside.balance == pytest.approx([-100, -200, -100, 50, 100])
    assert (found.dockside.payback_year, found.dockside.chance_under_1, found.nitrogen) == (2023, 0, None)


def test_each_future_is_set_against_its_own_cost():
    costs = [[dollars, 0, 0, 0, 0] for dollars in (100, 200, 400, 100, 50)]
    gains = [[0, 300, 0, 0, 0], [0, 0, 400, 0, 0], [0, 0, 0, 500, 0], [0, 0, 0, 0, 50], [0, -50, 0, 0, 0]]
    # The ratios are 3, 2, 1.25, 0.5 and -1, and the third future to pay back does so in 2023.
    found = returned(costs, gains).dockside
    assert (found.per_dollar_p10, found.per_dollar, found.per_dollar_p90) == pytest.approx((-0.4, 1.25, 2.6))
    assert (found.chance_under_1, found.chance_of_payback, found.payback_year) == (0.4, 0.6, 2023)


@pytest.mark.parametrize(
    ("cost", "revenue", "year", "late"),
    [
        ([0, 0, 10, 0, 0], [5, 20, 0, 0, 0], 2022, 1),
        ([10, 0, 0, 30, 0], [0, 20, 0, 0, 25], 2024, 0.75),
        ([10, 0, 0, 0, 90], [0, 20, 20, 20, 20], None, 0.9),
        ([10, 0, 0, 0, 0], [0, 0, 0, 0, 0], None, 0),
    ],
)
def test_it_pays_back_only_after_spending_and_for_good(cost, revenue, year, late):
    found = returned(cost, revenue)
    assert (found.dockside.payback_year, found.late_cost_share) == (year, late)


def test_no_added_cost_gives_no_ratio():
    assert returned([0] * 5, [9] * 5) is None and returned([-10, 5, 0, 0, 0], [9] * 5) is None
    found = returned([[0] * 5, [10, 0, 0, 0, 0], [-1, 0, 0, 0, 0]], [4] * 5)
    assert (found.futures, found.cost, found.dockside.per_dollar) == (1, 10, 2)


def planted(**tables):
    scenarios = [{"name": "as is", "actions": [CLOSE]}, {"name": "plant", "actions": [CLOSE, SHELL]}]
    return run_of(row_of_bars(2), scenarios=scenarios, **tables)


def test_a_run_counts_open_bars_and_the_oysters_nitrogen_alone(tmp_path):
    prices = {"price_per_bushel": 50, "nitrogen_value_per_kg": 10}
    results = planted(parameters=prices, siting={"discount_rate": 0.05})
    assert results.total_poached[1].sum() > results.total_poached[0].sum()

    def added(by_scenario_and_year):
        return sum(float(b - a) / 1.05**t for t, (a, b) in enumerate(by_scenario_and_year.values.T))

    cost = added(results.cost.sum("bar"))
    expected = [
        50 * added(results.harvest.sel(bar="b2")),
        10 * added(results.nitrogen_from_oysters.sum("bar")),
    ]
    spatialoyster.write_results(results, tmp_path)
    table, summary = (pd.read_csv(tmp_path / f"{name}.csv") for name in ("benefit_cost", "summary"))
    assert table["benefit"].tolist() == ["legal_revenue", "nitrogen_value_from_oysters"]
    assert table["per_dollar"].tolist() == pytest.approx(np.array(expected) / cost)
    sums = summary.query("scenario == 'plant' and region == '(whole study)' and period == 'sum of years'")
    assert sums.set_index("measure")["mean"][table["benefit"]].tolist() == pytest.approx(
        [50 * results.harvest.values[1, :, 1].sum(), 10 * results.nitrogen_from_oysters.values[1].sum()]
    )
    brief, text = ((tmp_path / page).read_text(encoding="utf-8") for page in ("brief.html", "report.html"))
    assert f"returns ${expected[0] / cost:.2f} at the dock for each dollar." in brief
    assert f"“plant” returns ${expected[0] / cost:.2f} of legal landings for each dollar. It " in text
    assert "gross dockside value, not profit, discounted at 5% a year" in text
    assert 'id="per-dollar"' in text and (tmp_path / "figures" / "returns.png").exists()


def test_the_rate_is_an_assumption_that_no_cache_hides():
    usual, steep = planted(), planted(siting={"discount_rate": 0.5})
    assert returns(steep)["plant"].cost == pytest.approx(returns(usual)["plant"].cost * 1.03 / 1.5)
    listed = {p["name"]: (p["value"], p["status"]) for p in json.loads(usual.attrs["parameters"])}
    assert listed["siting.discount_rate"] == (0.03, "assumed")


def test_a_price_of_zero_returns_nothing_and_no_revenue_is_not_zero():
    results = planted(parameters={"price_per_bushel": 0})
    assert "returns $0.00 of legal landings for each dollar. It does not pay back by 2021" in best_return(
        results
    )
    unpriced = results.drop_vars("total_revenue")
    assert not best_return(unpriced)
    assert benefit_cost_table(unpriced)["benefit"].tolist() == ["nitrogen_value_from_oysters"]


@pytest.mark.parametrize(("version", "known"), [(1, False), (2, True)])
def test_old_results_give_a_return_only_if_they_tell_poaching_apart(version, known):
    results = spatialoyster.open_results(ROOT / f"tests/fixtures/format_{version}/results.nc")
    assert (returns(results)["close and plant"].dockside is not None) == known
    assert ("legal_revenue" in set(spatialoyster.compare(results)["measure"])) == known
