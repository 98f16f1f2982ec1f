"""The siting figures of docs/validation.md and benchmarks/README.md.

python -m benchmarks.siting [enumerated] [scores] [rules] [speed] [growth]
"""

import os
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from scipy.stats import spearmanr

import spatialoyster
from benchmarks.simple_rules import merits, versions
from benchmarks.support import CHOPTANK, measured, print_table, timed
from spatialoyster.analysis.siting.candidates import read_choices
from spatialoyster.analysis.siting.objective import objective_of
from spatialoyster.analysis.siting.own_sites import prepare_siting
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.analysis.siting.scoring import Simulator
from spatialoyster.analysis.siting.site import ready_search
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.core.problems import Findings
from spatialoyster.engine.prepared_study import Experiment, assemble
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.outputs.wording import number
from spatialoyster.results.comparison import confidence_margin
from spatialoyster.study.file.load import revised
from spatialoyster.study.file.saving import save_study
from spatialoyster.study.overrides import with_values
from spatialoyster.study.schema import Study
from tests.analysis.siting import small_cases, small_programmes

JUDGING_REPLICATES = 200
STONE = {"type": "substrate", "material": "stone", "height_inches": 3}
PROGRAMME: dict[str, Any] = {
    "years": [2016, 2017, 2018, 2019, 2020],
    "budget_per_year": 2e6,
    "carry_over": True,
    "supply_per_year": {"shell_bushels": 250_000, "spat": 400e6},
    "shares": {"field": "county", "at_least": {"Talbot": 0.2, "Dorchester": 0.2}},
    "replant_after_years": 3,
    "treatments": [
        {"type": "shell", "bushels_per_acre": 2000},
        {"type": "spat_on_shell", "spat_per_acre": 2e6},
        STONE,
        STONE | {"spat_per_acre": 2e6, "closed_seasons": 2},
    ],
}
# Without stone, shell is what holds the programme back.
SHELL_ONLY = [{"type": "shell", "bushels_per_acre": dose} for dose in (500, 2000)] + PROGRAMME["treatments"][
    1:2
]
REQUESTS = {
    "One year": {"budget": 1e6},
    "Programme": PROGRAMME,
    "Programme without stone": PROGRAMME | {"treatments": SHELL_ONLY},
}


def example(siting: dict[str, Any], **tables: Any) -> Study:
    return revised(spatialoyster.load_study(CHOPTANK), {"siting": siting} | tables)


def prepared(study: Study) -> Experiment:
    return prepare_siting(with_request(study, None, None, None))[0]


def enumerated() -> None:
    rows = []
    for name, (make, *arguments) in small_cases.CASES.items():
        best, _, count = small_cases.optimum(study := make(*arguments))
        rows.append((name, count, f"{spatialoyster.site(study).gain['gain'][0] / best:.2%}"))
    for name in small_programmes.CASES:
        best, count = small_programmes.optimum(name)
        rows.append(
            (name, count, f"{spatialoyster.site(small_programmes.study(name)).gain['gain'][0] / best:.2%}")
        )
    print_table(("Case", "Plans within the limits", "Gain found, of the best"), rows)


def scores() -> None:
    with open_workers(None) as workers:
        search, _ = ready_search(prepared(example(REQUESTS["One year"])), workers)
        choices, option, sites = search.choices, 1, np.arange(len(search.choices.ids))
        found, scoring = timed(lambda: search.scores(search.empty))
        singles = [np.where(sites == i, option, search.empty).astype(np.int16) for i in sites[::4]]
        _, exact_time = timed(lambda: search.simulate(singles))
    exact, rows = np.array([search.terms(plan) - search.terms(search.empty) for plan in singles]), []
    cost = (choices.cost[option] + choices.mobilisation[0])[::4]
    for term, quick, slow in zip(
        search.simulator.objective.terms, found.mean[:, option, ::4], exact.T, strict=True
    ):
        correlations = (f"{spearmanr(quick / by, slow / by).statistic:.3f}" for by in (1, cost))
        rows.append((term, *correlations, f"{np.median(abs(quick - slow)[slow > 0] / slow[slow > 0]):.1%}"))
    print_table(("Objective", "Rank correlation, gain", "Gain per dollar", "Median error"), rows)
    print(
        f"Scoring all {choices.offered} doses cost {scoring / exact_time * len(singles):.0f} single runs.\n"
    )


def _plans(experiment: Experiment, objective: str, workers: Workers) -> dict[str, Ints]:
    """The plan, and each rule in its best version as judged on the search's own replicates."""
    search, goal = ready_search(experiment, workers)
    found = search.thorough(goal)
    assert found is not None
    plans, suits = {"Plan": found}, experiment.landscape.zones.sanctuary == (objective == "adults")
    for name, merit in merits(experiment, objective).items():
        tried = list(versions(search.choices, goal.limits, merit, suits))
        search.simulate(tried)
        plans[name] = max(tried, key=lambda plan: search.value(goal, plan))
    return plans


def _truths(experiment: Experiment) -> dict[str, list[Study]]:
    """What the planner assumed; five worlds whose regions' sets are off by a factor of about two; the other rule."""
    study, random = experiment.study, np.random.default_rng(2)
    sets = {
        f"regions.{code}.spat_per_litre": region.spat_per_litre or 0 for code, region in study.regions.items()
    }
    others = [
        {name: value * float(random.lognormal(0, 0.7)) for name, value in sets.items()} for _ in range(5)
    ]
    return {
        "as assumed": [study],
        "other local sets": [with_values(study, values) for values in others],
        "published rule": [revised(study, {"parameters": {"settlement": "published"}})],
    }


def _gains(truths: list[Study], experiment: Experiment, plans: list[Ints], workers: Workers) -> Floats:
    """By plan and replicate, over futures that the search never saw."""
    parts, each = [], JUDGING_REPLICATES // len(truths)
    for i, truth in enumerate(truths):
        world = assemble(truth, experiment.landscape, Findings())
        choices, objective = read_choices(world), objective_of(truth, world.inputs.productive_area)
        simulator = Simulator(world, choices, objective, sparse.csr_array((len(choices.of_bar),) * 2))
        tasks = [(batch, [choices.empty, *plans], False) for batch in world.batches(each, i * each)]
        totals = np.concatenate(workers.map(Simulator.totals, simulator, tasks), axis=2)
        parts.append(totals[:, objective.terms.index(next(iter(truth.siting.objective)))])
    totals = np.concatenate(parts, axis=1)
    return np.asarray(totals[1:] - totals[0])


def against_rules() -> None:
    rows = []
    for name, objective in product(REQUESTS, ("adults", "harvest")):
        experiment = prepared(example(REQUESTS[name] | {"objective": objective}))
        with open_workers(None) as workers:
            plans = _plans(experiment, objective, workers)
            for truth, studies in _truths(experiment).items():
                ours, *others = _gains(studies, experiment, list(plans.values()), workers)
                leads = (
                    f"{(ours - g).mean() / g.mean():+.0%} ± {confidence_margin(ours - g, 0) / g.mean():.0%}"
                    for g in others
                )
                rows.append((name, objective, truth, number(ours.mean()), *leads))
    print_table(("Request", "Objective", "Truth", "Plan's gain", *list(plans)[1:]), rows)


def speed() -> None:
    """Whole commands, with all their files and no cache."""
    with tempfile.TemporaryDirectory() as scratch:

        def seconds(command: str, siting: dict[str, Any]) -> float:
            save_study(example(siting), path := Path(scratch, "study.toml"), Path(scratch), "")
            return measured(command, path, "-o", Path(scratch, command))[0]

        run = min(seconds("run", {}) for _ in range(2))
        rows = [(name, f"{seconds('site', REQUESTS[name]) / run:.1f}") for name in ("One year", "Programme")]
    print_table(("Request", f"Times a run, which took {run:.0f} s"), rows)


def growth() -> None:
    """The search alone, in fewer futures over fewer years."""
    rows, base = [], 0.0
    for cell_m, years in ((None, 1), (None, 5), (50, 1), (50, 5)):
        siting = PROGRAMME | {
            "years": PROGRAMME["years"][:years],
            "search_replicates": 5,
            "horizon_years": 12,
        }
        with open_workers(None) as workers:
            experiment = prepared(example(siting, landscape={"cell_size_m": cell_m}, scenarios=None))
            (search, goal), setup = timed(lambda: ready_search(experiment, workers))  # noqa: B023
            seconds = setup + timed(lambda: search.thorough(goal))[1]  # noqa: B023
        size = len(search.choices.ids) * years
        base = base or seconds / size
        rows.append((f"{len(search.choices.ids):,}", years, f"{seconds:.0f}", f"{seconds / size / base:.2f}"))
    print_table(("Candidates", "Years", "Seconds", "For each candidate and year, beside the first row"), rows)


if __name__ == "__main__":
    os.environ["SPATIALOYSTER_CACHE"] = "off"
    parts = {
        "enumerated": enumerated,
        "scores": scores,
        "rules": against_rules,
        "speed": speed,
        "growth": growth,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
