"""The tables of benchmarks/README.md.

python -m benchmarks.speed [model] [management] [commands] [release] [bars] [raster]
"""

import itertools
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable
from functools import partial
from pathlib import Path
from unittest.mock import patch

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from playwright.sync_api import sync_playwright
from rasterio.transform import from_origin
from threadpoolctl import threadpool_limits

import spatialoyster
from benchmarks.baseline import plain_replicate
from benchmarks.support import CHOPTANK, measured, print_table
from spatialoyster.core.arrays import Floats
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.study.file.load import revised
from spatialoyster.study.file.saving import save_study

# The difference between runs of so many replicates leaves out what a run costs only once.
FEW, MANY = 20, 220
# What is compared takes turns, so that a busy spell on the machine slows both sides.
ROUNDS = 5
RELEASE = "1479fdc"


def spread(values: Floats, decimals: int = 1) -> str:
    middle, low, high = (f"{f(values):.{decimals}f}" for f in (np.median, np.min, np.max))
    return middle if low == high else f"{middle} ({low} to {high})"


def draws_and_transport(experiment: Experiment, batch: range) -> None:
    larvae = np.ones((len(batch), len(experiment.landscape.bars)))
    for _, transport, _ in experiment.years(experiment.streams(batch)):
        for _ in experiment.strategies:
            transport(larvae)


def milliseconds(work: Callable[[], object]) -> Floats:
    """On the clock, and of the processor's time over all cores."""
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return np.array([1000 * (time.perf_counter() - clock), 1000 * (time.process_time() - processor)])


def against_baseline(folder: Path) -> None:
    """The cost of one more replicate of one scenario. Each run has a new seed, so the cache only takes its results."""
    study, seeds = spatialoyster.load_study(CHOPTANK), itertools.count(1)

    def plain(cores: int) -> Floats:
        with threadpool_limits(cores):
            return np.asarray(np.median([milliseconds(plain_replicate) for _ in range(15)], axis=0))

    def model(cores: int) -> Floats:
        few, many = (
            milliseconds(partial(spatialoyster.run, study, replicates=n, seed=next(seeds), workers=cores))
            for n in (FEW, MANY)
        )
        return np.asarray((many - few) / (MANY - FEW) / len(study.scenarios))

    def floor() -> Floats:
        with open_workers(2) as workers:
            tasks = [(batch,) for batch in experiment.batches(100)]
            spent = milliseconds(lambda: workers.map(draws_and_transport, experiment, tasks))
        return spent / 100 / len(study.scenarios)

    parts: dict[str, Callable[[], Floats]] = {
        "`plain_replicate`, on the quicker of 1 and 2 cores": lambda: min(
            map(plain, (1, 2)), key=lambda t: t[0]
        ),
        "`run`, 2 cores": partial(model, 2),
        "`run`, 1 core": partial(model, 1),
        "Random draws and transport alone, 2 cores": floor,
    }
    with patch.dict(os.environ, SPATIALOYSTER_CACHE=str(folder)):
        experiment = prepare(study)
        spatialoyster.run(study, replicates=FEW, seed=0)
        clock, processor = np.array([[part() for part in parts.values()] for _ in range(ROUNDS)]).T
    rows = [
        (title, spread(ms, 2), spread(clock[0] / ms), spread(used, 2))
        for title, ms, used in zip(parts, clock, processor, strict=True)
    ]
    print_table(("A replicate of a scenario", "ms", "Times as fast as the first", "Processor ms"), rows)


def management(folder: Path) -> None:
    """One more replicate of the example's status quo on one core, under other fleets and with rules."""
    example, seeds = spatialoyster.load_study(CHOPTANK), itertools.count(1)
    threshold: dict[str, object] = {"type": "sanctuary", "when": {"below": 2.0}, "until": {"above": 4.0}}
    shell = {"type": "shell", "litres_per_m2": 25, "years": {"from": 2016}, "budget_per_year": 5e5}
    actions: dict[str, list[dict[str, object]]] = {
        "No action": [],
        "No action, under open access": [],
        "A threshold by bar, and a share of the stock": [threshold, {"type": "quota", "share": 0.1}],
        "No net loss of shell": [{"type": "quota", "limit": "no net shell loss"}],
        "Shell where it runs low, on a budget": [shell | {"when": {"measure": "habitat", "below": 1.0}}],
    }

    def each(name: str) -> float:
        fishing = {"fishing": "published"} if "open access" in name else {}
        study = revised(
            example, {"scenarios": [{"name": name, "actions": actions[name]}], "parameters": fishing}
        )
        few, many = (
            milliseconds(partial(spatialoyster.run, study, replicates=n, seed=next(seeds), workers=1))[1]
            for n in (FEW, MANY)
        )
        return float(many - few) / (MANY - FEW)

    with patch.dict(os.environ, SPATIALOYSTER_CACHE=str(folder)):
        # The first round compiles.
        used = np.array([[each(name) for name in actions] for _ in range(ROUNDS + 1)])[1:].T
    rows = [(name, spread(ms), spread(ms / used[0], 2)) for name, ms in zip(actions, used, strict=True)]
    print_table(("A replicate of a lone scenario", "Processor ms", "Of the first"), rows)

    ruled = [{"name": name, "actions": each} for name, each in actions.items() if each]
    save_study(revised(example, {"scenarios": ruled}), folder / "study.toml", folder, "Rules")
    run = ("run", folder / "study.toml", "-o", folder, "--preview", "--replicates")
    peaks = [(f"{count:,}", f"{measured(*run, count)[1]:.2f}") for count in (100, 1000)]
    print_table(("Replicates of the last three", "Peak GB"), peaks)


def commands(folder: Path) -> None:
    study, runs = folder / "study.toml", defaultdict(list)
    measured("demo", "-o", folder, "--replicates", 2)
    written, run = study.read_text(), ("run", study, "-o", folder)
    for number in range(ROUNDS):
        cache = folder / f"cache{number}"
        study.write_text(written)
        runs["`run`, empty cache"].append(measured(*run, cache=cache))
        study.write_text(written.replace("total_bushels = 250_000", "total_bushels = 100_000"))
        runs["after changing the shell scenario"].append(measured(*run, cache=cache))
        study.write_text(written.replace("total_bushels = 250_000", "total_bushels = 150_000"))
        runs["after changing it again, with `--preview`"].append(measured(*run, "--preview", cache=cache))
        runs["with 1,000 replicates"].append(measured(*run, "--replicates", 1000, cache=cache))
        runs["`--help`"].append(measured("--help"))
    first = np.array(runs["`run`, empty cache"])
    rows = []
    for name, rounds in runs.items():
        (seconds, gigabytes), shares = np.array(rounds).T, np.median(rounds / first, axis=0)
        rows.append((name, spread(seconds), f"{shares[0]:.2f}", spread(gigabytes, 2), f"{shares[1]:.2f}"))
    print_table(("Command", "Seconds", "Of the first", "Peak GB", "Of the first"), rows)


def against_release(folder: Path) -> None:
    """The example beside a release, each on its own copy. Needs the git history, and the release's dependencies."""
    archive = folder / "release.tar"
    subprocess.run(["git", "archive", "-o", archive, RELEASE], cwd=CHOPTANK.parents[2], check=True)
    shutil.unpack_archive(archive, folder / "release")
    sources = {"release": folder / "release", "now": CHOPTANK.parents[2]}
    scenarios, rounds = len(spatialoyster.load_study(CHOPTANK).scenarios), defaultdict(list)
    for name, source in sources.items():
        measured("demo", "-o", folder / name / "demo", "--replicates", 2, source=source)
    for number, name in itertools.product(range(ROUNDS), sources):
        words = ("run", folder / name / "demo" / "study.toml", "-o", folder / name / "demo")
        run = partial(measured, *words, cache=folder / f"cache{number}", source=sources[name])
        first, few, many = run(), *(run("--preview", "--replicates", count) for count in (FEW, 1000))
        rounds[name].append(
            (first[0], (many[0] - few[0]) * 1000 / (1000 - FEW) / scenarios, first[1], many[1])
        )
    titles = (
        "First `run`, seconds",
        "A replicate of a scenario, ms",
        "Peak GB",
        "Peak GB, previewing 1,000 replicates",
    )
    before, now = (np.array(rounds[name]).T for name in sources)
    rows = [
        (t, spread(b, 2), spread(n, 2), spread(n / b, 2)) for t, b, n in zip(titles, before, now, strict=True)
    ]
    print_table(("The example", RELEASE, "Now", "Ratio"), rows)


def copies(count: int, folder: Path) -> Path:
    """The example's estuary, `count` times over on a grid, each with its own water and ports."""
    study = spatialoyster.load_study(CHOPTANK)
    landscape = prepare(study).landscape
    assert landscape.ports
    crs, bars = landscape.bars.frame.crs, landscape.bars
    facts = {
        "region": bars.features["region"],
        "litres": landscape.habitat.litres_per_m2,
        "shut": landscape.zones.sanctuary,
    }
    layers = {
        "bars": gpd.GeoDataFrame(facts, geometry=bars.shapes, crs=crs),
        "water": gpd.GeoDataFrame(geometry=[landscape.water.around(bars.shapes, 12_000)], crs=crs),
        "ports": gpd.GeoDataFrame(geometry=landscape.ports.points, crs=crs),
    }
    shifts = [(k % 2 * 62_000, k // 2 * 66_000) for k in range(count)]
    tiled = {
        name: pd.concat([layer.set_geometry(layer.translate(*xy)) for xy in shifts])
        for name, layer in layers.items()
    }
    # Scenarios that name bars act on the first copy.
    tiled["bars"]["id"] = [f"{id}-{k}" if k else id for k in range(count) for id in bars.ids]
    tiled["bars"] = {"path": tiled["bars"], "region": "region", "habitat": "litres", "sanctuary": "shut"}
    written = study.as_written()
    for region in written["regions"].values():
        del region["productive_area_km2"], region["habitat_factor"]
    tables = {name: written[name] for name in ("study", "regions", "scenarios")}
    folder.mkdir()
    save_study(
        spatialoyster.load_study(tables | {"layers": tiled}), folder / "study.toml", folder, "A benchmark"
    )
    return folder / "study.toml"


def redraw_milliseconds(page_file: Path) -> float:
    script = """async () => {
        const slider = document.getElementById("year"), frame = () => new Promise(requestAnimationFrame);
        const start = performance.now();
        for (let i = 0; i < 10; i++) {
            slider.value = i % 2;
            slider.dispatchEvent(new Event("input"));
            await frame().then(frame);
        }
        return (performance.now() - start) / 10;
    }"""
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_context(offline=True).new_page()
        page.goto(page_file.as_uri())
        page.wait_for_selector("body[data-ready=yes]", state="attached")
        return float(page.evaluate(script))


def more_bars(folder: Path) -> None:
    rows, first = [], 0.0
    for count in (1, 10):
        study = copies(count, folder / str(count))
        seconds, gigabytes = measured("run", study, "-o", study.parent)
        first, page = first or seconds, study.with_name("map.html")
        sizes = (f"{path.stat().st_size / 1e6:.0f}" for path in (study.with_name("results.nc"), page))
        rows.append(
            (
                f"{1132 * count:,}",
                f"{seconds:.0f}",
                f"{seconds / first:.1f}",
                f"{gigabytes:.2f}",
                *sizes,
                f"{redraw_milliseconds(page):.0f}",
            )
        )
    print_table(
        ("Bars", "Seconds", "Of the first", "Peak GB", "results.nc, MB", "map.html, MB", "Map redraw, ms"),
        rows,
    )


def large_raster(folder: Path) -> None:
    side, transform = 20_000, from_origin(390_000, 4_290_000, 1, 1)
    profile = {
        "count": 1,
        "dtype": "float32",
        "crs": 32618,
        "tiled": True,
        "compress": "deflate",
        "zlevel": 1,
    }
    strip = np.tile(np.arange(side, dtype=np.float32) % 20, (1000, 1))
    with rasterio.open(
        folder / "sonar.tif", "w", width=side, height=side, transform=transform, **profile
    ) as raster:
        for row in range(0, side, len(strip)):
            raster.write(strip, 1, window=((row, row + len(strip)), (0, side)))
    corners = [(390_000 + x, 4_270_000 + y) for x in (0, 10_000) for y in (0, 10_000)]
    gpd.GeoDataFrame(
        geometry=[shapely.box(x, y, x + 10_000, y + 10_000) for x, y in corners], crs=32618
    ).to_file(folder / "bars.gpkg")
    (folder / "study.toml").write_text('[layers]\nbars = "bars.gpkg"\nhabitat = "sonar.tif"')
    seconds, gigabytes = measured("check", folder / "study.toml")
    print_table(
        ("Raster, wholly under four bars", "Seconds", "Peak GB"),
        [("20,000 x 20,000", f"{seconds:.0f}", f"{gigabytes:.2f}")],
    )


if __name__ == "__main__":
    os.environ["SPATIALOYSTER_CACHE"] = "off"
    parts = {
        "model": against_baseline,
        "management": management,
        "commands": commands,
        "release": against_release,
        "bars": more_bars,
        "raster": large_raster,
    }
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
