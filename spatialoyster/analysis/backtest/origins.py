"""A study as it would have been run in an earlier year."""

from collections.abc import Iterator
from typing import Any

from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.landscape.build import Landscape
from spatialoyster.management.actions.rotation import Rotation
from spatialoyster.study import limits
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Origin, Study
from spatialoyster.study.selectors import YearRange, action_years, years_of


def study_from(experiment: Experiment, origin: int, years: int) -> Study:
    return started_in(experiment.study, experiment.landscape, origin, years)


def started_in(study: Study, landscape: Landscape, origin: int, years: int) -> Study:
    """With the first scenario alone, and nothing that describes the study's own first year."""
    changes = {
        "study": {"start_year": origin, "years": years},
        "layers": {"initial": None},
        "scenarios": [
            {
                "name": study.scenarios[0].name,
                "actions": list(_actions(study, landscape, range(origin, origin + years + 1))),
            }
        ],
        "cases": None,
        "siting": None,
    }
    return revised(study, changes, Origin(f"{study.origin.file}, started in {origin}"))


def _actions(study: Study, landscape: Landscape, calendar: range) -> Iterator[dict[str, Any]]:
    """Years before the origin are its past. The ledger is a layer, and so comes along by itself."""
    survey, earliest = landscape.survey, calendar[0] - limits.PAST_YEARS
    surveyed = int(survey.record.years[0]) if survey and len(survey.record.years) else calendar[0]
    for _, action in study.actions_of(*study.lineage(0)):
        years = action_years(action.years, study.calendar)
        if isinstance(action.years, YearRange):
            # A rule with no first or last year is taken to have held, and to go on.
            always = action.years.first is None and action.years.every == 1 and not action.needs_first_year()
            first = min(surveyed, calendar[0], years[0]) if always else years[0]
            years = years_of(action.years, range(first, max(calendar[-1], first) + 1))
        # A rotation loses whole cycles, so that it keeps its turns.
        cycle = action.period if isinstance(action, Rotation) else 1
        first = earliest + (years[0] - earliest) % cycle if years[0] < earliest else years[0]
        # No simulated survey decides the past.
        first = max(first, calendar[0]) if action.is_rule else first
        if kept := [year for year in years if first <= year <= calendar[-1]]:
            written = action.as_written() | {"years": kept}
            if calendar[0] != study.calendar[0]:
                written.pop("already_counted", None)
            yield written
