"""How far an observation strays from the truth, as the record up to an origin shows."""

import numpy as np
import pandas as pd
from scipy.special import ndtri

from spatialoyster.core.arrays import Floats
from spatialoyster.engine.streams import KeyedStreams
from spatialoyster.layers.survey.samples import COUNTS, SIZES
from spatialoyster.results.backtest import SHARES

# A survey's year errs in ways that its samples do not show: gear, crew and the choice of stations. The variance
# of the log of that error is this share of the variance of a place's changes between years, and at least the
# square of the least SD. For a share, the SD is of the share itself. All are calibrated: see validation.md.
SHARE_OF_CHANGES, LEAST_SD, SHARE_SD = 0.4, 0.25, 0.1
# Surveys that are simulated of each replicate.
_REPEATS = 10


class ObservationError:
    """For a quantity whose error the model has not learnt."""

    def __init__(self, past: pd.DataFrame, quantity: str) -> None:
        """`past` holds one quantity's means and standard errors, by place and year."""
        seen = past[past["value"] > 0].sort_values("year")
        self._sampling = (
            np.log1p((seen["standard_error"] / seen["value"]) ** 2).groupby(seen["place"]).median()
        )
        changes = np.log(seen["value"]).groupby(seen["place"]).diff().dropna()
        # From the median, so that one die-off does not pass for error.
        spread = changes.abs().median() / ndtri(0.75) if len(changes) else 0.0
        self._survey_year = max(SHARE_OF_CHANGES * spread**2, LEAST_SD**2)
        self._is_share = quantity in SHARES

    def observed(self, truth: Floats, places: pd.Series, normal: Floats) -> Floats:
        """`truth` has `places` along its last axis; `normal` holds standard draws."""
        if self._is_share:
            return np.asarray((truth + SHARE_SD * normal).clip(0, 1))
        sampling = self._sampling.reindex(places).fillna(self._sampling.median()).fillna(0).to_numpy()
        return np.asarray(truth * np.exp(np.sqrt(sampling + self._survey_year) * normal))


def _as_counted(
    classes: dict[str, Floats],
    quantity: str,
    design: pd.DataFrame,
    errors: dict[str, float],
    seed: int,
    repeats: int,
) -> Floats:
    """Surveys like the later ones, each `repeats` times for every replicate, with the `errors` that a model learnt.

    `classes` are true densities by replicate and row of `design`, of which only the sampling effort is used.
    """
    generator = np.random.default_rng([seed, len(quantity)])
    shape, searched = (repeats, *classes["spat"].shape), design["searched_m2"].to_numpy()

    def error(variance: Floats | float) -> Floats:
        return np.asarray(np.exp(np.sqrt(variance) * generator.standard_normal(shape)))

    parts = {"adults": ("small", "market"), "total": tuple(classes)}.get(quantity, (quantity,))
    shared = errors["count"] + errors["each year"] * design["ahead"] + np.log1p(design["patchiness_variance"])
    density = np.sum([classes[name] * error(errors[name]) for name in parts], axis=0) * error(
        shared.to_numpy()
    )
    return np.asarray(generator.poisson((density * searched).clip(max=1e15)) / searched)


def as_observed(
    simulated: dict[str, Floats],
    quantity: str,
    design: pd.DataFrame,
    past: pd.DataFrame,
    errors: dict[str, float] | None,
    seed: int,
) -> Floats:
    """What surveys of that `design` would find, along two axes of repeats and then by row. `past` is the record before them."""
    if errors and quantity in COUNTS:
        return _as_counted(
            {size: simulated[size] for size in SIZES}, quantity, design, errors, seed, _REPEATS
        )
    runs = simulated[quantity]
    noise = KeyedStreams(seed, range(len(runs)), np.arange(1), stochastic=True).normal(
        f"observed {quantity}", _REPEATS, 1
    )
    return ObservationError(past[past["quantity"] == quantity], quantity).observed(
        runs[:, None], design["place"], noise
    )
