"""Remakes the example of yearly advice. Its survey, landings and ledger are made up, on some bars of the Choptank example.

python -m data.make_yearly
"""

from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from data.make_choptank import FOLDER as CHOPTANK
from data.make_choptank import write_layer
from data.shoreline import whole_metres

FOLDER = Path(__file__).parent / "yearly"
SEED, YEARS, SAMPLES, QUADRAT_M2, OYSTERS_PER_BUSHEL = 7, range(2015, 2026), 10, 1.0, 250
# By bar: its region in the Choptank example, its usual set per m2, and the share of its market oysters harvested.
BARS = {
    "Heron": ("537", 30, 0.12),
    "Osprey": ("537", 26, 0.3),
    "Plover": ("537", 34, 0.0),
    "Teal": ("137", 18, 0.08),
    "Loon": ("137", 14, 0.1),
    "Egret": ("137", 20, 0.45),
    "Tern": ("237", 9, 0.05),
    "Rail": ("237", 10, 0.0),
    "Grebe": ("237", 8, 0.05),
}
REGIONS = {"537": "Broad Creek", "137": "Lower river", "237": "Middle river"}
NEVER_SAMPLED, DIES = "Grebe", ("Egret", 2022)
# Bar, year, material, bushels, millions of spat, and what it does to the set in its first summer.
PLANTINGS = [
    ("Plover", 2019, "shell", 2000, 0, 4.0),
    ("Rail", 2022, "spat on shell", 0, 2.0, 14.0),
    ("Egret", 2023, "shell", 2000, 0, 1.0),
    ("Tern", 2025, "shell", 1500, 0, 3.0),
]


def make_bars() -> gpd.GeoDataFrame:
    """The largest bars of each region that lie well apart."""
    every = gpd.read_file(CHOPTANK / "bars.gpkg")
    left, rows = every.iloc[np.argsort(-every.area)], []
    for name, (region, _, harvest) in BARS.items():
        shape = left.geometry[left["region"] == region].iloc[0]
        left = left[left.distance(shape) > 1500]
        rows.append({"id": name, "region": REGIONS[region], "sanctuary": int(not harvest), "geometry": shape})
    return write_layer(rows, FOLDER / "bars.gpkg")


def main() -> None:
    random, bars = np.random.default_rng(SEED), make_bars()
    water = (
        gpd.read_file(CHOPTANK / "water.gpkg").geometry.iloc[0]
        & shapely.box(*bars.total_bounds).buffer(12_000).envelope
    )
    write_layer(
        [{"geometry": whole_metres(water)}],
        FOLDER / "water.gpkg",
        "GSHHG 2.3.6 (Wessel and Smith), LGPL-3.0-or-later",
    )
    names, m2 = bars["id"].to_numpy(), bars.area.to_numpy()
    usual, harvest = np.array([each[1:] for each in BARS.values()]).T
    spat, small, market, shell = 0.8 * usual, 0.8 * usual, 0.5 * usual, np.full(len(bars), 6.0)
    samples, landings, ledger = [], [], []
    for year in YEARS:
        boost, dead = np.ones(len(bars)), (names == DIES[0]) & (year >= DIES[1])
        shell *= 0.97
        for bar, planted, material, bushels, millions, effect in PLANTINGS:
            boost[names == bar] += (effect - 1) * 0.3 ** (year - planted) * (year >= planted)
            if planted == year:
                acres = round(m2[names == bar].item() / 4046.856, 1)
                shell[names == bar] += bushels / 440
                cost = round(acres * (2.6 * bushels + 4200 * millions), -2)
                ledger.append(
                    (
                        bar,
                        year,
                        material,
                        round(acres * bushels) or None,
                        round(acres * millions) or None,
                        int(cost),
                    )
                )
        survival = np.where(dead, 0.25, 0.75) * random.lognormal(0, 0.05, len(bars))
        market, small = survival * (market + 0.45 * small), survival * (0.55 * small + 0.6 * spat)
        spat = (
            usual
            * boost
            * np.where(dead, 0.04, 1)
            * random.lognormal(-0.2, 0.5)
            * random.lognormal(0, 0.3, len(bars))
        )
        for i in np.flatnonzero(names != NEVER_SAMPLED):
            for patch in random.gamma(4, 1 / 4, SAMPLES):
                counts = random.poisson(patch * QUADRAT_M2 * np.array([spat[i], small[i], market[i]]))
                samples.append((year, names[i], *counts, round(patch * shell[i] * QUADRAT_M2, 1)))
        taken = market * (harvest * random.lognormal(0, 0.2, len(bars))).clip(max=0.8)
        market = market - taken
        # The last autumn's season is still to come.
        for i in np.flatnonzero(harvest * (year < YEARS[-1])):
            landings.append(
                (f"{year}-{year % 100 + 1}", names[i], round(taken[i] * m2[i] / OYSTERS_PER_BUSHEL))
            )
    for name, rows, columns in (
        ("survey", samples, ["year", "bar", "spat", "small", "market", "shell_litres"]),
        ("landings", landings, ["season", "bar", "bushels"]),
        ("plantings", ledger, ["bar", "year", "material", "bushels", "spat (millions)", "cost"]),
    ):
        table = pd.DataFrame(rows, columns=columns, dtype=object).assign(data="illustrative")
        table.to_csv(FOLDER / f"{name}.csv", index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
