"""The ports layer of a run: each port once for each scenario, with its figures."""

from dataclasses import replace

import geopandas as gpd
import numpy as np
import pandas as pd

from spatialoyster.outputs.colour_scales import amount_scale, signed_scale
from spatialoyster.outputs.gis.qgis.styles import Labels, Style, Symbol
from spatialoyster.outputs.port_wording import PORT_FIGURES
from spatialoyster.results.ports import SUFFIXES
from spatialoyster.results.variables import BUSHELS

_STATISTICS = (
    "",
    ": p10 of futures",
    ": p90 of futures",
    ": difference from the baseline",
    ": p10 of the difference",
    ": p90 of the difference",
)


def with_figures(
    ports: gpd.GeoDataFrame, style: Style, table: pd.DataFrame
) -> tuple[Style, gpd.GeoDataFrame]:
    """From the plain layer and `port_table`. A port with no boats keeps its point, with empty figures."""
    parts = [
        ports.assign(scenario=scenario, scenario_number=np.int32(i + 1), baseline=np.int32(i == 0)).join(
            rows.drop(columns="scenario")
        )
        for i, (scenario, rows) in enumerate(table.groupby("scenario", sort=False))
    ]
    aliases = {
        "name": "Port",
        "scenario": "Scenario",
        "scenario_number": "Scenario, by its number",
        "baseline": "Baseline (1 = yes)",
        "port": "Port, as in port_results.csv",
        "income_futures": "Futures in which the port has licences",
    }
    for name, (_, unit, meaning) in PORT_FIGURES.items():
        for suffix, statistic in zip(SUFFIXES, _STATISTICS, strict=True):
            aliases[name + suffix] = f"{meaning}{statistic} ({unit}, yearly mean)"
    style = replace(
        style,
        aliases=aliases,
        # The scenarios' points lie on one another, and one name is enough.
        labels=replace(style.labels or Labels(""), expression='if("baseline" = 1, "name", NULL)'),
        listed_as='"name" || \': \' || "scenario"',
    )
    return style, gpd.GeoDataFrame(pd.concat(parts, ignore_index=True))


def landing_styles(plain: Style, table: pd.DataFrame) -> list[Style]:
    """Circles that grow with a port's landings, coloured by them and then by their change from the baseline."""
    size = f'3 + 7 * sqrt(max("legal_harvest", 0) / {table["legal_harvest"].max():.6f})'
    circle = Symbol("marker", "white", "#222222", 0.3, shape="circle", size_mm=4, expressions={"size": size})
    landed, change = (table[name].to_numpy() for name in ("legal_harvest", "legal_harvest_difference"))
    scales = {
        "legal_harvest": amount_scale("Landings (bushels a year)", landed, BUSHELS, "YlOrRd"),
        "legal_harvest_difference": signed_scale("Change in landings (bushels a year)", change, BUSHELS),
    }
    labels = Labels('"name"', 9, distance_mm=5.5)
    return [
        replace(plain, symbol=circle, by=name, scale=scale, labels=labels) for name, scale in scales.items()
    ]
