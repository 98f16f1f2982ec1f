"""Runs all replicates, reusing scenarios that have not changed and batches that were finished before."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

from spatialoyster.core import cache
from spatialoyster.core.arrays import Floats, Mask
from spatialoyster.core.problems import Findings
from spatialoyster.engine.batches import simulate_batch
from spatialoyster.engine.checkpoints import Checkpoint
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.running_totals import BarMoments, Replicates
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.landscape.build import Landscape
from spatialoyster.management.rules.groups import Groups
from spatialoyster.management.strategy import Strategy
from spatialoyster.results.disk_arrays import Stored
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import Selector

# Called with the share of the work that is done.
Progress = Callable[[float], None]
_MOST_WRITERS = 2


def actions_key(study: Study, landscape: Landscape, scenario: int, select: Callable[[Selector], Mask]) -> str:
    """A digest of a scenario's actions, inherited ones included, and of the bars and footprints that they pick."""
    actions = [action for _, action in study.actions_of(*study.lineage(scenario))]
    footprints = [landscape.footprints.get(layer.identity) for a in actions if (layer := a.footprint_layer())]
    picked = [select(each) for action in actions for _, each in action.selectors()]
    # The same action in the start year is history in the first scenario, and news in another.
    counted = [table.get("already_counted") for table in study.flattened(scenario)]
    return cache.digest(actions, footprints, picked, counted)


def scenario_keys(experiment: Experiment) -> list[str]:
    """For each scenario, a digest of all that its results depend on, which includes the baseline."""
    study, landscape = experiment.study, experiment.landscape
    world = cache.digest(
        study.model_dump_json(
            exclude_unset=True,
            exclude={
                "scenarios": True,
                "cases": True,
                "siting": True,
                "advice": True,
                "sensitivity": True,
                "study": {"name", "units"},
            },
        ),
        experiment.inputs,
        (
            landscape.transport,
            landscape.yearly_transport,
            landscape.regions.ids,
            landscape.zones.sanctuary,
        ),
        (landscape.bars.ids, landscape.bars.shapes, landscape.plantable_area, landscape.site_of_bar),
        (landscape.haul_distance, study.siting.cost_per_site, study.siting.haul_cost_per_m3_per_km),
        landscape.barge_of_bar,
        landscape.survey and (landscape.survey.past.worth, landscape.survey.past.room),
        landscape.ledger,
        (experiment.plant_anywhere, int(landscape.start_is_measured)),
    )
    own = [
        actions_key(study, landscape, i, partial(landscape.zones.select, place=()))
        for i in range(len(study.scenarios))
    ]
    own = [
        cache.digest(key, _watched(strategy))
        for key, strategy in zip(own, experiment.strategies, strict=True)
    ]
    return [cache.digest(world, own[0], scenario) for scenario in own]


def _watched(strategy: Strategy) -> object:
    """The survey that its rules see, and the groups that they judge."""
    tests = [test for p in strategy.policies if p.trigger for test in (*p.trigger.when, *p.trigger.until)]
    return strategy.design, tests, [p.layout for p in strategy.policies if isinstance(p.layout, Groups)]


def simulate(
    experiment: Experiment, workers: Workers, progress: Progress, whole: Sequence[str] = ()
) -> tuple[list[dict[str, Floats]], dict[str, Stored]]:
    """Each scenario's moments by bar, and the variables by replicate. `whole` measures keep every bar too."""
    keys = [cache.digest(key, sorted(whole)) for key in scenario_keys(experiment)]
    count = experiment.study.study.replicates
    kept = Replicates(len(keys), count)
    # What a Python function depends on cannot be told.
    known = [
        not (strategy.advisers or experiment.strategies[0].advisers) for strategy in experiment.strategies
    ]
    found: list[Any] = [
        cache.fetch(key, partial(kept.put, [i])) if known[i] else None for i, key in enumerate(keys)
    ]
    missing = [index for index, bars in enumerate(found) if bars is None]
    if missing:
        # Differences are paired by replicate, so the baseline is run again beside what changed.
        scenarios = sorted({0, *missing})
        unfinished = cache.digest("unfinished", [keys[i] for i in scenarios])
        checkpoint = Checkpoint(unfinished if all(known) else None, partial(kept.put, scenarios))
        total = _run(experiment, scenarios, whole, kept, workers, progress, checkpoint)
        for position, index in enumerate(scenarios):
            found[index] = total.of_scenario(position)
        if total.warnings:
            # A warning cannot be traced to its scenario, so the run is kept only as a whole.
            checkpoint.keep(
                {"batches": len(experiment.batches(count)), "total": total},
                kept.pieces(scenarios, count),
                now=True,
            )
        else:
            # Copying to the disk frees the interpreter.
            with ThreadPoolExecutor(min(workers.count, _MOST_WRITERS)) as pool:
                stored = pool.map(
                    lambda i: cache.store(keys[i], found[i], kept.pieces([i], count)),
                    [i for i in missing if known[i]],
                )
            if all(list(stored)):
                checkpoint.forget()
        experiment.findings.absorb(Findings(warnings=total.warnings))
    progress(1)
    return found, kept.arrays


def _run(
    experiment: Experiment,
    scenarios: list[int],
    whole: Sequence[str],
    kept: Replicates,
    workers: Workers,
    progress: Progress,
    checkpoint: Checkpoint,
) -> BarMoments:
    batches, years = experiment.batches(experiment.study.study.replicates), len(experiment.study.calendar)
    done, total = checkpoint.finished.get("batches", 0), checkpoint.finished.get("total", BarMoments())
    first, folded = done, done * years
    tasks = [(batch, scenarios, whole) for batch in batches[first:]]
    for index, year, part in workers.stream(simulate_batch, experiment, tasks):
        batch = batches[first + index]
        total.fold(part, year, years, batch)
        if part.by_replicate:
            kept.add(scenarios, batch.start, part.by_replicate)
        folded, done = folded + 1, max(done, first + index + 1)
        if folded == done * years and done < len(batches):
            checkpoint.keep({"batches": done, "total": total}, kept.pieces(scenarios, batches[done].start))
        progress(folded / (len(batches) * years))
    kept.flush()
    assert isinstance(total, BarMoments)
    return total
