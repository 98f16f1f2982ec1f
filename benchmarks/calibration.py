"""Where the OysterFutures defaults and the Choptank example's values come from: two uses of `fit`."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.hindcast import FREE, HARRIS_CREEK, LAST_FITTED, REGIONS, assessed_study
from benchmarks.support import CHOPTANK
from spatialoyster.analysis.fitting.fit import fit
from spatialoyster.results.fit import Fit
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.overrides import with_values

# The years of the example's published mortality rates, which follow the disease of 1999 to 2002.
_RECENT_FROM = 2005
# Maryland's 2018 assessment: the yearly net loss of habitat, and the harvest that it implies for 2015.
NET_HABITAT_LOSS = dict(zip(REGIONS, (0.027, 0.033, 0.017, 0.013, 0.053, 0.035, 0.015), strict=True))
_BUSHELS_2015 = 110_000.0
BIOLOGY = ("max_spat_per_litre", "shell_growth_litres", "spat_mortality")


@dataclass(frozen=True)
class Calibration:
    recent: Fit
    example: Fit


def calibrate(assessment: pd.DataFrame) -> Calibration:
    recent = _recent_years(assessment)
    found = recent.estimates.set_index("parameter")
    values = {name: float(found["estimate"][name]) for name in BIOLOGY}
    # At the estimate itself, larvae limit the set on almost none of the example's bars.
    values["eggs_per_fecundity"] = float(found["low"]["eggs_per_fecundity"])
    return Calibration(recent, fit_example(values))


def _recent_years(assessment: pd.DataFrame) -> Fit:
    example = load_study(CHOPTANK)
    planted = (assessment["region"] == HARRIS_CREEK) & (assessment["year"] > LAST_FITTED)
    rows = assessment[(assessment["year"] >= _RECENT_FROM) & ~planted]
    free = {name: bounds for name, bounds in FREE.items() if not name.endswith("natural_mortality")}
    km2 = assessment.pivot(index="year", columns="region", values="km2")
    then = km2.loc[_RECENT_FROM] / km2.loc[example.study.start_year]
    habitat = {f"regions.{code}.habitat_factor": float(then[code]) for code in REGIONS}
    return fit(with_values(assessed_study(example, rows, free), habitat))


def fit_example(biology: dict[str, float]) -> Fit:
    """Each region's shell loss to its assessed net loss over the whole run, and catchability to 2015's harvest."""
    example = with_values(load_study(CHOPTANK), biology)
    first, last = example.calendar[0], example.calendar[-1]
    left = [(code, last, np.exp(-loss * (last - first))) for code, loss in NET_HABITAT_LOSS.items()]
    settings = {
        "survey": {"path": pd.DataFrame(left, columns=["region", "year", "habitat_ratio"]), "log_sd": 0.1},
        "harvest": {"path": pd.DataFrame({"year": [first], "bushels": [_BUSHELS_2015]}), "log_sd": 0.02},
        "estimate": {name: bounds for name, bounds in FREE.items() if name.endswith("shell_loss")},
        "anomalies": [],
        "starts": 1,
    }
    return fit(revised(example, {"fit": settings}))
