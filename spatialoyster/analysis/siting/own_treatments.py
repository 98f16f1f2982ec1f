"""What a row of a user's plan does to its site: from its treatment in words, its quantities, or both."""

import math
import re
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import ValidationError

from spatialoyster.analysis.siting.options import CLOSURE, Option, option_of, options_of
from spatialoyster.analysis.siting.plan_file import PlanFile, Row
from spatialoyster.core.problems import listing, suggestion
from spatialoyster.layers.tables import column_key
from spatialoyster.study.doses import unit_words
from spatialoyster.study.ledger import AREA, SPAT
from spatialoyster.study.materials import material_key
from spatialoyster.study.schema import Study
from spatialoyster.study.treatments import Treatment
from spatialoyster.study.units import spellings

Table = dict[str, Any]
_BASES = ("litres_per_m2", "height_m", "tonnes_per_ha")
# Quantities agree if they are this near. So many that agree with each other were not typed, but written by `site`.
_AGREEING, _WRITTEN = 0.005, 4


def _plain(text: str) -> str:
    return " ".join(text.casefold().translate(str.maketrans({"²": "2", "³": "3"})).split())


_UNITS = {
    (name == "spat_per_m2", _plain(words)): spelling
    for name in (*_BASES, "spat_per_m2")
    for spelling in spellings(name)
    for words in (
        unit_words(spelling),
        spelling.replace("_", " "),
        spelling.removeprefix("spat_").replace("_", " "),
    )
}
_LOAD = re.compile(r"(.+?),? ((?:\d{1,3}(?:,\d{3})+|\d+)(?:\.\d+)?(?:e[+-]?\d+)?)( million)? ?(\D.*)")
_REMARKS: dict[str, Callable[[re.Match[str]], Table]] = {
    r"on ([\d.]+) ?%( of the site)?": lambda found: {"cover": float(found[1]) / 100},
    r"on (firm|soft) bottom": lambda found: {"bottom": found[1]},
    r"closed for (\d+) seasons?": lambda found: {"closed_seasons": int(found[1])},
    r"closed for good": lambda found: {"closed_seasons": "all"},
}


@dataclass
class Treatments:
    """Reads rows, and gathers what must be said of them."""

    study: Study
    file: PlanFile

    def __post_init__(self) -> None:
        self._offered = options_of(self.study)
        self._lines: dict[str, list[int]] = defaultdict(list)

    def of(self, row: Row, site_m2: float) -> Treatment:
        table, named = self._named(row)
        option = option_of(self._checked(row, table), self.study) if named else None
        edits = self._edits(row, option, site_m2) if option else row.amounts
        if (
            option
            and row.material
            and _plain(row.material) != _plain(option.material)
            and row.written in ("", row.treatment)
            and row.treatment
        ):
            self._lines["the `material` is not that of the `treatment`, which is the one used"].append(
                row.line
            )
        if edits and option:
            self._lines["a quantity or area differs from the `treatment`, and is used in its place"].append(
                row.line
            )
        return self._checked(row, self._with_amounts(row, table, edits, site_m2))

    def remark(self) -> None:
        for text, lines in self._lines.items():
            self.file.input.findings.warn(f"{self.file.input.name}: {text}, in row {listing(lines, 6)}.")

    def _named(self, row: Row) -> tuple[Table, bool]:
        """The treatment that the row names, and whether that has its dose."""
        words, listed = _plain(row.treatment or row.material), self.study.siting.treatments
        if words == CLOSURE:
            raise self.file.refusal(
                row, "It is a closure, but plantings are judged.", "Give `--max-harvest-loss`."
            )
        has_dose = any(key != AREA and value for key, value in row.amounts.values())
        for offered, treatment in zip(self._offered, listed, strict=True):
            if words == _plain(offered.label):
                return treatment.as_written(), True
        alike = [t for o, t in zip(self._offered, listed, strict=True) if words in ("", _plain(o.material))]
        if len(alike) == 1 and not has_dose:
            return alike[0].as_written(), True
        if re.search(r"\d", words):
            return self._from_words(row, words), True
        if not (words and has_dose):
            fix = f"Give a `treatment`, such as '{self._offered[0].label}', or a `material` and `volume_bushels`."
            raise self.file.refusal(row, "It does not say what is planted, or how much.", fix)
        return self._of_material(row, words.removesuffix(f" and {SPAT}")), False

    def _of_material(self, row: Row, words: str) -> Table:
        if words in (SPAT, "spat", "spat_on_shell"):
            return {"type": "spat_on_shell"}
        if (name := material_key(words)) not in (known := self.study.material_names()):
            raise self.file.refusal(
                row, f"No material is named '{words:.40}'.", suggestion(words, [*known, SPAT])
            )
        return {"type": "shell"} if name == "shell" else {"type": "substrate", "material": name}

    def _from_words(self, row: Row, words: str) -> Table:
        """Reads what `option_of` writes, with any dose."""
        table: Table = {}
        fix = f"Write it as in '{self._offered[0].label}'."
        unknown = self.file.refusal(row, f"The treatment '{row.treatment:.80}' is not understood.", fix)
        loads, *remarks = (part.strip() for part in words.split(";"))
        for load in loads.split(" + "):
            if not (found := _LOAD.fullmatch(load.strip())):
                raise unknown
            kind = self._of_material(row, found[1])
            is_spat = kind["type"] == "spat_on_shell"
            if (key := _UNITS.get((is_spat, found[4]))) is None or (table and not is_spat):
                raise unknown
            table = kind | table | {key: float(found[2].replace(",", "")) * (1e6 if found[3] else 1)}
        for remark in remarks:
            read = (
                keys(found) for pattern, keys in _REMARKS.items() if (found := re.fullmatch(pattern, remark))
            )
            if (more := next(read, None)) is None:
                raise unknown
            table |= more
        return table

    def _edits(self, row: Row, option: Option, site_m2: float) -> dict[str, tuple[str, float]]:
        """The quantities that the treatment does not give, and that were not left from another site or treatment."""

        def explained(by: Option, m2: float) -> set[str]:
            m3, tonnes, spat = (by.total(name) for name in ("m3", "tonnes", "spat"))
            given = {AREA: m2, "total_m3": m3 * m2, "total_tonnes": tonnes * m2, "total_spat": spat * m2}
            return {
                title
                for title, (key, value) in row.amounts.items()
                if math.isclose(value, given.get(key, -1), rel_tol=_AGREEING)
            }

        own = explained(option, site_m2 * option.cover)
        areas = [site_m2 * option.cover, *(value for key, value in row.amounts.values() if key == AREA)]
        written = (
            [option_of(self._checked(row, self._from_words(row, _plain(row.written))), self.study)]
            if row.written
            else []
        )
        earlier = max(
            (explained(by, m2) for by in (option, *written, *self._offered) for m2 in areas), key=len
        )
        if len(earlier) > len(own) and sum(row.amounts[title][1] > 0 for title in earlier) >= _WRITTEN:
            self._lines[
                "the quantities are those of another site or treatment, and are worked out afresh"
            ].append(row.line)
            own |= earlier
        return {title: amount for title, amount in row.amounts.items() if title not in own}

    def _with_amounts(
        self, row: Row, table: Table, amounts: dict[str, tuple[str, float]], site_m2: float
    ) -> Table:
        def agreed(values: dict[str, float]) -> float | None:
            if values and max(values.values()) > (1 + 4 * _AGREEING) * min(values.values()):
                raise self.file.refusal(
                    row, f"These columns disagree: {listing(values)}.", "Keep one, and empty the rest."
                )
            return next(iter(values.values()), None)

        def with_dose(name: str, value: float, replaced: tuple[str, ...]) -> Table:
            others = {spelling for each in replaced for spelling in spellings(each)}
            return {k: v for k, v in table.items() if k not in others} | ({name: value} if value else {})

        if (
            m2 := agreed({title: value for title, (key, value) in amounts.items() if key == AREA})
        ) is not None:
            if m2 > (1 + _AGREEING) * site_m2:
                self._lines[
                    "the area is more than the site's productive area, so all of that is planted"
                ].append(row.line)
            table = table | {"cover": 1.0 if m2 > (1 - _AGREEING) * site_m2 else m2 / site_m2}
        m2, p = site_m2 * table.get("cover", 1) or 1, self.study.parameters
        per_m2 = {"total_spat": 1 / m2, "spat_per_m2": 1.0}
        if (
            spat := agreed({t: v * per_m2[key] for t, (key, v) in amounts.items() if key in per_m2})
        ) is not None:
            table = with_dose("spat_per_m2", spat, ("spat_per_m2",))
        spat = next((table[k] * factor for k, factor in spellings("spat_per_m2").items() if k in table), 0.0)
        # Totals hold the shell that the spat are set on, as plan.csv has them.
        shell, shell_weight = spat / p.hatchery_spat_per_litre, self.study.material("shell").tonnes_per_m3
        weight = self.study.material(
            table.get("material", "stone") if table["type"] == "substrate" else "shell"
        ).tonnes_per_m3
        litres: dict[str, Callable[[float], float]] = {
            "total_m3": lambda m3: 1000 * m3 / m2 - shell,
            "total_tonnes": lambda tonnes: (1000 * tonnes / m2 - shell * shell_weight) / weight,
            "litres_per_m2": lambda dose: dose,
            "height_m": lambda height: 1000 * height,
            "tonnes_per_ha": lambda tonnes: tonnes / weight / 10,
        }
        doses = {title: litres[key](value) for title, (key, value) in amounts.items() if key in litres}
        if table["type"] != "spat_on_shell":
            if (dose := agreed(doses)) is None:
                return table
            # A dose keeps the unit that it was typed in.
            (key, value), typed = amounts[title := next(iter(doses))], column_key(title)
            if key in _BASES and typed in spellings(key):
                return with_dose(typed, value / spellings(key)[typed], _BASES)
            return with_dose("litres_per_m2", dose, _BASES)
        doses = {title: (dose + shell) * p.hatchery_spat_per_litre for title, dose in doses.items()}
        counted = {title: spat for title, (key, _) in amounts.items() if key in per_m2}
        return (
            table
            if (dose := agreed(counted | doses)) is None
            else with_dose("spat_per_m2", dose, ("spat_per_m2",))
        )

    def _checked(self, row: Row, table: Table) -> Treatment:
        try:
            return Treatment.model_validate(table)
        except ValidationError as error:
            fault = error.errors()[0]
            cause = f"{listing(fault['loc'])}: {fault['msg']}." if fault["loc"] else "It plants nothing."
            raise self.file.refusal(
                row, cause, "Check its amounts and their units, or delete the row."
            ) from None
