"""What the fleets would have taken of a survey's past stocks, and how patchy the oysters must be to match a harvest."""

import numpy as np
from scipy import sparse

from spatialoyster.arrays import Floats, group_sums, ratio
from spatialoyster.models.bushels import oysters_per_bushel
from spatialoyster.models.contract import Bottom, Surveyed
from spatialoyster.models.oysterfutures import equations
from spatialoyster.models.oysterfutures.fishery import Fleets
from spatialoyster.models.oysterfutures.learning.survival import recency
from spatialoyster.models.oysterfutures.parameters import Parameters

_WIDEST_PATCHINESS = 1e4


class PastFishing:
    """Fleets fish each bar down to its critical density, under today's rules and sanctuaries."""

    def __init__(self, survey: Surveyed, bottom: Bottom, fleets: Fleets, p: Parameters) -> None:
        self._place, area = survey.place, bottom.productive_area
        shape = (len(survey.place_rank), len(survey.years))
        market = survey.means.get("market", survey.means.get("adults", np.full(shape, np.nan)) / 2)
        self.weights = np.isfinite(market) * recency(survey.years)
        place_area = group_sums(survey.place, area, shape[0])
        share = ratio(
            bottom.habitat * area, group_sums(survey.place, bottom.habitat * area, shape[0])[survey.place]
        )
        self._members = sparse.csr_array(
            (share, (survey.place, np.arange(len(area)))), shape=(shape[0], len(area))
        )

        lengths = equations.length_at_age(p)[2:5].sum(axis=0) * (equations.LENGTHS > equations.MARKET_MM)
        bushels_each = (
            float(ratio(lengths @ (1 / oysters_per_bushel(equations.LENGTHS)), lengths.sum())) or 1 / 280
        )
        stock = (
            np.nan_to_num(market)[survey.place]
            * (ratio(share * place_area[survey.place], area) * bushels_each)[:, None]
        )
        critical = (fleets.trip_cost / fleets.swept_per_trip).min(axis=1, initial=np.inf) / max(
            fleets.price, 1e-300
        )
        self._excess = stock / critical[:, None]
        self._effort = np.where(bottom.sanctuary, p.poaching, 1.0)[:, None]
        self.fished = self._members @ (~bottom.sanctuary & np.isfinite(critical)) > 0

        # By place and year: the share of market oysters that the survey says was harvested, or NaN.
        self.recorded = survey.means.get("harvest_fraction", np.full(shape, np.nan))
        if (bushels := survey.means.get("harvest_bushels")) is not None:
            standing = np.where(market > 0, market * place_area[:, None] * bushels_each, np.nan)
            self.recorded = np.where(np.isnan(self.recorded), bushels / standing, self.recorded)
        self.recorded = self.recorded.clip(max=0.95)

    def recent_mean(self, values: Floats) -> Floats:
        weights = self.weights * np.isfinite(values)
        return ratio((weights * np.nan_to_num(values)).sum(axis=1), weights.sum(axis=1))

    def fraction(self, patchiness: Floats) -> Floats:
        """Each place's recent mean harvest fraction, where boats find `patchiness` times its mean density."""
        excess = np.maximum(self._excess * patchiness[self._place, None], 1)
        return self.recent_mean(self._members @ (1 - excess**-self._effort))

    def patchiness(self, wanted: Floats) -> Floats:
        """The value nearest to 1 at which the fleets take `wanted`."""
        now = self.fraction(np.ones(len(wanted)))
        way = np.sign(wanted - now) * (abs(wanted - now) > 1e-3) * self.fished * self.weights.any(axis=1)
        near, far = np.zeros(len(wanted)), way * np.log(_WIDEST_PATCHINESS)
        for _ in range(30):
            middle = (near + far) / 2
            short = way * (wanted - self.fraction(np.exp(middle))) > 0
            near, far = np.where(short, middle, near), np.where(short, far, middle)
        return np.exp(far)
