"""What a site's sheet says, as fields of two layers. Quantities are in both US and metric units."""

import math
from functools import partial
from typing import Any

import geopandas as gpd
import numpy as np
import shapely

from spatialoyster.outputs.gis.printed_maps import graticule_degrees, one_line
from spatialoyster.outputs.gis.siting.corners import Corners, corners_of, degrees_and_minutes
from spatialoyster.outputs.tables.schedule import KM_PER_NAUTICAL_MILE, has_docks
from spatialoyster.outputs.wording import number
from spatialoyster.results.siting import Siting
from spatialoyster.study.units import M2_PER_ACRE, M_PER_FOOT, MM_PER_INCH, TONNES_PER_TON

# The fields that a sheet and a plotter show, with their headings.
FACTS = {
    "material": "Material",
    "quantity": "Quantity",
    "spread": "Spread",
    "area": "Area",
    "depth": "Depth",
    "centre": "Centre",
    "haul": "Haul",
}
# A site whose productive area is less than this share of its polygon is not to be covered whole.
_WHOLE = 0.99
_ordered = partial(number, form="whole")


def sheet_layers(siting: Siting) -> tuple[gpd.GeoDataFrame, gpd.GeoDataFrame]:
    """The sites, numbered in the plan's order, and their corners."""
    plan, study = siting.plan, siting.study
    found = [corners_of(shape) for shape in plan.geometry]
    numbers = np.repeat(np.arange(len(plan)) + 1, [len(site.names) for site in found])
    corners = gpd.GeoDataFrame(
        {"site": numbers, "corner": [name for site in found for name in site.names]},
        geometry=shapely.points(np.concatenate([site.places for site in found])),
        crs=plan.crs,
    )
    corners["outward"] = np.concatenate([site.outward for site in found])
    corners[["longitude", "latitude"]] = corners.to_crs(4326).get_coordinates()
    centres = plan.representative_point().to_crs(4326)
    rows, loads = [], siting.deliveries.groupby("site")
    for site, own, centre, (count, listed) in zip(
        plan.to_dict("records"), found, centres, corners.groupby("site"), strict=True
    ):
        latitudes = [degrees_and_minutes(value, "NS") for value in (centre.y, *listed["latitude"])]
        longitudes = [degrees_and_minutes(value, "EW") for value in (centre.x, *listed["longitude"])]
        rows.append(
            {"site": count, "bar": site["bar"], "name": site["name"]}
            | {"title": f"Site {count} of {len(plan)}: {one_line(site['name'], 36)}"}
            | _work(site, loads.get_group(count).to_dict("records"), study.study.units == "metric")
            | {"remark": _remark(site), "year": site["year"]}
            | {
                "depth": _depth(site["depth_m"], site["least_depth_m"]),
                "haul": _haul(site["haul_km"], "water_x" in siting._place)
                if has_docks(study)
                else "Not known",
                "centre": f"{latitudes[0]}   {longitudes[0]}",
                "corners": "\n".join(own.names),
                "latitudes": "\n".join(latitudes[1:]),
                "longitudes": "\n".join(longitudes[1:]),
                "boundary": _boundary(own),
            }
        )
    sheets = gpd.GeoDataFrame(rows, geometry=plan.geometry.to_numpy(), crs=plan.crs)
    return sheets.assign(graticule=graticule_degrees(plan.geometry)), corners


def _area(m2: float) -> str:
    return f"{number(m2 / M2_PER_ACRE)} acres ({number(m2 / 1e4)} ha)"


def _remark(site: dict[str, Any]) -> str:
    until = site["closed_until"]
    remarks = {
        "Provisional: plan it again after the next survey.": site["status"] != "firm",
        f"Then closed to harvest {'through the season of ' * until.isdigit()}{until}.": until
        and site["material"] != "closure",
    }
    return " ".join(text for text, holds in remarks.items() if holds)


def _work(site: dict[str, Any], loads: list[dict[str, Any]], metric: bool) -> dict[str, str]:
    m2, whole, year, first = site["area_ha"] * 1e4, site["geometry"].area, int(site["year"]), loads[0]
    if site["material"] == "closure":
        nothing = dict.fromkeys(("material", "quantity", "spread"), "None")
        return nothing | {"task": f"Close to harvest from {year}.", "area": _area(whole)}
    yards, mm = first["volume_cubic_yards"], first["volume_m3"] / m2 * 1000
    quantity = f"{_ordered(yards)} cubic yards ({_ordered(first['volume_m3'])} m³), or "
    if first["spat"] or first["material"] == "shell":
        quantity += f"{_ordered(first['volume_bushels'])} Maryland bushels"
    else:
        tons = first["weight_tons"]
        quantity += f"{_ordered(tons * TONNES_PER_TON)} tonnes" if metric else f"{_ordered(tons)} tons"
    spread = f"{_ordered(yards / (m2 / M2_PER_ACRE))} cubic yards an acre"
    if first["material"] != "reef balls":
        spread += f", a layer of {mm / MM_PER_INCH:.1f} inches ({_ordered(mm)} mm)"
    volume = f"{_ordered(first['volume_m3'])} m³" if metric else f"{_ordered(yards)} cubic yards"
    task = f"Plant {volume} of {first['material']} in {year}."
    if site["spat"]:
        spat = f"{number(site['spat'], form='spelt')} spat"
        field, unit = ("volume_m3", "m³") if metric else ("volume_bushels", "bushels")
        on_shell = f"{spat} on {_ordered(loads[-1][field])} {unit} of shell"
        if first["spat"]:
            quantity, task = f"{spat} on {quantity}", f"Plant {on_shell} in {year}."
        else:
            quantity, task = (
                f"{quantity}; then {on_shell}",
                task.replace(f" in {year}.", f" and {spat} in {year}."),
            )
    area = f"{_area(m2)}: the whole site"
    if m2 < _WHOLE * whole:
        area = (
            f"{_area(m2)} of oyster bottom, inside a boundary of {_area(whole)}. "
            "The plan does not say where that bottom lies: find it first."
        )
    return {
        "task": task,
        "material": site["material"].capitalize(),
        "quantity": quantity,
        "spread": spread,
        "area": area,
    }


def _haul(km: float, has_shore: bool) -> str:
    if not km > 0:
        return "None"
    way = "by water" if has_shore else "in a straight line"
    return f"{km / KM_PER_NAUTICAL_MILE:.1f} nautical miles ({km:.1f} km) {way} from the nearest dock"


def _depth(mean: float, least: float) -> str:
    if math.isnan(mean):
        return "Not known. Sound the site before loading."
    # The least depth is rounded down, which is the safe side for a hull.
    feet, metres = (math.floor(round(10 * value, 3)) / 10 for value in (least / M_PER_FOOT, least))
    return (
        f"Mean {mean / M_PER_FOOT:.1f} ft ({mean:.1f} m), least {feet:.1f} ft ({metres:.1f} m), before planting. "
        "From the study's depth grid, on its datum and where it has data."
    )


def _boundary(corners: Corners) -> str:
    notes = ["Corners run clockwise."]
    if corners.error_m >= 0.5:
        notes.append(
            f"Straight lines between them stray up to {math.ceil(corners.error_m / M_PER_FOOT):,} ft "
            f"({math.ceil(corners.error_m):,} m) from the boundary."
        )
    if corners.parts > 1:
        listed = (
            ""
            if corners.parts == corners.parts_listed
            else f"; the largest {corners.parts_listed} are listed"
        )
        notes.append(f"The site has {corners.parts} parts{listed}.")
    if corners.holes:
        notes.append(
            f"The map shows {corners.holes} gap{'s' * (corners.holes > 1)} inside it to leave alone."
        )
    return " ".join([*notes, "sites.gpx and sites.kml hold the full boundary."])
