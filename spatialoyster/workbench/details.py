"""What the page shows of an answer only where it applies: rules, plantings and ports."""

from typing import Any

import numpy as np
import xarray as xr

from spatialoyster.engine.dataset.planting_variables import planting_facts
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.outputs.wording import chance
from spatialoyster.results.plantings import CHECKED_AFTER_YEARS
from spatialoyster.results.ports import SUFFIXES, port_table
from spatialoyster.results.rule_scores import collapsed, years_open
from spatialoyster.workbench.answers import Stage

_MOST_PLANTINGS = 4


def details(base: Stage, own: Stage, baseline: Experiment, experiment: Experiment) -> dict[str, Any]:
    strategies = (baseline.strategies[0], experiment.strategies[0])
    return {
        "rules": _rules(base, own, experiment) if any(each.design for each in strategies) else None,
        "plantings": _plantings(own, experiment),
        "ports": _ports(base, own, experiment),
        # A timetable cannot tell what a rule will spend.
        "meanCosts": [float(stage.totals["cost"].sum(axis=1).mean()) for stage in (base, own)]
        if any(policy.trigger for each in strategies for policy in each.policies)
        else None,
    }


def _rules(base: Stage, own: Stage, experiment: Experiment) -> dict[str, Any]:
    """Each list has the baseline's and the scenario's, as report.html gives them."""
    share, start = experiment.study.study.collapse_share, base.totals["adult_density"][:, 0]
    opened = [stage.totals["open_share"] for stage in (base, own) if "open_share" in stage.totals]
    return {
        "collapse": [
            chance(collapsed(stage.totals["adult_density"], start, share).mean()) for stage in (base, own)
        ],
        "below": chance(share),
        "yearsOpen": [float(years_open(each).mean()) for each in opened],
        "areaOpen": [chance(float(each.mean())) for each in opened],
    }


def _plantings(own: Stage, experiment: Experiment) -> dict[str, Any] | None:
    """The largest of those that are still to come, and their chance of failing at the first check."""
    age, first, rows = CHECKED_AFTER_YEARS[0], experiment.study.calendar[0], list[dict[str, Any]]()
    for i, facts in enumerate(planting_facts(experiment, experiment.strategies[0])):
        if facts["source"] == "scenario":
            failures = own.failures.get(facts["first_year"] - first + age)
            rows.append(
                {name: facts[name] for name in ("material", "area", "weight", "cost")}
                | {"year": int(facts["first_year"])}
                | {"failing": None if failures is None else chance(failures[i] / own.count)}
            )
    rows.sort(key=lambda row: -row["area"])
    return {"age": age, "count": len(rows), "largest": rows[:_MOST_PLANTINGS]} if rows else None


def _ports(base: Stage, own: Stage, experiment: Experiment) -> list[dict[str, Any]]:
    """The legal harvest of port_results.csv, from the greatest loss to the greatest gain."""
    if not experiment.landscape.ports:
        return []
    variables = {
        name: (("scenario", "replicate", "year", "port"), np.array([base.totals[name], values]))
        for name, values in own.totals.items()
        if name.startswith("port_")
    }
    table = port_table(
        xr.Dataset(variables, {"scenario": [0, 1], "port": experiment.landscape.segments.ports})
    )
    if table.empty:
        return []
    columns = {f"legal_harvest{suffix}": suffix.removeprefix("_") or "mean" for suffix in SUFFIXES}
    rows = table[table["scenario"] == 1][["port", *columns]].rename(columns=columns)
    return [
        {str(name): value for name, value in row.items()}
        for row in rows.sort_values(["difference", "mean"]).to_dict("records")
    ]
