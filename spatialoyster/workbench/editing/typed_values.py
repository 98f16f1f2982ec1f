"""Numbers and years as people type them in a form."""

import math
import re
from typing import Any

_NUMBER = re.compile(
    r"\$?([+-]?(?:[1-9]\d{0,2}(?:,\d{3})+|\d+)?(?:\.\d*)?(?:e[+-]?\d{1,3})?)\s*(%|k|million|billion)?", re.I
)
_POWERS = {"": 0, "%": -2, "k": 3, "million": 6, "billion": 9}
_SPAN = re.compile(r"(?:from\s*)?(\d{4})?\s*(?:(-|\u2013|to|on)\s*(\d{4})?)?\s*(?:,?\s*every\s*(\d{1,3}))?")


def read_number(text: str, is_share: bool = False) -> int | float:
    """Raises ValueError with a cause and a fix. `1,5` is refused, as it could be two different numbers."""
    found = _NUMBER.fullmatch(text.strip())
    try:
        if not found or (found[2] == "%" and not is_share):
            raise ValueError
        value = float(f"{float(found[1].replace(',', '')) * 10.0 ** _POWERS[(found[2] or '').lower()]:.15g}")
        if not math.isfinite(value):
            raise ValueError
    except ValueError:
        examples = "0.25 or 25%" if is_share else "2.5, 250,000 or 5 million"
        raise ValueError(f"'{text:.40}' is not a number. Write it like {examples}.") from None
    return int(value) if value.is_integer() and abs(value) < 1e15 else value


def number_text(value: float) -> str:
    return f"{value:,.15g}"


def read_years(text: str) -> list[int] | dict[str, int]:
    text = text.strip().lower()
    if re.fullmatch(r"\d{4}(?:[,\s]+\d{4})*", text):
        return [int(year) for year in re.findall(r"\d{4}", text)]
    if not (span := _SPAN.fullmatch(text)) or not (span[1] or span[3] or span[4]):
        raise ValueError(f"'{text:.40}' is not a set of years. Write 2030, 2032 or 2030 to 2040 every 2.")
    return {name: int(span[i]) for name, i in (("from", 1), ("to", 3), ("every", 4)) if span[i]}


def years_text(years: Any) -> str:
    if isinstance(years, list):
        return ", ".join(map(str, years))
    first = "{}" if "to" in years else "from {}"
    words = (("from", first), ("to", "to {}"), ("every", "every {}"))
    return " ".join(form.format(years[name]) for name, form in words if name in years)
