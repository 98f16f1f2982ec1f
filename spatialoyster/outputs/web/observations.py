"""The survey's means by place and year, for the card of a bar."""

from typing import Any

import numpy as np
import xarray as xr

# Each observed quantity, and the measure that it is drawn beside. No measure counts all sizes together.
_MEASURE_OF = {
    "adults": "adult_density",
    "market": "market_density",
    "spat": "spat_density",
    "total": "all_sizes",
    "shell": "habitat",
}
# Places x years in a page. Beyond about this, the earliest years are left out to keep it small.
_MOST_OBSERVATIONS = 30_000


def survey_by_place(results: xr.Dataset) -> tuple[dict[str, Any] | None, int | None]:
    """What the page needs, if there is a survey, and the first year kept, if earlier ones are left out."""
    if "observed_year" not in results or not results["observed_year"].size:
        return None, None
    years, places = results["observed_year"].values, results["observed_place"].values
    first = int(np.sort(years)[-_MOST_OBSERVATIONS:][0])
    order = np.argsort(years, kind="stable")
    observed = {}
    for quantity, measure in _MEASURE_OF.items():
        if (name := f"observed_{quantity}") not in results:
            continue
        mean, error, samples = (results[name + suffix].values for suffix in ("", "_error", "_samples"))
        rows: dict[int, list[list[float | None]]] = {}
        for i in order[(np.isfinite(mean) & (years >= first))[order]]:
            row = [int(years[i]), _rounded(mean[i]), _rounded(error[i]), int(samples[i])]
            rows.setdefault(int(places[i]), []).append(row)
        said = results[name].attrs
        observed[measure] = {"title": said["long_name"], "unit": said["unit_label"], "rows": rows}
    place_of, names = results["survey_place"].values, results["place_name"].values
    shared = np.flatnonzero(np.bincount(place_of[place_of >= 0]) > 1)
    survey = {
        "placeOf": place_of.tolist(),
        "sharedPlaces": {int(place): str(names[place]) for place in shared},
        "observed": observed,
    }
    return survey, first if first > years.min() else None


def _rounded(value: float) -> float | None:
    return float(f"{value:.3g}") if np.isfinite(value) else None
