"""Samples as densities, and their means by place and year."""

import numpy as np
import pandas as pd

from spatialoyster.arrays import Ints
from spatialoyster.landscape.survey.places import Places
from spatialoyster.layers.files import Input
from spatialoyster.layers.survey.samples import COUNTS, SIZES, Samples
from spatialoyster.problems import listing
from spatialoyster.study.layers import MOST_LITRES_PER_M2
from spatialoyster.study.survey import SurveyLayer

MOST_PER_M2 = 1e5
_MOST = dict.fromkeys(COUNTS, MOST_PER_M2) | {"shell": MOST_LITRES_PER_M2}
QUANTITIES = (*_MOST, "harvest_fraction", "harvest_bushels")


def densities(
    input: Input, layer: SurveyLayer, samples: Samples, place: Ints, places: Places
) -> pd.DataFrame:
    """The usable rows, indexed by their position, with `place`, `year`, `searched_m2` and each quantity."""
    findings, past = input.findings, samples.year <= input.study.study.start_year
    area = places.productive_area[place] if samples.area is None else samples.area
    if undated := np.isnan(samples.year).sum():
        findings.warn(f"{input.name}: {undated:,} rows have no year or date and are unused.")
    if arealess := (past & (place >= 0) & ~(area > 0)).sum():
        what = "are for regions with no productive area" if samples.area is None else "have no area"
        findings.warn(f"{input.name}: {arealess:,} rows {what} and are unused.")
    kept = np.flatnonzero((place >= 0) & (area > 0) & ~np.isnan(samples.year))
    searched = area[kept] * layer.efficiency / layer.scale
    rows = pd.DataFrame(
        {"place": place[kept], "year": samples.year[kept].astype(np.int64), "searched_m2": searched}, kept
    )
    for quantity, amount in samples.amounts.items():
        values = rows[quantity] = amount[kept] / searched if quantity in _MOST else amount[kept]
        if (absurd := kept[values > _MOST.get(quantity, np.inf)]).size:
            cause = f"It gives up to {np.nanmax(values):.3g} of `{quantity}` per m2, which cannot be."
            fix = "Check the counts, `sample_area_m2`, `scale` and `efficiency`."
            raise input.refusal(f"line {listing(samples.lines[absurd], 5)}", cause, fix)
    if "total" in rows and (lacking := (rows[list(SIZES)].isna().any(axis=1) & past[kept]).sum()):
        findings.warn(f"{input.name}: {lacking:,} samples lack some size classes; what they have is used.")
    return rows


def place_means(rows: pd.DataFrame, quantity: str) -> pd.DataFrame:
    """By place and year: the total over the area searched, with the SD among samples."""
    seen = rows.loc[rows[quantity].notna(), ["place", "year", "searched_m2", quantity]]
    weight = seen["searched_m2"] if quantity in _MOST else pd.Series(1.0, seen.index)
    groups = seen.assign(weight=weight, amount=seen[quantity] * weight, square=weight**2).groupby(
        ["place", "year"]
    )
    sums = groups[["weight", "amount", "square"]].sum()
    mean, count, cell = sums["amount"] / sums["weight"], groups.size(), groups.ngroup().to_numpy()
    misses = np.bincount(cell, (weight * (seen[quantity] - mean.to_numpy()[cell])) ** 2, len(sums))
    variance = misses / sums["weight"] ** 2 * count / (count - 1).where(count > 1)
    if quantity == "harvest_bushels":
        # Each of a place's rows repeats its landings, so their spread is no sampling error.
        variance = variance * np.nan
    return pd.DataFrame(
        {
            "mean": mean,
            "samples": count,
            "standard_error": np.sqrt(variance),
            "searched_m2": sums["weight"],
            # Samples of unequal area count for fewer.
            "effective_samples": sums["weight"] ** 2 / sums["square"],
        }
    ).reset_index()


def tidy_record(rows: pd.DataFrame) -> pd.DataFrame:
    parts = [place_means(rows, name).assign(quantity=name) for name in QUANTITIES if name in rows]
    columns = ["place", "year", "quantity", "mean", "samples", "standard_error"]
    return pd.concat(parts, ignore_index=True)[columns]
