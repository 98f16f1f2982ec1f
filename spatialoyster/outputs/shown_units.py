"""The units that a study asks its pages to use."""

from dataclasses import replace

import xarray as xr

from spatialoyster.outputs.colour_scales import Scale, View, scale_for, views_of
from spatialoyster.outputs.wording import number, stored
from spatialoyster.results.variables import Measure, Unit
from spatialoyster.study.units import KG_PER_POUND, LITRES_PER_BUSHEL, M2_PER_ACRE

# From the label of a stored unit, the label that is shown and the factor between them.
_SYSTEMS = {
    "customary": {"m²": ("acres", 1 / M2_PER_ACRE)},
    "metric": {
        "m²": ("hectares", 1e-4),
        "acres": ("hectares", M2_PER_ACRE / 1e4),
        "bushels": ("m³", LITRES_PER_BUSHEL / 1000),
        "pounds": ("kg", KG_PER_POUND),
        "pounds a trip": ("kg a trip", KG_PER_POUND),
    },
}


class ShownUnits:
    def __init__(self, source: xr.Dataset | str) -> None:
        """From results, or from a study's `units`."""
        self.system = (
            source if isinstance(source, str) else stored(source, "study")["study"].get("units", "customary")
        )

    def of(self, label: str) -> tuple[str, float]:
        """The label to show and its factor. A basis after a comma, as in "bushels, yearly mean", stays."""
        unit, comma, basis = label.partition(",")
        shown, factor = _SYSTEMS[self.system].get(unit, (unit, 1.0))
        return shown + comma + basis, factor

    def area(self, m2: float) -> str:
        label, factor = self.of("m²")
        return f"{number(round(m2 * factor, 1) or m2 * factor * (m2 >= 20))} {label}"

    def measure(self, measure: Measure) -> tuple[Measure, float]:
        """The measure as it is labelled, and the factor for its totals."""
        label, factor = self.of(measure.summed_unit.label)
        if factor == 1:
            return measure, 1.0
        unit = measure.unit if measure.total_unit else Unit(label)
        title = measure.title.replace("Pounds", "Meat")
        return replace(measure, title=title, unit=unit, total_unit=Unit(label)), factor

    def mapped(self, results: xr.Dataset, measure: Measure, view: View) -> tuple[Measure, float, Scale]:
        """The measure as it is labelled, the factor for its values by bar in a view, and their colours."""
        shown, factor = self.measure(measure)
        factor, name = (
            1.0 if view == "chance" or measure.total_unit else factor,
            views_of(measure, results)[view],
        )
        return shown, factor, scale_for(xr.Dataset({name: results[name] * factor}), shown, view)
