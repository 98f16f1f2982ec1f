"""The `[study]`, `[landscape]` and `[regions]` tables."""

from typing import TYPE_CHECKING, Literal

from spatialoyster.core import registry
from spatialoyster.study import limits
from spatialoyster.study.declarations import Label, Section, key, parameter
from spatialoyster.study.layers import MOST_LITRES_PER_M2

if TYPE_CHECKING:
    ModelName = str
else:
    ModelName = Literal[*registry.names("models")]
REGIONAL_PARAMETERS = (
    "natural_mortality",
    "spat_mortality",
    "shell_loss",
    "bottom_loss",
    "spat_per_litre",
    "starting_harvest_bushels",
)


class RunSettings(Section):
    """What to run."""

    name: Label = key("Oyster study", "The title on maps and reports")
    model: ModelName = key("oysterfutures", "The population model")
    start_year: int = key(2016, "The year of the initial autumn census", ge=1700, le=2500)
    years: int = key(25, "Years simulated after it", ge=1, le=limits.YEARS)
    replicates: int = key(
        100, "How many futures are simulated. All scenarios share them", ge=1, le=limits.REPLICATES
    )
    seed: int = key(1, "Fixes the random futures", ge=0, lt=2**31)
    stochastic: bool = key(True, "False sets every random term to its central value")
    uncertainty: bool = key(
        True, "Futures also draw what is not known, such as a survey's error. False leaves luck alone"
    )
    costs: Literal["delivered", "material"] = key(
        "delivered", "What a planting costs: its material, haul and mobilisation, or the material alone"
    )
    collapse_share: float = key(
        0.2, "The stock has collapsed if its adults ever fall below this share of the start", gt=0, lt=1
    )
    illustrative: str | None = key(None, "Which inputs are made up. Shown on every output", min_length=1)
    introduction: str | None = key(None, "A few sentences that open the report", max_length=2000)
    headline: list[Label] = key([], "The result measures that the map and report lead with", max_length=4)
    units: Literal["customary", "metric"] = key(
        "customary", "Of the pages and web maps: acres, bushels and pounds, or hectares, m³ and kg"
    )
    credits: str | None = key(None, "Data credits for maps and reports")


class LandscapeSettings(Section):
    """How layers become bars."""

    scale_within_polygons: bool = key(
        False,
        "Whether scaling to a total stops at each polygon's area, and gives the excess to bars with room",
    )
    cell_size_m: float | None = key(None, "Cut larger bars into planning cells this wide", ge=5, le=1e6)
    productive: Literal["habitat", "polygon"] = key(
        "habitat", "Productive area is the part of a bar with habitat, or the whole polygon"
    )
    total_productive_area_km2: float | None = parameter(
        None, "km2", 1e-6, 1e5, "assumed", "Atotal: productive areas are scaled to this sum"
    )
    snap_m: float = key(500.0, "How far a bar or port may lie from the water", ge=0, le=1e5)
    default_litres_per_m2: float = parameter(
        5.0, "L/m2", 0, MOST_LITRES_PER_M2, "assumed", "Habitat, where the study has no habitat layer"
    )
    default_port_distance_m: float = parameter(
        5000.0, "m", 0, 1e6, "assumed", "Distance to every bar, where the study has no ports"
    )


class RegionSettings(Section):
    """One region's departures from the study's values."""

    name: Label | None = key(None, "Its name in tables")
    productive_area_km2: float | None = parameter(
        None, "km2", 1e-6, 1e5, "assumed", "Its productive areas are scaled to this sum"
    )
    habitat_factor: float | None = parameter(None, "1", 0, 100, "assumed", "Multiplies its initial habitat")
    natural_mortality: float | None = parameter(None, "1/year", 0, 5, "assumed", "Median M of its adults")
    spat_mortality: float | None = parameter(None, "1/year", 0, 10, "assumed", "Median M of its spat")
    shell_loss: float | None = parameter(None, "1/year", 0, 1, "assumed", "Share of its shell lost")
    bottom_loss: float | None = parameter(None, "1/year", 0, 1, "assumed", "Share of its old bottom lost")
    spat_per_litre: float | None = parameter(
        None, "1/L", 0, 1e4, "assumed", "Its long-run spat set on old shell"
    )
    starting_harvest_bushels: float | None = parameter(
        None, "bushels", 0, 1e9, "assumed", "Its harvest in the start year's season"
    )
