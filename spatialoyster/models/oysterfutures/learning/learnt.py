"""Each bar's rates as a survey shows them. The study's own values are where the learning starts."""

from dataclasses import dataclass, replace

import numpy as np
from threadpoolctl import threadpool_limits

from spatialoyster.arrays import Floats, group_sums, ratio
from spatialoyster.cache import remembered
from spatialoyster.models.contract import Bottom, Surveyed
from spatialoyster.models.oysterfutures.fishery import Fleets
from spatialoyster.models.oysterfutures.learning.fishing import PastFishing
from spatialoyster.models.oysterfutures.learning.survival import learn_survival
from spatialoyster.models.oysterfutures.parameters import Parameters
from spatialoyster.problems import Findings

_GROWTH = {"growth_rate", "asymptotic_length_mm", "age_at_zero_length"}
_SET_SDS = ("set_year_sd", "set_region_sd", "set_bar_sd")
# The default spread of the set counts for this many years of a survey.
_YEARS_OF_DEFAULT = 10


@dataclass(frozen=True)
class Learnt:
    """Arrays are by bar."""

    # With the growth rate and the spread of the set that were learnt.
    parameters: Parameters
    # Multiply the study's M.
    spat_mortality_factor: Floats
    mortality_factor: Floats
    mortality_log_sd: Floats
    # Added to the M of oysters of market size.
    market_mortality: Floats
    # Boats find this many times the mean density, and bring this share of the hours that would pay.
    patchiness: Floats
    effort: Floats
    # The recent mean adults per m2 of the bar's place.
    usual_adults: Floats
    knows_survival: bool = False


def unlearnt(p: Parameters, bottom: Bottom) -> Learnt:
    ones, zeros = np.ones(len(bottom.habitat)), np.zeros(len(bottom.habitat))
    return Learnt(p, ones, ones, zeros, zeros, ones, ones, zeros)


def learn(survey: Surveyed, p: Parameters, bottom: Bottom, fleets: Fleets, findings: Findings) -> Learnt:
    def compute(said: Findings) -> Learnt:
        # Sums split among threads would differ in their last bits.
        with threadpool_limits(1):
            return _learn(survey, p, bottom, fleets, said)

    return remembered(("learnt", p, sorted(p.model_fields_set), bottom, fleets), findings, compute)


def _learn(survey: Surveyed, p: Parameters, bottom: Bottom, fleets: Fleets, findings: Findings) -> Learnt:
    places, area = len(survey.place_rank), bottom.productive_area + 1e-9

    def by_place(values: Floats) -> Floats:
        return ratio(group_sums(survey.place, values * area, places), group_sums(survey.place, area, places))

    fishing = PastFishing(survey, bottom, fleets, p)
    adults = by_place(bottom.small + bottom.market)
    if (counted := survey.means.get("adults")) is not None:
        adults = np.where(np.isfinite(counted).any(axis=1), fishing.recent_mean(counted), adults)
    learnt = replace(
        unlearnt(_with_spread_of_set(survey, p, findings), bottom), usual_adults=adults[survey.place]
    )

    recorded = np.isfinite(fishing.recorded).any(axis=1)
    harvest = np.where(recorded, fishing.recent_mean(fishing.recorded), fishing.fraction())
    by_year = np.where(np.isnan(fishing.recorded), harvest[:, None], fishing.recorded)
    usual = np.array([by_place(bottom.regional[name]) for name in ("spat_mortality", "natural_mortality")])
    found = learn_survival(survey, p, usual, by_year, learn_growth=not _GROWTH & p.model_fields_set)
    if found is None:
        findings.note(
            "The survey has no place with spat and adults in one year and adults in the next, so it teaches "
            "nothing of growth or survival."
        )
    else:
        # Where more market oysters lived than the fleets would have left, the fleets take fewer.
        spared = np.where(recorded, 0, (-found.market_mortality).clip(0, -np.log1p(-harvest.clip(max=0.999))))
        harvest = 1 - (1 - harvest) * np.exp(spared)
        extra = np.maximum(found.market_mortality + spared, -0.8 * found.natural_mortality)
        learnt = replace(
            learnt,
            parameters=learnt.parameters.model_copy(update={"growth_rate": found.growth_rate}),
            spat_mortality_factor=ratio(found.spat_mortality, usual[0])[survey.place],
            mortality_factor=ratio(found.natural_mortality, usual[1])[survey.place],
            mortality_log_sd=found.log_sd[survey.place],
            market_mortality=extra[survey.place],
            knows_survival=True,
        )
        findings.note(
            f"From {found.pairs:,} pairs of years in the survey, the recent ones counting most: `growth_rate` is "
            f"{found.growth_rate:.2f}, and M is {_span(found.spat_mortality)} for spat, {_span(found.natural_mortality)} "
            f"for small oysters and {_span(found.natural_mortality + extra)} for market oysters."
        )
        if ((extra > 0.1) & fishing.fished & ~recorded).any():
            findings.warn(
                "On some open bars, market oysters vanish faster than small ones and the fleets do not account for it. "
                "That loss is taken as natural, so closing those bars may gain more than is shown. Give the survey a "
                "column of `harvest_fraction` or `harvest_bushels`."
            )
    patchiness, effort = fishing.matched(harvest)
    if (effort != 1).any():
        findings.note(
            f"To take the harvest that the survey shows or allows, boats are taken to find {_span(patchiness)} times "
            f"a place's mean density, and to bring {_span(effort)} of the hours that would pay."
        )
    return replace(learnt, patchiness=patchiness[survey.place], effort=effort[survey.place])


def _span(values: Floats) -> str:
    return " to ".join(dict.fromkeys(f"{float(f'{x:.2g}'):g}" for x in (values.min(), values.max())))


def _with_spread_of_set(survey: Surveyed, p: Parameters, findings: Findings) -> Parameters:
    """The three yearly SDs, scaled together to the spread of each place's spat about its own mean.

    The spread is the one that keeps both the arithmetic and the geometric mean. The SD of the logs would turn
    years of failure into years of plenty that never come.
    """
    if (spat := survey.means.get("spat")) is None or set(_SET_SDS) & p.model_fields_set:
        return p
    seen = np.isfinite(spat) & (np.nansum(spat, axis=1) > 0)[:, None]
    if not (freedom := (seen.sum(axis=1) - 1).clip(min=0)).any():
        return p
    mean = ratio(np.nansum(spat, axis=1), seen.sum(axis=1))[:, None]
    shortfall = -np.log(np.where(seen, ratio(spat + 0.02 * mean, 1.02 * mean), 1)).sum()
    found = max(2 * shortfall / freedom.sum() - survey.variances["spat"][seen].mean(), 0.0)
    usual = sum(getattr(p, name) ** 2 for name in _SET_SDS)
    # Places share their years, so many places count for less than as many years.
    weight = np.sqrt(freedom.sum() * freedom.max())
    variance = (weight * found + _YEARS_OF_DEFAULT * usual) / (weight + _YEARS_OF_DEFAULT)
    findings.note(
        f"From the survey, the log of a place's set has an SD of {np.sqrt(variance):.2f} among years."
    )
    return p.model_copy(
        update={name: getattr(p, name) * float(np.sqrt(variance / usual)) for name in _SET_SDS}
    )
