"""What a commission compares rules by. Each follows, future by future, from the totals of all years."""

import json
from typing import NamedTuple

import numpy as np
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.results.derived import has_totals, totals_of
from spatialoyster.results.disk_arrays import Block, blocks
from spatialoyster.study.settings import RunSettings


class RuleScore(NamedTuple):
    title: str
    unit: str


RULE_SCORES = {
    "chance_of_collapse": RuleScore("Chance of collapse", "share"),
    "years_open": RuleScore("Years open", "years"),
    "median_catch": RuleScore("Median catch", "bushels"),
    "catch_variation": RuleScore("Change in catch from year to year", "share"),
    "shell_kept": RuleScore("Shell at the end, of that at the start", "share"),
}


class Tried(NamedTuple):
    """One of the scenarios that a `tune` gives."""

    name: str
    parent: str
    values: dict[str, float | None]


def has_rules(results: xr.Dataset) -> bool:
    """Whether any scenario reacts to a survey, or is tuned."""
    return "estimated_market" in results or "tuning" in results.attrs


def tunings(results: xr.Dataset) -> dict[str, list[Tried]]:
    """By tuned scenario, in the order of their values."""
    found: dict[str, list[Tried]] = {}
    for each in map(Tried._make, json.loads(results.attrs.get("tuning", "[]"))):
        found.setdefault(each.parent, []).append(each)
    return {
        parent: sorted(tried, key=lambda t: [-np.inf if v is None else v for v in t.values.values()])
        for parent, tried in found.items()
    }


def written_scenarios(results: xr.Dataset) -> list[str]:
    """Without those that a `tune` added."""
    added = {each.name for tried in tunings(results).values() for each in tried if each.name != each.parent}
    return [name for name in results["scenario"].values.tolist() if name not in added]


def collapse_share(results: xr.Dataset) -> float:
    return float(
        json.loads(results.attrs["study"])["study"].get("collapse_share", RunSettings().collapse_share)
    )


def rule_scores(results: xr.Dataset) -> dict[str, Floats]:
    """By scenario, replicate and place, with the whole study first. Older results lack some."""
    shape = tuple(results.sizes[axis] for axis in ("scenario", "replicate", "year", "region"))
    found: dict[str, Floats] = {}
    for block in blocks(shape, 1):
        for name, values in _scores(results, block).items():
            found.setdefault(name, np.empty((*shape[:2], shape[3] + 1)))[block] = values
    return found


def collapsed(adults: Floats, at_start: Floats, share: float) -> Floats:
    """1 or 0, from adults by replicate and year."""
    return np.asarray(1.0 * (adults.min(axis=1) < share * at_start))


def years_open(open_share: Floats) -> Floats:
    return np.asarray((open_share > 0).sum(axis=1))


def _scores(results: xr.Dataset, block: Block) -> dict[str, Floats]:
    """The start is the baseline's, so that a scenario's first planting or die-off does not move it."""

    def totals(name: str, of: Block = block) -> Floats:
        return np.dstack([totals_of(results, name, place, of) for place in ("total", "region")])

    adults, shell = (totals(name, (0, *block[1:]))[:, 0] for name in ("adult_density", "habitat"))
    found = {"chance_of_collapse": collapsed(totals("adult_density"), adults, collapse_share(results))}
    if has_totals(results, "open_share"):
        found["years_open"] = years_open(totals("open_share"))
    if has_totals(results, "legal_harvest"):
        catch = totals("legal_harvest")
        found["median_catch"] = np.median(catch, axis=1)
        # The mean change over the mean catch; 0 where nothing is ever caught.
        found["catch_variation"] = abs(np.diff(catch, axis=1)).mean(axis=1) / catch.mean(axis=1).clip(
            min=1e-300
        )
    return found | {"shell_kept": totals("habitat")[:, -1] / np.where(shell > 0, shell, np.nan)}
