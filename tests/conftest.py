import gc
import json
import os
import shutil
import subprocess
import sys
import threading
from functools import lru_cache
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import spatialoyster
from spatialoyster.landscape.transport import carriers
from spatialoyster.landscape.water import rough_distances
from spatialoyster.landscape.water.grid import water_grid
from spatialoyster.outputs.figures import drawing_process, plotting
from tests.hostile import hostile_study
from tests.support import ROOT, SHARED, missing

SLOW_FIXTURES = {"browser", "demo", "qgis", "shared"}


def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames):
            item.add_marker("slow")
    # The libraries and the tests stay to the end, so there is no use in searching them for cycles.
    gc.freeze()


@pytest.fixture(scope="session", autouse=True)
def no_cache():
    """Tests compute everything afresh unless they ask for a cache."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("SPATIALOYSTER_CACHE", "off")
        yield


@pytest.fixture(scope="session", autouse=True)
def shared_grids():
    """Most studies share their water with many others, so each grid is cut only once."""

    @lru_cache(12)
    def cut(water, bounds, size):
        return water_grid(water, np.array(bounds), size)

    def grid(water, bounds, size):
        # Shapes are not safe to share among threads.
        if threading.current_thread() is not threading.main_thread():
            return water_grid(water, bounds, size)
        return cut(water, tuple(bounds), size)

    with pytest.MonkeyPatch.context() as patch:
        for module in (carriers, rough_distances):
            patch.setattr(module, "water_grid", grid)
        yield


@pytest.fixture(autouse=True)
def draft_figures(request, monkeypatch):
    """Figures are coarse and drawn in this process, which saves seconds for each folder written.

    Fixtures that outlive a test, such as `estuary` and `demo`, come first and so have them as shipped.
    """
    if not request.node.get_closest_marker("print_figures"):
        monkeypatch.setattr(plotting, "PRINT_DPI", 100)
        monkeypatch.setattr(drawing_process, "_PROGRAM", "")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data, which is not part of the project."""
    if not SHARED.is_dir():
        missing("the real data in ../shared/data is not here")
    return SHARED


@pytest.fixture(scope="session")
def estuary(tmp_path_factory):
    """The output folder of a small study that has every layer, and hostile text wherever text can go."""
    folder = tmp_path_factory.mktemp("estuary")
    spatialoyster.write_results(spatialoyster.run(hostile_study(folder)), folder / "out")
    return folder / "out"


@pytest.fixture(scope="session")
def estuary_results(estuary):
    return spatialoyster.open_results(estuary / "results.nc")


@pytest.fixture(scope="session")
def playwright():
    with sync_playwright() as driver:
        yield driver


@pytest.fixture(scope="session")
def browser(playwright):
    program = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    if program is None:
        missing("Chromium is not installed")
    quiet = [
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--disable-quic",
    ]
    return playwright.chromium.launch(executable_path=program, args=quiet)


@pytest.fixture
def visit(browser):
    """Opens a page with the network blocked, and fails if it logs an error or asks for anything."""
    faults, contexts = [], []

    def open_page(path, width=1300, height=850):
        contexts.append(browser.new_context(offline=True, viewport={"width": width, "height": height}))
        page = contexts[-1].new_page()
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("dialog", lambda dialog: (faults.append("a script ran"), dialog.dismiss()))
        page.on(
            "request", lambda r: r.url.startswith(("data:", "blob:", path.as_uri())) or faults.append(r.url)
        )
        page.goto(path.as_uri())
        return page

    yield open_page
    for context in contexts:
        context.close()
    assert faults == []


@pytest.fixture(
    scope="session",
    params=os.environ.get("QGIS_PYTHON", "/usr/bin/python3").split(os.pathsep),
    ids=lambda path: Path(path).parent.name,
)
def qgis(request, tmp_path_factory):
    """Runs a task of qgis_driver.py in each Python that has QGIS, and gives what it found."""
    python, home = request.param, tmp_path_factory.mktemp("qgis")
    if (
        not shutil.which(python)
        or subprocess.run([python, "-c", "import qgis.core"], capture_output=True).returncode
    ):
        missing("QGIS is not installed")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    environment = os.environ | {
        "QT_QPA_PLATFORM": "offscreen",
        "QGIS_CUSTOM_CONFIG_PATH": str(home),
        "PATH": path,
    }
    environment = {
        name: value for name, value in environment.items() if not name.startswith(("PROJ_", "GDAL_"))
    }

    def task(name, *arguments):
        words = [python, ROOT / "tests" / "qgis_driver.py", name, home / "found.json", *arguments]
        done = subprocess.run(words, env=environment, capture_output=True, text=True, timeout=900)
        assert done.returncode == 0, done.stderr
        assert "ERROR" not in done.stderr and "Warning 1" not in done.stderr, done.stderr
        return json.loads((home / "found.json").read_text())

    return task
