"""A fishery of known truth, which shares no code or rates with the models. The advice sees only its samples and landings."""

import numpy as np
import pandas as pd

import spatialoyster
from tests.support import layer, square, study_of

SIZES, FIRST_YEAR, BAR_M2, PER_BUSHEL, SAMPLES = ("spat", "small", "market"), 2000, 40_000, 250, 8


class Fishery:
    """Each bar's set wanders, and now and then most of a bar dies."""

    def __init__(self, seed, bars=40):
        self.random, self.year, self.ids = (
            np.random.default_rng(seed),
            FIRST_YEAR,
            [f"b{i}" for i in range(bars)],
        )
        self.bars = layer([square(600 * (i % 8), 600 * (i // 8)) for i in range(bars)], id=self.ids)
        self.set = self.random.lognormal(np.log(20), 0.7, bars)
        self.survival = self.random.uniform(0.6, 0.85, bars)
        self.stock = np.outer([1, 0.8, 0.7], self.set)
        self.markets, self.samples, self.landings = [], [], []
        self._survey()

    def _survey(self):
        means = np.repeat(self.stock, SAMPLES, axis=1)
        counts = self.random.poisson(means * self.random.gamma(1.5, 1 / 1.5, means.shape[1]))
        table = pd.DataFrame(counts.T, columns=SIZES)
        self.samples.append(table.assign(bar=np.repeat(self.ids, SAMPLES), year=self.year))
        self.markets.append(self.stock[2] * BAR_M2)

    def land(self, bushels):
        """Then a year passes. Gives the share of the market oysters that it took."""
        random, (spat, small, market), count = self.random, self.stock, len(self.ids)
        taken = np.minimum(bushels * PER_BUSHEL / self.markets[-1], 0.9)
        landed = taken * self.markets[-1] / PER_BUSHEL
        self.landings.append(pd.DataFrame({"season": self.year, "bar": self.ids, "bushels": landed}))
        alive = self.survival ** random.lognormal(0, 0.3, count) * np.where(
            random.random(count) < 0.03, 0.2, 1
        )
        self.set = self.set * random.lognormal(-0.06, 0.25, count)
        self.stock = np.array(
            [
                self.set * random.lognormal(-0.2, 0.5) * random.lognormal(0, 0.4, count),
                alive * (0.6 * spat + 0.55 * small),
                alive * (market * (1 - taken) + 0.45 * small),
            ]
        )
        self.year += 1
        self._survey()
        return taken

    def fish_blindly(self, years):
        for _ in range(years):
            taken = self.land(self.random.uniform(0, 0.5, len(self.ids)) * self.markets[-1] / PER_BUSHEL)
        return taken

    @property
    def depleted(self):
        return self.markets[-1] < 0.2 * pd.DataFrame(self.markets).rolling(3).mean().max().to_numpy()

    def status(self):
        survey = {"path": pd.concat(self.samples), "bar": "bar", "sample_area_m2": 1.0, "classes": "age"}
        study = study_of(
            {"path": self.bars, "id": "id"},
            layers={
                "survey": survey | {"columns": {s: s for s in SIZES}},
                "landings": pd.concat(self.landings),
            },
            study={"start_year": self.year, "years": 1},
            larvae={"transport": "mixed"},
            monitoring={"oysters_per_bushel": PER_BUSHEL},
        )
        return spatialoyster.advise(study, workers=1).status


def stated_and_true(seed, years=12):
    """By bar, after so many years of harvests that took no advice."""
    fishery = Fishery(seed)
    taken, status = fishery.fish_blindly(years), fishery.status()
    return status.drop(columns="geometry").assign(
        depleted=fishery.depleted,
        overfished=taken > status["harvest_limit"],
        held=(status["lower"] <= fishery.markets[-1]) & (fishery.markets[-1] <= status["upper"]),
        true_market=fishery.markets[-1],
    )


def following_advice(seed, years=20, bars=40):
    """By year and bar: the share harvested, and whether that passed the limit or came from a depleted bar."""
    fishery, rows = Fishery(seed, bars), []
    fishery.fish_blindly(4)
    for _ in range(years):
        status, depleted = fishery.status(), fishery.depleted
        taken = fishery.land(status["advised_bushels"].to_numpy())
        passed = (taken > status["harvest_limit"]) | (depleted & (taken > 0))
        rows.append(pd.DataFrame({"taken": taken, "limit": status["harvest_limit"], "passed": passed}))
    return pd.concat(rows)
