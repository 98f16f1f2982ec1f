"""Planting shell, other substrate and hatchery spat."""

from dataclasses import dataclass, replace
from typing import Annotated, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from spatialoyster.core.arrays import Mask
from spatialoyster.landscape.build import Landscape
from spatialoyster.management.controls import Controls, Cultching, Layer
from spatialoyster.management.delivery import haul_cost, landing_bars, mobilise
from spatialoyster.management.patches import Extent, footprint_area
from spatialoyster.management.policy import Action, Policy
from spatialoyster.management.rules.budget import afforded
from spatialoyster.management.rules.groups import Groups
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.study.actions import Event, Share
from spatialoyster.study.declarations import Label, Place, key
from spatialoyster.study.doses import MOST_HEIGHT_M, MOST_SPAT_PER_M2, CultchDose, Dosed
from spatialoyster.study.materials import material_key
from spatialoyster.study.outlines import Outline, outline_layer
from spatialoyster.study.selectors import Selector, Years
from spatialoyster.study.sources import PolygonsLayer, as_source


@dataclass(frozen=True)
class Spread:
    """A planting on each m2 that it covers."""

    extent: Extent
    litres: float
    spat: float
    dollars: float
    material: Cultching


class Planting(Action, Event, Dosed):
    """Keys of every planting."""

    season = "summer"

    years: Years = key(..., "The years of planting: a list, or `{ from, to, every }`")
    cost_per_year: float | None = key(
        None,
        "Dollars in each of its years besides the material, in place of haul and mobilisation",
        ge=0,
        le=1e12,
    )
    footprint: Annotated[PolygonsLayer | None, BeforeValidator(as_source)] = key(
        None, "In place of `bars`: the polygons that are planted, on or off the bars"
    )
    outline: Outline | None = key(
        None, "In place of that: one polygon's corners, each as [longitude, latitude]"
    )
    cover: float = key(1.0, "Share of each bar's productive area that is planted", gt=0, le=1)
    area_ha: float | None = key(
        None, "In place of `cover`: the area planted each year, over all its bars", gt=0
    )
    patch: Literal["same", "new"] = key(
        "same", "On part of a bar: whether it goes on what was planted before, or each year on new bottom"
    )
    bottom: Literal["firm", "soft"] | None = key(
        None, "What it is laid on. Thin layers on soft bottom are buried. Default: judged from the habitat"
    )
    budget_per_year: float | None = key(
        None,
        "With `when` or `until`: the most dollars in a year. The bars in most need come first",
        ge=0,
        le=1e12,
    )

    @model_validator(mode="after")
    def _one_extent_and_amount(self) -> Self:
        if self.budget_per_year is not None and not self.is_rule:
            raise ValueError("A budget needs a condition, to say which bars come first. Give `when`.")
        if self.area_ha is not None and self.cover != 1:
            raise ValueError("`cover` and an area are both given. Keep one of them.")
        picks = self.bars.as_written() != Selector().as_written()
        if self.footprint and self.outline:
            raise ValueError("`footprint` and `outline` are both given. Keep one of them.")
        if self.footprint_layer() and (picks or self.area_ha or self.cover != 1 or self.patch != "same"):
            raise ValueError(
                "A `footprint` says where it lies. Remove `bars`, `cover`, `patch` and any area."
            )
        if len(given := self.amounts()) != 1:
            offered = given or [name for name in self.keeps_spelling if name in type(self).model_fields]
            keys = ", ".join(f"`{name}`" for name in offered)
            raise ValueError(f"The amount is missing or given twice. Give one of {keys}.")
        return self

    @property
    def material_name(self) -> str:
        return "shell"

    def footprint_layer(self) -> PolygonsLayer | None:
        return outline_layer(self.outline) if self.outline else self.footprint

    def picked(self, landscape: Landscape, place: Place) -> Mask:
        study, layer = landscape.bars.input.study, self.footprint_layer()
        if layer and layer.identity not in landscape.footprints:
            cause = "This footprint was not in the study when its layers were read."
            raise study.refusal(
                (*place, "footprint"), cause, "Name it in a scenario of the study, and start again."
            )
        if layer:
            return footprint_area(landscape, landscape.footprints[layer.identity]) > 0
        # The bare bottom under a footprint, which may be another scenario's, is planted only by name.
        named = landscape.zones.by_id(self.bars.ids, (*place, "bars", "ids")) if self.bars.ids else False
        bars = super().picked(landscape, place) & (~landscape.bars.is_footprint | named)
        if not bars.any():
            cause = "It picks only the bare bottom of a footprint."
            raise study.refusal((*place, "bars"), cause, "Give that `footprint` in place of `bars`.")
        return bars

    def extent(self, policy: Policy) -> Extent:
        spread: Spread = policy.layout
        return spread.extent

    def where(self, policy: Policy, controls: Controls, known: Knowledge | None) -> Mask | None:
        where = super().where(policy, controls, known)
        if where is None or self.budget_per_year is None:
            return where
        assert known and policy.trigger
        sites, trial = self.sites(policy), replace(controls.copy(), cost=0 * controls.cost[:1])
        policy.carry_out(trial, where)
        need = policy.trigger.need(known, controls.year, sites)
        by_id = np.argsort(sites.least(policy.landscape.bars.rank[None] * 1.0)[0], kind="stable")
        chosen: Mask = sites.spread(afforded(sites.sums(trial.cost), need, by_id, self.budget_per_year))
        return where & chosen

    def sites(self, policy: Policy) -> Groups:
        """What a budget plants whole or not at all."""
        if layer := self.footprint_layer():
            return Groups.of(f"({layer.identity})", policy.bars * 1)
        return Groups.of("(site)", policy.landscape.site_of_bar)

    def _where(self, policy: Policy) -> tuple[Extent, float]:
        """And the m2 that are planted each year."""
        landscape = policy.landscape
        if layer := self.footprint_layer():
            footprint = landscape.footprints[layer.identity]
            return Extent(policy.bars, footprint=footprint), float(footprint_area(landscape, footprint).sum())
        available = landscape.plantable_area @ policy.bars
        planted = available * self.cover if self.area_ha is None else self.area_ha * 1e4
        if planted > available * (1 + 1e-6):
            cause = f"It plants {planted / 1e4:,.2f} ha, but its bars have {available / 1e4:,.2f} ha of productive area."
            raise policy.refusal(cause, "Plant less, or select more bars.")
        cover = self.cover if self.area_ha is None else float(min(planted / available, 1))
        return Extent(policy.bars, cover, beside=self.patch == "new"), float(planted)

    def _cultching(self, policy: Policy, loss: float | None = None) -> Cultching:
        study, fate, survey = policy.study, policy.study.planting_fate(), policy.landscape.survey
        material, exposed = study.material(self.material_name), study.parameters.substrate_habitat_share
        if material.name == "shell":
            exposed = fate.exposed_share if fate else 0.0
        learnt = survey.past.worth if survey and not study.states_worth(material.name) else {}
        worth = learnt.get(material.name, material.worth)
        return Cultching(exposed, material.loss_per_year if loss is None else loss, worth)

    def apply(self, controls: Controls, where: Mask, policy: Policy) -> None:
        spread: Spread = policy.layout
        study, landscape, patches = policy.study, policy.landscape, controls.patches
        on = patches.under(spread.extent, controls.year) & where.any(axis=1, keepdims=True)
        # Where footprints overlap, a patch may lie in another's row.
        on &= (where | ~policy.bars)[:, patches.bar]
        area = patches.summed(on * patches.area)
        costs = {"material": area * spread.dollars}
        if self.cost_per_year is None and study.study.costs == "delivered" and spread.litres:
            costs["haul"] = haul_cost(study, landscape, area * spread.litres / 1000)
            called_at = area if spread.extent.footprint is None else where * landing_bars(spread.extent) * 1.0
            costs["mobilisation"] = mobilise(study, landscape, controls, called_at)
        amounts = {"planted_shell": spread.litres, "planted_spat": spread.spat}
        if self.material_name != "shell":
            amounts = {"planted_substrate": spread.litres * spread.material.exposed}
        soft = None if self.bottom is None else self.bottom == "soft"
        controls.lay(Layer(policy.place, on, spread.material, spread.litres, soft, amounts, costs))


def _within(policy: Policy, dose: float, most: float, unit: str) -> float:
    if dose > most:
        raise policy.refusal(f"It comes to {dose:,.0f} {unit} per m2.", "Plant less, or select more bars.")
    return dose


class CultchPlanting(CultchDose, Planting):
    """Keys of shell and other substrate."""

    total_m3: float | None = key(None, "In place of a dose: the volume spread each year", ge=0, le=1e8)
    total_tonnes: float | None = key(None, "In place of a dose: the weight spread each year", ge=0, le=1e8)
    cost_per_m3: float | None = key(None, "Dollars. Default: the price of the material", ge=0, le=1e6)
    cost_per_tonne: float | None = key(None, "In place of that: dollars by weight", ge=0, le=1e6)

    @model_validator(mode="after")
    def _one_price(self) -> Self:
        if self.cost_per_m3 is not None and self.cost_per_tonne is not None:
            raise ValueError("The price is given both by volume and by weight. Keep one of them.")
        return self

    def lay_out(self, policy: Policy) -> Spread:
        (extent, m2), material = self._where(policy), policy.study.material(self.material_name)
        m3 = (self.total_m3 or 0) + (self.total_tonnes or 0) / material.tonnes_per_m3
        litres = _within(
            policy, self.litres(material.tonnes_per_m3) + 1000 * m3 / m2, 1000 * MOST_HEIGHT_M, "litres"
        )
        price = material.cost_per_m3 if self.cost_per_m3 is None else self.cost_per_m3
        price = price if self.cost_per_tonne is None else self.cost_per_tonne * material.tonnes_per_m3
        cultching = self._cultching(policy, getattr(self, "loss_per_year", None))
        return Spread(extent, litres, 0.0, litres / 1000 * price, cultching)


class Shell(CultchPlanting):
    """Plant shell. It catches more spat while it is fresh, and is lost over the years."""

    sets = "planted_shell"

    type: Literal["shell"]


class Substrate(CultchPlanting):
    """Place rock, concrete or reef balls. `substrate_habitat_share` of their volume counts as habitat."""

    sets = "planted_substrate"

    type: Literal["substrate"]
    material: Label = key(
        "stone", "One of the [materials](materials.md), which gives its weight, price, loss and worth"
    )
    loss_per_year: Share | None = key(None, "Share lost each year. Default: that of the material")

    @property
    def material_name(self) -> str:
        return material_key(self.material)


class SpatOnShell(Planting):
    """Plant hatchery spat, with the shell they are set on."""

    sets = "planted_spat"

    type: Literal["spat_on_shell"]
    spat_per_m2: float | None = key(None, "Spat as they leave the hatchery", ge=0, le=MOST_SPAT_PER_M2)
    total_spat: float | None = key(None, "In place of a density: the spat spread each year", ge=0, le=1e12)
    cost_per_million: float | None = key(
        None, "Dollars, with their shell. Default: the study's", ge=0, le=1e7
    )

    def lay_out(self, policy: Policy) -> Spread:
        p, (extent, m2) = policy.study.parameters, self._where(policy)
        spat = _within(
            policy, (self.spat_per_m2 or 0) + (self.total_spat or 0) / m2, MOST_SPAT_PER_M2, "spat"
        )
        price = p.spat_cost_per_million if self.cost_per_million is None else self.cost_per_million
        return Spread(
            extent, spat / p.hatchery_spat_per_litre, spat, spat / 1e6 * price, self._cultching(policy)
        )
