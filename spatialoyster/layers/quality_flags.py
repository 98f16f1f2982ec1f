"""What a table says about its own measurements: which are rejected, and which lie below a detection limit."""

import re
from collections import Counter
from collections.abc import Callable, Collection

import numpy as np

from spatialoyster.arrays import Floats, Mask
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import loose
from spatialoyster.layers.numbers import HIGH_CODES
from spatialoyster.layers.tables import Table, column_key, split_title
from spatialoyster.problems import listing

BAD_WORDS = re.compile(
    r"(?i)(?<![a-z])(?<!not.)(?<!no.)(bad|fail(ed|ure)?|reject(ed)?|invalid|missing)(?![a-z])"
)
_GOOD_WORDS = re.compile(r"(?i)good|pass(ed)?|ok|accepted|valid|not.evaluated|suspect|")
_FLAG = r"(qc|qa|qaqc|qartod|quality|flags?)(_(agg|aggregate|flags?|code|primary|rollup))*"
# The Water Quality Portal's columns, old and new, with the words that mark a row as no measurement of the water.
_PORTAL = {
    ("ResultStatusIdentifier", "Result_MeasureStatusIdentifier"): "rejected",
    ("ActivityTypeCode", "Activity_TypeCode"): "blank|spike|calibration|reference",
    ("ActivityMediaName", "Activity_Media"): "air|sediment|tissue|soil",
}
_CONDITION = ("ResultDetectionConditionText", "Result_ResultDetectionCondition")
_LIMIT = ("DetectionQuantitationLimitMeasure/MeasureValue", "DetectionLimit_MeasureA")
LIMIT_UNIT = ("DetectionQuantitationLimitMeasure/MeasureUnitCode", "DetectionLimit_MeasureUnitA")

# Whether a flag rejects its row, and whether it casts doubt on it.
Scheme = Callable[[str], tuple[bool, bool]]


def _nerrs(flag: str) -> tuple[bool, bool]:
    code = re.match(r"<?(-?\d)", flag)
    return bool(code and code[1].startswith("-")), bool(code and code[1] == "1")


def _qartod(flag: str) -> tuple[bool, bool]:
    return flag in ("4", "9") or bool(BAD_WORDS.search(flag)), flag.casefold() in ("3", "suspect")


def _scheme(title: str, flags: Collection[str]) -> Scheme | None:
    if title.startswith("f_") or any(re.match(r"<-?\d>", flag) for flag in flags):
        return _nerrs
    known = (
        re.fullmatch("[12349]|nan?", loose(f)) or BAD_WORDS.search(f) or _GOOD_WORDS.fullmatch(f)
        for f in flags
    )
    return _qartod if all(known) or "qartod" in title or "qc_agg" in title else None


def warn_of_codes(input: Input, extremes: set[float]) -> None:
    """A value such as 9999 is suspect if it stands well above every ordinary one."""
    highest = max(extremes - set(HIGH_CODES), default=0)
    if codes := [code for code in extremes if code in HIGH_CODES and code > 1.5 * highest]:
        input.findings.warn(
            f"{input.name} has values of exactly {listing(f'{code:g}' for code in sorted(codes))}, which are used. "
            "If that is its code for no data, set `nodata`."
        )


def rejected_rows(table: Table, column: int, chosen: Collection[str] = ()) -> Mask:
    """The rows whose value in `column` the table rejects. Columns in `chosen` are left to the user's own choice."""
    name, own = table.input.name, re.escape(column_key(split_title(table.header[column])[0]))
    pattern = re.compile(rf"f_{own}|{own}_{_FLAG}|{own}_(qartod|qc)_\w+_(test|flag)|{_FLAG}(_{own})?")
    rejected, skipped = np.zeros(len(table.rows) - 1, dtype=bool), set(map(column_key, chosen))
    schemes: dict[int, Scheme | None] = {}
    for i, title in enumerate(table.header):
        if pattern.fullmatch(key := column_key(split_title(title)[0])):
            schemes[i] = _scheme(key, set(table.texts(i)))
    for titles, words in _PORTAL.items():
        if (found := table.find(*titles)) is not None:
            schemes[found] = lambda text, words=words: (bool(re.search(words, text.casefold())), False)  # type: ignore[misc]
    for i, scheme in schemes.items():
        title, flags = table.header[i], table.texts(i)
        if column_key(title) in skipped:
            continue
        if scheme is None:
            if len(counts := Counter(flags)) > 1:
                table.input.findings.warn(
                    f"{name}: '{title}' holds flags of no known scheme, so every row is used: "
                    f"{listing((f'{flag!r} ({n:,} rows)' for flag, n in counts.most_common()), 6)}. "
                    "Keep the good ones with `select`."
                )
            continue
        verdicts = {flag: scheme(loose(flag)) for flag in set(flags)}
        bad, doubted = np.array([verdicts[flag] for flag in flags], dtype=bool).reshape(-1, 2).T
        if bad.any():
            table.input.findings.note(
                f"{name}: {bad.sum():,} rejected rows are left out, by their '{title}'."
            )
        if doubted.any():
            table.input.findings.note(
                f"{name}: {doubted.sum():,} rows that '{title}' marks as suspect are used; `select` can drop them."
            )
        rejected |= bad
    return rejected


def measurements(table: Table, column: int) -> Floats:
    """NaN where there is none. One below a detection limit is half the limit, and one above a range is its top."""
    texts, count = table.texts(column), len(table.rows) - 1
    below, above = (
        np.array([text.startswith(signs) for text in texts], bool) for signs in (("<", "≤"), (">", "≥"))
    )
    values = table.with_texts(column, [text.lstrip("<>≤≥= ") for text in texts]).numbers(
        column, -np.inf, np.inf, np.nan
    )
    if (remark := table.find(f"{table.header[column]}_cd", "remark_cd", "qualifier")) is not None:
        below |= np.array(["<" in text for text in table.texts(remark)], bool)
    if (condition := table.find(*_CONDITION)) is not None and (limit := table.find(*_LIMIT)) is not None:
        said = (
            re.search("not detected|below|not present", text.casefold()) for text in table.texts(condition)
        )
        undetected = np.fromiter(map(bool, said), bool, count) & np.isnan(values)
        values[undetected] = table.subset(undetected).numbers(limit, 0, np.inf, np.nan)
        below |= undetected
    below &= values > 0
    for picked, rule in (
        (below, "below a detection limit are taken as half of it"),
        (above, "marked > are taken as written"),
    ):
        if picked.any():
            table.input.findings.note(f"{table.input.name}: {picked.sum():,} values {rule}.")
    return np.where(below, values / 2, values)
