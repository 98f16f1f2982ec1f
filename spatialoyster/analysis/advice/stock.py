"""Draws of what lives on each bar at the first census, and forecasts of what a survey will find."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from spatialoyster.core.arrays import Floats, full_rows
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.layers.survey.samples import SIZES
from spatialoyster.management.rules.survey import Census

# Chances rest on at least so many draws, unless the bars are so many that they would pass this many values.
_DRAWS, _MOST_VALUES = 1000, 10_000_000
_LEAST_FUTURES = 100


@dataclass(frozen=True)
class Stock:
    """Densities by draw and bar, under the names of a survey's quantities."""

    densities: dict[str, Floats]

    def __getitem__(self, quantity: str) -> Floats:
        return counts_of(self.densities, quantity)

    def median(self, quantity: str) -> Floats:
        return np.asarray(np.median(self[quantity], axis=0), float)


def counts_of(classes: dict[str, Floats], quantity: str) -> Floats:
    parts = {"adults": SIZES[1:], "total": SIZES}.get(quantity, (quantity,))
    return np.asarray(sum(classes[name] for name in parts))


def _classes(census: Census, count: int) -> Floats:
    """By size class, replicate and bar or patch."""
    shape = (count, census["market_density"].shape[1])
    spat, adults, market = (
        full_rows(census[f"{name}_density"], shape) for name in ("spat", "adult", "market")
    )
    return np.array([spat, (adults - market).clip(min=0), market])


def _first_census(experiment: Experiment, batch: range) -> Floats:
    world = experiment.drawn_for(batch)
    simulation = world.start(world.strategies[0], len(batch), batch.start)
    census = simulation.to_census(next(world.years(world.streams(batch), 1)))
    classes = _classes(census, len(batch))
    return np.concatenate([classes, full_rows(census["habitat"], classes.shape[1:])[None]]).astype(np.float32)


def _count(experiment: Experiment, least: int) -> int:
    """A model that must be set up afresh for each draw gets only the study's replicates."""
    asked = experiment.study.study.replicates
    count = max(asked, min(least, _MOST_VALUES // len(experiment.inputs.ids)))
    return count if len(experiment.batches(count)) < count else asked


def draw_stock(experiment: Experiment, workers: Workers) -> Stock:
    batches = experiment.batches(_count(experiment, _DRAWS))
    found = np.concatenate(workers.map(_first_census, experiment, [(batch,) for batch in batches]), axis=1)
    densities, survey = dict(zip((*SIZES, "shell"), found, strict=True)), experiment.landscape.survey
    random = np.random.default_rng(experiment.study.study.seed)
    for name, estimate in survey.past.estimates.items() if survey else ():
        # Where a model starts every future from the same estimate, it gets that estimate's own error.
        if survey and name in densities and np.allclose(densities[name], densities[name][0], rtol=1e-4):
            errors = random.standard_normal((found.shape[1], len(survey.places)))[:, survey.places.of_bar]
            densities[name] = densities[name] * np.exp(estimate.log_sd * errors)
    return Stock(densities)


def _as_sampled(shared: tuple[Experiment, sparse.csr_array, Floats], batch: range) -> Floats:
    experiment, targets, dates = shared
    world = experiment.drawn_for(batch)
    simulation, found = world.start(world.strategies[0], len(batch), batch.start), []
    for draw, after_census in zip(world.years(world.streams(batch), len(dates)), dates, strict=False):
        simulation.to_census(draw)
        census = simulation.as_sampled_by_patch(after_census) or simulation.census_by_patch
        found.append(
            [(targets @ each.T).T for each in _classes(census, len(batch)) * simulation.cultch.productive]
        )
        simulation.from_census(draw)
    return np.array(found).transpose(1, 2, 0, 3)


def forecast(experiment: Experiment, where: sparse.csr_array, dates: Floats, workers: Workers) -> Floats:
    """Mean densities by size class, replicate, year and row of `where`, which marks patches of the first scenario.

    `dates` are the years from each census to its sampling, by year and patch.
    """
    weighted = sparse.csr_array(where * experiment.strategies[0].patches.area)
    targets = sparse.csr_array(weighted / weighted.sum(axis=1).clip(min=1e-300)[:, None])
    tasks = [(batch,) for batch in experiment.batches(_count(experiment, _LEAST_FUTURES))]
    return np.concatenate(workers.map(_as_sampled, (experiment, targets, dates), tasks), axis=1)


def surveyed_patches(experiment: Experiment) -> sparse.csr_array:
    """By surveyed place and patch."""
    assert experiment.landscape.survey
    return sparse.csr_array(
        experiment.landscape.survey.places.members[:, experiment.strategies[0].patches.bar]
    )
