"""Remakes the manual's pictures from the examples: python maps/remake.py

It needs Chromium and QGIS. Set QGIS_PYTHON if the Python that has QGIS is not /usr/bin/python3.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import Browser, sync_playwright
from workbench_picture import photograph_workbench

import spatialoyster
from spatialoyster.study.file.examples import examples

HERE = Path(__file__).parent


def shrink(source: Path, name: str, width: int) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((width, 10 * width), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(HERE / name, optimize=True)


def photograph_map(browser: Browser, results: Path) -> Path:
    page = browser.new_context(offline=True, viewport={"width": 1300, "height": 800}).new_page()
    page.goto((results / "map.html").as_uri())
    page.select_option("#scenario", label="shell")
    page.evaluate("oysterMap.select(oysterMap.data.names.indexOf('Broad Creek 60'))")
    page.wait_for_selector("#chart svg")
    page.screenshot(path=results / "map.png")
    return results / "map.png"


def photograph_brief(browser: Browser, results: Path) -> Path:
    page = browser.new_context(offline=True, viewport={"width": 816, "height": 600}).new_page()
    page.goto((results / "brief.html").as_uri())
    page.screenshot(path=results / "brief.png", full_page=True)
    return results / "brief.png"


def photograph_advice(browser: Browser, folder: Path) -> Path:
    study = spatialoyster.load_study(examples()["yearly"] / "study.toml")
    spatialoyster.write_advice(spatialoyster.advise(study), folder)
    page = browser.new_context(offline=True, viewport={"width": 816, "height": 600}).new_page()
    page.goto((folder / "advice.html").as_uri())
    page.evaluate("document.querySelectorAll('#first ~ *').forEach(later => later.remove())")
    page.screenshot(path=folder / "advice.png", full_page=True)
    return folder / "advice.png"


def print_site_sheet(plan: Path) -> Path:
    python, driver = (
        os.environ.get("QGIS_PYTHON", "/usr/bin/python3"),
        HERE.parent / "tests" / "qgis_driver.py",
    )
    # This Python's GIS libraries point these at their own data, which QGIS's cannot read.
    environment = {
        name: value for name, value in os.environ.items() if not name.startswith(("PROJ_", "GDAL_"))
    }
    subprocess.run(
        [python, driver, "layouts", plan / "pages.json", plan / "siting.qgz", plan, "110", "1"],
        env=environment | {"QT_QPA_PLATFORM": "offscreen", "QGIS_CUSTOM_CONFIG_PATH": str(plan)},
        check=True,
    )
    layouts = json.loads((plan / "pages.json").read_text(encoding="utf-8"))
    return Path(layouts["Site sheets (atlas)"][0]["picture"])


def main(folder: Path) -> None:
    path, results, plan = examples()["choptank"] / "study.toml", folder / "results", folder / "plan"
    check = [sys.executable, "-m", "spatialoyster", "check", str(path), "-o", str(folder)]
    subprocess.run(check, check=True, stdout=subprocess.DEVNULL)
    shrink(folder / "check.png", "check.png", 600)

    study = spatialoyster.load_study(path)
    spatialoyster.write_results(spatialoyster.run(study), results)
    shrink(results / "figures" / "adult_density_difference.png", "differences.png", 1000)
    shrink(results / "figures" / "time_series.png", "futures.png", 700)

    ruled = spatialoyster.run(spatialoyster.load_study(examples()["apalachicola"] / "study.toml"))
    spatialoyster.write_results(ruled, folder / "rules")
    shrink(folder / "rules" / "figures" / "catch_and_risk.png", "catch_and_risk.png", 800)

    spatialoyster.write_siting(spatialoyster.site(study, 1_000_000, "adults"), plan)
    shrink(plan / "figures" / "siting_maps.png", "siting.png", 700)
    shrink(print_site_sheet(plan), "site_sheet.png", 816)

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        shrink(photograph_map(browser, results), "web_map.png", 1300)
        shrink(photograph_brief(browser, results), "brief.png", 816)
        shrink(photograph_advice(browser, folder / "advice"), "advice.png", 816)
        shrink(photograph_workbench(browser, folder), "workbench.png", 1366)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
