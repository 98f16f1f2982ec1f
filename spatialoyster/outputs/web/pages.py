"""Self-contained HTML: templates that escape users' text, and a folium map with nothing fetched."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from branca.element import Element
from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.colors import to_rgba_array
from rasterio.transform import from_bounds
from rasterio.warp import reproject, transform_bounds
from xstatic.pkg import leaflet

from spatialoyster.outputs import pictures, wording
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER, amount_scale
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.results.geometry import polygons, results_crs
from spatialoyster.results.overlays import Field, Overlay, overlays_in
from spatialoyster.results.variables import LITRES_PER_M2
from spatialoyster.study.units import M2_PER_ACRE, M_PER_MILE

_TEMPLATES = Environment(
    loader=PackageLoader("spatialoyster.outputs.web", "assets"), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters["number"] = wording.number


def asset(name: str) -> str:
    return (files("spatialoyster.outputs.web") / "assets" / name).read_text(encoding="utf-8")


def render(template: str, results: xr.Dataset, **values: object) -> str:
    shared = {
        "title": results.attrs["title"],
        "credits": results.attrs["credits"],
        "source": results.attrs["source"],
    }
    return _TEMPLATES.get_template(template).render(
        notice=wording.illustrative(results), caution=wording.CAUTION, **shared, **values
    )


class _Verbatim(Element):  # type: ignore[misc]
    """folium would read an ordinary element's text as a template, and so run `{{ }}` in a bar's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


def write_map_page(results: xr.Dataset, panel: str, script: str, data: dict[str, Any], path: Path) -> None:
    """A map of the study's bars and water. `script` names the asset that defines `start(base, data)`."""
    chart = folium.Map(
        tiles=None, control_scale=True, prefer_canvas=True, zoom_control="topright", zoom_snap=0.25
    )
    chart.default_js, chart.default_css = [], []
    page, library = chart.get_root(), Path(leaflet.BASE_DIR)
    page.title = wording.slug(results.attrs["title"])
    page.header.add_child(
        _Verbatim(f"<style>{(library / 'leaflet.css').read_text('utf-8')}{asset('map.css')}</style>")
    )
    page.header.add_child(_Verbatim('<link rel="icon" href="data:,">'))
    page.header.add_child(
        _Verbatim(
            f"<script>{(library / 'leaflet.js').read_text('utf-8').split('//# sourceMappingURL')[0]}</script>"
        )
    )
    payload = json.dumps(_place(results) | data, separators=(",", ":"), allow_nan=False).replace(
        "<", "\\u003c"
    )
    page.html.add_child(_Verbatim(f'{panel}<script type="application/json" id="data">{payload}</script>'))
    launch = f'addEventListener("DOMContentLoaded", () => launch({chart.get_name()}, start));'
    page.script.add_child(_Verbatim("\n".join([asset("base_map.js"), asset(script), launch])))
    path.write_text(page.render(), encoding="utf-8")


def _rings(shapes: gpd.GeoSeries) -> list[list[list[int]]]:
    """Each shape's rings, as steps in millionths of a degree."""
    parts, owner = shapely.get_parts(shapes.to_crs(4326).to_numpy(), return_index=True)
    rings, part = shapely.get_rings(parts, return_index=True)
    found: list[list[list[int]]] = [[] for _ in shapes]
    for ring, shape in zip(rings, owner[part], strict=True):
        points = np.rint(shapely.get_coordinates(ring)[:-1, ::-1] * 1e6).astype(int)
        found[shape].append(np.diff(points, axis=0, prepend=0).ravel().tolist())
    return found


def _place(results: xr.Dataset) -> dict[str, Any]:
    bars, context, number = polygons(results), bar_tables.context_frames(results), wording.number
    regions = dict(zip(results["region"].values, results["region_name"].values, strict=True))
    table = bar_tables.bars_frame(results)
    facts = {
        "Bar id": table["bar"],
        "Region": table["bar_region"].map(regions),
        "Polygon area": [f"{number(a / 1e4)} ha ({number(a / M2_PER_ACRE)} acres)" for a in table["area"]],
        "Productive area": [
            f"{number(a / 1e4)} ha ({number(a / M2_PER_ACRE)} acres)" for a in table["productive_area"]
        ],
        "From port, by water": [
            f"{number(d / 1e3)} km ({number(d / M_PER_MILE)} miles)" if d >= 0 else "no way"
            for d in table["port_distance"]
        ],
        "Surveyed": [f"{share:.0%}" for share in table["survey_coverage"]],
    }
    place: dict[str, Any] = {
        "title": results.attrs["title"],
        "colours": {"water": WATER, "land": LAND, "shore": SHORE},
        "bars": _rings(bars.simplify(1.0)),
        "centres": shapely.get_coordinates(bars.representative_point().to_crs(4326))[:, ::-1]
        .round(6)
        .tolist(),
        "widths": np.sqrt(bars.area).round().tolist(),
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
    palette = np.rint(255 * to_rgba_array(scale.colours)).astype(np.uint8)
    pixels = palette[scale.classify(np.nan_to_num(warped))]
    pixels[..., 3] = np.where(warped > 0, 255, np.where(warped == 0, 115, 0))
    west, south, east, north = transform_bounds("EPSG:3857", "EPSG:4326", *web_bounds)
    return {
        "url": pictures.data_url(pictures.encode(pixels)),
        "bounds": [[south, west], [north, east]],
        "scale": vars(scale),
    }
