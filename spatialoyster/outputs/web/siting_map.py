"""siting_map.html: the plan, each candidate's scores, and where to survey next."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialoyster.outputs.brief.plan import change_of
from spatialoyster.outputs.figures.siting import PLAN_COLOUR, as_shown, siting_scales
from spatialoyster.outputs.web.pages import render, write_map_page
from spatialoyster.outputs.wording import dollars, number
from spatialoyster.results.siting import Siting

# Most candidates are worth a little to survey. The map marks the first few, if worth a share of the best.
_MOST_TO_SURVEY, _LEAST_SHARE = 10, 0.1


def write_siting_map(siting: Siting, path: Path) -> None:
    candidates, titles, factor = as_shown(siting)
    scales = siting_scales(candidates, titles)
    planned: dict[str, list[dict[str, Any]]] = {}
    for planting in _records(siting.plan):
        planned.setdefault(planting["bar"], []).append(planting)
    best = _records(siting.survey_next)[:_MOST_TO_SURVEY]
    to_survey = {s["bar"]: s for s in best if s["expected_gain"] >= _LEAST_SHARE * best[0]["expected_gain"]}
    scores = ("gain", "gain_se", "on_site", "spillover", "cost", next(iter(scales)))

    def card(row: dict[str, Any]) -> dict[str, Any]:
        site, survey = planned.get(row["bar"]), to_survey.get(row["bar"])
        if row["excluded"] and not site:
            return {"verdict": f"Excluded: {row['excluded']}.", "facts": []}
        if site:
            facts = [
                (titles[name], number(factor * sum(each[name] for each in site)))
                for name in ("gain", "on_site", "spillover")
            ]
            facts.append(
                (titles["share_of_gain"], number(sum(each["share_of_gain"] for each in site), unit="share"))
            )
        else:
            facts = [
                (titles["rank"], f"{row['rank']:,.0f}"),
                ("Best treatment for its price", row["treatment"]),
            ]
            facts += [(titles[name], number(row[name])) for name in scores]
            facts.append((titles["frequency"], f"{row['frequency']:.0%}"))
        if survey:
            facts.append(("Where to survey next", f"number {survey['rank']}: {_worth(survey, factor)}"))
        verdict = f"In the plan: {_order(site)}." if site else "Not in the plan."
        return {"verdict": verdict, "facts": facts, "chosen": bool(site), "survey": bool(survey)}

    eligible = candidates["excluded"] == ""
    views = [
        {
            "name": name,
            "scale": vars(scale),
            "values": [
                float(f"{v:.6g}") if np.isfinite(v) else None for v in candidates[name].where(eligible)
            ],
        }
        for name, scale in scales.items()
    ]
    # A candidate made of several bars is found by the largest.
    by_area = np.argsort(siting._place["area"].values)
    bar_of_row = dict(zip(siting._candidate_of_bar[by_area].tolist(), by_area.tolist(), strict=True))
    named = zip(candidates["bar"], candidates["name"], strict=True)
    links = {key: (bar_of_row[row], name) for row, (key, name) in enumerate(named)}
    notes = {
        ("plan", "Sites in the plan"): {key: _order(each) for key, each in planned.items()},
        ("survey_next", "Where to survey next, the best first"): {
            key: _worth(each, factor) for key, each in to_survey.items()
        },
    }
    lists = [
        {"name": name, "title": title, "sites": [(*links[key], note) for key, note in sites.items()]}
        for (name, title), sites in notes.items()
        if sites
    ]
    data = {
        "candidateOf": siting._candidate_of_bar.tolist(),
        "candidates": [card(row) for row in _records(candidates)],
        "views": views,
        "lists": lists,
        "planColour": PLAN_COLOUR,
    }
    aim = next(row for row in siting.gain.to_dict("records") if row["measure"] != "weighted mix")
    panel = render("siting_panel.html", siting._place, siting=siting, gain=change_of(aim, siting))
    write_map_page(siting._place, panel, ("siting_map.js",), data, path)


def _records(table: pd.DataFrame | None) -> list[dict[str, Any]]:
    return [] if table is None else list(table.drop(columns="geometry").to_dict("records"))


def _order(plantings: list[dict[str, Any]]) -> str:
    return "; then ".join(
        f"{each['treatment']}, in {each['year']}, for {dollars(each['cost'])}" for each in plantings
    )


def _worth(site: dict[str, Any], factor: float) -> str:
    if np.isfinite(site["expected_dollars"]):
        return f"a day of sampling is worth {number(site['expected_dollars'], unit='$')} of planting"
    return f"a day of sampling adds {number(factor * site['expected_gain'])} to the expected gain"
