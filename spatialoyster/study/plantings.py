"""What becomes of planted material, for the models that follow it."""

from spatialoyster.study.declarations import Section, parameter

_DOSES = "Florida FWC's dose experiment in Apalachicola Bay, 2015-19"
_COLDEN = "Colden, Latour and Lipcius 2017"
# The SD of log(fresh_cultch_factor - 1) in new waters. It and the default are from benchmarks/shell_return.py.
FRESH_ADVANTAGE_LOG_SD = 1.47


class PlantingFate(Section):
    """How much of a planting is fit to set on, and for how long."""

    exposed_share: float = parameter(
        0.2, "1", 0, 1, "calibrated", "Share of planted shell that stays exposed in its first year", _DOSES
    )
    planted_shell_loss: float = parameter(
        0.35, "1/year", 0, 1, "calibrated", "Share of that shell lost each year afterwards", _DOSES
    )
    planting_effectiveness: float = parameter(
        1.0, "1", 0, 10, "assumed", "Multiplies the cultch that any planting leaves exposed"
    )
    fresh_cultch_factor: float = parameter(
        4.8,
        "1",
        1,
        100,
        "calibrated",
        "Spat set on a litre of new material, in its first summer, relative to old shell",
        "The median for new waters, from plantings in Virginia, North Carolina and Florida",
    )
    freshness_kept: float = parameter(
        0.3, "1", 0, 1, "assumed", "Share of that advantage that is left a year later, as the surface fouls"
    )
    surface_litres_per_m2: float = parameter(
        30.0, "L/m2", 1, 2000, "assumed", "The most cultch that larvae can reach; the rest lies beneath it"
    )
    bare_set_sd: float = parameter(
        0.5,
        "1",
        0,
        5,
        "assumed",
        "SD of the log of what is not known of bare bottom's spat set, besides its neighbours' error",
    )
    firm_bottom_litres_per_m2: float = parameter(
        0.5, "L/m2", 0.001, 2000, "assumed", "Bottom with this much habitat is firm; with none it is soft"
    )
    burial_height_m: float = parameter(
        0.3, "m", 0.001, 2, "published", "Height from which a reef on soft bottom escapes burial", _COLDEN
    )
    burial_rate: float = parameter(
        0.4, "1/year", 0, 1, "assumed", "Share of a thin layer on soft bottom that is buried each year"
    )
