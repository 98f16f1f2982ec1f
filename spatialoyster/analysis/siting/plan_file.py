"""A plan that a user made or edited, as it stands in their table or layer."""

from contextlib import suppress
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
import pyogrio
import shapely
from pyogrio.errors import DataSourceError

from spatialoyster.core.problems import Findings, InputError, listing, refusal
from spatialoyster.landscape.bars import Bars
from spatialoyster.layers.files import Input
from spatialoyster.layers.numbers import is_number
from spatialoyster.layers.survey.columns import read_sheet
from spatialoyster.record.ledger import row_shapes, row_texts
from spatialoyster.record.ledger_amounts import meaning_of
from spatialoyster.study import limits
from spatialoyster.study.file.saving import relative_path
from spatialoyster.study.survey import SurveySheet

PlanSource: TypeAlias = str | PathLike[str] | pd.DataFrame
_SITES = ("bar", "bar id", "id", "site", "name", "bar name", "site name", "reef")
_MOST = 1e14


@dataclass(frozen=True)
class Row:
    line: int
    # A candidate's id or name, and the name that stands beside an id.
    site: str
    name: str
    # A polygon or a point.
    shape: shapely.Geometry | None
    year: int | None
    treatment: str
    material: str
    # By column: the key of a planting that it stands for, and its value in that key's unit.
    amounts: dict[str, tuple[str, float]]


@dataclass(frozen=True)
class PlanFile:
    input: Input
    rows: list[Row]

    def refusal(self, row: Row, cause: str, fix: str) -> InputError:
        return self.input.refusal(f"row {row.line}", cause, fix)


def read_plan(plan: PlanSource, bars: Bars, findings: Findings) -> PlanFile:
    study = bars.input.study
    source = (
        SurveySheet(path=plan) if isinstance(plan, pd.DataFrame) else _file(str(plan), study.origin.folder)
    )
    sheet = read_sheet(input := Input(source, ("plan",), study, findings), source, [], None)
    if len(sheet.lines) > limits.PLAN_ROWS:
        raise input.refusal(
            "", f"It has {len(sheet.lines):,} rows; the limit is {limits.PLAN_ROWS:,}.", "Split it."
        )
    site, year = sheet.first_of(*_SITES), sheet.first_of("year", "planting year")
    shapes = row_shapes(sheet, bars.frame)
    if not (shapes or site) and sheet.points is not None:
        shapes = list(sheet.points.to_crs(bars.frame.crs))
    if not (shapes or site):
        raise input.refusal("header", "Nothing says where to plant.", "Add a column `bar`, or give polygons.")
    years = sheet.numbers(year, 1800, 2400) if year else np.full(len(sheet.lines), np.nan)
    if (odd := years % 1 > 0).any():
        raise input.refusal(
            f"row {listing(sheet.lines[odd], 6)}", "The year is not a whole number.", "Correct it."
        )
    amounts = {
        title: (meaning[0], sheet.counts(title, _MOST) * meaning[1])
        for title in filter(None, sheet.head.header)
        if (meaning := meaning_of(title)) and any(map(is_number, sheet.column(title).cells))
    }
    texts = (
        row_texts(sheet, name) for name in (site, *map(sheet.first_of, ("name", "treatment", "material")))
    )
    rows = [
        Row(
            int(sheet.lines[i]),
            site,
            name,
            shapes[i] if shapes else None,
            None if np.isnan(years[i]) else int(years[i]),
            treatment,
            material,
            {title: (key, float(values[i])) for title, (key, values) in amounts.items() if values[i] >= 0},
        )
        for i, (site, name, treatment, material) in enumerate(zip(*texts, strict=True))
    ]
    return PlanFile(input, rows)


def _file(name: str, folder: Path) -> SurveySheet:
    """Of several layers, QGIS's way of naming one is taken, and else the one that `site` writes."""
    name, _, layer = name.partition("|layername=")
    if not Path(name).exists():
        raise refusal(name, "", "There is no such file.", "Check the path of the plan.")
    if not layer and name.lower().endswith(".gpkg"):
        with suppress(DataSourceError):
            layer = "plan" * ("plan" in pyogrio.list_layers(name)[:, 0])
    return SurveySheet(path=relative_path(Path(name), folder), layer=layer or None)
