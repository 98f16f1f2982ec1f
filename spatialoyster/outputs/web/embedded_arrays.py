"""Arrays by scenario, year and bar, made small enough to embed in a page. `results_map.js` reverses this."""

import base64
import zlib

import numpy as np

from spatialoyster.arrays import Floats

# Sizes this many powers of ten below the largest are stored as zero.
_DECADES = 7


def pack(values: Floats, digits: int) -> dict[str, object]:
    """Round to significant digits, so that a page shows the true value correctly rounded."""
    sizes, first = abs(np.nan_to_num(values.astype(float))), 10 ** (digits - 1)
    lowest = int(np.log10(sizes.max())) - _DECADES if sizes.any() else 0
    kept = sizes >= 10.0**lowest
    sizes = np.where(kept, sizes, 10.0**lowest)
    power = np.floor(np.log10(sizes))
    rung = (power - lowest) * 9 * first + np.rint(sizes / 10**power * first) - first + 1
    codes = (rung * np.sign(values) * kept).astype(np.int16)
    # Neighbouring years and scenarios are alike, so their differences compress well.
    codes[1:] -= codes[0]
    steps = np.diff(codes, axis=1, prepend=np.int16(0)).transpose(0, 2, 1)
    unsigned = ((steps << 1) ^ (steps >> 15)).astype("<i2", order="C")
    planes = unsigned.view(np.uint8).reshape(-1, 2).T.tobytes()
    return {"digits": digits, "lowest": lowest, "data": base64.b64encode(zlib.compress(planes, 4)).decode()}
