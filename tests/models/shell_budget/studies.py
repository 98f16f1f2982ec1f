"""Small shell-budget studies."""

import spatialoyster
from tests.support import ROOT, row_of_bars, study_of

EXAMPLE = ROOT / "data" / "apalachicola"
SEASON = [0.0, 0.0, 0.0, 1.0, 2.0, 2.0, 1.0, 1.0, 2.0, 2.0, 1.0, 0.0]
STILL = {"settlement_season": "even", "growth_amplitude": 0.0}
# Made up, for three bars of 4 ha in 2016.
HISTORY = {
    "total_productive_area_km2": 0.12,
    "first_year": 2013,
    "recruitment": [4.0, 0.5, 2.0, 1.0],
    "mortality": [1.0, 2.0, 0.5, 1.0],
    "oysters_per_m2": [60 * 0.87**age for age in range(48)],
    "lengths_mm": [90 * (1 - 0.905**age) for age in range(1, 49)],
    "shell_litres_per_m2": 15.0,
}


def bay(bars=None, *, study=None, **tables):
    """Three fully mixed bars of 4 ha, unless told otherwise."""
    return study_of(
        row_of_bars(3) if bars is None else bars,
        study={"model": "shell-budget"} | (study or {}),
        **({"larvae": {"transport": "mixed"}} | tables),
    )


def run_bay(bars=None, **tables):
    return spatialoyster.run(bay(bars, **tables))


def acted(*actions, **tables):
    """The baseline's results, and those with the actions."""
    results = run_bay(actions=list(actions), **tables)
    return results.isel(scenario=0), results.isel(scenario=1)
