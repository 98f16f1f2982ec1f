"""map.html: every scenario, measure and year on one offline page."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from spatialoyster.outputs import wording
from spatialoyster.outputs.colour_scales import larval_scales, views_of
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.web.embedded_arrays import pack
from spatialoyster.outputs.web.observations import survey_by_place
from spatialoyster.outputs.web.pages import render, write_map_page
from spatialoyster.outputs.web.port_map import port_cards
from spatialoyster.results.comparison import TIE, leading, measures_in, scored, study_totals
from spatialoyster.results.stress_tests import options
from spatialoyster.results.variables import LARVAL_FACTS, Measure

# Scenarios x years x bars in a page. Beyond this, years are skipped to keep it usable.
_MOST_VALUES = 600_000
# These follow from other measures on the page, and would add half to its size.
_LEFT_OUT = (
    "nitrogen_value",
    "biomass",
    "hours",
    "harvested_oysters",
    "full_time_harvesters",
    "nitrogen_harvested",
)
# The map opens on a later measure if no scenario changes an earlier one by this share.
_WORTH_OPENING_ON = 0.01


def write_map(results: xr.Dataset, path: Path) -> None:
    sizes = results.sizes
    kept = min(sizes["year"], max(2, _MOST_VALUES // (sizes["scenario"] * sizes["bar"])))
    step = -(-(sizes["year"] - 1) // (kept - 1)) if sizes["year"] > 1 else 1
    positions = sorted({*range(0, sizes["year"], step), sizes["year"] - 1})
    # Picking years copies, and the replicates must stay on disk.
    shown = results.drop_dims("replicate").isel(year=positions if step > 1 else slice(None))
    planted = (results["planted_shell"] + results["planted_substrate"] + results["planted_spat"] > 0).values
    # A planting in a skipped year shows in the next year that is kept.
    planted = np.diff(planted.cumsum(axis=1)[:, positions], axis=1, prepend=0) > 0
    left_out = set(_LEFT_OUT) - {measure.name for measure in leading(results)}
    measures = [measure for measure in measures_in(results) if measure.name not in left_out]
    status = shown["closed"].values + 2 * shown["rotating"].values + 4 * planted
    if "open_share" in shown:
        status += 8 * (shown["open_share"].values % 1 > 0)
    survey, observed_from = survey_by_place(results)
    data = {
        "opening": _opening(results, measures, positions),
        "options": options(results),
        "futures": sizes["replicate"],
        "survey": survey,
        "byPort": port_cards(results),
        "scenarios": list(wording.descriptions(results).items()),
        "years": shown["year"].values.tolist(),
        "measures": [_measure(results, shown, measure) for measure in measures]
        + list(_larval_measures(results, shown)),
        "status": pack(status, 2),
        "flags": int(np.bitwise_or.reduce(status.astype(int), axis=None)),
    }
    panel = render(
        "results_panel.html",
        results,
        replicates=sizes["replicate"],
        step=step,
        observed_from=observed_from,
        by_port=bool(data["byPort"]),
    )
    write_map_page(results, panel, ("port_cards.js", "results_map.js"), data, path)


def _opening(results: xr.Dataset, measures: list[Measure], positions: list[int]) -> dict[str, Any]:
    """The first view: the option that most changes the first leading measure that any of them changes."""
    leaders = [measures.index(measure) for measure in leading(results, "adult_density", "legal_harvest")]
    view = {
        "scenario": 0,
        "beside": -1,
        "measure": leaders[0],
        "year": len(positions) - 1,
        "view": "difference",
    }
    changes, scenarios = {}, range(results.sizes["scenario"])
    ranked = np.isin(scenarios, options(results) or scenarios)
    for index in leaders:
        means = np.nan_to_num(scored(results, measures[index])[0].mean(axis=1))
        changes[index] = abs(means - means[0]) / (abs(means).max() or 1) * ranked
    chosen = max(leaders, key=lambda index: min(changes[index].max(), _WORTH_OPENING_ON))
    if changes[chosen].max() <= TIE:
        return view
    scenario, measure = int(changes[chosen].argmax()), measures[chosen]
    if measure.flow:
        # A flow is judged on its yearly mean, and the last year may be a closed one, so take the most typical.
        totals = np.nan_to_num(study_totals(results, measure).mean(axis=1))
        gains = totals[scenario] - totals[0]
        unusual = np.where(gains != 0, abs(gains - gains.mean()), np.inf)[positions]
        view["year"] = len(positions) - 1 - int(unusual[::-1].argmin())
    return view | {"scenario": scenario, "measure": chosen}


def _measure(results: xr.Dataset, shown: xr.Dataset, declared: Measure) -> dict[str, Any]:
    units, cubes, scales = ShownUnits(results), dict[str, object](), {}
    measure, for_totals = units.measure(declared)
    for view, name in views_of(measure, results).items():
        _, factor, scales[view] = units.mapped(results, declared, view)
        values = shown[name].values * factor
        cubes[view] = pack(values.round(2) if view == "chance" else values, 3 if view == "value" else 2)
        if view == "value" and measure.spread:
            cubes["sd"] = pack(shown[f"{name}_sd"].values * factor, 2)
    kept_years = np.isin(results["year"], shown["year"])
    return {
        "name": measure.name,
        "title": measure.title,
        "description": measure.description.replace("Maryland bushels", "Oysters", for_totals != 1),
        "unit": measure.unit.label,
        "totalUnit": measure.summed_unit.label,
        "totals": (for_totals * study_totals(results, measure).mean(axis=1)[:, kept_years]).tolist(),
        "scales": {view: vars(scale) for view, scale in scales.items()},
        "cubes": cubes,
    }


def _larval_measures(results: xr.Dataset, shown: xr.Dataset) -> Iterator[dict[str, Any]]:
    for name, scale in larval_scales(results).items():
        yield {
            "name": name,
            "title": LARVAL_FACTS[name].title,
            "description": "From the mean transport and the initial adults, so the same in all scenarios and years",
            "unit": results[name].attrs["unit_label"],
            "scales": {"value": vars(scale)},
            "cubes": {"value": pack(np.broadcast_to(results[name].values, shown["closed"].shape), 3)},
        }
