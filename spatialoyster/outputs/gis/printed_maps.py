"""Pages to print: one map, or several side by side, with a title, legend, scale bars and credits."""

import math

import geopandas as gpd
import shapely
import xarray as xr

from spatialoyster.core.arrays import Floats
from spatialoyster.outputs.gis.qgis.layer_tree import Layer, Theme
from spatialoyster.outputs.gis.qgis.layouts import (
    LANDSCAPE,
    Box,
    Item,
    Label,
    Layout,
    Legend,
    Map,
    NorthArrow,
    ScaleBar,
)
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.wording import CAUTION, illustrative, shortened

GREY = "#555555"
_MAP = Box(15, 31, 190, 157)
_SIDE, _SIDE_WIDTH = 211, 57
_MINUTES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 30, 60, 120, 300, 600)


def one_line(text: str, most: int) -> str:
    """Cut to fit its place on a page."""
    return shortened(" ".join(text.split()), most)


def credit_line(results: xr.Dataset, caution: str = CAUTION) -> str:
    parts = (one_line(illustrative(results), 220), one_line(results.attrs["credits"], 400))
    return " ".join(filter(None, (caution, f"Made with {results.attrs['source']}.", *parts)))


def graticule_degrees(shapes: gpd.GeoSeries) -> list[float]:
    """For a map of each shape, a round spacing that gives a few lines of latitude and longitude."""
    west, south, east, north = shapely.bounds(shapes.to_crs(4326).to_numpy()).T
    spans = map(max, east - west, north - south)
    return [next((step for step in _MINUTES if step >= 60 * span / 3), _MINUTES[-1]) / 60 for span in spans]


def map_page(
    theme: Theme,
    title: str,
    subtitle: str,
    keyed: list[Layer],
    around: Surroundings,
    bounds: Floats | None = None,
) -> Layout:
    """`keyed` are the layers that the legend explains. The map shows `bounds`, or else every bar."""
    bounds = around.bounds if bounds is None else bounds
    degrees = graticule_degrees(gpd.GeoSeries([shapely.box(*bounds)], crs=around.bars.crs))[0]
    frame = Map("Map", _MAP, theme, bounds, around.background, str(degrees))
    return Layout(theme.title, LANDSCAPE, [frame, *_margins(frame, title, subtitle, keyed, around)])


def panels_page(
    name: str, panels: list[tuple[str, Theme]], subtitle: str, keyed: list[Layer], around: Surroundings
) -> Layout:
    """A captioned map for each theme, all at one scale. The legend is that of the first."""
    across, up = around.bounds[2:] - around.bounds[:2]

    def cell(columns: int) -> tuple[float, float]:
        return (_MAP.width + 3) / columns, (_MAP.height + 3) / math.ceil(len(panels) / columns)

    columns = max(range(1, len(panels) + 1), key=lambda n: min(cell(n)[0] / across, (cell(n)[1] - 5) / up))
    (width, height), captions, frames = cell(columns), [], []
    for i, (caption, theme) in enumerate(panels):
        left, top = _MAP.left + i % columns * width, _MAP.top + i // columns * height
        text = one_line(caption, int(width / 1.9))
        captions.append(Label(f"Caption {i + 1}", Box(left, top, width - 3, 4.5), text, bold=True))
        box = Box(left, top + 4.5, width - 3, height - 7.5)
        frames.append(Map(f"Map {i + 1}", box, theme, around.bounds, around.background))
    title = name.partition(" ")[2]
    return Layout(name, LANDSCAPE, [*frames, *captions, *_margins(frames[0], title, subtitle, keyed, around)])


def _margins(frame: Map, title: str, subtitle: str, keyed: list[Layer], around: Surroundings) -> list[Item]:
    study, foot = one_line(around.results.attrs["title"], 60), _MAP.top + _MAP.height
    return [
        Label("Title", Box(_MAP.left, 11, 253, 9), title, points=17, bold=True),
        Label("Subtitle", Box(_MAP.left, 20, 253, 10), f"{study}. {subtitle}", points=10.5),
        Legend(Box(_SIDE, _MAP.top, _SIDE_WIDTH, 110), frame, keyed),
        ScaleBar(Box(_SIDE, foot - 17, 44, 7), frame, "mi"),
        ScaleBar(Box(_SIDE, foot - 7, 44, 7), frame, "km"),
        NorthArrow(Box(_SIDE + 49, foot - 15, 8, 13), frame),
        Label(
            "Credits", Box(_MAP.left, foot + 6, 253, 13), credit_line(around.results), points=7.5, colour=GREY
        ),
    ]
