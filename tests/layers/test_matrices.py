import numpy as np
import pandas as pd
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from shapely import box

from tests.support import X0, Y0, layer, links, prepared_of, refusal_of, row_of_bars, run_of

EDGES = "source,destination,probability\nb1,b2,0.3\nb2,b2,0.1\n"
EXPECTED = np.array([[0, 0.3], [0, 0.1]])
# Ten particles leave each of the two bars. Those listed first end on the second.
ENDS = [(0, 1000)] * 3 + [(0, 500)] * 7 + [(1000, 1000)] + [(1000, 5000)] * 9


def source(tmp_path, text, **keys):
    (tmp_path / "t.csv").write_text(text)
    return {"path": tmp_path / "t.csv", **keys}


def shares(connectivity, bars=None, **tables):
    landscape = prepared_of(
        row_of_bars(2) if bars is None else bars, layers={"connectivity": connectivity}, **tables
    ).landscape
    return landscape.transport(np.eye(len(landscape.bars))) * landscape.productive_area


@pytest.mark.parametrize(
    ("text", "keys"),
    [
        (EDGES, {}),
        ("from,to,count\nB1,b2,300\nb2,b2,100\n", {"released": 1000}),
        ("from,to,count,released\nb1,b2,3,10\nb2,b2,50,500\n", {}),
        (
            "from,to,count\nb1,b2,3\nb2,b2,50\n",
            {"releases": pd.DataFrame({"source": ["b2", "b1"], "released": [500, 10]})},
        ),
        (",b1,b2\nb1,0,0.3\nb2,0,0.1\n", {"source": "rows"}),
        ("Transport\nbar,b2,b1\nb1,0.3,0\nb2,0.1,0\n", {"source": "rows"}),
        (",b1,b2\nb1,0,0\nb2,0.3,0.1\n", {"source": "columns"}),
        (
            "start_x,start_y,end_x,end_y\n" + "".join(f"{X0 + a},{Y0},{X0 + b},{Y0}\n" for a, b in ENDS),
            {"crs": 32618},
        ),
    ],
)
def test_every_table_gives_the_same_transport(tmp_path, text, keys):
    assert_allclose(shares(source(tmp_path, text, **keys)), EXPECTED)


def test_particles_in_degrees_count_only_if_they_settled():
    (a, b), lost = row_of_bars(2).centroid.to_crs(4326), (np.nan, np.nan)
    rows = [
        (a.x, a.y, b.x, b.y, "yes"),
        (a.x, a.y, b.x, b.y, "no"),
        (a.x, a.y, *lost, "no"),
        (a.x, a.y, a.x, a.y, "yes"),
    ]
    table = pd.DataFrame(rows, columns=["start_lon", "start_lat", "end_lon", "end_lat", "settled"])
    assert_allclose(shares(table), [[0.25, 0.25], [0, 0]])


@pytest.mark.parametrize(
    "tail", ["     -2,  38.5712, -76.1401, 1900800", "1, -2.0, 38.5712, -76.1401, 1900800.0"]
)
def test_an_ltrans_end_file(tmp_path, tail):
    text = "".join(f"{101 + a // 1000:7},{102 * (b == 1000):7},{tail}\n" for a, b in ENDS)
    assert_allclose(shares(source(tmp_path, text, format="ltrans"), row_of_bars(2, id=[101, 102])), EXPECTED)


def test_netcdf_with_named_dimensions(tmp_path):
    xr.DataArray(EXPECTED.T[::-1], {"to": ["b2", "b1"], "origin": ["b1", "b2"]}).to_netcdf(tmp_path / "t.nc")
    assert_allclose(shares({"path": tmp_path / "t.nc", "source": "origin"}), EXPECTED)
    assert "dimensions to, origin" in refusal_of(row_of_bars(2), layers={"connectivity": tmp_path / "t.nc"})


@pytest.fixture(params=["column", "files", "sheets", "netcdf"])
def two_years(request, tmp_path):
    """The link from b1 to b2 is open in 2016 and shut in 2017."""
    tables = {year: links(("b1", "b2", share)) for year, share in ((2016, 0.002), (2017, 0.0))}
    if request.param == "column":
        return {"path": pd.concat(table.assign(year=year) for year, table in tables.items())}
    if request.param == "netcdf":
        labels = {"year": list(tables), "source": ["b1", "b2"], "destination": ["b1", "b2"]}
        xr.DataArray([[[0, 0.002], [0, 0]], np.zeros((2, 2))], labels).to_netcdf(tmp_path / "t.nc")
        return {"path": tmp_path / "t.nc"}
    with pd.ExcelWriter(tmp_path / "t.xlsx") as book:
        for year, table in tables.items():
            table.to_csv(tmp_path / f"t{year}.csv", index=False)
            table.to_excel(book, sheet_name=str(year), index=False)
    where = (
        {"path": tmp_path / "t{year}.csv"}
        if request.param == "files"
        else {"path": tmp_path / "t.xlsx", "layer": "{year}"}
    )
    return where | {"years": list(tables)}


def test_yearly_matrices_repeat_in_order(two_years):
    results = run_of(row_of_bars(2), layers={"connectivity": two_years | {"order": "in order"}})
    assert (results.spat_density[0, 1:, 1] > 0).values.tolist() == [False, True, False, True, False]
    assert "Set order" in refusal_of(row_of_bars(2), layers={"connectivity": two_years})


def test_resampled_years_differ_by_replicate_but_not_by_scenario():
    table = links(("b1", "b2", 0.002), ("b1", "b2", 0)).assign(year=[2001, 2002])
    noisy = {"stochastic": True, "replicates": 100}
    results = run_of(
        row_of_bars(2),
        layers={"connectivity": {"path": table, "order": "resampled"}},
        actions=[{"type": "sanctuary"}],
        study=noisy,
    )
    settled = results.total_spat.values[..., 1:] > 0
    assert (settled[0] == settled[1]).all() and abs(settled[0].mean() - 0.5) < 0.08
    assert len(np.unique(settled[0], axis=0)) > 25


def test_a_matrix_for_other_polygons_is_carried_over_by_area():
    # The west polygon holds b1 and half of b2; the east one holds the rest of b2 in a quarter of its area.
    polygons = layer([box(-100, -100, 1000, 100), box(1000, -100, 1400, 100)], id=["w", "e"])
    found = shares({"path": links(("w", "e", 0.4), ("e", "w", 0.22)), "polygons": polygons})
    assert_allclose(found, [[0, 0.4 / 4], [0.5 * 0.22 * 2 / 11, 0.5 * 0.4 / 4 + 0.5 * 0.22 / 11]])


def test_each_bars_export_import_and_retention():
    table = links(("b1", "b1", 0.1), ("b1", "b2", 0.3), ("b2", "b2", 0.2))
    results = run_of(
        {"path": row_of_bars(2, litres=[10, 5]), "habitat": "litres"}, layers={"connectivity": table}
    )
    assert_allclose(results.local_retention, [0.1, 0.2])
    assert_allclose(results.larval_export, [0.3, 0], atol=1e-12)
    assert_allclose(results.self_recruitment, [1, 0.2 / (0.6 + 0.2)])
    assert_allclose(results.larval_import, [0, 0.6 / 0.5], atol=1e-12)


@pytest.mark.parametrize(
    ("text", "keys", "words"),
    [
        (",b1,b2\nb1,0,0.3\nb2,0,0.1\n", {}, "never guessed"),
        ("0,0.3\n0,0.1\n0,0\n", {"source": "rows"}, "not a square matrix"),
        (EDGES.replace("0.3", "300"), {}, "b1 (300)"),
        (EDGES.replace("b1", "b9"), {}, "match no bar, or several: 'b9'"),
        (EDGES + "b1,b2,0.1\n", {}, "listed twice: b1 to b2"),
        (EDGES.replace("0.3", "-0.3"), {}, "line 2"),
        (EDGES, {"format": "ltrans"}, "not an LTRANS end file"),
        (EDGES, {"releases": pd.DataFrame({"source": ["b2"], "released": [5]})}, "one total above zero: b1"),
        (EDGES.split()[0], {}, "no links"),
    ],
)
def test_doubtful_transport_is_refused(tmp_path, text, keys, words):
    assert words in refusal_of(row_of_bars(2), layers={"connectivity": source(tmp_path, text, **keys)})
