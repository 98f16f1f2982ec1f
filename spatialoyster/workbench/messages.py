"""What the page may send. Scenarios, actions and bars are named by position, and nothing names a file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from spatialoyster.study import limits

Position = Annotated[int, Field(ge=0, le=10**9)]
Bars = Annotated[list[Position], Field(max_length=limits.BARS)]
Text = Annotated[str, Field(max_length=2000)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Showing(Message):
    scenario: Position = 0


class Edit(Showing):
    """`revision` is the state of the study that the page was showing."""

    revision: int


class ActionAt(Edit):
    index: Position


class ActionEdit(Edit):
    # None adds an action.
    index: Position | None = None
    type: Text
    # None is every bar.
    bars: Bars | None = None
    values: Annotated[
        dict[Text, Text | Bars | Annotated[list[Bars], Field(max_length=50)]], Field(max_length=50)
    ]
    in_new_scenario: bool = False


class Naming(Edit):
    name: Text
    description: Text = ""


class Saving(Message):
    as_copy: bool = False


class SitingRequest(Edit):
    budget: Text
    objective: Text
    year: Text = ""
    bars: Bars | None = None


class Question(Message):
    revision: int
    scenarios: Annotated[list[Position], Field(min_length=1, max_length=2)]
    measure: Text = "adult_density"
    view: Literal["value", "difference"] = "difference"
    # Counted from the first year.
    year: Position
    # The replicates that the page has already shown, summed over its scenarios.
    seen: int = 0
