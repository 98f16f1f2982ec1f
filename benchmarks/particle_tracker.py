"""The steady transport beside the particle tracker Parcels: python -m benchmarks.particle_tracker FOLDER

FOLDER holds roms_gulf_of_maine.nc and regular_washington.nc, which benchmarks/README.md describes. Parcels
follows each record step by step, in a loop, on the model's own grid and with none of this package's code.
"""

import sys
from dataclasses import dataclass
from importlib import import_module
from pathlib import Path
from typing import Any

import geopandas as gpd
import numpy as np
import shapely
import xarray as xr
from pyproj import Geod
from scipy.ndimage import map_coordinates
from scipy.stats import spearmanr

import spatialoyster
from benchmarks.support import print_table
from spatialoyster.core.arrays import Floats
from spatialoyster.engine.prepared_study import prepare

DAYS, DIFFUSIVITY = 3.0, 10.0
_ACROSS, _BAR_M, _APART_M = 5, 6000.0, 8000.0
_STEP_S, _LOOK_S = 3600, 3 * 3600


@dataclass(frozen=True)
class Field:
    """Velocities along the grid's own axes, by step, row and column."""

    path: Path
    u: Floats
    v: Floats
    step_s: int
    lon: Floats
    lat: Floats
    # The row and column at the middle of the bars.
    middle: tuple[float, float]

    @property
    def cell_m(self) -> Floats:
        """Along a row and up a column, at the bars."""
        j, i = map(int, self.middle)
        here, geod = (self.lon[j, i], self.lat[j, i]), Geod(ellps="WGS84")
        return np.array([geod.inv(*here, self.lon[n], self.lat[n])[2] for n in ((j, i + 1), (j + 1, i))])

    def degrees(self, metres: Floats) -> Floats:
        index = (metres / self.cell_m).T[::-1]
        return np.column_stack([map_coordinates(axis, index, order=1) for axis in (self.lon, self.lat)])


def gulf_of_maine(path: Path) -> Field:
    """The first 25 hours are two tides, so the loop has no jump."""
    with xr.open_dataset(path) as file:
        u, v = (np.nan_to_num(file[f"{c}bar"].values * file[f"mask_{c}"].values.round()) for c in "uv")
        u, v = np.pad(u, ((0, 0), (0, 0), (1, 1)), "edge"), np.pad(v, ((0, 0), (1, 1), (0, 0)), "edge")
        u, v = (u[..., 1:] + u[..., :-1]) / 2, (v[:, 1:] + v[:, :-1]) / 2
        return Field(path, u, v, 3600, file["lon_rho"].values, file["lat_rho"].values, (8, 12))


def washington(path: Path) -> Field:
    with xr.open_dataset(path) as file:
        u, v = (np.nan_to_num(file[name].values) for name in ("water_u", "water_v"))
        lon, lat = np.meshgrid(file["lon"].values.astype(float), file["lat"].values.astype(float))
        return Field(path, u, v, 3 * 3600, lon, lat, (22, 8))


def _corners(field: Field) -> Floats:
    """The south-west corner of each bar, in metres on the grid."""
    along = (np.arange(_ACROSS) - (_ACROSS - 1) / 2) * _APART_M - _BAR_M / 2
    return np.asarray(
        np.stack(np.meshgrid(along, along), -1).reshape(-1, 2) + field.middle[::-1] * field.cell_m
    )


def steady_shares(field: Field, **currents: object) -> Floats:
    box = np.array([(0, 0), (1, 0), (1, 1), (0, 1)]) * _BAR_M
    bars = gpd.GeoDataFrame(
        geometry=[shapely.Polygon(field.degrees(c + box)) for c in _corners(field)], crs=4326
    )
    study = {
        "layers": {"bars": bars, "currents": {"path": field.path, **currents}},
        "larvae": {"duration_days": DAYS, "diffusivity_m2_per_s": DIFFUSIVITY},
    }
    landscape = prepare(spatialoyster.load_study(study)).landscape
    return landscape.transport(np.eye(len(bars))) * landscape.productive_area


def diffused_shares(field: Field) -> Floats:
    """What a study without currents would use."""
    bars = gpd.GeoDataFrame(
        geometry=[shapely.box(*c, *(c + _BAR_M)) for c in _corners(field) + np.array([4e5, 4e6])], crs=32618
    )
    study = {"layers": {"bars": bars}, "larvae": {"duration_days": DAYS, "diffusivity_m2_per_s": DIFFUSIVITY}}
    landscape = prepare(spatialoyster.load_study(study)).landscape
    return landscape.transport(np.eye(len(bars))) * landscape.productive_area


def _fieldset(parcels: Any, field: Field, seconds: float) -> Any:
    steps = np.arange(int(seconds / field.step_s) + 2)
    coordinates = {
        "time": (
            "time",
            np.datetime64("2000-01-01", "ns") + steps * np.timedelta64(field.step_s, "s"),
            {"axis": "T"},
        ),
        "latitude": (
            "latitude",
            np.arange(field.lon.shape[0]) * field.cell_m[1],
            {"axis": "Y", "units": "m"},
        ),
        "longitude": (
            "longitude",
            np.arange(field.lon.shape[1]) * field.cell_m[0],
            {"axis": "X", "units": "m"},
        ),
    }
    looped = {
        name: xr.DataArray(values[steps % len(values)], coordinates, list(coordinates))
        for name, values in (("U", field.u), ("V", field.v))
    }
    fieldset = parcels.FieldSet.from_sgrid_conventions(
        parcels.convert.copernicusmarine_to_sgrid(fields=looped), "flat"
    )
    for name in ("Kh_zonal", "Kh_meridional"):
        fieldset.add_constant_field(name, DIFFUSIVITY)
    return fieldset


def tracked_shares(field: Field, per_bar: int) -> tuple[Floats, Floats]:
    """With times adrift that vary as the transport assumes, and with every larva adrift for just the mean."""
    parcels, random = import_module("parcels"), np.random.default_rng(1)
    # Parcels draws its random walk from NumPy's global stream.
    np.random.seed(1)
    corners, loop_s = _corners(field), len(field.u) * field.step_s
    source = np.arange(len(corners)).repeat(per_bar)
    # Larvae leave all through the record, so at every stage of the tide.
    released = random.integers(0, loop_s // _STEP_S, len(source)) * _STEP_S
    varied = random.gamma(2, DAYS / 2, len(source)).clip(max=4 * DAYS)
    ends = np.rint((released + np.array([varied, np.full(len(source), DAYS)]) * 86_400) / _LOOK_S)
    x, y = (corners[source] + random.random((len(source), 2)) * _BAR_M).T
    fieldset = _fieldset(parcels, field, (ends.max() + 2) * _LOOK_S)
    start = np.datetime64("2000-01-01", "ns")
    particles = parcels.ParticleSet(fieldset, x=x, y=y, t=start + released * np.timedelta64(1, "s"))

    def drop_the_lost(particles: Any, fieldset: Any) -> None:
        particles.state = np.where(particles.state >= 50, parcels.StatusCode.Delete, particles.state)

    kernels = [parcels.kernels.AdvectionRK4, parcels.kernels.DiffusionUniformKh, drop_the_lost]
    shares = np.zeros((2, len(corners), len(corners)))
    for look in range(int(ends.max()) + 1):
        if look:
            until = start + np.timedelta64(look * _LOOK_S, "s")
            particles.execute(kernels, np.timedelta64(_STEP_S, "s"), endtime=until, verbose_progress=False)
        ids, places = np.array(particles.particle_id), np.column_stack([particles.x, particles.y])
        for kind, end in enumerate(ends):
            now = end[ids] == look
            within = places[now, None] - corners
            particle, bar = np.nonzero(((within >= 0) & (within < _BAR_M)).all(axis=2))
            np.add.at(shares[kind], (source[ids[now]][particle], bar), 1 / per_bar)
        particles.remove_indices(np.flatnonzero(ends.max(axis=0)[ids] <= look))
        if not len(particles):
            break
    return shares[0], shares[1]


def agreement(steady: Floats, tracked: Floats) -> float:
    """The rank correlation of all links."""
    return float(spearmanr(steady.ravel(), tracked.ravel()).statistic)


def main(folder: Path) -> None:
    rows = []
    for name, field in (
        ("Gulf of Maine, depth mean", gulf_of_maine(folder / "roms_gulf_of_maine.nc")),
        ("Washington, surface", washington(folder / "regular_washington.nc")),
    ):
        varied, fixed = tracked_shares(field, 1000)
        used = varied > 0
        for method, shares in (
            ("Parcels", varied),
            ("Transport from currents", steady_shares(field)),
            ("Transport without currents", diffused_shares(field)),
            ("Parcels, all adrift for just 3 days", fixed),
        ):
            ranks = (agreement(shares, varied), agreement(shares[used], varied[used]))
            kept = (shares.sum(axis=1).mean(), shares.diagonal().mean())
            rows.append([name, method, *(f"{r:.2f}" for r in ranks), *(f"{k:.1%}" for k in kept)])
    print_table(
        [
            "Field",
            "Method",
            "Rank, all links",
            "Rank, links that Parcels found",
            "On any bar",
            "On their own bar",
        ],
        rows,
    )


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
