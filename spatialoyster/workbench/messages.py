"""What the page may send. Scenarios and actions are named by id and bars by position, and nothing names a file."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from spatialoyster.study import limits

Position = Annotated[int, Field(ge=0, le=10**9)]
Bars = Annotated[list[Position], Field(max_length=limits.BARS)]
Text = Annotated[str, Field(max_length=2000)]
Id = Annotated[str, Field(max_length=200)]
Groups = Annotated[list[Bars], Field(max_length=50)]
Sentences = Annotated[list[Annotated[dict[Text, Text], Field(max_length=20)]], Field(max_length=2000)]
Corner = Annotated[list[Annotated[float, Field(ge=-1000, le=1000)]], Field(min_length=2, max_length=2)]


class Message(BaseModel):
    model_config = ConfigDict(extra="forbid", strict=True)


class Showing(Message):
    # None is the baseline.
    scenario: Id | None = None


class Travel(Message):
    """`revision` is the state of the study that the page was showing."""

    revision: int


class Edit(Message):
    scenario: Id


class ActionAt(Edit):
    action: Id


class Filled(Edit):
    """A form. `ground` is the key of the bars whose positions it gives."""

    ground: Id
    bars: Bars
    values: Annotated[dict[Text, Text | Bars | Groups | Sentences], Field(max_length=50)]


class ActionEdit(Filled):
    type: Text
    # None adds an action. `was` is the digest of the action as the form was opened on it.
    action: Id | None = None
    was: Id = ""
    # A planting's corners, each as longitude and latitude.
    outline: Annotated[list[Corner], Field(min_length=3, max_length=50_000)] | None = None
    in_new_scenario: bool = False


class Naming(Edit):
    name: Text
    description: Text = ""


class Saving(Message):
    as_copy: bool = False


class Replanning(Edit):
    ground: Id
    locked: Bars
    dropped: Bars


class Question(Message):
    revision: int
    scenarios: Annotated[list[Id], Field(min_length=1, max_length=2)]
    measure: Text = "adult_density"
    view: Literal["value", "difference"] = "difference"
    # Counted from the first year.
    year: Position
    # The replicates that the page has already shown, summed over its scenarios.
    seen: int = 0
