"""The brief's sentences, read back and checked against the numbers, over random results."""

import json
import re

import numpy as np
import pytest
from scipy.stats import binom

from spatialoyster.outputs.brief.scenarios import summary_of
from spatialoyster.results.benefit_cost import returns
from spatialoyster.results.stress_tests import references
from tests.support import row_of_bars, run_of

NUMBER = r"\$?(-?[\d,.]*\d(?: million| billion)?)"
NAMES = ["as is", "north", "south", "both"]
FUTURES = 30


def value(text):
    return float(text.replace(",", "").replace(" million", "e6").replace(" billion", "e9"))


def close_to(text, expected, least):
    return value(text) == pytest.approx(expected, rel=0.006, abs=least + 0.5)


@pytest.fixture(scope="module")
def template():
    bars = {"path": row_of_bars(2, zone=["West", "East"]), "region": "zone"}
    found = run_of(
        bars, scenarios=[{"name": n} for n in NAMES], study={"stochastic": True, "replicates": FUTURES}
    )
    return found.drop_vars([name for name in found if name.startswith("fleet_")]).load()


def randomised(template, seed):
    """Stocks that wander or collapse, under options that do nothing, a little, a lot, or only in some futures."""
    rng = np.random.default_rng(seed)
    scenarios, futures, years, regions = template.region_adults.shape
    decline = rng.choice([0, 0.2, 1.5, 8])
    steps = (
        rng.normal(-decline, rng.choice([0.1, 1.2]), (futures, years, regions))
        * (np.arange(years) > 0)[:, None]
    )
    path, made = np.exp(steps.cumsum(axis=1)), {}
    for stem, size in (("adults", 10 ** rng.uniform(4, 9)), ("legal_harvest", 10 ** rng.uniform(1, 5))):
        centre = rng.choice([0, 0, 0.002, 0.3, -0.3, 2, -2], (scenarios, 1, 1, regions))
        noise = rng.choice([0, 1e-13, 0.05, 0.6], (scenarios, 1, 1, 1)) * rng.normal(
            size=(scenarios, futures, 1, regions)
        )
        acts = rng.random((scenarios, futures, 1, 1)) < rng.choice([1, 1, 0.4], (scenarios, 1, 1, 1))
        effect = (centre + noise) * acts * np.linspace(0, 1, years)[:, None]
        effect[0] = 0
        made[f"region_{stem}"] = size * path * np.exp(effect)
        made[f"total_{stem}"] = made[f"region_{stem}"].sum(axis=3)
    cost = rng.choice([0, 2e4, 3e6], (scenarios, 1, 1)) * (np.arange(years) == 0) * np.ones((1, futures, 1))
    cost[0] = 0
    harvest = made["total_legal_harvest"]
    made |= {
        "total_cost": cost,
        "total_harvest": harvest,
        "total_revenue": 40 * harvest,
        "total_poached": 0 * harvest,
    }
    return template.assign({name: template[name].copy(data=cube) for name, cube in made.items()})


def judged(results, place="total"):
    """By subject: the values that count, and the least that is worth a word."""
    adults, harvest = (results[f"{place}_{stem}"].values for stem in ("adults", "legal_harvest"))
    least = [
        max(1, 1e-5 * np.median(results[f"total_{s}"], axis=1).max()) for s in ("adults", "legal_harvest")
    ]
    return {"oysters": (adults[:, :, -1], least[0]), "legal harvest": (harvest.mean(axis=2), least[1])}


def wins(values, least, one, other):
    return int((values[one] - values[other] >= least).sum())


@pytest.fixture(scope="module")
def briefs(template):
    return [(results := randomised(template, seed), summary_of(results)) for seed in range(120)]


def featured(summary):
    return NAMES.index(re.search("“(.*?)”", f"{summary.sentences[0]} {summary.headline}")[1])


def test_no_number_is_one_that_nobody_could_read_aloud(briefs):
    for _, summary in briefs:
        cells = [text for row in summary.table for cell in row for text in cell]
        text = " ".join([summary.headline, *summary.sentences, *cells, *summary.details.values()])
        assert not re.search(
            r"\de[+-]?\d|\bnan\b|n/a|\binf\b|-0\b(?!\.)|told apart|\d\.\d+ (adult|bushel)", text
        ), text
        assert len(" ".join([summary.headline, *summary.sentences]).split()) < 150


def test_a_headlines_claim_holds_in_as_many_futures_as_its_word_says(briefs):
    seen = set()
    for results, summary in briefs:
        for subject, (values, least) in judged(results).items():
            likely = [
                i
                for i in (1, 2, 3)
                if (up := wins(values, least, i, 0)) >= 20
                and binom.sf(up - 1, up + wins(values, least, 0, i), 0.5) <= 0.05
            ]
            if re.search(f"No option reliably beats “as is” for [^.]*{subject}", summary.headline):
                assert not likely
                seen.add("none")
            for name, claims in re.findall(
                r"“(\w+)” ((?:probably )?does most.*?)(?:, but|\.)", summary.headline
            ):
                for claim in (each for each in claims.split(", and ") if subject in each):
                    own = NAMES.index(name)
                    fewest = min(wins(values, least, own, other) for other in range(4) if other != own)
                    assert 20 <= fewest < 27 if claim.startswith("probably") else fewest >= 27
                    seen.add(claim.split()[0])
                if wins(values, least, 0, NAMES.index(name)) >= 24:
                    assert re.search(
                        f"“{name}”[^.]*but does worse than “as is” for [^.]*{subject}", summary.headline
                    )
                    seen.add("worse")
    assert seen == {"none", "probably", "does", "worse"}


def test_each_change_is_the_median_with_the_range_of_four_futures_in_five(briefs):
    seen = set()
    for results, summary in briefs:
        for said, (values, least) in zip(summary.sentences, judged(results).values(), strict=False):
            gains = values[featured(summary)] - values[0]
            gains = np.where(abs(gains) < least, 0, gains)
            low, median, high = np.quantile(gains, [0.1, 0.5, 0.9])
            if found := re.search(f"(adds|takes away) {NUMBER}", said):
                assert close_to(found[2], median if found[1] == "adds" else -median, 0)
                seen.add(found[1])
            elif "no oysters are left" in said:
                assert np.median(values[[0, featured(summary)]], axis=1).max() < least
                seen.add("gone")
            else:
                assert "makes no difference" in said and abs(median) < least
                seen.add("nothing")
            if ends := re.search(f"a loss of {NUMBER} to a gain of {NUMBER}", said):
                assert close_to(ends[1], -low, least) and close_to(ends[2], high, least)
            elif ends := re.search(f"range from {NUMBER} to {NUMBER}", said):
                expected = (low, high) if median > 0 else (-high, -low)
                assert all(map(close_to, ends.groups(), expected, [least] * 2))
            if count := re.search(r"It (gains|loses) in (\d+) of 30", said):
                assert int(count[2]) == (gains > 0 if count[1] == "gains" else gains < 0).sum()
    assert seen == {"adds", "takes away", "nothing", "gone"}


def test_the_chance_of_collapse_and_the_return_are_those_of_the_futures(briefs):
    seen = set()
    for results, summary in briefs:
        own, text, adults = featured(summary), " ".join(summary.sentences), results.total_adults.values
        with_it, without = (f"{(adults[i].min(axis=1) < 0.2 * adults[0, :, 0]).mean():.0%}" for i in (own, 0))
        beside = ", with or without it" if with_it == without else f" with it, and {without} without"
        assert f"The chance of collapse is {with_it}{beside}." in text
        seen.add(with_it)
        if cost := results.total_cost.values[own, 0, 0]:
            dollars = (
                40 * (results.total_harvest[own] - results.total_harvest[0]).values @ 1.03 ** -np.arange(6.0)
            )
            said = re.search(rf"returns (-?){NUMBER} at the dock|(landings fall) by {NUMBER}", text)
            stated = -value(said[4]) if said[3] else value(said[1] + said[2])
            assert stated == pytest.approx(np.median(dollars) / cost, rel=0.006, abs=0.006)
    assert {"0%", "100%"} < seen


def test_a_loss_is_told_if_and_only_if_it_is_likely_and_large_enough(briefs):
    seen = set()
    for results, summary in briefs:
        own, losing = featured(summary), set()
        for subject, (values, least) in judged(results, "region").items():
            fall = np.median(values[0] - values[own], axis=0)
            enough = np.maximum(0.01 * np.median(values[0], axis=0), least if subject == "oysters" else 100)
            losing |= set(results.region_name.values[fall >= enough])
        said = re.search(r"Where it hurts most, .*?% in (\w+)(.*)", summary.sentences[-1])
        if said and "average year" in said[2]:
            adults = results.region_adults if said[1] != "the" else results.total_adults
            means = np.atleast_3d(adults.values[[0, own]].mean(axis=2))
            assert (np.median(means[0] - means[1], axis=0) >= 0.01 * np.median(means[0], axis=0)).any()
        else:
            assert said[1] in losing if losing else not said
        nobody = re.search(f"Under (every option|“{NAMES[own]}”), no region", summary.details["Who loses"])
        assert not (nobody and losing)
        assert all(
            value(each) >= 100 for each in re.findall(rf"\({NUMBER} bushels", summary.details["Who loses"])
        )
        seen.add(bool(losing))
    assert seen == {True, False}


def with_adults(template, *by_scenario):
    ends = np.array([np.broadcast_to(each, FUTURES) for each in by_scenario], float)
    cube = np.broadcast_to(ends[..., None], template.total_adults.shape)
    shared = np.broadcast_to(cube[..., None] / 2, template.region_adults.shape)
    return template.assign(
        total_adults=template.total_adults.copy(data=cube),
        region_adults=template.region_adults.copy(data=shared),
    )


def test_a_fall_in_every_future_is_a_loss_however_skewed_the_futures(template):
    # One future holds nearly all the oysters, so the mean fall is within its own error.
    base = np.r_[np.full(FUTURES - 1, 1e6), 1e10]
    summary = summary_of(with_adults(template, base, *[0.18 * base] * 3))
    assert "takes away 820,000 adult oysters in 2021 (-82%)" in summary.sentences[0]
    assert "oysters fall 82% in" in summary.details["Who loses"]


def test_a_stock_that_dies_out_either_way_still_loses_by_dying_sooner(template):
    course = np.array([[1e7, 1e7, 1e6, 1e3, 1, 1e-6], *[[1e7, 1e6, 1e3, 1, 1e-6, 2e-7]] * 3])
    cube = np.broadcast_to(course[:, None], template.total_adults.shape)
    halves = np.stack([cube / 2] * 2, axis=-1)
    summary = summary_of(
        template.assign(
            total_adults=(template.total_adults.dims, cube),
            region_adults=(template.region_adults.dims, halves),
        )
    )
    assert summary.sentences[0].startswith("In most futures no oysters are left in 2021")
    assert "oysters fall 48% in" in summary.sentences[-1] and "no region" not in summary.details["Who loses"]


def test_a_lead_in_three_futures_of_four_is_probable_and_counted(template):
    summary = summary_of(with_adults(template, 1e6, [3e6] * 23 + [1.5e6] * 7, 2e6, 1e6))
    assert summary.headline.startswith("“north” probably does most for oysters.")
    assert "For oysters it beats “south” in 23 of 30 futures." in summary.sentences


def test_one_future_of_luck_settles_nothing(template):
    summary = summary_of(with_adults(template, 1e6, 2e6, 1e6, 1e6).isel(replicate=[0]))
    assert summary.headline.startswith("No option reliably") and "Only one future" in summary.cautions[-1]
    assert "chance" not in " ".join(summary.sentences)


def test_futures_that_are_all_alike_are_not_passed_off_as_certainty(template):
    assert "Every future has the same" in summary_of(with_adults(template, 1e6, 2e6, 1e6, 1e6)).cautions[-1]
    assert "Every future" not in " ".join(summary_of(template).cautions)


def test_long_names_stay_apart(template):
    stem = "Plant limerock on all the eastern bars, and close them for three years"
    names = ["as is", f"{stem}, low dose", f"{stem}, high dose", f"{stem} {stem}, low dose"]
    summary = summary_of(with_adults(template, 1e6, 2e6, 3e6, 1e6).assign_coords(scenario=names))
    assert f"“{names[2]}” does most" in summary.headline
    assert [row[0].text[-9:] for row in summary.table[3:]] == ["high dose", " low dose", " low dose"]
    assert len({row[0].text for row in summary.table}) == len(summary.table)


DIE_OFF = {"type": "mortality", "fraction": 0.5, "years": [2018]}
SHELL = {"type": "shell", "years": [2017], "litres_per_m2": 60}


@pytest.fixture(scope="module")
def stressed():
    scenarios = [
        {"name": "as is"},
        {"name": "both", "extends": ["die-off", "plant"]},
        {"name": "die-off", "actions": [DIE_OFF]},
        {"name": "plant", "actions": [SHELL]},
        {"name": "cull", "actions": [DIE_OFF], "stress_test": False},
        {"name": "windfall", "actions": [SHELL | {"litres_per_m2": 200}], "stress_test": True},
    ]
    return run_of(row_of_bars(2), scenarios=scenarios)


def test_a_stress_test_is_shown_apart_and_never_ranked(stressed):
    summary = summary_of(stressed)
    assert stressed.total_adults[5, 0, -1] > stressed.total_adults[3, 0, -1]
    assert summary.scope.startswith("2 options and 3 stress tests") and summary.headline.startswith(
        "“plant” does most"
    )
    rows = [row[0].text.partition(" (")[0].partition(",")[0] for row in summary.table[2:]]
    assert rows == ["Options", "plant", "cull", "Stress tests", "both", "die-off", "windfall"]
    assert "die-off" not in " ".join([*summary.sentences, *summary.details.values()])


def test_an_option_under_stress_is_set_against_that_stress(stressed):
    revenue, cost = stressed.total_revenue.values[:, 0], stressed.total_cost.values[1, 0]
    discount = (1 + json.loads(stressed.attrs["study"])["siting"]["discount_rate"]) ** -np.arange(6.0)
    found = returns(stressed)
    assert set(found) == {"both", "plant"} and found["both"].against == "die-off"
    assert found["both"].dockside.per_dollar == pytest.approx(
        (revenue[1] - revenue[2]) @ discount / (cost @ discount)
    )


def test_a_scenario_that_is_declared_an_option_is_one_whatever_it_extends():
    scenarios = [
        {"name": "as is", "actions": [DIE_OFF]},
        {"name": "without the die-off"},
        {"name": "worse", "actions": [DIE_OFF | {"fraction": 0.9}]},
        {"name": "chosen", "extends": "worse", "stress_test": False},
        {"name": "and planted", "extends": "chosen", "actions": [SHELL]},
    ]
    assert references(run_of(row_of_bars(1), scenarios=scenarios)) == [0, 1, 2, 0, 0]


def test_a_gain_in_every_future_of_a_case_counts_however_skewed(template):
    base = np.r_[np.full(FUTURES - 1, 1e6), 1e10]
    results = with_adults(template, base, 2 * base, base, base)
    cases = {
        f"case_{stem}": results[f"total_{stem}"].expand_dims(case=["other"]) for stem in ("adults", "cost")
    }
    assert "Its gain in oysters is likely in 2 of 2 cases" in " ".join(
        summary_of(results.assign(cases)).sentences
    )
