import os

import pytest
import rasterio
from rasterio.transform import from_origin

import spatialoyster
from tests.support import X0, Y0, command, refusal_of, row_of_bars


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ({"study": {"years": 10**9}}, "less than or equal to 200"),
        ({"study": {"replicates": 10**9}}, "less than or equal to 10000"),
        ({"scenarios": [{"name": str(i)} for i in range(201)]}, "at most 200"),
        (
            {
                "study": {"years": 200, "replicates": 10_000},
                "scenarios": [{"name": str(i)} for i in range(20)],
            },
            "the limit is 50,000,000",
        ),
        ({"larvae": {"grid_m": 10}}, "the limit is 1,000,000"),
        (
            {"actions": [{"type": "sanctuary", "years": {"from": 2016, "to": 10**15}}]},
            "Years outside the study",
        ),
    ],
)
def test_oversize_studies_are_refused(tables, words):
    assert words in refusal_of(row_of_bars(2), **tables)


def test_too_many_cells_or_pixels_are_refused(tmp_path):
    bars = row_of_bars(1)
    assert "the limit is 200,000" in refusal_of(
        bars.set_geometry(bars.scale(50, 50)), landscape={"cell_size_m": 5}
    )
    profile = {
        "count": 1,
        "dtype": "uint8",
        "crs": 32618,
        "tiled": True,
        "blockxsize": 4096,
        "blockysize": 4096,
        "sparse_ok": True,
    }
    with rasterio.open(
        tmp_path / "vast.tif",
        "w",
        width=400_000,
        height=400_000,
        transform=from_origin(X0, Y0, 0.01, 0.01),
        bigtiff="yes",
        **profile,
    ):
        pass
    assert "over 1e+11 cells" in refusal_of(bars, layers={"habitat": tmp_path / "vast.tif"})


@pytest.mark.parametrize(
    "text", ["a = " + "[" * 5000 + "]" * 5000, ".".join("a" * 2000) + " = 1", "a = " + "9" * 5000]
)
def test_absurd_study_text_is_refused(tmp_path, text):
    (tmp_path / "study.toml").write_text(text)
    with pytest.raises(spatialoyster.InputError, match=r"nested|not valid TOML"):
        spatialoyster.load_study(tmp_path / "study.toml")


@pytest.mark.slow
def test_commands_write_only_to_their_folder_and_the_cache(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPATIALOYSTER_CACHE", str(tmp_path / "cache"))
    row_of_bars(2, id=["../a", "/b"]).to_file("bars.gpkg")
    names = 'name = \'../../{{ __import__("os").mkdir("ran") }}\'\n'
    (tmp_path / "study.toml").write_text(
        f"[study]\n{names}years = 3\nreplicates = 2\n[layers]\nbars = 'bars.gpkg'\n[[scenarios]]\n{names}"
    )
    bars = (tmp_path / "bars.gpkg").read_bytes()
    for words in (("check",), ("run", "-o", "out"), ("site", "-o", "out", "--budget", 30_000)):
        assert command(words[0], "study.toml", *words[1:]).code == 0
    assert sorted(os.listdir()) == ["bars.gpkg", "cache", "out", "study.toml"]
    assert (tmp_path / "cache" / "check.png").is_file() and (tmp_path / "bars.gpkg").read_bytes() == bars
