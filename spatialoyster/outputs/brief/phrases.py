"""The parts that the summaries of a run and of a plan share."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.wording import distinct, number
from spatialoyster.results.standings import SURE, Record, Spread

LONGEST_NAME = 90
spelt = partial(number, form="spelt")


class Cell(NamedTuple):
    text: str
    # In small type below it.
    note: str = ""


@dataclass(frozen=True)
class Summary:
    scope: str
    # What a reader must know before the answer.
    cautions: list[str]
    headline: str
    sentences: list[str]
    # The first row holds the headings, and a row of one cell heads those below it.
    table: list[list[Cell]]
    # How to read the figures, and how the model has done.
    key: str
    # Paragraphs by their heading, for the report alone.
    details: dict[str, str]


def clipped(text: str, length: int) -> str:
    return text if len(text) <= length else f"{text[: length - 1].rstrip()}…"


def scenario_names(results: xr.Dataset) -> list[str]:
    return distinct(results["scenario"].values.tolist(), LONGEST_NAME)


def quoted_names(results: xr.Dataset) -> list[str]:
    return [f"“{name}”" for name in scenario_names(results)]


def joined(items: Sequence[str], most: int = 3, word: str = "and") -> str:
    shown = [*items[:most], *([counted(len(items) - most, "other")] if len(items) > most else [])]
    return f" {word} ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def percent(change: float, base: float) -> str:
    """With its sign; or nothing, since a percentage of a baseline near zero misleads."""
    if not 0 < abs(change) < 10 * base:
        return ""
    share = 100 * change / base
    # Almost all is not all.
    share = -99.0 if -99.95 < share < -99 else share
    return "under 0.1%" if abs(share) < 0.05 else f"{share:+.0f}%" if abs(share) >= 9.95 else f"{share:+.1f}%"


def amount(value: float, whole: bool) -> str:
    """Oysters and bushels come `whole`."""
    return spelt(round(value) if whole else value)


def level_words(level: Spread, what: str, whole: bool) -> str:
    low, high = amount(level.low, whole), amount(level.high, whole)
    return f"{amount(level.median, whole)} {what}" + f", with a range from {low} to {high}" * (low != high)


def change_words(change: Spread, base: float, what: str, subject: str, whole: bool) -> str:
    """What follows a scenario's name. `base` is the median without it, and `what` follows an amount."""
    median, low, high = (amount(abs(each), whole) for each in (change.median, change.low, change.high))
    if median == low == high == "0":
        return f"makes no difference to {subject} in most futures"
    if change.low < 0 < change.high and "0" not in (low, high):
        ends = f"a loss of {low} to a gain of {high}"
    elif median == "0":
        ends = f"none to a gain of {high}" if high != "0" else f"none to a loss of {low}"
    else:
        ends = "" if low == high else f"{low} to {high}" if change.median > 0 else f"{high} to {low}"
    share = percent(change.median, base)
    said = (
        f"makes no difference to {subject} in the median future"
        if median == "0"
        else f"{'adds' if change.median > 0 else 'takes away'} {median} {what}" + f" ({share})" * bool(share)
    )
    return said + f", with a range from {ends}" * bool(ends) + f" {what}" * (median == "0")


def in_futures(count: int, futures: int) -> str:
    return f"in {'all' if count == futures else f'{count:,} of' if count else 'none of'} {futures:,} futures"


def how_often(record: Record) -> str:
    """Only where the range leaves it in doubt."""
    count, verb = max((record.ahead, "gains"), (record.behind, "loses"), key=lambda each: each[0])
    return f"It {verb} {in_futures(count, record.futures)}." * (0 < count < SURE * record.futures)


def range_cell(spread: Spread, whole: bool, signed: bool) -> Cell:
    median, low, high = (
        number(round(each) if whole else each, signed) for each in (spread.median, spread.low, spread.high)
    )
    return Cell(median, f"{low} to {high}" * (low != high))


def paragraph(*sentences: str) -> str:
    return " ".join(filter(None, sentences))
