"""The set of files that a fit leaves in its output folder."""

import json
from dataclasses import asdict
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
import tomli_w
import xarray as xr

from spatialoyster import __version__
from spatialoyster.outputs import wording
from spatialoyster.outputs.figures.fit import fit_figures
from spatialoyster.outputs.protection import earlier_figures
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.outputs.web.illustrated_pages import write_page
from spatialoyster.results.fit import Fit
from spatialoyster.study.file.input_files import study_files
from spatialoyster.study.file.saving import save_study

_LONGEST_TABLE = 100


def write_fit(fit: Fit, folder: str | PathLike[str]) -> None:
    """Write fit.html, fitted_study.toml, fitted_parameters.toml, profile/, CSV tables and figures/, all or none."""
    tables = {"Errors": fit.errors, "Estimates": fit.estimates, "Starts": fit.starts}
    if fit.profile:
        tables["Profile"] = fit.profile.table
    tables |= fit.tables | {"Series": fit.series}
    files = {title: f"fit_{wording.slug(title)}.csv" for title in tables}
    stale = earlier_figures(Path(folder, "fit.html"), ["fit_inferred", "fit_profile"])
    with staged(Path(folder), study_files(fit.study), stale) as scratch:
        write_parameters(fit.parameters, scratch / "fitted_parameters.toml")
        for stem, parameters in fit.profile.parameters.items() if fit.profile else ():
            write_parameters(parameters, scratch / "profile" / f"{stem}.toml")
        heading = "The study with its fitted parameters: spatialoyster run fitted_study.toml -o results"
        save_study(fit.study, scratch / "fitted_study.toml", Path(folder), heading)
        for title, table in tables.items():
            write_csv(table, scratch / files[title])
        stamp = _stamp(fit)
        write_page(
            "fit_report.html",
            stamp,
            fit_figures(fit, stamp, scratch / "figures"),
            scratch / "fit.html",
            objective=fit.objective,
            starts=len(fit.starts),
            reached=int(fit.starts["reached_best"].sum()),
            tables=[_shown(title, table, files[title]) for title, table in tables.items()],
        )


def write_parameters(parameters: dict[str, Any], path: Path) -> None:
    path.parent.mkdir(exist_ok=True)
    heading = f'# Written by spatialoyster fit. Use it with: [parameters] file = "{path.name}"'
    path.write_text(f"{heading}\n\n{tomli_w.dumps({'parameters': parameters})}", encoding="utf-8")


def _stamp(fit: Fit) -> xr.Dataset:
    """What pages and figures read from a run's results. A shell-budget fit uses no map."""
    settings = fit.study.study
    mapped = settings.model != "shell-budget"
    assumptions = [*(fit.study if mapped else fit.study.parameters).assumptions(), *fit.assumptions]
    return xr.Dataset(
        attrs={
            "title": settings.name,
            "illustrative": (mapped and settings.illustrative) or "",
            "credits": settings.credits or "",
            "source": f"spatialoyster {__version__}, model {settings.model}",
            "parameters": json.dumps([asdict(assumption) for assumption in assumptions]),
            "notes": json.dumps(fit.findings.notes),
            "warnings": json.dumps(fit.findings.warnings),
        }
    )


def _shown(title: str, table: pd.DataFrame, file: str) -> dict[str, Any]:
    rows = table.astype(object).to_numpy() if len(table) <= _LONGEST_TABLE else []
    header = [str(name).replace("_", " ") for name in table.columns]
    return {"title": title, "file": file, "header": header, "rows": [list(map(_cell, row)) for row in rows]}


def _cell(value: object) -> str:
    if pd.isna(value):
        return ""
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:.4g}" if isinstance(value, float) else str(value)
