"""The schedule for a contractor: what to bring where in each year, in the units that the study was written in."""

from pathlib import Path

import pandas as pd

from spatialoyster.outputs.limit_wording import limit_rows
from spatialoyster.outputs.tables.spreadsheets import write_xlsx
from spatialoyster.outputs.wording import illustrative
from spatialoyster.results.siting import Siting
from spatialoyster.study.ledger import SPAT
from spatialoyster.study.materials import material_key
from spatialoyster.study.schema import Study
from spatialoyster.study.treatments import supply_of
from spatialoyster.study.units import M2_PER_ACRE, TONNES_PER_TON

KM_PER_NAUTICAL_MILE = 1.852
NOT_FOR_NAVIGATION = "Not for navigation. Check permits, charts and the bottom before work begins."
# Each unit's column of the deliveries, and the factor from it.
_UNITS = {
    "bushels": ("volume_bushels", 1.0),
    "cubic yards": ("volume_cubic_yards", 1.0),
    "tons": ("weight_tons", 1.0),
    "tonnes": ("weight_tons", TONNES_PER_TON),
    "m3": ("volume_m3", 1.0),
}
_COSTS = {
    "material_cost": "Material, $",
    "haul_cost": "Haul, $",
    "mobilisation_cost": "Mobilisation, $",
    "cost": "In all, $",
}
_SUMMED = ["area_acres", "volume_m3", "volume_bushels", "volume_cubic_yards", "spat", "weight_tons", *_COSTS]


def order_quantities(siting: Siting) -> pd.DataFrame:
    """The quantities to order, by year and material."""
    groups = siting.deliveries.groupby(["year", "material"])
    return groups[_SUMMED].sum().assign(sites=groups.size()).reset_index().astype({"year": int})


def order_unit(study: Study, material: str) -> str:
    """That of its supply or its dose, if either has one that material is sold by. Spat come on shell."""
    material = "shell" if material == SPAT else material
    typed = [
        supply.unit for supply in map(supply_of, study.siting.supply_per_year) if supply.material == material
    ]
    for treatment in study.siting.treatments:
        named = "shell" if treatment.type == "shell" else material_key(treatment.material or "stone")
        if treatment.base and named == material:
            typed.append(treatment.as_typed(treatment.base)[0].partition("_per_")[0].replace("_", " "))
    usual = (("bushels", "tons"), ("m3", "tonnes"))[study.study.units == "metric"][material != "shell"]
    return next((unit for unit in typed if unit in _UNITS), usual)


def has_docks(study: Study) -> bool:
    """With none, the haul that was costed is an assumed one."""
    return bool(study.siting.docks or study.layers.ports)


def area_heading(study: Study) -> str:
    return "Hectares" if study.study.units == "metric" else "Acres"


def _ordered(study: Study, table: pd.DataFrame) -> pd.DataFrame:
    """The columns of deliveries, or of their sums, as they are shown."""
    units = [order_unit(study, material) for material in table["material"]]
    quantities = [table[_UNITS[unit][0]].iloc[i] * _UNITS[unit][1] for i, unit in enumerate(units)]
    area = table["area_acres"] * (M2_PER_ACRE / 1e4 if study.study.units == "metric" else 1)
    shown = {
        "Material": table["material"],
        area_heading(study): area.round(2),
        "Quantity": pd.Series(quantities, table.index).round(1),
        "Unit": [
            unit + " of shell" * (material == SPAT)
            for unit, material in zip(units, table["material"], strict=True)
        ],
        "Spat": table["spat"].round().where(table["spat"] > 0),
    }
    return pd.DataFrame(shown | {title: table[name].round(2) for name, title in _COSTS.items()})


def summary_by_year(siting: Siting) -> pd.DataFrame:
    order, status = order_quantities(siting), siting.plan.groupby("year")["status"].first()
    first = pd.DataFrame(
        {"Year": order["year"], "Status": order["year"].map(status), "Sites": order["sites"]}
    )
    return first.join(_ordered(siting.study, order))


def schedule(siting: Siting) -> pd.DataFrame:
    """A row for each material at each site. Sites are numbered as in the atlas."""
    study, deliveries = siting.study, siting.deliveries
    sites = siting.plan.iloc[deliveries["site"] - 1].reset_index(drop=True)
    places, metric = sites.representative_point().to_crs(4326), study.study.units == "metric"
    first = {
        "Year": deliveries["year"],
        "Site": deliveries["site"],
        "Id": sites["bar"],
        "Name": sites["name"],
    }
    last = {
        "Haul, km" if metric else "Haul, nautical miles": (
            sites["haul_km"] / (1 if metric else KM_PER_NAUTICAL_MILE)
        ).round(1),
        "Barge": sites["barge"],
        "Last season closed": sites["closed_until"],
        "Status": sites["status"],
        "Treatment": sites["treatment"],
        "Region": sites["region"],
        "Latitude": places.y.round(6),
        "Longitude": places.x.round(6),
    }
    return pd.concat([pd.DataFrame(first), _ordered(study, deliveries), pd.DataFrame(last)], axis=1)


def write_schedule(siting: Siting, path: Path) -> None:
    study, rows = siting.study, schedule(siting)
    notes = [
        study.study.name,
        illustrative(siting._place),
        "The first year's sites are firm. Later years' are provisional: plan them again after each survey.",
        "Sites with one number under Barge share a mobilisation. Positions are of a point on the site, in WGS 84.",
        "Bushels are Maryland's, of 45.9 litres, and tons are of 2,000 pounds. Costs are estimates, at the study's prices.",
        "" if has_docks(study) else "The study has no dock, so the haul is assumed.",
        NOT_FOR_NAVIGATION,
    ]
    sheets = {"Summary": _with_total(summary_by_year(siting))}
    sheets |= {str(year): _with_total(own.drop(columns="Year")) for year, own in rows.groupby("Year")}
    headings, *limits = limit_rows(siting)
    write_xlsx(
        sheets
        | {
            "Limits": pd.DataFrame(limits, columns=headings),
            "Notes": pd.DataFrame({"Notes": [*filter(None, notes)]}),
        },
        path,
    )


def _with_total(table: pd.DataFrame) -> pd.DataFrame:
    total = {table.columns[0]: "Total"} | table[list(_COSTS.values())].sum().round(2).to_dict()
    return pd.DataFrame([*table.to_dict("records"), total])
