"""What an answer rests on."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.backtest_verdict import ATTRIBUTE, WARNING
from spatialoyster.outputs.brief.phrases import clipped, joined, paragraph
from spatialoyster.outputs.wording import stored
from spatialoyster.results.plantings import mapped_bars

_LONGEST_VERDICT, _FEW_FUTURES = 560, 20
_UNTESTED = "No backtest of these inputs was found, so how well the model forecasts here is not known."


def cautions(place: xr.Dataset, futures: int) -> list[str]:
    """What could make the whole answer wrong."""
    study, found = stored(place, "study"), [clipped(place.attrs.get(WARNING, ""), _LONGEST_VERDICT)]
    if "survey_basis" not in place:
        local = (
            study["parameters"].get("file") or {"initial", "spatfall", "landings"} & study["layers"].keys()
        )
        found.append(
            "No survey of these bars was given, so the model has not learnt how they grow and die."
            if local
            else "The model has no local data. No survey was given, so the oysters and their rates are assumed."
        )
    if not study["study"]["stochastic"]:
        found.append("No luck was simulated, so nothing here says how sure the answer is.")
    elif futures == 1:
        found.append("Only one future was simulated, so any difference could be luck.")
    elif "total_adults" in place and not np.ptp(place["total_adults"].values, axis=1).any():
        found.append("Every future has the same oysters, so nothing here says how sure the answer is.")
    elif futures < _FEW_FUTURES:
        found.append(f"Only {futures} futures were simulated, so the ranges and chances are rough.")
    return list(filter(None, found))


def reading_key(place: xr.Dataset, futures: int, *terms: str, priced: bool) -> str:
    # A verdict opens with how near the forecasts were and how often their ranges held.
    record = ". ".join(clipped(place.attrs.get(ATTRIBUTE, ""), _LONGEST_VERDICT).split(". ")[:2]).rstrip(".")
    return paragraph(
        f"Figures are medians of {futures:,} simulated futures, and ranges hold four in five."
        * (futures > 1),
        *terms,
        "The return is legal landings, not profit." * priced,
        f"Tried on past years: {record[0].lower()}{record[1:]}." if record else _UNTESTED,
    )


def _coast(study: dict[str, Any], surveyed: bool, futures: int) -> str:
    settings, parameters = study["study"], study["parameters"]
    coast = parameters.get("coast") if parameters.get("settlement") == "cultch" else None
    ranges = settings["stochastic"] and settings.get("uncertainty") and futures > 1
    if coast == "elsewhere":
        wide = (
            f", so the ranges {'start' if surveyed else 'are'} as wide as the differences among all estuaries"
        )
        return f"The bars are outside the coasts whose growth and mortality are known{wide * bool(ranges)}."
    if coast and ranges and not surveyed:
        return f"So ranges are as wide as the differences among {coast} estuaries."
    return ""


def grounds(place: xr.Dataset, futures: int, unknowns: Sequence[str] = ()) -> dict[str, str]:
    """`unknowns` names the parameters that the answer turns on."""
    study, parameters = stored(place, "study"), stored(place, "parameters")
    drawn = study["study"].get("uncertainty") and any(p.get("distribution") for p in parameters)
    luck = f"A future is one simulated run of good and bad years{', with its own draw of what is not known' * bool(drawn)}."
    if "survey_basis" in place:
        sampled = int((~place["survey_basis"].isin(["predicted", "bare bottom"])).sum())
        start = f"A survey informs {sampled:,} of the {counted(mapped_bars(place), 'bar')}."
    else:
        start = "No survey of the bars was given."
    assumed = sum(p["status"] == "assumed" for p in parameters)
    named = [name.replace("_", " ").replace(".", ": ") for name in unknowns[:2]]
    warnings = len(stored(place, "warnings"))
    return {
        "What it rests on": paragraph(
            luck * study["study"]["stochastic"],
            start,
            _coast(study, "survey_basis" in place, futures),
            f"Of the model's {len(parameters)} parameters, {assumed} are assumed, with no source that settles them.",
            f"Of the unknowns, it turns most on {joined([f'“{name}”' for name in named])}." if named else "",
            f"The assumptions, below, list {counted(warnings, 'warning')} about the inputs."
            if warnings
            else "",
        ),
        "Track record": clipped(place.attrs.get(ATTRIBUTE, ""), _LONGEST_VERDICT) or _UNTESTED,
    }
