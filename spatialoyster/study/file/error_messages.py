"""From pydantic's errors to a place in the study file, a cause and a fix."""

from collections.abc import Iterator
from contextlib import suppress
from decimal import ROUND_CEILING, ROUND_FLOOR, Context
from functools import reduce
from operator import getitem
from typing import Any, get_args

from pydantic import BaseModel
from pydantic_core import ErrorDetails

from spatialoyster.core.problems import Problem, suggestion
from spatialoyster.study.actions import BaseAction, action_types
from spatialoyster.study.declarations import Place, key_spellings
from spatialoyster.study.schema import Origin, Study
from spatialoyster.study.typed_numbers import typed_number
from spatialoyster.study.units import customary, spellings


def place_of(root: type[Study], data: Any, detail: ErrorDetails) -> Place:
    """The fault's place as the user wrote it: without pydantic's union tags, in the user's units."""
    place: list[str | int] = []
    for depth, part in enumerate(detail["loc"], start=1):
        if isinstance(data, dict) and part not in data:
            if depth == len(detail["loc"]) and detail["type"] == "missing":
                return (*place, part)
            spelt = (k for k in data for s in _reachable(root) if key_spellings(s).get(k, ("",))[0] == part)
            part = next(spelt, part)
        if (isinstance(data, dict) and part in data) or (isinstance(data, list) and isinstance(part, int)):
            place.append(part)
            data = data[part]  # type: ignore[index]
    return tuple(place)


def read_typed(data: Any, place: Place, detail: ErrorDetails) -> bool:
    """Put the number in place of text such as "85%". False if that was not the fault."""
    if detail["type"] not in ("float_type", "int_type") or not isinstance(text := detail["input"], str):
        return False
    name = next((part for part in reversed(place) if isinstance(part, str)), "")
    for spot in (place, (*place, "value")):
        with suppress(LookupError, TypeError):
            parent = reduce(getitem, spot[:-1], data)
            if parent[spot[-1]] == text and (number := typed_number(text, name)) is not None:
                parent[spot[-1]] = number
                return True
    return False


def _likely_slip(name: str, given: Any, bounds: dict[str, Any]) -> str:
    """The reading in which a number that is out of range would fit."""
    if type(given) not in (int, float) or given <= 0 or name.isdigit():
        return ""
    if bounds.get("le") == 1 and 1 < given <= 100:
        return f" For {given:g}%, write {name} = {given / 100:g}."
    if (other := customary(name)) and bounds.get("ge", 0) <= given * other[1] <= bounds.get("le", 1e300):
        return f" Did you mean `{other[0]} = {given:g}`, which is {name} = {given * other[1]:.4g}?"
    return ""


def discard(data: Any, place: Place) -> bool:
    """Remove a faulty part, keeping the positions of its neighbours. False if the study cannot do without."""
    stand_in: object = None
    match place:
        case () | ("layers",) | ("layers", "bars") | ("layers", "bars", "path"):
            return False
        case ("scenarios", int(), "actions", int(), *_):
            place, stand_in = place[:4], {"type": "reopen"}
        case ("scenarios" | "fleets" | "cases", int(position), "name"):
            stand_in = f"unnamed {position}"
        case ("layers", name, *_) if name != "bars":
            # Reading a layer with one of its keys missing would raise false alarms.
            place = place[:2]
        case _:
            while isinstance(place[-1], int):
                place = place[:-1]
    # An earlier fault may have taken this part with it.
    with suppress(LookupError, TypeError):
        parent = reduce(getitem, place[:-1], data)
        if stand_in is None:
            del parent[place[-1]]
        else:
            parent[place[-1]] = stand_in
    return True


def sections_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if annotation is BaseAction:
        yield from action_types().values()
    elif isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from sections_in(argument)


def _reachable(section: type[BaseModel]) -> set[type[BaseModel]]:
    inner = (s for field in section.model_fields.values() for s in sections_in(field.annotation))
    return {section}.union(*map(_reachable, inner))


def _keys_beside(root: type[Study], location: Place) -> list[str]:
    """The keys allowed in the table that holds pydantic's `location`."""
    sections: list[type[BaseModel]] = [root]
    for part in location[:-1]:
        fields = [s.model_fields[part] for s in sections if part in s.model_fields]
        tagged = [s for s in sections if (t := s.model_fields.get("type")) and part in get_args(t.annotation)]
        sections = tagged or [s for field in fields for s in sections_in(field.annotation)] or sections
    return [field.alias or name for section in sections for name, field in section.model_fields.items()]


def _out_of_range(name: str, spelling: str, typed: str | None, detail: ErrorDetails) -> tuple[str, str]:
    """The value and the limit, both in the unit that was typed."""
    ((side, bound),), given = detail["ctx"].items(), detail["input"]
    size, sign = (
        (0.01, "%") if typed and typed.strip().endswith("%") else (spellings(name).get(spelling, 1.0), "")
    )
    fix = detail["msg"].replace("Input should be", "Make it")
    if size == 1:
        return typed or repr(given), f"{fix}.{'' if typed else _likely_slip(name, given, detail['ctx'])}"
    # Rounded inwards, so that the limit itself would pass.
    rounding = Context(4, ROUND_FLOOR if side.startswith("l") else ROUND_CEILING)
    limit = float(rounding.create_decimal(f"{bound / size:.12g}"))
    return typed or f"{given / size:,.12g}", f"{fix.rpartition(' ')[0]} {limit:,.12g}{sign}."


def explain(
    root: type[Study], origin: Origin, place: Place, detail: ErrorDetails, typed: str | None = None
) -> Problem:
    """`typed` is the text that the value was read from, if it was."""
    kind, context, given = detail["type"], detail.get("ctx", {}), detail["input"]
    name = str(detail["loc"][-1]) if detail["loc"] else ""
    if kind == "extra_forbidden":
        return origin.problem(
            place, f"Unknown key '{name}'.", suggestion(name, _keys_beside(root, detail["loc"]))
        )
    if kind == "missing":
        needed = (
            "a [layers.bars] table with the `path` of the bar polygons" if name in ("layers", "bars") else ""
        )
        return origin.problem(place, f"'{name}' is missing.", f"Add {needed or 'it'}.")
    if kind == "union_tag_not_found":
        return origin.problem(place, "The action has no `type`.", 'Add one, such as type = "shell".')
    if kind in ("union_tag_invalid", "literal_error"):
        word = str(context.get("tag", given))
        choices = (context.get("expected_tags") or context["expected"]).split("'")[1::2]
        return origin.problem(place, f"'{word}' is not a choice here.", suggestion(word, choices))
    if kind == "value_error":
        cause, _, fix = str(context["error"]).partition(". ")
        return origin.problem(place, f"{cause}.", fix)
    wanted = "Input should be a table" if kind in ("model_type", "model_attributes_type") else detail["msg"]
    shown, fix = (
        repr(given),
        f"{wanted.replace('Input should be', 'Make it').replace('a valid ', 'of type ')}.",
    )
    if kind in ("float_type", "int_type"):
        fix = f"Write a {'whole' if kind == 'int_type' else 'plain'} number, without quotes or units."
    elif kind.startswith(("less_than", "greater_than")):
        shown, fix = _out_of_range(name, str(place[-1]) if place else name, typed, detail)
    return origin.problem(place, f"The value {shown:.60} cannot be used.", fix)
