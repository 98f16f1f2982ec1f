"""The files that the yearly advice leaves."""

from os import PathLike
from pathlib import Path

import pandas as pd

from spatialoyster.outputs.advice.layers import write_advice_gis
from spatialoyster.outputs.advice.page import write_advice_page
from spatialoyster.outputs.protection import inputs_of
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables.bar_tables import labelled
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.results.advice import MEMORY_FILE, Advice
from spatialoyster.study.file.companions import plain_path


def write_advice(advice: Advice, folder: str | PathLike[str]) -> None:
    """Write advice.html, a QGIS project, status.csv, report_card.csv and what next year's advice needs, all or none."""
    with staged(Path(folder), inputs_of(advice._place, Path(folder))) as scratch:
        for name, table in (("status.csv", advice.status), ("report_card.csv", advice.report_card)):
            write_csv(labelled(pd.DataFrame(table.drop(columns="geometry")), advice._place), scratch / name)
        with plain_path(scratch / MEMORY_FILE, writing=True) as path:
            advice._memory.to_netcdf(path, engine="netcdf4")
        write_advice_gis(advice, scratch)
        write_advice_page(advice, scratch / "advice.html", Path(folder))
