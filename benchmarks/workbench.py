"""The tables of benchmarks/README.md, measured in Chromium against `spatialoyster serve`. Needs Linux.

python -m benchmarks.workbench [edits] [hour] [release]
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from playwright.sync_api import Page, sync_playwright

import spatialoyster
from benchmarks.speed import copies, spread
from benchmarks.support import CHOPTANK, print_table, timed
from spatialoyster.engine.prepared_study import prepare
from spatialoyster.engine.run_study import run_experiment
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.study.file.load import revised

ROUNDS, RELEASE = 5, "1479fdc"
# One every ten seconds.
EDITS_IN_AN_HOUR = 360
# Plants 80 bars, and gives the seconds from the click to the first painted map and, if asked, to the last.
_PLANT = """async ([number, toTheEnd]) => {
    const reaches = (...states) => new Promise((resolve) => {
        const watcher = new MutationObserver(() => {
            if (!states.includes(document.body.dataset.answer)) return;
            watcher.disconnect();
            requestAnimationFrame(() => setTimeout(() => resolve(performance.now())));
        });
        watcher.observe(document.body, { attributeFilter: ["data-answer"] });
    });
    pick(allBars().slice(2 * number, 2 * number + 80));
    byId("kind-shell").click();
    Object.assign(byId("field-litres_per_m2"), { value: 5 + number }).dispatchEvent(new Event("input"));
    const start = performance.now();
    byId("apply").click();
    await reaches("outdated");
    const moments = await Promise.all([reaches("partial", "complete"), ...(toTheEnd ? [reaches("complete")] : [])]);
    return moments.map((moment) => (moment - start) / 1000);
}"""


@contextmanager
def opened(study: Path, source: Path | None = None) -> Iterator[tuple[Page, Path]]:
    """The page with its baseline simulated, and the server's folder under /proc. `source` holds another version."""
    words = [sys.executable, "-m", "spatialoyster", "serve", str(study), "--no-browser"]
    with (
        subprocess.Popen(words, stdout=subprocess.PIPE, text=True, cwd=source) as server,
        sync_playwright() as playwright,
    ):
        try:
            assert server.stdout
            flags = [
                "--disable-background-networking",
                "--enable-precise-memory-info",
                "--js-flags=--expose-gc",
            ]
            browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)
            page = browser.new_page(viewport={"width": 1366, "height": 768})
            page.goto(server.stdout.readline().strip())
            page.wait_for_selector("body[data-answer=complete]", timeout=600_000)
            yield page, Path(f"/proc/{server.pid}")
        finally:
            server.terminate()


def processor_seconds(process: Path) -> float:
    user, system = (process / "stat").read_text().rpartition(")")[2].split()[11:13]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def run_seconds(path: Path) -> float:
    """The baseline and one scenario as `run` simulates them, in a warm process, with no file written."""
    study = spatialoyster.load_study(path)
    shell = {
        "type": "shell",
        "bars": {"regions": ["Broad Creek"]},
        "years": [study.calendar[1]],
        "litres_per_m2": 1,
    }
    experiment = prepare(
        revised(study, {"scenarios": [{"name": "none"}, {"name": "shell", "actions": [shell]}]})
    )
    os.environ["SPATIALOYSTER_CACHE"], cache = "off", os.environ["SPATIALOYSTER_CACHE"]
    with open_workers() as workers:
        seconds = min(timed(lambda: run_experiment(experiment, workers))[1] for _ in range(2))
    os.environ["SPATIALOYSTER_CACHE"] = cache
    return seconds


def edits(folder: Path) -> None:
    rows = []
    for study in (
        shutil.copytree(CHOPTANK.parent, folder / "1") / "study.toml",
        copies(10, folder / "10"),
    ):
        with opened(study) as (page, server):
            bars, before = page.evaluate("setting.ids.length"), processor_seconds(server)
            first, last = np.array([page.evaluate(_PLANT, [number, True]) for number in range(ROUNDS)]).T
            busy = (processor_seconds(server) - before) / ROUNDS
        whole = run_seconds(study)
        shares = (f"{np.median(seconds) / whole:.2f}" for seconds in (first, last))
        rows.append((f"{bars:,}", spread(first, 2), spread(last), f"{busy:.1f}", f"{whole:.1f}", *shares))
    seconds = ("First map, s", "100 futures, s", "Processor time, s", "`run`, s")
    print_table(("Bars", *seconds, "First map / `run`", "100 futures / `run`"), rows)


def release(folder: Path) -> None:
    """Beside commit 1479fdc, each on its own example."""
    root, then, rows = Path(__file__).parents[1], folder / "then", []
    subprocess.run(["git", "archive", "-o", folder / "then.tar", RELEASE], cwd=root, check=True)
    shutil.unpack_archive(folder / "then.tar", then)
    for name, source in ((RELEASE, then), ("This version", root)):
        study = shutil.copytree(source / "data" / "choptank", folder / name) / "study.toml"
        with opened(study, source) as (page, _):
            # The first edit compiles what a planting needs.
            first, last = np.array([page.evaluate(_PLANT, [number, True]) for number in range(ROUNDS + 1)])[
                1:
            ].T
        rows.append((name, first, last))
    print_table(
        ("Version", "First map, s", "Of the first", "100 futures, s", "Of the first"),
        [
            (
                name,
                *(
                    text
                    for own, base in zip(times, rows[0][1:], strict=True)
                    for text in (spread(own, 2), f"{np.median(own) / np.median(base):.2f}")
                ),
            )
            for name, *times in rows
        ],
    )


def hour(folder: Path) -> None:
    """Plantings, with an undo after most and a save now and then. Every twelfth waits for all its futures."""
    rows = []
    with opened(shutil.copytree(CHOPTANK.parent, folder / "1") / "study.toml") as (page, server):
        for number in range(1, EDITS_IN_AN_HOUR + 1):
            page.evaluate(_PLANT, [number, number % 12 == 0])
            if number % 30:
                page.evaluate("travel('undo')")
            else:
                page.evaluate("save()")
            if number % 60 == 0:
                resident = re.findall(r"VmRSS:\s*(\d+)", (server / "status").read_text())[0]
                rows.append(
                    (
                        number,
                        int(resident) / 1e3,
                        page.evaluate("gc(), performance.memory.usedJSHeapSize") / 1e6,
                    )
                )
    print_table(
        ("Plantings", "Server, MB", "Of the first", "Page's scripts, MB", "Of the first"),
        [(n, f"{a:.0f}", f"{a / rows[0][1]:.2f}", f"{b:.1f}", f"{b / rows[0][2]:.2f}") for n, a, b in rows],
    )


if __name__ == "__main__":
    for name in sys.argv[1:] or ("edits", "hour", "release"):
        with tempfile.TemporaryDirectory() as scratch:
            os.environ["SPATIALOYSTER_CACHE"] = str(Path(scratch) / "cache")
            {"edits": edits, "hour": hour, "release": release}[name](Path(scratch))
