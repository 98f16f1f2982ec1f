"""What siting finds."""

from dataclasses import dataclass, field

import geopandas as gpd
import pandas as pd
import xarray as xr

from spatialoyster.core.arrays import Ints
from spatialoyster.study.schema import Study


@dataclass(frozen=True)
class Judgement:
    """A plan that was given, beside the best one. Its `limits` table says which of those it breaks."""

    # The rules for single sites that it breaks, in sentences.
    broken_rules: list[str]
    # As `Siting.plan` and `Siting.gain`; None where the search finds no plan.
    best_plan: gpd.GeoDataFrame | None = None
    best_gain: pd.DataFrame | None = None
    # What the best plan gains over the one given, in the same futures.
    shortfall: pd.DataFrame | None = None


@dataclass(frozen=True, repr=False)
class Siting:
    """The tables are described in docs/siting.md. Write them all with `spatialoyster.write_siting`."""

    # Each candidate under its best option per dollar, as if it alone were chosen.
    candidates: gpd.GeoDataFrame
    # The same for every option.
    options: pd.DataFrame
    # A row for each site and year.
    plan: gpd.GeoDataFrame
    # The plan's gain on replicates that the search never saw. The objective is the first row.
    gain: pd.DataFrame
    budget_curve: pd.DataFrame
    trade_off: pd.DataFrame
    # The study with the base scenario and the plan as its two scenarios, ready to run.
    study: Study
    # For drawing: the bars and their surroundings, and each bar's row in `candidates` or -1.
    _place: xr.Dataset
    _candidate_of_bar: Ints
    # For plantings: the candidates where a day of sampling would most improve the plan, the best first.
    survey_next: gpd.GeoDataFrame | None = None
    # The results of running `study`, from which the brief says who loses and what is restored.
    _outcome: xr.Dataset | None = None
    # What the plan uses of each limit, and what more room would gain.
    limits: pd.DataFrame = field(default_factory=pd.DataFrame)
    # A row for each material of each row of the plan.
    deliveries: pd.DataFrame = field(default_factory=pd.DataFrame)
    judgement: Judgement | None = None
    # The dollars that were left to spend; None where money was no limit.
    budget: float | None = None

    @property
    def site_count(self) -> int:
        """A site that is planted again counts once."""
        return int(self.plan["bar"].nunique())

    def __repr__(self) -> str:
        cost = self.plan["cost"].sum()
        return f"Siting: {self.site_count:,} of {len(self.candidates):,} candidates for ${cost:,.0f}\n{self.gain}"
