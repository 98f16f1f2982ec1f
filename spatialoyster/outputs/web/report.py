"""The report of a run: a summary, then tables, figures and assumptions, with the long parts folded away."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import combinations
from pathlib import Path

import numpy as np
import xarray as xr

from spatialoyster.outputs import wording
from spatialoyster.outputs.brief.returns import return_table
from spatialoyster.outputs.brief.scenarios import summary_of
from spatialoyster.outputs.figures.contents import RETURNS, RULES, drawn_part
from spatialoyster.outputs.figures.drawing_process import FIGURES, DrawingProcess, by_name
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.tables.scorecard import scores
from spatialoyster.outputs.web.brief import write_brief
from spatialoyster.outputs.web.pages import write_report_page
from spatialoyster.outputs.web.port_report import port_section
from spatialoyster.outputs.web.rule_report import rule_section
from spatialoyster.results.cases import across_cases
from spatialoyster.results.comparison import (
    confidence_margin,
    given,
    judged,
    leading,
    measures_in,
    scored,
    with_parts,
)
from spatialoyster.results.drivers import drivers
from spatialoyster.results.plantings import planting_table
from spatialoyster.results.restoration import restored_acres
from spatialoyster.results.standings import Standing
from spatialoyster.results.stress_tests import options
from spatialoyster.results.variables import Measure

_DRAW = f"{FIGURES}:scenario_figures"
_COLUMNS = 5
# These fill the one table of the scorecard that is not folded away.
_FIRST = ("adult_density", "legal_harvest", "habitat", "revenue", "cost")
_MAIN = ("adult_density", "legal_harvest")
_MOST_UNRESOLVED, _MOST_RECORDED = 12, 20


def write_report(results: xr.Dataset, folder: Path, drawing: DrawingProcess) -> None:
    """report.html and brief.html."""
    with ThreadPoolExecutor(1) as pool:
        drawn = pool.submit(drawing.call, by_name, _DRAW, drawn_part(results), folder / "figures")
        summary, tables = summary_of(results), _tables(results)
    lead, *figures = drawn.result()
    tables["return_figure"] = figures.pop(0) if figures[0].section == RETURNS else None
    tables["rule_figures"] = [figure for figure in figures if figure.section == RULES]
    figures = [figure for figure in figures if figure.section != RULES]
    write_brief(results, summary, lead, folder / "report.html")
    write_report_page(
        "report.html", results, figures, folder / "report.html", summary=summary, lead=lead, **tables
    )


def _scored_measures(results: xr.Dataset) -> list[Measure]:
    """In the first table, a lawful part takes the place of its whole."""
    usual = [with_parts(results, [measure])[0] for measure in given(results, *_FIRST)]
    measures = dict.fromkeys([*leading(results), *usual, *with_parts(results, measures_in(results))])
    return [measure for measure in measures if measure.better]


def _tables(results: xr.Dataset) -> dict[str, object]:
    units = ShownUnits(results)
    measures = _scored_measures(results)
    scorecard, choices = [], options(results)
    chosen = results["scenario"].values[[0, *choices]].tolist()
    for start in range(0, len(measures), _COLUMNS):
        group = measures[start : start + _COLUMNS]
        cells = zip(*(scores(results, measure) for measure in group), strict=True)
        columns = [_heading(results, measure) for measure in group]
        scorecard.append(
            {"columns": columns, "rows": list(zip(results["scenario"].values, cells, strict=True))}
        )
    return {
        "scenarios": wording.descriptions(results),
        "scorecard": scorecard,
        "rules": rule_section(results),
        "returns": return_table(results),
        "ports": port_section(results),
        "restored": [row for row in restored_acres(results).to_dict("records") if row["scenario"] in chosen],
        **_plantings(results),
        "drivers": list(_drivers(results)),
        "cases": _cases(results),
        "first": units.measure(measures[0]),
        "options": choices,
        "across": across_cases(results, measures[0]).loc[choices].to_dict("records")
        if "case" in results.dims
        else [],
        "unresolved": list(_unresolved(results))[:_MOST_UNRESOLVED],
        "area": units.of("acres"),
    }


def _plantings(results: xr.Dataset) -> dict[str, object]:
    """Every scenario repeats the ledger and what it inherits of the past, so those are shown once, and the largest."""
    if (table := planting_table(results)).empty:
        return {"plantings": []}
    own = table["source"] == "scenario"
    recorded = table[~own & (table["scenario"] == results["scenario"].values[0])]
    shown = own | table.index.isin(recorded.nlargest(_MOST_RECORDED, "area_m2").index)
    return {"plantings": table[shown].to_dict("records"), "unlisted": int((~shown).sum())}


def _heading(results: xr.Dataset, stored: Measure) -> tuple[str, str]:
    """A measure's title and the basis of its scores."""
    measure = ShownUnits(results).measure(stored)[0]
    return measure.title, judged(np.zeros(1), measure, int(results["year"][-1]))[1]


def _cases(results: xr.Dataset) -> list[dict[str, object]]:
    """For adults and harvest, the scorecard under each case, and whether the best scenario is always the same."""
    tables: list[dict[str, object]] = []
    for measure in leading(results, *_MAIN) if "case" in results.dims else ():
        views = [
            results.assign({f"total_{measure.stem}": totals.drop_vars("case")})
            for totals in results[f"case_{measure.stem}"]
        ]
        best = [results["scenario"].values[Standing(view, measure).best] for view in (results, *views)]
        areas = [
            f"{wording.number(area / 1e6)} km² productive" for area in results["case_productive_area"].values
        ]
        cells = zip(*(scores(view, measure) for view in views), strict=True)
        tables.append(
            {
                "title": "{} ({})".format(*_heading(results, measure)),
                "verdict": f"The best is “{best[0]}” in the study and in every case."
                if len(set(best)) == 1
                else "The best option is not the same in the study and in every case.",
                "columns": list(zip(results["case"].values, areas, strict=True)),
                "rows": list(zip(results["scenario"].values, cells, strict=True)),
            }
        )
    return tables


def _drivers(results: xr.Dataset) -> Iterator[dict[str, object]]:
    """For adults and harvest, the unknowns behind the largest difference, or behind a lone scenario's level."""
    meanings = {p["name"]: p["description"] for p in wording.stored(results, "parameters")}
    for measure in given(results, *_MAIN):
        values = scored(results, measure)[0]
        outcomes = values - values[0] if (choices := options(results)) else values
        most = max(choices, key=lambda i: abs(outcomes[i].mean()), default=0)
        if len(found := drivers(results, outcomes[most])):
            name = results["scenario"].values[most]
            subject = f"What “{name}” does to" if most else "The level of"
            rows = found.assign(meaning=found["parameter"].map(meanings)).to_dict("records")
            yield {"title": f"{subject} {measure.title.lower()}", "rows": rows}


def _unresolved(results: xr.Dataset) -> Iterator[str]:
    """Pairs of scenarios whose order on a main measure could be luck, and the replicates that would settle it."""
    names, count = results["scenario"].values, results.sizes["replicate"]
    if count == 1 and len(names) > 1 and wording.stored(results, "study")["study"]["stochastic"]:
        yield "With one future, no two scenarios can be told apart."
    for measure in given(results, *_MAIN):
        values, _ = scored(results, measure)
        for i, j in combinations([0, *options(results)], 2):
            difference = values[j] - values[i]
            margin, size = confidence_margin(difference, 0), abs(difference.mean())
            if 0 < size < margin:
                needed = wording.number(np.ceil(count * (margin / size) ** 2))
                yield f"{measure.title}: “{names[i]}” and “{names[j]}”. About {needed} futures would be needed."
