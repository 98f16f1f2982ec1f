"""Files that are small on disk but vast once read are refused under a cap on memory and time."""

import gzip
import os
import subprocess
import sys
import zipfile

import netCDF4
import pytest
import rasterio
from rasterio.transform import from_origin

from tests.support import ROOT, X0, Y0, refusal_of, row_of_bars

CAPPED = """
import psutil, resource, sys, cf_xarray
from tests.support import refusal_of, row_of_bars
used = psutil.Process()
resource.setrlimit(resource.RLIMIT_AS, (used.memory_info().vms + 600 * 2**20, -1))
resource.setrlimit(resource.RLIMIT_CPU, (int(sum(used.cpu_times()[:2])) + 30, -1))
for path, key in zip(sys.argv[1::2], sys.argv[2::2]):
    tables = {"environment" if key == "salinity_ppt" else "layers": {key: path}}
    print(refusal_of(row_of_bars(2), **tables).splitlines()[0])
"""


def write_oversize(folder):
    """Each file's name, with its key in a study and the words of its refusal."""
    for name, size in (
        ("sparse.csv", 10**10),
        ("sparse.geojson", 10**10),
        ("sparse.gpkg", 10**11),
        ("sparse.tif", 10**12),
    ):
        with (folder / name).open("wb") as file:
            file.truncate(size)
        yield name, "habitat", "It holds over"
    (folder / "packed.gz").write_bytes(gzip.compress(b"0" * 10**7) * 400)
    yield "packed.gz", "salinity_ppt", "It holds over 500 MB"
    (folder / "ragged.csv").write_text("a,b\n" + "1,2\n" * 20_000 + "1," * 20_000)
    yield "ragged.csv", "initial", "100,000,000 cells"
    for name, member in (("packed.xlsx", "xl/sharedStrings.xml"), ("packed.zip", "water.geojson")):
        with zipfile.ZipFile(folder / name, "w") as archive:
            archive.writestr(member, "{}")
            archive.getinfo(member).file_size = 3 * 10**9
        yield name, "ports", "It holds over"
    shape = {"width": 40_000, "height": 40_000, "blockxsize": 40_000, "blockysize": 40_000, "count": 1}
    place = {"crs": 32618, "transform": from_origin(X0, Y0, 1, 1)}
    with rasterio.open(
        folder / "tile.tif",
        "w",
        dtype="uint8",
        tiled=True,
        compress="deflate",
        sparse_ok=True,
        **shape,
        **place,
    ):
        yield "tile.tif", "habitat", "strips or tiles"
    for name, sizes, key, words in (
        ("long.nc", (2, 10**9), "salinity_ppt", "30,000,000 points"),
        ("curved.nc", (10**5, 10**5), "salinity_ppt", "30,000,000 points"),
        ("matrix.nc", (10**5, 10**5), "connectivity", "200,000,000 cells"),
    ):
        with netCDF4.Dataset(folder / name, "w") as file:
            dimensions = list(map(file.createDimension, ("source", "to"), sizes))
            for variable in ("v",) if key == "connectivity" else ("v", "lon", "lat"):
                file.createVariable(variable, "f4", dimensions, chunksizes=(2, 100))
        yield name, key, words


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="It needs sparse files and a cap on memory")
def test_every_reader_refuses_before_memory_is_spent(tmp_path):
    files = list(write_oversize(tmp_path))
    words = [word for name, key, _ in files for word in (tmp_path / name, key)]
    done = subprocess.run([sys.executable, "-c", CAPPED, *words], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    for (name, _, expected), line in zip(files, done.stdout.splitlines(), strict=True):
        assert name in line and expected in line


def test_a_netcdf_file_cut_short_is_not_read_as_zeros(tmp_path):
    with netCDF4.Dataset(path := tmp_path / "cut.nc", "w", format="NETCDF3_CLASSIC") as file:
        file.createVariable("salinity", "f4", [file.createDimension("x", 1000)])[:] = 10
    os.truncate(path, 2000)
    assert "shorter than its header" in refusal_of(row_of_bars(2), environment={"salinity_ppt": path})
