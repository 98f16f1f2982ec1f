import numpy as np
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.study.file.load import revised
from tests.analysis.siting import small_programmes
from tests.analysis.siting.small_cases import CASES, YEARS, optimum, scattered, spillover_only, true_gains

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("case", CASES)
def test_the_plan_is_the_enumerated_optimum(case):
    make, *arguments = CASES[case]
    study = make(*arguments)
    found, (best, _, count) = spatialoyster.site(study), optimum(study)
    (gain,) = true_gains(study, [found.plan["bar"]])
    assert count > 50 and best > 0
    assert gain == pytest.approx(best)
    assert found.gain["gain"][0] == pytest.approx(gain)
    assert found.plan["cost"].sum() <= study.siting.budget


@pytest.mark.parametrize("case", small_programmes.CASES)
def test_a_programme_is_the_enumerated_optimum(case):
    siting, study = small_programmes.CASES[case], small_programmes.study(case)
    found, (best, count) = spatialoyster.site(study, workers=1), small_programmes.optimum(case)
    labels, plan = found.options["treatment"].unique().tolist(), np.zeros((len(siting["years"]), 4), int)
    for row in found.plan.itertuples():
        plan[siting["years"].index(row.year), "abcd".index(row.bar)] = labels.index(row.treatment) + 1
    assert count > 20 and small_programmes.keeps_to_the_limits(siting, plan)
    assert small_programmes.true_gains(case, [plan])[0] == pytest.approx(best)
    assert found.gain["gain"][0] == pytest.approx(best) == found.plan["gain"].sum()


def test_a_site_that_pays_only_through_spillover_ranks_first():
    study = spillover_only()
    top = spatialoyster.site(study).candidates.set_index("rank").loc[1]
    assert (top["bar"], top["on_site"], top["in_plan"]) == ("b0", 0, True)
    assert top["spillover"] == top["gain"] > 0
    assert "b0" in optimum(study)[1]


def test_scores_are_close_to_one_run_for_each_candidate():
    study = revised(scattered(1, "adults"), {"parameters": {"outside_spat_per_m2": 5}})
    found = spatialoyster.site(study).candidates
    exact = true_gains(study, [[bar] for bar in found["bar"]])
    assert_allclose(found["gain"], found["on_site"] + found["spillover"])
    assert np.corrcoef(found["gain"], exact)[0, 1] > 0.95


def test_closures_keep_to_the_harvest_loss_and_come_near_the_best_of_all_closures():
    study = scattered(2, "adults")
    found = spatialoyster.site(study, max_harvest_loss=0.3)
    open_bars = study.layers.bars.path.query("not shut")["id"].tolist()
    subsets = [[bar for k, bar in enumerate(open_bars) if n >> k & 1] for n in range(1, 2 ** len(open_bars))]
    closures = ({"type": "sanctuary", "years": {"from": 2017}, "bars": {"ids": ids}} for ids in subsets)
    scenarios = [{"name": f"closure {i}", "actions": [action]} for i, action in enumerate(closures)]
    discount, allowed = 1.03 ** -np.arange(YEARS + 1.0), []
    for start in range(0, len(scenarios), 150):
        results = spatialoyster.run(
            revised(study, {"scenarios": [{"name": "none"}, *scenarios[start : start + 150]]})
        )
        adults, harvest = (
            results[name].values[:, 0] @ discount for name in ("total_adults", "total_legal_harvest")
        )
        allowed += list((adults - adults[0])[harvest >= 0.7 * harvest[0]] / discount.sum())
    gain = found.gain.set_index("measure")
    assert gain.gain["adults"] >= 0.98 * max(allowed) > 0
    assert 0 > gain.gain["harvest"] >= -0.3 * gain.baseline["harvest"]
    assert set(found.candidates.query("excluded == 'already closed'")["bar"]) == set(
        found.candidates["bar"]
    ) - set(open_bars)
