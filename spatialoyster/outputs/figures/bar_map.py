"""Printed maps of bars, with their water, a scale bar and a key."""

import textwrap

import numpy as np
import shapely
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.colors import to_rgba_array
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.transforms import Affine2D

from spatialoyster.arrays import Floats, Ints
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER, Scale
from spatialoyster.outputs.figures.plotting import PRINT_DPI, WIDTH_INCHES, axes_at, new_figure, short
from spatialoyster.results.geometry import polygons

# In inches: between maps, above each for its title, and above all for the figure's.
_GAP, _TITLE, _HEADING = 0.08, 0.22, 0.3
_TALLEST = 1.25
_RINGED_POINTS = 3.5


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

    def draw(self, axes: Axes, title: str, scale: Scale, values: Floats, boldest: bool = False) -> None:
        """With `boldest`, the highest class has larger dots than the rest."""
        axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect=1)
        axes.set(facecolor=WATER if self.water is None else LAND)
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.set_title(title, pad=4)
        axes.spines[:].set(visible=True, color=SHORE, linewidth=0.5)
        if self.water is not None:
            axes.add_artist(PathPatch(self.water, facecolor=WATER, edgecolor=SHORE, linewidth=0.25))
        shown = np.flatnonzero(np.isfinite(values))
        order = shown[np.argsort(abs(values[shown]), kind="stable")]
        classes = scale.classify(values[order])
        groups = [np.ones(len(order), bool)]
        if boldest:
            groups = [classes < len(scale.breaks), classes == len(scale.breaks)]
        for group in filter(np.any, groups):
            self._bars(axes, order[group], to_rgba_array(scale.colours)[classes[group]])
        self._scale_bar(axes)

    def _bars(self, axes: Axes, bars: Ints, colours: Floats) -> None:
        points = max(axes.bbox.width, axes.bbox.height) * 72 / PRINT_DPI
        # Dots are as large as their number leaves room for.
        dot = float(np.clip(0.3 * points / np.sqrt(len(bars)), 1.2, 7))
        small = self._widths[bars] / self.span * points < 0.75 * dot
        for bar in set(bars[~small].tolist()) - self._outlines.keys():
            self._outlines[bar] = _outline(self._shapes[bar].simplify(self.span / 3000))
        # An edge in the bar's own colour keeps a thin one visible.
        shapes = PathCollection(
            [self._outlines[bar] for bar in bars[~small]],
            facecolor=colours[~small],
            edgecolor=colours[~small],
            linewidth=0.55,
            joinstyle="round",
        )
        dots = PathCollection(
            # Twelve sides look round at this size, and are drawn faster than curves.
            [Outline.unit_regular_polygon(12 if dot < _RINGED_POINTS else 32)],
            offsets=self._centres[bars[small]],
            offset_transform=axes.transData,
            transform=Affine2D().scale(dot / 2 * PRINT_DPI / 72),
            facecolor=colours[small],
            edgecolor="#4a555b",
            linewidth=0.3 if dot >= _RINGED_POINTS else 0,
        )
        axes.add_collection(shapes, autolim=False)
        axes.add_collection(dots, autolim=False)

    def _scale_bar(self, axes: Axes) -> None:
        power = 10 ** np.floor(np.log10(self.span / 4))
        length = max(step * power for step in (1, 2, 5) if step * power <= self.span / 4)
        x, y = self.high[0] - 0.04 * self.span, self.low[1] + 0.04 * self.span
        axes.plot([x - length, x], [y, y], color="#222222", linewidth=1.5, solid_capstyle="butt")
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        axes.text(x - length / 2, y + 0.015 * self.span, label, ha="center", fontsize=7)

    def beside_chart(self, title: str, scale: Scale, values: Floats, boldest: bool = False) -> Axes:
        """A figure with the map on its left. The axes that are returned are for a chart on its right."""
        figure = new_figure("", 3.25, fitted=False)
        self.draw(axes_at(figure, 0.05, 0.38, 3.4, 2.42), title, scale, values, boldest)
        add_key(figure, scale, 1.75, 2.8, 3)
        return axes_at(figure, 4.3, 0.38, 3.5, 2.42)

    def quartet(self, title: str, maps: list[tuple[Scale, Floats]], boldest_first: bool = False) -> Figure:
        """Four maps, each on its own scale."""
        width = (WIDTH_INCHES - 3 * _GAP) / 2
        height = width * min(self.aspect, _TALLEST)
        figure = new_figure(title, _HEADING + 2 * (height + 0.75), fitted=False)
        for i, (scale, values) in enumerate(maps):
            left, top = _GAP + i % 2 * (width + _GAP), _HEADING + 0.35 + i // 2 * (height + 0.75)
            axes = axes_at(figure, left, top, width, height)
            self.draw(axes, textwrap.fill(scale.title, 62), scale, values, boldest_first and not i)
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
        for i, (name, values) in enumerate(maps.items()):
            row, column = divmod(i, columns)
            left, top = margin + column * (width + _GAP), _HEADING + _TITLE + row * (height + _TITLE)
            self.draw(axes_at(figure, left, top, width, height), short(name), scale, values)
        add_key(figure, scale, WIDTH_INCHES / 2, bottom, len(scale.colours), scale.title)
        return figure
