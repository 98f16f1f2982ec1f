"""Fishing fleets, and Maryland's five gears as presets."""

from difflib import get_close_matches
from typing import Annotated, Any

from pydantic import AfterValidator

from spatialoyster.core.segments import SIZES
from spatialoyster.study.declarations import Label, Section, key, key_spellings, parameter
from spatialoyster.study.fitting import ObservationsTable
from spatialoyster.study.selectors import Selector

_FITTED = "One multiplier on all fleets, fitted to the Choptank's 2015 harvest on illustrative bars"
_LIMITS = "Maryland's 2021 daily limit"
# Catchability (m2/h), cost per trip, cost per km, crew, relative effort, daily limit, source of the limit.
_PRESETS = {
    "hand tong": (12.0, 130.0, 1.0, 1.0, 1.0, 12.0, f"{_LIMITS}, one licence a boat"),
    "power dredge": (24.0, 240.0, 2.0, 1.0, 1.0, 10.0, f"{_LIMITS}, one licence a boat"),
    "sail dredge": (72.0, 900.0, 3.0, 5.0, 0.02, 100.0, f"{_LIMITS} for a boat"),
    "diver": (16.0, 260.0, 1.5, 2.0, 0.1, 24.0, f"{_LIMITS} of 12, two licences a boat"),
    "patent tong": (18.0, 220.0, 2.0, 1.0, 0.1, 12.0, ""),
}

MOST = dict(zip(SIZES, (1e6, 1e8, 1e9), strict=True))


def _by_port(size: str) -> Any:
    def check(given: Any) -> Any:
        if given is None:
            return None
        values = list(given.values()) if isinstance(given, dict) else [given]
        if not values or not all(type(each) in (int, float) and 0 <= each <= MOST[size] for each in values):
            raise ValueError(
                f"These are not {size}. Give a number from 0 to {MOST[size]:,.0f}, or one for each port, as {{ Oxford = 40 }}."
            )
        return given

    return AfterValidator(check)


class FleetsLayer(ObservationsTable):
    """Today's licences, trips or landings: a row for each gear and port. Of several years, the start's is used."""

    fleet: str | None = key(None, "The column of the fleets' names. Default: `gear` or `fleet`")
    port: str | None = key(None, "The column of ports. Default: `port`, where there is one")
    licences: str | None = key(None, "The column of licences that are fished. Default: `licences`")
    trips: str | None = key(None, "The column of a season's boat days. Default: `trips`")
    bushels: str | None = key(
        None, "The column of a season's landings, in Maryland bushels. Default: `bushels`"
    )


class Fleet(Section):
    """A fleet. One named after a preset takes the preset's numbers for the keys left out."""

    name: Label = key(..., f"Its name. Presets: {', '.join(_PRESETS)}")
    ports: list[Label] | None = key(None, "The ports it sails from. Default: all", min_length=1)
    bars: Selector = key(Selector(), "Its gear zone. Default: all bars")
    licences: Annotated[Any, _by_port("licences")] = key(
        None,
        "Those fished today: one number, or a table by port. Default: inferred from the starting harvest",
    )
    trips: Annotated[Any, _by_port("trips")] = key(
        None, "In the same form, its boat days in the start year's season"
    )
    bushels: Annotated[Any, _by_port("bushels")] = key(
        None, "In the same form, its legal landings in that season"
    )
    catchability_m2_per_hour: float = parameter(
        12.0, "m2/h", 0, 1e6, "assumed", "Bottom cleared of harvestable oysters in an hour"
    )
    hours_per_trip: float = parameter(6.0, "h", 0.1, 24, "assumed", "Hours fished on a trip")
    cost_per_trip: float = parameter(130.0, "$", 1, 1e6, "assumed", "Fixed cost of a trip, with wages")
    cost_per_km: float = parameter(1.0, "$/km", 0, 1e4, "assumed", "Cost of travel, paid out and back")
    crew: float = parameter(1.0, "people", 0.1, 100, "assumed", "Licensed harvesters on a boat")
    relative_effort: float = parameter(
        1.0, "1", 1e-6, 1e6, "assumed", "Its trips relative to other fleets', where they share a bar"
    )
    bushels_per_trip: float | None = parameter(None, "bushels", 0, 1e5, "assumed", "Daily limit for a boat")

    @property
    def is_sized(self) -> bool:
        return any(getattr(self, size) is not None for size in SIZES)

    @classmethod
    def _expand(cls, data: dict[str, Any]) -> dict[str, Any]:
        preset = _PRESETS.get(str(data.get("name")).casefold())
        if preset is None:
            return data
        catchability, per_trip, per_km, crew, effort, limit, limit_source = preset
        values = {
            "catchability_m2_per_hour": (catchability, "calibrated", _FITTED),
            "cost_per_trip": (per_trip, "assumed", ""),
            "cost_per_km": (per_km, "assumed", ""),
            "crew": (crew, "assumed", ""),
            "relative_effort": (effort, "assumed", ""),
            "bushels_per_trip": (limit, "published" if limit_source else "assumed", limit_source),
        }
        given = {key_spellings(cls).get(name, (name,))[0] for name in data}
        return data | {
            name: {"value": value, "status": status, "source": source}
            for name, (value, status, source) in values.items()
            if name not in given
        }


def near_preset(fleet: Fleet) -> str | None:
    """The preset that a fleet's name seems to mean, if it missed it and has no gear of its own."""
    name = fleet.name.casefold()
    if name in _PRESETS or "catchability_m2_per_hour" in fleet.model_fields_set:
        return None
    close = get_close_matches(name, _PRESETS, n=1, cutoff=0.7)
    return next(iter(close or [preset for preset in _PRESETS if preset in name or name in preset]), None)


def preset_fleets() -> list[Fleet]:
    return [Fleet.model_validate({"name": name}) for name in _PRESETS]
