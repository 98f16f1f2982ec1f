"""From a study with a survey to this year's advice."""

from functools import cache
from os import PathLike

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialoyster.analysis.advice.carried_over import read_previous, to_carry_over
from spatialoyster.analysis.advice.changes import changes_since
from spatialoyster.analysis.advice.harvest import Catches, last_season
from spatialoyster.analysis.advice.places import AdvisedPlaces
from spatialoyster.analysis.advice.real_survey import Season, coming_season, first_census
from spatialoyster.analysis.advice.reference_points import ReferencePoints, reference_points
from spatialoyster.analysis.advice.report_card import report_card
from spatialoyster.analysis.advice.sample_next import sample_next
from spatialoyster.analysis.advice.status import status_table
from spatialoyster.analysis.advice.stock import draw_stock
from spatialoyster.analysis.backtest.origins import started_in, study_from
from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings, InputError, Problem
from spatialoyster.engine.cached_scenarios import Progress
from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.landscape.build import build_landscape
from spatialoyster.management.actions.rotation import Rotation
from spatialoyster.results.advice import Advice
from spatialoyster.study.file.load import revised, with_options
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import YearRange


def advise(
    study: Study,
    previous: str | PathLike[str] | None = None,
    *,
    year: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
) -> Advice:
    """Say how each place stands at `start_year`, whether the plantings took, and what may be harvested.

    `previous` is the folder of an earlier year's advice. `year` gives the advice of another autumn, from the data up to it.
    """
    experiment = prepare(for_advice(study, year, replicates, seed))
    with experiment.findings.logged(), open_workers(workers) as team:
        return advise_experiment(experiment, previous, team)


def for_advice(
    study: Study, year: int | None = None, replicates: int | None = None, seed: int | None = None
) -> Study:
    """With its baseline alone, and futures that draw all that is not known."""
    first = study.scenarios[0]
    scenarios = [{"name": first.name, "actions": study.flattened(0)}]
    study = with_options(study, replicates=replicates, seed=seed, stochastic=True, uncertainty=True)
    if year is not None and year != study.calendar[0]:
        if undated := _undated_cycle(study):
            raise InputError(undated)
        # Refuses a bad year as the option that it is, before any layer is read.
        with_options(revised(study, {"scenarios": None}), start_year=year)
        study = started_in(study, build_landscape(study, Findings()), year, 3)
    elif len(study.scenarios) > 1:
        study = revised(study, {"scenarios": scenarios})
    return revised(study, {"cases": None, "advice": {}})


def _undated_cycle(study: Study) -> Problem | None:
    """A cycle with no first year begins at `start_year`, and so would begin again with each year's advice."""
    for place, action in study.actions_of(0):
        years = action.years
        if (
            isinstance(years, YearRange)
            and years.first is None
            and (isinstance(action, Rotation) or years.every > 1)
        ):
            cause = "This cycle has no first year, so it would begin afresh with each year's advice."
            return study.origin.problem(
                (*place, "years"), cause, "Give it one, as in years = { from = 2020 }."
            )
    return None


def check_advice(study: Study, findings: Findings) -> None:
    """Raises InputError where advice could not be given."""
    experiment = prepare(for_advice(study), findings)
    with open_workers(1) as alone:
        stock = draw_stock(experiment, alone)
    places = AdvisedPlaces.of(experiment, stock.median("market"))
    reference_points(experiment, places, stock, first_census(experiment, stock)[1])


def advise_experiment(
    experiment: Experiment,
    folder: str | PathLike[str] | None,
    workers: Workers,
    progress: Progress = lambda share: None,
) -> Advice:
    study, year, bars = experiment.study, experiment.study.calendar[0], experiment.landscape.bars
    previous = None if folder is None else read_previous(folder, experiment)

    if undated := _undated_cycle(study):
        if previous and previous.year < year:
            raise InputError(undated)
        experiment.findings.warn(f"{undated.cause} {undated.fix}")

    @cache
    def earlier(origin: int) -> Experiment:
        return prepare(study_from(experiment, origin, year - origin), Findings())

    stock = draw_stock(experiment, workers)
    places = AdvisedPlaces.of(experiment, stock.median("market"))
    simulation, known = first_census(experiment, stock)
    points = reference_points(experiment, places, stock, known)
    season = coming_season(experiment, simulation, known, previous.in_force(experiment) if previous else None)
    progress(0.2)
    landed, catches = (
        last_season(experiment, places, points.limit, earlier, workers),
        Catches(experiment, places, stock, points, season),
    )
    status = status_table(experiment, places, stock, known, points, season, catches, landed)
    progress(0.4)
    card = report_card(experiment, earlier, workers)
    progress(0.9)
    _warn_of_the_year(experiment)
    # Bare bottom that nothing has planted is no place to advise on.
    shown, labels = (status["area_ha"] > 0).to_numpy(), np.array(places.labels)
    other = catches.table(landed["landed_bushels"].to_numpy(), bool(len(season.quotas)))[
        : None if places.measure else 0
    ]
    changes = changes_since(previous, experiment, places, status) if previous else None
    memory = to_carry_over(experiment, places, status, season, workers)
    progress(1)
    return Advice(
        year,
        gpd.GeoDataFrame(status, geometry=places.shapes(bars.shapes), crs=bars.frame.crs)[shown].reset_index(
            drop=True
        ),
        card,
        other.assign(place=labels[other["place"]]),
        _bar_table(experiment, places, season, known.survey.area[0]),
        season.quotas,
        sample_next(experiment, places, stock, points, catches, status),
        None if changes is None else changes[shown].reset_index(drop=True),
        _history(places),
        study,
        context_dataset(experiment).assign_attrs(
            _basis(experiment, places, points, season, previous.year if previous else None)
        ),
        memory,
    )


def _basis(
    experiment: Experiment,
    places: AdvisedPlaces,
    points: ReferencePoints,
    season: Season,
    previous_year: int | None,
) -> dict[str, object]:
    """What the pages must say of how it was judged."""
    return {
        "advice_by": places.by,
        "advice_measure": places.measure or "",
        "own_levels": float(points.own_level.mean()),
        "own_limits": float(points.own_limit.mean()),
        "limit_by_shell_making": int(bool(getattr(experiment.model, "shell_making", None))),
        "has_rules": int(season.has_rules),
        "previous_year": previous_year or 0,
    }


def _bar_table(
    experiment: Experiment, places: AdvisedPlaces, season: Season, area: Floats
) -> gpd.GeoDataFrame:
    bars = experiment.landscape.bars
    table = {
        "bar": bars.ids,
        "name": bars.names,
        "place": np.array(places.labels)[places.groups.of_bar],
        "open": season.is_open,
        "to_plant": season.to_plant,
    }
    return gpd.GeoDataFrame(table, geometry=bars.shapes, crs=bars.frame.crs)[area > 0].reset_index(drop=True)


def _history(places: AdvisedPlaces) -> pd.DataFrame:
    """The survey's mean densities for each place, over its parts that were ever sampled."""
    parts = [pd.DataFrame(columns=["place", "year", "quantity", "density", "standard_error"])]
    for quantity in (places.measure, "spat", "shell") if places.record else ():
        if quantity and (area := places.weights @ (places.surveyed(quantity) * 1.0)).any():
            area = np.where((area > 0) & places.has_own_samples, area, np.nan)
            wide = {
                "density": places.series(quantity) / area,
                "standard_error": places.standard_errors(quantity) / area,
            }
            long = pd.concat(
                {name: each.set_axis(places.labels, axis=1).unstack() for name, each in wide.items()}, axis=1
            )
            parts.append(
                long.rename_axis(["place", "year"])
                .dropna(subset="density")
                .reset_index()
                .assign(quantity=quantity)
            )
    return pd.concat(parts[1:] or parts, ignore_index=True)[parts[0].columns]


def _warn_of_the_year(experiment: Experiment) -> None:
    year, survey = experiment.study.calendar[0], experiment.landscape.survey
    if survey and len(years := survey.record.years) and years[-1] != year:
        experiment.findings.warn(
            f"The advice is for the autumn of {year}, and leaves out the survey's later samples, up to {years[-1]}."
            if years[-1] > year
            else f"The advice is for the autumn of {year}, but the last survey was in {years[-1]}."
        )
