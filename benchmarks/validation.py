"""Remakes the named tables of docs/validation.md and benchmarks/README.md, which says what DATA_FOLDER holds.

python -m benchmarks.validation DATA_FOLDER
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks import apalachicola
from benchmarks.assessment import read_assessment
from benchmarks.calibration import Calibration, calibrate, published_example
from benchmarks.fleet import fleet_tables
from benchmarks.plantings import evidence_table
from benchmarks.records import record_tables
from benchmarks.rules import rule_tables
from benchmarks.skill import skill_tables
from benchmarks.support import CHOPTANK
from spatialoyster.analysis.fitting.oysterfutures.unknowns import CATCHABILITY
from spatialoyster.engine.run_study import run
from spatialoyster.models.oysterfutures.settlement.published import CHOPTANK_EGGS_PER_FECUNDITY
from spatialoyster.papers import gomez, powell
from spatialoyster.results.fit import Fit
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.units import LITRES_PER_BUSHEL

PAGES = (Path(__file__).parents[1] / "docs" / "validation.md", Path(__file__).with_name("README.md"))
_BETWEEN = "\f"
_POWELL_PAIRS = (
    ("Winter mortality leaves more than summer", [(24, 29), (48, 47), (25, 28), (26, 27)]),
    ("Mortality of juveniles crashes the stock", [(6, 9)]),
    ("Lower recruitment lowers it", [(4, 23)]),
    ("The Chesapeake is more fragile than the Gulf", [(25, 48)]),
    ("Later blooms help under summer mortality", [(41, 29)]),
    ("More mortality lowers a crowded stock", [(2, 6)]),
    ("Losing the spring bloom raises the stock", [(19, 23), (11, 4)]),
)


def cell(value: object) -> str:
    if isinstance(value, bool | np.bool_):
        return "yes" if value else "**no**"
    if not isinstance(value, float):
        return "" if value is None else str(value)
    if not np.isfinite(value):
        return "never" if value > 0 else ""
    return f"{value:,.0f}" if abs(value) >= 100 else f"{round(value, 4) + 0:.3g}"


def markdown(table: pd.DataFrame) -> str:
    rows = [table.columns, ["---"] * table.shape[1], *table.astype(object).to_numpy()]
    return "".join(f"| {' | '.join(map(cell, row))} |\n" for row in rows)


def both_pages() -> str:
    return _BETWEEN.join(page.read_text(encoding="utf-8") for page in PAGES)


def with_tables(page: str, tables: dict[str, pd.DataFrame]) -> str:
    """Each table replaces the one under the comment that names it."""
    for name, table in tables.items():
        found = re.search(rf"<!-- {name} -->\n\n((?:\|.*\n)+)", page)
        if not found:
            raise ValueError(f"No page has a table under <!-- {name} -->.")
        page = page[: found.start(1)] + markdown(table) + page[found.end(1) :]
    return page


def _estimates(result: Fit) -> dict[str, str]:
    def shown(row: dict[str, object]) -> str:
        interval = f"{cell(row['estimate'])} ({cell(row['low'])} to {cell(row['high'])})"
        return interval if row["determined"] else f"{interval} †"

    rows = result.estimates[result.estimates["year"].isna()].to_dict("records")
    return {row["parameter"]: shown(row) for row in rows}


def calibration_tables(calibration: Calibration) -> dict[str, pd.DataFrame]:
    shipped = {a.name: a.value for a in published_example().assumptions()}
    shipped |= {"eggs_per_fecundity": CHOPTANK_EGGS_PER_FECUNDITY, CATCHABILITY: 1.0}
    recent, on_example = (
        _estimates(calibration.recent),
        calibration.example.estimates.set_index("parameter")["estimate"],
    )
    rows = [(f"`{name}`", estimate, on_example.get(name), shipped[name]) for name, estimate in recent.items()]
    return {
        "calibration": pd.DataFrame(rows, columns=["Parameter", "2005-2017", "On the example", "Shipped"])
    }


def example_tables() -> dict[str, pd.DataFrame]:
    """The Choptank example's status quo and its shell, beside Maryland's assessment."""
    study = load_study(CHOPTANK)
    kept = [scenario.as_written() for scenario in study.scenarios if scenario.name in ("status quo", "shell")]
    results = run(revised(study, {"scenarios": kept}))
    quo = results.isel(scenario=0)
    rows = {
        title: quo[f"total_{name}"].mean("replicate").values / scale
        for title, name, scale in (
            ("Harvest, thousand bushels", "harvest", 1e3),
            ("Adults, millions", "adults", 1e6),
            ("Spat, millions", "spat", 1e6),
            ("Habitat, million litres", "habitat", 1e6 / float(results["productive_area"].sum())),
        )
    }
    course = pd.DataFrame(rows, index=study.calendar).iloc[[0, 1, 5, 10, 25]].T

    # As many years as the assessment has.
    spat = quo["region_spat"].values[:, 1:20]
    per_litre = spat.mean(axis=(0, 1)) / np.bincount(
        np.searchsorted(results["region"], results["bar_region"]),
        (quo["habitat"][1:20].mean("year") * quo["productive_area"]).values,
    )
    logs = np.log(spat) - np.log(spat).mean(axis=1, keepdims=True)
    adults = np.log(quo["region_adults"].values[:, :19])
    adults -= adults.mean(axis=1, keepdims=True)
    harvest = results["total_harvest"].mean("replicate").sum("year").values
    bushels = float((results["planted_shell"][1] * results["productive_area"]).sum()) / LITRES_PER_BUSHEL
    checks = [
        (
            "Spat in regions 053, 137, 237, 337, 437, 537 and 637",
            "12.0, 9.1, 4.9, 2.0, 22.5, 29.7, 3.7 a half bushel",
            f"{', '.join(f'{x:.1f}' for x in per_litre)} a litre",
            "an input",
        ),
        ("Broad Creek against the Upper Choptank, per litre", "15", per_litre[5] / per_litre[3], "an input"),
        (
            "SD of log spat among years, the whole Choptank",
            "0.91",
            np.log(spat.sum(axis=2)).std(axis=1, ddof=1).mean(),
            "unseen",
        ),
        ("The same within a region", "1.25", logs.std(axis=1, ddof=1).mean(), "calibrated"),
        (
            "Its correlation from one year to the next",
            "0.1",
            (logs[:, 1:] * logs[:, :-1]).mean() / logs.var(),
            "unseen",
        ),
        ("SD of log mean set among regions", "1.02, statewide", np.log(per_litre).std(ddof=1), "an input"),
        (
            "Slope of log spat on last year's log adults",
            "0.23",
            (logs * adults).sum() / (adults**2).sum(),
            "calibrated",
        ),
        (
            "Bushels landed for each bushel of the shell scenario",
            "0.2, of seed",
            (harvest[1] - harvest[0]) / bushels,
            "unseen",
        ),
    ]
    return {
        "status quo": course.rename_axis("Mean of 100 futures").reset_index(),
        "example": pd.DataFrame(checks, columns=["Check", "Assessed", "The example", "Status"]).map(
            lambda value: round(value, 2) if isinstance(value, float) else value
        ),
    }


def planting_tables() -> dict[str, pd.DataFrame]:
    return {"plantings": evidence_table()}


def energy_tables() -> dict[str, pd.DataFrame]:
    table = powell.reproduce().set_index("quantity")
    cases = table.loc[[f"case {n}: final oysters per m2" for n in powell.CASES], ["published", "computed"]]
    cases.index = pd.Index(powell.CASES)
    printed = cases.dropna()
    factor = np.exp(np.log(printed["computed"] / printed["published"]).abs())
    groups = factor.groupby(
        [f"1 egg in {1 / powell.CASES[n].recruited_share:,.0f} recruits" for n in printed.index]
    )
    levels = [(f"{name}: median error, as a factor", len(rows), rows.median()) for name, rows in groups]
    levels.append(("Rank correlation", len(printed), printed.corr("spearman").iloc[0, 1]))
    pairs = [
        (
            finding,
            f"{more}, {fewer}",
            *("; ".join(cell(float(cases[column][n])) for n in (more, fewer)) for column in cases),
            cases["computed"][more] > cases["computed"][fewer],
        )
        for finding, numbers in _POWELL_PAIRS
        for more, fewer in numbers
    ]
    markets = table["computed"][[f"case {n}: final market oysters per m2" for n in (35, 37, 39)]]
    limit = "A larger size limit leaves more market oysters"
    pairs.append(
        (limit, "35, 37, 39", "Only drawn", "; ".join(map(cell, markets)), markets.is_monotonic_increasing)
    )
    return {
        "powell levels": pd.DataFrame(levels, columns=["Final density", "Cases", "Value"]),
        "powell findings": pd.DataFrame(
            pairs, columns=["The paper finds", "Cases", "Published, per m²", "Computed", "Holds"]
        ),
    }


def food_web_tables() -> dict[str, pd.DataFrame]:
    table = gomez.reproduce().drop(columns="note")
    table["quantity"] = table["quantity"].str.removesuffix(" after five years, % change")
    table["within 8 points"] = (table["computed"] - table["published"]).abs() <= 8
    return {"gomez": table.rename(columns=str.capitalize)}


def main(folder: Path) -> None:
    tables = skill_tables(folder) | calibration_tables(calibrate(read_assessment(folder)))
    tables |= planting_tables() | example_tables() | apalachicola.tables(folder)
    tables |= (
        record_tables(folder.parent)
        | fleet_tables(folder)
        | rule_tables(folder)
        | energy_tables()
        | food_web_tables()
    )
    for page, text in zip(PAGES, with_tables(both_pages(), tables).split(_BETWEEN), strict=True):
        page.write_text(text, encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
