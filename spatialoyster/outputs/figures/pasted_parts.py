"""Parts of a figure that are kept in the cache as pixels, since most maps and keys outlast a change of scenario."""

from collections.abc import Callable
from dataclasses import dataclass

import matplotlib as mpl
import numpy as np
from isal import isal_zlib
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure
from PIL import Image

from spatialoyster import cache
from spatialoyster.outputs.figures.plotting import PRINT_DPI, rendered

# Left, top, width and height, in inches from the top left corner.
Room = tuple[float, float, float, float]


@dataclass(frozen=True)
class _Pixels:
    """What is not clear in a room: its left, top, right and bottom there, and its rows from the bottom up."""

    box: tuple[int, int, int, int]
    compressed: bytes


class _Pasted(Artist):
    def __init__(self, pixels: _Pixels, left: int, top: int) -> None:
        super().__init__()
        self._pixels, self._corner = pixels, (left, top)

    def draw(self, renderer: RendererBase) -> None:
        left, top, right, bottom = np.add(self._pixels.box, self._corner * 2)
        rows = np.frombuffer(bytearray(isal_zlib.decompress(self._pixels.compressed)), np.uint8)
        height = int(renderer.get_canvas_width_height()[1])
        renderer.draw_image(
            renderer.new_gc(), left, height - bottom, rows.reshape(bottom - top, right - left, 4)
        )


def _drawn(width: float, height: float, fill: Callable[[Figure], None]) -> _Pixels:
    fill(part := Figure(figsize=(width, height), dpi=PRINT_DPI, frameon=False))
    image = Image.fromarray(rendered(part))
    box = image.getbbox() or (0, 0, 1, 1)
    rows = image.crop(box).tobytes("raw", "RGBA", 0, -1)
    return _Pixels(box, isal_zlib.compress(rows))


def paste(figure: Figure, room: Room, inputs: tuple[object, ...], fill: Callable[[Figure], None]) -> None:
    """`fill` draws on a clear figure of the room's size. `inputs` must hold everything that it depends on."""
    left, top, width, height = room
    # Asking for the backend would load one.
    style = str([mpl.rcParams[name] for name in mpl.rcParams if name != "backend"])
    pixels = cache.reused((inputs, width, height, style), lambda: _drawn(width, height, fill))
    figure.add_artist(_Pasted(pixels, round(left * PRINT_DPI), round(top * PRINT_DPI)))
