"""The form that asks for a plan. It starts as the study's `[siting]` table, and overrides that for one search."""

from dataclasses import replace
from typing import Literal, get_args

from spatialoyster.analysis.siting.options import options_of
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.core.problems import refusal
from spatialoyster.models.standards import STANDARDS
from spatialoyster.outputs.wording import term_title
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.actions import Share
from spatialoyster.study.declarations import Label, Section, key, listed
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study
from spatialoyster.study.selectors import YearRange, Years, years_of
from spatialoyster.study.siting import SitingSettings, Term, Yearly
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.fields import field_of, label
from spatialoyster.workbench.editing.forms import Form

_FIELDS = (
    *("budget", "objective", "years", "budget_per_year", "carry_over", "supply_per_year", "shares"),
    *("max_sites_per_year", "replant_after_years", "min_area_ha", "cautious"),
)
_SIDES, _USUAL_BUDGET = ("at_least", "at_most"), 1e6


class _Supply(Section):
    sentence = "At most {amount} {of} a year"

    amount: Yearly = key(..., "")
    of: Label = key("shell_bushels", "")


class _Share(Section):
    sentence = "Spend {at_least|at_most} {=} where {field} is {value} {over}"

    at_least: Share | None = key(None, "")
    at_most: Share | None = key(None, "")
    field: Label = key("region", "")
    value: Label = key(..., "")
    over: Literal["in all", "in each year"] = key("in all", "")


class _Reshaped(Section):
    """The keys that the form asks for in another shape than the file has."""

    objective: Label | None = key(None, "What to gain the most of")
    years: Years = key(..., "The years of planting")
    supply_per_year: list[_Supply] = key([], "For amounts that differ by year, put ; between them")
    shares: list[_Share] = key([], "Of the spending, by region or by a field of the bars")


def siting_form(study: Study, fields_of_bars: list[str]) -> Form:
    siting = study.siting
    materials = [each.material or "stone" for each in siting.treatments if each.type == "substrate"]
    supplies = ["shell_bushels", "spat", *(f"{name}_tons" for name in materials), *siting.supply_per_year]
    offered = {
        "objective": {
            term: MEASURES[term].title if term in STANDARDS else label(term_title(term))
            for term in get_args(Term)
            if term != "fish" or study.food_web
        },
        "of": {name: name.replace("_", " ") for name in supplies},
        "field": {
            name: name for name in ("region", *fields_of_bars, *(each.field for each in siting.shares))
        },
    }
    declared = SitingSettings.model_fields | _Reshaped.model_fields
    fields = {name: found for name in _FIELDS if (found := field_of(name, declared[name], offered))}
    weights = siting.objective
    mix = ", ".join(f"{term} {weight:g}" for term, weight in weights.items())
    usual = (
        offered["objective"].get(next(iter(weights)), mix) if len(weights) == 1 else f"The study's mix: {mix}"
    )
    fields["objective"] = replace(fields["objective"], default=usual)
    yearly = fields["budget_per_year"]
    fields[yearly.name] = replace(
        yearly, help="Dollars: one number, or one for each year with ; between them"
    )
    text = (
        f"At each site it may plant: {'; '.join(option.label for option in options_of(_planting(study)))}. "
        f"The study file's [siting] table sets these.{' Its zone is left out here.' * bool(siting.zone)}"
    )
    return Form("siting", "Plan the plantings", text, list(fields.values()), SitingSettings)


def _planting(study: Study) -> Study:
    """A zone's sites are not on the page's map."""
    return revised(study, {"siting": {"zone": None, "max_harvest_loss": None}})


def as_form(study: Study) -> Table:
    """The study's `[siting]` in the form's shape."""
    siting, written = study.siting, study.siting.as_written()
    table = {name: written[name] for name in _FIELDS if name in written and name != "objective"}
    table["years"] = siting.years or [study.calendar[1]]
    table["supply_per_year"] = [{"amount": each, "of": name} for name, each in siting.supply_per_year.items()]
    table["shares"] = [
        {side: share, "field": each.field, "value": value}
        | ({"over": "in each year"} if each.each_year else {})
        for each in siting.shares
        for side in _SIDES
        for value, share in getattr(each, side).items()
    ]
    return table if siting.limits_planting else table | {"budget": _USUAL_BUDGET}


def requested(study: Study, table: Table, scenario: str, bars: Table) -> Study:
    """The study with a form's table as its request. All bars are those that the study allows."""
    years = table.get("years") or {}
    years = (
        years if isinstance(years, list) else years_of(YearRange.model_validate(years), study.calendar[1:])
    )
    supplies, shares = (listed(table.get(name, [])) for name in ("supply_per_year", "shares"))
    if not all("amount" in each for each in supplies):
        raise refusal("", "supply_per_year", "A blank is empty.", "Fill it in.")
    if not all("value" in each and set(each) & set(_SIDES) for each in shares):
        raise refusal("", "shares", "A blank is empty.", "Fill it in.")
    amounts = {each.get("of", "shell_bushels"): each["amount"] for each in supplies}
    if len(amounts) < len(supplies):
        raise refusal("", "supply_per_year", "A material is given twice.", "Keep one of them.")
    changes = table | {
        "years": years,
        "supply_per_year": amounts,
        "shares": _by_field(shares),
        "scenario": scenario,
    }
    cleared = [name for name in _FIELDS if name != "objective" or name in table]
    if bars:
        changes["bars"], cleared = bars, [*cleared, "bars"]
    # These two go with the study's own years.
    same_years = years == as_form(study)["years"]
    kept = {"budget_shares": same_years and "budget_per_year" not in table, "spent": same_years}
    changes |= {name: study.siting.as_written().get(name) for name, keep in kept.items() if keep}
    blank = revised(_planting(study), {"siting": dict.fromkeys([*cleared, *kept])})
    return with_request(revised(blank, {"siting": changes}), None, None, None)


def _by_field(sentences: list[Table]) -> list[Table]:
    tables: dict[tuple[str, bool], Table] = {}
    for each in sentences:
        field, each_year = each.get("field", "region"), each.get("over") == "in each year"
        table = tables.setdefault((field, each_year), {"field": field, "each_year": each_year})
        for side in set(each) & set(_SIDES):
            if each["value"] in table.setdefault(side, {}):
                raise refusal("", "shares", f"'{each['value']}' is given twice.", "Keep one of them.")
            table[side][each["value"]] = each[side]
    return list(tables.values())
