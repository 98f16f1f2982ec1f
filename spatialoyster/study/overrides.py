"""Changing a study's parameters by the names that reports give them."""

from collections.abc import Mapping
from typing import Any

from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Origin, Study


def with_values(study: Study, values: Mapping[str, Any]) -> Study:
    """Names are such as `shell_loss`, `regions.053.shell_loss` and `fleets.diver.crew`."""
    changes: dict[str, Any] = {}
    for name, value in values.items():
        section, _, rest = name.partition(".")
        owner, _, last = rest.rpartition(".")
        if section == "fleets":
            fleets = changes.setdefault("fleets", [fleet.as_written() for fleet in study.fleets])
            table = next(fleet for fleet in fleets if fleet["name"] == owner)
        else:
            table = changes.setdefault(section if rest else "parameters", {})
            table = table.setdefault(owner, {}) if owner else table
        table[last or name] = value
    return revised(study, changes, Origin(f"{study.origin.file}, with {', '.join(values)} changed"))
