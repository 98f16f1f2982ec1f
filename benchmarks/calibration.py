"""Where the published rule's calibrated defaults come from: two uses of `fit` on the Choptank."""

import tomllib
from contextlib import chdir
from dataclasses import dataclass

import numpy as np
import pandas as pd

from benchmarks.assessment import CHOPTANK_REGIONS, SIZES
from benchmarks.support import CHOPTANK
from spatialoyster.analysis.fitting.fit import fit
from spatialoyster.results.fit import Fit
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.overrides import with_values
from spatialoyster.study.schema import Study

REGIONS = [f"{code:03}" for code in CHOPTANK_REGIONS]
# Harris Creek was heavily planted from 2011, and the sanctuaries date from 2010.
_HARRIS_CREEK, _LAST_UNPLANTED, _CLOSED_FROM = "437", 2010, 2010
# The years of the example's published mortality rates, which follow the disease of 1999 to 2002.
_RECENT_FROM = 2005
# Maryland's 2018 assessment: the yearly net loss of habitat, and the harvest that it implies for 2015.
NET_HABITAT_LOSS = dict(zip(REGIONS, (0.027, 0.033, 0.017, 0.013, 0.053, 0.035, 0.015), strict=True))
_BUSHELS_2015 = 110_000.0
BIOLOGY = ("max_spat_per_litre", "shell_growth_litres", "spat_mortality")


FREE = {
    "eggs_per_fecundity": [100.0, 1e6],
    "max_spat_per_litre": [0.3, 30.0],
    "shell_growth_litres": [0.002, 0.3],
    "spat_mortality": [0.05, 3.0],
    # From Delaware Bay's longest half-life to beyond the Chesapeake's estimates.
    **{f"regions.{code}.shell_loss": [0.07, 0.5] for code in REGIONS},
}

# Searches start here, so that they do not depend on the defaults that come from them.
STARTING_VALUES = {
    "max_spat_per_litre": 3.0,
    "shell_growth_litres": 0.05,
    "spat_mortality": 0.7,
    **{f"regions.{code}.shell_loss": 0.2 for code in REGIONS},
}


def published_example() -> Study:
    """The Choptank example as the published rule has it."""
    text = (CHOPTANK.parents[2] / "tests/fixtures/published_rule/choptank.toml").read_text(encoding="utf-8")
    with chdir(CHOPTANK.parent):
        return load_study(tomllib.loads(text) | {"parameters": {"settlement": "published"}})


def assessed_study(example: Study, rows: pd.DataFrame, free: dict[str, list[float]]) -> Study:
    """The example set to start in the first year of `rows` and be fitted to them."""
    start, end = int(rows["year"].min()), int(rows["year"].max())
    first = rows[rows["year"] == start].set_index("region")
    habitat = rows["km2"] / rows["region"].map(first["km2"])
    changes = {
        "study": {"start_year": start, "years": end - start},
        "layers": {"initial": {"path": first[SIZES].reset_index(), "scale": 1.0}},
        "scenarios": [{"name": "past", "actions": [{"type": "reopen", "years": {"to": _CLOSED_FROM - 1}}]}],
        "fit": {
            "survey": {"path": rows[["region", "year", *SIZES]].assign(habitat_ratio=habitat), "log_sd": 0.5},
            "harvest": {"path": rows[["region", "year", "fraction"]], "log_sd": 1.0},
            "estimate": free,
            "starts": 2,
        },
    }
    return with_values(revised(example, changes), STARTING_VALUES)


@dataclass(frozen=True)
class Calibration:
    recent: Fit
    example: Fit


def calibrate(assessment: pd.DataFrame) -> Calibration:
    choptank = assessment[assessment["region"].isin(CHOPTANK_REGIONS)]
    recent = _recent_years(choptank.assign(region=choptank["region"].map("{:03}".format)))
    found = recent.estimates.set_index("parameter")
    values = {name: float(found["estimate"][name]) for name in BIOLOGY}
    # At the estimate itself, larvae limit the set on almost none of the example's bars.
    values["eggs_per_fecundity"] = float(found["low"]["eggs_per_fecundity"])
    return Calibration(recent, fit_example(values))


def _recent_years(assessment: pd.DataFrame) -> Fit:
    example = published_example()
    planted = (assessment["region"] == _HARRIS_CREEK) & (assessment["year"] > _LAST_UNPLANTED)
    rows = assessment[(assessment["year"] >= _RECENT_FROM) & ~planted]
    km2 = assessment.pivot(index="year", columns="region", values="km2")
    then = km2.loc[_RECENT_FROM] / km2.loc[example.study.start_year]
    habitat = {f"regions.{code}.habitat_factor": float(then[code]) for code in REGIONS}
    return fit(with_values(assessed_study(example, rows, FREE), habitat))


def fit_example(biology: dict[str, float]) -> Fit:
    """Each region's shell loss to its assessed net loss over the whole run, and catchability to 2015's harvest."""
    example = with_values(published_example(), biology)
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
