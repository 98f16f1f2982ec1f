"""Pixels as a PNG file, or as a link that holds one."""

import base64
import io

import numpy as np
from numpy.typing import NDArray
from PIL import Image


def encode(pixels: NDArray[np.uint8], dpi: int = 96) -> bytes:
    """From pixels by row, column and channel: red, green, blue and perhaps alpha."""
    file = io.BytesIO()
    Image.fromarray(pixels).save(file, "PNG", dpi=(dpi, dpi), compress_level=2)
    return file.getvalue()


def data_url(png: bytes) -> str:
    return "data:image/png;base64," + base64.b64encode(png).decode()
