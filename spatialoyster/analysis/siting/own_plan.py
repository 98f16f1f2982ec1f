"""A user's plan among the candidates, and the rules and limits that it breaks."""

from dataclasses import replace

import numpy as np
import shapely

from spatialoyster.analysis.siting.candidates import NOTHING, Choices, candidate_of_bar, read_choices
from spatialoyster.analysis.siting.options import CLOSURE, Option, option_of, options_of
from spatialoyster.analysis.siting.own_treatments import Treatments
from spatialoyster.analysis.siting.plan_file import PlanFile, Row
from spatialoyster.analysis.siting.so_far import so_far
from spatialoyster.core.arrays import Ints, group_sums
from spatialoyster.core.problems import Findings, listing, suggestion
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.layers.ids import join
from spatialoyster.study import limits
from spatialoyster.study.file.load import revised
from spatialoyster.study.treatments import Treatment

_MOST_PROBLEMS = 10


def read_own_plan(experiment: Experiment, file: PlanFile) -> tuple[Choices, Ints]:
    """The choices, with any further options and years that it needs, and the plan. Raises InputError."""
    study, (ids, of_bar), done = experiment.study, candidate_of_bar(experiment), so_far(experiment)
    area = group_sums(of_bar[of_bar >= 0], experiment.landscape.plantable_area[of_bar >= 0])
    reader, faults, over = Treatments(study, file), Findings(), []
    planted: dict[tuple[int, int], Treatment | None] = {}
    for row, site in zip(file.rows, _sites(experiment, file, ids, of_bar), strict=True):
        with faults.collecting():
            if row.year is None and len(done.open_years) > 1:
                raise file.refusal(row, "It has no year.", "Give each row its `year`.")
            year = row.year or done.open_years[0]
            if year < study.study.start_year or (year in done.years and year < done.open_years[0]):
                over.append(row.line)
            elif site < 0:
                fix = suggestion(row.site, ids) if row.site else "Give a candidate's id, or a point on it."
                if cells := [id for id in ids if id.startswith(f"{row.site}#")]:
                    fix = f"That bar is cut into cells, so give a row for each that is planted: {listing(cells, 4)}."
                raise file.refusal(row, f"No single candidate matches '{row.site:.40}'.", fix)
            elif not study.siting.closes:
                planted[year, site] = _together(
                    file, row, planted.get((year, site)), reader.of(row, area[site])
                )
            elif (row.treatment or row.material or CLOSURE).casefold() != CLOSURE:
                raise file.refusal(
                    row, "It is a planting, but closures are judged.", "Give a budget instead."
                )
            else:
                planted[year, site] = None
    Findings(faults.problems[:_MOST_PROBLEMS]).raise_problems()
    reader.remark()
    if not planted:
        raise file.input.refusal("", "All its years are over.", "Put what was planted in [layers.plantings].")
    if over:
        experiment.findings.warn(
            f"{file.input.name}: years that are over are left to the ledger, in row {listing(over, 6)}."
        )
    offered = options_of(study)
    options, picks = list(offered), {}
    for place, treatment in planted.items():
        option: Option = option_of(treatment, study) if treatment else offered[0]
        options += [option] * (option not in options)
        picks[place] = options.index(option)
        if len(options) - len(offered) > limits.PLAN_TREATMENTS:
            cause = f"It has over {limits.PLAN_TREATMENTS} different treatments, which is the limit."
            raise file.input.refusal("", cause, "Round its doses.")
    if unknown := {table["type"] for option in options for table in option.plantings} - study.honoured():
        raise file.input.refusal(
            "", f"The {study.study.model} model cannot honour {listing(unknown)}.", "Remove it."
        )
    choices = read_choices(experiment, options[len(offered) :], [year for year, _ in planted])
    plan = choices.empty
    for (year, site), index in picks.items():
        plan[choices.years.index(year), site] = index
    return choices, plan


def _sites(experiment: Experiment, file: PlanFile, ids: list[str], of_bar: Ints) -> Ints:
    """Each row's candidate, or -1: by its point, its id or its name."""
    bars, findings = experiment.landscape.bars, experiment.findings
    named: dict[str, int] = {}
    for name, site in zip(bars.names, of_bar.tolist(), strict=True):
        named[name] = site if named.get(name, site) == site else -1
    # A spreadsheet is given an apostrophe before text that starts like a formula.
    labels = [row.site if row.site in ids else row.site.removeprefix("'") for row in file.rows]
    by_id = join(labels, ids, file.input.name, findings)

    def by_name(texts: list[str]) -> Ints:
        return np.array([*named.values(), -1])[join(texts, list(named), "", Findings())]

    found, beside = np.where(by_id >= 0, by_id, by_name(labels)), by_name([row.name for row in file.rows])
    if lines := [
        row.line for row, one, other in zip(file.rows, found, beside, strict=True) if 0 <= other != one >= 0
    ]:
        findings.warn(
            f"{file.input.name}: the id and the name differ, and the id is used, in row {listing(lines, 6)}."
        )
    row, bar = shapely.STRtree(bars.shapes).query(
        np.array([row.shape for row in file.rows]), predicate="intersects"
    )
    np.maximum.at(found, row, of_bar[bar])
    return found


def _together(file: PlanFile, row: Row, earlier: Treatment | None, treatment: Treatment) -> Treatment:
    """A site's base and its spat may have a row each."""
    if earlier is None:
        return treatment
    spat, base = sorted((earlier, treatment), key=lambda each: bool(each.base))
    if spat.base or base.spat_per_m2 or abs(spat.cover - base.cover) > 0.005:
        fix = "Keep one row, or one for a base and one for spat on the same area."
        raise file.refusal(row, "An earlier row has the same site and year.", fix)
    seasons = {"closed_seasons": max(spat.closed_seasons, base.closed_seasons)}
    return Treatment.model_validate(base.as_written() | dict([spat.as_typed("spat_per_m2")]) | seasons)


def at_its_own_cost(experiment: Experiment, choices: Choices, plan: Ints) -> Experiment:
    """With no limit given, the best plan gets the same money in each year."""
    study, done = experiment.study, choices.so_far
    if study.siting.closes or study.siting.limits_planting:
        return experiment
    spent = dict(zip(choices.years, choices.spent(plan).sum(axis=1), strict=True))
    budgets = [
        float(np.ceil(spent.get(year, 0) + done.spent_in(year))) for year in study.siting.years or done.years
    ]
    experiment.findings.warn("No budget is given, so the best plan gets what yours costs in each year.")
    return replace(
        experiment, study=revised(study, {"siting": {"budget_per_year": budgets, "budget_shares": None}})
    )


def broken_rules(choices: Choices, plan: Ints) -> list[str]:
    """Those that concern single sites, in sentences."""
    planted, ids, reasons = (plan != NOTHING).any(axis=0), np.array(choices.ids), np.array(choices.reasons)
    faults = {
        reason: planted & (reasons == reason) for reason in dict.fromkeys(filter(None, choices.reasons))
    }
    faults |= {fault: where.any(axis=0) for fault, where in choices.faults(plan).items()}
    faults["locked in, but left out"] = choices.locked_in & ~planted
    return [
        f"{fault[0].upper()}{fault[1:]}: {listing(ids[where])}."
        for fault, where in faults.items()
        if where.any()
    ]
