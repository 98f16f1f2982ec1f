"""Remakes every table of docs/validation.md. DATA_FOLDER holds the real choptank/ and apalachicola/ data.

python -m benchmarks.validation DATA_FOLDER
"""

import re
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.calibration import Calibration, calibrate
from benchmarks.hindcast import Hindcast, hindcast, read_assessment, score_table
from benchmarks.support import CHOPTANK, baseline_totals
from spatialoyster.analysis.fitting.fit import fit
from spatialoyster.models.energy import paper as powell
from spatialoyster.models.foodweb import paper as gomez
from spatialoyster.models.oysterfutures.fitting.unknowns import CATCHABILITY
from spatialoyster.models.oysterfutures.model import OysterFutures
from spatialoyster.models.shell_budget import paper as pine
from spatialoyster.models.shell_budget.fitting.fitted import EXPLOITATION
from spatialoyster.results.fit import Fit
from spatialoyster.simulation.prepared_study import prepare
from spatialoyster.study.file.examples import examples
from spatialoyster.study.file.load import load_study, revised

PAGE = Path(__file__).parents[1] / "docs" / "validation.md"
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


def with_tables(page: str, tables: dict[str, pd.DataFrame]) -> str:
    """Each table replaces the one under the comment that names it."""
    for name, table in tables.items():
        found = re.search(rf"<!-- {name} -->\n\n((?:\|.*\n)+)", page)
        if not found:
            raise ValueError(f"{PAGE.name} has no table under <!-- {name} -->.")
        page = page[: found.start(1)] + markdown(table) + page[found.end(1) :]
    return page


def hindcast_tables(result: Hindcast) -> dict[str, pd.DataFrame]:
    scores = score_table(result.forecasts).set_index("2011 to 2017")
    verdicts = {
        f"Beats {baseline}": scores.loc["RMSE, model"] < scores.loc[f"RMSE, {baseline}"]
        for baseline in ("same as 2010", "regional mean")
    }
    table = pd.concat([scores.astype(object), pd.DataFrame(verdicts).T.astype(object)])
    return {"hindcast": table.rename_axis("2011 to 2017").reset_index()}


def _estimates(result: Fit) -> dict[str, str]:
    def shown(row: dict[str, object]) -> str:
        interval = f"{cell(row['estimate'])} ({cell(row['low'])} to {cell(row['high'])})"
        return interval if row["determined"] else f"{interval} †"

    rows = result.estimates[result.estimates["year"].isna()].to_dict("records")
    return {row["parameter"]: shown(row) for row in rows}


def calibration_tables(past: Fit, calibration: Calibration) -> dict[str, pd.DataFrame]:
    example = load_study(CHOPTANK)
    shipped = {a.name: a.value for a in example.assumptions()}
    model = prepare(example).model
    assert isinstance(model, OysterFutures)
    shipped |= {"eggs_per_fecundity": model.eggs_per_fecundity, CATCHABILITY: 1.0}
    columns = {
        "Hindcast, 1999-2010": _estimates(past),
        "2005-2017": _estimates(calibration.recent),
        "On the example": calibration.example.estimates.set_index("parameter")["estimate"].to_dict(),
    }
    rows = [
        (f"`{name}`", *(column.get(name) for column in columns.values()), shipped[name])
        for name in columns["Hindcast, 1999-2010"]
    ]
    return {"calibration": pd.DataFrame(rows, columns=["Parameter", *columns, "Shipped"])}


def status_quo_tables() -> dict[str, pd.DataFrame]:
    experiment = prepare(revised(load_study(CHOPTANK), {"scenarios": [{"name": "status quo"}]}))
    totals = baseline_totals(experiment)
    rows = {
        title: totals[f"total_{name}"].mean(axis=1) / scale
        for title, name, scale in (
            ("Harvest, thousand bushels", "harvest", 1e3),
            ("Adults, millions", "adults", 1e6),
            ("Habitat, million litres", "habitat", 1e6 / experiment.bottom.productive_area.sum()),
        )
    }
    table = pd.DataFrame(rows, index=experiment.study.calendar).iloc[[0, 1, 5, 10, 25]].T
    return {"status quo": table.rename_axis("Mean of 100 replicates").reset_index()}


def shell_budget_tables(folder: Path) -> dict[str, pd.DataFrame]:
    landings = folder / "landings_monthly.csv"
    table = pine.reproduce(landings, folder / "cat_point_sizes.csv").drop(columns="note")
    study, profile = load_study(examples()["apalachicola"] / "study.toml"), []
    for km2 in (2.0, 5.0, 10.0, 20.0, 40.0):
        sized = revised(study, {"landscape": {"total_productive_area_km2": km2}})
        found = fit(pine.with_landings(sized, landings, [km2]), profile=False)
        profile.append(
            (km2, found.objective, found.series["fitted"][found.series["series"] == EXPLOITATION].mean())
        )
    areas = pd.DataFrame(
        profile, columns=["Atotal, km²", "Objective above the best", "Mean monthly exploitation"]
    )
    areas["Objective above the best"] -= areas["Objective above the best"].min()
    return {"pine": table.rename(columns=str.capitalize), "atotal": areas}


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
    assessment = read_assessment(folder)
    result = hindcast(assessment)
    tables = hindcast_tables(result) | calibration_tables(result.fit, calibrate(assessment))
    tables |= status_quo_tables() | shell_budget_tables(folder / "apalachicola")
    tables |= energy_tables() | food_web_tables()
    PAGE.write_text(with_tables(PAGE.read_text(encoding="utf-8"), tables), encoding="utf-8")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]))
