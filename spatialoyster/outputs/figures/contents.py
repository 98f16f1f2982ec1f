"""What a run's figures show, for a process that asks for them without loading the code that draws."""

import xarray as xr

from spatialoyster.results.comparison import leading
from spatialoyster.results.variables import MEASURES

OVER_TIME = ("adult_density", "harvest", "habitat", "nitrogen_from_oysters")
MAPPED = ("adult_density", "harvest", "habitat")


def drawn_part(results: xr.Dataset) -> xr.Dataset:
    drawn = {f"total_{MEASURES[name].stem}" for name in leading(results, *OVER_TIME)}
    drawn |= {*leading(results, *OVER_TIME), *MAPPED, *(f"{name}_difference" for name in MAPPED)}
    drawn |= {"spat_density", "market_density"} if "survey_basis" in results else set()
    return results.drop_vars(
        [n for n in results if "scenario" in results.variables[n].dims and n not in drawn]
    )
