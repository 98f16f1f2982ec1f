"""Pictures as PNG. Pillow tries five filters on every row, which for flat colours is slower and no smaller."""

import base64
import struct
import zlib

import numpy as np
from numpy.typing import NDArray

_SIGNATURE = b"\x89PNG\r\n\x1a\n"
_COLOUR_TYPES = {3: 2, 4: 6}
_INCHES_PER_METRE = 1 / 0.0254


def _chunk(kind: bytes, data: bytes) -> bytes:
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(data, zlib.crc32(kind)))


def encode(pixels: NDArray[np.uint8], dpi: int = 96) -> bytes:
    """From pixels by row, column and channel: red, green, blue and perhaps alpha."""
    height, width, channels = pixels.shape
    # Each row starts with its filter, where 0 is none.
    rows = np.zeros((height, 1 + width * channels), np.uint8)
    for channel in range(channels):
        rows[:, 1 + channel :: channels] = pixels[..., channel]
    per_metre = round(dpi * _INCHES_PER_METRE)
    chunks = {
        b"IHDR": struct.pack(">II5B", width, height, 8, _COLOUR_TYPES[channels], 0, 0, 0),
        b"pHYs": struct.pack(">IIB", per_metre, per_metre, 1),
        b"IDAT": zlib.compress(rows.data, 2),
        b"IEND": b"",
    }
    return _SIGNATURE + b"".join(_chunk(kind, data) for kind, data in chunks.items())


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
