"""A limit on a season's legal harvest."""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple, Self

import numpy as np
from pydantic import model_validator

from spatialoyster.core.arrays import Floats, Ints, Mask, ratio
from spatialoyster.management.controls import USUAL, Controls
from spatialoyster.management.policy import Action, Policy
from spatialoyster.management.rules.groups import Groups, groups_by
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.management.rules.survey import Survey
from spatialoyster.study.actions import Share
from spatialoyster.study.conditions import BY, Ramp
from spatialoyster.study.declarations import Label, key

_AMOUNTS = ("bushels", "bags", "pounds", "share", "limit")


class Pools(NamedTuple):
    """A pool is the bars that share one quota."""

    # By replicate and pool: what may be landed.
    most: Floats
    # By pool: whether that is a count of oysters, and not bushels.
    in_oysters: Mask


@dataclass
class Quotas:
    # By replicate and bar.
    pool: Ints = field(default_factory=lambda: np.full((1, 1), USUAL))
    # Each action's pools follow those of the one before.
    given: list[Policy] = field(default_factory=list)
    pools: list[Pools] = field(default_factory=list)


class Quota(Action):
    """End the season when a catch has been landed. Poaching is outside it, and a quota of nothing closes its bars."""

    sets = "quota"
    reacts = True
    sentence = "Land at most {=} {bushels|bags|pounds|share|limit} a season in each {by}"

    type: Literal["quota"]
    bushels: float | None = key(None, "The catch, in Maryland bushels", ge=0, le=1e12)
    bags: float | None = key(None, "In place of that: bags of `oysters_per_bag`", ge=0, le=1e12)
    pounds: float | None = key(None, "In place of that: pounds of meat", ge=0, le=1e12)
    share: Share | None = key(None, "In place of that: a share of the surveyed market oysters on open bars")
    limit: Literal["no net shell loss"] | None = key(
        None, "In place of that: the most that is expected to keep up the shell on open bars"
    )
    by: Label = key("study", f"What has a quota of its own: {BY}")
    ramp: Ramp | None = key(None, "Lowers it where the survey finds little")
    overrun: float = key(
        0.0, "The share by which the catch passes it before the season is ended", ge=0, le=10
    )

    @model_validator(mode="after")
    def _one_amount(self) -> Self:
        if sum(getattr(self, name) is not None for name in _AMOUNTS) != 1:
            keys = ", ".join(f"`{name}`" for name in _AMOUNTS)
            raise ValueError(f"The quota is missing or given twice. Give one of {keys}.")
        return self

    def lay_out(self, policy: Policy) -> Groups:
        return groups_by(self.by, policy.landscape, policy.place)

    def apply(self, controls: Controls, where: Mask, policy: Policy) -> None:
        quotas = controls.extra(Quotas)
        first = sum(earlier.layout.count for earlier in quotas.given)
        quotas.pool, quotas.given = (
            np.where(where, first + policy.layout.of_bar, quotas.pool),
            [*quotas.given, policy],
        )

    def pools(self, policy: Policy, fished: Mask, known: Knowledge, year: int) -> Pools:
        """`fished` are its open bars, by replicate."""
        study, groups = policy.study, policy.layout
        most: Floats | float
        if self.share is not None or self.limit:
            area = known.survey.area * fished
            stock = groups.sums(known.survey.estimate("market_density", groups) * area)
            most = stock * (spare_share(known, groups, area) if self.share is None else self.share)
        else:
            most = (self.bushels or 0) + (self.pounds or 0) / study.pounds_per_bushel()
            most += (self.bags or 0) * study.monitoring.oysters_per_bag
        if ramp := self.ramp:
            found, unit = known.reading(ramp, groups, year, study.monitoring)
            low, high = ramp.none_below * unit, ramp.full_above * unit
            most = most * np.where(found > high, 1, ratio(found - low, np.asarray(high - low)).clip(min=0))
        in_oysters = self.bushels is None and self.pounds is None
        return Pools(
            np.full((len(known.replicates), groups.count), most * (1 + self.overrun)),
            np.full(groups.count, in_oysters),
        )


class _Estimates(dict[str, Floats]):
    """A census of a survey's estimates, each counted only if a model asks for it."""

    def __init__(self, survey: Survey, groups: Groups) -> None:
        self._survey, self._groups = survey, groups

    def __missing__(self, measure: str) -> Floats:
        return self._survey.estimate(measure, self._groups)


def spare_share(known: Knowledge, groups: Groups, area: Floats) -> Floats:
    """Of the market oysters, between taking none and taking all (after Soniat et al. 2012)."""
    seen, left = _Estimates(known.survey, groups), _Estimates(known.survey, groups)
    left["adult_density"] = (seen["adult_density"] - seen["market_density"]).clip(min=0)
    left["market_density"] = np.zeros_like(seen["habitat"])
    unfished, stripped = (groups.sums(known.shell_change(each) * area) for each in (seen, left))
    return np.where(stripped >= 0, 1.0, ratio(unfished, unfished - stripped).clip(min=0))


def settle_quotas(controls: Controls, known: Knowledge) -> None:
    """Once all other rules have said which bars are open."""
    quotas, first, pools = controls.extra(Quotas), 0, []
    if not quotas.given:
        return
    pool = np.where(controls.closed, USUAL, quotas.pool)
    for policy in quotas.given:
        assert isinstance(policy.action, Quota)
        fished = controls.is_open & (pool >= first) & (pool < first + policy.layout.count)
        pools.append(policy.action.pools(policy, fished, known, controls.year))
        first += policy.layout.count
    most = np.hstack([each.most for each in pools])
    pool = np.broadcast_to(pool, (len(most), pool.shape[1]))
    if (nothing := (pool >= 0) & (np.take_along_axis(most, pool, axis=1) <= 0)).any():
        controls.set(nothing, closed=True)
    quotas.pool, quotas.pools, controls.replicates = np.where(nothing, USUAL, pool), pools, len(most)
