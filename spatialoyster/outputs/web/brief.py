"""brief.html: the answer on one printed page."""

from pathlib import Path

import xarray as xr
from markupsafe import Markup

from spatialoyster.outputs.brief.phrases import Summary
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.web.pages import render

_MOST_WORDS, _MOST_LETTERS = 690, 4400
# More letters than this need smaller type to stay on the page.
_ROOMY_LETTERS = 3000


def write_brief(place: xr.Dataset, summary: Summary, figure: Illustration, report: Path) -> None:
    """Beside `report`, which keeps the table and the study's introduction if there is no room for them here."""
    introduction = place.attrs.get("introduction", "")
    for table, opening in ((summary.table, introduction), ([], introduction), (summary.table, ""), ([], "")):
        parts = {"summary": summary, "table": table, "introduction": opening, "report": report.name}
        blank = render("brief.html", place, lead=Illustration("", figure.caption, ""), small=False, **parts)
        text = Markup(blank.partition("<body")[2].replace("><", "> <")).striptags()
        # A row of the table takes the room of a line of text.
        letters = len(text) + 90 * len(table)
        if len(text.split()) <= _MOST_WORDS and letters <= _MOST_LETTERS:
            break
    page = render("brief.html", place, lead=figure, small=letters > _ROOMY_LETTERS, **parts)
    report.with_name("brief.html").write_text(page, encoding="utf-8")
