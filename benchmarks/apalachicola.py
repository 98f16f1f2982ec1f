"""The shell-budget tables of benchmarks/README.md. DATA_FOLDER holds the real apalachicola/ and plantings/ data.

python -m benchmarks.apalachicola DATA_FOLDER
"""

import sys
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import spatialoyster
from benchmarks.dose_experiment import dose_table
from spatialoyster.analysis.backtest.landings import Record, catch_per_trip, weights_of
from spatialoyster.analysis.backtest.origins import study_from
from spatialoyster.analysis.fitting.shell_budget.fitted import EXPLOITATION
from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings
from spatialoyster.engine.prepared_study import prepare
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.models.shell_budget.study import ShellBudgetStudy
from spatialoyster.papers import pine
from spatialoyster.results.siting import Siting
from spatialoyster.study.file.examples import examples
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.schema import Study

EXAMPLE = examples()["apalachicola"]
_AREAS = [2.0, 5.0, 10.0, 20.0, 40.0]
_FROM_THE_EXAMPLE = ("settlement_season", "meat_grams", "price_per_bushel", "larval_scaling")
_ORIGIN, _HORIZON = 2012, 7
# The mean of logs hangs on the futures that collapse, and 50 are too few to fix it.
_REPLICATES = 400
_NOT_CHOSEN = "unseen years; also tried"
_FINDINGS = (
    ("Years to recover with no action", "5 to 10"),
    ("Years to recover with 50 ha shelled", "about 5, a little sooner"),
    ("Yield in 2020 over 2008-2010 if recruitment stays low", "decline"),
    ("Yield in 2020 over 2008-2010 at 20% shell loss", "collapse, where no action does not"),
)


def _county(folder: Path) -> dict[str, Any]:
    return {"path": (folder / "landings_by_county.csv").absolute(), "rows": {"County Landed": "Franklin"}}


def paper_tables(folder: Path) -> dict[str, pd.DataFrame]:
    table = pine.reproduce(folder / "landings_monthly.csv", folder / "cat_point_sizes.csv").set_index(
        "quantity"
    )
    is_finding = table.index.str.startswith(tuple(name for name, _ in _FINDINGS))

    def shown(quantity: str) -> str:
        value, holds = table.loc[quantity, ["computed", "reproduced"]]
        figure = "never" if np.isinf(value) else f"{value:.0f}" if "Years" in quantity else f"{value:.2f}"
        return figure if holds is None else f"{figure}: {'holds' if holds else '**no**'}"

    views = {"Best Ricker fit, unseen": ""} | {
        f"{name[0].upper()}{name[1:]}{'' if name == pine.TUNED else ', unseen'}": f" ({name})"
        for name in pine.ALTERNATIVES
    }
    findings = [(name, said, *(shown(name + view) for view in views.values())) for name, said in _FINDINGS]
    return {
        "pine": table[~is_finding].drop(columns="note").reset_index().rename(columns=str.capitalize),
        "pine findings": pd.DataFrame(findings, columns=["Finding", "Published", *views]),
    }


def area_table(folder: Path) -> pd.DataFrame:
    study, rows = load_study(EXAMPLE / "study.toml"), []
    for km2 in _AREAS:
        sized = revised(study, {"landscape": {"total_productive_area_km2": km2}})
        found = spatialoyster.fit(
            pine.with_landings(sized, folder / "landings_monthly.csv", [km2]), profile=False
        )
        rows.append(
            (km2, found.objective, found.series["fitted"][found.series["series"] == EXPLOITATION].mean())
        )
    table = pd.DataFrame(
        rows, columns=["Atotal, km²", "Objective above the best", "Mean monthly exploitation"]
    )
    table["Objective above the best"] -= table["Objective above the best"].min()
    return table


def to_backtest(folder: Path) -> Study:
    """The example with FWC's landings, and without its survey weights, which come from a map of 2021."""
    study = pine.with_landings(load_study(EXAMPLE / "study.toml"), folder / "landings_monthly.csv", _AREAS)
    fit = {"later_landings": _county(folder), "survey": {"weights": None}}
    return revised(study, {"fit": fit, "study": {"replicates": _REPLICATES}})


def backtest_tables(folder: Path) -> dict[str, pd.DataFrame]:
    study = to_backtest(folder)
    found = spatialoyster.backtest(study, [_ORIGIN], _HORIZON).table.set_index("year")
    past = study_from(prepare(study), _ORIGIN, _HORIZON)
    assert isinstance(past, ShellBudgetStudy)
    record = Record(past, Findings())
    views, trips = record.views(past), record.yearly["trips"][found.index].to_numpy()
    with open_workers(None, None) as workers:
        runs = np.array([catch_per_trip(view.study, workers)[:, 1:] * trips for view in views])
    weights = weights_of(views)
    pooled = np.quantile(
        runs.reshape(-1, _HORIZON),
        0.5,
        0,
        weights=weights.repeat(runs.shape[1]),
        method="inverted_cdf",
    )
    forecasts: list[tuple[str, Floats | pd.Series, str]] = [
        (
            "All fits, weighted and averaged on the log scale",
            found["predicted"],
            "unseen years; method chosen in hindsight",
        ),
        ("The same with equal weights", np.exp(np.log(runs).mean(axis=(0, 1))), _NOT_CHOSEN),
        ("The weighted median of all futures", pooled, _NOT_CHOSEN),
        (
            "Each fit's median, averaged on the log scale",
            np.exp(weights @ np.log(np.median(runs, axis=1))),
            _NOT_CHOSEN,
        ),
        *(
            (
                f"{view.curve[0].upper()}{view.curve[1:]} alone, {view.km2:g} km²",
                np.median(own, axis=0),
                "unseen",
            )
            for view, own in zip(views, runs, strict=True)
            if view.km2 == 5 or (view.curve == "Ricker" and view.km2 in (2, 40))
        ),
        ("Catch per trip stays as in 2012", found["persistence"], "naive"),
        ("Catch per trip at its mean of 1986-2012", found["mean"], "naive"),
    ]
    errors = [
        (name, np.log(np.asarray(pounds) / found["observed"]), status) for name, pounds, status in forecasts
    ]
    scores = [
        (name, *(round(float((error.loc[:last] ** 2).mean() ** 0.5), 2) for last in (2019, 2017)), status)
        for name, error, status in errors
    ]
    columns = {"observed": "Observed", "predicted": "Forecast", "lower": "80% range, from", "upper": "To"}
    per_trip = found[list(columns)].div(trips, axis=0).round().rename(columns=columns).T
    return {
        "landings backtest": pd.DataFrame(
            scores, columns=["Log RMSE of landings", "2013-19", "2013-17", "Status"]
        ),
        "catch per trip": per_trip.rename_axis("Pounds a trip").reset_index(),
    }


def floridas_survey(folder: Path) -> dict[str, Any]:
    """`[layers.survey]` for the three sheets of FWC's workbook."""
    station = ["Station Name", "Parcel Name"]
    return {
        "path": folder / "survey_2019_counts.csv",
        "date": "Date Collected",
        "sample_area_m2": 0.25,
        "within_m": 2000,
        "columns": {"total": "# Live Oysters", "shell_litres": "Total Sample Vol (L)"},
        "heights": {
            "path": folder / "survey_2019_heights.csv",
            "on": ["Survey", *station],
            "height": "SH",
            "rows": {"Group": "Live"},
        },
        "stations": {
            "path": folder / "survey_2019_stations.csv",
            "on": station,
            "latitude": ["Lat", "itude"],
            "longitude": ["Lon", "gitude"],
        },
    }


def real_study(folder: Path) -> Study:
    """FWC's reef polygons, started from its survey of 2019-22, with the parameters fitted at their area.

    Four surveys are too few to fit, so the fit takes the paper's, with FWC's monthly landings.
    """
    layers = {
        "water": EXAMPLE / "water.gpkg",
        "ports": EXAMPLE / "ports.csv",
        "survey": floridas_survey(folder),
    }
    example = load_study(EXAMPLE / "study.toml").as_written()
    treatments = [{"type": "shell"}, {"type": "substrate", "material": "limerock"}]
    study = load_study(
        {
            "study": {"model": "shell-budget", "start_year": 2022, "years": 6, "replicates": 10},
            "layers": layers | {"bars": folder / "oyster_beds.gpkg"},
            "landscape": {"snap_m": 1500.0},
            "parameters": {name: example["parameters"][name] for name in _FROM_THE_EXAMPLE},
            "fit": {"survey": example["fit"]["survey"] | {"path": EXAMPLE / "survey.csv"}, "starts": 2},
            "trips": {"table": _county(folder)},
            "siting": {
                "treatments": [treatment | {"litres_per_m2": 47.2} for treatment in treatments],
                "search_replicates": 2,
            },
        }
    )
    found = spatialoyster.fit(pine.with_landings(study, folder / "landings_monthly.csv", []), profile=False)
    # The bay was closed from 2020, and the county has had under ten trips a month since.
    return revised(study, {"parameters": found.parameters | {"trips_per_month": 10.0}})


def real_plan(folder: Path) -> Siting:
    return spatialoyster.site(real_study(folder), budget=1_000_000)


def tables(data_folder: Path) -> dict[str, pd.DataFrame]:
    folder = data_folder / "apalachicola"
    others = {"atotal": area_table(folder), "doses": dose_table(data_folder)}
    return paper_tables(folder) | others | backtest_tables(folder)


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for name, table in tables(Path(sys.argv[1])).items():
        print(f"{name}\n{table.to_string(index=False)}\n")
