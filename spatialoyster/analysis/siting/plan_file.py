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
from spatialoyster.layers.tables import column_key
from spatialoyster.record.ledger import DATES, YEARS, row_shapes, row_texts, row_years
from spatialoyster.record.ledger_amounts import AMOUNTS, UNITS, by_unit, meaning_of
from spatialoyster.study import limits
from spatialoyster.study.file.saving import relative_path
from spatialoyster.study.ledger import PlantingsLayer
from spatialoyster.study.schema import Study

PlanSource: TypeAlias = str | PathLike[str] | pd.DataFrame
_SITES = ("bar", "bar id", "id", "site", "name", "bar name", "site name", "reef")
_MOST = 1e14
AS_WRITTEN = "treatment_as_written"
# The columns of plan.csv that follow from the others.
_WORKED_OUT = {
    *(
        "region",
        "haul_km",
        "depth_m",
        "least_depth_m",
        "gain",
        "gain_se",
        "on_site",
        "spillover",
        "adults_gain",
    ),
    *(
        "harvest_gain",
        "cost",
        "gain_per_dollar",
        "gain_per_bushel",
        "material_cost",
        "haul_cost",
        "mobilisation_cost",
    ),
    *("frequency", "share_of_gain", "status", "barge", "closed_until", "data", "fid"),
}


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
    # The treatment that `site` wrote the row for.
    written: str
    # By column: the key of a planting that it stands for, and its value in that key's unit.
    amounts: dict[str, tuple[str, float]]


@dataclass(frozen=True)
class PlanFile:
    input: Input
    rows: list[Row]
    # Where its polygons displace some of the sites: the study with those in place.
    study_without_it: Study | None = None

    def refusal(self, row: Row, cause: str, fix: str) -> InputError:
        return self.input.refusal(f"row {row.line}", cause, fix)


def read_plan(plan: PlanSource, bars: Bars, findings: Findings) -> PlanFile:
    """Its years and amounts are read as a ledger's are."""
    study = bars.input.study
    source = (
        PlantingsLayer(path=plan) if isinstance(plan, pd.DataFrame) else _file(str(plan), study.origin.folder)
    )
    sheet = read_sheet(input := Input(source, ("plan",), study, findings), source, [], None)
    if len(sheet.lines) > limits.PLAN_ROWS:
        raise input.refusal(
            "", f"It has {len(sheet.lines):,} rows; the limit is {limits.PLAN_ROWS:,}.", "Split it."
        )
    site, dated = sheet.first_of(*_SITES), [sheet.first_of(*names) for names in (YEARS, DATES)]
    shapes = row_shapes(sheet, bars.frame)
    if not (shapes or site) and sheet.points is not None:
        shapes = list(sheet.points.to_crs(bars.frame.crs))
    if not (shapes or site):
        raise input.refusal("header", "Nothing says where to plant.", "Add a column `bar`, or give polygons.")
    years = row_years(sheet, source, bars.frame.southern) if any(dated) else np.full(len(sheet.lines), np.nan)
    amounts = {
        title: (meaning[0], sheet.counts(title, _MOST) * meaning[1])
        for title in filter(None, sheet.head.header)
        if (meaning := meaning_of(title)) and any(map(is_number, sheet.column(title).cells))
    }
    amount, unit = sheet.first_of(*AMOUNTS), sheet.first_of(*UNITS)
    if amount and unit:
        amounts |= {title: (key, values) for title, key, values in by_unit(sheet, amount, unit)}
    worded = [site, *map(sheet.first_of, ("name", "treatment", "material", AS_WRITTEN))]
    read = {
        *map(column_key, filter(None, (*worded, *dated, *amounts, *(amount, unit) * bool(amount and unit))))
    }
    if unread := [
        title for title in sheet.head.header if title and column_key(title) not in read | _WORKED_OUT
    ]:
        findings.warn(f"{input.name}: these columns are not read: {listing(unread)}.")
    texts = (row_texts(sheet, name) for name in worded)
    rows = [
        Row(
            int(sheet.lines[i]),
            site,
            name,
            shapes[i] if shapes else None,
            None if np.isnan(years[i]) else int(years[i]),
            treatment,
            material,
            written,
            {title: (key, float(values[i])) for title, (key, values) in amounts.items() if values[i] >= 0},
        )
        for i, (site, name, treatment, material, written) in enumerate(zip(*texts, strict=True))
    ]
    return PlanFile(input, rows)


def _file(name: str, folder: Path) -> PlantingsLayer:
    """Of several layers, QGIS's way of naming one is taken, and else the one that `site` writes."""
    name, _, layer = name.partition("|layername=")
    if not Path(name).exists():
        raise refusal(name, "", "There is no such file.", "Check the path of the plan.")
    if Path(name).name == "schedule.xlsx":
        raise refusal(name, "", "The schedule cannot be read as a plan.", "Edit a copy of plan.csv instead.")
    if not layer and name.lower().endswith(".gpkg"):
        with suppress(DataSourceError):
            layer = "plan" * ("plan" in pyogrio.list_layers(name)[:, 0])
    return PlantingsLayer(path=relative_path(Path(name), folder), layer=layer or None)
