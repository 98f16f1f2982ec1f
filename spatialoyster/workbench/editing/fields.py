"""The fields of a form, made from the declarations of keys: each reads what was typed, and shows what is stored."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Protocol, Union, get_args, get_origin

from pydantic import TypeAdapter
from pydantic.fields import FieldInfo

from spatialoyster.study.conditions import UNITS, Reading
from spatialoyster.study.declarations import Section, listed
from spatialoyster.study.file.error_messages import sections_in
from spatialoyster.study.selectors import Selector, YearRange
from spatialoyster.study.units import spellings
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.typed_values import number_text, read_number, read_years, years_text

Kind = Literal["number", "numbers", "share", "text", "choice", "choices", "years", "groups", "sentences"]
# Text, the ticked choices by position, groups of bars by position, or the blanks of sentences.
Typed = str | list[int] | list[list[int]] | list[dict[str, str]]
# By key: the values that this study has for it, each with its label.
Offered = Mapping[str, Mapping[Any, str]]
_METRIC = {"mm", "cm", "m", "km", "m2", "ha", "km2", "m3", "kg", "tonne", "tonnes"}
_METRIC |= {"litre", "litres", "liter", "liters"}
_SYMBOLS = {
    "area": "area in",
    "m2": "m²",
    "m3": "m³",
    "km2": "km²",
    "c": "°C",
    "min": "minimum",
    "max": "maximum",
    "l": "L",
}
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")


def label(key: str) -> str:
    words = " ".join(_SYMBOLS.get(word, word) for word in key.split("_"))
    return words[0].upper() + words[1:].removesuffix(" in")


def in_plain_words(text: str) -> str:
    """Keys in backticks become the labels that the page shows."""
    text = re.sub(r"\[(\w+)\]\(\w+\.md\)", r"\1", text)
    return re.sub(r"`(\w+)`", lambda key: f"“{label(key[1])}”", text).replace("`", "")


class Picks(Protocol):
    """Between bars by position and selectors."""

    def selector(self, bars: list[int]) -> Table: ...

    def picked(self, selector: Table) -> list[int]: ...


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    help: str
    required: bool
    default: str
    # The spellings on offer, each with its label and its size in the declared unit.
    units: dict[str, tuple[str, float]]
    choices: list[Any] = field(default_factory=list)
    choice_labels: list[str] = field(default_factory=list)
    # For a unit: the labels that suit each measure's label.
    suiting: dict[str, list[str]] = field(default_factory=dict)
    # For sentences: their template, the fields of its blanks, and whether there may be several.
    sentence: str = ""
    blanks: list["Field"] = field(default_factory=list)
    several: bool = False

    def read(self, typed: Typed, picks: Picks) -> Any:
        """Raises ValueError with a cause and a fix."""
        items: list[Any] = [] if isinstance(typed, str) else typed
        if self.kind == "groups" and items and all(isinstance(group, list) for group in items):
            return [picks.selector(group) for group in items]
        if self.kind == "sentences" and items and all(isinstance(blanks, dict) for blanks in items):
            tables = [self._filled_in(blanks, picks) for blanks in items]
            return tables if len(tables) > 1 else tables[0]
        if self.kind == "choices" and items and all(i in range(len(self.choices)) for i in items):
            return [self.choices[i] for i in items]
        if self.kind == "choice" and typed in self.choice_labels:
            return self.choices[self.choice_labels.index(str(typed))]
        if not isinstance(typed, str) or self.kind in ("groups", "choices", "choice", "sentences"):
            raise ValueError("That is not one of the choices. Pick again.")
        if self.kind == "text":
            return typed
        if self.kind == "numbers":
            return [read_number(each, self.name) for each in typed.split(";")]
        return (
            read_years(typed) if self.kind == "years" else read_number(typed, self.name, self.kind == "share")
        )

    def _filled_in(self, blanks: dict[str, str], picks: Picks) -> Table:
        given = [each for each in self.blanks if blanks.get(each.name, "").strip()]
        return {each.name: each.read(blanks[each.name], picks) for each in given}

    def shown(self, value: Any, picked: Callable[[Table], list[int]]) -> Typed:
        if self.kind == "groups":
            return [picked(group) for group in value]
        if self.kind == "choices":
            return [i for i, choice in enumerate(self.choices) if str(choice) in map(str, value)]
        return list(self._sentences(value)) if self.kind == "sentences" else self.words(value)

    def _sentences(self, value: Any) -> Iterator[dict[str, str]]:
        """A table that has both of two alternatives, such as `below` and `above`, is two sentences."""
        either = [name for names in re.findall(r"\{(\w+\|.*?)\}", self.sentence) for name in names.split("|")]
        for table in listed(value):
            texts = {each.name: each.words(table[each.name]) for each in self.blanks if each.name in table}
            for chosen in [name for name in either if name in texts] or [""]:
                yield {name: text for name, text in texts.items() if name == chosen or name not in either}

    def _spoken(self, texts: dict[str, str]) -> str:
        defaults = {each.name: each.default for each in self.blanks}
        for each in self.blanks:
            if each.suiting:
                defaults[each.name] = each.suiting.get(texts.get("measure", defaults["measure"]), [""])[0]
        words = defaults | texts
        for names in re.findall(r"\{(\w+\|.*?)\}", self.sentence):
            chosen = next((name for name in names.split("|") if name in texts), "")
            words |= {names: chosen.replace("_", " "), "=": texts.get(chosen, "")}
        return re.sub(r"\{(.*?)\}", lambda blank: words[blank[1]], self.sentence)

    def words(self, value: Any) -> str:
        if self.kind == "groups":
            return str(len(value))
        if self.kind == "sentences":
            return ", and ".join(map(self._spoken, self._sentences(value)))
        if self.kind in ("choice", "choices"):
            names = dict(zip(self.choices, self.choice_labels, strict=True))
            return ", ".join(names.get(v, str(v)) for v in listed(value))
        if self.kind == "years":
            return years_text(value)
        if self.kind == "numbers":
            return "; ".join(map(number_text, listed(value)))
        return number_text(value) if isinstance(value, int | float) else str(value)


def field_of(name: str, info: FieldInfo, offered: Offered) -> Field | None:
    """None for a key of any other shape, such as a layer, which is kept as the file has it."""
    kind, choices = _kind(info)
    labels = [str(each).lower() if isinstance(each, bool) else str(each) for each in choices]
    labels, several = list(_MONTHS) if choices == list(range(1, 13)) else labels, _is_list(info)
    if name in offered:
        kind, choices, labels = (
            "choices" if several else "choice",
            [*offered[name]],
            [*offered[name].values()],
        )
    if kind is None:
        return None
    default = str(info.default).removesuffix(".0") if isinstance(info.default, str | int | float) else ""
    default = labels[choices.index(info.default)] if info.default in choices else default
    text = re.sub(r"[:.]? ?[Aa] list(?: of years)?, or `\{.*?\}`\.? ?", "", info.description or "")
    text = in_plain_words(re.sub(r", from 1 for January|\. `--\w+` \w+ it|, or all of a list", "", text))
    found = Field(name, kind, text, info.is_required(), default, _units(name), choices, labels)
    if kind != "sentences":
        return found
    section = next(sections_in(info.annotation))
    assert issubclass(section, Section)
    return replace(found, sentence=section.sentence, blanks=_blanks(section, offered), several=several)


def _blanks(section: type[Section], offered: Offered) -> list[Field]:
    suiting = {label(measure).lower(): list(units) for measure, units in UNITS.items()}
    if issubclass(section, Reading):
        offered = {
            **offered,
            "measure": dict(zip(UNITS, suiting, strict=True)),
            "unit": {unit: unit for units in UNITS.values() for unit in units},
        }
    fields = filter(None, (field_of(name, info, offered) for name, info in section.model_fields.items()))
    return [replace(each, suiting=suiting) if each.name == "unit" else each for each in fields]


def _is_list(info: FieldInfo) -> bool:
    return get_origin(_bare(info.annotation)) is list


def _bare(annotation: Any) -> Any:
    """Without its constraints, and without the choice of None."""
    if get_origin(annotation) is Annotated:
        return _bare(get_args(annotation)[0])
    others = [member for member in get_args(annotation) if member is not NoneType]
    return (
        _bare(others[0]) if get_origin(annotation) in (Union, UnionType) and len(others) == 1 else annotation
    )


def _kind(info: FieldInfo) -> tuple[Kind | None, list[Any]]:
    bare = _bare(info.annotation)
    several = _is_list(info)
    item = _bare(get_args(bare)[0]) if several else bare
    if YearRange in sections_in(bare):
        return "years", []
    if getattr(item, "sentence", ""):
        return "sentences", []
    if item is Selector:
        return "groups" if several else None, []
    if item is bool or get_origin(item) is Literal:
        return "choices" if several else "choice", list(get_args(item) or (True, False))
    if item not in (int, float):
        return "text" if bare is str else None, []
    constrained: Any = Annotated[info.annotation, *info.metadata, None]
    schema = TypeAdapter[Any](constrained).json_schema()
    schema = schema.get("anyOf", [schema])[0]
    bounds = schema.get("items", schema)
    if item is int and (bounds.get("minimum"), bounds.get("maximum")) == (1, 12):
        return "choices" if several else "choice", list(range(1, 13))
    if several:
        return "numbers" if item is float else None, []
    return "share" if bounds.get("maximum") == 1 else "number", []


def _units(name: str) -> dict[str, tuple[str, float]]:
    """The declared key and, if that is metric, its US spellings: singular after `per`, and plural elsewhere."""
    found = {name: (label(name), 1.0)}
    for other, factor in spellings(name).items() if _METRIC & set(name.split("_")) else ():
        grammatical = not re.search(
            r"per_(acres|bushels|cubic_yards|miles|tons)|(?<!per_)(acre|bushel|cubic_yard|mile|ton)(_|$)",
            other,
        )
        if factor != 1 and grammatical and not _METRIC & set(other.split("_")):
            found[other] = (label(other), factor)
    return found
