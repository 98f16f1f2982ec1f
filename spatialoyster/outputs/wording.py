"""Numbers, names and notices as people read them."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from functools import partial
from typing import Any, Literal

import xarray as xr

CAUTION = "A comparison of options, not a forecast."
_DECIMALS = 9


def number(
    value: float, signed: bool = False, unit: str = "", form: Literal["short", "spelt", "whole"] = "short"
) -> str:
    """Any amount, to three significant digits: 1.23M, or 1.23 million if spelt.

    A whole one is to the unit, as it is ordered or paid. The unit "$" gives dollars, and "share" a percentage,
    or if it is signed, a change in points.
    """
    if not math.isfinite(value):
        return "n/a"
    exact = abs(100 * value if unit == "share" else value)
    million, billion = (" million", " billion") if form == "spelt" else ("M", "B")
    size = float(f"{exact:.3g}")
    if form == "whole" and (exact >= 100 or unit == "$"):
        digits = f"{exact:,.0f}"
    elif size >= 1e6:
        digits = f"{size / 1e9:,.12g}{billion}" if size >= 1e9 else f"{size / 1e6:.3g}{million}"
    else:
        # Nobody reads an exponent aloud.
        digits = f"{size:,.{_DECIMALS}f}".rstrip("0").rstrip(".")
    sign = "" if digits == "0" else "-" if value < 0 else "+" * signed
    suffix = "" if unit != "share" else "%" if not signed else " point" + "s" * (digits != "1")
    return sign + "$" * (unit == "$") + digits + suffix


dollars = partial(number, unit="$", form="whole")


def with_unit(value: float, unit: str, signed: bool = False) -> str:
    return number(value, signed, unit) + f" {unit}" * (unit != "share")


def cents(value: float) -> str:
    """Dollars for each dollar."""
    return number(value, unit="$") if abs(value) >= 100 else f"{'-' * (value <= -0.005)}${abs(value):.2f}"


def chance(share: float) -> str:
    """Never rounded to a certainty."""
    return "under 1%" if 0 < share < 0.01 else "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


def term_title(term: str) -> str:
    """A term of siting's objective."""
    return f"legal {term}" if term in ("harvest", "revenue") else term


def shortened(name: str, width: int) -> str:
    """Cut in the middle, since like names mostly differ at their ends."""
    head = width // 2
    return name if len(name) <= width else f"{name[:head].rstrip()}…{name[head + 1 - width :].lstrip()}"


def distinct(names: Sequence[str], width: int) -> list[str]:
    """Shortened, and numbered where two would then read the same."""
    cut = [shortened(name, width) for name in names]
    return [text + f" ({i})" * (cut.count(text) > 1) for i, text in enumerate(cut, start=1)]


def slug(text: str) -> str:
    """A safe part of a file, table or variable name."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "_", plain.lower()).strip("_")[:40]


def scenario_tags(results: xr.Dataset) -> dict[str, str]:
    """A unique, safe name for each scenario, led by its number."""
    return {
        name: f"{i}_{slug(name)}".rstrip("_")
        for i, name in enumerate(results["scenario"].values.tolist(), start=1)
    }


def illustrative(results: xr.Dataset) -> str:
    """The notice that inputs are made up, or nothing."""
    return f"Illustrative: {text}" if (text := results.attrs.get("illustrative")) else ""


def stored(results: xr.Dataset, name: str) -> Any:
    """One of the attributes that hold JSON."""
    return json.loads(results.attrs[name])


def descriptions(results: xr.Dataset) -> dict[str, str]:
    written = {
        scenario["name"]: scenario["description"] for scenario in stored(results, "study")["scenarios"]
    }
    return {name: written.get(name, "") for name in results["scenario"].values.tolist()}
