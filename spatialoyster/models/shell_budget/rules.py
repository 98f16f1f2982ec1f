"""A scenario's rules for one year, by month from January and by bar."""

from dataclasses import dataclass

import numpy as np

from spatialoyster.arrays import Floats, Ints, Mask
from spatialoyster.models.contract import Schedule
from spatialoyster.models.shell_budget.actions import Effort, Recruitment, ShellLoss
from spatialoyster.models.shell_budget.equations import Limits
from spatialoyster.models.shell_budget.parameters import Parameters
from spatialoyster.models.shell_budget.regimes import Conditions, anomalies
from spatialoyster.models.shell_budget.study import Future
from spatialoyster.models.shell_budget.trips import PlannedTrips

_ALL_MONTHS = list(range(1, 13))


@dataclass(frozen=True)
class Rules:
    # By month: the trips, and whether they are made whatever the catch.
    trips: Floats
    trips_given: Mask
    # By month and bar.
    effort_factor: Floats
    is_open: Mask
    shell_kept: Floats
    # By bar.
    poaching: Floats
    culled: Floats
    beverton_holt: Mask
    recruitment_factor: Floats
    rule: Ints
    limits: Limits
    # By fleet and bar.
    bushel_limit: Floats
    # The distinct regimes, and each bar's place among them.
    futures: list[Future]
    future: Ints

    def anomalies(self, p: Parameters, luck: Conditions) -> Floats:
        """The multipliers of recruitment and mortality, each by replicate and bar."""
        each = np.stack([anomalies(p, future, luck) for future in self.futures], axis=-1)
        return np.ascontiguousarray(each[:, :, self.future])


def rules_for(schedule: Schedule, year: int, p: Parameters, planned: PlannedTrips, future: Future) -> Rules:
    trips, given = planned.after_census(year)
    count = schedule.closed.shape[1]
    sizes = np.column_stack(
        [schedule.min_size_mm[year], schedule.max_size_mm[year], schedule.compliance[year]]
    )
    limits, rule = np.unique(sizes, axis=0, return_inverse=True)
    rules = Rules(
        trips=trips,
        trips_given=given,
        effort_factor=np.ones((12, count)),
        is_open=schedule.open_months(year, _ALL_MONTHS) & ~schedule.closed[year],
        shell_kept=np.ones((12, count)),
        poaching=schedule.poaching[year],
        culled=np.zeros(count),
        beverton_holt=np.full(count, p.recruitment_form == "beverton-holt"),
        recruitment_factor=np.ones(count),
        rule=rule.ravel(),
        limits=Limits(*np.ascontiguousarray(limits.T)),
        bushel_limit=schedule.bushel_limit[year],
        futures=[future],
        future=np.zeros(count, dtype=int),
    )
    for action, years, bars in schedule.others:
        if year not in years:
            continue
        match action:
            case Effort():
                months = np.array(action.months or _ALL_MONTHS) - 1
                if action.trips_per_month is None:
                    rules.effort_factor[np.ix_(months, bars)] = action.factor
                else:
                    rules.trips[months], rules.effort_factor[months] = action.trips_per_month, 1
                    rules.trips_given[months] = False
            case ShellLoss():
                kept = 1 - (action.fraction or 0)
                if action.month:
                    rules.shell_kept[action.month - 1, bars] *= kept
                else:
                    rules.shell_kept[:, bars] *= kept ** (1 / 12)
                rules.culled[bars] += (1 - rules.culled[bars]) * (action.culled or 0)
            case Recruitment():
                _suppose(rules, action, bars)
    return rules


def _suppose(rules: Rules, action: Recruitment, bars: Ints) -> None:
    if action.factor is not None:
        rules.recruitment_factor[bars] = action.factor
    if action.form:
        rules.beverton_holt[bars] = action.form == "beverton-holt"
    changes = {name: value for name in ("regime", "like_years") if (value := getattr(action, name))}
    for old in np.unique(rules.future[bars]) if changes else ():
        rules.future[bars[rules.future[bars] == old]] = len(rules.futures)
        rules.futures.append(rules.futures[old].model_copy(update=changes))
