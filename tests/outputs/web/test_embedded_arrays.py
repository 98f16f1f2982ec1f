import base64
import zlib

import numpy as np
import pytest

from spatialoyster.outputs.web.embedded_arrays import pack


def unpacked(cube, shape):
    (scenarios, years, bars), first = shape, 10 ** (cube["digits"] - 1)
    low, high = (
        np.frombuffer(zlib.decompress(base64.b64decode(cube["data"])), np.uint8).reshape(2, -1).astype(int)
    )
    folded = (low | high << 8).reshape(scenarios, bars, years)
    codes = ((folded >> 1) ^ -(folded & 1)).cumsum(axis=2).transpose(0, 2, 1)
    codes[1:] += codes[0]
    decade, place = np.divmod(abs(codes) - 1, 9 * first)
    return np.sign(codes) * (place / first + 1) * 10.0 ** (decade + cube["lowest"])


@pytest.mark.parametrize("digits", [2, 3])
@pytest.mark.parametrize("scale", [1e-6, 1, 1e9])
def test_values_are_rounded_as_python_prints_them(digits, scale):
    rng = np.random.default_rng(0)
    values = scale * rng.choice([-1, 1], (3, 5, 200)) * 10 ** rng.uniform(-2, 3, (3, 5, 200))
    values[0, 0, :4] = scale * np.array([0, 1, 9.9999, 1000])
    expected = np.vectorize(lambda value: float(f"{value:.{digits}g}"))(values)
    assert unpacked(pack(values, digits), values.shape) == pytest.approx(expected, rel=1e-12, abs=0)


def test_missing_and_negligible_values_become_zero():
    values = np.array([[[np.nan, 1e-9, -40.0]]])
    assert unpacked(pack(values, 2), values.shape).ravel().tolist() == [0, 0, -40]
