"""The columns of a ledger that say how much was planted, found from their headings."""

import re
from collections.abc import Iterator

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import listing
from spatialoyster.layers.numbers import is_number
from spatialoyster.layers.survey.columns import Sheet
from spatialoyster.study.ledger import MEANINGS, PlantingsLayer

_MOST = 1e14
AMOUNTS, UNITS = (
    ("amount", "quantity", "qty", "volume"),
    ("unit", "units", "amount unit", "amount units", "uom"),
)
# Columns of one meaning may differ by this share, as the states' bushels do.
_AGREEING = 0.1
_SPELLINGS = {
    r"(cu(bic)? ?)?(yards?|yds?)|yds?3|cy|cuyds?": "cubic yards",
    r"cu(bic)? ?(m|met(er|re)s?)": "m3",
    r"sq(uare)? ?(m|met(er|re)s?)": "m2",
    r"metric ton(ne)?s?": "tonnes",
    r"short tons?": "tons",
    r"bu|bush": "bushels",
    r"ac|acreage": "acres",
    r"hectares?": "ha",
    r"l": "litres",
    r"ft|foot": "feet",
    r"met(er|re)s?": "m",
    r"(in|inch)$": "inches",
    r"relief|thickness|(reef|layer) height": "height",
    r"spat on shell|seed|sos": "spat",
    r"(shell|cultch|material|substrate)(?! (height|thickness))": "",
    r"planted|deployed|total|amount|amt|volume|vol|quantity|qty|weight|number|no|count|of|in|area|size|dose|density": "",
}
_MULTIPLES = {"million": 1e6, "millions": 1e6, "mil": 1e6, "thousand": 1e3, "thousands": 1e3, "1000s": 1e3}
_LIKE_AN_AMOUNT = re.compile(
    r"(?<![a-z])(amount|amt|vol|quantit|qty|weight|dose|height|relief|thick|area|size|acre|bu|ton|yard|yd|cu|"
    r"lit[er]|load|barrel|bag|spat|seed|shell|cultch|m3|kg|lb|pound)"
)
_NO_AMOUNT = re.compile(r"cost|price|budget|\$|^shape")


def meaning_of(heading: str) -> tuple[str, float] | None:
    """The key of `MEANINGS` that a heading or a unit stands for, and the factor to that key's unit."""
    text = heading[:200].casefold().translate(str.maketrans({"²": "2", "³": "3", "^": "", "/": " per "}))
    words = re.findall(r"[^\W_]+|[$%]", text)
    multiple = float(np.prod([_MULTIPLES.get(word, 1.0) for word in words]))
    text = " ".join(word for word in words if word not in _MULTIPLES)
    for spelling, plain in _SPELLINGS.items():
        text = re.sub(rf"\b(?:{spelling})\b", plain, text)
    name = "_".join(text.split())
    found = next((MEANINGS[key] for key in (name, f"total_{name}", f"area_{name}") if key in MEANINGS), None)
    return found and (found[0], found[1] * multiple)


def read_amounts(sheet: Sheet, layer: PlantingsLayer, taken: list[str]) -> dict[str, Floats]:
    """By key of `MEANINGS` and row, with NaN for a blank. `taken` are the columns that mean something else."""
    input, found, said = sheet.input, dict[str, Floats](), []
    for title, name, values in _columns(sheet, layer, taken):
        earlier = found.get(name, values)
        if (clash := (abs(values - earlier) > _AGREEING * earlier) & (values * earlier > 0)).any():
            input.findings.warn(
                f"{input.name}: '{title}' disagrees with an earlier column, which is used, on line "
                f"{listing(sheet.lines[clash], 6)}. Choose with `columns`."
            )
        found[name] = np.where(earlier > 0, earlier, np.fmax(earlier, values))
        said.append(f"'{title}' as {name}")
    if said:
        input.findings.note(f"{input.name}: read and converted {listing(dict.fromkeys(said))}.")
    return found


def _columns(sheet: Sheet, layer: PlantingsLayer, taken: list[str]) -> Iterator[tuple[str, str, Floats]]:
    for spelling, title in layer.columns.items():
        name, factor = MEANINGS[spelling]
        yield title, name, sheet.counts(title, _MOST) * factor
    amount = layer.amount or sheet.first_of(*AMOUNTS)
    unit = layer.unit or sheet.first_of(*UNITS)
    if amount and unit and amount not in layer.columns.values():
        yield from by_unit(sheet, amount, unit)
        taken = [*taken, amount]
    elif layer.amount or layer.unit:
        fix = "Name both `amount` and `unit`, or give the column's one unit in `columns`."
        raise sheet.input.setting_refusal("amount", "Amounts and their units do not pair up.", fix)
    if layer.columns:
        return
    used, unknown = {sheet.head.column(name) for name in taken}, []
    for index, title in enumerate(sheet.head.header):
        # A column with no number in it, such as "Seed" with yes and no, is no amount.
        if index in used or not title or not any(map(is_number, sheet.column(title).cells)):
            continue
        if meaning := meaning_of(f"{title} {sheet.head.units.get(title, '')}"):
            yield title, meaning[0], sheet.counts(title, _MOST) * meaning[1]
        elif _LIKE_AN_AMOUNT.search(title.casefold()) and not _NO_AMOUNT.search(title.casefold()):
            unknown.append(f"'{title:.40}'")
    if unknown:
        sheet.input.findings.warn(
            f"{sheet.input.name}: these columns are unused, as their unit is not known: {listing(unknown)}. "
            'Name the amounts with `columns`, as in { total_bushels = "Amount" }.'
        )


def by_unit(sheet: Sheet, amount: str, unit: str) -> Iterator[tuple[str, str, Floats]]:
    values, units = sheet.counts(amount, _MOST), sheet.column(unit)
    for code in np.unique(units.codes[values > 0]):
        rows, cell = units.codes == code, units.cells[code]
        if (meaning := meaning_of(cell)) is None:
            place = f"line {listing(sheet.lines[rows & (values > 0)], 6)}, column '{unit}'"
            fix = "Use bushels, cubic yards, m3, tons, tonnes, spat or million spat."
            raise sheet.input.refusal(place, f"The unit '{cell:.40}' is not known.", fix)
        yield f"{amount}, {cell}", meaning[0], np.where(rows, values * meaning[1], np.nan)
