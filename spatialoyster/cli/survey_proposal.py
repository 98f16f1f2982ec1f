"""A first `[layers.survey]`, proposed from a table's headings and cells for its user to confirm."""

import json
import re
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import as_text, loose
from spatialoyster.layers.survey.columns import Sheet, read_sheet
from spatialoyster.layers.survey.positions import USUAL_COLUMNS
from spatialoyster.layers.vectors import read_features
from spatialoyster.problems import Findings, InputError, listing
from spatialoyster.study.file.load import load_study
from spatialoyster.study.survey import SurveySheet

# Whole headings, in lower case and without the words of `_FILLER`. An earlier pattern wins.
_QUANTITIES = {
    "spat": ("spat", "recruits?|yoy"),
    "small": ("smalls?|sub ?legals?", "seed"),
    "market": ("markets?|legals?",),
    "adults": ("adults?|non ?spat",),
    "total": ("total|all", ""),
    "shell_litres": ("(total )?(sample |shell |cultch )?(vol|volume|shell|cultch) (l|lit(re|er)s)",),
    "harvest_fraction": ("harvest (fraction|rate)",),
    "harvest_bushels": ("(harvest )?bushels",),
}
_FILLER = re.compile(r"\b(n|no|num|number|of|count|live|oysters?|density|per|m2|size|sized)\b")
_AREA = re.compile(r"(?<![\d./])(?:1/([1-9]\d*)|(\d*\.?\d+))[ _-]?m[2²]")


@dataclass(frozen=True)
class Proposal:
    table: str
    # The field of the bars that the samples name.
    bars_field: str | None
    last_year: int | None


def quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def propose(survey: Path, location: str, bars: Path | None) -> Proposal:
    study = load_study({"layers": {"bars": str((bars or survey).resolve())}})
    source = SurveySheet(path=str(survey.resolve()))
    input = Input(source, ("layers", "survey"), study, Findings())
    header = [name for name in read_sheet(input, source, []).head.header if name]
    fields: dict[str, set[str]] = {}
    # `check` reports bars that cannot be read without further keys.
    with suppress(InputError):
        if bars:
            features = read_features(Input(study.layers.bars, ("layers", "bars"), study, Findings()))
            for field in features.columns.drop(features.geometry.name):
                if len(labels := {loose(as_text(cell)) for cell in features[field]}) == len(features):
                    fields[field] = labels
    words = {name: " ".join(re.findall(r"[a-z0-9]+", name.casefold().replace("²", "2"))) for name in header}

    def headed(pattern: str) -> str | None:
        return next((name for name in header if re.search(pattern, words[name])), None)

    columns = _quantities(words)
    year, date = headed(r"^((survey|sample) ?)?(year|yr)$"), headed(r"\bdate\b|date$")
    source = source.model_copy(update={"year": year, "date": None if year else date})
    naming = [
        n for n in header if re.search(r"bar|reef|site|station|name|id\b|code", words[n]) or n in fields
    ]
    sheet = read_sheet(input, source, [], naming)
    bar, field = _join(sheet, naming, fields) if fields else (headed(r"^(bar|reef)( id| name)?$"), None)
    lines = [
        "[layers.survey]  # proposed from the table's headings: confirm each line",
        f"path = {quoted(location)}",
    ]
    if bar:
        lines.append(
            f"bar = {quoted(bar)}  # matches the bars' {f'field {quoted(field)}' if field else 'ids or names'}"
        )
    elif (east := headed("longitude$|^lon$|^long$|^lng$")) and (north := headed("latitude$|^lat$")):
        lines += [
            f"longitude = {quoted(east)}  # samples are placed by position",
            f"latitude = {quoted(north)}",
        ]
    elif not sheet.first_of(*USUAL_COLUMNS):
        lines.append(
            '# bar = "BAR"  # no bars or positions were found: name them, or add [layers.survey.stations]'
        )
    lines.append(
        f"year = {quoted(year)}" if year else f"date = {quoted(date)}" if date else '# year = "YEAR"'
    )
    lines.append(_area(header, headed(r"^(sample |quadrat |swept )?area m2$")))
    pairs = ", ".join(f"{quantity} = {quoted(name)}" for quantity, name in columns.items())
    lines.append(
        f"columns = {{ {pairs} }}" if pairs else '# columns = { total = "COLUMN" }  # none was recognised'
    )
    lines += [
        "# efficiency = 1.0  # the share that the gear brings up",
        f"# Its columns: {listing(header, 60)}",
    ]
    last = None
    with suppress(InputError):
        if (years := sheet.years()) is not None and not np.isnan(years).all():
            last = int(np.nanmax(years))
    return Proposal("\n".join(lines), field, last)


def _quantities(words: dict[str, str]) -> dict[str, str]:
    plain = {name: " ".join(_FILLER.sub("", text).split()) for name, text in words.items()}
    # A heading that is all filler counts oysters only if it says so.
    plain = {n: text for n, text in plain.items() if text or re.search("live|oyster|count|density", words[n])}
    found = {
        quantity: [
            name for pattern in patterns for name, text in plain.items() if re.fullmatch(pattern, text)
        ]
        for quantity, patterns in _QUANTITIES.items()
    }
    return {quantity: names[0] for quantity, names in found.items() if names}


def _join(sheet: Sheet, naming: list[str], fields: dict[str, set[str]]) -> tuple[str | None, str | None]:
    """The column and field that agree on most rows. Numbers agree by chance, so they need like headings."""
    matches = []
    for name in naming:
        column = sheet.column(name)
        cells = [loose(cell) for cell in column.cells]
        for field, labels in fields.items():
            share = np.array([cell in labels for cell in cells])[column.codes].mean()
            worded = not all(label.isdecimal() for label in labels)
            alike = name.casefold() == field.casefold() or re.match("bar|reef", name.casefold())
            if share >= 0.5 and (worded or alike):
                matches.append((share, worded, name, field))
    return max(matches)[2:] if matches else (None, None)


def _area(header: list[str], column: str | None) -> str:
    if column:
        return f"sample_area_m2 = {quoted(column)}"
    for name in header:
        if found := _AREA.search(name.casefold()):
            return f"sample_area_m2 = {1 / int(found[1]) if found[1] else float(found[2]):g}  # from {quoted(name)}"
    return "sample_area_m2 = 1.0  # ASSUMED: counts are per m2. Give the area that each count is for"
