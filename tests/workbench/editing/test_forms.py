from typing import Literal

import pytest

import spatialoyster
from spatialoyster.core import registry
from spatialoyster.study.actions import BaseAction, action_types
from spatialoyster.study.declarations import key
from spatialoyster.study.selectors import Overlay
from spatialoyster.workbench.editing.forms import forms_of
from spatialoyster.workbench.editing.typed_values import read_number, read_years, years_text

BY = ["bar", "region", "study"]


@pytest.mark.parametrize("model", registry.names("models"))
def test_every_action_of_a_model_has_a_form_with_every_key(model):
    study = spatialoyster.load_study({"study": {"model": model}, "layers": {"bars": "bars.gpkg"}})
    forms = forms_of(study, BY)
    assert set(forms) == study.honoured()
    for form in forms.values():
        assert {field.name for field in form.fields} == set(form.section.model_fields) - {
            "type",
            "bars",
            *("footprint", "outline"),
        }


def test_a_condition_is_a_sentence_and_stays_as_written_until_it_is_changed():
    form = forms_of(spatialoyster.load_study({"layers": {"bars": "bars.gpkg"}}), BY)["sanctuary"]
    old = {"type": "sanctuary", "when": {"below": 400, "above": 9, "unit": "bags per acre"}}
    shown = form.filled(old, None)
    assert form.table(shown | {"poaching": "0.1"}, old, None) == old | {"poaching": 0.1}
    assert form.words(old) == [
        "When: market density is below 400 bags per acre in each bar, and market density is above 9 bags per acre in each bar"
    ]
    changed = {"when": [shown["when"][0] | {"measure": "habitat", "unit": "", "by": "region"}]}
    assert form.table(changed, old, None)["when"] == {"measure": "habitat", "below": 400, "by": "region"}


def test_a_limit_declared_in_bushels_is_offered_in_bushels_alone():
    form = forms_of(spatialoyster.load_study({"layers": {"bars": "bars.gpkg"}}), BY)["bushel_limit"]
    assert list(form.field_of("bushels_per_trip").units) == ["bushels_per_trip"]


def test_a_new_action_gets_a_form_in_us_units_and_without_its_path(monkeypatch):
    class Dredge(BaseAction):
        """Lift buried shell."""

        sets = "closed"

        type: Literal["dredge"]
        depth_cm: float = key(..., "How deep")
        gently: bool = key(True, "Whether to go slowly")
        track: Overlay | None = key(None, "A layer")

    study = spatialoyster.load_study({"layers": {"bars": "bars.gpkg"}})
    monkeypatch.setitem(action_types(), "dredge", Dredge)
    form = forms_of(study, BY)["dredge"]
    assert [field.name for field in form.fields] == [
        "years",
        "depth_cm",
        "gently",
        "cost_per_year",
        "when",
        "until",
    ]
    assert form.fields[1].required and form.fields[1].units["depth_inches"] == ("Depth inches", 2.54)
    action = form.table({"depth_inches": "2", "gently": "false"}, {"type": "dredge", "track": "a.gpkg"}, None)
    assert (
        Dredge.model_validate(action).depth_cm == 5.08
        and action["gently"] is False
        and action["track"] == "a.gpkg"
    )


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("2.5", 2.5),
        (" $250,000 ", 250_000),
        ("1.1 million", 1_100_000),
        ("5e6", 5e6),
        ("250 000", 250_000),
        ("125M", 125e6),
        ("-.5", -0.5),
    ],
)
def test_numbers_are_read_as_people_write_them(text, value):
    assert read_number(text, "cost" if "$" in text else "total_spat") == value


def test_a_share_may_be_a_percentage_and_a_length_is_never_in_millions():
    assert read_number("7%", "cover", is_share=True) == 0.07
    with pytest.raises(ValueError, match="is not a number"):
        read_number("1M", "height_m")


@pytest.mark.parametrize("text", ["1,5", "0,500", "1.000,5", "nan", "1e999", "5 m", ".", "", "25%", "2 00"])
def test_a_number_that_could_be_misread_is_refused(text):
    with pytest.raises(ValueError, match="is not a number"):
        read_number(text)


@pytest.mark.parametrize(
    ("text", "years"),
    [
        ("2021", [2021]),
        ("2021, 2024", [2021, 2024]),
        ("2021-2030", {"from": 2021, "to": 2030}),
        ("From 2021", {"from": 2021}),
        ("to 2025", {"to": 2025}),
        ("all", {}),
        ("2028 onwards", {"from": 2028}),
        ("2028-40", {"from": 2028, "to": 2040}),
        ("2028-2030, 2035", [2028, 2029, 2030, 2035]),
        ("every 2 years", {"every": 2}),
        ("2028-40, every 2 years", {"from": 2028, "to": 2040, "every": 2}),
        ("2021 to 2030 every 3", {"from": 2021, "to": 2030, "every": 3}),
    ],
)
def test_years_are_read_and_shown_again(text, years):
    assert read_years(text) == years == read_years(years_text(years))


@pytest.mark.parametrize("text", ["21", "2028-20", "2021, from 2023", "every 0", "soon", "-", "to"])
def test_unclear_years_are_refused(text):
    with pytest.raises(ValueError, match="not a set of years"):
        read_years(text)
