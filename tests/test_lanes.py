import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from spatialoyster.lanes import WIDTH, anywhere, full, spans, total


@numba.njit
def arithmetic(a, b, start, stop, out):
    added, runs_with_a_large_one = full(0.0), 0
    for i in spans(start, stop):
        out[0, i] = 1.5 - a[i] * b[i] / (b[i] + 2)
        out[1, i] = np.where((a[i] > b[i]) & (a[i] < 0.5), np.maximum(a[i], 0.1), abs(np.minimum(a[i], b[i])))
        added += a[i]
        runs_with_a_large_one += anywhere(a[i] >= 1.5)
    return total(added), runs_with_a_large_one


@numba.njit(error_model="numpy")
def exp_and_log(values):
    out = np.empty((2, len(values)))
    for i in spans(0, len(values)):
        out[0, i], out[1, i] = np.exp(values[i]), np.log(values[i])
    return out


@pytest.mark.parametrize("length", [0, 1, WIDTH - 1, WIDTH, WIDTH + 1, 39])
def test_lanes_round_as_numpy_does_and_touch_nothing_outside_their_span(length):
    (a, b), out, inside = (
        np.random.default_rng(0).normal(size=(2, 60)),
        np.zeros((2, 60)),
        slice(3, 3 + length),
    )
    added, runs = arithmetic(a, b, inside.start, inside.stop, out)
    expected = np.zeros_like(out)
    expected[0, inside] = (1.5 - a * b / (b + 2))[inside]
    expected[1, inside] = np.where((a > b) & (a < 0.5), np.maximum(a, 0.1), abs(np.minimum(a, b)))[inside]
    assert_array_equal(out, expected)
    assert added == pytest.approx(a[inside].sum())
    assert runs == len(set(np.flatnonzero(a[inside] >= 1.5) // WIDTH))


def test_exponentials_and_logarithms_are_numpys_to_a_few_roundings():
    rng = np.random.default_rng(0)
    powers = np.r_[rng.uniform(-707, 707, 10**5), rng.normal(size=10**5), rng.normal(0, 1e-6, 10**4)]
    assert_allclose(exp_and_log(powers)[0], np.exp(powers), rtol=1e-15)
    numbers = np.exp(powers.clip(-706, 706))
    assert_allclose(exp_and_log(numbers)[1], np.log(numbers), rtol=1e-15)


def test_exponentials_and_logarithms_keep_their_limits():
    inf, nan = np.inf, np.nan
    assert_array_equal(exp_and_log(np.array([0, -inf, inf, -800, 800, nan]))[0], [1, 0, inf, 0, inf, nan])
    assert_array_equal(exp_and_log(np.array([1, 0, inf, -1, nan]))[1], [0, -inf, inf, nan, nan])


def test_a_span_refuses_an_array_that_it_would_misread():
    values = np.zeros(2 * WIDTH)
    for wrong in (values[::2], values.astype(np.float32)):
        with pytest.raises(TypeError, match="C-ordered array of float64"):
            exp_and_log(wrong)
