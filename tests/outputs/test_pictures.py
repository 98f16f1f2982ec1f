import io

import numpy as np
import pytest
from PIL import Image

from spatialoyster.outputs import pictures


@pytest.mark.parametrize("channels", [3, 4])
def test_pillow_reads_back_every_pixel(channels):
    pixels = np.random.default_rng(1).integers(256, size=(7, 13, 4), dtype=np.uint8)[..., :channels]
    written = pictures.encode(pixels, dpi=300)
    Image.open(io.BytesIO(written)).verify()
    picture = Image.open(io.BytesIO(written))
    assert np.array_equal(picture, pixels) and picture.info["dpi"] == pytest.approx((300, 300), abs=0.01)
