"""Numbers and years as people type them in a form."""

import re
from typing import Any

from spatialoyster.study.typed_numbers import is_money, typed_number

_SPAN = re.compile(
    r"(?:all(?: years)?|(?:from ?)?(?P<from>\d{4})? ?(?:(?:-|\u2013|to) ?(?P<to>\d{4}|\d\d)?|on|onwards?)?)"
    r" ?(?:every ?(?P<every>\d{1,3})(?: years?)?)?"
)


def read_number(text: str, key: str = "", is_share: bool = False) -> int | float:
    """Raises ValueError with a cause and a fix. `1,5` is refused, as it could be two different numbers."""
    text = text.strip()
    if text.startswith("$") and not is_money(key):
        raise ValueError(f"'{text:.40}' is in dollars, and this is no sum of money. Give the amount.")
    value = None if text.endswith("%") and not is_share else typed_number(text, key)
    if value is None:
        examples = "0.25 or 25%" if is_share else "2.5, 250,000 or 5 million"
        raise ValueError(f"'{text:.40}' is not a number. Write it like {examples}.")
    if is_share and value > 1:
        fix = "Give at most 100%." if text.endswith("%") or value > 100 else f"For {text}%, type the % sign."
        raise ValueError(f"{text} is more than the whole. {fix}")
    return value


def number_text(value: float) -> str:
    return f"{value:,.15g}"


def _span(text: str) -> dict[str, int] | None:
    found = _SPAN.fullmatch(text)
    span = {name: int(part) for name, part in found.groupdict().items() if part} if found else {}
    if span.get("to", 100) < 100:
        if "from" not in span:
            return None
        span["to"] += span["from"] // 100 * 100
    is_clear = found and (span or text.startswith("all")) and span.get("every") != 0
    return span if is_clear and span.get("from", 0) <= span.get("to", 9999) else None


def read_years(text: str) -> list[int] | dict[str, int]:
    """One open or closed range, or else a list of years and closed ranges."""
    plain = re.sub(r", ?(?=every)", " ", " ".join(text.lower().split()))
    parts, years = re.split(r" ?(?:[,;]|and) ?|(?<=\d{4}) (?=\d{4})", plain), list[int]()
    for part in parts:
        if re.fullmatch(r"\d{4}", part):
            years.append(int(part))
        elif (span := _span(part)) is not None and len(parts) == 1:
            return span
        elif span and {"from", "to"} <= set(span):
            years += range(span["from"], span["to"] + 1, span.get("every", 1))
        else:
            raise ValueError(f"'{text:.40}' is not a set of years. Write 2030, 2032 or 2030 to 2040 every 2.")
    return years


def years_text(years: Any) -> str:
    if isinstance(years, list):
        return ", ".join(map(str, years))
    first = "{}" if "to" in years else "from {}"
    words = (("from", first), ("to", "to {}"), ("every", "every {}"))
    return " ".join(form.format(years[name]) for name, form in words if name in years) or "all"
