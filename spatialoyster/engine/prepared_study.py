"""A study made ready to simulate: its landscape, model and strategies, read and checked."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from spatialoyster.core import registry
from spatialoyster.core.arrays import Floats, Ints
from spatialoyster.core.problems import Findings, suggestion
from spatialoyster.engine.coast import on_own_coast
from spatialoyster.engine.hemisphere import in_local_seasons
from spatialoyster.engine.loop import Draw, Simulation
from spatialoyster.engine.monitor import Monitor, SurveyLuck
from spatialoyster.engine.on_patches import exchange_on
from spatialoyster.engine.own_rules import Rules, advised
from spatialoyster.engine.parameter_draws import draw_parameters, on_bars
from spatialoyster.engine.past import bare_cultch, history_of, on_whole_bars, past_key
from spatialoyster.engine.past_checks import remark_on_the_past
from spatialoyster.engine.planting_checks import warn_of_plantings
from spatialoyster.engine.plausibility import warn_of_slips
from spatialoyster.engine.rule_checks import check_rules
from spatialoyster.engine.streams import KeyedStreams
from spatialoyster.engine.surveyed import places_of, surveyed
from spatialoyster.landscape.build import Landscape, build_landscape, shapes_landscape
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.management.calendar import season_passed
from spatialoyster.management.rules.survey import Census
from spatialoyster.management.strategy import Strategy, strategies_of
from spatialoyster.models.contract import BarInputs, Exchange, History, Model, PlantedShell
from spatialoyster.models.foodweb.model import WithFoodWeb
from spatialoyster.models.foodweb.study import StudyWithFoodWeb
from spatialoyster.record.landings import with_trips_read
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.declarations import Assumption
from spatialoyster.study.overrides import with_values
from spatialoyster.study.schema import Study

# Larger batches spend less in the interpreter, until their arrays outgrow the processor's caches.
_SMALL_BATCH, _LARGE_BATCH, _MANY_BARS = 10, 32, 2500


@dataclass(frozen=True)
class Experiment:
    """All that a worker needs to simulate any replicate. It reads no file."""

    study: Study
    landscape: Landscape
    inputs: BarInputs
    # By `key_of` their strategies. The one for whole bars and the first scenario's past has an empty key.
    models: dict[str, Model]
    # One for each of the study's scenarios.
    strategies: list[Strategy]
    findings: Findings
    # Siting may plant any bare bar.
    plant_anywhere: bool = False
    kind_of_streams: Callable[[int, range, Ints, bool], KeyedStreams] = KeyedStreams
    first_past: str = ""
    histories: dict[str, History | None] = field(default_factory=dict)
    rules: Rules = field(default_factory=dict)

    def key_of(self, strategy: Strategy) -> str:
        """Strategies with one key share a model and its draws."""
        past = past_key(strategy) if self.study.replays_past() else ""
        return strategy.patches.key + ("" if past == self.first_past else f" after {past}")

    @property
    def model(self) -> Model:
        return self.models[""]

    @property
    def first_densities(self) -> Floats:
        """Spat, small and market oysters per m2 of each bar, as the run starts."""
        found = getattr(self.model, "first_densities", None)
        return self.landscape.initial_densities if found is None else found

    @cached_property
    def reported_area(self) -> Floats:
        """What results give as the productive area, and their densities are of: with bare bars that may be planted."""
        used = sum(strategy.patches.summed(strategy.patches.area[None])[0] for strategy in self.strategies)
        return np.where(used > 0, self.landscape.plantable_area, 0)

    @cached_property
    def uncertain(self) -> list[Assumption]:
        """The parameters that each replicate draws for itself."""
        return [a for a in self.study.assumptions() if a.distribution] if self.study.study.stochastic else []

    @cached_property
    def _bar_rank(self) -> Ints:
        """A footprint's bare bottom has the luck of the nearest bar, so that it moves no other bar's."""
        bars = self.landscape.bars
        return bars.without_footprints().rank[bars.stand_ins]

    @cached_property
    def _one_at_a_time(self) -> list[str]:
        """The uncertain parameters for which the model must be set up afresh in each replicate."""
        return [a.name for a in self.uncertain if not self.study.draws_in_batches(a.name)]

    def batches(self, replicates: int, first: int = 0, ways: int = 4) -> list[range]:
        """Of about one size, and in a number that can be shared so many `ways`. A run's never depend on its workers."""
        most = _LARGE_BATCH // (1 if len(self.landscape.bars) < _MANY_BARS else 2)
        count = min(math.ceil(replicates / _SMALL_BATCH), ways * math.ceil(replicates / (ways * most)))
        count = replicates if self._one_at_a_time else count
        return [range(*(first + replicates * k // count for k in (i, i + 1))) for i in range(count)]

    def _keyed(self, batch: range) -> KeyedStreams:
        return self.kind_of_streams(self.study.study.seed, batch, self._bar_rank, self.study.study.stochastic)

    def streams(self, batch: range) -> KeyedStreams:
        streams, drawn = self._keyed(batch), self.drawn_values(batch)
        streams.draws_unknowns = streams.stochastic and self.study.study.uncertainty
        batched = {name: values for name, values in drawn.items() if name not in self._one_at_a_time}
        streams.parameters = on_bars(batched, self.study, self.landscape, self.inputs)
        return streams

    def drawn_values(self, batch: range) -> dict[str, Floats]:
        """The uncertain parameters, by name and replicate."""
        return draw_parameters(self.study, self.uncertain, self._keyed(batch))

    def draws(self, replicate: int) -> dict[str, float]:
        return {
            name: values.item() for name, values in self.drawn_values(range(replicate, replicate + 1)).items()
        }

    def drawn_for(self, batch: range) -> "Experiment":
        """The experiment with the parameter values of a batch's replicate."""
        if not self._one_at_a_time:
            return self
        drawn = self.draws(batch.start)
        values = {name: drawn[name] for name in self._one_at_a_time}
        world = assemble(
            with_values(self.study, values), self.landscape, Findings(), self.plant_anywhere, self.rules
        )
        return replace(world, kind_of_streams=self.kind_of_streams)

    def years(
        self, streams: KeyedStreams, count: int | None = None, strategies: Sequence[Strategy] = ()
    ) -> Iterator[Draw]:
        """Each year's conditions and larval transport for the first `count` years or all, and some strategies or all."""
        yearly, layouts = (
            self.landscape.yearly_transport,
            {self.key_of(s): s.patches for s in strategies or self.strategies},
        )
        drawn = {
            key: self.models[key].conditions(streams.on(patches) if key else streams)
            for key, patches in layouts.items()
        }
        for year in self.study.calendar[:count]:
            conditions = {key: next(each) for key, each in drawn.items()}
            normal = streams.normal("transport", 1)[:, 0] if yearly and streams.stochastic else None
            transport = yearly.of_year(year, normal) if yearly else self.landscape.transport
            yield Draw(conditions, transport, SurveyLuck(streams, year))

    def start(self, strategy: Strategy, replicates: int, first: int = 0) -> Simulation:
        history, key = self.histories[self.key_of(strategy)], self.key_of(strategy)
        cultch = (
            history.cultch
            if history
            else bare_cultch(self.study, self.landscape, self.inputs, strategy.patches)
        )
        simulation = Simulation(
            strategy, self.models[key].population(replicates), cultch, key, strategy.status_quo
        )
        if strategy.design:
            numbers = range(first, first + replicates)
            simulation.monitor = Monitor(numbers, self.landscape.plantable_area, self._shell_change)
        return simulation

    def without_luck(self) -> KeyedStreams:
        """For one replicate, with nothing drawn of what is unknown."""
        return KeyedStreams(0, range(1), self._bar_rank, False)

    @cached_property
    def _usual_conditions(self) -> Any:
        return next(self.model.conditions(self.without_luck()))

    def _shell_change(self, seen: Census, planted: PlantedShell, year: int) -> Any:
        if (expected := getattr(self.model, "shell_change", None)) is None:
            cause = f"The {self.study.study.model} model cannot tell what harvest keeps up its shell."
            raise self.study.refusal(("scenarios",), cause, "Give the quota as a `share`.")
        return expected(seen, planted, year, self._usual_conditions)

    def with_strategies(self, strategies: list[Strategy]) -> "Experiment":
        """With a model for the patches of each."""
        models, histories = dict(self.models), dict(self.histories)
        for strategy in strategies:
            if (key := self.key_of(strategy)) not in models:
                patches, said = strategy.patches, Findings()
                histories[key] = history_of(self.study, self.landscape, self.inputs, strategy)
                inputs = replace(self.inputs.on(patches), history=histories[key])
                models[key] = _build_model(
                    self.study, inputs, exchange_on(patches, self.landscape.transport), said
                )
                # Setting up on the bars has said it all, but what a model finds as it runs is news.
                said.warnings = self.findings.warnings
        return replace(self, models=models, histories=histories, strategies=strategies)

    def course(
        self,
        streams: KeyedStreams,
        names: Sequence[str],
        years: int | None = None,
        sampled: Floats | None = None,
    ) -> dict[str, Floats]:
        """Those of some results that the first scenario gives, each by replicate, year and bar.

        `sampled` is the years from each census to its survey, by year and bar. It adds `sampled_NAME` where it can.
        """
        simulation, found = self.start(self.strategies[0], streams.size), dict[str, list[Floats]]()
        for year, draw in enumerate(self.years(streams, years, self.strategies[:1])):
            simulation.to_census(draw)
            date = None if sampled is None else sampled[year]
            before = {} if date is None else simulation.as_sampled(date)
            results = {
                name: values for name, values in simulation.from_census(draw).by_bar.items() if name in names
            }
            if date is not None:
                for name, left in simulation.as_sampled(date).items():
                    results[f"sampled_{name}"] = before[name] + season_passed(date) * (left - before[name])
            for name, values in results.items():
                found.setdefault(name, []).append(values)
        return {name: np.stack(each, axis=1) for name, each in found.items()}


def prepare(
    study: Study, findings: Findings | None = None, plant_anywhere: bool = False, rules: Rules | None = None
) -> Experiment:
    """Raises InputError with every problem, those already in `findings` included."""
    findings = findings or Findings()
    findings.hashes.update(study.origin.hashes)
    _note_defaults(study, findings)
    with findings.collecting():
        study = with_trips_read(study, findings)
    for name in set(study.study.headline) - set(MEASURES):
        cause, fix = f"There is no measure '{name}'.", suggestion(name, MEASURES)
        findings.problems.append(study.origin.problem(("study", "headline"), cause, fix))
    for assumption in study.assumptions():
        if assumption.distribution and (
            shapes_landscape(assumption.name) or assumption.name.startswith(("siting.", "advice."))
        ):
            cause = "This parameter is the same in all replicates, so it cannot be a distribution."
            findings.problems.append(
                study.origin.problem((assumption.name,), cause, "Vary it with `sensitivity` or [[cases]].")
            )
    landscape = build_landscape(study, findings)
    study = in_local_seasons(study, landscape.bars, findings)
    study = on_own_coast(study, landscape.bars, findings)
    if not (plant_anywhere or landscape.ledger or landscape.productive_area.any()) and not any(
        isinstance(action, Planting) for _, action in study.all_actions()
    ):
        raise study.refusal(("layers", "habitat"), "No bar has any habitat.", "Check its values.")
    experiment = assemble(study, landscape, findings, plant_anywhere, rules)
    check_rules(study, landscape, experiment.strategies, findings)
    warn_of_plantings(study, landscape, experiment.strategies, findings)
    remark_on_the_past(study, landscape, experiment.strategies, findings)
    warn_of_slips(study, experiment.strategies, findings)
    return experiment


def assemble(
    study: Study,
    landscape: Landscape,
    findings: Findings,
    plant_anywhere: bool = False,
    rules: Rules | None = None,
) -> Experiment:
    """The experiment on a landscape that was built for this study, or for one with other model parameters."""
    strategies = strategies_of(study, landscape, findings, plant_anywhere)
    strategies = advised(strategies, rules, study, landscape) if rules else strategies
    spat, small, market = landscape.initial_densities
    regional = {
        name: landscape.regions.setting(
            study, name, np.nan if (usual := getattr(study.parameters, name)) is None else usual
        )
        for name in study.regional
    }
    habitat, distance = landscape.habitat.litres_per_m2, landscape.fleet_distance
    survey = surveyed(landscape.survey, study.layers.survey, study.study.start_year)
    inputs = BarInputs(
        landscape.productive_area,
        landscape.reef_area,
        habitat,
        spat,
        small,
        market,
        distance,
        landscape.segments,
        regional,
        landscape.environment,
        landscape.regions.of_bar,
        {name: np.isfinite(landscape.regions.setting(study, name, np.nan)) for name in study.regional},
        landscape.bars.ids,
        landscape.spatfall,
        landscape.zones.sanctuary,
        survey,
        landscape.bars.frame.southern,
        landscape.productive_area == 0,
        landscape.surroundings.bars,
        landscape.surroundings.weights,
        *places_of(landscape, survey),
    )
    first = strategies[0]
    history = history_of(study, landscape, inputs, first)
    history = history and on_whole_bars(history, first.patches)
    models = {"": _build_model(study, replace(inputs, history=history), landscape.transport, findings)}
    past = past_key(first) if study.replays_past() else ""
    experiment = Experiment(study, landscape, inputs, models, [], findings, plant_anywhere, rules=rules or {})
    return replace(experiment, first_past=past, histories={"": history}).with_strategies(strategies)


def _build_model(study: Study, inputs: BarInputs, exchange: Exchange, findings: Findings) -> Model:
    model: Model = registry.load("models", study.study.model)(study, inputs, exchange, findings)
    if isinstance(study, StudyWithFoodWeb) and study.food_web:
        model = WithFoodWeb(model, study, inputs, findings)
    return model


def _note_defaults(study: Study, findings: Findings) -> None:
    settings = study.study
    if study.origin.encoding_guessed:
        findings.warn(
            "The study file is not UTF-8 and was read as Windows-1252. If names look wrong, save it as UTF-8."
        )
    unset = [
        n
        for n in ("model", "start_year", "years", "replicates", "seed", "stochastic")
        if n not in settings.model_fields_set
    ]
    if unset:
        findings.note(
            f"Defaults in [study]: {', '.join(f'{name} = {str(getattr(settings, name)).lower()}' for name in unset)}."
        )
    if "fleets" not in study.model_fields_set:
        findings.note(
            f"No fleets given: assumed {', '.join(fleet.name for fleet in study.fleets)}, each on all bars."
        )
    if "scenarios" not in study.model_fields_set:
        findings.note("No scenarios given: only the status quo is run.")
