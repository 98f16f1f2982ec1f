"""The shell-budget model set up for one study: the tables that every year and scenario use."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from spatialoyster.arrays import Floats
from spatialoyster.models.contract import Bottom, Exchange, Schedule, Streams
from spatialoyster.models.shell_budget import seasons
from spatialoyster.models.shell_budget.actions import Recruitment
from spatialoyster.models.shell_budget.fishery import fleets_of
from spatialoyster.models.shell_budget.parameters import Parameters
from spatialoyster.models.shell_budget.population import Population, Setup
from spatialoyster.models.shell_budget.regimes import Conditions, check_regimes, yearly_conditions
from spatialoyster.models.shell_budget.scaling import scale
from spatialoyster.models.shell_budget.start import initial_reefs, reef_area
from spatialoyster.models.shell_budget.study import ShellBudgetStudy
from spatialoyster.problems import Findings

# Twice the highest monthly exploitation that the paper reports.
_IMPLAUSIBLE_EXPLOITATION = 0.3


class ShellBudget:
    def __init__(
        self, study: ShellBudgetStudy, bottom: Bottom, exchange: Exchange, findings: Findings
    ) -> None:
        self.facts: dict[str, Any] = {}
        check_regimes(study, findings)
        _remark_on_choices(study, findings)
        p, area = study.parameters, reef_area(bottom)
        constants, base = scale(p, p.census_month)
        initial = initial_reefs(study, bottom, base, findings)
        self.initial_habitat = initial[2]
        start_anomalies = None
        if p.history and p.history.years[-1] == study.study.start_year and study.future.finish_fitted_year:
            start_anomalies = (p.history.recruitment[-1], p.history.mortality[-1])
            findings.note(
                "Recruitment stays at {:.2g} and mortality at {:.2g} times normal, as fitted, until the first "
                "December; see `finish_fitted_year`.".format(*start_anomalies)
            )
        self.setup = Setup(
            parameters=p,
            future=study.future,
            constants=constants,
            area=bottom.productive_area,
            initial=initial,
            start_anomalies=start_anomalies,
            unfished_supply=constants.unfished_spawn * _supply(p, area, exchange, findings),
            fleets=fleets_of(study, bottom),
            growth_slopes=seasons.growth_slopes(p),
            settlement=seasons.settlement(p),
            trips=_mean_trips(p, area.sum(), findings) * np.array(p.trips_season) / np.mean(p.trips_season),
        )

    def conditions(self, streams: Streams) -> Iterator[Conditions]:
        return yearly_conditions(self.setup.parameters, streams)

    def population(self, schedule: Schedule, replicates: int) -> Population:
        return Population(self.setup, schedule, replicates)


def _supply(p: Parameters, area: Floats, exchange: Exchange, findings: Findings) -> Floats:
    """What counts as a full supply of larvae on each bar, when every m2 releases one."""
    arriving = exchange(area[None])[0]
    mean = arriving @ area / area.sum()
    if mean <= 0:
        findings.warn("No larvae reach any bar. Check the transport.")
    elif p.larval_scaling == "bar":
        findings.note("Every bar that larvae reach is taken to get enough for R0 when none is fished.")
    elif np.ptp(relative := arriving[area > 0] / mean) > 0.1:
        findings.warn(
            f"Bars get {relative.min():.2g} to {relative.max():.2g} times the mean supply of larvae, while the "
            "parameters describe one mixed stock. Poorly supplied bars may die out unfished; "
            '`larval_scaling = "bar"` takes each to have enough.'
        )
    return arriving if p.larval_scaling == "bar" else np.full(len(area), mean)


def _mean_trips(p: Parameters, area: float, findings: Findings) -> float:
    if p.trips_per_month is None:
        trips = -np.log1p(-p.base_exploitation) * area / p.swept_m2_per_trip if p.swept_m2_per_trip else 0.0
        findings.note(f"No `trips_per_month` given: assumed {trips:,.4g}, those of the base exploitation.")
        return float(trips)
    exploitation = -np.expm1(-p.trips_per_month * p.swept_m2_per_trip / area)
    if exploitation > _IMPLAUSIBLE_EXPLOITATION:
        findings.warn(
            f"{p.trips_per_month:,.0f} trips would take {exploitation:.0%} of the legal oysters each month. "
            "Check `trips_per_month` and the productive area."
        )
    return p.trips_per_month


def _remark_on_choices(study: ShellBudgetStudy, findings: Findings) -> None:
    p, actions = study.parameters, [action for _, action in study.all_actions()]
    if p.recruitment_form == "ricker" and p.larval_exponent > 0:
        findings.note(
            "Both larvae and shell come from the stock itself, so below some density it dies out. Surveys and "
            "landings seldom show where; compare a fit with `larval_exponent = 0`."
        )
    if any(
        isinstance(action, Recruitment) and action.form not in (None, p.recruitment_form)
        for action in actions
    ):
        findings.warn(
            "A scenario changes the recruitment curve but keeps the other curve's parameters, so it shows "
            "sensitivity and is no fit to the data. For that, fit with the other `recruitment_form`."
        )
    if "substrate" in [action.type for action in actions] + [dose.type for dose in study.siting.treatments]:
        findings.warn(
            "Placed substrate is taken to stay fit to set on for years, while shell, as in the paper, does so for "
            "months. That assumption, not any data, decides how stone compares with shell in this model."
        )
    if any("catchability_m2_per_hour" in fleet.model_fields_set for fleet in study.fleets):
        findings.warn("A fleet's `catchability_m2_per_hour` has no effect here; `swept_m2_per_trip` sets it.")


MODEL = ShellBudget
