"""What a backtest finds, and the plain verdict on it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import xarray as xr

FORECASTS = {"predicted": "model", "persistence": "no change", "mean": "the place's mean"}
TITLES = {
    "landed_pounds": "pounds landed",
    "adults": "adult oysters",
    "market": "market oysters",
    "small": "small oysters",
    "spat": "spat",
    "total": "oysters of all sizes",
    "shell": "shell",
    "harvest_bushels": "bushels landed",
    "harvest_fraction": "harvest fraction",
}
# A share is scored as it is, and everything else by its log.
SHARES = ("harvest_fraction",)
# Errors within this share of each other are called alike.
_ALIKE = 0.05
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Backtest:
    """Write it with `write_backtest`."""

    # origin, year, place, quantity, observed, predicted, lower, upper, persistence, mean.
    table: pd.DataFrame
    # The bars, their shore and the study's assumptions, with each bar's `backtest_place`.
    context: xr.Dataset

    @property
    def quantities(self) -> list[str]:
        """Those that were scored, the most telling first."""
        return [name for name in TITLES if name in set(self.table["quantity"])]

    def errors(self, quantity: str) -> pd.DataFrame:
        """The rows of one quantity, with each forecast replaced by its error. A zero counts as half the
        smallest amount observed."""
        rows = self.table[self.table["quantity"] == quantity]
        values = rows[["observed", *FORECASTS]]
        if quantity not in SHARES:
            values = np.log(values.clip(lower=np.fmin(rows["observed"][rows["observed"] > 0].min() / 2, 1.0)))
        return rows.assign(
            **values[list(FORECASTS)].sub(values["observed"], axis=0),
            years_ahead=rows["year"] - rows["origin"],
            held=rows["observed"].between(rows["lower"], rows["upper"]),
        )

    @property
    def scores(self) -> pd.DataFrame:
        """For each quantity, by years ahead and for "all": the points, each forecast's root mean squared error,
        the model's bias, and the share of observations that its 80% intervals held."""
        rows = []
        for quantity in self.quantities:
            errors = self.errors(quantity)
            for ahead, part in [*errors.groupby("years_ahead"), ("all", errors)]:
                found = {"quantity": quantity, "years_ahead": ahead, "points": len(part)}
                rmse = (part[list(FORECASTS)] ** 2).mean() ** 0.5
                rows.append(
                    found | rmse.to_dict() | {"bias": part["predicted"].mean(), "held": part["held"].mean()}
                )
        return pd.DataFrame(rows)

    @property
    def verdict(self) -> str:
        """Of the first quantity. "Usually" is two times in three."""
        quantity = self.quantities[0]
        errors = self.errors(quantity)
        ahead = int(errors["years_ahead"].max())
        usual = errors["predicted"][errors["years_ahead"] == ahead].abs().quantile(2 / 3)
        within = f"{usual:.2f}" if quantity in SHARES else f"a factor of {np.exp(usual):.1f}"
        rmse = (errors[list(FORECASTS)] ** 2).mean() ** 0.5

        def beside(naive: str) -> str:
            if abs(rmse["predicted"] - rmse[naive]) <= _ALIKE * rmse[naive]:
                return "about as good as"
            return "better than" if rmse["predicted"] < rmse[naive] else "worse than"

        years = (
            f"{_NUMBERS[ahead - 1] if ahead <= len(_NUMBERS) else ahead} year{'s' * (ahead > 1)}".capitalize()
        )
        return (
            f"{years} ahead, forecasts of {TITLES[quantity]} were usually within {within}. Over all {len(errors):,} "
            f"forecasts the model was {beside('persistence')} assuming no change, and {beside('mean')} each place's "
            f"past mean. Its 80% ranges held {errors['held'].mean():.0%} of what was then observed."
        )
