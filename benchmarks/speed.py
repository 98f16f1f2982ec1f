"""The tables of docs/performance.md.

python -m benchmarks.speed [oracle] [commands] [bars] [raster]
"""

import os
import shutil
import sys
import tempfile
from collections import defaultdict
from itertools import product
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from playwright.sync_api import sync_playwright
from rasterio.transform import from_origin
from threadpoolctl import threadpool_limits

import spatialoyster
from benchmarks.support import CHOPTANK, measured, print_table, timed
from spatialoyster.arrays import Floats
from spatialoyster.simulation.cached_scenarios import simulate
from spatialoyster.simulation.prepared_study import Experiment, prepare
from spatialoyster.simulation.workers.opening import open_workers
from spatialoyster.study.file.load import revised
from spatialoyster.study.file.saving import save_study
from spatialoyster.study.schema import Study
from tests.models.oysterfutures import oracle

ORACLE_REPLICATES = 10
# What is compared takes turns, so that a busy spell on the machine slows both sides.
ROUNDS = 3


def spread(values: Floats, decimals: int = 1) -> str:
    middle, low, high = (f"{f(values):.{decimals}f}" for f in (np.median, np.min, np.max))
    return middle if low == high else f"{middle} ({low} to {high})"


def ten_scenarios() -> Study:
    study = spatialoyster.load_study(CHOPTANK)
    more = [
        {"name": "3.5 inch minimum", "actions": [{"type": "size_limit", "min_inches": 3.5}]},
        {"name": "lower limit", "actions": [{"type": "bushel_limit", "bushels_per_trip": 8}]},
        {"name": "disease", "actions": [{"type": "mortality", "years": [2020], "fraction": 0.5}]},
    ]
    return revised(study, {"scenarios": [*(scenario.as_written() for scenario in study.scenarios), *more]})


def draws_and_transport(experiment: Experiment, batch: range) -> None:
    larvae = np.ones((len(batch), len(experiment.landscape.bars)))
    for _, transport in experiment.years(batch):
        for _ in experiment.schedules:
            transport(larvae)


def against_oracle(folder: Path) -> None:
    experiment = prepare(ten_scenarios())
    matrix, tasks = oracle.transport_matrix(experiment), [(batch,) for batch in experiment.batches(100)]

    def plain() -> float:
        with threadpool_limits(1):
            runs = product(range(10), range(ORACLE_REPLICATES))
            _, seconds = timed(lambda: [oracle.simulate(experiment, matrix, *run) for run in runs])
        return seconds * 100 / ORACLE_REPLICATES

    def model(cores: int) -> float:
        with open_workers(cores) as workers:
            return timed(lambda: simulate(experiment, workers, lambda share: None))[1]

    def floor() -> float:
        with open_workers(2) as workers:
            return timed(lambda: workers.map(draws_and_transport, experiment, tasks))[1]

    titles = (
        f"Plain oracle, one core (timed on {ORACLE_REPLICATES} replicates)",
        "The model with all statistics, 1 core",
        "The model with all statistics, 2 cores",
        "Random draws and transport alone, 2 cores",
    )
    model(2)
    rounds = np.array([(plain(), model(1), model(2), floor()) for _ in range(ROUNDS)])
    rows = zip(titles, map(spread, rounds.T), map(spread, rounds[:, 0] / rounds.T), strict=True)
    print_table(("10 scenarios x 100 replicates", "Seconds", "Times the oracle"), list(rows))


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
    tiled["bars"] = {"path": tiled["bars"], "region": "region", "habitat": "litres", "sanctuary": "shut"}
    written = study.as_written()
    for region in written["regions"].values():
        del region["productive_area_km2"]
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
    parts = {"oracle": against_oracle, "commands": commands, "bars": more_bars, "raster": large_raster}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
