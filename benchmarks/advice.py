"""The yearly advice against simulated truth and Maryland's assessment, and its time beside a run's.

python -m benchmarks.advice chances | loop | maryland DATA_FOLDER | time [STUDY]
"""

import logging
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import pandas as pd

import spatialoyster
from benchmarks.assessment import read_assessment
from benchmarks.skill import maryland_study
from spatialoyster.results.advice import DEPLETED, NOT_DEPLETED
from spatialoyster.study.file.load import revised
from tests.analysis.advice.simulated_fishery import following_advice, stated_and_true

EXAMPLE = Path(__file__).parents[1] / "data" / "yearly" / "study.toml"


def chances(pool: ProcessPoolExecutor) -> None:
    bars = pd.concat(pool.map(stated_and_true, range(101, 131)), ignore_index=True)
    print(f"The 80% ranges held {bars['held'].mean():.0%} of {len(bars):,} true stocks.")
    for stated, true in (("chance_depleted", "depleted"), ("chance_overfishing", "overfished")):
        bands = pd.cut(bars[stated], [0, 0.05, 0.2, 0.5, 0.8, 0.95, 1], include_lowest=True)
        table = bars.groupby(bands, observed=True).agg(
            bars=(true, "size"), stated=(stated, "mean"), true=(true, "mean")
        )
        print(table.round(2).to_string())


def loop(pool: ProcessPoolExecutor) -> None:
    runs = list(pool.map(following_advice, range(101, 105)))
    fished = pd.concat(runs).query("taken > 0")
    print("Passed a limit, in each fishery:", *(f"{each['passed'].mean():.0%}" for each in runs))
    print(f"Of the seasons with a catch: {fished['passed'].mean():.0%}.")
    print(f"Their median catch was {(fished['taken'] / fished['limit']).median():.0%} of the limit.")


def _replayed(folder: Path, year: int) -> pd.DataFrame:
    """Maryland's own rule: depleted below the lowest year on record, which for the assessment ends in 2017."""
    found = []
    for rule in ("lowest on record", "share of the best"):
        study = revised(maryland_study(folder), {"advice": {"depleted": rule}})
        found.append(spatialoyster.advise(study, year=year, workers=1).status.assign(rule=rule))
    return pd.DataFrame(pd.concat(found).drop(columns="geometry"))


def maryland(pool: ProcessPoolExecutor, folder: str) -> None:
    table = read_assessment(Path(folder))
    market, fraction = (table.pivot(index="year", columns="region", values=v) for v in ("market", "fraction"))
    said = pd.concat(pool.map(partial(_replayed, Path(folder)), range(2005, 2018)), ignore_index=True)
    at = pd.MultiIndex.from_arrays([said["id"].astype(int), said["year"]])
    assessed = {
        "lowest on record": (market < market.cummin().shift(), market <= market.min()),
        "share of the best": tuple(
            market < 0.2 * best
            for best in (market.rolling(3).mean().cummax(), market.rolling(3).mean().max())
        ),
    }
    for rule, truths in assessed.items():
        for title, truth in zip(("the record so far", "the whole record"), truths, strict=True):
            own = said.assign(truth=truth.unstack().reindex(at).to_numpy()).query("rule == @rule")
            stated = own[own["status"].isin([DEPLETED, NOT_DEPLETED])]
            print(
                f"{rule}, by {title}: {own['truth'].sum()} of {len(own)} are depleted. A status is stated for {len(stated)},",
                f"and agrees in {((stated['status'] == DEPLETED) == stated['truth']).mean():.0%}.",
                f"The likelier one agrees in {((own['chance_depleted'] > 0.5) == own['truth']).mean():.0%}.",
                f"Of the depleted: {own['status'][own['truth']].value_counts().to_dict()}",
            )
    limit = said.query("year == 2017").groupby("id")["harvest_limit"].first().rename(int)
    print(
        f"The harvest of 2017-18 passes the limit in {(fraction.loc[2017, limit.index] > limit).sum()} of {len(limit)}."
    )
    print(f"Limits run from {limit.min():.0%} to {limit.max():.0%}, with a median of {limit.median():.0%}.")


def timed(study: str | Path = EXAMPLE) -> None:
    seconds = {}
    for command in ("run", "advise"):
        with tempfile.TemporaryDirectory() as folder:
            start = time.perf_counter()
            words = [sys.executable, "-m", "spatialoyster", command, str(study), "-o", folder]
            subprocess.run(words, check=True, capture_output=True)
            seconds[command] = time.perf_counter() - start
    print(
        f"Advice takes {seconds['advise'] / seconds['run']:.1f} times a run, which took {seconds['run']:.0f} s."
    )


if __name__ == "__main__":
    os.environ["SPATIALOYSTER_CACHE"] = "off"
    logging.disable(logging.WARNING)
    with ProcessPoolExecutor() as workers:
        match sys.argv[1:]:
            case ["chances"]:
                chances(workers)
            case ["loop"]:
                loop(workers)
            case ["maryland", folder]:
                maryland(workers, folder)
            case ["time", *study]:
                timed(*study[:1])
            case _:
                sys.exit(__doc__)
