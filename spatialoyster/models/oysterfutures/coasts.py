"""What is expected of an estuary on each coast, before any survey of it is seen."""

from collections.abc import Iterable
from dataclasses import dataclass, fields
from typing import Literal, Self

import numpy as np
import shapely
from pydantic import model_validator

from spatialoyster.core.arrays import Floats
from spatialoyster.core.problems import Findings, listing
from spatialoyster.study.declarations import Section, Status, key

ELSEWHERE = "elsewhere"
# Each median that varies among a coast's estuaries, and the SD of its log.
SD_OF = {
    "growth_rate": "growth_sd",
    "natural_mortality": "mortality_sd",
    "spat_mortality": "spat_mortality_sd",
    "spat_per_litre": "set_sd",
}
MEDIANS = ("asymptotic_length_mm", "age_at_zero_length", *SD_OF)


@dataclass(frozen=True)
class Coast:
    """Medians among its estuaries, and the SDs of their logs. Age 0 is the autumn census of the year's spat set."""

    growth_rate: float
    asymptotic_length_mm: float
    age_at_zero_length: float
    natural_mortality: float
    spat_mortality: float
    spat_per_litre: float
    growth_sd: float
    mortality_sd: float
    spat_mortality_sd: float
    set_sd: float
    # The usual salinity where the medians were measured, whose effect they already hold.
    salinity_ppt: float
    sources: dict[str, tuple[Status, str]]


def _coast(**entries: tuple[float, Status, str]) -> Coast:
    values = {name: value for name, (value, _, _) in entries.items()}
    return Coast(**values, sources={name: (status, source) for name, (_, status, source) in entries.items()})


_WILBERG = "Wilberg et al. 2022"
_ASSESSMENT = "Maryland's 2018 stock assessment"
_PINE = "Pine et al. 2015, Apalachicola Bay"
_KRAEUTER = "Recalled from Kraeuter et al. 2007, Delaware Bay"
_PUCKETT = "Recalled from Puckett and Eggleston 2012, Pamlico Sound"
_SANCTUARIES = "North Carolina DMF's survey of 14 Pamlico Sound sanctuaries, 2019-25"
_LIKE_MARYLAND = "Wider than among Maryland's regions, since a coast is larger"
_SPAT_UNKNOWN = "Wider than for adults, since predators differ more than disease does"

_KNOWN = {
    "Northeast": _coast(
        growth_rate=(0.25, "assumed", _KRAEUTER),
        asymptotic_length_mm=(125.0, "assumed", _KRAEUTER),
        age_at_zero_length=(-0.4, "assumed", "Spat of 12 mm in autumn, five months after they set"),
        natural_mortality=(0.25, "assumed", "Recalled from Powell et al. 2008, Delaware Bay since Dermo"),
        spat_mortality=(0.7, "assumed", "Recalled from Delaware Bay's shell plantings, where about half die"),
        spat_per_litre=(1.5, "assumed", "Recalled from Delaware Bay's surveys, at about 50 spat a bushel"),
        growth_sd=(0.4, "assumed", "Recalled from Kraeuter et al. 2007's review"),
        mortality_sd=(0.6, "assumed", _LIKE_MARYLAND),
        spat_mortality_sd=(0.7, "assumed", _SPAT_UNKNOWN),
        set_sd=(1.3, "assumed", _LIKE_MARYLAND),
        salinity_ppt=(15.0, "assumed", "The middle of Delaware Bay's beds"),
    ),
    "Chesapeake": _coast(
        growth_rate=(0.58, "published", _WILBERG),
        asymptotic_length_mm=(109.1, "published", _WILBERG),
        age_at_zero_length=(-0.397, "published", _WILBERG),
        natural_mortality=(0.25, "published", f"{_ASSESSMENT}, mean of Choptank regions"),
        spat_mortality=(
            0.331,
            "calibrated",
            f"Fitted to {_ASSESSMENT} of the Choptank, 2005-2017, on illustrative bars",
        ),
        spat_per_litre=(2.2, "published", "About that of the Choptank"),
        growth_sd=(0.3, "assumed", "Takes in Coakley 2004's slower curve for all Maryland"),
        mortality_sd=(0.55, "calibrated", f"{_ASSESSMENT}, 36 regions, about the Choptank's value"),
        spat_mortality_sd=(0.7, "assumed", _SPAT_UNKNOWN),
        set_sd=(1.02, "calibrated", f"{_ASSESSMENT}, 36 regions"),
        salinity_ppt=(12.0, "calibrated", "The Choptank's mean"),
    ),
    "Southeast": _coast(
        growth_rate=(0.55, "assumed", _PUCKETT),
        asymptotic_length_mm=(100.0, "assumed", _PUCKETT),
        age_at_zero_length=(-0.45, "assumed", "Spat of 22 mm in autumn, as on the coasts on either side"),
        natural_mortality=(0.9, "assumed", _PUCKETT),
        spat_mortality=(1.0, "assumed", _PUCKETT),
        spat_per_litre=(5.7, "calibrated", _SANCTUARIES),
        growth_sd=(0.4, "assumed", "Recalled from Kraeuter et al. 2007's review"),
        mortality_sd=(0.6, "assumed", _LIKE_MARYLAND),
        spat_mortality_sd=(0.7, "assumed", _SPAT_UNKNOWN),
        set_sd=(1.3, "calibrated", _SANCTUARIES),
        salinity_ppt=(18.0, "assumed", "About that of Pamlico Sound's sanctuaries"),
    ),
    "Gulf": _coast(
        growth_rate=(1.2, "published", f"{_PINE}: 0.1 a month"),
        asymptotic_length_mm=(90.0, "published", _PINE),
        age_at_zero_length=(-0.25, "assumed", "Spat of 23 mm in autumn, three months after they set"),
        natural_mortality=(1.3, "published", f"Computed from {_PINE}: its Lorenzen M, from 70 to 84 mm"),
        spat_mortality=(2.2, "published", f"Computed from {_PINE}: its Lorenzen M, from 23 to 70 mm"),
        spat_per_litre=(40.0, "calibrated", "Florida FWC's unplanted plots in Apalachicola Bay, 2015-19"),
        growth_sd=(0.5, "assumed", "Takes in the slower growth recalled from Lowe et al. 2017, Louisiana"),
        mortality_sd=(0.6, "assumed", _LIKE_MARYLAND),
        spat_mortality_sd=(0.7, "assumed", _SPAT_UNKNOWN),
        set_sd=(1.3, "assumed", _LIKE_MARYLAND),
        salinity_ppt=(20.0, "assumed", "About that of Apalachicola Bay's bars"),
    ),
}


def _pooled(coasts: Iterable[Coast]) -> Coast:
    """The geometric mean of the medians. Variances within and between coasts add."""
    names = [field.name for field in fields(Coast) if field.name != "sources"]
    by_name = dict(
        zip(names, np.array([[getattr(c, name) for name in names] for c in coasts]).T, strict=True)
    )
    found = {
        name: (
            np.sign(by_name[name][0]) * np.exp(np.log(abs(by_name[name])).mean()),
            "The middle of four coasts",
        )
        for name in (*MEDIANS, "salinity_ppt")
    }
    for name, sd in SD_OF.items():
        variance = np.mean(by_name[sd] ** 2) + np.log(by_name[name]).var(ddof=1)
        found[sd] = np.sqrt(variance), "Among the estuaries of all four coasts"
    return _coast(**{name: (float(f"{x:.3g}"), "assumed", source) for name, (x, source) in found.items()})


COASTS: dict[str, Coast] = _KNOWN | {ELSEWHERE: _pooled(_KNOWN.values())}

# Longitude and latitude. The seaside bays of Maryland and Virginia are in none: no source measured such lagoons.
# Florida's Atlantic side is subtropical south of Cape Canaveral, and goes with the Gulf.
_OUTLINES = {
    "Northeast": "-75.4 38.45, -75.45 38.7, -75.7 39.3, -75.75 39.75, -74 43, -67 45.3, -66.8 44, -69 40.5, -74 38.45",
    "Chesapeake": "-75.75 39.75, -75.7 39.3, -75.45 38.7, -75.4 38.45, -75.52 37.97, -75.67 37.72, -75.82 37.54, "
    "-75.94 37.35, -75.97 37.12, -75.985 36.85, -76.1 36.65, -77.6 36.65, -77.6 39.75",
    "Southeast": "-77.6 36.65, -76.1 36.65, -75 36.55, -75 35, -79.7 28.45, -81.2 28.45, -82.3 30.5, -82.3 33",
    "Gulf": "-82.3 30.5, -81.2 28.45, -79.7 28.45, -79.7 24.3, -83 24.3, -98.2 25.9, -98.2 31.2, -82.3 31.2",
}


def coast_shares(longitude: Floats, latitude: Floats, area: Floats) -> dict[str, float]:
    """The share of the bars' area on each coast that has any, largest first."""
    names = np.full(len(area), ELSEWHERE, dtype=object)
    for name, corners in _OUTLINES.items():
        outline = shapely.Polygon([[float(x) for x in corner.split()] for corner in corners.split(",")])
        names[shapely.intersects_xy(outline, longitude, latitude)] = name
    shares = {name: float(area[names == name].sum() / area.sum()) for name in COASTS if name in names}
    return dict(sorted(shares.items(), key=lambda item: -item[1]))


class CoastDefaults(Section):
    """A coast's medians stand in for the defaults, so they do not count as stated."""

    coast: Literal["Northeast", "Chesapeake", "Southeast", "Gulf", "elsewhere"] | None = key(
        None, "Whose growth, mortality and set are the defaults. Default: where the bars lie"
    )

    @property
    def _follows_coast(self) -> bool:
        return getattr(self, "settlement", "cultch") == "cultch"

    @property
    def coast_priors(self) -> Coast:
        return COASTS[self.coast if self.coast and self._follows_coast else "Chesapeake"]

    @model_validator(mode="after")
    def _fill(self) -> Self:
        if (coast := self.coast_priors) is not COASTS["Chesapeake"]:
            for name in set(MEDIANS) - self.model_fields_set:
                self.__dict__[name], self._provenance[name] = getattr(coast, name), coast.sources[name]
        return self

    def default_of(self, name: str) -> object:
        return getattr(self.coast_priors, name) if name in MEDIANS else super().default_of(name)

    def keys_at(
        self, longitude: Floats, latitude: Floats, area: Floats, findings: Findings
    ) -> dict[str, str]:
        if not self._follows_coast:
            return {}
        shares = coast_shares(longitude, latitude, area)
        own = next(iter(shares))
        if len(shares) > 1 and not self.coast:
            parts = listing(f"{share:.0%} {name}" for name, share in shares.items())
            findings.warn(
                f"The bars lie on more than one coast ({parts}), and all get the rates of the first. "
                "Set `coast` in [parameters], or make a study for each."
            )
        coast = self.coast or own
        why = (
            "since the bars lie on none of the four known coasts"
            if own == ELSEWHERE
            else "where the bars lie"
        )
        why = why if coast == own else f'as the study states, though the bars lie in "{own}"'
        unstated = [name for name in MEDIANS if name not in self.model_fields_set]
        rates = ", ".join(f"{name} = {getattr(COASTS[coast], name):g}" for name in unstated)
        gives = (
            f"Before any survey is seen, it gives {rates}." if rates else "The study states all its rates."
        )
        findings.note(f'The coast is "{coast}", {why}. {gives}')
        return {} if self.coast else {"coast": own}
