"""A table of each season's legal landings, by bar or region or for the whole study."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.core.problems import listing
from spatialoyster.landscape.bars import Bars
from spatialoyster.landscape.habitat.productive_bottom import Habitat
from spatialoyster.landscape.survey.places import survey_places
from spatialoyster.landscape.zones import Regions
from spatialoyster.layers.files import Input
from spatialoyster.layers.survey.columns import Sheet, read_sheet
from spatialoyster.record.ledger import row_texts
from spatialoyster.record.observations import Observations, Places
from spatialoyster.study.advice import LandingsLayer

BUSHELS = "harvest_bushels"
_UNITS = {
    "bushels": "bushels",
    "bu": "bushels",
    "bags": "bags",
    "pounds": "pounds",
    "lb": "pounds",
    "lbs": "pounds",
}
_SEASON = re.compile(r"((?:1[7-9]|2[0-4])\d\d)(?:\.0| ?[-/\u2013] ?\d\d(?:\d\d)?)?")


def read_landings(bars: Bars, regions: Regions, habitat: Habitat) -> Observations | None:
    """In bushels. In a season that the table has, a place with no row landed nothing."""
    study, findings = bars.input.study, bars.input.findings
    if (layer := study.layers.landings) is None:
        return None
    input = Input(layer, ("layers", "landings"), study, findings)
    sheet = read_sheet(input, layer, list(filter(None, (layer.bar, layer.region, layer.amount))), None)
    bar = layer.bar or (None if layer.region else sheet.first_of("bar", "bar id", "bar name", "reef"))
    column, place = bar or layer.region or sheet.first_of("region"), np.zeros(len(sheet.lines), dtype=int)
    places = (
        survey_places(bars, regions, habitat, not bar)
        if column
        else Places.whole_study(habitat.productive_area)
    )
    if column:
        place = places.find(labels := row_texts(sheet, column), input)
        unknown = listing(
            dict.fromkeys(f"'{label:.40}'" for label, at in zip(labels, place, strict=True) if at < 0)
        )
        if (place < 0).all():
            cause = f"No row names a {places.kind} of the study in column '{column}': {unknown}."
            raise input.setting_refusal(
                places.kind, cause, f"Use their ids or names: {listing(places.labels)}."
            )
        if unknown:
            findings.warn(
                f"{input.name}: rows that name no {places.kind} of the study are left out: {unknown}. "
                f"In their seasons, the landings of a {places.kind} with no row are not known."
            )
    rows = pd.DataFrame({"place": place, "year": _years(sheet, layer), "value": _bushels(sheet, layer)})
    # A row that names no place may be a misspelling of one that has no row.
    rows, in_doubt = rows[place >= 0], rows["year"][place < 0]
    if (again := pd.DataFrame({i: each.codes for i, each in sheet.columns.items()}).duplicated()).any():
        findings.warn(
            f"{input.name}: rows that repeat earlier ones are counted again: line {listing(sheet.lines[again], 6)}."
        )
    # A blank leaves its place's sum unknown.
    sums = rows.groupby(["place", "year"])["value"].agg(lambda values: values.sum(skipna=False))
    every = pd.MultiIndex.from_product([range(len(places)), np.unique(rows["year"])], names=sums.index.names)
    every = every[every.isin(sums.index) | ~every.get_level_values("year").isin(in_doubt)]
    findings.note(
        f"{input.name}: the seasons that began in {rows['year'].min()} to {rows['year'].max()}, by {places.kind}. "
        "Rows of one place and season are added, and a place with none landed nothing."
    )
    return Observations(
        places, sums.reindex(every, fill_value=0.0).dropna().reset_index().assign(quantity=BUSHELS, month=0)
    )


def _years(sheet: Sheet, layer: LandingsLayer) -> Ints:
    if not (name := layer.year or sheet.first_of("season", "year")):
        raise sheet.input.setting_refusal("year", "It has no seasons.", "Name their column with `year`.")
    found = [_SEASON.fullmatch(cell) for cell in row_texts(sheet, name)]
    if unread := [line for line, season in zip(sheet.lines, found, strict=True) if not season]:
        place, fix = f"line {listing(unread, 6)}, column '{name}'", "Write it as 2025 or 2025-26."
        raise sheet.input.refusal(place, "This is not a year or a season.", fix)
    return np.array([int(season[1]) for season in found if season])


def _bushels(sheet: Sheet, layer: LandingsLayer) -> Floats:
    def unit_of(title: str) -> str | None:
        return next((_UNITS[word] for word in re.findall("[a-z]+", title.casefold()) if word in _UNITS), None)

    input, study = sheet.input, sheet.input.study
    names = [layer.amount] if layer.amount else [title for title in sheet.head.header if unit_of(title)]
    if len(names) != 1:
        cause = (
            f"Several columns could be the landings: {listing(names)}."
            if names
            else "No column is in bushels, bags or pounds."
        )
        raise input.setting_refusal("amount", cause, "Name it with `amount`, and give its `unit`.")
    if not (unit := layer.unit or unit_of(names[0])):
        raise input.setting_refusal("unit", f"The unit of '{names[0]}' is not known.", "Give its `unit`.")
    bag = study.monitoring.oysters_per_bag / study.monitoring.oysters_per_bushel
    return (
        sheet.counts(names[0], 1e12)
        * {"bushels": 1.0, "bags": bag, "pounds": 1 / study.pounds_per_bushel()}[unit]
    )


def with_landings(record: Observations, landings: Observations | None, input: Input) -> Observations:
    """A survey's record with the landings of its sampled places and years, if they are by such places or smaller."""
    if landings is None:
        return record
    if record.rows["quantity"].isin([BUSHELS, "harvest_fraction"]).any():
        fix = "Remove it from the survey's `columns`, or remove [layers.landings]."
        raise input.setting_refusal(
            "columns", "The harvest is given both here and in [layers.landings].", fix
        )
    within = (record.places.members @ landings.places.members.T).toarray() > 0
    if (within.sum(axis=0) > 1).any():
        input.findings.warn(
            f"The landings are by {landings.places.kind} and the survey by {record.places.kind}, so the model does not "
            "learn from them. `advise` still uses them."
        )
        return record
    summed = landings.rows.assign(place=within.argmax(axis=0)[landings.rows["place"]]).groupby(
        ["place", "year"]
    )["value"]
    sampled = record.rows[["place", "year"]].drop_duplicates()
    rows = (
        sampled.join(summed.sum(), ["place", "year"])
        .dropna()
        .assign(quantity=BUSHELS, month=0, samples=1, after_census=0.0)
    )
    return replace(record, rows=pd.concat([record.rows, rows], ignore_index=True))
