"""Remakes the README's pictures from the Choptank example: python maps/remake.py"""

import shutil
import tempfile
from pathlib import Path

from PIL import Image
from playwright.sync_api import sync_playwright
from workbench_picture import photograph_workbench

import spatialoyster
from spatialoyster.study.file.examples import examples

HERE = Path(__file__).parent


def shrink(source: Path, name: str, width: int) -> None:
    picture = Image.open(source).convert("RGB")
    picture.thumbnail((width, 10 * width), Image.Resampling.LANCZOS)
    picture.quantize(256, Image.Quantize.FASTOCTREE).save(HERE / name, optimize=True)


def main(folder: Path) -> None:
    study = spatialoyster.load_study(examples()["choptank"] / "study.toml")
    spatialoyster.write_results(spatialoyster.run(study), folder)
    spatialoyster.write_siting(spatialoyster.site(study, 1_000_000, "adults"), folder)
    shrink(folder / "figures" / "adult_density_difference.png", "differences.png", 1000)
    shrink(folder / "figures" / "siting_maps.png", "siting.png", 800)
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-background-networking"]
        )
        page = browser.new_context(offline=True, viewport={"width": 1300, "height": 800}).new_page()
        page.goto((folder / "map.html").as_uri())
        page.select_option("#scenario", label="shell")
        page.evaluate("oysterMap.select(oysterMap.data.names.indexOf('Broad Creek 60'))")
        page.wait_for_selector("#chart svg")
        page.screenshot(path=folder / "page.png")
        shrink(photograph_workbench(browser, folder), "workbench.png", 1366)
    shrink(folder / "page.png", "web_map.png", 1300)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
