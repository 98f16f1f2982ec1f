import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

from spatialoyster.layers import tracks
from tests.model_files import degrees, saved
from tests.support import UTM, X0, Y0, links, prepared_of, refusal_of, row_of_bars

N = np.nan
# Eastings by particle and day. Bars lie at 0, 1000 and 2000.
X = np.array(
    [[0, 1000, 2000, N], [0, 500, 1000, 1000], [N, 0, 1000, 1500], [0, 0, 500, 0], [N, N, 1000, 2000]]
)
STATUS = np.array([[0, 0, 1, N], [0, 0, 0, 0], [N, 0, 1, 0], [0, 0, 0, 1], [N, N, 0, 1]])
DAYS = {"units": "days since 2020-07-01"}
FLAGS = {"flag_values": [0, 1], "flag_meanings": "active settled"}


def track_file(form):
    lon, lat = degrees(X, X * 0)
    lon, lat = np.where(np.isnan(X), N, lon), np.where(np.isnan(X), N, lat)
    particle, day = np.indices(X.shape)
    if form in ("opendrift", "transposed", "parcels"):
        dims = ("trajectory", "obs")
        time = (dims, day * 1.0, DAYS) if form == "parcels" else ("obs", np.arange(4.0), DAYS)
        file = xr.Dataset(
            {"lon": (dims, lon), "lat": (dims, lat), "status": (dims, STATUS, FLAGS), "time": time}
        )
        return (file.transpose() if form == "transposed" else file).assign_attrs(featureType="trajectory")
    rows = np.nonzero(~np.isnan(X)) if form == "contiguous" else np.nonzero(~np.isnan(X.T))[::-1]
    file = xr.Dataset({"longitude": ("row", lon[rows]), "latitude": ("row", lat[rows])})
    if form == "gnome":
        # Two particles share an id, and one leaves before the end.
        file["id"], file["time"] = (
            ("row", np.array([0, 1, 2, 1, 3])[particle[rows]]),
            ("time", np.arange(4.0), DAYS),
        )
        file["status_codes"] = ("row", STATUS[rows] + 2, {"flag_meanings": "2:active 3:settled"})
        return file.assign(particle_count=("time", np.bincount(day[rows])))
    file["status"], file["time"] = ("row", STATUS[rows], FLAGS), ("row", day[rows] * 1.0, DAYS)
    if form == "contiguous":
        file["size"] = ("particle", np.bincount(particle[rows]), {"sample_dimension": "row"})
    else:
        file["owner"] = ("row", particle[rows], {"instance_dimension": "particle"})
    return file.assign_attrs(featureType="trajectory")


def shares(path, **keys):
    landscape = prepared_of(row_of_bars(3), layers={"connectivity": {"path": path, **keys}}).landscape
    return landscape.transport(np.eye(3)) * landscape.productive_area


@pytest.mark.parametrize("form", ["opendrift", "transposed", "parcels", "contiguous", "indexed", "gnome"])
@pytest.mark.parametrize(
    ("keys", "from_first", "from_second"),
    [
        ({"settled": "settled"}, [1, 0, 1], 1),
        ({"settled": "any"}, [1, 1, 1], 1),
        ({"settled": ["settled"], "settle_at": "first"}, [1, 1, 1], 1),
        ({"settled": "any", "settle_at": "first", "competent_days": 2}, [1, 1, 1], 0),
        ({"settled": "any", "settle_at": "first", "competent_days": 1}, [1, 3, 0], 1),
    ],
)
def test_every_form_and_rule_counts_the_same_particles(
    tmp_path, monkeypatch, form, keys, from_first, from_second
):
    monkeypatch.setattr(tracks, "_BLOCK_POSITIONS", 5)
    expected = [np.array(from_first) / 4, [0, 0, from_second], [0, 0, 0]]
    assert_allclose(shares(saved(track_file(form), tmp_path / "t.nc"), **keys), expected, atol=1e-12)


def test_tracks_in_metres_take_a_crs_and_any_status_variable(tmp_path):
    file = track_file("parcels").rename(status="stuck")
    file["lon"].values, file["lat"].values = X + X0, X * 0 + Y0
    found = shares(saved(file, tmp_path / "t.nc"), settled=1, variable="stuck", crs=f"EPSG:{UTM}")
    assert_allclose(found[0], [0.25, 0, 0.25])


def test_releases_a_year_apart_give_a_transport_for_each(tmp_path):
    file = track_file("parcels")
    file["time"][3:] += 365
    layer = {"path": saved(file, tmp_path / "t.nc"), "settled": "any", "order": "in order"}
    yearly = prepared_of(row_of_bars(3), layers={"connectivity": layer}).landscape.yearly_transport
    found = {year: t(np.eye(3))[0] * 200**2 for year, t in yearly.by_year.items()}
    assert_allclose([found[2020], found[2021]], [[0, 1 / 3, 1 / 3], [1, 0, 0]], rtol=1e-9)


@pytest.mark.parametrize(
    ("keys", "cause"),
    [
        ({}, "one or more of its statuses (active, settled)"),
        ({"settled": "setled"}, "Did you mean 'settled'?"),
        ({"settled": 7}, "has no status '7'"),
        ({"settled": 1, "variable": "stat"}, "Did you mean 'status'?"),
    ],
)
def test_what_counts_as_settled_is_never_guessed(tmp_path, keys, cause):
    layer = {"path": saved(track_file("opendrift"), tmp_path / "t.nc"), **keys}
    assert cause in refusal_of(row_of_bars(3), layers={"connectivity": layer})


def test_too_many_particles_and_a_rule_without_tracks_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(tracks, "TRACKED_PARTICLES", 4)
    layer = {"path": saved(track_file("opendrift"), tmp_path / "t.nc"), "settled": "any"}
    assert "5 particles; the limit is 4" in refusal_of(row_of_bars(3), layers={"connectivity": layer})
    layer["path"] = links(("b1", "b2", 0.3))
    assert "holds no particle tracks" in refusal_of(row_of_bars(3), layers={"connectivity": layer})


def test_tracks_that_run_backward_are_refused(tmp_path):
    layer = {
        "path": saved(track_file("parcels").isel(obs=slice(None, None, -1)), tmp_path / "t.nc"),
        "settled": 1,
    }
    assert "run backward" in refusal_of(row_of_bars(3), layers={"connectivity": layer})
