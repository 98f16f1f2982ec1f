"""The yearly loop. Scenarios, siting, fits, backtests and scripts all run on it."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from spatialoyster.core.arrays import Floats
from spatialoyster.engine.monitor import Monitor, SurveyLuck
from spatialoyster.engine.on_patches import by_bar, exchange_on
from spatialoyster.management.controls import Controls
from spatialoyster.management.cultch import Cultch
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.management.rules.survey import Census
from spatialoyster.management.strategy import Strategy
from spatialoyster.models.contract import Exchange, Population, Sized, YearResult
from spatialoyster.models.standards import STANDARDS, meets


class Draw(NamedTuple):
    """What a year brings to a batch of replicates, whatever the scenario."""

    # By the key of the model that drew them.
    conditions: dict[str, Any]
    exchange: Exchange
    survey: SurveyLuck | None = None


@dataclass
class Simulation:
    """One strategy on one batch of replicates."""

    strategy: Strategy
    population: Population
    cultch: Cultch
    # That of its model, and so of its conditions.
    key: str
    # The latest controls and census, and the year that is under way or comes next, counted from 0.
    controls: Controls
    census: Census | None = None
    census_by_patch: Census = field(default_factory=dict)
    year: int = 0
    # Dollars in the years that are finished, by replicate and bar.
    spent: Floats = field(default_factory=lambda: np.zeros((1, 1)))
    # Only for a strategy with rules that react. They are given what is `known`, and never the census.
    monitor: Monitor | None = None
    known: Knowledge | None = None

    def step(self, draw: Draw) -> YearResult:
        self.to_census(draw)
        return self.from_census(draw)

    def to_census(self, draw: Draw) -> Census:
        """Plant what was decided after the last survey, live through the summer, and count."""
        if self.year == 0 and self.strategy.decides_first_summer:
            self._survey_the_start(draw)
        self.controls = self.strategy.for_summer(self.year, self.known)
        self.cultch = self.cultch.a_year_on(self.controls.layers, wear=min(self.year, 1))
        self.census_by_patch = self.population.summer(
            self.controls.on_patches(), self.cultch, *self._own(draw)
        )
        self.census = self._by_bar(self.census_by_patch)
        if self.monitor:
            self.known = self.monitor.surveyed(
                self.strategy, self.known, self.census, self.controls, self.cultch, draw.survey
            )
        return self.census

    def _survey_the_start(self, draw: Draw) -> None:
        """No autumn comes before the first summer, so its plantings follow a survey of the bars as they start."""
        assert self.monitor
        idle, cultch = self.strategy.status_quo, self.cultch.a_year_on((), wear=0)
        census = self._by_bar(self.population.fork().summer(idle.on_patches(), cultch, *self._own(draw)))
        self.known = self.monitor.surveyed(
            self.strategy, None, census, idle.copy(), cultch, draw.survey, "spring survey"
        )

    def from_census(self, draw: Draw) -> YearResult:
        """Let the policies decide on the survey, and harvest under their rules. Gives the whole year's results."""
        assert self.census is not None
        self.controls = self.strategy.for_winter(self.controls, self.known)
        season = self.population.winter(self.controls.on_patches(), *self._own(draw))
        self.spent, self.year = self.spent + self.controls.cost, self.year + 1
        # Standards are met or missed patch by patch.
        met = {name: meets(name, self.census_by_patch) for name in STANDARDS if self.strategy.patches.key}
        landed = None if season.landed_from is None else self.strategy.patches.summed(season.landed_from)
        found = self.census | self._by_bar(season.by_bar | met)
        if self.known and self.strategy.advisers:
            closed = self.controls.closed
            self.known.seasons += ({"legal_harvest": found["harvest"] * ~closed, "closed": closed},)
        return replace(season, by_bar=found, landed_from=landed)

    def as_sampled(self, after_census: Floats) -> Census:
        """Today's oysters, by their sizes some years after the census. Nothing, if the model cannot tell."""
        return self._by_bar(self.as_sampled_by_patch(self.strategy.patches.spread(after_census)))

    def as_sampled_by_patch(self, after_census: Floats) -> Census:
        oysters = getattr(self.population, "oysters", None)
        sized = next((each for each in (self.population, oysters) if isinstance(each, Sized)), None)
        return sized.as_sampled(after_census) if sized else {}

    def _own(self, draw: Draw) -> tuple[Any, Exchange]:
        patches = self.strategy.patches
        return draw.conditions[self.key], exchange_on(patches, draw.exchange)

    def _by_bar(self, by_patch: dict[str, Floats]) -> dict[str, Floats]:
        return by_bar(self.strategy.patches, self.cultch.productive, by_patch)

    def fork(self) -> "Simulation":
        """A copy that can go on by itself."""
        return replace(self, population=self.population.fork(), known=self.known and self.known.fork())


def run_years(
    simulations: Sequence[Simulation], draws: Iterable[Draw]
) -> Iterator[tuple[int, int, YearResult]]:
    """The year, the simulation's position and its results. Simulations run side by side, to share each year's draws."""
    for draw in draws:
        for position, simulation in enumerate(simulations):
            yield simulation.year, position, simulation.step(draw)
