"""Bars of 4 ha whose surveys are so large and even that their stocks are nearly known."""

import numpy as np
import pandas as pd

import spatialoyster
from tests.support import row_of_bars, study_of

YEAR, BAR_M2, PER_BUSHEL = 2020, 40_000, 250
# Market oysters per m2 in each year up to YEAR. None is a year without samples.
STEADY, CRASHED, NEVER = [20] * 6, [30, 30, 30, 8, 2, 1], [None] * 6


def samples_of(records):
    random, rows = np.random.default_rng(0), []
    for number, record in enumerate(records, start=1):
        for year, market in enumerate(record, start=YEAR + 1 - len(record)):
            for _ in range(0 if market is None else 30):
                rows.append((f"b{number}", year, *random.poisson(market * np.array([1, 1, 1]))))
    return pd.DataFrame(rows, columns=["bar", "year", "spat", "small", "market"])


def surveyed(*records, layers=None, study=None, actions=None, **tables):
    bars = row_of_bars(len(records), creek=["west", "west", "east", "east"][: len(records)])
    survey = {"path": samples_of(records), "bar": "bar", "sample_area_m2": 1.0, "classes": "age"}
    survey["columns"] = {size: size for size in ("spat", "small", "market")}
    return study_of(
        {"path": bars, "id": "id", "region": "creek"},
        layers=({"survey": survey} if len(survey["path"]) else {}) | (layers or {}),
        study={"start_year": YEAR, "years": 3, "name": "Creeks"} | (study or {}),
        scenarios=[{"name": "today", "actions": actions or []}],
        larvae={"transport": "mixed"},
        monitoring={"oysters_per_bushel": PER_BUSHEL},
        **tables,
    )


def advised(*records, previous=None, year=None, **tables):
    return spatialoyster.advise(surveyed(*records, **tables), previous, year=year, workers=1)


def landings(year=YEAR - 1, **bushels):
    return pd.DataFrame({"season": year, "bar": list(bushels), "bushels": list(bushels.values())})
