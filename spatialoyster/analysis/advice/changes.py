"""Last year's forecast beside this year's survey, and what moved each piece of advice."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spatialoyster.analysis.advice.carried_over import KEPT, Previous, record_sums, settings_of
from spatialoyster.analysis.advice.harvest import RANGE
from spatialoyster.analysis.advice.places import AdvisedPlaces
from spatialoyster.analysis.advice.stock import counts_of
from spatialoyster.analysis.backtest.observation_error import as_observed
from spatialoyster.analysis.planted import ledger_entries
from spatialoyster.core.arrays import Floats, ratio
from spatialoyster.core.problems import counted
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.layers.survey.samples import SIZES

# An amount has changed if it has moved by more than this share.
_MOVED = 0.1


def changes_since(
    previous: Previous, experiment: Experiment, places: AdvisedPlaces, status: pd.DataFrame
) -> pd.DataFrame:
    """A row for each place."""
    study, kept = experiment.study, previous.kept
    if kept.attrs["by"] != places.by:
        cause = f"The advice in {previous.folder} is by {kept.attrs['by']}, and this is by {places.by}."
        raise study.refusal(("advice", "by"), cause, "Use the same, or leave out `--previous`.")
    was = kept[["status", "record_sum", *KEPT]].to_dataframe().reindex(places.ids).reset_index(drop=True)
    table = status[["place", "status", "advised_bushels", "samples"]].join(
        _beside_the_forecast(previous, experiment, places)
    )
    table = table.assign(status_before=was["status"], advised_before=was["advised_bushels"])
    planted = np.zeros(places.groups.count)
    for laid in ledger_entries(experiment):
        planted += (previous.year < laid.year <= study.calendar[0]) * (
            places.groups.sums(laid.m2[None])[0] > 0
        )
    facts = table.assign(
        **status[[*KEPT, "landed_bushels"]],
        planted=planted,
        revised=~np.isclose(record_sums(places, previous.year), was["record_sum"], rtol=1e-6),
        others_sampled=status["samples"].sum() > status["samples"],
        same_year=previous.year == study.calendar[0],
    )
    settings = json.loads(kept.attrs["settings"])
    edits = [
        f"the study's [{name}] was changed"
        for name, now in settings_of(study).items()
        if settings[name] != now
    ]
    edits += ["the accepted risk was changed"] * bool(kept.attrs["risk"] != study.advice.risk)
    pairs = list(zip(was.to_dict("records"), facts.to_dict("records"), strict=True))
    table["changed"] = [", ".join(_changed(before, now)) for before, now in pairs]
    table["because"] = [
        "; ".join(_causes(before, now, edits)) if changed else ""
        for changed, (before, now) in zip(table["changed"], pairs, strict=True)
    ]
    return table.drop(columns="expected_change")


def _beside_the_forecast(previous: Previous, experiment: Experiment, places: AdvisedPlaces) -> pd.DataFrame:
    """Densities over the parts of each place that were sampled this year. The range holds the survey's own error."""
    year, kept, measure = experiment.study.calendar[0], previous.kept, places.measure
    table = pd.DataFrame(
        np.nan, range(places.groups.count), ["observed", "forecast", "lower", "upper", "expected_change"]
    )
    if places.record and measure and "forecast" in kept and year in kept["year"] and year > previous.year:
        drawn = kept["forecast"].reindex(surveyed=places.record.places.ids)
        then, now = (
            dict(zip(SIZES, drawn.sel(year=each).values.astype(float), strict=True))
            for each in (previous.year, year)
        )
        totals = [np.median(places.weights @ np.nan_to_num(each["market"]).T, axis=1) for each in (then, now)]
        table["expected_change"] = ratio(totals[1], totals[0])
        rows = places.record.rows
        new = rows[(rows["year"] == year) & (rows["quantity"] == measure)]
        if len(new := new[np.isfinite(now["market"][0, new["place"]])]):
            sizes = {name: each[:, new["place"]] for name, each in now.items()}
            sizes[measure] = counts_of(sizes, measure)
            design, errors = new.assign(ahead=year - previous.year), json.loads(kept.attrs["count_errors"])
            seen = as_observed(
                sizes, measure, design, rows[rows["year"] < year], errors, experiment.study.study.seed
            )
            weights = places.weights[:, new["place"].to_numpy()]
            area = np.where((weights.sum(axis=1) > 0) & places.has_own_samples, weights.sum(axis=1), np.nan)

            def mean(by_surveyed: Floats) -> Floats:
                return np.asarray((weights @ by_surveyed.reshape(-1, len(new)).T).T / area)

            table["lower"], table["upper"] = np.quantile(mean(seen), RANGE, axis=0)
            table["forecast"] = np.median(mean(sizes[measure]), axis=0).clip(table["lower"], table["upper"])
            table["observed"] = mean(new["value"].to_numpy())[0]
    outside = np.select(
        [table["observed"] < table["lower"], table["observed"] > table["upper"]], ["below", "above"], ""
    )
    return table.assign(outside_range=outside)


def _differ(before: float, now: float) -> bool:
    return bool(np.isnan(before) != np.isnan(now) or abs(now - before) > _MOVED * max(before, now))


def _changed(before: dict[str, Any], now: dict[str, Any]) -> Iterator[str]:
    if not isinstance(before["status"], str):
        yield "new place"
        return
    if before["status"] != now["status"]:
        yield "status"
    if abs(before["open_share"] - now["open_share"]) > 1e-6:
        yield "open bars"
    for name, words in (("advised_bushels", "advised catch"), ("quota_bushels", "quota")):
        if _differ(before[name], now[name]):
            yield words


def _causes(before: dict[str, Any], now: dict[str, Any], edits: list[str]) -> Iterator[str]:
    """Edits of the study come first, and then the stock's own causes, the larger before the smaller."""
    if not isinstance(before["status"], str):
        return
    if bool(before["open_share"]) != bool(now["open_share"]):
        yield "it is open now" if now["open_share"] else "it is closed now"
    yield from edits
    expected = now["expected_change"] if now["expected_change"] > 0 else 1.0
    moved = np.nan_to_num((now["market"] + 1) / (before["market"] + 1) / expected, nan=1)
    which = "more" if moved > 1 else "fewer"
    if now["same_year"]:
        news = f"the data now imply {which} market oysters"
    elif now["samples"]:
        news = (
            f"{counted(now['samples'], 'new sample')} point to {which} market oysters than forecast".replace(
                "sample point", "sample points"
            )
        )
    elif now["others_sampled"]:
        news = (
            f"it has no new samples, but those of other places point to {which} market oysters than forecast"
        )
    else:
        news = f"there are no new samples, but the other new data leave {which} market oysters than forecast"
    stock = {
        news: moved,
        f"the stock was already forecast to {'rise' if expected > 1 else 'fall'} by {abs(expected - 1):.0%}": expected,
    }
    of_stock = [
        text
        for text, factor in sorted(stock.items(), key=lambda item: -abs(np.log(item[1])))
        if _differ(1, factor)
    ]
    yield from of_stock
    chance, was = (each["chance_depleted"] for each in (now, before))
    others = {
        f"{'more' if now['open_share'] > before['open_share'] else 'less'} of it is open": abs(
            before["open_share"] - now["open_share"]
        )
        > 1e-6
        and before["open_share"] * now["open_share"] > 0,
        f"its chance of being depleted went from {was:.0%} to {chance:.0%}": abs(chance - was) > _MOVED,
        "its record is now long enough to judge by": np.isnan(was) and not np.isnan(chance),
        "the level that counts as depleted has moved": abs(chance - was) > _MOVED
        and _differ(before["depletion_level"], now["depletion_level"]),
        f"its limit went from {before['harvest_limit']:.0%} to {now['harvest_limit']:.0%}": _differ(
            before["harvest_limit"], now["harvest_limit"]
        ),
        "its earlier samples were revised": now["revised"],
    }
    yield from (text for text, holds in others.items() if holds)
    if not (of_stock or edits or any(others.values()) or before["open_share"] != now["open_share"]):
        yield (
            "the new samples changed how sure its estimate is"
            if now["samples"]
            else "its estimate is a year older"
        )
    if now["planted"] and moved > 1 and news in of_stock:
        yield "the ledger has new plantings there"
