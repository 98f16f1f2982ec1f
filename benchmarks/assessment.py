"""Maryland's 2018 stock assessment (Maryland DNR and UMCES) as a plain table."""

from pathlib import Path

import numpy as np
import pandas as pd

CHOPTANK_REGIONS = [53, 137, 237, 337, 437, 537, 637]
SIZES = ["spat", "small", "market"]
_SERIES = {
    "log_r": "spat",
    "log_N_sm": "small",
    "log_N_mk": "market",
    "log_pred_u": "fraction",
    "log_hab": "km2",
}


def read_assessment(folder: Path) -> pd.DataFrame:
    """A row for each region and year. The file has no years, but every series ends in 2017."""
    table = pd.read_csv(folder / "choptank" / "assessment_2018.csv")
    table = table[table["Name"].isin(_SERIES)].rename(columns={"NOAACode": "region"})
    table["year"] = 2017 - table.groupby(["region", "Name"]).cumcount(ascending=False)
    logs = table.pivot(index=["region", "year"], columns="Name", values="Estimate").rename(columns=_SERIES)
    # A log of exactly 0 stands in where the assessment has no harvest fraction.
    logs["fraction"] = logs["fraction"].where(logs["fraction"] < 0)
    wide = np.exp(logs)
    wide[SIZES] *= 1000
    return wide.rename_axis(columns=None).reset_index()
