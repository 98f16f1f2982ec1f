"""Photographs the workbench on a copy of the Choptank example."""

import shutil
import threading
from pathlib import Path

from playwright.sync_api import Browser

from spatialoyster.study.file.examples import examples
from spatialoyster.workbench.server import Workbench


def photograph_workbench(browser: Browser, folder: Path) -> Path:
    """Broad Creek has been closed, and shell is about to be planted in the Tred Avon."""
    workbench = Workbench(shutil.copytree(examples()["choptank"], folder / "workbench") / "study.toml")
    server = threading.Thread(target=workbench.serve)
    server.start()
    try:
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        page.set_default_timeout(300_000)
        page.goto(workbench.url)
        page.select_option("#region", label="Broad Creek")
        page.click("#kind-sanctuary")
        page.click("#apply")
        page.wait_for_selector("#actions li")
        page.click("#rename")
        page.fill("#naming input", "close Broad Creek")
        page.keyboard.press("Enter")
        page.wait_for_selector("#naming", state="hidden")
        page.select_option("#region", label="Tred Avon")
        page.click("#kind-shell")
        page.fill("#field-cover", "25%")
        page.fill("#field-litres_per_m2", "2,000")
        page.wait_for_selector("#quote:not(.old) b")
        page.wait_for_selector("body[data-answer=complete]")
        page.screenshot(path=folder / "workbench.png")
        page.close()
    finally:
        workbench.stop()
        server.join()
    return folder / "workbench.png"
