"""What the caller asks of siting, checked before any layer is read."""

from typing import Any

from spatialoyster.analysis.siting.options import options_of
from spatialoyster.core.problems import InputError, suggestion
from spatialoyster.study import limits
from spatialoyster.study.file.load import revised, with_options
from spatialoyster.study.schema import Origin, Study


def with_request(
    study: Study,
    budget: float | None,
    objective: str | dict[str, float] | None,
    max_harvest_loss: float | None,
    replicates: int | None = None,
    seed: int | None = None,
    cautious: bool | None = None,
    judging: bool = False,
) -> Study:
    """The study with the caller's choices in its `[siting]`. A plan that is to be judged needs no limit."""
    changes: dict[str, Any] = {}
    if budget is not None or max_harvest_loss is not None:
        changes = {"budget": budget, "max_harvest_loss": max_harvest_loss}
    if cautious is not None:
        changes["cautious"] = cautious
    if objective is not None:
        study, changes["objective"] = revised(study, {"siting": {"objective": None}}), objective
    study = with_options(
        revised(study, {"siting": changes}, Origin("options")), replicates=replicates, seed=seed
    )
    siting, names, faults = study.siting, [scenario.name for scenario in study.scenarios], []
    last = study.study.start_year + (siting.horizon_years or study.study.years)
    if (siting.closes and siting.budget is not None) or not (
        siting.closes or siting.limits_planting or judging
    ):
        fix = "Give a budget, supplies or `max_sites_per_year` for plantings, or else a harvest loss for closures."
        faults.append(("budget", "Siting needs one limit.", fix))
    if siting.zone and study.layers.sites:
        faults.append(("zone", "A zone and `[layers.sites]` both give the candidates.", "Keep one of them."))
    if siting.scenario not in (None, *names):
        faults.append(
            (
                "scenario",
                f"No scenario is named '{siting.scenario}'.",
                suggestion(siting.scenario or "", names),
            )
        )
    if last > study.calendar[-1]:
        faults.append(
            ("horizon_years", "The horizon is past the study's end.", f"Use at most {study.study.years}.")
        )
    if siting.years and not study.calendar[0] <= max(siting.years) <= last:
        fix = f"End the programme in a year from {study.calendar[0]} to {last}."
        faults.append(("years", f"The year {max(siting.years)} is outside the horizon.", fix))
    if siting.years and min(siting.years) < study.calendar[0] - limits.PROGRAMME_YEARS:
        faults.append(("years", f"The year {min(siting.years)} is long before the start.", "Check it."))
    if "fish" in siting.objective and not study.food_web:
        faults.append(("objective", "The `fish` objective needs the food web.", "Add a [food_web] table."))
    kinds = {
        action["type"] for option in options_of(study) for action in option.actions(last, study.calendar)
    }
    for kind in sorted(kinds - study.honoured()):
        faults.append(("treatments", f"The {study.study.model} model cannot honour '{kind}'.", "Remove it."))
    if faults:
        raise InputError(*(study.origin.problem(("siting", key), cause, fix) for key, cause, fix in faults))
    return study


def base_index(study: Study) -> int:
    return [scenario.name for scenario in study.scenarios].index(
        study.siting.scenario or study.scenarios[0].name
    )
