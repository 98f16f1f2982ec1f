"""Which parameters move a measure, and which could change the ranking of the scenarios."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
import pandas as pd

from spatialoyster.analysis.sensitivity import indices
from spatialoyster.core import cache
from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings, refusal, suggestion
from spatialoyster.engine.batches import batch_totals
from spatialoyster.engine.cached_scenarios import Progress, scenario_keys
from spatialoyster.engine.checkpoints import Checkpoint
from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.engine.prepared_study import Experiment, assemble, prepare
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.landscape.build import shapes_landscape
from spatialoyster.management.strategy import strategies_of
from spatialoyster.results.comparison import TIE, confidence_margin, judged
from spatialoyster.results.sensitivity import Sensitivity
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.declarations import Assumption
from spatialoyster.study.file.load import revised, with_options
from spatialoyster.study.overrides import with_values
from spatialoyster.study.schema import Origin, Study

_DEFAULT_SAMPLES = {"one-at-a-time": 0, "morris": 10, "sobol": 64}
_MOST_RUNS = 200_000


def sensitivity(
    study: Study,
    *,
    method: str | None = None,
    measure: str | None = None,
    samples: int | None = None,
    replicates: int | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Sensitivity:
    """Vary parameters and watch a measure. The arguments override the study's `[sensitivity]` table."""
    experiment = prepare(
        with_request(study, seed, method=method, measure=measure, samples=samples, replicates=replicates)
    )
    with experiment.findings.logged(), open_workers(workers, scheduler) as team:
        return analyse(experiment, team)


def with_request(study: Study, seed: int | None, **settings: object) -> Study:
    changes = {name: value for name, value in settings.items() if value is not None}
    study = revised(study, {"sensitivity": changes}, Origin("options"))
    if study.sensitivity.measure not in MEASURES:
        cause = f"There is no measure '{study.sensitivity.measure}'."
        raise study.refusal(
            ("sensitivity", "measure"), cause, suggestion(study.sensitivity.measure, MEASURES)
        )
    if study.sensitivity.method != "one-at-a-time":
        indices.require_salib()
    return with_options(
        study, replicates=study.sensitivity.replicates if study.study.stochastic else 1, seed=seed
    )


def varied_parameters(study: Study) -> tuple[list[Assumption], Floats]:
    """The parameters to vary, and each one's lowest and highest value."""
    settings, findings = study.sensitivity, Findings()
    known = {a.name: a for a in study.assumptions() if not a.name.startswith(("siting.", "advice."))}
    names = settings.parameters or [
        name for name, a in known.items() if a.status == "assumed" or a.distribution
    ]
    chosen, bounds = [], []
    for name in dict.fromkeys([*names, *settings.ranges]):
        with findings.collecting():
            if (a := known.get(name)) is None:
                raise study.refusal(
                    ("sensitivity",), f"There is no parameter '{name}'.", suggestion(name, known)
                )
            by_spread = np.clip(
                sorted(a.value * (1 + side * settings.spread) for side in (-1, 1)), a.least, a.most
            )
            low, high = settings.ranges.get(
                name, [a.quantile(0.025), a.quantile(0.975)] if a.distribution else by_spread
            )
            if a.least <= low < high <= a.most:
                chosen.append(a)
                bounds.append((low, high))
            elif settings.parameters or name in settings.ranges:
                fix = f"Give it a rising pair in `ranges`, from {a.least:g} to {a.most:g}."
                raise study.refusal(
                    ("sensitivity", "ranges", name), f"'{name}' has no range to vary over.", fix
                )
    findings.raise_problems()
    return chosen, np.array(bounds, dtype=float)


def _design_size(study: Study, parameters: int) -> tuple[int, int]:
    """The samples, and the runs that they take."""
    method = study.sensitivity.method
    samples = study.sensitivity.samples or _DEFAULT_SAMPLES[method]
    if method == "sobol":
        samples = 2 ** int(np.ceil(np.log2(samples)))
    runs = parameters * indices.LEVELS + (method != "one-at-a-time") * samples * (parameters + 2)
    if runs > _MOST_RUNS:
        cause = f"That is {runs:,} runs; the limit is {_MOST_RUNS:,}."
        raise refusal("options", "samples", cause, "Vary fewer parameters.")
    return samples, runs


def check_sensitivity(study: Study, findings: Findings) -> None:
    """Raises InputError where the analysis could not start."""
    study = with_request(study, None)
    varied, bounds = varied_parameters(study)
    _design_size(study, len(varied))
    experiment = prepare(with_options(study, replicates=1), findings)
    for a, end in ((a, end) for a, ends in zip(varied, bounds, strict=True) for end in ends):
        tried = with_values(study, {a.name: round(end) if isinstance(a.value, int) else float(end)})
        strategies_of(tried, experiment.landscape, Findings())
    _judged(experiment)


def _judged(experiment: Experiment) -> tuple[Floats, str]:
    """The measure by scenario and replicate, and its basis."""
    study, parts = experiment.study, []
    measure = MEASURES[study.sensitivity.measure]
    for totals in batch_totals(experiment):
        if f"total_{measure.stem}" not in totals:
            raise study.refusal(
                ("sensitivity", "measure"), f"This study does not give '{measure.name}'.", "Pick another."
            )
        values, basis = judged(totals[f"total_{measure.stem}"], measure, study.calendar[-1])
        parts.append(values)
    return np.concatenate(parts, axis=1), basis


def _trial(experiment: Experiment, values: dict[str, float], rebuilt: Experiment | None) -> Floats:
    return _judged(
        rebuilt or assemble(with_values(experiment.study, values), experiment.landscape, Findings())
    )[0]


def analyse(experiment: Experiment, workers: Workers, progress: Progress = lambda share: None) -> Sensitivity:
    study, settings = experiment.study, experiment.study.sensitivity
    varied, bounds = varied_parameters(study)
    # The parameters under study stay put while another moves; other distributions are still drawn.
    if fixed := {a.name: a.value for a in varied if a.distribution}:
        steady = assemble(with_values(study, fixed), experiment.landscape, experiment.findings)
    else:
        steady = experiment
    centre, (samples, runs) = (
        np.array([a.value for a in varied], dtype=float),
        _design_size(study, len(varied)),
    )
    done = 0
    # A trial may build its landscape anew, so it depends on the files and not only on what they gave here.
    inputs = cache.digest(
        scenario_keys(steady), experiment.findings.hashes, settings, [a.name for a in varied]
    )

    def task(row: Floats) -> tuple[dict[str, float], Experiment | None]:
        values = {
            a.name: round(x) if isinstance(a.value, int) else float(x)
            for a, x in zip(varied, row, strict=True)
            if x != a.value
        }
        # Layers are read here, since workers may not have the files.
        return values, prepare(with_values(steady.study, values)) if any(
            map(shapes_landscape, values)
        ) else None

    def evaluate(design: Floats) -> Floats:
        """By row, scenario and replicate."""
        nonlocal done
        checkpoint = Checkpoint(cache.digest("trials", inputs, design))
        left = [i for i in range(len(design)) if i not in checkpoint.finished]
        done += len(design) - len(left)
        for start in range(0, len(left), 4 * workers.count):
            rows = left[start : start + 4 * workers.count]
            found = workers.map(_trial, steady, [task(design[i]) for i in rows])
            checkpoint.keep(dict(zip(rows, found, strict=True)), now=rows[-1] == left[-1])
            done += len(rows)
            progress(done / runs)
        return np.array([checkpoint.finished[i] for i in range(len(design))])

    central, basis = _judged(steady)
    design = indices.one_at_a_time_design(centre, bounds)
    outputs = evaluate(design.reshape(-1, len(varied))).reshape(len(varied), indices.LEVELS, *central.shape)
    means = outputs.mean(axis=-1)
    columns = {"at_low": means[:, 0], "at_high": means[:, -1]} | indices.gomez_indices(means)
    columns |= {
        "difference_at_low": means[:, 0] - means[:, 0, :1],
        "difference_at_high": means[:, -1] - means[:, -1, :1],
    }
    if settings.method != "one-at-a-time":
        method = indices.morris_indices if settings.method == "morris" else indices.sobol_indices
        columns |= method(lambda rows: evaluate(rows).mean(axis=-1), bounds, samples, study.study.seed)
    progress(1)

    names, measure = [scenario.name for scenario in study.scenarios], MEASURES[settings.measure]
    facts = pd.DataFrame(
        {"parameter": a.name, "status": a.status, "value": a.value, "low": low, "high": high}
        for a, (low, high) in zip(varied, bounds, strict=True)
    )
    table = facts.merge(pd.DataFrame({"scenario": names}), how="cross").assign(
        **{n: v.ravel() for n, v in columns.items()}
    )
    difference = central - central[0]
    at_centre = {
        "scenario": names,
        "mean": central.mean(axis=1),
        "difference": difference.mean(axis=1),
        "margin": confidence_margin(difference, 1),
    }
    sign = measure.better or 1
    reversals = pd.DataFrame(
        _reversals(varied, design, sign * outputs, sign * central, names, study.study.stochastic),
        columns=["parameter", "status", "value", "rises", "falls", "changes_best", "clear"],
    )
    return Sensitivity(
        f"{measure.title} ({basis})", pd.DataFrame(at_centre), table, reversals, context_dataset(experiment)
    )


def _reversals(
    varied: list[Assumption],
    design: Floats,
    outputs: Floats,
    central: Floats,
    names: list[str],
    stochastic: bool,
) -> Iterator[tuple[object, ...]]:
    """For each parameter and pair of scenarios that trade places, the tried value nearest its own that does it.

    A reversal is `clear` if both orders are beyond the luck of the replicates.
    """
    order = np.argsort(-central.mean(axis=1), kind="stable")

    def is_clear(lead: Floats) -> bool:
        return not stochastic or bool(abs(lead.mean()) > confidence_margin(lead, 0))

    for i, a in enumerate(varied):
        levels = np.argsort(abs(design[i, :, i] - a.value), kind="stable")
        for ahead, behind in combinations(order, 2):
            tie, before = TIE * abs(central[ahead].mean()), central[ahead] - central[behind]
            leads = outputs[i, :, behind] - outputs[i, :, ahead]
            swapped = [level for level in levels if leads[level].mean() > tie and before.mean() > tie]
            if swapped:
                level = next((level for level in swapped if is_clear(leads[level])), swapped[0])
                clear = is_clear(before) and is_clear(leads[level])
                yield (
                    a.name,
                    a.status,
                    design[i, level, i],
                    names[behind],
                    names[ahead],
                    bool(ahead == order[0]),
                    clear,
                )
