"""The candidates, what can be done to each and when, and what it costs."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy import sparse

from spatialoyster.analysis.siting.options import Option, options_of
from spatialoyster.analysis.siting.request import base_index
from spatialoyster.analysis.siting.so_far import SoFar, so_far
from spatialoyster.analysis.siting.suitability import Suitability
from spatialoyster.core.arrays import Floats, Ints, Mask, Shapes
from spatialoyster.core.problems import listing
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.landscape.water.depths import Depths
from spatialoyster.management.delivery import haul_cost
from spatialoyster.models.energy.suitability import scope_for_growth

# A plan is an array by year and candidate. It holds the index of an option, or this.
NOTHING = -1
# A site counts as planted where the ledger has covered this share of it.
_PLANTED_SHARE = 0.1


@dataclass(frozen=True)
class Choices:
    """Arrays are by candidate, unless they say otherwise."""

    ids: list[str]
    names: list[str]
    shapes: Shapes
    # Each bar's candidate, or -1.
    of_bar: Ints
    # The study's own come first. The rest, like any year that is not `open`, are for a plan that is judged.
    options: list[Option]
    offered: int
    years: list[int]
    so_far: SoFar
    base_index: int
    area: Floats
    region: Ints
    reasons: list[str]
    locked_in: Mask
    haul_m: Floats
    # Dollars for each m3.
    haul_price: Floats
    depths: Depths | None
    # Those with one barge pay for it once a year between them. Its dollars are by year and candidate.
    barge: Ints
    mobilisation: Floats
    # By year and candidate: the metres that a planting may rise, and whether the ledger is long enough ago.
    headroom: Floats
    rested: Mask
    least_m2: float
    # The years from one planting of a site to the next.
    rest_years: float

    @cached_property
    def eligible(self) -> Mask:
        return np.array([not reason for reason in self.reasons])

    @property
    def is_open(self) -> Mask:
        """By year."""
        return np.isin(self.years, self.so_far.open_years)

    @property
    def empty(self) -> Ints:
        return np.full((len(self.years), len(self.ids)), NOTHING, dtype=np.int16)

    def amounts(self, per_m2: Sequence[float]) -> Floats:
        """By option and candidate, from what each option lays on a m2."""
        return np.outer(np.multiply(per_m2, [option.cover for option in self.options]), self.area)

    def total(self, amount: str) -> Floats:
        return self.amounts([option.total(amount) for option in self.options])

    @cached_property
    def planted_m2(self) -> Floats:
        return self.amounts([1.0] * len(self.options))

    @cached_property
    def cost(self) -> Floats:
        """Of material and haul, by option and candidate."""
        return self.total("dollars") + self.total("m3") * self.haul_price

    def shared_mobilisation(self, plan: Ints) -> Floats:
        """Each planting's part of it, by year and candidate."""
        planted = plan != NOTHING
        sharing = np.array([np.bincount(self.barge, year)[self.barge] for year in planted])
        return np.asarray(planted * self.mobilisation / sharing.clip(min=1))

    def spent(self, plan: Ints) -> Floats:
        """By year and candidate."""
        return chosen(self.cost, plan) + self.shared_mobilisation(plan)

    def summed(self, by_bar: Floats) -> Floats:
        """From bars to candidates, along the last axis."""
        flat = by_bar.reshape(-1, len(self.of_bar))
        return np.asarray(_members(self.of_bar) @ flat.T).T.reshape(*by_bar.shape[:-1], -1)

    def faults(self, plans: Ints) -> dict[str, Mask]:
        """What may be wrong with a planting, whatever the other sites get. Any axes may come before a plan's."""
        planted, years = plans != NOTHING, np.array(self.years)
        too_soon, standing = planted & ~self.rested, np.zeros(plans.shape)
        for later, earlier in zip(*np.tril_indices(len(years)), strict=True):
            lag = years[later] - years[earlier]
            left = [sum(x.m3 * (1 - x.loss_per_year) ** lag for x in option.loads) for option in self.options]
            standing[..., later, :] += np.append(left, 0)[plans[..., earlier, :]]
            if 0 < lag < self.rest_years:
                too_soon[..., later, :] |= planted[..., later, :] & planted[..., earlier, :]
        return {
            "in a year outside the programme": planted & ~self.is_open[:, None],
            "planted again too soon": too_soon,
            "too high for the water": (standing > self.headroom) & (standing > 0) & planted,
            "under the smallest area": planted & (chosen(self.planted_m2, plans) < self.least_m2),
        }


def chosen(by_option: Floats, plans: Ints) -> Floats:
    """The entries that plans pick from an array by option and candidate; 0 where they pick none."""
    return np.where(plans != NOTHING, by_option[plans, np.arange(plans.shape[-1])], 0)


def _members(of_bar: Ints) -> sparse.csr_array:
    bars = np.flatnonzero(of_bar >= 0)
    return sparse.csr_array((np.ones(len(bars)), (of_bar[bars], bars)), shape=(of_bar.max() + 1, len(of_bar)))


def candidate_of_bar(experiment: Experiment) -> tuple[list[str], Ints]:
    """The candidates' ids, and each bar's position among them or -1."""
    study, bars = experiment.study, experiment.landscape.bars
    with_bars = study.siting.with_bars or not study.layers.sites
    labels = [
        "" if is_footprint else site or id * with_bars
        for id, site, is_footprint in zip(bars.ids, bars.site, bars.is_footprint.tolist(), strict=True)
    ]
    position = {label: i for i, label in enumerate(dict.fromkeys(filter(None, labels)))}
    return list(position), np.array([position.get(label, -1) for label in labels])


def read_choices(
    experiment: Experiment, options: Sequence[Option] = (), years: Sequence[int] = ()
) -> Choices:
    """`options` and `years` are those of a plan that is to be judged."""
    study, landscape, findings = experiment.study, experiment.landscape, experiment.findings
    siting, bars, base = study.siting, landscape.bars, experiment.strategies[base_index(study)]
    (ids, of_bar), done, offered = candidate_of_bar(experiment), so_far(experiment), options_of(study)
    members, years = _members(of_bar), sorted({*done.open_years, *years})
    area, largest = members @ landscape.plantable_area, members.multiply(bars.area).tocsr().argmax(axis=1)
    shapes = np.array(
        [shapely.union_all(bars.shapes[own]) for own in np.split(members.indices, members.indptr[1:-1])]
    )

    def mean(by_bar: Floats) -> Floats:
        return np.asarray(members @ (by_bar * landscape.plantable_area) / area)

    suitability, depths = Suitability.read(bars), None
    ruled_out = dict(_unwanted(experiment, members, area))
    with findings.collecting():
        depths = suitability.depths(shapes)
        unsuitable = dict(suitability.ruled_out(shapes, depths))
        for reason in suitability.rules:
            if (
                reason.startswith("overlaps")
                and not suitability.rules[reason](shapes).any()
                and not siting.zone
            ):
                findings.warn(
                    f"{reason.removeprefix('overlaps ')} covers no part of any bar, so it excludes nothing."
                )
        ruled_out |= unsuitable
    with findings.collecting():
        if siting.zone:
            is_site = np.array(bars.site)[largest] != ""
            ruled_out["outside the zone"] = is_site & (
                suitability.outside(siting.zone, shapes) > siting.max_overlap
            )
    rest_years = siting.replant_after_years or np.inf
    rested, ledger_height, planted = _after_the_ledger(done, members, area, years, siting.replant_after_years)
    headroom, is_open = (
        suitability.headroom(depths, len(ids)) - ledger_height,
        np.isin(years, done.open_years),
    )
    haul_m, delivered = mean(landscape.haul_distance), study.study.costs == "delivered" and not siting.closes
    first = np.array(years) - study.study.start_year
    if siting.closes:
        open_years = (base.planned("closed")[0][first[is_open][0] :] == 0).sum(axis=0)
        ruled_out["already closed"] = members @ open_years == 0
    else:
        ruled_out["no way by water from a dock"] = ~np.isfinite(haul_m)
        ruled_out["planted too recently"] = np.asarray(~rested[is_open].any(axis=0))
        lowest = min(option.height_m for option in offered)
        ruled_out["too shallow for any treatment"] = headroom[is_open].max(axis=0) < lowest
    reasons = [next((reason for reason, out in ruled_out.items() if out[i]), "") for i in range(len(ids))]
    locked_in = _locked_in(experiment, members, ids, reasons, planted)
    findings.raise_problems()
    return Choices(
        ids,
        [bars.site[bar] or bars.names[bar] for bar in largest],
        shapes,
        of_bar,
        [*offered, *options],
        len(offered),
        years,
        done,
        base_index(study),
        area,
        landscape.regions.of_bar[largest],
        reasons,
        locked_in,
        np.zeros(len(ids)) if siting.closes else haul_m,
        mean(haul_cost(study, landscape, np.ones(len(bars)))) * delivered,
        depths,
        landscape.barge_of_bar[largest],
        siting.cost_per_site * delivered * ~base.planned("mobilised")[0][first][:, largest],
        headroom,
        rested,
        siting.min_area_ha * 1e4 * (1 - 1e-9),
        rest_years,
    )


def counted_reasons(reasons: Sequence[str] | Counter[str]) -> str:
    return listing(f"{count:,} {reason}" for reason, count in Counter(reasons).most_common())


def _unwanted(experiment: Experiment, members: sparse.csr_array, area: Floats) -> Iterator[tuple[str, Mask]]:
    """Each reason, with the candidates that it rules out. `members` marks the bars (columns) of each."""
    study, findings, landscape = experiment.study, experiment.findings, experiment.landscape
    siting, bars = study.siting, landscape.bars

    def mean(values: Floats | Mask) -> Floats:
        return np.asarray(members @ (values * bars.area) / (members @ bars.area))

    with findings.collecting():
        yield (
            "not among the bars selected",
            mean(landscape.zones.select(siting.bars, ("siting", "bars"))) <= 0.5,
        )
    with findings.collecting():
        if siting.locked_out:
            yield "locked out", mean(landscape.zones.select(siting.locked_out, ("siting", "locked_out"))) > 0
    widest = max(option.cover for option in options_of(study))
    yield "too small", area * widest < siting.min_area_ha * 1e4 * (1 - 1e-9)
    with findings.collecting():
        if siting.min_scope_for_growth is not None:
            growth = mean(scope_for_growth(study, experiment.inputs, findings))
            yield "poor water for growth", growth < siting.min_scope_for_growth


def _after_the_ledger(
    done: SoFar, members: sparse.csr_array, area: Floats, years: list[int], rest_years: int | None
) -> tuple[Mask, Floats, Mask]:
    """By year and candidate: where it may be planted, and how high the programme has built already. And those that
    the programme has planted."""
    rested, height = np.ones((len(years), len(area)), dtype=bool), np.zeros((len(years), len(area)))
    planted = np.zeros(len(area), dtype=bool)
    for laid in done.ledger:
        on, lag = members @ laid.m2 >= _PLANTED_SHARE * area, np.array(years)[:, None] - laid.year
        if rest_years:
            rested &= ~(on & (abs(lag) < rest_years))
        if laid.year in done.years:
            planted |= on
            height += on * laid.load.m3 * (1 - laid.load.loss_per_year) ** lag.clip(min=0)
    return rested if rest_years else rested & ~planted, height, planted


def _locked_in(
    experiment: Experiment, members: sparse.csr_array, ids: list[str], reasons: list[str], planted: Mask
) -> Mask:
    study, place, locked = experiment.study, ("siting", "locked_in"), np.zeros(len(ids), dtype=bool)
    with experiment.findings.collecting():
        if study.siting.locked_in:
            locked = members @ experiment.landscape.zones.select(study.siting.locked_in, place) > 0
            if not locked.any():
                raise study.refusal(place, "It picks no part of a site.", "Select sites with `within`.")
            locked &= ~planted
            if clashes := [f"{ids[i]} ({reasons[i]})" for i in np.flatnonzero(locked) if reasons[i]]:
                cause = f"These are locked in but ruled out: {listing(clashes)}."
                raise study.refusal(place, cause, "Unlock them, or relax the constraint.")
    return locked
