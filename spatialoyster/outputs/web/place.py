"""The bars and their surroundings, as `base_map.js` draws them."""

from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from PIL import Image
from PIL.ImageColor import getrgb
from rasterio.transform import from_bounds
from rasterio.warp import reproject, transform_bounds

from spatialoyster.outputs import pictures, wording
from spatialoyster.outputs.colour_scales import LAND, NOTHING, SHORE, WATER, amount_scale
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.results.geometry import polygons, results_crs
from spatialoyster.results.overlays import Field, Overlay, overlays_in
from spatialoyster.results.variables import LITRES_PER_M2, MODEL_FACTS
from spatialoyster.study.units import M_PER_MILE

# These overlays stand on bars, where a dot would hide the bar's colour.
_RINGS = {"surveyed": "rings", "unsurveyed": "dashedRings"}
# More rings than this crowd the map, so they start switched off.
_MOST_RINGS = 60


def _rings(shapes: gpd.GeoSeries) -> list[list[list[int]]]:
    """Each shape's rings, as steps in millionths of a degree."""
    parts, owner = shapely.get_parts(shapes.to_crs(4326).to_numpy(), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    found: list[list[list[int]]] = [[] for _ in shapes]
    for ring, shape in zip(rings, owner[part], strict=True):
        points = np.rint(shapely.get_coordinates(ring)[:-1, ::-1] * 1e6).astype(int)
        found[shape].append(np.diff(points, axis=0, prepend=0).ravel().tolist())
    return found


def describe_place(results: xr.Dataset) -> dict[str, Any]:
    bars, context, number = polygons(results), bar_tables.context_frames(results), wording.number
    regions = dict(zip(results["region"].values, results["region_name"].values, strict=True))
    table, units = bar_tables.bars_frame(results), ShownUnits(results)
    mile, (acres, per_m2) = ("km", 1e3) if units.system == "metric" else ("miles", M_PER_MILE), units.of("m²")

    def area(m2: float) -> str:
        return f"{number(m2 * per_m2)} {acres}"

    facts = {
        "Bar id": table["bar"],
        "Region": table["bar_region"].map(regions),
        "Polygon area": list(map(area, table["area"])),
        "Productive area": [
            area(own) + ", scaled up to the study's total" * bool(own > 1.001 * whole)
            for own, whole in zip(table["productive_area"], table["area"], strict=True)
        ],
        "From port, by water": [
            f"{number(d / mile[1])} {mile[0]}" if d >= 0 else "no way" for d in table["port_distance"]
        ],
        "Habitat map covers": [f"{share:.0%}" for share in table["survey_coverage"]],
    }
    if "ports" not in context:
        del facts["From port, by water"]
    if not table["survey_coverage"].any():
        del facts["Habitat map covers"]
    if "survey_basis" in results:
        facts = {
            "The start rests on": results["survey_basis"].values.tolist(),
            "Samples at last survey": results["survey_samples"].values.astype(str).tolist(),
        } | facts
    for name, fact in MODEL_FACTS.items():
        if name in results:
            texts = _texts(Field(fact.title, results[name].values))
            facts[fact.title] = [
                f"{text} {fact.unit.label}" if fact.unit and text else text for text in texts
            ]
    place: dict[str, Any] = {
        "title": results.attrs["title"],
        "colours": {"water": WATER, "land": LAND, "shore": SHORE, "nothing": NOTHING},
        "bars": _rings(bars.simplify(1.0)),
        "centres": shapely.get_coordinates(bars.representative_point().to_crs(4326))[:, ::-1]
        .round(6)
        .tolist(),
        "widths": np.sqrt(bars.area).round().tolist(),
        "ids": table["bar"].tolist(),
        "names": table["bar_name"].tolist(),
        "facts": {name: list(values) for name, values in facts.items()},
    }
    if "water" in context:
        place["water"] = _rings(context["water"].geometry)[0]
    if "ports" in context:
        ports = context["ports"].to_crs(4326)
        place["ports"] = [
            [name, point.y, point.x] for name, point in zip(ports["name"], ports.geometry, strict=True)
        ]
    if "link_share" in results:
        place["links"] = list(
            zip(
                *(results[f"link_{n}"].values.tolist() for n in ("source", "destination", "share")),
                strict=True,
            )
        )
    if "sonar" in results:
        place["sonar"] = _sonar(results)
    place["overlays"] = [_overlay(results, overlay) for overlay in overlays_in(results)]
    return place


def _overlay(results: xr.Dataset, overlay: Overlay) -> dict[str, Any]:
    points = gpd.GeoSeries.from_xy(*overlay.places.T, crs=results_crs(results)).to_crs(4326)
    found = {name: getattr(overlay, name) for name in ("name", "title", "kind", "colour", "visible")}
    found["places"] = shapely.get_coordinates(points)[:, ::-1].round(6).tolist()
    if overlay.name in _RINGS:
        found |= {"kind": _RINGS[overlay.name], "visible": overlay.visible and len(points) <= _MOST_RINGS}
    if overlay.kind == "arrows":
        speed, bearing = (overlay.fields[name].values for name in ("speed", "bearing"))
        found["title"] += f" (full length: {overlay.full_speed:g} m/s or more)"
        lengths = (speed / overlay.full_speed).clip(max=1).round(2).tolist()
        return found | {"lengths": lengths, "bearings": bearing.round().tolist()}
    return found | {"facts": {field.label: _texts(field) for field in overlay.fields.values()}}


def _texts(field: Field) -> list[str]:
    if field.values.dtype.kind != "f":
        return [str(value) for value in field.values]
    return ["" if np.isnan(value) else wording.number(value) for value in field.values]


def _sonar(results: xr.Dataset) -> dict[str, Any]:
    """The survey's picture, in the web map's projection."""
    litres, crs = results["sonar"].values, results_crs(results).to_wkt()
    bounds, (height, width) = results["sonar"].attrs["west_south_east_north"], litres.shape
    web_bounds, warped = transform_bounds(crs, "EPSG:3857", *bounds), np.full_like(litres, np.nan)
    source = {"src_transform": from_bounds(*bounds, width, height), "src_crs": crs, "src_nodata": np.nan}
    reproject(
        litres,
        warped,
        dst_transform=from_bounds(*web_bounds, width, height),
        dst_crs="EPSG:3857",
        dst_nodata=np.nan,
        **source,
    )
    scale = amount_scale("Sonar habitat (L/m²)", litres, LITRES_PER_M2, "YlOrBr")
    palette = np.array([(*getrgb(colour), 255) for colour in scale.colours], np.uint8)
    pixels, surveyed = np.zeros((height, width, 4), np.uint8), warped >= 0
    pixels[surveyed] = palette[scale.classify(warped[surveyed])]
    pixels[warped == 0, 3] = 115
    west, south, east, north = transform_bounds("EPSG:3857", "EPSG:4326", *web_bounds)
    return {
        "url": pictures.data_url(pictures.png(Image.fromarray(pixels))),
        "bounds": [[south, west], [north, east]],
        "scale": vars(scale),
    }
