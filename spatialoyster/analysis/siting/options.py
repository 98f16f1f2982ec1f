"""A treatment as what is laid on each m2, and as the actions of a scenario."""

from dataclasses import dataclass
from typing import Any

from spatialoyster.analysis.planted import Load
from spatialoyster.study import limits
from spatialoyster.study.ledger import SPAT
from spatialoyster.study.schema import Study
from spatialoyster.study.treatments import Treatment

CLOSURE = "closure"
FOR_GOOD = limits.YEARS + 1


@dataclass(frozen=True)
class Option:
    """A treatment, or a closure."""

    label: str
    loads: tuple[Load, ...] = ()
    # One for each load, without its years and bars.
    plantings: tuple[dict[str, Any], ...] = ()
    cover: float = 1.0
    closed_seasons: int = 0

    @property
    def material(self) -> str:
        return " and ".join(load.material for load in self.loads) or CLOSURE

    @property
    def height_m(self) -> float:
        return self.total("m3")

    def total(self, amount: str) -> float:
        return float(sum(getattr(load, amount) for load in self.loads))

    def closed_until(self, year: int) -> str:
        """The last season that it closes, if it is done in that year."""
        if self.closed_seasons == FOR_GOOD:
            return "for good"
        return str(year + self.closed_seasons - 1) if self.closed_seasons else ""

    def actions(self, year: int, calendar: range) -> list[dict[str, Any]]:
        years = {"from": year} | (
            {"to": last} if (last := year + self.closed_seasons - 1) < calendar[-1] else {}
        )
        closure = [{"type": "sanctuary", "years": years}] * (self.closed_seasons > 0)
        return [planting | {"years": [year]} for planting in self.plantings] + closure


def option_of(treatment: Treatment, study: Study) -> Option:
    written, loads, plantings, words = treatment.as_written(), [], [], []
    where = {name: written[name] for name in ("cover", "bottom") if name in written}
    if base := treatment.base:
        material = study.material("shell" if treatment.type == "shell" else treatment.material or "stone")
        loads.append(Load.of(study, material.name, treatment.litres(material.tonnes_per_m3)))
        kind = {name: written[name] for name in ("type", "material") if name in written}
        plantings.append(kind | dict([treatment.as_typed(base)]) | where)
        words.append(f"{material.name}, {treatment.dose_of(base)}")
    if treatment.spat_per_m2:
        loads.append(Load.of(study, SPAT, spat=treatment.spat_per_m2))
        plantings.append({"type": "spat_on_shell"} | dict([treatment.as_typed("spat_per_m2")]) | where)
        words.append(f"{SPAT}, {treatment.dose_of('spat_per_m2')}")
    seasons = treatment.closed_seasons
    remarks = {
        f"on {100 * treatment.cover:.4g}% of the site": treatment.cover < 1,
        f"on {treatment.bottom} bottom": treatment.bottom,
        f"closed for {seasons} season{'s' * (seasons > 1)}": 0 < seasons < FOR_GOOD,
        "closed for good": seasons == FOR_GOOD,
    }
    label = "; ".join([" + ".join(words), *(remark for remark, holds in remarks.items() if holds)])
    return Option(label, tuple(loads), tuple(plantings), treatment.cover, seasons)


def options_of(study: Study) -> list[Option]:
    """Those that the study offers."""
    if study.siting.closes:
        return [Option(CLOSURE, closed_seasons=FOR_GOOD)]
    return [option_of(treatment, study) for treatment in study.siting.treatments]
