"""The directions that Powell et al. (1994) report, with one parameter set for all 51 cases."""

from itertools import pairwise

import numpy as np
import pytest

from spatialoyster.papers.powell import CASES, reproduce, run_cases


@pytest.fixture(scope="module")
def final():
    return dict(zip(CASES, run_cases().oysters[-1], strict=True))


def test_no_mortality_gives_a_crowded_stunted_population(final):
    assert final[1].sum() > 1000 * 10
    assert final[1].argmax() <= 3 and final[1][5:].sum() < 0.05 * final[1].sum()


@pytest.mark.parametrize(("winter", "summer"), [(24, 29), (48, 47), (35, 34), (37, 36), (39, 38)])
def test_summer_mortality_hurts_more_than_winter(final, winter, summer):
    assert final[winter].sum() > final[summer].sum()


@pytest.mark.xfail(strict=True, reason="The two tie here; benchmarks/README.md says why")
def test_summer_mortality_hurts_more_in_cases_25_and_28(final):
    assert final[25].sum() > final[28].sum()


def test_mortality_that_reaches_juveniles_crashes_the_population(final):
    assert final[9].sum() < 10 and final[10].sum() < 10 and final[6].sum() > 10_000


@pytest.mark.parametrize(("high", "low"), [(13, 15), (11, 19), (12, 21), (6, 22), (4, 23)])
def test_lower_recruitment_lowers_the_population(final, high, low):
    assert final[high].sum() > 10 * final[low].sum()


@pytest.mark.parametrize(("gulf", "chesapeake"), [(25, 48), (28, 47), (30, 46), (43, 45), (33, 49), (42, 50)])
def test_the_chesapeake_is_more_fragile_than_the_gulf(final, gulf, chesapeake):
    assert final[gulf].sum() > 2 * final[chesapeake].sum()


@pytest.mark.parametrize("cases", [(34, 36, 38), (35, 37, 39)])
def test_a_larger_size_limit_leaves_more_market_oysters(final, cases):
    assert all(final[small][5:].sum() < final[large][5:].sum() for small, large in pairwise(cases))


def test_later_blooms_rescue_a_summer_fishery(final):
    assert final[41].sum() > final[29].sum()


def test_every_case_is_reported_beside_the_published_figures():
    table = reproduce().set_index("quantity")
    density = table.filter(like="final oysters", axis=0)
    assert list(CASES) == list(range(1, 52)) and len(density) == 51 and np.isfinite(table.computed).all()
    assert density.published.iloc[[0, 1, 23, 47]].tolist() == [12_381, 50_748, 287, 394]
