"""brief.html: the answer on one printed page."""

import logging
from contextlib import suppress
from pathlib import Path

import xarray as xr

from spatialoyster.outputs.brief.phrases import Summary
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.web.pages import render

_LONGEST_INTRODUCTION = 400
# More letters than this need smaller type to stay on the page.
_ROOMY_LETTERS = 2450
# `run` and `site` both write brief.html. By its report, the name under which each is kept if the other comes after.
KEPT_AS = {"report.html": "run_brief.html", "siting_report.html": "siting_brief.html"}


def write_brief(place: xr.Dataset, summary: Summary, figure: Illustration, report: Path) -> None:
    """Beside `report`, which has the detail."""
    introduction = place.attrs.get("introduction", "")
    introduction *= len(introduction) <= _LONGEST_INTRODUCTION
    texts = [
        summary.scope,
        *summary.cautions,
        summary.headline,
        *summary.sentences,
        summary.key,
        introduction,
    ]
    # A row takes the room of two lines of text, and a long name makes it taller.
    letters = sum(map(len, texts)) + sum(
        max(150, 5 * len("".join(row[0]))) for row in summary.table if row[1:]
    )
    page = render(
        "brief.html",
        place,
        summary=summary,
        introduction=introduction,
        report=report.name,
        lead=figure,
        small=letters > _ROOMY_LETTERS,
    )
    report.with_name("brief.html").write_text(page, encoding="utf-8")


def _brief_of(report: str, path: Path) -> bytes | None:
    with suppress(OSError):
        if f'The detail is in <a href="{report}">'.encode() in (page := path.read_bytes()):
            return page
    return None


def outdated_briefs(folder: Path, report: str) -> list[Path]:
    """The brief that was kept for an earlier `report`."""
    return [Path(KEPT_AS[report])] if _brief_of(report, folder / KEPT_AS[report]) else []


def keep_other_brief(folder: Path, scratch: Path, report: str) -> None:
    """Where the brief in `folder` belongs to the other command, it is written again under its own name."""
    for other, name in KEPT_AS.items():
        if other != report and (page := _brief_of(other, folder / "brief.html")):
            (scratch / name).write_bytes(page)
            logging.getLogger("spatialoyster").warning(
                "%s held the brief of %s, which is kept as %s.", folder / "brief.html", other, name
            )
