"""The chance that the stock collapses, and that a planting fails."""

import xarray as xr

from spatialoyster.outputs.wording import chance, number
from spatialoyster.results.comparison import study_totals
from spatialoyster.results.plantings import CHANCES_OF_FAILING, CHECKED_AFTER_YEARS, planting_table
from spatialoyster.results.rule_scores import collapse_share, collapsed
from spatialoyster.results.variables import MEASURES

_AGE, _FAILING = CHECKED_AFTER_YEARS[0], next(iter(CHANCES_OF_FAILING))


class Risks:
    """By scenario, each in a few words. With one future there are no chances, only what happened."""

    def __init__(self, results: xr.Dataset) -> None:
        self._alone, self._start = results.sizes["replicate"] == 1, int(results["year"][0])
        self._share = collapse_share(results)
        adults, names = study_totals(results, MEASURES["adult_density"]), results["scenario"].values
        # A stock that is not there cannot collapse.
        stocked = adults[0, :, 0].max() >= 1
        self.collapse = [
            self._chance(collapsed(own, adults[0, :, 0], self._share).mean()) * bool(stocked)
            for own in adults
        ]
        self.failing, self._plantings = [""] * len(names), [0] * len(names)
        if not (table := planting_table(results)).empty:
            for i, name in enumerate(names):
                own = table[(table["scenario"] == name) & (table["source"] == "scenario")]
                self._plantings[i], known = len(own), own[own[_FAILING].notna()]
                if len(known):
                    self.failing[i] = self._span(known[_FAILING].min(), known[_FAILING].max())

    def _chance(self, share: float) -> str:
        return ("yes" if share else "no") if self._alone else chance(share)

    def _span(self, least: float, most: float) -> str:
        if self._alone and least != most:
            return "some"
        return " to ".join(dict.fromkeys(map(self._chance, (least, most))))

    def of_collapse(self, scenario: int) -> str:
        own, base = self.collapse[scenario], self.collapse[0]
        if not own:
            return ""
        alike = ", with or without it" * bool(scenario)
        if not self._alone:
            return (
                f"The chance of collapse is {own}{alike if own == base else f' with it, and {base} without'}."
            )
        if own == base:
            return f"The stock {'collapses' if own == 'yes' else 'does not collapse'}{alike}."
        return f"The stock collapses only {'with' if own == 'yes' else 'without'} it."

    def of_failing(self, scenario: int) -> str:
        failing, several = self.failing[scenario], self._plantings[scenario] > 1
        if not failing:
            return "These results do not say whether its plantings fail." * bool(self._plantings[scenario])
        if self._alone:
            some = {
                "yes": "Its plantings fail",
                "no": "Its plantings do not fail",
                "some": "Some of its plantings fail",
            }
            return f"{some[failing]} at {_AGE} years."
        whose = "each of its plantings" if several else "its planting"
        return f"The chance that {whose} fails at {_AGE} years is {failing}."

    @property
    def key(self) -> list[str]:
        share = number(self._share, unit="share")
        return [
            f"A collapse is a fall of the adults, in any year, below {share} of those in {self._start}."
            * any(self.collapse),
            "A planting fails if under 30% of it has 15 oysters and 15 g of tissue per m²."
            * any(self.failing),
        ]
