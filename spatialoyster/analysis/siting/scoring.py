"""Full simulation of a plan, and the scoring of every change to it in a few runs.

With the larvae that reach them held at a plan's, bars are independent, so one run tries a schedule on all
candidates at once; each still feels the change in its own larvae. What its extra larvae do elsewhere comes
from the worth of one more larva on each bar in each year, found backwards from the horizon. Boats are held likewise:
a bar draws trips as it did under the plan, and those that no new boat makes are charged as lost to other bars.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple, cast

import numpy as np
from scipy import sparse

from spatialoyster.analysis.siting.candidates import Choices
from spatialoyster.analysis.siting.futures import Future, Plantable
from spatialoyster.analysis.siting.objective import Objective
from spatialoyster.core.arrays import Floats, Ints, ratio
from spatialoyster.engine.loop import Draw, Simulation, run_years
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.landscape.transport.carriers import Carrier
from spatialoyster.management.actions.effort import Trips
from spatialoyster.management.controls import Controls
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.management.strategy import Strategy
from spatialoyster.models.contract import EntryResponse

# The nudge that measures the worth of a larva or a trip, as a share of the supply or the effort.
_NUDGE = 0.05


@dataclass
class _Recording:
    """One year's exchanges, passed through and kept."""

    transport: Carrier
    draw: Draw
    sent: list[Floats] = field(default_factory=list)
    arrived: list[Floats] = field(default_factory=list)
    held: list[Floats] = field(default_factory=list)

    def __call__(self, larvae: Floats) -> Floats:
        self.sent.append(larvae.copy())
        self.arrived.append(self.transport(larvae))
        return self.arrived[-1].copy()

    def hold(self, shared: Floats) -> Floats:
        self.held.append(shared)
        return shared


class _Replay:
    """Gives each bar the recorded supply, plus a nudge and its own candidate's share of any extra larvae."""

    def __init__(
        self,
        recording: _Recording,
        replicates: int,
        own: sparse.csr_array | None,
        nudges: list[Floats] | None = None,
    ) -> None:
        self._calls = zip(
            recording.sent, recording.arrived, nudges or [np.zeros(1)] * len(recording.sent), strict=True
        )
        self._held, self._own, self._replicates = iter(recording.held), own, replicates
        self.extra_sent: Floats | float = 0.0

    def __call__(self, larvae: Floats) -> Floats:
        sent, arrived, nudge = next(self._calls)
        extra = larvae - sent
        self.extra_sent = self.extra_sent + _by_replicate([extra], self._replicates)
        returning = 0.0 if self._own is None else extra @ self._own
        return np.asarray(np.maximum(arrived + nudge + returning, 0))

    def hold(self, shared: Floats) -> Floats:
        return next(self._held).copy()


def _by_replicate(calls: list[Floats], replicates: int) -> Floats:
    """The year's total. A model may stack several days or months of replicates in one call."""
    return np.asarray(np.concatenate(calls).reshape(-1, replicates, calls[0].shape[1]).sum(axis=0))


class _MoreTrips(Strategy):
    def for_winter(self, summer: Controls, known: Knowledge | None) -> Controls:
        controls = super().for_winter(summer, known)
        controls.extra(Trips).factor = controls.extra(Trips).factor * (1 + _NUDGE)
        return controls


class _Year(NamedTuple):
    """The value is by term, replicate and bar, and the trips by replicate and bar."""

    value: Floats
    trips: Floats | float


class _Extra(NamedTuple):
    """What a replayed year has beyond the plan's: value on each bar, value that its boats leave behind, larvae sent."""

    value: Floats
    displaced: Floats | float
    larvae: Floats | float


class _Run(NamedTuple):
    """A plan's own run, from the first year of planting."""

    replicates: int
    recordings: dict[int, _Recording]
    years: dict[int, _Year]
    # None where boats are unlimited.
    entry: EntryResponse | None
    # What one more trip adds, with what it leaves for later years; by term, replicate and 1.
    worth_of_trip: Floats | float


@dataclass
class Simulator:
    experiment: Experiment
    choices: Choices
    objective: Objective
    own: sparse.csr_array
    _futures: dict[range, Future] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._plantable = Plantable.of(self.experiment, self.choices)

    def drawing_from(self, experiment: Experiment) -> "Simulator":
        """The same choices in other futures."""
        return Simulator(experiment, self.choices, self.objective, self.own)

    def _future(self, batch: range, keep: bool = True) -> Future:
        if batch in self._futures:
            return self._futures[batch]
        world = self.experiment.drawn_for(batch)
        plantable = self._plantable if world is self.experiment else Plantable.of(world, self.choices)
        future = Future.of(plantable, self.choices, self.objective, batch)
        if keep:
            self._futures[batch] = future
        return future

    def totals(self, batch: range, plans: list[Ints], keep: bool = True) -> Floats:
        """The objective's terms under each plan, by plan, term and replicate."""
        future = self._future(batch, keep)
        later = [self.objective.totals([future.start(self.choices, plan)], future.draws) for plan in plans]
        return np.asarray(np.vstack(later) + future.before)

    def scores(self, batch: range, plan: Ints, schedules: Ints) -> tuple[Floats, Floats]:
        """What each schedule adds to leaving its candidate alone, with the rest of `plan` in place.

        The sum of the replicates by part (on site, spillover), term, schedule and candidate; and both parts
        together by term, replicate, schedule and candidate.
        """
        future = self._future(batch)
        simulation = future.start(self.choices, plan)
        recordings = {
            year: _Recording(cast(Carrier, draw.exchange), draw)
            for year, draw in enumerate(future.draws, simulation.year)
        }
        recorded = (each.draw._replace(exchange=each) for each in recordings.values())
        states, years = {simulation.year: simulation.fork()}, {}
        for year, _, result in run_years([simulation], recorded):
            states[year + 1], years[year] = simulation.fork(), self._year(year, simulation, result.by_bar)
        entry = getattr(future.plantable.world.model, "entry", None)
        trip = self._worth_of_trip(future.start(self.choices, plan), future.draws, years) if entry else 0.0
        run = _Run(len(batch), recordings, years, entry, trip)
        worth_elsewhere = self._worth_of_larvae(run, states)

        def added(trial: Ints) -> Floats:
            parts = np.zeros((2, *years[min(years)].value.shape))
            if len(changed := np.flatnonzero((trial != plan).any(axis=1))):
                first = min(years) + self.choices.years[changed[0]] - self.choices.years[0]
                tried = replace(states[first].fork(), strategy=future.plantable.strategy(self.choices, trial))
                for year, extra in self._replayed(run, tried, self.own):
                    parts[0] += extra.value
                    parts[1] += extra.larvae * worth_elsewhere[year] - extra.displaced
            return self.choices.summed(parts)

        alone, sums, by_future = added(self.choices.empty), [], []
        for trial in schedules:
            parts = added(trial) - alone
            sums.append(parts.sum(axis=2))
            by_future.append(parts.sum(axis=0).astype(np.float32))
        return np.stack(sums, axis=-2), np.stack(by_future, axis=-2)

    def _year(self, year: int, simulation: Simulation, by_bar: dict[str, Floats]) -> _Year:
        return _Year(
            self.objective.of_year(year, by_bar, simulation.controls.closed), by_bar.get("trips", 0.0)
        )

    def _replayed(
        self,
        run: _Run,
        simulation: Simulation,
        own: sparse.csr_array | None,
        nudges: list[Floats] | None = None,
    ) -> Iterator[tuple[int, _Extra]]:
        """From the simulation's year on."""
        first, recordings = simulation.year, run.recordings
        replays = {
            year: _Replay(recordings[year], run.replicates, own, nudges if year == first else None)
            for year in range(first, max(recordings) + 1)
        }
        by_new_boats: Floats | float = 0.0
        for year, _, result in run_years(
            [simulation], (recordings[y].draw._replace(exchange=replays[y]) for y in replays)
        ):
            now, before = self._year(year, simulation, result.by_bar), run.years[year]
            drawn = now.trips - before.trips
            if run.entry and year:
                by_new_boats = by_new_boats + run.entry.speed * (run.entry.elasticity * drawn - by_new_boats)
            displaced = run.worth_of_trip * (self.objective.discount[year] * (drawn - by_new_boats))
            yield year, _Extra(now.value - before.value, displaced, replays[year].extra_sent)

    def _worth_of_trip(self, start: Simulation, draws: list[Draw], years: dict[int, _Year]) -> Floats:
        busier = replace(
            start,
            strategy=_MoreTrips(*(getattr(start.strategy, each.name) for each in fields(Strategy))),
        )
        gain = np.zeros(years[start.year].value.shape)
        trips = np.zeros(gain.shape[1:])
        for year, _, result in run_years([busier], draws):
            now = self._year(year, busier, result.by_bar)
            gain += now.value - years[year].value
            trips += (now.trips - years[year].trips) * self.objective.discount[year]
        return ratio(gain.sum(axis=2, keepdims=True), trips.sum(axis=1, keepdims=True).clip(min=0))

    def _worth_of_larvae(self, run: _Run, states: dict[int, Simulation]) -> Floats:
        """By year, term, replicate and bar: what one more larva leaving the bar adds on other candidates and bars."""
        worth, elsewhere = np.zeros((2, max(run.years) + 1, *run.years[max(run.years)].value.shape))
        for first, recording in reversed(run.recordings.items()):
            if not (arrived := recording.arrived):
                continue
            floor = 1e-3 * np.mean([call.mean() for call in arrived]) or 1e-6
            nudges = [_NUDGE * call + floor for call in arrived]
            gain = np.zeros_like(worth[0])
            for year, extra in self._replayed(run, states[first].fork(), None, nudges):
                gain += extra.value - extra.displaced + extra.larvae * worth[year]
            per_arrival = ratio(gain, _by_replicate(nudges, run.replicates)).reshape(-1, gain.shape[-1])
            worth[first] = recording.transport.source_value(per_arrival).reshape(gain.shape)
            elsewhere[first] = worth[first] - (per_arrival @ self.own.T).reshape(gain.shape)
        return np.asarray(elsewhere)
