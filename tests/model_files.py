"""Made-up output of hydrodynamic models. A flow is a function of x and y, in metres as in `support`, and hours."""

import numpy as np
import xarray as xr
from pyproj import Geod, Transformer
from scipy.spatial import Delaunay

from tests.support import UTM, X0, Y0

HOURS = np.arange(0, 25.0, 1)
SPEED = {"units": "m/s"}


def degrees(x, y):
    return Transformer.from_crs(UTM, 4326, always_xy=True).transform(X0 + x, Y0 + y)


def metres(lon, lat):
    x, y = Transformer.from_crs(4326, UTM, always_xy=True).transform(lon, lat)
    return x - X0, y - Y0


def steady(east, north):
    return lambda x, y, hour: (east, north)


def eddy(x, y, hour):
    """Anticlockwise about the origin, fastest at 3 km, under a tide that is stronger to the east."""
    turning = 1e-5 * np.exp(-(x**2 + y**2) / (2 * 3000**2))
    return -turning * y + (0.1 + 2e-6 * x) * np.sin(2 * np.pi * hour / 12.5), turning * x


def sampled(flow, x, y, hours):
    return np.array([[np.broadcast_to(part, x.shape) for part in flow(x, y, h)] for h in hours]).swapaxes(
        0, 1
    )


def clock(hours, start):
    return ("time", np.asarray(hours, float), {"units": f"hours since {start}"})


def regular(flow, hours=HOURS, start="2020-07-01", half=30_000, count=61, depth=None):
    (west, east), (south, north) = degrees(np.array([-half, half]), np.array([-half, half]))
    lon, lat = np.linspace(west, east, count), np.linspace(south, north, count)
    x, y = metres(*np.meshgrid(lon, lat))
    u, v = sampled(flow, x, y, hours)
    dims = ("time", "lat", "lon")
    found = xr.Dataset(
        {"u": (dims, u, SPEED), "v": (dims, v, SPEED)}, {"time": clock(hours, start), "lon": lon, "lat": lat}
    )
    return found if depth is None else found.assign(h=(dims[1:], np.broadcast_to(depth(x, y), x.shape)))


def roms(flow, turn, cell=1000, count=61):
    """Staggered, and turned anticlockwise by `turn` degrees."""
    rho = (np.arange(count) - count // 2) * cell
    faces = (rho[1:] + rho[:-1]) / 2

    def place(xi, eta):
        found = (xi[None] + 1j * eta[:, None]) * np.exp(1j * np.radians(turn))
        return found.real, found.imag

    def along(xi, eta, quarter_turns):
        azimuth = Geod(ellps="WGS84").inv(*degrees(*place(xi, eta)), *degrees(*place(xi + 1, eta)))[0]
        angle = np.radians(90 - azimuth + 90 * quarter_turns)
        east, north = sampled(flow, *place(xi, eta), HOURS)
        return east * np.cos(angle) + north * np.sin(angle)

    lon, lat = degrees(*place(rho, rho))
    variables = {
        "ubar": (("time", "eta_u", "xi_u"), along(faces, rho, 0), SPEED),
        "vbar": (("time", "eta_v", "xi_v"), along(rho, faces, 1), SPEED),
        "lon_rho": (("eta_rho", "xi_rho"), lon),
        "lat_rho": (("eta_rho", "xi_rho"), lat),
    }
    return xr.Dataset(variables, {"time": clock(HOURS, "2020-07-01")})


def mesh(flow, on, half=30_000, count=61):
    """UGRID with velocities on each "node" or "face", or bare nodes if `on` is "scattered"."""
    x, y = (axis.ravel() for axis in np.meshgrid(*[np.linspace(-half, half, count)] * 2))
    x, y = (
        axis + np.random.default_rng(i).uniform(-1, 1, len(x)) * half / count / 3
        for i, axis in enumerate((x, y))
    )
    faces, (lon, lat) = Delaunay(np.column_stack([x, y])).simplices, degrees(x, y)
    u, v = sampled(flow, *((x[faces].mean(axis=1), y[faces].mean(axis=1)) if on == "face" else (x, y)), HOURS)
    dims = ("time", "face" if on == "face" else "node")
    variables = {
        "ucx": (dims, u, SPEED | {"standard_name": "eastward_sea_water_velocity"}),
        "ucy": (dims, v, SPEED | {"standard_name": "northward_sea_water_velocity"}),
        "grid_node_x": ("node", lon, {"units": "degrees_east"}),
        "grid_node_y": ("node", lat, {"units": "degrees_north"}),
    }
    if on != "scattered":
        topology = {"face_node_connectivity": "corners", "node_coordinates": "grid_node_x grid_node_y"}
        variables |= {"grid": ((), 0, topology), "corners": (("face", "three"), faces, {"start_index": 0})}
    return xr.Dataset(variables, {"time": clock(HOURS, "2020-07-01")})


def saved(dataset, path, **options):
    dataset.to_netcdf(path, **options)
    return str(path)
