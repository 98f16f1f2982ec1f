"""What the yearly advice finds."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
import xarray as xr

from spatialoyster.study.schema import Study

MEMORY_FILE = "advice.nc"
DEPLETED, UNSURE, NOT_DEPLETED, UNKNOWN = "depleted", "unsure", "not depleted", "cannot say"
BETTER, AS_EXPECTED, FAILING, NOT_SAMPLED, NO_FORECAST = (
    "better",
    "as expected",
    "failing",
    "not yet sampled",
    "no forecast",
)
# A status is stated only with this chance of being right.
SURE = 0.8


@dataclass(frozen=True, repr=False)
class Advice:
    """The tables are described in docs/advice.md. Write them all with `spatialoyster.write_advice`."""

    # The autumn that it speaks of.
    year: int
    status: gpd.GeoDataFrame
    report_card: gpd.GeoDataFrame
    # Other catches for each open place, with their risks.
    catches: pd.DataFrame
    # What the baseline's rules decide: each bar, and each quota.
    bars: gpd.GeoDataFrame
    quotas: pd.DataFrame
    sample_next: gpd.GeoDataFrame
    # Since the previous advice, if that was given.
    changes: pd.DataFrame | None
    # The survey's means for each place and year.
    history: pd.DataFrame
    _study: Study
    # For drawing: the bars and their surroundings.
    _place: xr.Dataset
    # What next year's advice is set beside.
    _memory: xr.Dataset

    def __repr__(self) -> str:
        shown = ["place", "status", "market", "chance_depleted", "chance_overfishing", "advised_bushels"]
        return f"Advice for {self.year}\n{self.status[shown]}"
