"""What one year's advice keeps for the next: its findings, its forecast, and a fingerprint of its data."""

import json
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from spatialoyster.analysis.advice.places import AdvisedPlaces
from spatialoyster.analysis.advice.real_survey import Season
from spatialoyster.analysis.advice.stock import forecast, surveyed_patches
from spatialoyster.core.arrays import Floats, Mask
from spatialoyster.core.problems import refusal
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.layers.survey.samples import SIZES
from spatialoyster.results.advice import MEMORY_FILE
from spatialoyster.study.file.companions import plain_path
from spatialoyster.study.file.input_files import protect
from spatialoyster.study.schema import Study

FORMAT_VERSION = 1
# It can be set beside a survey up to so many years later.
YEARS_AHEAD = 3
_MOST_FUTURES, _MOST_BYTES = 200, 2_000_000_000
KEPT = (
    "market",
    "chance_depleted",
    "depletion_level",
    "harvest_limit",
    "open_share",
    "advised_bushels",
    "quota_bushels",
)


def to_carry_over(
    experiment: Experiment, places: AdvisedPlaces, status: pd.DataFrame, season: Season, workers: Workers
) -> xr.Dataset:
    study, year = experiment.study, experiment.study.calendar[0]
    variables: dict[str, object] = {name: ("place", status[name].to_numpy(float)) for name in KEPT}
    variables["status"] = ("place", status["status"].to_numpy(str))
    variables["in_force"] = (
        ("rule", "bar"),
        np.array([*season.in_force.values()], np.int8).reshape(-1, len(places.area)),
    )
    variables["record_sum"] = ("place", record_sums(places, year))
    coordinates: dict[str, object] = {
        "place": places.ids,
        "bar": experiment.inputs.ids,
        "rule": np.array([*season.in_force], str),
    }
    if places.record and (measure := places.measure):
        surveyed = places.record.places
        # Each place is expected to be sampled at the time of year that it last was.
        dates = (
            pd.DataFrame(places.record.grid(measure, "after_census"))
            .ffill(axis=1)
            .iloc[:, -1]
            .fillna(0)
            .to_numpy()
        )
        by_patch = dates[surveyed.of_bar[experiment.strategies[0].patches.bar]]
        years = min(YEARS_AHEAD, study.study.years) + 1
        found = forecast(experiment, surveyed_patches(experiment), np.tile(by_patch, (years, 1)), workers)
        variables["forecast"] = (
            ("size", "replicate", "year", "surveyed"),
            found[:, :_MOST_FUTURES].astype(np.float32),
        )
        coordinates |= {"size": list(SIZES), "year": year + np.arange(years), "surveyed": surveyed.ids}
    attributes = {
        "advice_format": FORMAT_VERSION,
        "title": study.study.name,
        "year": year,
        "by": places.by,
        "risk": study.advice.risk,
        "settings": json.dumps(settings_of(study)),
        "count_errors": json.dumps(getattr(experiment.model, "count_errors", None)),
    }
    return xr.Dataset(variables, coordinates, attributes)


def settings_of(study: Study) -> dict[str, Any]:
    """The tables whose change would move the advice with no new data."""
    written = study.model_dump(mode="json", exclude_unset=True)
    return {name: written.get(name) or {} for name in ("monitoring", "parameters", "landscape", "regions")}


def record_sums(places: AdvisedPlaces, until: int) -> Floats:
    """By place: a sum of its sampled densities up to a year, which changes if any of them is revised."""
    if not (places.record and places.measure):
        return np.zeros(places.groups.count)
    sums = np.nansum(places.record.grid(places.measure)[:, places.record.years <= until], axis=1)
    return np.asarray((places.weights > 0) @ sums, float)


@dataclass(frozen=True)
class Previous:
    folder: str
    kept: xr.Dataset

    @property
    def year(self) -> int:
        return int(self.kept.attrs["year"])

    def in_force(self, experiment: Experiment) -> dict[str, Mask] | None:
        """Only last year's advice says how the rules stood last season. A new bar starts free of them."""
        if self.year != experiment.study.calendar[0] - 1:
            return None
        held = self.kept["in_force"].reindex(bar=experiment.inputs.ids, fill_value=0)
        return {str(rule): own > 0 for rule, own in zip(held["rule"].values, held.values, strict=True)}


def read_previous(folder: str | PathLike[str], experiment: Experiment) -> Previous:
    """Raises InputError unless it is earlier advice for this study."""
    path, study = Path(folder, MEMORY_FILE), experiment.study
    if not path.is_file() or path.stat().st_size > _MOST_BYTES:
        raise refusal(folder, "", f"It holds no {MEMORY_FILE}.", "Give the folder that `advise` wrote.")
    protect([path])
    try:
        with plain_path(path) as plain:
            kept = xr.load_dataset(plain, engine="netcdf4")
        version, title, year, bars = (
            kept.attrs["advice_format"],
            kept.attrs["title"],
            kept.attrs["year"],
            set(kept["bar"].values),
        )
    except (OSError, ValueError, KeyError):
        raise refusal(
            path, "", "It cannot be read as advice.", "Give the folder that `advise` wrote."
        ) from None
    if version > FORMAT_VERSION:
        raise refusal(path, "", "A later version of spatialoyster wrote it.", "Upgrade spatialoyster.")
    # A bar's cells count as that bar.
    then, now = ({str(id).partition("#")[0] for id in ids} for ids in (bars, experiment.inputs.ids))
    if title != study.study.name or len(then & now) < len(then) / 2:
        other = (
            f"another study, '{title}'"
            if title != study.study.name
            else f"another study called '{title}', with other bars"
        )
        cause = f"It holds the advice of {other}. This one is '{study.study.name}'."
        raise refusal(folder, "", cause, "Give this study's earlier advice, or leave out `--previous`.")
    if year > study.calendar[0]:
        cause = f"It holds the advice of {year}, which is later than this one's, {study.calendar[0]}."
        raise refusal(folder, "", cause, "Give an earlier year's, or move `start_year` on.")
    return Previous(str(folder), kept)
