import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatialoyster.simulation.batches import simulate_batch
from tests.support import prepared_of, row_of_bars


@pytest.mark.parametrize("replicates", [1, 10, 11, 40, 100, 129, 1000])
def test_batches_hold_each_replicate_once_and_are_alike_in_size(replicates):
    batches = prepared_of(row_of_bars(2)).batches(replicates, 7)
    assert [replicate for batch in batches for replicate in batch] == list(range(7, 7 + replicates))
    assert np.ptp([len(batch) for batch in batches]) <= 1
    assert len(batches) < 4 or len(batches) % 4 == 0


@pytest.mark.slow
@pytest.mark.parametrize("settlement", ["cultch", "published"])
def test_a_replicate_is_the_same_alone_and_in_a_large_batch(settlement):
    # NumPy lays some arrays out differently once they pass 256 kB.
    experiment = prepared_of(
        row_of_bars(1100, 300),
        study={"stochastic": True, "years": 2},
        parameters={"settlement": settlement},
        larvae={"transport": "mixed"},
    )
    together, alone = (
        list(simulate_batch(experiment, batch, [0]))[-1] for batch in (range(32), range(19, 20))
    )
    assert alone.by_replicate["total_adults"].min() > 0
    for name, values in alone.by_replicate.items():
        assert_allclose(together.by_replicate[name][:, 19:20], values, rtol=1e-12)
