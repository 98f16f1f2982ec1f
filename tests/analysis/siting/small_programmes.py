"""Programmes of a few sites and years, and their true optimum by running every plan that keeps to the limits.

The limits are worked out here from the prices, without the package's own code.
"""

from itertools import product

import numpy as np

import spatialoyster
from spatialoyster.study.file.load import revised
from tests.support import layer, ports, square, study_of

HORIZON, PRICE, BARGE, SPAT_PRICE, SPAT_PER_LITRE = 9, 40, 6000, 4000, 100
SIDES = np.array([150, 210, 120, 180])
COUNTY = np.array(list("eeww"))
SHELL = {"type": "shell", "litres_per_m2": 20}
SPAT = {"type": "spat_on_shell", "spat_per_m2": 300}
CLOSED = SHELL | {"spat_per_m2": 100, "cover": 0.5, "closed_seasons": 3}
CASES = {
    "replanting": {
        "years": [2017, 2018, 2019],
        "budget_per_year": 45_000,
        "replant_after_years": 1,
        "treatments": [SHELL],
    },
    "carry-over": {
        "years": [2017, 2018, 2020],
        "budget_per_year": 30_000,
        "carry_over": True,
        "replant_after_years": 2,
        "treatments": [SHELL],
        "objective": "harvest",
    },
    "scarce shell": {
        "years": [2017, 2018],
        "budget_per_year": 80_000,
        "supply_per_year": {"shell_m3": 750, "spat": 11e6},
        "treatments": [SHELL, SPAT],
    },
    "shares and barges": {
        "years": [2017, 2019],
        "budget_per_year": 60_000,
        "shares": {"field": "county", "at_least": {"w": 0.55}},
        "mobilisation_within_m": 1000,
        "max_sites_per_year": 2,
        "treatments": [SHELL, CLOSED],
        "objective": "harvest",
    },
}


def study(name):
    shapes = [square(x, 0, side) for x, side in zip((0, 800, 5000, 5800), SIDES, strict=True)]
    bars = layer(shapes, id=list("abcd"), litres=[6, 2, 0.6, 3], county=COUNTY)
    return study_of(
        {"path": bars, "habitat": "litres"},
        layers={"ports": ports((0, 500))},
        study={"years": HORIZON},
        larvae={"diffusivity_m2_per_s": 3},
        parameters={"shell_cost_per_m3": PRICE},
        siting=CASES[name] | {"cost_per_site": BARGE, "haul_cost_per_m3_per_km": 0},
    )


def keeps_to_the_limits(siting, plan):
    """`plan` is by year and site: 0 for nothing, else the treatment's number."""

    def each(key):
        return (
            np.array([0, *(t.get(key, 0) * t.get("cover", 1) for t in siting["treatments"])])[plan] * SIDES**2
        )

    m3, spat, planted = each("litres_per_m2") / 1000, each("spat_per_m2"), plan > 0
    sharing = (
        np.repeat(planted.reshape(-1, 2, 2).sum(axis=2), 2, axis=1)
        if "mobilisation_within_m" in siting
        else planted
    )
    cost = m3 * PRICE + spat / 1e6 * SPAT_PRICE + planted * BARGE / np.maximum(sharing, 1)
    over = cost.sum(axis=1) - siting["budget_per_year"]
    supply, gap = siting.get("supply_per_year", {}), siting.get("replant_after_years", 99)
    return (
        ((over.cumsum() if siting.get("carry_over") else over) <= 0).all()
        and ((m3 + spat / SPAT_PER_LITRE / 1000).sum(axis=1) <= supply.get("shell_m3", np.inf)).all()
        and (spat.sum(axis=1) <= supply.get("spat", np.inf)).all()
        and planted.sum(axis=1).max() <= siting.get("max_sites_per_year", 99)
        and all((np.diff(np.array(siting["years"])[site]) >= gap).all() for site in planted.T)
        and ("shares" not in siting or cost[:, COUNTY == "w"].sum() >= 0.55 * cost.sum())
    )


def _actions(siting, plan):
    for year, site in np.argwhere(plan):
        treatment, first = siting["treatments"][plan[year, site] - 1], siting["years"][year]
        where = {"bars": {"ids": ["abcd"[site]]}, "years": [first]}
        for kind, key in (("shell", "litres_per_m2"), ("spat_on_shell", "spat_per_m2")):
            if key in treatment:
                yield where | {"type": kind, key: treatment[key], "cover": treatment.get("cover", 1.0)}
        if seasons := treatment.get("closed_seasons"):
            yield where | {"type": "sanctuary", "years": list(range(first, first + seasons))}


def true_gains(name, plans):
    siting, discount, gains = CASES[name], 1.03 ** -np.arange(HORIZON + 1.0), []
    for start in range(0, len(plans), 150):
        scenarios = [
            {"name": f"{i}", "actions": list(_actions(siting, p))}
            for i, p in enumerate(plans[start : start + 150])
        ]
        results = spatialoyster.run(revised(study(name), {"scenarios": [{"name": "none"}, *scenarios]}))
        totals = (
            results.total_legal_harvest if "objective" in siting else results.total_adults / discount.sum()
        )
        gains += list((totals.values[1:, 0] - totals.values[0, 0]) @ discount)
    return np.array(gains)


def optimum(name):
    """The best gain, and how many plans there are."""
    siting = CASES[name]
    everything = product(range(len(siting["treatments"]) + 1), repeat=4 * len(siting["years"]))
    plans = [plan for each in everything if keeps_to_the_limits(siting, plan := np.reshape(each, (-1, 4)))]
    return true_gains(name, plans).max(), len(plans)
