"""How far an observation strays from the truth, as the record up to an origin shows."""

import numpy as np
import pandas as pd

from spatialoyster.arrays import Floats
from spatialoyster.results.backtest import SHARES

# A survey's year errs in ways that its samples do not show: gear, crew and the choice of stations. This is the
# SD of the log of that error, and for a share an SD of the share itself. Both are calibrated: see validation.md.
SURVEY_YEAR_SD, SHARE_SD = 0.35, 0.08


class ObservationError:
    def __init__(self, past: pd.DataFrame, quantity: str) -> None:
        """`past` holds one quantity's means and standard errors, by place and year."""
        seen = past[past["mean"] > 0]
        self._sampling = (
            np.log1p((seen["standard_error"] / seen["mean"]) ** 2).groupby(seen["place"]).median()
        )
        self._is_share = quantity in SHARES

    def observed(self, truth: Floats, places: pd.Series, normal: Floats) -> Floats:
        """`truth` has `places` along its last axis; `normal` holds standard draws."""
        if self._is_share:
            return np.asarray((truth + SHARE_SD * normal).clip(0, 1))
        sampling = self._sampling.reindex(places).fillna(self._sampling.median()).fillna(0).to_numpy()
        return np.asarray(truth * np.exp(np.sqrt(sampling + SURVEY_YEAR_SD**2) * normal))
