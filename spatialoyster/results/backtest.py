"""What a backtest finds, and the plain verdict on it."""

from dataclasses import dataclass
from typing import Any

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
# Scores within this share of each other are called alike.
_ALIKE = 0.05
# 80% ranges that hold less than this are too sure, and fewer forecasts than that show nothing.
_LEAST_HELD, _FEWEST = 0.7, 10
_LEVELS = (0.1, 0.5, 0.9)
_MODEL, _WALK = ["lower", "predicted", "upper"], ["walk_lower", "persistence", "walk_upper"]
# What a backtest can show of a quantity, and how the verdict says it.
FINDINGS = {
    "loses": "Do not rely on the model for {}: a random walk, in which each place stays as last seen, did better.",
    "too sure": "For {} it did no worse than such a walk, but its ranges are too narrow.",
    "alike": "For {} it did about as well as such a walk.",
    "wins": "For {} it beat such a walk, and its ranges held.",
    "too few": "For {} there are too few forecasts to judge.",
}
_REPORTED = ("landed_pounds", "adults", "market", "harvest_bushels")
_NUMBERS = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")


@dataclass(frozen=True)
class Backtest:
    """Write it with `write_backtest`."""

    # origin, year, place, quantity, observed, predicted, lower, upper, persistence, mean, walk_lower, walk_upper,
    # floor, and `planted`: the year of the place's latest planting, if that is at most six years before. A planted
    # place that was first sampled after the origin has no persistence, mean or walk.
    table: pd.DataFrame
    # The bars, their shore and the study's assumptions, with each bar's `backtest_place`.
    context: xr.Dataset

    @property
    def quantities(self) -> list[str]:
        """Those that were scored, the most telling first."""
        return [name for name in TITLES if name in set(self.table["quantity"])]

    def errors(self, quantity: str) -> pd.DataFrame:
        """The rows of one quantity, with each forecast replaced by its error, and the model's and the walk's `loss`.

        Amounts below the `floor` count as that. The loss is the pinball loss of the 10%, 50% and 90% forecasts, which
        rewards a range that is narrow and right.
        """
        rows = self.table[self.table["quantity"] == quantity]
        values = rows.reindex(columns=["observed", "mean", *_MODEL, *_WALK])
        if quantity not in SHARES:
            values = np.log(values.clip(lower=rows.get("floor", 1.0), axis=0))
        errors = values.sub(values["observed"], axis=0)
        scored: dict[str, Any] = {}
        for prefix, (low, _, high) in (("", _MODEL), ("walk_", _WALK)):
            over = errors[_WALK if prefix else _MODEL].to_numpy()
            scored[f"{prefix}loss"] = np.maximum(
                (1 - np.array(_LEVELS)) * over, -np.array(_LEVELS) * over
            ).mean(axis=1)
            scored[f"{prefix}held"] = (errors[low] <= 1e-9) & (errors[high] >= -1e-9)
        scored["planted"] = rows.get("planted", np.nan)
        return rows.assign(**errors[list(FORECASTS)], **scored, years_ahead=rows["year"] - rows["origin"])

    @property
    def scores(self) -> pd.DataFrame:
        """For each quantity, by years ahead and for "all": the points, each forecast's root mean squared error,
        the model's bias, and for the model and the walk, the share that the 80% ranges held and the loss.

        Those are of the places that had been sampled by the origin. The `planting_` points, bias and share held are
        of all places that had been planted in the six years before.
        """
        rows = []
        for quantity in self.quantities:
            errors = self.errors(quantity)
            for ahead, every in [*errors.groupby("years_ahead"), ("all", errors)]:
                part, planted = every[every["persistence"].notna()], every[every["planted"].notna()]
                found = {"quantity": quantity, "years_ahead": ahead, "points": len(part)}
                rmse = (part[list(FORECASTS)] ** 2).mean() ** 0.5
                means = part[["held", "loss", "walk_loss"]].mean().to_dict()
                walk_held = part["walk_held"].mean() if part["walk_loss"].notna().all() else np.nan
                rows.append(
                    found
                    | rmse.to_dict()
                    | {"bias": part["predicted"].mean(), **means, "walk_held": walk_held}
                    | {
                        "planting_points": len(planted),
                        "planting_bias": planted["predicted"].mean(),
                        "planting_held": planted["held"].mean(),
                    }
                )
        return pd.DataFrame(rows)

    @property
    def findings(self) -> dict[str, str]:
        """For each quantity, a key of `FINDINGS`. A share has no walk, and is set beside its last value."""
        found = {}
        for score in self.scores.query("years_ahead == 'all'").itertuples():
            own, walk = (
                (score.predicted, score.persistence)
                if np.isnan(score.walk_loss)
                else (score.loss, score.walk_loss)
            )
            tests = {
                "too few": score.points < _FEWEST,
                "loses": own > (1 + _ALIKE) * walk,
                "too sure": score.held < _LEAST_HELD,
                "alike": own >= (1 - _ALIKE) * walk,
            }
            found[str(score.quantity)] = next((name for name, met in tests.items() if met), "wins")
        return found

    @property
    def verdict(self) -> str:
        """How near the first quantity was forecast, and whether to trust each. "Usually" is two times in three."""
        quantity = self.quantities[0]
        errors = self.errors(quantity)
        planted = errors["held"][errors["planted"].notna()]
        apart = f" On recent plantings they held {planted.mean():.0%} of {len(planted):,}." * bool(
            len(planted)
        )
        if errors["persistence"].notna().any():
            errors = errors[errors["persistence"].notna()]
        ahead = int(errors["years_ahead"].max())
        usual = errors["predicted"][errors["years_ahead"] == ahead].abs().quantile(2 / 3)
        within = f"{usual:.2f}" if quantity in SHARES else f"a factor of {np.exp(usual):.1f}"
        years = f"{_NUMBERS[ahead - 1] if ahead <= len(_NUMBERS) else ahead} year{'s' * (ahead > 1)}"
        findings = self.findings
        judged = " ".join(
            sentence.format(_named([name for name in findings if findings[name] == finding]))
            for finding, sentence in FINDINGS.items()
            if finding in findings.values()
        )
        if "loses" not in findings.values():
            judged = judged.replace("such a walk", "a random walk", 1)
        return (
            f"{years.capitalize()} ahead, forecasts of {TITLES[quantity]} were usually within {within}. Their 80% ranges "
            f"held {errors['held'].mean():.0%} of {len(errors):,} observations.{apart} {judged}"
        )

    @property
    def warning(self) -> str:
        """For the top of a brief; empty unless the model did badly on something that briefs report."""
        lost, narrow = (
            [n for n in _REPORTED if self.findings.get(n) == each] for each in ("loses", "too sure")
        )
        if lost:
            return (
                f"The model lost its backtest: on past years, a random walk forecast {_named(lost)} better. "
                "Treat what follows with caution."
            )
        return f"On past years, the model's ranges for {_named(narrow)} were too narrow." if narrow else ""


def _named(quantities: list[str]) -> str:
    """Such as "adult and market oysters and spat"."""
    kinds = [
        TITLES[name].removesuffix(" oysters") for name in quantities if TITLES[name].endswith(" oysters")
    ]
    rest = [TITLES[name] for name in quantities if not TITLES[name].endswith(" oysters")]
    return _joined([f"{_joined(kinds)} oysters"] * bool(kinds) + rest)


def _joined(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), *words[-1:])))
