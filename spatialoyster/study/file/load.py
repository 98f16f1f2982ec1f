"""From a file or a dictionary to a Study, with every fault explained."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from spatialoyster.core import registry
from spatialoyster.core.problems import Findings, InputError, refusal, suggestion
from spatialoyster.study.declarations import Place
from spatialoyster.study.file.error_messages import discard, explain, place_of, read_typed
from spatialoyster.study.file.input_files import protect, study_files
from spatialoyster.study.file.toml_lines import read_toml
from spatialoyster.study.schema import Origin, Study, inconsistencies
from spatialoyster.study.settings import RunSettings
from spatialoyster.study.sources import as_source
from spatialoyster.study.tuning import variants
from spatialoyster.study.units import spellings

StudySource = str | PathLike[str] | Mapping[str, Any]


def load_study(path: StudySource, **layers: Any) -> Study:
    """Read a study from a TOML file, or from a dictionary of the same shape.

    Keywords replace the file of the layer they name with a path or a (Geo)DataFrame, as in
    `load_study("study.toml", bars=frame)`. Raises `InputError` with every fault found.
    """
    findings = Findings()
    study = salvage_study(path, findings, layers)
    findings.raise_problems()
    return study


def salvage_study(source: StudySource, findings: Findings, layers: Mapping[str, Any] | None = None) -> Study:
    """The study without its faulty parts, so that its layers can be checked in the same pass."""
    data, origin = (_copy(source), Origin()) if isinstance(source, Mapping) else read_toml(Path(source))
    for name, layer in (layers or {}).items():
        tables = data.setdefault("layers", {})
        tables[name] = (as_source(tables.get(name)) or {}) | as_source(layer)
    for place, table in _parameter_tables(data):
        with findings.collecting():
            _read_parameter_file(table, place, origin)
    study = _validated(data, origin, findings)
    protect(study_files(study))
    for case in range(len(study.cases) if not findings.problems else 0):
        with findings.collecting():
            case_study(study, case)
    with findings.collecting():
        if not findings.problems:
            with_variants(study)
    return study


def study_class(model: object) -> type[Study]:
    """An unknown name is left for validation."""
    kind = registry.load("models", str(model)) or registry.load("models", RunSettings().model)
    found: type[Study] = kind.study_type
    return found


def revised(study: Study, changes: Mapping[str, Any], origin: Origin | None = None) -> Study:
    """A copy with `changes` laid over its tables, and checked again. Lists are replaced; None removes a key."""
    findings = Findings()
    copy = _validated(_overlaid(study.as_written(), _copy(changes)), origin or study.origin, findings)
    findings.raise_problems()
    copy._origin = study.origin
    return copy


def case_study(study: Study, index: int) -> Study:
    """The study as one of its cases sees it."""
    case = study.cases[index]
    changes: dict[str, Any] = {
        "cases": None,
        "parameters": case.parameters,
        "study": {"name": f"{study.study.name}: {case.name}"[:200]},
    }
    if case.total_productive_area_km2:
        changes["landscape"] = {"total_productive_area_km2": case.total_productive_area_km2}
    return revised(study, changes, Origin(f"{study.origin.file}, case '{case.name}'"))


def with_variants(study: Study) -> Study:
    """With a further scenario for each value that a `tune` lists. Their faults point at its scenario's lines."""
    if not (added := [each for each in variants(study) if each.table]):
        return study
    lines = dict(study.origin.lines)
    for index, variant in enumerate(added, len(study.scenarios)):
        own = ("scenarios", variant.parent)
        lines["scenarios", index] = study.origin.lines.get((*own, "tune")) or lines.get(own, 0)
    scenarios = [each.as_written() for each in study.scenarios] + [each.table for each in added]
    origin = replace(study.origin, lines=lines)
    found = revised(study, {"scenarios": scenarios}, replace(origin, file=f"{origin.file}, as tuned"))
    found._origin = origin
    return found


def _overlaid(base: dict[str, Any], changes: dict[str, Any]) -> dict[str, Any]:
    replaced = {other for name in changes for other in spellings(name)}
    merged = {name: value for name, value in base.items() if name not in replaced}
    for name, value in changes.items():
        below = base.get(name)
        # A parameter's own table of value and source is one thing, not a table to merge into.
        nested = isinstance(value, dict) and (
            below is None or (isinstance(below, dict) and not {"value", "distribution"} & set(below))
        )
        if value is not None:
            merged[name] = _overlaid(below or {}, value) if nested else value
    return merged


def _parameter_tables(data: dict[str, Any]) -> Iterator[tuple[Place, dict[str, Any]]]:
    cases = data["cases"] if isinstance(data.get("cases"), list) else []
    owners: list[tuple[Place, Any]] = [((), data), *((("cases", i), case) for i, case in enumerate(cases))]
    for place, owner in owners:
        if isinstance(owner, dict) and isinstance(owner.get("parameters"), dict):
            yield (*place, "parameters"), owner["parameters"]


def _read_parameter_file(table: dict[str, Any], place: Place, origin: Origin) -> None:
    """`file` stands for the [parameters] of another TOML file, under the table's own keys."""
    if isinstance(table.get("file"), str):
        name = table.pop("file").replace("\\", "/")
        other, read = read_toml(origin.folder / name)
        if not isinstance(other.get("parameters"), dict):
            raise InputError(
                origin.problem((*place, "file"), f"{name} has no [parameters].", "Name a file that has.")
            )
        origin.hashes[name] = next(iter(read.hashes.values()))
        merged = _overlaid(other["parameters"], table)
        table.clear()
        table.update(merged)


def _validated(data: dict[str, Any], origin: Origin, findings: Findings) -> Study:
    settings = data.get("study")
    kind = study_class(settings.get("model") if isinstance(settings, dict) else None)
    explained, typed = False, dict[Place, str]()
    for _attempt in range(24):
        try:
            study = kind.model_validate(data)
        except ValidationError as error:
            faults = [(place_of(kind, data, detail), detail) for detail in error.errors()]
            if read := {
                place: detail["input"] for place, detail in faults if read_typed(data, place, detail)
            }:
                typed |= read
                continue
            if not explained:
                explained = True
                findings.problems += [
                    explain(kind, origin, place, detail, typed.get(place)) for place, detail in faults
                ]
            if not all([discard(data, place) for place, _ in faults]):  # noqa: C419 (no short circuit)
                break
        else:
            study._origin = origin
            findings.problems += inconsistencies(study)
            return study
    raise findings.error()


def with_options(study: Study, case: str | None = None, **settings: object) -> Study:
    """The study, or one of its cases, with some keys of `[study]` changed. None leaves a key as it is."""
    names = [known.name for known in study.cases]
    if case is not None:
        if case not in names:
            raise refusal("options", "case", f"The study has no case '{case}'.", suggestion(case, names))
        study = case_study(study, names.index(case))
    changes = {name: value for name, value in settings.items() if value is not None}
    return revised(study, {"study": changes}, Origin("options")) if changes else study


def _copy(value: Any) -> Any:
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, Mapping):
        return {name: _copy(item) for name, item in value.items()}
    return [_copy(item) for item in value] if isinstance(value, list | tuple | range) else value
