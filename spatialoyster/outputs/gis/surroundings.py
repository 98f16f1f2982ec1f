"""What the projects of a run and of a plan share: the water, the ports and the overlays."""

from collections.abc import Iterator
from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.port_layer import landing_styles, with_figures
from spatialoyster.outputs.gis.qgis.layer_tree import Group, Layer, Theme
from spatialoyster.outputs.gis.qgis.layouts import Layout
from spatialoyster.outputs.gis.qgis.project import Project
from spatialoyster.outputs.gis.qgis.styles import Labels, Style, Symbol
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.outputs.wording import illustrative
from spatialoyster.results.geometry import polygons
from spatialoyster.results.overlays import Overlay, overlays_in

SURVEY_OVERLAYS = ("surveyed", "unsurveyed", "sampled")
_MOST_NAMED = 40
_FIXED = {
    "ports": ("Ports", Style(Symbol("marker", "#222222", "#ffffff"), labels=Labels('"name"', 9))),
    "larval_links": (
        "Strongest larval links",
        Style(Symbol("line", "#0072b2", width_mm=0.25), aliases={"share": "Share of the source's larvae"}),
    ),
    "water": ("Water", Style(Symbol("fill", WATER, SHORE, 0.15))),
}


class Surroundings:
    """Adds their layers to the package. `by_port` is a run's `port_table`."""

    def __init__(self, results: xr.Dataset, package: GeoPackage, by_port: pd.DataFrame | None = None) -> None:
        self.results, self.bars = results, polygons(results)
        self.overlays = {overlay.name: overlay for overlay in overlays_in(results)}
        self.layers: dict[str, Layer] = {}
        self.landings: list[Style] = []
        for name, title, style, features in self._contents():
            if name == "ports" and by_port is not None and len(by_port):
                style, features = with_figures(bar_tables.labelled(features, results), style, by_port)
                self.landings = landing_styles(style, by_port)
                for each in self.landings:
                    package.add_style(name, each.title, each)
            package.add_layer(name, features, style)
            self.layers[name] = Layer(name, title, name, [style])
        self.water, self.ports = self.layers.get("water"), self.layers.get("ports")
        self.background = LAND if self.water else WATER
        # The survey's marks would hide small bars, so they wait for their own theme.
        self.flows = [
            self.layers[name]
            for name, overlay in self.overlays.items()
            if overlay.visible and name not in SURVEY_OVERLAYS
        ]

    def _contents(self) -> Iterator[tuple[str, str, Style, gpd.GeoDataFrame]]:
        for name, features in bar_tables.context_frames(self.results).items():
            yield name, *_FIXED[name], features
        for name, overlay in self.overlays.items():
            columns = {column: field.values for column, field in overlay.fields.items()}
            points = gpd.GeoDataFrame(columns, geometry=shapely.points(overlay.places), crs=self.bars.crs)
            yield name, overlay.title, _overlay_style(overlay), points

    @property
    def bounds(self) -> Floats:
        return self.padded(self.bars.total_bounds)

    def padded(self, bounds: Floats) -> Floats:
        """With room for the dots and names of the outermost bars."""
        study = self.bars.total_bounds
        return np.asarray(bounds + 0.06 * max(study[2:] - study[:2]) * np.array([-1, -1, 1, 1]))

    @property
    def dot_mm(self) -> float:
        """The dot for a bar too small to see: smaller where bars are many, and none where dots would merge."""
        size = min(3.6, 40 / len(self.bars) ** 0.5)
        return round(size, 1) if size >= 1.5 else 0.0

    def names(self, field: str) -> Labels | None:
        """Labels for the bars, if they are few."""
        return Labels(f'"{field}"', distance_mm=3.5) if len(self.bars) <= _MOST_NAMED else None

    def project(self, members: list[Layer | Group], themes: list[Theme], layouts: list[Layout]) -> Project:
        """`members` go between the ports and overlays and the water. It opens on the first theme."""
        above = [layer for layer in self.layers.values() if layer is not self.water]
        flows = {layer: layer.styles[0] for layer in self.flows}
        years, made_up = self.results["year"].values, bool(illustrative(self.results))
        return Project(
            self.results.attrs["title"] + (" (illustrative data)" if made_up else ""),
            [*above, *members, *filter(None, [self.water])],
            replace(themes[0], shown=themes[0].shown | flows),
            themes,
            layouts,
            self.bars.crs,
            self.bars.total_bounds,
            self.background,
            range(years[0], years[-1] + 1),
            made_up,
        )


def _overlay_style(overlay: Overlay) -> Style:
    symbol = Symbol("marker", overlay.colour, "#ffffff", 0.2, shape="circle")
    if overlay.kind == "arrows":
        length = f'1 + 7 * min("speed" / {overlay.full_speed}, 1)'
        symbol = replace(symbol, shape="arrow", expressions={"angle": '"bearing"', "size": length})
    return Style(symbol, aliases={name: field.label for name, field in overlay.fields.items()})
