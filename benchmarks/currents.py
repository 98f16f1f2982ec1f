"""Speed and memory of reading a large record of currents: python -m benchmarks.currents [GIGABYTES]

It writes made-up ROMS output to the temporary folder, and deletes it afterwards.
"""

import os
import shutil
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import geopandas as gpd
import netCDF4
import numpy as np
import shapely

from benchmarks.support import measured, print_table, timed

_ROWS, _COLUMNS, _LEVELS, _FILES = 300, 400, 20, 20
_STEP_BYTES = 2 * 4 * _LEVELS * _ROWS * _COLUMNS
_STUDY = '[layers.bars]\npath = "bars.gpkg"\n[layers.currents]\npath = "{}"\n'


def _write(path: Path, hours: range) -> None:
    """All of the grid lies within reach of the bars, so none of it can be skipped."""
    lon, lat = np.meshgrid(np.linspace(-76.6, -75.8, _COLUMNS), np.linspace(38.3, 38.9, _ROWS))
    with netCDF4.Dataset(path, "w") as file:
        sizes = {"ocean_time": None, "s_rho": _LEVELS, "eta_rho": _ROWS, "xi_rho": _COLUMNS}
        for name, size in (sizes | {"eta_v": _ROWS - 1, "xi_u": _COLUMNS - 1}).items():
            file.createDimension(name, size)
        for name, grid in (("lon_rho", lon), ("lat_rho", lat), ("h", np.full(lon.shape, 8.0))):
            file.createVariable(name, "f8", ("eta_rho", "xi_rho"))[:] = grid
        time = file.createVariable("ocean_time", "f8", ("ocean_time",))
        time.units, time[:] = "hours since 2020-06-01", hours
        for name, place in (("u", ("eta_rho", "xi_u")), ("v", ("eta_v", "xi_rho"))):
            shape = (_LEVELS, *(len(file.dimensions[d]) for d in place))
            velocity = file.createVariable(
                name, "f4", ("ocean_time", "s_rho", *place), chunksizes=(1, *shape)
            )
            velocity.units = "meter second-1"
            noise = np.random.default_rng(hours.start).random(shape, np.float32) / 100
            for step, hour in enumerate(hours):
                velocity[step] = noise + np.float32(0.2 * np.sin(2 * np.pi * hour / 12.42))


def _read_plainly(paths: list[Path]) -> tuple[float, float]:
    for path in paths:
        with netCDF4.Dataset(path) as file:
            for step in range(len(file["u"])):
                file["u"][step], file["v"][step]
    return 0, 0


def _row(title: str, work: Callable[[], tuple[float, float]]) -> tuple[str, float, float, float]:
    before = sum(os.times()[:4])
    (_, gigabytes), seconds = timed(work)
    return title, seconds, sum(os.times()[:4]) - before, gigabytes


def main(gigabytes: float = 10) -> None:
    steps = int(np.ceil(gigabytes * 1e9 / _STEP_BYTES / _FILES))
    if shutil.disk_usage(tempfile.gettempdir()).free < 1.5e9 * gigabytes:
        sys.exit("There is too little room in the temporary folder.")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        paths = [folder / f"his_{number:02}.nc" for number in range(_FILES)]
        for number, path in enumerate(paths):
            _write(path, range(number * steps, (number + 1) * steps))
        bars = shapely.buffer(shapely.points(np.linspace(-76.3, -76.1, 20), 38.6), 0.003)
        gpd.GeoDataFrame(geometry=bars, crs=4326).to_file(folder / "bars.gpkg")
        for study, pattern in (("tenth", "his_0[01].nc"), ("whole", "his_*.nc")):
            (folder / f"{study}.toml").write_text(_STUDY.format(pattern))
        # So that compiling is not timed.
        measured("check", folder / "tenth.toml")
        whole = partial(measured, "check", folder / "whole.toml", cache=folder / "cache")
        rows = [
            _row("Reading the velocities with netCDF4, and nothing else", partial(_read_plainly, paths)),
            _row(
                "`check`, a tenth of the steps",
                partial(measured, "check", folder / "tenth.toml", cache=folder / "tenth"),
            ),
            _row("`check`, all steps", whole),
            _row("`check` again, from the cache", whole),
        ]
        print(f"{sum(path.stat().st_size for path in paths) / 1e9:.1f} GB in {_FILES * steps} steps\n")
    plain = rows[0]
    print_table(
        ["Work", "Seconds", "Times the plain read", "Processor seconds", "Times the plain read", "Peak GB"],
        [
            [
                title,
                f"{wall:.1f}",
                f"{wall / plain[1]:.1f}",
                f"{cpu:.1f}",
                f"{cpu / plain[2]:.1f}",
                f"{peak:.2f}" if peak else "",
            ]
            for title, wall, cpu, peak in rows
        ],
    )


if __name__ == "__main__":
    main(*map(float, sys.argv[1:]))
