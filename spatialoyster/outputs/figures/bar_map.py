"""Printed maps of bars, with their water, a scale bar and a key."""

import textwrap

import numpy as np
import shapely
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch, PathPatch, Rectangle
from matplotlib.path import Path as Outline
from matplotlib.text import Text
from matplotlib.transforms import Affine2D, Bbox

from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER, Scale
from spatialoyster.outputs.figures.plotting import WIDTH_INCHES, axes_at, new_figure, short_names
from spatialoyster.results.geometry import polygons

# In inches: between maps, above each for its title, and above all for the figure's.
_GAP, _TITLE, _HEADING = 0.08, 0.22, 0.3
_TALLEST = 1.25
_RINGED_POINTS = 3.5
# Left, top, width and height, in inches from the top left corner.
Room = tuple[float, float, float, float]


def _outline(shape: shapely.Geometry) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


def add_key(figure: Figure, scale: Scale, middle: float, top: float, columns: int, title: str = "") -> None:
    """Centred on `middle` and below `top`, both in inches."""
    pairs = zip(scale.colours, scale.labels, strict=True)
    figure.legend(
        handles=[Patch(facecolor=fill, edgecolor=SHORE, linewidth=0.3, label=label) for fill, label in pairs],
        title=title,
        loc="upper center",
        bbox_to_anchor=(middle / WIDTH_INCHES, 1 - top / figure.get_figheight()),
        ncols=columns,
        fontsize=6.5,
        handlelength=1,
        handletextpad=0.4,
        columnspacing=0.9,
        labelspacing=0.3,
        borderaxespad=0.2,
    )


class BarMap:
    """Draws the study's bars on its water, any number of times. A bar too small to see is drawn as a dot."""

    def __init__(self, results: xr.Dataset) -> None:
        bars = polygons(results)
        bounds = bars.total_bounds
        self.span = float(max(bounds[2:] - bounds[:2]))
        # Never flatter than 2 to 1, so a row of bars still leaves room for a scale bar.
        half = np.maximum((bounds[2:] - bounds[:2]) / 2, self.span / 4) + 0.04 * self.span
        self.low, self.high = (bounds[:2] + bounds[2:]) / 2 - half, (bounds[:2] + bounds[2:]) / 2 + half
        self.aspect = float(half[1] / half[0])
        self._shapes = bars.to_numpy()
        self._outlines: dict[int, Outline] = {}
        self._widths = np.sqrt(shapely.area(self._shapes))
        self._centres = shapely.get_coordinates(shapely.point_on_surface(self._shapes))
        self.water = None
        if "water_x" in results:
            view = (*(self.low - self.span / 20), *(self.high + self.span / 20))
            self.water = _outline(
                shapely.clip_by_rect(polygons(results, "water").iloc[0], *view).simplify(self.span / 2000)
            )

    def _draw(
        self, figure: Figure, room: Room, title: str, scale: Scale, values: Floats, bold_from: float = np.inf
    ) -> None:
        """Straight on the figure, since making axes takes longer than drawing a map."""
        inches = min(np.array(room[2:]) / (self.high - self.low))
        width, height = inches * (self.high - self.low)
        left, top = room[0] + (room[2] - width) / 2, room[1] + (room[3] - height) / 2
        figure.text(left / WIDTH_INCHES, 1 - (top - 0.05) / figure.get_figheight(), title, fontsize=8.5)
        corner = (left, figure.get_figheight() - top - height)
        place = Affine2D().translate(*-self.low).scale(inches).translate(*corner).scale(figure.dpi)
        frame = {"xy": tuple(self.low), "width": width / inches, "height": height / inches}
        artists: list[Artist] = [Rectangle(**frame, facecolor=WATER if self.water is None else LAND)]
        if self.water is not None:
            artists.append(PathPatch(self.water, facecolor=WATER, edgecolor=SHORE, linewidth=0.25))
        shown = np.flatnonzero(np.isfinite(values))
        order = shown[np.argsort(abs(values[shown]), kind="stable")]
        classes = scale.classify(values[order])
        # The classes furthest from zero go on top. Those from `bold_from` up have dots of their own size.
        for kind in dict.fromkeys(classes.tolist()):
            bars = order[classes == kind]
            count = int((classes >= bold_from).sum()) if kind >= bold_from else len(order)
            artists += self._bars(bars, scale.colours[kind], 72 * inches, count)
        artists += [Rectangle(**frame, fill=False, edgecolor=SHORE, linewidth=0.5), *self._scale_bar()]
        clip = Bbox(place.transform([self.low, self.high])).padded(1)
        for artist in artists:
            artist.set(transform=place, clip_box=clip, zorder=1)
            figure.add_artist(artist)

    def _bars(self, bars: Ints, colour: str, points_per_m: float, among: int) -> list[Artist]:
        # Dots are as large as their number leaves room for.
        dot = float(np.clip(0.32 * self.span * points_per_m / np.sqrt(among), 1.2, 7))
        small = self._widths[bars] * points_per_m < 0.75 * dot
        for bar in set(bars[~small].tolist()) - self._outlines.keys():
            self._outlines[bar] = _outline(self._shapes[bar].simplify(self.span / 3000))
        outlines = [self._outlines[bar] for bar in bars[~small]]
        # An edge in the bar's own colour keeps a thin one visible.
        shapes = (
            [PathCollection(outlines, color=colour, linewidth=0.55, joinstyle="round")] if outlines else []
        )
        x, y = self._centres[bars[small]].T
        ring = 0.3 if dot >= _RINGED_POINTS else 0
        dots = Line2D(x, y, linestyle="", marker="o", markersize=dot, color=colour)
        dots.set(markeredgecolor="#4a555b", markeredgewidth=ring)
        return [*shapes, dots]

    def _scale_bar(self) -> list[Artist]:
        power = 10 ** np.floor(np.log10(self.span / 4))
        length = max(step * power for step in (1, 2, 5) if step * power <= self.span / 4)
        x, y = self.high[0] - 0.04 * self.span, self.low[1] + 0.04 * self.span
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        return [
            Line2D([x - length, x], [y, y], color="#222222", linewidth=1.5, solid_capstyle="butt"),
            Text(x - length / 2, y + 0.015 * self.span, label, horizontalalignment="center", fontsize=7),
        ]

    def beside_chart(self, title: str, scale: Scale, values: Floats, bold_from: float = np.inf) -> Axes:
        """A figure with the map on its left. The axes that are returned are for a chart on its right."""
        figure = new_figure("", 3.25, fitted=False)
        self._draw(figure, (0.05, 0.38, 3.4, 2.42), title, scale, values, bold_from)
        add_key(figure, scale, 1.75, 2.8, 3)
        return axes_at(figure, 4.3, 0.38, 3.5, 2.42)

    def quartet(self, title: str, maps: list[tuple[Scale, Floats]], bold_from: float = np.inf) -> Figure:
        """Four maps, each on its own scale. `bold_from` is for the first."""
        width = (WIDTH_INCHES - 3 * _GAP) / 2
        height = width * min(self.aspect, _TALLEST)
        figure = new_figure(title, _HEADING + 2 * (height + 0.75), fitted=False)
        for i, (scale, values) in enumerate(maps):
            left, top = _GAP + i % 2 * (width + _GAP), _HEADING + 0.35 + i // 2 * (height + 0.75)
            self._draw(
                figure,
                (left, top, width, height),
                textwrap.fill(scale.title, 62),
                scale,
                values,
                np.inf if i else bold_from,
            )
            add_key(figure, scale, left + width / 2, top + height, 4)
        return figure

    def panels(self, title: str, scale: Scale, maps: dict[str, Floats]) -> Figure:
        """Maps side by side on one scale."""
        columns = len(maps) if len(maps) < 3 else 2 if len(maps) == 4 else 3
        width = min((WIDTH_INCHES - _GAP) / columns - _GAP, 5.0)
        height, rows = width * min(self.aspect, _TALLEST), -(-len(maps) // columns)
        bottom = _HEADING + rows * (height + _TITLE)
        figure = new_figure(title, bottom + 0.45, fitted=False)
        margin = (WIDTH_INCHES + _GAP - columns * (width + _GAP)) / 2
        for i, (name, values) in enumerate(zip(short_names(maps), maps.values(), strict=True)):
            row, column = divmod(i, columns)
            left, top = margin + column * (width + _GAP), _HEADING + _TITLE + row * (height + _TITLE)
            self._draw(figure, (left, top, width, height), name, scale, values)
        add_key(figure, scale, WIDTH_INCHES / 2, bottom, len(scale.colours), scale.title)
        return figure
