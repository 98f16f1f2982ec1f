"""A form for each action, and the table that is made from what was typed in one."""

import re
from dataclasses import dataclass, replace

from spatialoyster.core.problems import InputError, Problem
from spatialoyster.management.actions.harvest_rules import FleetRule
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.study.actions import BaseAction, action_types
from spatialoyster.study.declarations import Section, key_spellings
from spatialoyster.study.schema import Study
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.fields import Field, Picks, Typed, field_of, in_plain_words, label


@dataclass(frozen=True)
class Form:
    name: str
    title: str
    help: str
    fields: list[Field]
    section: type[Section]

    def field_of(self, spelling: str) -> Field | None:
        name = key_spellings(self.section).get(spelling, ("",))[0]
        return next((known for known in self.fields if known.name == name), None)

    def unit_of(self, spelling: str) -> tuple[str, str, float]:
        """The declared key behind any spelling, with the spelling's label and size."""
        name, factor = key_spellings(self.section)[spelling]
        return name, label(spelling), factor

    def filled(self, table: Table, picks: Picks) -> dict[str, Typed]:
        def picked(group: Table) -> list[int]:
            """A group has only those of its bars that the action has too."""
            return sorted({*picks.picked(group)} & {*picks.picked(table.get("bars", {}))})

        return {
            key: found.shown(value, picked) for key, value in table.items() if (found := self.field_of(key))
        }

    def words(self, action: Table) -> list[str]:
        keys = sorted(action, key=lambda key: key.startswith("cost_"))
        return [f"{label(key)}: {found.words(action[key])}" for key in keys if (found := self.field_of(key))]

    def table(self, typed: dict[str, Typed], old: Table, picks: Picks) -> Table:
        """`old` with what was typed. Only the form's own keys are taken, and none of those is a path."""
        before, problems = self.filled(old, picks), []
        table = {
            key: value for key, value in old.items() if key not in before or typed.get(key) == before[key]
        }
        for key, value in typed.items():
            try:
                if (found := self.field_of(key)) is None:
                    raise ValueError(f"The form has no field '{key:.40}'. Reload the page.")
                if key not in table and (value.strip() if isinstance(value, str) else value):
                    table[key] = found.read(value, picks)
            except InputError:
                raise
            except ValueError as error:
                cause, _, fix = str(error).rpartition(". ")
                problems.append(Problem("", key, f"{cause}.", fix))
        if problems:
            raise InputError(*problems)
        return table

    def placed(self, problem: Problem, typed: dict[str, Typed]) -> Problem:
        """The problem as the form shows it: with its fields' names as its place, and with the value as it was typed."""
        names = self._fields_named_in(problem)
        if missing := re.fullmatch(r"'(\w+)' is missing\.", problem.cause):
            cause = "This is needed." if missing[1] in names else "A blank is empty."
            problem = replace(problem, cause=cause, fix="Fill it in.")
        for key, text in typed.items():
            if (found := self.field_of(key)) and [found.name] == names and isinstance(text, str):
                cause = re.sub(r"(?<=^The value )\S+", text.strip().replace("\\", ""), problem.cause)
                problem = replace(problem, cause=cause)
        return replace(problem, place=" ".join(names) or problem.place * (problem.place == "bars"))

    def _fields_named_in(self, problem: Problem) -> list[str]:
        """The field that a problem lies in, or else those that it speaks of."""
        place, spoken = (
            [known.name for name in re.findall(pattern, text) if (known := self.field_of(name))]
            for pattern, text in (
                (r"\w+", problem.place.rpartition("actions[")[2]),
                (r"`(\w+)`", f"{problem.cause} {problem.fix}"),
            )
        )
        return place[:1] or spoken


def forms_of(study: Study, groupings: list[str]) -> dict[str, Form]:
    """A form for each action that the study's model can carry out."""
    forms, honoured = {}, study.honoured()
    # The commonest kinds come first.
    for name, section in sorted(
        action_types().items(), key=lambda kind: (kind[1].sets != "closed", not issubclass(kind[1], Planting))
    ):
        if name in honoured:
            text = in_plain_words(" ".join((section.__doc__ or "").split()))
            forms[name] = Form(name, label(name), text, _fields(section, study, groupings), section)
    return forms


def _fields(section: type[BaseAction], study: Study, groupings: list[str]) -> list[Field]:
    """The years, and then the action's own keys before those that it shares with others."""
    owners, values = [base for base in section.__mro__ if issubclass(base, BaseAction)], {"by": groupings}
    if issubclass(section, FleetRule):
        values["fleets"] = [fleet.name for fleet in study.fleets]
    if issubclass(section, Planting):
        values["material"] = [name for name in study.material_names() if name != "shell"]
    offered = {name: {each: each for each in own} for name, own in values.items()}
    names = sorted(
        section.model_fields, key=lambda n: (n != "years", sum(n in base.model_fields for base in owners))
    )
    fields = (field_of(name, section.model_fields[name], offered) for name in names if name != "type")
    return list(filter(None, fields))
