"""A ledger of plantings, as plain entries: when, where, of what and how much."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import shapely

from spatialoyster.core.arrays import Floats, Mask
from spatialoyster.core.problems import Findings, counted, listing, suggestion
from spatialoyster.layers.crs import require_meeting
from spatialoyster.layers.dates import DATE_COLUMNS, month_number
from spatialoyster.layers.files import Input
from spatialoyster.layers.numbers import MISSING
from spatialoyster.layers.survey.columns import Sheet, read_sheet
from spatialoyster.layers.survey.materials import material_of
from spatialoyster.layers.survey.seasons import given_years, read_days
from spatialoyster.layers.tables import column_key
from spatialoyster.layers.vectors import Frame, are_points, read_features, repaired
from spatialoyster.record.ledger_amounts import read_amounts
from spatialoyster.study import limits
from spatialoyster.study.ledger import AREA, CULTCH_AMOUNTS, SPAT, SPAT_AMOUNTS, PlantingsLayer
from spatialoyster.study.materials import material_key

_BARS = ("bar", "bar id", "bar name", "barname", "reef", "reef id", "reef name", "site", "site name", "name")
YEARS = ("year", "year planted", "planting year", "plant year", "yr")
DATES = ("date planted", "planting date", "plant date", "date laid", "deployment date", *DATE_COLUMNS)
_MATERIALS = ("material", "material type", "substrate", "cultch", "cultch type", "planting type", "type")
_COSTS = ("cost", "total cost", "cost ($)", "dollars")
_ROW_NUMBERS = ("id", "fid", "objectid")
_SEED = re.compile(r"\b(spat|seed|sos)\b")
# A total of fewer spat than this was probably written in millions.
_FEWEST_SPAT = 1000


@dataclass(frozen=True)
class Entry:
    """One planting. A row that gives both a base and its spat makes two."""

    line: int
    # The first summer in which it could catch a set.
    year: int
    # The bar that it names, or "" where it is a polygon.
    bar: str
    shape: shapely.Geometry | None
    # One of the study's materials, or `SPAT`.
    material: str
    # By key of a planting, in that key's unit. Empty where the dose is not known.
    amounts: dict[str, float]
    area_m2: float | None
    # Dollars, where the ledger gives them. The first entry of a row has them all.
    cost: float | None = None


def read_ledger(input: Input, layer: PlantingsLayer, frame: Frame) -> tuple[list[Entry], str | None]:
    """The entries within the study's years and its past, in order of year; and the column of bars, if it has one."""
    named = (layer.cost, layer.bar, layer.material, layer.amount, layer.unit, *layer.columns.values())
    sheet = read_sheet(input, layer, list(filter(None, named)), None)
    if len(sheet.lines) > limits.LEDGER_ROWS:
        cause = f"It has {len(sheet.lines):,} rows; the limit is {limits.LEDGER_ROWS:,}."
        raise input.refusal("", cause, "Pick some with `rows`.")
    shapes = [] if layer.bar else row_shapes(sheet, frame)
    bar = None if shapes else layer.bar or sheet.first_of(*_BARS)
    if not (shapes or bar):
        fix = "Name the column of bars with `bar`, or give polygons."
        raise input.setting_refusal("bar", "Nothing says where it planted.", fix)
    material = layer.material or sheet.first_of(*_MATERIALS)
    years = row_years(sheet, layer, frame.southern)
    amounts = read_amounts(sheet, layer, list(filter(None, (bar, material))))
    kept = _within_the_study(sheet, years)
    if shapes:
        kept &= np.array([shape is not None for shape in shapes])
    places, materials = row_texts(sheet, bar), _materials(sheet, layer, material, kept)
    _warn_of_repeats(sheet, bar, shapes, kept)
    cost = layer.cost or sheet.first_of(*_COSTS)
    rows, costs = [], sheet.counts(cost, 1e12) if cost else np.full(len(years), np.nan)
    for i in np.flatnonzero(kept):
        given = {name: float(values[i]) for name, values in amounts.items() if values[i] >= 0}
        area, shape = given.pop(AREA, 0) or None, shapes[i] if shapes else None
        rows.append(
            Entry(
                sheet.lines[i],
                int(years[i]),
                places[i],
                shape,
                materials[i],
                given,
                area,
                None if np.isnan(costs[i]) else float(costs[i]),
            )
        )
    return sorted(_plantings(input, rows), key=lambda entry: entry.year), bar


def row_texts(sheet: Sheet, name: str | None) -> list[str]:
    if name is None:
        return [""] * len(sheet.lines)
    column, gaps = sheet.column(name), MISSING | {cell.casefold() for cell in sheet.source.missing}
    return ["" if (cell := column.cells[code]).casefold() in gaps else cell for code in column.codes]


def row_shapes(sheet: Sheet, frame: Frame) -> list[shapely.Geometry | None]:
    """Each row's polygon, in the working system. Empty for a table or points."""
    if sheet.points is None or are_points(features := read_features(sheet.input).loc[sheet.points.index]):
        return []
    require_meeting(sheet.input, tuple(features.total_bounds), features.crs, frame.degrees, 0.5)
    valid = repaired(sheet.input, features, [f"feature {line}" for line in sheet.lines], frame.crs).geometry
    return [valid.get(row) for row in features.index]


def row_years(sheet: Sheet, layer: PlantingsLayer, southern: bool) -> Floats:
    """What is laid from the census on, in October or the south's April, meets its first set in the next year."""
    input, census = sheet.input, 4 if southern else 10
    year = layer.year or sheet.first_of(*YEARS)
    date = layer.date or sheet.first_of(*DATES)
    if not (year or date):
        raise input.setting_refusal("year", "It has no years.", "Name their column with `year` or `date`.")
    years = np.full(len(sheet.lines), np.nan)
    if year and (layer.year or not layer.date):
        years[:] = given_years(replace(sheet, source=layer.model_copy(update={"year": year})))
        late = np.array([(month_number(m) or 0) >= census for m in row_texts(sheet, sheet.first_of("month"))])
        if late.any():
            input.findings.warn(
                f"{input.name}: '{year}' is read as the first summer that could catch a set, but the month is after "
                f"the census on line {listing(sheet.lines[late], 6)}. If it is the year of laying, add 1 there."
            )
    if date and (undated := np.isnan(years)).any():
        days = pd.DatetimeIndex(read_days(sheet.picked(undated), date))
        laid, month = days.year.to_numpy(float), days.month.to_numpy(float)
        years[undated] = laid + (month >= census)
        if later := (month >= census).sum():
            input.findings.note(
                f"{input.name}: what was laid after a year's census counts for the next: {counted(later, 'row')}."
            )
    return years


def _within_the_study(sheet: Sheet, years: Floats) -> Mask:
    input, calendar = sheet.input, sheet.input.study.calendar
    earliest = calendar[0] - limits.PAST_YEARS
    for rows, why, say in (
        (np.isnan(years), "with no year or date", input.findings.warn),
        (years < earliest, f"from before {earliest}", input.findings.warn),
        (years > calendar[-1], "from after the study's end", input.findings.note),
    ):
        if rows.any():
            say(f"{input.name}: rows {why} are left out, on line {listing(sheet.lines[rows], 6)}.")
    return (years >= earliest) & (years <= calendar[-1])


def _materials(sheet: Sheet, layer: PlantingsLayer, column: str | None, kept: Mask) -> list[str]:
    """Each row's material or `SPAT`, and "" for a blank."""
    input, labels, faults = sheet.input, row_texts(sheet, column), Findings()
    names, stated = input.study.material_names(), {material_key(a): b for a, b in layer.materials.items()}
    found = {"": ""}
    for label in dict.fromkeys(label for label, used in zip(labels, kept, strict=True) if used and label):
        meant = material_key(stated.get(material_key(label), label))
        found[label] = _material(meant, names)
        if found[label] not in (*names, SPAT) and len(faults.problems) < 10:
            place = f"line {sheet.lines[labels.index(label)]}, column '{column}'"
            fix = f"{suggestion(meant, [*names, SPAT])} `materials` says what a label means; [materials] adds one."
            faults.problems += input.refusal(place, f"No material is named '{meant:.40}'.", fix).problems
    faults.raise_problems()
    if read := [f"'{label:.40}' as {name}" for label, name in found.items() if label.casefold() != name]:
        input.findings.note(f"{input.name}: read {listing(read)}.")
    return [found.get(label, "") for label in labels]


def _material(label: str, names: list[str]) -> str:
    """Spat on another base, as in "stone with seed", is left unknown: its amounts could be of either."""
    if label in names or not _SEED.search(label):
        return material_of(label, names)
    bases = {material_of(word, names) for word in re.findall(r"\w+", label) if word != "natural"}
    return label if bases & {*names} - {"shell"} else SPAT


def _warn_of_repeats(
    sheet: Sheet, bar: str | None, shapes: list[shapely.Geometry | None], kept: Mask
) -> None:
    of_bars = bar and sheet.head.column(bar)
    cells = pd.DataFrame(
        {
            index: np.array(column.cells, dtype=object)[column.codes]
            for index, column in sheet.columns.items()
            if column_key(sheet.head.header[index]) not in _ROW_NUMBERS or index == of_bars
        }
    ).assign(outline=shapely.to_wkb(shapely.normalize(shapes)) if shapes else "")
    if (again := cells.duplicated().to_numpy() & kept).any():
        sheet.input.findings.warn(
            f"{sheet.input.name}: these rows repeat earlier ones exactly, and are planted again: line "
            f"{listing(sheet.lines[again], 6)}. Delete them if they were entered twice."
        )


def _plantings(input: Input, rows: list[Entry]) -> list[Entry]:
    """Each row's cultch and its spat, with the amounts that are theirs."""
    entries, unnamed, nothing, few = [], [], [], []
    for row in rows:
        cultch, spat = (
            {name: row.amounts[name] for name in names if row.amounts.get(name)}
            for names in (CULTCH_AMOUNTS, SPAT_AMOUNTS)
        )
        if spat.get("total_spat", np.inf) < _FEWEST_SPAT:
            few.append(row.line)
        if row.material == SPAT or (spat and not row.material):
            # Any volume is the shell that they are set on.
            own, parts = [*SPAT_AMOUNTS, *CULTCH_AMOUNTS], [(SPAT, spat or cultch)]
        else:
            own, parts = [*CULTCH_AMOUNTS], [(row.material or "shell", cultch), *[(SPAT, spat)] * bool(spat)]
            unnamed += [row.line] * (not row.material)
        if not parts[0][1] and row.amounts.keys() & own:
            nothing.append(row.line)
            parts = parts[1:]
        for i, (material, amounts) in enumerate(parts):
            entries.append(
                replace(row, material=material, amounts=amounts, cost=row.cost and row.cost * (i == 0))
            )
    for lines, what in (
        (unnamed, "rows with no material are taken to be shell"),
        (nothing, "an amount of 0 plants nothing (leave it blank if it is not known)"),
        (few, "there are very few spat (if they are millions, use `total_spat_millions` in `columns`)"),
    ):
        if lines:
            input.findings.warn(f"{input.name}: {what}, on line {listing(lines, 6)}.")
    return entries
