"""`explore`: one view of the results as a folium map."""

import json
from html import escape

import folium
import geopandas as gpd
import numpy as np
import xarray as xr
from jinja2 import Template

from spatialoyster.core.problems import refusal, suggestion
from spatialoyster.outputs import wording
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER, Scale, View, views_of
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.tables.bar_tables import bar_layer, context_frames
from spatialoyster.results.comparison import leading, measures_in


def explore(
    results: xr.Dataset,
    measure: str | None = None,
    scenario: str | None = None,
    year: int | None = None,
    view: View = "value",
    *,
    tiles: str | None = None,
    map: folium.Map | None = None,
) -> folium.Map:
    """A folium map of each bar's mean `measure` in one `scenario` and `year`, to show in a notebook or add layers to.

    The defaults are adult oysters or the study's first headline measure, the baseline, and the last year.
    `view` may also be "difference" from the baseline, or the "chance" of beating it. `tiles` names one of folium's
    base maps, in place of the study's own water. With `map`, the bars are added to that map as another layer.
    """
    known = {each.name: each for each in measures_in(results)}
    measure = measure or leading(results, "adult_density")[0].name
    if measure not in known:
        raise refusal(
            "options", "measure", f"These results have no measure {measure!r}.", suggestion(measure, known)
        )
    if view not in (views := views_of(known[measure], results)):
        raise refusal(
            "options", "view", f"{measure} has no view {view!r} here.", f"Use {' or '.join(views)}."
        )
    bars, names = bar_layer(results, scenario, year), results["scenario"].values
    scenario, year = scenario or str(names[0]), year or int(results["year"][-1])
    if view != "value" and scenario == names[0]:
        raise refusal("options", "scenario", "The baseline has no difference from itself.", "Name another.")
    shown, factor, scale = ShownUnits(results).mapped(results, known[measure], view)
    values, unit = bars[views[view]].to_numpy() * factor, "share" if view == "chance" else shown.unit.label
    layer = gpd.GeoDataFrame(
        {
            "bar": bars["bar"].map(_as_text),
            "name": bars["bar_name"].map(_as_text),
            "value": values.astype(float),
            "shown": [wording.with_unit(value, unit, view == "difference") for value in values],
            "colour": np.array(scale.colours)[scale.classify(values)],
        },
        geometry=bars.geometry,
    ).to_crs(4326)
    chart = _base_map(results, layer, tiles) if map is None else map
    folium.GeoJson(
        layer,
        name=_as_text(f"{scenario}, {year}: {scale.title}"),
        # An edge in the bar's own colour keeps a small one in sight.
        style_function=lambda bar: (
            dict.fromkeys(("color", "fillColor"), bar["properties"]["colour"])
            | {"weight": 3, "fillOpacity": 1}
        ),
    ).add_child(_Tooltip()).add_to(chart)
    if map is None:
        _add_ports(results, chart)
    notes = (
        f"Means of {results.sizes['replicate']:,} futures." * (results.sizes["replicate"] > 1),
        wording.illustrative(results),
    )
    _Legend(f"{scenario}, {year}", scale, " ".join(notes)).add_to(chart)
    return chart


def _as_text(text: str) -> str:
    """Leaflet shows text as HTML, and folium passes the whole page through its templates once more."""
    return escape(text).translate({ord(mark): f"&#{ord(mark)};" for mark in "{}`\\"})


def _base_map(results: xr.Dataset, bars: gpd.GeoDataFrame, tiles: str | None) -> folium.Map:
    chart, context = folium.Map(tiles=tiles, control_scale=True, zoom_snap=0.25), context_frames(results)
    west, south, east, north = bars.total_bounds.tolist()
    chart.fit_bounds([[south, west], [north, east]], padding=(20, 20))
    if tiles is None:
        ground = (
            f"<style>#{chart.get_name()} {{ background: {LAND if 'water' in context else WATER}; }}</style>"
        )
        chart.get_root().header.add_child(folium.Element(ground))
    if tiles is None and "water" in context:
        style = {"color": SHORE, "weight": 0.7, "fillColor": WATER, "fillOpacity": 1}
        folium.GeoJson(
            context["water"].to_crs(4326), lambda _: style, name="Water", interactive=False
        ).add_to(chart)
    return chart


def _add_ports(results: xr.Dataset, chart: folium.Map) -> None:
    if "ports" in (context := context_frames(results)):
        folium.GeoJson(
            context["ports"].assign(name=context["ports"]["name"].map(_as_text)).to_crs(4326),
            name="Ports",
            marker=folium.CircleMarker(radius=4, color="#fff", weight=1, fill_color="#222", fill_opacity=1),
        ).add_child(_Tooltip()).add_to(chart)


class _Tooltip(folium.MacroElement):  # type: ignore[misc]
    """folium's own shows a field as HTML in some versions, and as text in others."""

    _template = Template(
        """{% macro script(this, kwargs) %}
        {{ this._parent.get_name() }}.bindTooltip(
          ({ feature: { properties } }) => `${properties.name}<br>${properties.shown ?? ""}`, { sticky: true });
        {% endmacro %}"""
    )


class _Legend(folium.MacroElement):  # type: ignore[misc]
    _template = Template(
        """{% macro script(this, kwargs) %}
        Object.assign(L.control({ position: "bottomright" }), {
          onAdd: () => Object.assign(L.DomUtil.create("div", "oyster-legend"), { innerHTML: {{ this.html }} }),
        }).addTo({{ this._parent.get_name() }});
        {% endmacro %}"""
    )

    def __init__(self, title: str, scale: Scale, note: str) -> None:
        super().__init__()
        rows = "".join(
            f'<div><span style="color: {colour}">■</span> {_as_text(label)}</div>'
            for colour, label in reversed(list(zip(scale.colours, scale.labels, strict=True)))
        )
        self.html = json.dumps(
            '<div style="background: #fff; padding: 6px 10px; max-width: 210px; font: 12px/1.35 sans-serif">'
            f"<b>{_as_text(title)}</b><div>{_as_text(scale.title)}</div>{rows}<small>{_as_text(note)}</small></div>"
        )
