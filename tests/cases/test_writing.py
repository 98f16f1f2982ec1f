"""Small studies whose outputs could harm an input, leave old data behind, or fail where they are put."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path, PureWindowsPath

import numpy as np
import pyogrio
import pytest
import rasterio
import xarray as xr

import spatialoyster
from spatialoyster.cli.options import dollars, share
from spatialoyster.outputs.colour_scales import scale_for
from spatialoyster.outputs.figures.plotting import drawable
from spatialoyster.outputs.protection import windows_fault
from spatialoyster.outputs.staging import require_folder, staged
from spatialoyster.outputs.tables.netcdf import write_netcdf
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.file import companions
from spatialoyster.study.file.input_files import named_files
from tests.support import ROOT, command, study_of

posix = pytest.mark.skipif(os.name == "nt", reason="It needs links or resource limits")


def results(study="study.toml"):
    return spatialoyster.run(spatialoyster.load_study(study))


def program(*words, before="", **environment):
    script = f"{before}\nfrom spatialoyster.cli.main import main; main()"
    environment = os.environ | {"PYTHONPATH": str(ROOT)} | environment
    return subprocess.run(
        [sys.executable, "-c", script, *words], capture_output=True, env=environment, timeout=300
    )


@pytest.mark.slow
@posix
@pytest.mark.parametrize(
    "output", ["bars.gpkg", "./x/../bars.gpkg", "soft.gpkg", "hard.gpkg", "../door/bars.gpkg"]
)
def test_export_never_replaces_the_bars(case, output):
    folder = case("export-over-input")
    write_netcdf(results(), folder.parent / "results.nc")
    os.mkdir("x"), os.symlink("bars.gpkg", "soft.gpkg"), os.link("bars.gpkg", "hard.gpkg")
    os.symlink(folder, "../door")
    before = Path("bars.gpkg").read_bytes()
    outcome = command("export", "../results.nc", "-o", output)
    assert outcome.code == 2 and "an input of the study" in outcome.err
    assert Path("bars.gpkg").read_bytes() == before


def test_an_input_is_known_after_it_is_edited_and_its_project_moved(case, monkeypatch, tmp_path):
    folder, found = case("export-over-input"), results()
    monkeypatch.chdir(tmp_path)
    pyogrio.write_dataframe(pyogrio.read_dataframe(folder / "bars.gpkg")[:1], folder / "bars.gpkg", "notes")
    moved = folder.rename(tmp_path / "moved")
    with pytest.raises(spatialoyster.InputError, match="an input of the study"):
        spatialoyster.export(found, moved / "bars.gpkg")
    for _ in range(2):
        spatialoyster.export(found, moved / "exports" / "bars.gpkg")


def test_run_refuses_before_simulating(case, monkeypatch):
    case("run-over-input")
    before, found = Path("summary.csv").read_bytes(), results()
    monkeypatch.setattr("spatialoyster.engine.run_study.run_experiment", None)
    outcome = command("run", "study.toml", "-o", ".", "--workers", 1)
    assert outcome.code == 2 and "summary.csv: It would replace an input" in outcome.err
    with pytest.raises(spatialoyster.InputError, match="an input"):
        spatialoyster.export(found, "summary.csv")
    assert Path("summary.csv").read_bytes() == before


def test_site_keeps_a_study_called_plan(case):
    case("export-over-old")
    os.rename("study.toml", "plan.toml")
    outcome = command("site", "plan.toml", "-o", ".", "--budget", "$250,000")
    assert outcome.code == 2 and "plan.toml: It would replace an input" in outcome.err


def test_companions_and_patterns_are_inputs_too(tmp_path):
    for name in ("depth.asc", "depth.prj", "day_1.nc", "links_2020.csv"):
        (tmp_path / name).write_text("mine")
    written = {"a": [{"path": "depth.asc"}], "b": {"c": {"path": ["day_*.nc"]}, "path": "links_{year}.csv"}}
    for name in ("depth.prj", "day_1.nc", "links_2020.csv"):
        with (
            pytest.raises(spatialoyster.InputError),
            staged(tmp_path, set(named_files(written, tmp_path))) as new,
        ):
            (new / name).write_text("ours")
        assert (tmp_path / name).read_text() == "mine"


@pytest.mark.slow
def test_stale_figures_go_and_the_users_stay_in_any_folder(case):
    case("stale-figures", "reef!; {1}")
    assert command("run", "study.toml", "-o", "out!").code == 0
    figures = Path("out!/figures")
    edited, copied, _ = sorted(figures.glob("*_difference.png"))
    edited.write_bytes(edited.read_bytes() + b"a note")
    shutil.copyfile(copied, figures / "my_difference.png")
    assert command("run", "fewer.toml", "-o", "out!").code == 0
    assert set(figures.glob("*_difference.png")) == {edited, figures / "my_difference.png"}
    assert len(pyogrio.read_dataframe(shutil.copy("out!/results.gpkg", "../copy.gpkg"), "bars")) == 3


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a!b.shp", "a!b.geojson", "a!b.tif", "a!b.gpkg"])
def test_any_legal_name_can_be_exported_and_read(case, name):
    case("export-over-old", "reef!")
    spatialoyster.export(results(), name)
    layers = (
        {"habitat": {"path": name, "band": 1, "breaks": [0], "values": [1, 1]}}
        if "tif" in name
        else {"sanctuaries": {"path": name, "layer": "bars" if "gpkg" in name else None}}
    )
    study = {"study": {"years": 1, "replicates": 1}, "layers": {"bars": "bars.geojson"} | layers}
    assert name in results(study).attrs["input_hashes"]


def test_old_overviews_and_statistics_go_with_their_raster(case):
    case("export-over-old")
    found = results()
    spatialoyster.export(found, "map.tif", measures=["habitat"], year=2016)
    with rasterio.Env(TIFF_USE_OVR=True), rasterio.open("map.tif", "r+") as raster:
        raster.build_overviews([2, 4])
    with rasterio.open("map.tif") as raster:
        raster.stats()
    Path("map.qml").write_text("the user's style")
    assert len(list(Path().glob("map.*"))) == 4
    spatialoyster.export(found, "map.tif", measures=["adult_density"])
    assert sorted(path.name for path in Path().glob("map.*")) == ["map.qml", "map.tif"]


def test_a_lone_reef_has_a_class_of_its_own(case):
    case("legend-two-classes")
    scale = scale_for(results(), MEASURES["habitat"], "value")
    assert len(set(scale.classify(np.array([0, 6.5, 154])))) == 3


def test_names_lose_control_characters_and_missing_letters_are_named(case):
    case("scenario-names")
    outcome = command("check", "study.toml")
    assert outcome.code == 0 and "red [31m plan" in outcome.out and "\x1b" not in outcome.out + outcome.err
    assert drawable("牡蛎保护区") != ("all the letters of 牡蛎保护区" in outcome.err)
    assert drawable("Côte") and not drawable("\U0010fffd")


def test_options_take_typed_numbers():
    assert [dollars("$250,000"), dollars("250,000"), dollars("1.5M"), share("10%")] == [
        25e4,
        25e4,
        1.5e6,
        0.1,
    ]
    outcome = command("site", "study.toml", "-o", "out", "--budget", "10%")
    assert outcome.code == 2 and "Write it as 250000" in outcome.err


@pytest.mark.slow
def test_a_code_page_console_and_nowhere_to_cache_compiled_code(case):
    case("scenario-names")
    nowhere = "from numba.core import caching; caching.CacheImpl._locator_classes = []"
    done = program("check", "study.toml", before=nowhere, PYTHONIOENCODING="cp1252")
    assert done.returncode == 0 and b"?????" in done.stdout and b"Parameter" in done.stdout, done.stderr


@posix
@pytest.mark.slow
def test_low_memory_is_named(case):
    case("export-over-old")
    with open("study.toml", "a") as study, open("ports.csv", "wb") as ports:
        study.write('[layers.ports]\npath = "ports.csv"\n')
        ports.truncate(450 * 2**20)
    cap = (
        "import psutil, resource, spatialoyster.cli.terminal, spatialoyster.cli.picture\n"
        "resource.setrlimit(resource.RLIMIT_AS, (psutil.Process().memory_info().vms + 400 * 2**20, -1))"
    )
    done = program("check", "study.toml", before=cap)
    assert done.returncode == 1 and b"Stopped: out of memory. Earlier results are untouched." in done.stderr


def test_netcdf_passes_through_a_plain_folder_where_accents_would_fail(case, monkeypatch):
    case("netcdf-axes", "José")
    opened, real = [], xr.backends.NetCDF4DataStore.open
    monkeypatch.setattr(companions, "_NOT_FOR_NETCDF", re.compile("[^ -~]"))
    monkeypatch.setattr(
        xr.backends.NetCDF4DataStore,
        "open",
        lambda path, **keys: opened.append(str(path)) or real(path, **keys),
    )
    save = xr.Dataset.to_netcdf
    monkeypatch.setattr(
        xr.Dataset,
        "to_netcdf",
        lambda data, path, *mode, **keys: opened.append(str(path)) or save(data, path, *mode, **keys),
    )
    write_netcdf(found := results(), Path("résultats.nc"))
    spatialoyster.export(again := spatialoyster.open_results("résultats.nc"), "grid.nc", cell_size_m=500)
    assert again["adult_density"].equals(found["adult_density"]) and Path("grid.nc").is_file()
    assert len(opened) > 3 and all(map(str.isascii, opened))


def test_a_file_held_open_is_named_before_the_work(tmp_path, monkeypatch):
    def held(*_):
        raise PermissionError(13, "The process cannot access the file")

    (tmp_path / "results.gpkg").write_text("old")
    monkeypatch.setattr(os, "rename", held)
    with pytest.raises(PermissionError, match=r"results.gpkg is read-only, or open in another program"):
        require_folder(tmp_path, ["results.gpkg"])


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("C:/runs/aux", False),
        ("C:/Con.v2/a", False),
        ("C:/a?", False),
        ("C:/a./b", False),
        ("C:/" + "a" * 200, False),
        ("C:/console/../out!", True),
        ("//server/share/out", True),
    ],
)
def test_names_that_windows_refuses(path, allowed):
    assert (windows_fault(PureWindowsPath(path)) is None) == allowed


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        # 2,000 L/m2 is 176,335 Maryland bushels on an acre.
        (
            {"bushels_per_acre": 200_000},
            r"The value 200,000 cannot be used\.\s+Fix: Make it less than or equal to 176,300\.$",
        ),
        (
            {"litres_per_m2": 1, "cover": "150%"},
            r"The value 150% cannot be used\.\s+Fix: Make it less than or equal to 100%\.$",
        ),
    ],
)
def test_a_value_and_its_limit_are_given_as_typed(keys, message):
    with pytest.raises(spatialoyster.InputError, match=message):
        study_of("bars.gpkg", actions=[{"type": "shell", "years": [2017]} | keys])
