"""What the sentences and the table of a run's brief both draw on."""

import xarray as xr

from spatialoyster.outputs.brief.phrases import (
    quoted_names,
)
from spatialoyster.outputs.brief.risks import Risks
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.results.benefit_cost import returns
from spatialoyster.results.comparison import scored
from spatialoyster.results.standings import Standing, deciding, featured, is_counted, main_measures
from spatialoyster.results.stress_tests import options, references
from spatialoyster.results.variables import MEASURES, SHARE, Measure

_SUBJECTS = {"adult oysters": "oysters", "pounds landed": "landings", "pounds per trip": "catch per trip"}


def subject_of(measure: Measure) -> str:
    if measure.name.startswith("meets_"):
        return f"area at the restoration {measure.name.removeprefix('meets_')}"
    title, *rest = measure.title.lower().partition(" with ")
    return "".join([_SUBJECTS.get(title, title), *rest])


class Compared:
    def __init__(self, results: xr.Dataset) -> None:
        self.results, self.units, self.names = results, ShownUnits(results), quoted_names(results)
        self.first, self.last = (int(results["year"][i]) for i in (0, -1))
        self.standings = [Standing(results, measure) for measure in main_measures(results)]
        self.options, self.references = options(results), references(results)
        self.featured, self.risks, self.returns = featured(self.standings), Risks(results), returns(results)
        self.lead = deciding(self.standings)
        # By scenario and future.
        self.spent = scored(results, MEASURES["cost"])[0]

    def unit(self, measure: Measure) -> tuple[str, float, bool]:
        """Its label, the factor for its totals, and whether it comes in whole ones."""
        if measure.unit == SHARE and not measure.total_unit:
            return "points", 100.0, False
        label, factor = self.units.of(measure.summed_unit.label)
        label = "adults" if measure.name == "adult_density" else label
        return label, factor, factor == 1 and is_counted(measure)

    def when(self, measure: Measure) -> str:
        return f" in {self.last}" if not measure.flow else "" if measure.ratio_of else " a year"

    def counted_in(self, measure: Measure) -> str:
        """The words after an amount."""
        label, subject = self.unit(measure)[0], subject_of(measure)
        if label in ("adults", "oysters"):
            return measure.title.lower() + self.when(measure)
        if measure.flow:
            return label if measure.ratio_of else f"{label} a year of {subject}"
        return f"{label} of {subject} in {self.last}"

    def cost(self, scenario: int, other: int = 0) -> float:
        return float((self.spent[scenario] - self.spent[other]).mean())
