import numba
import numpy as np
import pytest

from spatialoyster.lanes import lane, load, store, zeros


@numba.njit
def first_row_times_second(values, out):
    total = zeros(10)
    for start in range(0, values.shape[1], 10):
        found = 1.5 - load(values, (0, start), 10) * load(values, (1, start), 10)
        store(out, (0, start), found)
        total = total + load(values, (0, start), 10)
    return lane(total, 9)


@pytest.mark.parametrize("length", [1, 9, 10, 11, 39])
def test_lanes_round_as_numpy_does_and_stop_at_the_end_of_a_row(length):
    values, out = np.random.default_rng(0).random((2, length)), np.zeros((2, length))
    assert first_row_times_second(values, out) == sum(values[0, 9::10])
    assert np.array_equal(out[0], 1.5 - values[0] * values[1])
    assert not out[1].any()
