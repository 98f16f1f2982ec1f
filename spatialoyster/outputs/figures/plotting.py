"""What all figures share: their look, their stamp, and maps of bars with a scale bar."""

import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import matplotlib as mpl
import numpy as np
import shapely
import xarray as xr
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.patches import Patch, PathPatch
from matplotlib.path import Path as Outline
from matplotlib.ticker import FuncFormatter

from spatialoyster.arrays import Floats
from spatialoyster.outputs import pictures, wording
from spatialoyster.outputs.colour_scales import LAND, SHORE, WATER, Scale
from spatialoyster.results.geometry import polygons

WIDTH_INCHES, PRINT_DPI = 8.0, 300
# Fonts of Windows, macOS and Linux for the scripts that matplotlib's own font lacks.
_FALLBACK_FONTS = re.compile(
    r"Microsoft YaHei|Yu Gothic|Malgun Gothic|Nirmala UI|Leelawadee UI|Arial Unicode MS|PingFang SC|Hiragino Sans"
    r"|Noto Sans (CJK \w+|SC|JP|KR|Devanagari|Bengali|Tamil|Thai)|WenQuanYi Zen Hei|Droid Sans Fallback"
)


@dataclass(frozen=True)
class Illustration:
    section: str
    caption: str
    url: str


@cache
def _fonts() -> list[str]:
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return ["DejaVu Sans", *sorted(filter(_FALLBACK_FONTS.fullmatch, installed))]


def drawable(text: str) -> bool:
    fonts = [font_manager.get_font(font_manager.findfont(name)) for name in _fonts()]
    return all(letter.isspace() or any(font.get_char_index(ord(letter)) for font in fonts) for letter in text)


@contextmanager
def house_style() -> Iterator[None]:
    settings = {
        # A dollar sign in a user's text is not mathematics.
        "text.parse_math": False,
        "font.family": _fonts(),
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.titlelocation": "left",
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(title: str, height: float) -> Figure:
    figure = Figure(figsize=(WIDTH_INCHES, height), layout="constrained")
    figure.suptitle(textwrap.fill(title, 90), x=0.006, ha="left", fontsize=10.5, fontweight="bold")
    return figure


def short(name: str, width: int = 34) -> str:
    # matplotlib leaves a label that starts with an underscore out of legends.
    return (name if len(name) <= width else f"{name[: width - 1]}…").replace("_", " _", name.startswith("_"))


def plain_numbers(*axes: mpl.axis.Axis) -> None:
    for axis in axes:
        axis.set_major_formatter(FuncFormatter(lambda value, _: wording.number(round(value, 12))))


def save(figure: Figure, results: xr.Dataset, path: Path, section: str, caption: str) -> Illustration:
    if wording.illustrative(results):
        figure.text(
            0.994,
            1 - 0.06 / figure.get_figheight(),
            "Illustrative data",
            ha="right",
            va="top",
            color="#a84400",
        )
    # savefig would draw the figure twice, and keep an alpha channel.
    figure.set_dpi(PRINT_DPI)
    (canvas := FigureCanvasAgg(figure)).draw()  # type: ignore[no-untyped-call]
    picture = pictures.encode(np.asarray(canvas.buffer_rgba())[..., :3], PRINT_DPI)  # type: ignore[no-untyped-call]
    # Artists refer to the renderer and to each other, which would keep every figure's pixels in memory.
    vars(canvas.renderer).clear()
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(picture)
    return Illustration(section, caption, pictures.data_url(picture))


def _outline(shape: shapely.Geometry) -> Outline:
    rings = shapely.get_rings(shapely.get_parts(shapely.orient_polygons(shape)))
    return Outline.make_compound_path(
        *(Outline(shapely.get_coordinates(ring), closed=True) for ring in rings)
    )


class BarMap:
    """Draws the study's bars on its water, any number of times."""

    def __init__(self, results: xr.Dataset) -> None:
        bars = polygons(results)
        bounds = bars.total_bounds
        self.span = float(max(bounds[2:] - bounds[:2]))
        # Never flatter than 2 to 1, so a row of bars still leaves room for a scale bar.
        half = np.maximum((bounds[2:] - bounds[:2]) / 2, self.span / 4) + 0.04 * self.span
        self.low, self.high = (bounds[:2] + bounds[2:]) / 2 - half, (bounds[:2] + bounds[2:]) / 2 + half
        self.aspect = float(half[1] / half[0])
        self.bars = [_outline(shape) for shape in bars.simplify(self.span / 3000)]
        self.water = None
        if "water_x" in results:
            view = (*(self.low - self.span / 20), *(self.high + self.span / 20))
            self.water = _outline(
                shapely.clip_by_rect(polygons(results, "water").iloc[0], *view).simplify(self.span / 2000)
            )

    def draw(self, axes: Axes, title: str, scale: Scale, values: Floats) -> None:
        axes.set(xlim=(self.low[0], self.high[0]), ylim=(self.low[1], self.high[1]), aspect=1)
        axes.set(facecolor=WATER if self.water is None else LAND)
        # With no axis and a fixed title, the layout has no ticks to measure.
        axes.xaxis.set_visible(False)
        axes.yaxis.set_visible(False)
        axes.set_title(title, y=1)
        axes.spines[:].set(visible=True, color=SHORE, linewidth=0.5)
        if self.water is not None:
            axes.add_artist(
                PathPatch(self.water, facecolor=WATER, edgecolor=SHORE, linewidth=0.25, in_layout=False)
            )
        shown = np.flatnonzero(np.isfinite(values))
        order = shown[np.argsort(abs(values[shown]), kind="stable")]
        colours = mpl.colors.to_rgba_array(scale.colours)[scale.classify(values[order])]
        # An edge in the bar's own colour keeps the smallest ones visible.
        bars = PathCollection(
            [self.bars[i] for i in order],
            facecolor=colours,
            edgecolor=colours,
            linewidth=0.55,
            joinstyle="round",
            in_layout=False,
        )
        axes.add_collection(bars, autolim=False)
        power = 10 ** np.floor(np.log10(self.span / 4))
        length = max(step * power for step in (1, 2, 5) if step * power <= self.span / 4)
        x, y = self.high[0] - 0.04 * self.span, self.low[1] + 0.04 * self.span
        axes.plot([x - length, x], [y, y], color="#222222", linewidth=1.5, solid_capstyle="butt")
        label = f"{length / 1000:g} km" if length >= 1000 else f"{length:g} m"
        axes.annotate(
            label, (x - length / 2, y), (0, 2.5), textcoords="offset points", ha="center", fontsize=7
        )

    @staticmethod
    def keys(scale: Scale) -> list[Patch]:
        pairs = zip(scale.colours, scale.labels, strict=True)
        return [
            Patch(facecolor=colour, edgecolor=SHORE, linewidth=0.3, label=label) for colour, label in pairs
        ]

    def quartet(self, title: str, maps: list[tuple[Scale, Floats]]) -> Figure:
        """Four maps, each on its own scale."""
        figure = new_figure(title, 2 * (3.8 * min(self.aspect, 1.25) + 0.75) + 0.3)
        for panel, (scale, values) in zip(figure.subfigures(2, 2, squeeze=False).flat, maps, strict=True):
            self.draw(panel.subplots(), textwrap.fill(scale.title, 62), scale, values)
            panel.legend(
                handles=self.keys(scale),
                loc="outside lower center",
                ncols=4,
                fontsize=6.5,
                handlelength=1,
                handletextpad=0.4,
                columnspacing=0.9,
            )
        return figure

    def panels(self, title: str, scale: Scale, maps: dict[str, Floats]) -> Figure:
        """Maps side by side on one scale."""
        columns = 2 if len(maps) in (1, 2, 4) else 3
        rows = -(-len(maps) // columns)
        figure = new_figure(
            title, rows * (min(self.aspect, 1.25) * (WIDTH_INCHES - 0.2) / columns + 0.22) + 0.9
        )
        grid = figure.add_gridspec(rows, min(columns, len(maps)))
        for i, (name, values) in enumerate(maps.items()):
            self.draw(figure.add_subplot(grid[divmod(i, columns)]), short(name), scale, values)
        keys = self.keys(scale)
        figure.legend(
            handles=keys,
            title=scale.title,
            loc="outside lower center",
            ncols=len(keys),
            fontsize=6.5,
            handlelength=1,
            handletextpad=0.4,
            columnspacing=0.9,
        )
        return figure
