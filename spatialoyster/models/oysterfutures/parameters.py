"""The parameters of the OysterFutures model, each declared once."""

from spatialoyster.study.declarations import parameter
from spatialoyster.study.parameters import SharedParameters

_PAPER = "Wilberg et al. 2022"
_MORTALITY = "Computed from Damiano and Wilberg 2019"
_ASSESSMENT = "Maryland's 2018 stock assessment"
_FITTED = f"Fitted to {_ASSESSMENT} of the Choptank, 2005-2017, on illustrative bars"
_CHOPTANK_MIX = f"The Choptank's 2015 size mix ({_ASSESSMENT}) at 2.2 spat a litre"


class Parameters(SharedParameters):
    """The biology and selectivity of the OysterFutures model."""

    # Growth and size
    oldest_age: int = parameter(14, "years", 3, 40, "published", "Age of the plus group", _PAPER)
    asymptotic_length_mm: float = parameter(
        109.1, "mm", 40, 300, "published", "Von Bertalanffy L-inf", _PAPER
    )
    growth_rate: float = parameter(0.58, "1/year", 0.05, 5, "published", "Von Bertalanffy K", _PAPER)
    age_at_zero_length: float = parameter(
        -0.397, "years", -3, -0.01, "published", "Von Bertalanffy t0", _PAPER
    )
    length_cv: float = parameter(0.148, "1", 0.01, 0.5, "published", "Spread of length at age", _PAPER)

    # Natural mortality
    natural_mortality: float = parameter(
        0.25, "1/year", 0, 5, "published", "Median M of adults", f"{_ASSESSMENT}, mean of Choptank regions"
    )
    spat_mortality: float = parameter(
        0.331, "1/year", 0, 10, "calibrated", "Median M in the year after settling", _FITTED
    )
    mortality_year_sd: float = parameter(
        0.22, "1", 0, 2, "published", "SD of the shared year effect on log M", f"{_MORTALITY}, 2004-2014"
    )
    mortality_autocorrelation: float = parameter(
        0.22,
        "1",
        -0.99,
        0.99,
        "published",
        "Lag-one correlation of the year effect",
        f"{_MORTALITY}, 2004-2014",
    )
    mortality_bar_sd: float = parameter(
        0.35, "1", 0, 2, "assumed", "SD of log M by bar, age and year", f"{_MORTALITY}, for regions"
    )

    # Larvae and spat
    eggs_per_fecundity: float | None = parameter(
        None,
        "eggs",
        0,
        1e12,
        "assumed",
        "Eggs per unit of the fecundity index. Default: matched to `settlers_per_litre` where transport is "
        "computed, and the Choptank example's value where it is supplied",
    )
    settlers_per_litre: float = parameter(
        5.76,
        "1/L",
        0,
        1e4,
        "assumed",
        "Spat that the initial stock offers each litre of habitat",
        "The low end of the 95% interval fitted to the Choptank, so that larvae limit some bars",
    )
    larval_mortality: float = parameter(0.2, "1/day", 0, 2, "assumed", "Daily M of larvae")
    larval_mortality_sd: float = parameter(0.7, "1", 0, 3, "assumed", "Yearly SD of log larval survival")
    settlement_probability: float = parameter(
        0.5, "1", 0, 1, "assumed", "Share of arriving larvae that settle"
    )
    post_settlement_survival: float = parameter(0.01, "1", 0, 1, "assumed", "Share of those alive in autumn")
    outside_spat_per_m2: float = parameter(
        0.0, "1/m2", 0, 1e4, "assumed", "Spat from stocks outside the study"
    )
    max_spat_per_litre: float = parameter(
        1.97, "1/L", 0, 1e4, "calibrated", "Spat capacity of habitat", _FITTED
    )
    spat_capacity_sd: float = parameter(0.4, "1", 0, 3, "assumed", "SD of log capacity by bar and year")
    fresh_shell_factor: float = parameter(
        2.0, "1", 1, 100, "assumed", "Capacity of fresh shell relative to old"
    )
    fresh_shell_years: int = parameter(
        2, "years", 0, 50, "assumed", "Summers for which planted shell is fresh"
    )

    # Habitat
    shell_loss: float = parameter(
        0.25,
        "1/year",
        0,
        1,
        "calibrated",
        "Share of shell lost",
        "Mean of the Choptank regions, each fitted to its assessed net habitat loss",
    )
    shell_growth_litres: float = parameter(
        0.0334, "L/year", 0, 1, "calibrated", "Shell added by an adult", _FITTED
    )
    shell_growth_sd_litres: float = parameter(0.01, "L/year", 0, 1, "assumed", "SD of that by bar and year")

    # Initial oysters, where no table gives them
    initial_spat_per_litre: float = parameter(2.2, "1/L", 0, 1e3, "assumed", "Initial spat", _CHOPTANK_MIX)
    initial_small_per_litre: float = parameter(1.9, "1/L", 0, 1e3, "assumed", "Initial smalls", _CHOPTANK_MIX)
    initial_market_per_litre: float = parameter(
        2.7, "1/L", 0, 1e3, "assumed", "Initial markets", _CHOPTANK_MIX
    )

    # The fishery
    selectivity_slope_per_mm: float = parameter(
        0.8, "1/mm", 0.01, 100, "assumed", "Steepness of compliant selectivity at both size limits"
    )
    noncompliant_undersize_mm: float = parameter(
        10.0, "mm", 0, 100, "assumed", "How far below the minimum non-compliant trips keep half the oysters"
    )
    noncompliant_slope_per_mm: float = parameter(
        0.3, "1/mm", 0.01, 100, "assumed", "Steepness of non-compliant selectivity"
    )

    # Nitrogen
    meat_nitrogen_coefficient: float = parameter(
        3e-5, "g", 0, 1e-3, "assumed", "Nitrogen in meat is this times L^1.837", f"{_PAPER} print 3e-6"
    )
