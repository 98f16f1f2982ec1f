"""Reports whose figures are drawn as the page is written."""

from collections.abc import Iterable
from pathlib import Path

import xarray as xr

from spatialoyster.outputs.backtest_verdict import with_verdict
from spatialoyster.outputs.brief.plan import plan_summary
from spatialoyster.outputs.figures.plotting import house_style
from spatialoyster.outputs.figures.siting import plan_figure, siting_figures
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.web.brief import write_brief
from spatialoyster.outputs.web.pages import write_report_page
from spatialoyster.results.siting import Siting


def write_page(
    template: str, results: xr.Dataset, figures: Iterable[Illustration], path: Path, **values: object
) -> None:
    with house_style():
        drawn = list(figures)
    write_report_page(template, results, drawn, path, **values)


def write_plan_pages(siting: Siting, scratch: Path, folder: Path, **values: object) -> None:
    """siting_report.html and brief.html, in `scratch` on their way to `folder`."""
    place, path = with_verdict(siting._place, folder), scratch / "siting_report.html"
    summary = plan_summary(siting, place)
    with house_style():
        lead = plan_figure(siting, scratch / "figures")
    write_brief(place, summary, lead, path)
    figures = siting_figures(siting, scratch / "figures")
    write_page(
        "siting_report.html", place, figures, path, summary=summary, lead=lead, siting=siting, **values
    )
