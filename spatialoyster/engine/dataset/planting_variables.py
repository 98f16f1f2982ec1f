"""Each planting's facts and own results, as variables of a results dataset."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from spatialoyster.core.arrays import Floats
from spatialoyster.engine.dataset.place_variables import described
from spatialoyster.engine.planting_results import plantings_of
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.actions.plantings import Planting, SpatOnShell
from spatialoyster.management.ledger import ASSUMED, LEDGER
from spatialoyster.management.strategy import Strategy
from spatialoyster.results.geometry import encode_polygons
from spatialoyster.results.plantings import (
    CHANCES_OF_FAILING,
    CHECKED_AFTER_YEARS,
    COST_PARTS,
    PLANTING_FACTS,
    PLANTING_MEASURES,
    at_age,
)
from spatialoyster.results.variables import MEASURES


def by_planting(experiment: Experiment, sums: list[Floats]) -> dict[str, Any]:
    """`sums` are each scenario's `planting_sums`, by year."""
    study, count = experiment.study, experiment.study.study.replicates
    rows = [
        {"scenario": scenario.name} | row
        for scenario, strategy in zip(study.scenarios, experiment.strategies, strict=True)
        for row in planting_facts(experiment, strategy)
    ]
    if not rows:
        return {}
    variables: dict[str, Any] = {
        f"planting_{name}": (
            "planting",
            np.array([row[name] for row in rows]),
            described(fact.title, fact.unit),
        )
        for name, fact in PLANTING_FACTS.items()
    }
    means, squares = np.concatenate(sums, axis=-1).transpose(1, 2, 3, 0) / count
    spreads = np.sqrt((squares - means**2).clip(min=0) * count / max(count - 1, 1))
    for name, mean, sd in zip(PLANTING_MEASURES, means[:-1], spreads[:-1], strict=True):
        measure, axes = MEASURES[name], ("planting", "year")
        title = f"{measure.title}, on the planting's own area"
        variables[f"planting_{name}"] = (axes, mean, described(title, measure.unit))
        if measure.spread:
            attributes = described(f"{title}: standard deviation over futures", measure.unit)
            variables[f"planting_{name}_sd"] = (axes, sd.astype(np.float32), attributes)
    first = variables["planting_first_year"][1] - study.calendar[0]
    for age, (name, fact) in zip(CHECKED_AFTER_YEARS, CHANCES_OF_FAILING.items(), strict=True):
        chance = at_age(means[-1], first + age)
        variables[f"planting_{name}"] = ("planting", chance, described(fact.title, fact.unit))
    return variables | _outlines(experiment)


def _outlines(experiment: Experiment) -> dict[str, Any]:
    """Of the plantings that have a footprint. Every scenario repeats the ledger's, so those are kept once."""
    every = [
        (i, each.policy)
        for i, strategy in enumerate(experiment.strategies)
        for each in plantings_of(strategy)
    ]
    shapes = {
        row: shapely.union_all(extent.footprint.shapes)
        for row, (scenario, policy) in enumerate(every)
        if not (scenario and policy.place[:2] == LEDGER)
        and (extent := policy.action.extent(policy))
        and extent.footprint
    }
    if not shapes:
        return {}
    rows = (
        "outline",
        np.array(list(shapes), np.int32),
        described("The planting whose footprint it is, from 0"),
    )
    return {"outline_planting": rows} | encode_polygons(np.array(list(shapes.values())), "outline")


def planting_facts(experiment: Experiment, strategy: Strategy) -> Iterator[dict[str, Any]]:
    """The `PLANTING_FACTS` of each planting, but for its scenario."""
    study, patches = experiment.study, strategy.patches
    if next(plantings_of(strategy), None) is None:
        return
    spent: dict[Any, float] = defaultdict(float)
    for controls in strategy.timetable():
        for layer in controls.layers:
            for part, dollars in layer.costs.items():
                spent[layer.place, controls.year, part] += float(dollars[0].sum())
    for planted in plantings_of(strategy):
        policy, action, times = planted.policy, planted.policy.action, len(planted.years)
        assert isinstance(action, Planting)
        is_past = planted.years[0] <= policy.last_past_year
        area, litres = float(patches.area @ planted.where), policy.layout.litres
        costs = {part: sum(spent[policy.place, year, part] for year in planted.years) for part in COST_PARTS}
        costs["other"] = (action.cost_per_year or 0.0) * times * (not is_past)
        yield {
            "source": "ledger" if policy.place[:2] == LEDGER else "past" if is_past else "scenario",
            "place": experiment.landscape.bars.named(np.unique(patches.bar[planted.where]), most=3),
            "material": "spat on shell" if isinstance(action, SpatOnShell) else action.material_name,
            "dose": action.dose + " (assumed)" * (policy.place[-1] == ASSUMED),
            "first_year": np.int32(study.calendar[0] + planted.years[0]),
            "times": np.int32(times),
            "area": area,
            "litres_per_m2": litres,
            "volume": (m3 := area * litres / 1000 * times),
            "weight": m3 * study.material(action.material_name).tonnes_per_m3,
            "cost": sum(costs.values()),
        } | {f"{part}_cost": dollars for part, dollars in costs.items()}
