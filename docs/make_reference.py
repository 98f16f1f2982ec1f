"""Remakes the generated pages from the declarations: python docs/make_reference.py"""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

from pydantic import BaseModel
from pydantic.fields import FieldInfo

from spatialoyster.core import registry
from spatialoyster.management.actions.plantings import CultchPlanting, Planting
from spatialoyster.models.foodweb.parameters import Consumer
from spatialoyster.models.foodweb.study import StudyWithFoodWeb
from spatialoyster.results.plantings import CHANCES_OF_FAILING, PLANTING_FACTS, PLANTING_MEASURES
from spatialoyster.results.variables import (
    ACTION_FACTS,
    BAR_FACTS,
    LANDED_FROM,
    MEASURES,
    PORT_RESULTS,
    RULE_RESULTS,
    STATISTICS,
    Fact,
)
from spatialoyster.study import actions, limits
from spatialoyster.study.declarations import declarations
from spatialoyster.study.file.error_messages import sections_in
from spatialoyster.study.file.load import study_class
from spatialoyster.study.materials import MaterialTable
from spatialoyster.study.parameters import SharedParameters
from spatialoyster.study.schema import Scenario
from spatialoyster.study.selectors import Selector, YearRange
from spatialoyster.study.settings import RunSettings
from spatialoyster.study.sources import Source

GENERATED = "<!-- Made by `python docs/make_reference.py`. Edit the declarations, not this page. -->"
SOURCES: dict[str, int] = {}
COMMON: dict[type[BaseModel], str] = {
    Source: "Any layer",
    Selector: "A bar selector",
    YearRange: "A range of years",
    actions.BaseAction: "Any action",
    Planting: "Any planting",
    CultchPlanting: "Any planting of cultch",
}


def table(headings: list[str], rows: list[list[str]]) -> str:
    lines = (headings, ["---"] * len(headings), *rows)
    return "\n".join("| " + " | ".join(cell.replace("|", "\\|") for cell in line) + " |" for line in lines)


def shown(default: Any) -> str:
    if isinstance(default, bool):
        return str(default).lower()
    return (
        f"{default:g}"
        if isinstance(default, int | float)
        else f'"{default}"'
        if isinstance(default, str) and default
        else ""
    )


def cited(source: str) -> str:
    """Many parameters share a source, so each is given once, at the end."""
    return f" [{SOURCES.setdefault(source, len(SOURCES) + 1)}]" if source else ""


def meaning(field: FieldInfo) -> str:
    literals = [a for a in (field.annotation, *get_args(field.annotation)) if get_origin(a) is Literal]
    choices = ", ".join(f"`{choice}`" for literal in literals for choice in get_args(literal))
    return (field.description or "") + (f" ({choices})" if choices else "")


def describe(
    section: type[BaseModel], title: str, seen: set[type[BaseModel]], base: type[BaseModel] | None = None
) -> Iterator[str]:
    """A section's own keys, then the tables inside it. Keys that it has just as `base` has them are left out."""
    base = base or next(
        (common for common in reversed(COMMON) if issubclass(section, common) and section is not common), None
    )
    known = {name: repr(field) for name, field in (base.model_fields if base else {}).items()}
    own = {
        f.alias or name: f
        for name, f in section.model_fields.items()
        if repr(f) != known.get(name) and name != "type"
    }
    if section.model_fields.get("type") and not issubclass(section, actions.BaseAction):
        own = {"type": section.model_fields["type"]} | own
    declared = declarations(section)
    keys = [
        [f"`{n}`", "required" if f.is_required() else shown(f.default), meaning(f)]
        for n, f in own.items()
        if n not in declared and f.description
    ]
    numbers = [
        [
            f"`{name}`",
            " ".join(filter(None, [shown(own[name].default), d["unit"] * (d["unit"] != "1")])),
            f"{d['least']:g} to {d['most']:g}",
            d["status"] + cited(d["source"]),
            own[name].description or "",
        ]
        for name, d in declared.items()
        if name in own
    ]
    seen.add(section)
    yield f"### {title}"
    yield " ".join((section.__doc__ or "").split()) + (
        f" It also takes the keys of “{COMMON[base]}”." if base in COMMON else ""
    )
    if keys:
        yield table(["Key", "Default", "Meaning"], keys)
    if numbers:
        yield table(["Parameter", "Default", "Range", "Status", "Meaning"], numbers)
    for name, field in own.items() if section is not Scenario else ():
        for inner in sections_in(field.annotation):
            if inner not in seen and not issubclass(inner, Consumer):
                yield from describe(inner, f"`{title.strip('`')}.{name}`", seen)
    groups = {
        name: inner
        for name, f in own.items()
        for inner in sections_in(f.annotation)
        if issubclass(inner, Consumer)
    }
    if groups:
        yield from side_by_side(groups)


def side_by_side(groups: dict[str, type[Consumer]]) -> Iterator[str]:
    """Tables that have the same parameters, as one."""
    yield " ".join(f"`food_web.{name}`: {group.__doc__}" for name, group in groups.items())
    first = {name: (d, group) for group in groups.values() for name, d in declarations(group).items()}
    rows = [
        [
            f"`{name}`",
            *(shown(getattr(each.model_fields.get(name), "default", None)) for each in groups.values()),
            f"{d['least']:g} to {d['most']:g} {d['unit'] * (d['unit'] != '1')}",
            d["status"] + cited(d["source"]),
            group.model_fields[name].description or "",
        ]
        for name, (d, group) in first.items()
    ]
    yield table(["Parameter", *(f"`{name}`" for name in groups), "Range", "Status", "Meaning"], rows)


def built_in_materials() -> str:
    materials = MaterialTable({}, SharedParameters())
    values = {a.name: a for name in materials.names for a in materials.declared(name).values()}
    rows = [
        [f"`{a.name}`", f"{shown(a.value)} {a.unit * (a.unit != '1')}", a.status + cited(a.source)]
        for a in values.values()
        if a.name.startswith("materials.")
    ]
    return table(["Key", "Default", "Status"], rows)


def study_reference() -> Iterator[str]:
    yield f"# Study file reference\n\n{GENERATED}"
    yield (
        "This page lists every key of a study file, with its default. The [tutorial](tutorial.md) shows how to start one, and\n"
        "[Compare options](options.md) shows how to write scenarios. A parameter's status says whether its default was\n"
        "published, calibrated to data, or assumed. A number in brackets is its [source](#sources)."
    )
    seen: set[type[BaseModel]] = set(COMMON)
    yield "## Common forms"
    for section, title in COMMON.items():
        yield from describe(section, title, seen)
    yield "## Tables"
    for name, field in StudyWithFoodWeb.model_fields.items():
        for section in sections_in(field.annotation):
            yield from describe(section, f"`{name}`", seen)
    yield "## Built-in materials"
    yield built_in_materials()
    yield "## Actions"
    models = {
        model: study_class(model)
        for model in sorted(registry.names("models"), key=lambda name: name != RunSettings().model)
    }
    for kind, action in actions.action_types().items():
        yield from describe(action, f"`{kind}`", seen)
        yield f"Models: {', '.join(model for model, study in models.items() if action.sets in study.obeys | {'survey'})}."
    for model, study in models.items():
        yield f"## The {model} model's own tables"
        for name, field in study.model_fields.items():
            for section in sections_in(field.annotation):
                if section not in seen:
                    yield from describe(
                        section, f"`{name}`", seen, SharedParameters if name == "parameters" else None
                    )
    yield "## Limits\n\nA study past one of these is refused before it is simulated."
    yield table(["What", "Most"], [[what, f"{most:,}"] for what, most in limits.STATED.items()])
    yield "## Sources"
    yield "\n".join(f"{number}. {source}" for source, number in SOURCES.items())


def result_reference() -> Iterator[str]:
    yield f"# Result reference\n\n{GENERATED}"
    yield "This page lists the variables of `results.nc`. [Output files](results.md) describes the others."
    yield "## Measures\n\nEach is a mean over the futures, by scenario, year and bar. A study has those that its model gives."
    yield (
        "Densities are per m² of productive area. A measure is also added up for the whole study as `total_STEM`, and for each\n"
        "region as `region_STEM`, where the last column gives the STEM and how it is added up. Those totals keep every\n"
        "future, along the dimension `replicate`. A measure that is marked\n"
        "under Statistics also has the variables in the second table."
    )
    combined = {
        "sum": "sum",
        "density": "sum of density x area",
        "mean": "mean by area",
        "ratio": "ratio of sums",
    }
    rows = [
        [
            f"`{m.name}`",
            m.unit.label,
            m.description,
            "yes" if m.spread else "",
            f"`{m.stem}`: {combined[m.combine]}",
        ]
        for m in MEASURES.values()
    ]
    yield table(["Variable", "Unit", "Meaning", "Statistics", "Stem of its totals"], rows)
    yield table(["Statistic", "Meaning"], [[f"`NAME_{suffix}`", text] for suffix, text in STATISTICS.items()])
    by_planting = {f"planting_{name}": fact for name, fact in (PLANTING_FACTS | CHANCES_OF_FAILING).items()}
    for name in PLANTING_MEASURES:
        spread = ", with its `_sd`" * MEASURES[name].spread
        title = f"{MEASURES[name].title}, on its own area, by year{spread}"
        by_planting[f"planting_{name}"] = Fact(title, MEASURES[name].unit, "")
    outline = Fact("Its planting, from 0. `outline_x` and the like hold its polygon", None, "")
    for title, facts in (
        ("By bar", BAR_FACTS),
        ("What each scenario does, by year and bar", ACTION_FACTS),
        ("By planting", by_planting),
        ("By year and future, where rules react", RULE_RESULTS),
        ("By port, year and future", PORT_RESULTS),
        (
            "By footprint",
            {"outline_planting": outline},
        ),
        ("By port and bar", {"landed_from": LANDED_FROM}),
    ):
        yield f"## {title}"
        yield table(
            ["Variable", "Unit", "Meaning"],
            [[f"`{n}`", f.unit.label if f.unit else "", f.title] for n, f in facts.items()],
        )


def pages() -> dict[str, str]:
    made = {"study-reference.md": study_reference(), "result-reference.md": result_reference()}
    return {name: "\n\n".join(filter(None, parts)) + "\n" for name, parts in made.items()}


if __name__ == "__main__":
    for name, text in pages().items():
        (Path(__file__).parent / name).write_text(text, encoding="utf-8", newline="\n")
