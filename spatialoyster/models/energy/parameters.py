"""The parameters of the energy-flow model, each declared once."""

from typing import Literal

from spatialoyster.study.actions import Month
from spatialoyster.study.declarations import key, parameter
from spatialoyster.study.parameters import SharedParameters

_PAPER = "Powell et al. 1994"
_HOLDS = "Chosen so that the default population about holds in the default water and fishery"
_BORROWED = "A shell budget like the OysterFutures model's; the paper has none"


class Parameters(SharedParameters):
    """The physiology of Powell et al. (1994), and what a map adds to it."""

    # Feeding and respiration
    food_calories_per_mg: float = parameter(
        5.168, "cal/mg", 1, 10, "assumed", "Energy in dry food", f"{_PAPER} do not give it"
    )
    assimilation: float = parameter(0.75, "1", 0, 1, "published", "Share of food assimilated", _PAPER)
    oxygen_calories_per_ml: float = parameter(
        4.83, "cal/mL", 3, 6, "assumed", "Energy spent with oxygen", f"{_PAPER} do not give it"
    )
    most_food_depletion: float = parameter(
        0.57,
        "1",
        0.001,
        1,
        "published",
        "Most food that crowding takes; 0.31 in high flow",
        f"{_PAPER}, Eq. 9",
    )
    depletion_rate: float = parameter(
        9.746e-7,
        "m2 h/mL",
        0,
        1e-3,
        "published",
        "How fast crowding sets in as filtration rises; 1.36e-6 in high flow",
        f"{_PAPER}, Eq. 9, with filtration read as mL an hour",
    )

    # Spawning and recruitment
    spawning_threshold: float = parameter(
        0.2, "1", 0.01, 0.9, "published", "Gonad's share of biomass at which a bar spawns", _PAPER
    )
    recruited_share: float = parameter(
        1e-8, "1", 0, 1e-4, "published", "Share of eggs that become spat", f"{_PAPER}, cases 15 to 51"
    )
    larval_retention: float | None = parameter(
        None,
        "1",
        1e-6,
        1,
        "assumed",
        "The share of larvae ending over a bar that `recruited_share` already allows for. Default: the study's "
        "mean where transport is computed, and 1 where it is supplied",
    )
    recruitment_sd: float = parameter(
        0.0, "1", 0, 3, "assumed", "Yearly SD of log larval survival; the published model has none"
    )
    initial_population: Literal["low", "medium", "high"] = key(
        "medium", "Without `[layers.initial]`: which of the paper's three populations a fully shelled bar has"
    )

    # Natural mortality
    natural_mortality: float = parameter(
        0.4, "1/year", 0, 20, "assumed", "M of oysters from `mortality_split_mm`", _HOLDS
    )
    spat_mortality: float = parameter(0.4, "1/year", 0, 20, "assumed", "M of smaller oysters", _HOLDS)
    mortality_split_mm: float = parameter(50.0, "mm", 0, 150, "assumed", "The size between those two rates")
    summer_mortality_share: float = parameter(
        0.5, "1", 0, 1, "assumed", "Share of the year's M that falls from April to September"
    )

    # The fishery
    fishing_mortality: float = parameter(
        1.0, "1/year", 0, 20, "assumed", "F on legal oysters while a bar is open; 1 takes 39% in six months"
    )
    open_months: list[Month] = key([10, 11, 12, 1, 2, 3], "The usual season, with 1 for January")
    noncompliant_undersize_mm: float = parameter(
        10.0, "mm", 0, 100, "assumed", "How far below the minimum non-compliant trips keep oysters"
    )
    meat_nitrogen_share: float = parameter(0.08, "1", 0, 0.2, "assumed", "Nitrogen in dry tissue")

    # Habitat, which the published model does not have
    full_set_litres_per_m2: float = parameter(
        5.0, "L/m2", 0.001, 2000, "assumed", "Habitat that catches every larva; less catches in proportion"
    )
    shell_loss: float = parameter(0.3, "1/year", 0, 1, "assumed", "Share of shell lost", _BORROWED)
    shell_growth_litres: float = parameter(
        0.0486, "L/year", 0, 1, "assumed", "Shell added by an adult", _BORROWED
    )
