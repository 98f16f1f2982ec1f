"""Pixels as a PNG file, or as a link that holds one."""

import base64
import struct
from dataclasses import dataclass

import numpy as np
from isal import isal_zlib
from numpy.typing import NDArray

from spatialoyster.study.units import MM_PER_INCH

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
# PNG's colour types, by the number of channels.
_COLOUR_TYPES = {3: 2, 4: 6}


@dataclass(frozen=True)
class Illustration:
    section: str
    caption: str
    url: str


def _chunk(kind: bytes, content: bytes) -> bytes:
    return (
        struct.pack(">I", len(content)) + kind + content + struct.pack(">I", isal_zlib.crc32(kind + content))
    )


def encode(pixels: NDArray[np.uint8], dpi: int = 96) -> bytes:
    """From pixels by row, column and channel: red, green, blue and perhaps alpha.

    Pillow tries every filter on every row, which takes ten times as long for a file a quarter smaller.
    """
    (height, width, channels), per_metre = pixels.shape, round(1000 * dpi / MM_PER_INCH)
    rows = np.empty((height, 1 + width * channels), np.uint8)
    rows[:, 0] = 0
    # NumPy copies a channel at a time several times faster than three at a time out of four.
    for channel in range(channels):
        rows[:, 1 + channel :: channels] = pixels[..., channel]
    chunks = (
        _chunk(b"IHDR", struct.pack(">IIBB3x", width, height, 8, _COLOUR_TYPES[channels])),
        _chunk(b"pHYs", struct.pack(">IIB", per_metre, per_metre, 1)),
        # Levels 1 and 2 now and then give other bytes for the same input, and level 3 is slow.
        _chunk(b"IDAT", isal_zlib.compress(rows.data, 0)),
        _chunk(b"IEND", b""),
    )
    return _SIGNATURE + b"".join(chunks)


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
