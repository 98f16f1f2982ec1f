"""A survey's rows as numbers: when and where each sample was taken, its area, and what it held."""

from dataclasses import dataclass

import numpy as np

from spatialoyster.arrays import Floats, Ints
from spatialoyster.layers.files import Input
from spatialoyster.layers.survey.columns import Column, Sheet, read_sheet
from spatialoyster.layers.survey.heights import Heights, read_heights
from spatialoyster.layers.survey.positions import (
    USUAL_COLUMNS,
    named_columns,
    read_positions,
    station_positions,
)
from spatialoyster.layers.vectors import Frame
from spatialoyster.problems import counted
from spatialoyster.study.survey import SurveyLayer

SIZES = ("spat", "small", "market")
COUNTS = (*SIZES, "adults", "total")
_SUMS = (("adults", "small", "market"), ("total", "spat", "adults"))


@dataclass(frozen=True)
class Samples:
    """One entry for each row, with NaN for a gap."""

    lines: Ints
    year: Floats
    # The bar or region that each row names.
    label: Column | None
    xy: Floats | None
    # None where rows are whole regions' totals.
    area: Floats | None
    # As written, before `scale` and `efficiency`. Classes that follow from the others are filled in.
    amounts: dict[str, Floats]
    heights: Heights | None


def read_samples(input: Input, layer: SurveyLayer, frame: Frame) -> Samples:
    named = {quantity.removesuffix("_litres"): name for quantity, name in layer.columns if name}
    label, given_area = layer.bar or layer.region, layer.sample_area_m2
    needed = [*named.values(), *named_columns(layer), *(n for n in (label, given_area) if isinstance(n, str))]
    needed += [name for table in (layer.heights, layer.stations) if table for name in table.on]
    sheet = read_sheet(input, layer, needed, USUAL_COLUMNS)
    if (year := sheet.years()) is None:
        raise input.setting_refusal("year", "It has no years.", "Name their column with `year` or `date`.")
    if layer.stations:
        xy: Floats | None = station_positions(sheet, year, layer.stations, frame)
    else:
        xy = read_positions(sheet, layer, frame)
    if xy is None and not label:
        fix = "Name the column of bars with `bar`, or those of positions with `longitude` and `latitude`."
        raise input.setting_refusal("bar", "Nothing says where its samples were taken.", fix)
    if isinstance(given_area, str):
        area: Floats | None = sheet.numbers(given_area, 1e-4, 1e10)
    else:
        area = None if given_area is None else np.full(len(year), given_area)
    amounts = {
        quantity: sheet.numbers(name, 0, 1 if quantity == "harvest_fraction" else 1e14)
        for quantity, name in named.items()
    }
    heights = read_heights(sheet, year, layer.heights) if layer.heights else None
    if set(amounts) & set(COUNTS):
        amounts = {name: np.full(len(year), np.nan) for name in COUNTS} | amounts
        _complete(amounts)
        _warn_of_wrong_sums(sheet, amounts, year)
        if heights:
            _divide(amounts, heights.classes[heights.group_of_sample])
    return Samples(sheet.lines, year, sheet.column(label) if label else None, xy, area, amounts, heights)


def _fill(gaps_in: Floats, values: Floats) -> None:
    np.copyto(gaps_in, values, where=np.isnan(gaps_in))


def _complete(amounts: dict[str, Floats]) -> None:
    """Fill the gaps that arithmetic settles."""
    for names in (*_SUMS, _SUMS[0]):
        whole, first, second = (amounts[name] for name in names)
        _fill(whole, first + second)
        for part, other in ((first, second), (second, first)):
            rest = np.where(whole == 0, 0, whole - other)
            _fill(part, np.where(rest >= 0, rest, np.nan))


def _warn_of_wrong_sums(sheet: Sheet, amounts: dict[str, Floats], year: Floats) -> None:
    input, wrong = sheet.input, np.zeros(len(year), dtype=bool)
    for whole, first, second in ((amounts[name] for name in names) for names in _SUMS):
        slack = 0.05 * whole + 1
        wrong |= (abs(first + second - whole) > slack) | (np.fmax(first, second) - whole > slack)
    if count := (wrong & (year <= input.study.study.start_year)).sum():
        input.findings.warn(
            f"{input.name}: in {counted(count, 'row')} the size classes do not add up to their total. Check `columns`."
        )


def _divide(amounts: dict[str, Floats], measured: Floats) -> None:
    """Share out undivided counts as the measured oysters are."""
    spat, small, market = measured.T
    with np.errstate(invalid="ignore"):
        _fill(amounts["adults"], amounts["total"] * ((small + market) / (spat + small + market)))
        _complete(amounts)
        _fill(amounts["market"], amounts["adults"] * (market / (small + market)))
    _complete(amounts)
