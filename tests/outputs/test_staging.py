import errno
import os
import shutil
import subprocess
import sys
import tempfile

import pytest

import spatialoyster
from spatialoyster.outputs import staging
from spatialoyster.outputs.folders import run
from spatialoyster.study.file.saving import save_study
from tests.support import row_of_bars, study_of

pytestmark = pytest.mark.slow


def contents(path):
    return {file.relative_to(path): file.is_file() and file.read_bytes() for file in path.rglob("*")}


def test_a_full_disk_midway_leaves_earlier_results_as_they_were(
    estuary, estuary_results, tmp_path, monkeypatch
):
    def no_space(*_):
        raise OSError(28, "No space left on device")

    earlier = shutil.copytree(estuary, tmp_path / "out")
    monkeypatch.setattr(run, "write_map", no_space)
    with pytest.raises(OSError, match="No space"):
        spatialoyster.write_results(estuary_results.isel(year=slice(3)), earlier)
    assert contents(earlier) == contents(estuary)


@pytest.mark.parametrize("failing_move", range(5))
def test_a_locked_file_rolls_back_the_files_already_replaced(tmp_path, monkeypatch, failing_move):
    for name in ("a", "c", "mine"):
        (tmp_path / name).write_text("old")
    before, moves, replace = contents(tmp_path), iter(range(99)), os.replace

    def sometimes_locked(source, target):
        if next(moves) == failing_move:
            raise PermissionError("in use")
        replace(source, target)

    monkeypatch.setattr(os, "replace", sometimes_locked)
    with pytest.raises(PermissionError), staging.staged(tmp_path) as scratch:
        for name in "abc":
            (scratch / name).write_text("new")
    assert contents(tmp_path) == before


def cramped(script, *arguments):
    """Runs a script in which `limit(size)` makes any write beyond that size of file fail, as on a full disk."""
    start = (
        "import resource, sys, spatialoyster\n"
        "def limit(size): resource.setrlimit(resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))\n"
    )
    return subprocess.run([sys.executable, "-c", start + script, *arguments], capture_output=True, text=True)


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_no_format_is_left_cut_short_by_a_full_disk(estuary, estuary_results, tmp_path):
    kinds, limits = ("gpkg", "shp", "geojson", "tif", "nc", "csv", "xlsx"), []
    for kind in kinds:
        spatialoyster.export(estuary_results, tmp_path / kind / f"out.{kind}")
        # GDAL writes the end of a file on closing it, where it reports no error.
        largest = max(file.stat().st_size for file in (tmp_path / kind).iterdir() if ".key" not in file.name)
        limits += [f"{tmp_path / kind / 'out'}.{kind}={largest - 200}"]
    before = contents(tmp_path)
    script = (
        "results = spatialoyster.open_results(sys.argv[1])\n"
        "for path, size in (word.rsplit('=', 1) for word in sys.argv[2:]):\n"
        "    limit(int(size))\n"
        "    try: spatialoyster.export(results, path)\n"
        "    except Exception as error: print(getattr(error, 'errno', error))\n"
    )
    done = cramped(script, estuary / "results.nc", *limits)
    # openpyxl runs out of room in its own temporary file, and says so in its own way.
    assert done.stdout.split()[:-1] == [str(errno.EFBIG)] * (len(kinds) - 1), done.stderr
    assert len(done.stdout.splitlines()) == len(kinds) and contents(tmp_path) == before


@pytest.mark.skipif(os.name == "nt", reason="Windows has no limit on the size of a file")
def test_a_full_temporary_folder_is_named(tmp_path):
    study = study_of(row_of_bars(2), study={"replicates": 500, "years": 100})
    save_study(study, tmp_path / "study.toml", tmp_path, "A test")
    script = "from spatialoyster.cli.main import main; limit(2**22); main()"
    done = cramped(script, "run", tmp_path / "study.toml", "-o", tmp_path / "out")
    assert done.returncode == 1 and "Traceback" not in done.stderr and not (tmp_path / "out").exists()
    assert f"{tempfile.gettempdir()}'. Earlier results are untouched" in done.stderr
