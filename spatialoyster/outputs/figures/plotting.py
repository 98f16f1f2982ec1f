"""What all figures share: their look and their stamp."""

import re
import textwrap
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path

import matplotlib as mpl
import xarray as xr
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from PIL import Image

from spatialoyster.outputs import pictures, wording
from spatialoyster.outputs.pictures import Illustration

WIDTH_INCHES, PRINT_DPI = 8.0, 300
# Fonts of Windows, macOS and Linux for the scripts that matplotlib's own font lacks.
_FALLBACK_FONTS = re.compile(
    r"Microsoft YaHei|Yu Gothic|Malgun Gothic|Nirmala UI|Leelawadee UI|Arial Unicode MS|PingFang SC|Hiragino Sans"
    r"|Noto Sans (CJK \w+|SC|JP|KR|Devanagari|Bengali|Tamil|Thai)|WenQuanYi Zen Hei|Droid Sans Fallback"
)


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
        # A user's own matplotlib settings must not move axes that are placed by hand.
        "figure.autolayout": False,
        "figure.constrained_layout.use": False,
        "font.size": 8,
        "axes.titlesize": 8.5,
        "axes.titlelocation": "left",
        # A title at a fixed height need not measure the ticks below it.
        "axes.titley": 1.0,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "legend.frameon": False,
    }
    with mpl.rc_context(settings), warnings.catch_warnings():  # type: ignore[arg-type]
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


def new_figure(title: str, height: float, fitted: bool = True) -> Figure:
    """Fitting axes to their labels takes as long as drawing them, so the figures of a run use `axes_at`."""
    figure = Figure(figsize=(WIDTH_INCHES, height), dpi=PRINT_DPI, layout="constrained" if fitted else None)
    top = {} if fitted else {"y": 1 - 0.06 / height}
    figure.suptitle(textwrap.fill(title, 90), x=0.006, ha="left", fontsize=10.5, fontweight="bold", **top)
    return figure


def axes_at(figure: Figure, left: float, top: float, width: float, height: float) -> Axes:
    """In inches from the figure's top left corner."""
    across, down = figure.get_size_inches()
    return figure.add_axes((left / across, 1 - (top + height) / down, width / across, height / down))


def short(name: str, width: int = 34) -> str:
    # matplotlib leaves a label that starts with an underscore out of legends.
    return wording.shortened(name, width).replace("_", " _", name.startswith("_"))


def short_names(names: Iterable[object], width: int = 34) -> list[str]:
    """No two alike."""
    return [short(name, 2 * width) for name in wording.distinct([str(name) for name in names], width)]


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
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()  # type: ignore[no-untyped-call]
    picture = pictures.png(Image.frombytes("RGB", size, pixels, "raw", "RGBX"), PRINT_DPI)
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(picture)
    return Illustration(section, caption, pictures.data_url(picture))
