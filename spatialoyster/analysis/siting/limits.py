"""The limits that tie a plan's sites together. Each kind is one function, and `LIMITS` lists them."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from spatialoyster.analysis.planted import Load
from spatialoyster.analysis.siting.candidates import Choices, chosen, counted_reasons
from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.core.problems import suggestion
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.layers.ids import join
from spatialoyster.study.declarations import Place
from spatialoyster.study.treatments import SPAT_SUPPLY, Supply, supply_of

DOLLARS, SHARE = "dollars", "share"
# How much more is tried, to say what a limit costs.
_STEPS = {DOLLARS: 1e5, "bushels": 1e4, "litres": 1e6, SPAT_SUPPLY: 1e7, "sites": 1, SHARE: 0.01}
_USUAL_STEP = 1000


@dataclass(frozen=True)
class Limit:
    """At most so much of something in some years."""

    # In the `[siting]` table.
    place: Place
    name: str
    # None for the whole programme.
    year: int | None
    unit: str
    allowed: float
    # What a planting uses, by option and candidate; and by year, whether it counts.
    amounts: Floats
    years: Mask
    # What the ledger has used.
    before: float = 0.0
    # Whether what is left of it counts for the next year too.
    carried: bool = False

    @property
    def pays_barges(self) -> bool:
        return self.unit == DOLLARS

    @property
    def weights(self) -> Floats:
        """By candidate. A plan keeps to the limit if its use, times these, comes to no more than the `room`."""
        return np.ones(self.amounts.shape[1])

    @property
    def room(self) -> float:
        return max(self.allowed - self.before, 0)

    @property
    def step(self) -> float:
        return _STEPS.get(self.unit, _USUAL_STEP)

    def eased(self) -> Self:
        return replace(self, allowed=self.allowed + self.step)

    def by_site(self, choices: Choices, plan: Ints) -> Floats:
        use = chosen(self.amounts, plan) + (choices.shared_mobilisation(plan) if self.pays_barges else 0)
        return np.asarray(use[self.years].sum(axis=0))

    def used(self, choices: Choices, plan: Ints) -> float:
        return float(self.before + self.by_site(choices, plan).sum())

    def met_by(self, choices: Choices, plan: Ints) -> bool:
        use = self.by_site(choices, plan)
        return bool(self.weights @ use <= self.room + 1e-12 * abs(use).sum())


@dataclass(frozen=True, kw_only=True)
class Share(Limit):
    """A group's least or greatest share. `before` is what all sites have had, and `before_inside` the group."""

    inside: Mask
    is_least: bool
    of_dollars: bool
    before_inside: float

    @property
    def pays_barges(self) -> bool:
        return self.of_dollars

    @property
    def _sign(self) -> int:
        return -1 if self.is_least else 1

    @property
    def weights(self) -> Floats:
        return np.asarray(self._sign * (self.inside - self.allowed))

    @property
    def room(self) -> float:
        return self._sign * (self.allowed * self.before - self.before_inside)

    @property
    def step(self) -> float:
        return self._sign * _STEPS[SHARE]

    def used(self, choices: Choices, plan: Ints) -> float:
        use = self.by_site(choices, plan)
        total = self.before + use.sum()
        return float((self.before_inside + use @ self.inside) / total) if total else np.nan


@dataclass(frozen=True, kw_only=True)
class HarvestLoss(Limit):
    """Its `amounts` are only predicted, so `before` makes up the difference from a simulated plan."""

    @property
    def room(self) -> float:
        return self.allowed - self.before


def yearly_budgets(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    study, done, years = experiment.study, choices.so_far, np.array(choices.years)
    siting, first = study.siting, done.years[0]
    if siting.budget_per_year:
        key, budgets = "budget_per_year", siting.by_year(siting.budget_per_year, first)
    elif siting.budget is not None:
        key, shares = "budget", siting.by_year(siting.budget_shares or [1.0], first)
        # Rounded down, so that the years' budgets never add up to more than the whole.
        budgets = {
            y: np.floor(siting.budget * s / sum(shares.values()) * 1e4) / 1e4 for y, s in shares.items()
        }
    else:
        return
    carried = siting.carry_over and len(budgets) > 1
    for year in done.open_years:
        counted = [each for each in budgets if each == year or (carried and each < year)]
        allowed, before = sum(budgets[each] for each in counted), sum(map(done.spent_in, counted))
        name = "budget with carry-over" if carried else "budget"
        yield Limit(
            (key,), name, year, DOLLARS, allowed, choices.cost, np.isin(years, counted), before, carried
        )


def whole_budget(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    siting, done = experiment.study.siting, choices.so_far
    always, before = np.ones(len(choices.years), dtype=bool), sum(map(done.spent_in, done.years))
    # The years' own budgets see to it, unless they are given apart or some money has gone outside them.
    if siting.budget is not None and (siting.budget_per_year or before or not choices.is_open.all()):
        yield Limit(("budget",), "budget in all", None, DOLLARS, siting.budget, choices.cost, always, before)


def supplies(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    study, done = experiment.study, choices.so_far
    for key, values in study.siting.supply_per_year.items():
        supply, place = supply_of(key), ("supply_per_year", key)
        if supply.material not in (known := [SPAT_SUPPLY, *study.material_names()]):
            cause = f"No material is named '{supply.material}'."
            raise study.refusal(("siting", *place), cause, suggestion(supply.material, known))
        amounts = choices.amounts([sum(_drawn(supply, load) for load in o.loads) for o in choices.options])
        if not amounts.any():
            experiment.findings.warn(f"No treatment uses {supply.material}, so its supply limits nothing.")
        for year, allowed in study.siting.by_year(values, done.years[0]).items():
            if year in done.open_years:
                before = sum(
                    _drawn(supply, laid.load) * laid.m2.sum() for laid in done.ledger if laid.year == year
                )
                name, then = f"supply of {supply.material}", np.equal(choices.years, year)
                yield Limit(place, name, year, supply.unit, allowed, amounts, then, before)


def _drawn(supply: Supply, load: Load) -> float:
    """On each m2. Spat draw on the shell as well."""
    if supply.material == SPAT_SUPPLY:
        return load.spat
    return (load.made_of == supply.material) * (load.tonnes if supply.by_weight else load.m3) / supply.size


def most_sites(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    most, each = experiment.study.siting.max_sites_per_year, np.ones(choices.cost.shape)
    for year in choices.so_far.open_years if most else ():
        before = np.count_nonzero(
            np.any([choices.summed(e.m2) for e in choices.so_far.ledger if e.year == year], 0)
        )
        then = np.equal(choices.years, year)
        yield Limit(("max_sites_per_year",), "most sites", year, "sites", most or 0, each, then, int(before))


def shares_by_field(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    for i, shares in enumerate(experiment.study.siting.shares):
        for key, named in (("at_least", shares.at_least), ("at_most", shares.at_most)):
            for value, share in named.items():
                place = ("shares", i, key, value)
                with experiment.findings.collecting():
                    bars = experiment.landscape.zones.by_field(shares.field, [value], ("siting", *place))
                    for year in choices.so_far.open_years if shares.each_year else [None]:
                        yield _share(experiment, choices, place, bars, share, year)


def region_shares(experiment: Experiment, choices: Choices) -> Iterator[Limit]:
    study, regions = experiment.study, experiment.landscape.regions
    known = list(dict.fromkeys(regions.ids + regions.names))
    for label, share in study.siting.region_shares.items():
        place = ("region_shares", label)
        with experiment.findings.collecting():
            if (at := join([label], known, "region_shares", experiment.findings)[0]) < 0:
                raise study.refusal(
                    ("siting", *place), f"There is no region '{label}'.", suggestion(label, known)
                )
            region = at if at < len(regions.ids) else regions.names.index(known[at])
            yield _share(experiment, choices, place, regions.of_bar == region, share, None)


def _share(
    experiment: Experiment, choices: Choices, place: Place, bars: Mask, share: float, year: int | None
) -> Share:
    """Of the dollars, or of the area where the options cost nothing."""
    area, done, is_least = experiment.landscape.bars.area, choices.so_far, "at_most" not in place[:3]
    inside, of_dollars = choices.summed(bars * area) > choices.summed(area) / 2, bool(choices.cost.any())
    spent = sum((done.spent[y] for y in done.years if year in (None, y)), np.zeros(len(bars)))
    if is_least and share and not (inside & choices.eligible).any() and not spent @ bars:
        why = counted_reasons([choices.reasons[i] for i in np.flatnonzero(inside)]) or "it has no candidate"
        cause = f"{place[-1]} must get at least {100 * share:.4g}%, but no site there can be chosen: {why}."
        raise experiment.study.refusal(
            ("siting", *place), cause, f"Allow a site there, or relax `{place[0]}`."
        )
    return Share(
        place,
        f"{'least' if is_least else 'greatest'} share for {place[-1]}",
        year,
        SHARE,
        share,
        choices.cost if of_dollars else choices.planted_m2,
        np.array([year in (None, each) for each in choices.years]),
        float(spent.sum()),
        inside=inside,
        is_least=is_least,
        of_dollars=of_dollars,
        before_inside=float(spent @ bars),
    )


Kind = Callable[[Experiment, Choices], Iterator[Limit]]
_OF_PLANTINGS: tuple[Kind, ...] = (yearly_budgets, whole_budget, supplies)
LIMITS: tuple[Kind, ...] = (*_OF_PLANTINGS, most_sites, shares_by_field, region_shares)


def limits_of(experiment: Experiment, choices: Choices) -> tuple[Limit, ...]:
    """Raises InputError."""
    found = list[Limit]()
    for kind in LIMITS:
        with experiment.findings.collecting():
            found += (
                () if experiment.study.siting.closes and kind in _OF_PLANTINGS else kind(experiment, choices)
            )
    experiment.findings.raise_problems()
    return tuple(found)


def money_left(limits: tuple[Limit, ...]) -> float | None:
    """The most that a plan could spend; None if money is no limit."""
    money = [limit for limit in limits if limit.unit == DOLLARS]
    if not (yearly := [limit.room for limit in money if limit.year is not None]):
        return None
    return min([yearly[-1] if money[0].carried else sum(yearly), *(m.room for m in money if m.year is None)])
