import subprocess
import sys

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("before", ["", "import xarray", "import dask"])
def test_xarray_works_and_the_libraries_that_it_passed_over_can_still_be_loaded(before):
    script = f"""{before}
import sys
from spatialoyster.xarray_start import start_xarray
start_xarray()
import xarray as xr
assert xr.DataArray([1, 2], {{"x": ["a", "b"]}}).sel(x="b") == 2
print("pint" in sys.modules)
import dask.distributed, pint
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    assert before == "import xarray" or done.stdout.strip() == "False"
