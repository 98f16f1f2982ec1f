import numpy as np
import pandas as pd
import pytest
import shapely

from tests.landscape.survey.surveys import patchy_counts, samples, surveyed
from tests.support import layer, row_of_bars, square

SPAT = {"columns": {"spat": "spat"}}


def simulated(seed, count=60):
    """Each bar's true spat in 2016 and in the long run, its own sample means, and the survey's estimates."""
    generator, years = np.random.default_rng(seed), range(2009, 2017)
    cell = generator.choice(400, count, replace=False)
    x, y, litres = cell % 20 * 1000, cell // 20 * 1000, generator.lognormal(1, 0.5, count)
    place = 0.5 + 0.8 * np.sin(x / 4000 + seed) + 0.7 * np.log(litres) + generator.normal(0, 0.3, count)
    truth = place + generator.normal(0, 0.7, (8, 1)) + generator.normal(0, 0.35, (8, count))
    groups = [
        (f"b{bar}", year, patchy_counts(generator, np.exp(truth[t, bar]), generator.integers(1, 6)))
        for t, year in enumerate(years)
        for bar in range(count - 10)
        if generator.random() < 0.55
    ]
    bars = layer([square(*at) for at in zip(x, y, strict=True)], id=[f"b{i}" for i in range(count)], h=litres)
    table = samples(*groups)
    found = surveyed({"path": bars, "habitat": "h"}, table, **SPAT)[0].survey.past.estimates
    parts = []
    for name, true, rows in (
        ("spat", truth[-1], table[table["year"] == 2016]),
        ("long_run_spat", place + (0.7**2 + 0.35**2) / 2, table),
    ):
        own = rows.groupby("bar")["spat"].agg(lambda n: max(n.sum(), 0.5) / len(n)).reindex(bars["id"])
        guesses = {"pooled": found[name].per_m2, "own": own.to_numpy(), "overall": rows["spat"].mean()}
        errors = {kind: np.log(guess) - true for kind, guess in guesses.items()}
        parts.append(
            pd.DataFrame(errors | {"sd": found[name].log_sd, "basis": found[name].basis, "of": name})
        )
    return pd.concat(parts)


@pytest.mark.slow
def test_pooling_beats_own_and_overall_means_and_its_intervals_hold():
    trials = pd.concat(simulated(seed) for seed in range(80))
    trials["held"] = trials["pooled"].abs() < 1.2816 * trials["sd"]
    for _, errors in trials.groupby("of"):
        sampled = errors.dropna()[["pooled", "own", "overall"]].pow(2).mean()
        assert sampled["pooled"] < min(sampled["own"], sampled["overall"])
        unsampled = errors[errors["own"].isna()][["pooled", "overall"]].pow(2).mean()
        assert unsampled["pooled"] < unsampled["overall"]
        for _, group in errors.groupby(errors["own"].isna()):
            assert 0.7 < group["held"].mean() < 0.9


def test_each_bar_has_its_basis_and_a_well_sampled_one_its_own_mean():
    generator = np.random.default_rng(1)
    rich, usual = patchy_counts(generator, 600, 200), [patchy_counts(generator, 40, 20) for _ in range(6)]
    groups = [(f"b{i + 4}", 2016, counts) for i, counts in enumerate(usual)]
    table = samples(("b1", 2016, rich), ("b2", 2016, [1]), ("b3", 2012, usual[0]), *groups)
    spat = surveyed(row_of_bars(10), table, **SPAT)[0].survey.past.estimates["spat"]
    assert [spat.basis[i] for i in (0, 2, 9)] == ["own samples", "carried forward", "predicted"]
    assert spat.per_m2[0] == pytest.approx(rich.mean(), rel=0.02) and spat.per_m2[1] > 2
    assert spat.log_sd[0] < spat.log_sd[3] < spat.log_sd[2] < spat.log_sd[9]


def test_many_empty_quadrats_mean_an_empty_bar_and_one_does_not():
    rich = [(f"b{i}", 2016, [10, 30, 80, 40]) for i in range(2, 12)]
    many, one = (
        surveyed(row_of_bars(11), samples(("b1", 2016, [0] * n), *rich), **SPAT)[0].initial_densities[0, 0]
        for n in (30, 1)
    )
    assert many < 0.3 and one > 10 * many


def test_a_good_year_is_not_mistaken_for_a_good_place():
    both = [(f"b{i}", year, [n] * 9) for i in range(3, 9) for year, n in ((2015, 500), (2016, 20))]
    table = samples(("b1", 2015, [500] * 9), ("b2", 2016, [20] * 9), *both)
    found = surveyed(row_of_bars(8), table, **SPAT)[0].survey.past.estimates
    assert found["long_run_spat"].per_m2 == pytest.approx(260, rel=0.1)
    assert found["spat"].per_m2[0] == pytest.approx(20, rel=0.1)


def test_neighbours_are_those_by_water():
    """Two creeks run side by side, 600 m apart, and meet only at their mouths."""
    creeks = [shapely.box(-500, y - 200, 12_000, y + 200) for y in (0, 1000)]
    water = layer([shapely.union_all([*creeks, shapely.box(11_500, -200, 12_000, 1200)])])
    ids = [f"{side}{i}" for side in "sn" for i in range(8)]
    bars = layer([square(i * 700, y) for y in (0, 1000) for i in range(8)], id=ids)
    table = samples(*((id, 2016, [400 if id[0] == "s" else 10] * 9) for id in ids if id[1] != "3"))
    spat = surveyed(bars, table, {"water": water}, **SPAT)[0].initial_densities[0]
    assert spat[[3, 11]] == pytest.approx([400, 10], rel=0.3)


def test_order_and_cutting_change_nothing():
    bars, table = row_of_bars(5), samples(("b1", 2016, [5, 9]), ("b2", 2015, [50]), ("b5", 2016, [0, 90]))
    whole = surveyed(bars, table)[0].initial_densities
    assert surveyed(bars[::-1], table[::-1])[0].initial_densities[:, ::-1] == pytest.approx(whole, rel=1e-6)
    cut = surveyed(bars, table, tables={"landscape": {"cell_size_m": 100}})[0]
    assert len(cut.bars) > 5 and cut.initial_densities == pytest.approx(whole[:, cut.bars.parent], rel=1e-6)


def test_any_estimates_can_be_pooled():
    pool = surveyed(row_of_bars(9), samples(("b1", 2016, [5])))[0].survey.pool
    found = pool.pooled(np.array([-1.0] * 6 + [3, 0.5, np.nan]), np.array([0.01] * 6 + [100, 1e-6, np.nan]))
    assert found.mean[7] == pytest.approx(0.5, abs=1e-3) and found.sd[7] == pytest.approx(1e-3, rel=0.01)
    assert (abs(found.mean[[6, 8]] + 0.25) < 0.75).all() and found.own_weight[6] < 0.05
