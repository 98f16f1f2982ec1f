"""Numbers as people type them in a study file or an option: `$250,000`, `85%`, `1.5 million`."""

import re
from decimal import Decimal

from spatialoyster.study.units import spellings

_TYPED = re.compile(
    r"(?i)(?P<sign>[+-]?)(?P<money>\$ ?)?(?P<digits>(?:[1-9]\d{0,2}(?:[, _]\d{3}){1,5}|\d{1,18})(?:\.\d{0,18})?|\.\d{1,18})"
    r"(?P<power>e[+-]?\d\d?)? ?(?P<word>%|k|m|million|billion)?"
)
_POWERS = {"": 0, "%": -2, "k": 3, "m": 6, "million": 6, "billion": 9}
_MONEY = re.compile("budget|cost|price|value")
_LENGTH = re.compile(r"(?<!per)_(m|mm|cm|km|feet|foot|ft|inches|miles)$")


def is_money(key: str) -> bool:
    return bool(_MONEY.search(key))


def typed_number(text: str, key: str) -> int | float | None:
    """None if it is no number, or its sign does not suit the key: `3m` is millions only of dollars, and `3M` is no length."""
    if (typed := _TYPED.fullmatch(" ".join(text.split()))) is None:
        return None
    word = (typed["word"] or "").lower()
    if word == "%" and (is_money(key) or "percent" in key or len(spellings(key)) > 1):
        return None
    if not is_money(key) and (
        typed["money"] or typed["word"] == "m" or (word == "m" and _LENGTH.search(key))
    ):
        return None
    digits = typed["sign"] + re.sub("[, _]", "", typed["digits"]) + (typed["power"] or "")
    value = Decimal(digits).scaleb(_POWERS[word])
    return int(value) if value == value.to_integral_value() and abs(value) < 2**53 else float(value)
