"""Scores and plans as tables and layers."""

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialoyster.analysis.planted import Load
from spatialoyster.analysis.siting.candidates import NOTHING, Choices
from spatialoyster.analysis.siting.objective import ADULTS, HARVEST
from spatialoyster.analysis.siting.options import CLOSURE
from spatialoyster.analysis.siting.schedules import singles
from spatialoyster.analysis.siting.search import Scores
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.results.comparison import confidence_margin
from spatialoyster.study.units import LITRES_PER_BUSHEL, LITRES_PER_CUBIC_YARD, M2_PER_ACRE, TONNES_PER_TON


def gain_columns(parts: Floats, by_future: Floats, weights: Floats) -> dict[str, Floats]:
    """From gains by part and term, and by term and replicate."""
    (on_site, spillover), gains = np.tensordot(weights, parts, (0, 1)), np.tensordot(weights, by_future, 1)
    return {
        "gain": on_site + spillover,
        "gain_se": gains.std(axis=0, ddof=1) / np.sqrt(len(gains)) if len(gains) > 1 else np.nan * gains[0],
        "on_site": on_site,
        "spillover": spillover,
        "adults_gain": parts[:, ADULTS].sum(axis=0),
        "harvest_gain": parts[:, HARVEST].sum(axis=0),
    }


def _quantities(m3: Floats, spat: Floats, tonnes: Floats) -> dict[str, Floats]:
    return {
        "volume_m3": m3,
        "volume_bushels": m3 * 1000 / LITRES_PER_BUSHEL,
        "volume_cubic_yards": m3 * 1000 / LITRES_PER_CUBIC_YARD,
        "spat": spat,
        "weight_tons": tonnes / TONNES_PER_TON,
    }


def efficiency_of(choices: Choices) -> str:
    return "gain_per_dollar" if choices.options[0].loads else "gain_per_bushel"


def _plantings(
    choices: Choices, year: Ints, option: Ints, site: Ints, gains: dict[str, Floats], mobilisation: Floats
) -> pd.DataFrame:
    m3, spat, tonnes, dollars = (
        choices.total(name)[option, site] for name in ("m3", "spat", "tonnes", "dollars")
    )
    cost = choices.cost[option, site] + mobilisation
    # A closure that costs no harvest is counted as costing one bushel.
    price = cost.clip(min=0.01) if choices.options[0].loads else (-gains["harvest_gain"]).clip(min=1)
    return pd.DataFrame(
        {
            "treatment": np.array([each.label for each in choices.options])[option],
            "material": np.array([each.material for each in choices.options])[option],
            "year": np.array(choices.years)[year],
            **gains,
            "cost": cost,
            efficiency_of(choices): gains["gain"] / price,
            "material_cost": dollars,
            **_quantities(m3, spat, tonnes),
            "haul_cost": m3 * choices.haul_price[site],
            "mobilisation_cost": mobilisation,
        }
    )


def _site_facts(experiment: Experiment, choices: Choices, site: Ints, m2: Floats) -> gpd.GeoDataFrame:
    facts = {
        "bar": np.array(choices.ids)[site],
        "name": np.array(choices.names)[site],
        "region": np.array(experiment.landscape.regions.names)[choices.region[site]],
        "area_ha": m2 / 1e4,
        "area_acres": m2 / M2_PER_ACRE,
        "haul_km": np.where(np.isfinite(choices.haul_m), choices.haul_m / 1000, np.nan)[site],
        "depth_m": choices.depths.mean[site] if choices.depths else np.nan,
        "least_depth_m": choices.depths.least[site] if choices.depths else np.nan,
    }
    return gpd.GeoDataFrame(facts, geometry=choices.shapes[site], crs=experiment.landscape.bars.frame.crs)


def _geometry_last(layer: gpd.GeoDataFrame) -> gpd.GeoDataFrame:
    return layer[[*layer.columns.drop("geometry"), "geometry"]]


def option_tables(
    experiment: Experiment, choices: Choices, alone: Scores, weights: Floats
) -> tuple[pd.DataFrame, gpd.GeoDataFrame]:
    """Every single planting that is allowed; and each candidate with the one of them that is best for its price."""
    year, option = singles(choices)
    row, site = np.nonzero(alone.menu.usable[: len(year)])
    gains = gain_columns(alone.parts[..., row, site], alone.by_future[..., row, site], weights)
    options = _plantings(choices, year[row], option[row], site, gains, choices.mobilisation[year[row], site])
    best = options.loc[options[efficiency_of(choices)].groupby(site).idxmax()].set_axis(np.unique(site))
    everyone = np.arange(len(choices.ids))
    candidates = _site_facts(experiment, choices, everyone, choices.area).join(best.astype({"year": "Int32"}))
    candidates["rank"] = (
        candidates[efficiency_of(choices)].rank(ascending=False, method="first").astype("Int32")
    )
    candidates["excluded"] = [
        reason or "no treatment fits" * (i not in best.index) for i, reason in enumerate(choices.reasons)
    ]
    options.insert(0, "bar", np.array(choices.ids)[site])
    return options, _geometry_last(candidates)


def plan_layer(
    experiment: Experiment, choices: Choices, plan: Ints, gains: dict[str, Floats], frequency: Floats
) -> gpd.GeoDataFrame:
    """A row for each site and year: by year, and then the best for its price first. `gains` are in the plan's order."""
    year, site = np.nonzero(plan != NOTHING)
    option, years = plan[year, site], np.array(choices.years)[year]
    layer = _site_facts(experiment, choices, site, choices.planted_m2[option, site]).join(
        _plantings(choices, year, option, site, gains, choices.shared_mobilisation(plan)[year, site])
    )
    closed = [choices.options[i].closed_until(first) for i, first in zip(option, years, strict=True)]
    layer = layer.assign(
        frequency=frequency[site],
        share_of_gain=gains["gain"] / (gains["gain"].sum() or np.nan),
        status=np.where(years <= choices.so_far.open_years[0], "firm", "provisional"),
        barge=choices.barge[site] * len(choices.years) + year,
        closed_until=closed,
        treatment_as_written=layer["treatment"],
    ).sort_values(["year", efficiency_of(choices)], ascending=[True, False], kind="stable", ignore_index=True)
    return _geometry_last(layer.assign(barge=pd.factorize(layer["barge"])[0] + 1).astype({"year": "Int32"}))


def delivery_table(choices: Choices, plan: Ints, layer: gpd.GeoDataFrame) -> pd.DataFrame:
    """A row for each material of each row of the plan's layer, whose number is its `site`."""
    position, rows = {id: i for i, id in enumerate(choices.ids)}, []
    for number, planting in enumerate(layer.itertuples(), start=1):
        site = position[planting.bar]
        option = choices.options[plan[choices.years.index(planting.year), site]]
        for i, load in enumerate(option.loads or [Load(CLOSURE)]):
            m3, spat, tonnes, dollars = (
                np.array([load.m3, load.spat, load.tonnes, load.dollars]) * planting.area_ha * 1e4
            )
            costs = {"material_cost": dollars, "haul_cost": m3 * choices.haul_price[site]}
            costs["mobilisation_cost"] = planting.mobilisation_cost * (i == 0)
            rows.append(
                {"site": number, "bar": planting.bar, "year": planting.year, "material": load.material}
                | {"area_acres": planting.area_acres}
                | _quantities(m3, spat, tonnes)
                | costs
                | {"cost": sum(costs.values())}
            )
    return pd.DataFrame(rows)


def with_interval(differences: Floats, prefix: str) -> dict[str, float]:
    mean, margin = float(differences.mean()), float(confidence_margin(differences, 0))
    stem = "" if prefix == "gain" else f"{prefix}_"
    return {prefix: mean, f"{stem}ci_low": mean - margin, f"{stem}ci_high": mean + margin}
