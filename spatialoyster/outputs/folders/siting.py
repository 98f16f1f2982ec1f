"""The files that siting leaves: layers, a web map, a report and the plan as a study."""

from os import PathLike
from pathlib import Path

import pandas as pd

from spatialoyster.outputs.brief.returns import return_table
from spatialoyster.outputs.gis.siting.layers import write_siting_gis
from spatialoyster.outputs.limit_wording import beside_the_best, breaches, limit_rows
from spatialoyster.outputs.protection import earlier_figures, inputs_of
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables import bar_tables
from spatialoyster.outputs.tables.ledger_rows import ledger_rows
from spatialoyster.outputs.tables.schedule import summary_by_year, write_schedule
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.outputs.web.brief import keep_other_brief, outdated_briefs
from spatialoyster.outputs.web.illustrated_pages import write_plan_pages
from spatialoyster.outputs.web.siting_map import write_siting_map
from spatialoyster.results.siting import Siting
from spatialoyster.study.file.saving import save_study

_SITES_LISTED = 40


def write_siting(siting: Siting, folder: str | PathLike[str]) -> None:
    """Write the plan as a study, a table, a schedule, GIS layers, GPX and KML, with its map, brief and report, all or none."""
    place = siting._place
    stale = earlier_figures(Path(folder, "siting_report.html"), ["siting_curves"])
    stale += [Path("ledger_rows.csv")] * siting.study.siting.closes
    stale += outdated_briefs(Path(folder), "siting_report.html")
    with staged(Path(folder), inputs_of(place, Path(folder)), stale) as scratch:
        heading = "The study with its siting plan. Run it as it is: spatialoyster run plan.toml -o results"
        save_study(siting.study, scratch / "plan.toml", Path(folder), heading)
        write_csv(
            bar_tables.labelled(pd.DataFrame(siting.plan.drop(columns="geometry")), place),
            scratch / "plan.csv",
        )
        if not siting.study.siting.closes:
            rows = pd.DataFrame(ledger_rows(siting).drop(columns="geometry"))
            write_csv(bar_tables.labelled(rows, place), scratch / "ledger_rows.csv")
        write_schedule(siting, scratch / "schedule.xlsx")
        write_siting_gis(siting, scratch)
        write_siting_map(siting, scratch / "siting_map.html")
        excluded = siting.candidates["excluded"]
        write_plan_pages(
            siting,
            scratch,
            Path(folder),
            returns=None if siting._outcome is None else return_table(siting._outcome),
            settings=siting.study.siting,
            order=summary_by_year(siting),
            units=ShownUnits(place),
            limits=limit_rows(siting),
            breaches=breaches(siting),
            beside_the_best=beside_the_best(siting),
            sites=siting.plan.head(_SITES_LISTED).to_dict("records"),
            excluded=excluded[excluded != ""].value_counts().to_dict(),
        )
        keep_other_brief(Path(folder), scratch, "siting_report.html")
