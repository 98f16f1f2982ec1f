"""A whole study, and the checks that span its tables."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Annotated, Any, ClassVar

from pydantic import AfterValidator, BeforeValidator, Field, PrivateAttr

from spatialoyster.core.problems import InputError, Problem, listing, suggestion
from spatialoyster.study import limits
from spatialoyster.study.actions import AnyAction, BaseAction, Event, action_types
from spatialoyster.study.advice import AdviceSettings
from spatialoyster.study.declarations import Assumption, Label, Place, Section, key, listed
from spatialoyster.study.doses import Dosed
from spatialoyster.study.environment import Environment
from spatialoyster.study.fleets import Fleet
from spatialoyster.study.layers import Layers
from spatialoyster.study.materials import Material, MaterialSettings, MaterialTable, material_key
from spatialoyster.study.monitoring import Monitoring
from spatialoyster.study.parameters import BLANK_DOSES, MATERIAL_LEARNING, SharedParameters
from spatialoyster.study.plantings import PlantingFate
from spatialoyster.study.selectors import action_years, has_no_beginning
from spatialoyster.study.sensitivity import SensitivitySettings
from spatialoyster.study.settings import REGIONAL_PARAMETERS, LandscapeSettings, RegionSettings, RunSettings
from spatialoyster.study.siting import SitingSettings
from spatialoyster.study.transport import LarvaeSettings
from spatialoyster.study.uncertainty import with_spread


@dataclass(frozen=True)
class Origin:
    """Where a study came from, for finding its layers and for pointing at its lines."""

    file: str = "study"
    folder: Path = field(default_factory=Path.cwd)
    lines: dict[Place, int] = field(default_factory=dict)
    hashes: dict[str, str] = field(default_factory=dict)
    encoding_guessed: bool = False

    def problem(self, place: Place, cause: str, fix: str) -> Problem:
        path = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
        known = (place[:depth] for depth in range(len(place), 0, -1))
        line = next((self.lines[prefix] for prefix in known if prefix in self.lines), None)
        return Problem(self.file, f"line {line} ({path})" if line else path, cause, fix)


def _dotted(table: Any) -> Any:
    """TOML reads `when.below = ...` as a table within a table."""
    if not isinstance(table, dict):
        return table
    flat: dict[str, Any] = {}
    for name, value in table.items():
        inner = _dotted(value)
        flat |= {f"{name}.{k}": v for k, v in inner.items()} if isinstance(inner, dict) else {name: inner}
    return flat


def _numbers(tune: dict[str, Any]) -> dict[str, Any]:
    for name, values in tune.items():
        if not (isinstance(values, list) and values and all(type(each) in (int, float) for each in values)):
            raise ValueError(f"'{name}' has no list of numbers. Write it as {name} = [0.05, 0.1].")
    if (count := math.prod(map(len, tune.values()))) > limits.VARIANTS:
        raise ValueError(
            f"These make {count:,} scenarios; the limit is {limits.VARIANTS}. List fewer values."
        )
    return tune


class Scenario(Section):
    """A list of actions. The first scenario is the baseline."""

    name: Label = key(..., "A unique name")
    description: str = key("", "A sentence for maps and reports")
    extends: Annotated[list[Label], BeforeValidator(listed)] = key(
        [], "A scenario, or several, whose actions come first; each is taken once"
    )
    actions: list[AnyAction] = key([], "Its own actions")
    stress_test: bool | None = key(
        None,
        "True if nobody could choose it, so that it is not ranked. Default: true if its `mortality`, "
        "`environment`, `shell_loss` or `recruitment` actions differ from the baseline's",
    )
    tune: Annotated[dict[str, Any], BeforeValidator(_dotted), AfterValidator(_numbers)] = key(
        {},
        "Values to try for keys of its own actions, as `{ share = [0.05, 0.2] }`. `run` adds a scenario for each",
    )


class Case(Section):
    """Another view of the world, under which all scenarios are run again."""

    name: Label = key(..., "A unique name")
    total_productive_area_km2: float | None = key(None, "Its Atotal", gt=0, le=1e5)
    parameters: dict[str, Any] = key(
        {}, "Parameters that differ from the study's, or the `file` that holds them"
    )


class Study(Section):
    """A validated study. Make one with `spatialoyster.load_study`. Each model has its own subclass."""

    # The controls that the model obeys, and so the actions that it can carry out.
    obeys: ClassVar[frozenset[str]] = frozenset()
    # The parameters that a region may set for itself.
    regional: ClassVar[tuple[str, ...]] = ()
    # The quantities of the water for which the model has defaults of its own.
    own_water: ClassVar[tuple[str, ...]] = ()
    # False for a model that takes only the pattern of habitat from the layers, and sets its level itself.
    takes_habitat_level: ClassVar[bool] = True

    study: RunSettings = RunSettings()
    layers: Layers
    landscape: LandscapeSettings = LandscapeSettings()
    larvae: LarvaeSettings = LarvaeSettings()
    regions: dict[str, RegionSettings] = Field(default_factory=dict)
    parameters: SharedParameters = SharedParameters()
    materials: dict[str, MaterialSettings] = Field(default_factory=dict, max_length=limits.MATERIALS)
    environment: Environment = Environment()
    # The table of the food web, which can be added to any model and declares it in its own folder.
    food_web: Section | None = None
    fleets: list[Fleet] = Field([Fleet(name="harvesters")], max_length=limits.FLEETS)
    scenarios: list[Scenario] = Field(
        [Scenario(name="status quo")], min_length=1, max_length=limits.SCENARIOS
    )
    monitoring: Monitoring = Monitoring()
    siting: SitingSettings = SitingSettings()
    advice: AdviceSettings = AdviceSettings()
    sensitivity: SensitivitySettings = SensitivitySettings()
    cases: list[Case] = Field([], max_length=limits.CASES)
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def __repr__(self) -> str:
        layers = ", ".join(name for name, source in self.layers if source)
        return (
            f"Study '{self.study.name}': {self.study.model} model, {self.calendar[0]} to {self.calendar[-1]}, "
            f"{self.study.replicates} replicates\n  layers: {layers}\n  scenarios: {listing(s.name for s in self.scenarios)}"
        )

    __str__ = __repr__

    @property
    def origin(self) -> Origin:
        return self._origin

    @property
    def calendar(self) -> range:
        return range(self.study.start_year, self.study.start_year + self.study.years + 1)

    def initial_per_litre(self) -> tuple[float, float, float] | None:
        """Spat, small and market oysters where no table gives them; None if the model has its own start."""
        return None

    def planting_fate(self) -> PlantingFate | None:
        """None for a model in which all that is planted counts."""
        return None

    def replays_past(self) -> bool:
        """Whether the model lives through what was done before the start. If not, its start is taken to hold that."""
        return False

    def pounds_per_bushel(self) -> float:
        """Of meat."""
        return self.monitoring.pounds_per_bushel

    def has_finite_fleet(self) -> bool:
        """Whether the model uses the fleets' licences, trips and landings."""
        return False

    @property
    def material_table(self) -> MaterialTable:
        return MaterialTable(self.materials, self.parameters)

    def material(self, name: str) -> Material:
        """A material as the study has it, before anything is learnt from a survey."""
        return self.material_table.material(name)

    def material_names(self) -> list[str]:
        return self.material_table.names

    def states_worth(self, name: str) -> bool:
        """Whether the study gives a material's worth, so that a survey does not change it."""
        return self.material_table.states_worth(name)

    def planted_materials(self) -> Iterator[tuple[Place, str]]:
        """The material of each planting and of each treatment that siting is given, with its place."""
        treatments = enumerate(self.siting.treatments if "siting" in self.model_fields_set else [])
        for place, planting in (
            *self.all_actions(),
            *((("siting", "treatments", i), t) for i, t in treatments),
        ):
            usual = {"shell": "shell", "substrate": "stone"}.get(getattr(planting, "type", ""))
            if name := getattr(planting, "material", None) or usual:
                yield (*place, "material"), name

    def felt(self) -> set[str]:
        """The quantities of `[environment]` that the population model needs."""
        return set()

    def draws_in_batches(self, parameter: str) -> bool:
        """Whether the model can take another value of a parameter in each replicate of one batch."""
        return False

    def commands(self) -> list[str]:
        """The commands, besides `run`, that it has settings for."""
        tables = {"siting": "site", "advice": "advise", "sensitivity": "sensitivity", "fit": "fit"}
        return [command for table, command in tables.items() if table in self.model_fields_set]

    def southern_parameters(self) -> dict[str, Any]:
        """South of the equator: the values that replace parameters whose months are the north's."""
        return {}

    def effects_of_stating(self) -> dict[str, str]:
        """For each parameter that acts otherwise once a study states it, whatever its value: how."""
        return {}

    def how_to_obey(self, control: str) -> str | None:
        """The setting under which the model would obey a control that it does not."""
        return None

    def obeyed(self) -> frozenset[str]:
        """The food web feels the water whatever the population model."""
        return self.obeys | {"survey"} | ({"water_changes"} if self.food_web else set())

    def honoured(self) -> frozenset[str]:
        """The types of action that can be carried out."""
        return frozenset(name for name, kind in action_types().items() if kind.sets in self.obeyed())

    def refusal(self, place: Place, cause: str, fix: str) -> InputError:
        return InputError(self.origin.problem(place, cause, fix))

    def lineage(self, index: int) -> list[int]:
        """A scenario's ancestors and then itself, each once."""
        position = {scenario.name: i for i, scenario in enumerate(self.scenarios)}
        seen: set[int] = set()
        order: list[int] = []

        def visit(i: int) -> None:
            if i not in seen:
                seen.add(i)
                for parent in self.scenarios[i].extends:
                    if parent in position:
                        visit(position[parent])
                order.append(i)

        visit(index)
        return order

    def actions_of(self, *indices: int) -> Iterator[tuple[Place, BaseAction]]:
        """The own actions of some scenarios, each with its place in the file."""
        for i in indices:
            for j, action in enumerate(self.scenarios[i].actions):
                yield ("scenarios", i, "actions", j), action

    def in_baseline(self, place: Place) -> bool:
        """Whether an action is one of the first scenario's, which is what really happens."""
        return place[:1] == ("scenarios",) and place[1] in self.lineage(0)

    def flattened(self, index: int) -> list[dict[str, Any]]:
        """A scenario's actions, inherited ones included, written to mean the same in a study's first scenario."""
        tables = []
        for place, action in self.actions_of(*self.lineage(index)):
            first_summer = isinstance(action, Event) and self.calendar[0] in action_years(
                action.years, self.calendar
            )
            added = {"already_counted": False} if first_summer and not self.in_baseline(place) else {}
            tables.append(added | action.as_written())
        return tables

    def all_actions(self) -> Iterator[tuple[Place, BaseAction]]:
        return self.actions_of(*range(len(self.scenarios)))

    def assumptions(self, prefix: str = "") -> Iterator[Assumption]:
        fitted = self.parameters.covariance if self.study.uncertainty else None
        spreads = dict(zip(fitted.names, fitted.log_sds, strict=True)) if fitted else {}
        for assumption in self._declared(prefix):
            sd = spreads.get(assumption.name.removeprefix(prefix))
            yield with_spread(assumption, sd, as_mean=False) if sd else assumption

    def _declared(self, prefix: str) -> Iterator[Assumption]:
        materials = self.material_table
        learns = self.layers.survey and self.layers.survey.material
        unused = {*materials.replaced_parameters(), *(() if learns else MATERIAL_LEARNING)}
        unused.update(() if self.layers.plantings else BLANK_DOSES)
        yield from (
            a for a in self.parameters.assumptions(prefix) if a.name.removeprefix(prefix) not in unused
        )
        planted = materials.assumptions({name for _, name in self.planted_materials()})
        if self.layers.plantings:
            # A ledger may hold any material, and pays for none.
            planted += [
                a for a in materials.assumptions({*materials.names}) if a not in planted and "$" not in a.unit
            ]
        for assumption in planted:
            yield replace(assumption, name=prefix + assumption.name)
        yield from self.landscape.assumptions(f"{prefix}landscape.")
        yield from self.larvae.assumptions(f"{prefix}larvae.")
        yield from self.environment.assumptions(f"{prefix}environment.")
        delivers = self.study.costs == "delivered" and any(
            isinstance(a, Dosed) for _, a in self.all_actions()
        )
        for assumption in self.siting.assumptions(f"{prefix}siting."):
            # A run prices its deliveries with these, and discounts its options' returns.
            in_runs = (
                len(self.scenarios) > 1
                if "discount" in assumption.name
                else delivers and "cost" in assumption.name
            )
            if in_runs or "siting" in self.model_fields_set:
                yield assumption
        if "advice" in self.model_fields_set:
            yield from self.advice.assumptions(f"{prefix}advice.")
        if "advice" in self.model_fields_set or any(action.is_rule for _, action in self.all_actions()):
            yield from self.monitoring.assumptions(f"{prefix}monitoring.")
        if self.food_web:
            yield from self.food_web.assumptions(f"{prefix}food_web.")
        for name, region in self.regions.items():
            yield from region.assumptions(f"{prefix}regions.{name}.")
        for fleet in self.fleets:
            yield from fleet.assumptions(f"{prefix}fleets.{fleet.name}.")


def inconsistencies(study: Study) -> Iterator[Problem]:
    """Faults that no single table shows."""
    problem = study.origin.problem
    scenarios, fleets = [s.name for s in study.scenarios], [f.name for f in study.fleets]
    for table, names in (
        ("scenarios", scenarios),
        ("fleets", fleets),
        ("cases", [c.name for c in study.cases]),
    ):
        for i, name in enumerate(names):
            if name in names[:i]:
                yield problem((table, i, "name"), f"'{name}' is used twice.", "Give each its own name.")
    lineages = {name: set(study.lineage(i)) for i, name in enumerate(scenarios)}
    for i, scenario in enumerate(study.scenarios):
        for parent in scenario.extends:
            at = ("scenarios", i, "extends")
            if parent not in scenarios:
                yield problem(at, f"No scenario is named '{parent}'.", suggestion(parent, scenarios))
            elif i in lineages[parent]:
                yield problem(at, f"'{scenario.name}' ends up extending itself.", "Break the loop.")
    for name, region in study.regions.items():
        for setting in sorted(region.model_fields_set & set(REGIONAL_PARAMETERS) - set(study.regional)):
            cause = f"The {study.study.model} model has no regional `{setting}`."
            yield problem(("regions", name, setting), cause, "Remove it.")
    materials = study.material_table
    yield from (problem(*fault) for fault in materials.faults())
    for place, name in study.planted_materials():
        if material_key(name) not in materials.names:
            fix = f"{suggestion(name, materials.names)} A table in [materials] adds a new one."
            yield problem(place, f"No material is named '{name}'.", fix)
    honoured = study.honoured()
    allowed = range(study.calendar[0] - limits.PAST_YEARS, study.calendar.stop)
    span = f"{study.calendar[0]} to {study.calendar[-1]} (or from {allowed[0]}, for the past)"
    for place, action in study.all_actions():
        if action.type not in honoured:
            cause = f"The {study.study.model} model cannot honour the action '{action.type}'."
            fix = f"Use another model, or one of: {listing(sorted(honoured), 30)}."
            yield problem((*place, "type"), cause, study.how_to_obey(action.sets) or fix)
        years = action_years(action.years, study.calendar)
        if outside := [year for year in years if year not in allowed]:
            cause = f"Years outside the study: {listing(outside, 5)}."
            yield problem((*place, "years"), cause, f"Use years from {span}, or change [study].")
        elif not years:
            yield problem((*place, "years"), "The range holds no year.", f"Use a rising range within {span}.")
        elif action.is_rule and years[0] < study.calendar[0]:
            cause = (
                "Quotas and conditions follow a simulated survey, so they cannot be dated before the start."
            )
            yield problem((*place, "years"), cause, f"Use years from {study.calendar[0]}.")
        elif has_no_beginning(action.years, study.calendar) and action.needs_first_year():
            cause = "It ends before the study starts, and what it does depends on when it began."
            yield problem((*place, "years"), cause, "Give `from` too.")
        for name in action.fleet_names():
            if name not in fleets:
                yield problem((*place, "fleets"), f"No fleet is named '{name}'.", suggestion(name, fleets))
