"""What every population model is given, and what it gives back."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple, Protocol, Self, runtime_checkable

import numpy as np

from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.core.segments import Segments
from spatialoyster.management.calendar import months_from_january
from spatialoyster.management.controls import Controls, Water
from spatialoyster.management.cultch import Cultch
from spatialoyster.management.patches import Patches
from spatialoyster.management.rules.survey import Census

# The controls that every built-in model obeys.
COMMON_CONTROLS = frozenset(
    {
        "closed",
        "compliance",
        "min_size_mm",
        "planted_shell",
        "planted_substrate",
        "planted_spat",
        "adults_killed",
    }
)
# Oysters are followed through at most this many years of the past.
YEARS_REPLAYED = 25


class Exchange(Protocol):
    """But for quotas, bars interact only through this object: larval supply, the licence cap and the sharing of trips.

    Siting replays it to score all bars in one run.
    """

    def __call__(self, larvae: Floats) -> Floats:
        """From larvae leaving each bar to larvae arriving per m2 of each; both by replicate and bar."""

    def hold(self, shared: Floats) -> Floats:
        """A quantity that all bars set together, such as a cap's toll. A run gets back the very array, and may fill it."""


class Pooled(Protocol):
    @property
    def mean(self) -> Floats: ...

    @property
    def sd(self) -> Floats: ...


class Pool(Protocol):
    """What makes places alike. Each array has a row for each place."""

    @property
    def log_habitat(self) -> Floats: ...

    @property
    def in_region(self) -> Floats: ...

    @property
    def fields(self) -> list[Floats]: ...

    def pooled(
        self, estimates: Floats, variances: Floats, habitat_slope: float = 0.0, spread: float = 1.0
    ) -> Pooled:
        """Each place's estimate, NaN where it has none, drawn towards those of places like it."""


@dataclass(frozen=True)
class Surveyed:
    """What a survey shows, up to the start. Its places are mapped bars or regions."""

    # Each bar's place, and each place's position among their sorted ids.
    place: Ints
    place_rank: Ints
    names: list[str]
    # Years before the start, rising to 0 at most.
    years: Ints
    # By quantity, place and year, with NaN for a gap: the mean per m2, the m2 searched, the squared CV that patchiness
    # gives the mean, and the years from the census to the sampling.
    means: dict[str, Floats]
    searched: dict[str, Floats]
    patchiness: dict[str, Floats]
    after_census: dict[str, Floats]
    # Spat are those under this height, or else the year's set.
    spat_limit_mm: float | None
    # By bar: the SD of the log of the starting adults.
    adult_log_sd: Floats
    # By bar: the share of its oysters between each two of `height_edges_mm`.
    height_shares: Floats | None
    height_edges_mm: Floats
    pool: Pool

    @property
    def counts_oysters(self) -> bool:
        """In the years that a model can run again."""
        counts = (
            self.means[name] for name in ("spat", "small", "market", "adults", "total") if name in self.means
        )
        return any(np.isfinite(each[:, self.years >= -YEARS_REPLAYED]).any() for each in counts)

    def of_bars(self, bars: Ints) -> "Surveyed":
        by_bar = ("place", "adult_log_sd", "height_shares")
        return replace(self, **{n: getattr(self, n)[bars] for n in by_bar if getattr(self, n) is not None})

    def errors(self, streams: "Streams", process: str) -> Floats:
        """A standard normal draw by replicate and bar, which the bars of a place share."""
        return streams.unknown_by_place(process, self.place_rank[self.place])


@dataclass(frozen=True)
class Past:
    """What was done up to the start, on plots: the parts of a place that were all treated alike."""

    # Counted from the start, up to 0.
    years: range
    controls: list[Controls]
    # By plot. Places are the survey's, or else the bars as mapped.
    place: Ints
    area: Floats
    old_bottom: Floats
    # What lay there in the first year.
    first_cultch: Cultch
    # By year and plot: the litres of cultch per m2 that were sampled, or NaN.
    shell: Floats
    habitat_is_measured: bool
    place_of_bar: Ints
    # The engine's loop: it takes a population through each year's conditions, and stops at every census.
    loop: "Callable[[Past, Population, Iterable[Any]], Iterator[int]]"

    def censuses(self, population: "Population", conditions: Iterable[Any]) -> Iterator[int]:
        return self.loop(self, population, conditions)

    @property
    def content(self) -> tuple[object, ...]:
        """All that a result can depend on, but for the parameters."""
        cultch = self.first_cultch
        laid = (
            cultch.bottom,
            cultch.exposed,
            cultch.freshness,
            cultch.laid,
            cultch.softness,
            cultch.standing,
        )
        by_plot = (self.place, self.area, self.old_bottom, self.shell)
        return self.years, self.controls, *by_plot, *laid, self.habitat_is_measured


@dataclass(frozen=True)
class History:
    """The past, and what it left on each bar or patch."""

    past: Past
    # Its plot, which for bare bottom is that of the nearest reef; and its oysters per m2 beside the plot's.
    plot: Ints
    pattern: Floats
    # Whether a planting or a die-off is in its past, and whether `[layers.initial]` gives its oysters.
    changed: Mask
    given: Mask
    # Litres per m2 at the start: without what was planted, and with it.
    old_bottom: Floats
    habitat: Floats
    cultch: Cultch


_BY_BAR = (
    *("habitat", "spat", "small", "market", "fleet_distance", "regional", "environment", "region"),
    *("set_by_region", "spatfall", "sanctuary", "bare", "place", "shares_place"),
)


@dataclass(frozen=True)
class BarInputs:
    """The bars, or a scenario's patches, as plain arrays. Densities are per m2 of productive area."""

    # With any bare bottom that the scenario comes to plant.
    productive_area: Floats
    # Without it. What a model fits or scales to the whole study rests on this, and so is the same in every scenario.
    reef_area: Floats
    habitat: Floats
    spat: Floats
    small: Floats
    market: Floats
    # By fleet and bar, in metres; infinite where the fleet does not go.
    fleet_distance: Floats
    segments: Segments
    # Each bar's value of the parameters that regions may set.
    regional: dict[str, Floats]
    # Each quantity by month, from January of the first year, and bar. A series of twelve months repeats.
    environment: dict[str, Floats]
    # Each bar's region, as an index; and for each regional parameter, the bars whose region sets it.
    region: Ints
    set_by_region: dict[str, Mask]
    ids: list[str]
    # The long-run set per litre that a spatfall layer gives; NaN where there is none.
    spatfall: Floats
    sanctuary: Mask
    survey: Surveyed | None
    # South of the equator, each season comes six months from the north's.
    southern: bool
    bare: Mask
    # By row of `bars` and neighbour, nearest first: the reefs that bare bottom takes after. A reef has itself.
    neighbours: Ints
    neighbour_weights: Floats
    # Its surveyed place, or else its bar as mapped, by rank; and whether other mapped bars are in that place.
    place: Ints
    shares_place: Mask
    # For a model that runs the past again.
    history: History | None = None
    # Where these are patches: the inputs of the whole bars, and each patch's row there.
    whole: "tuple[BarInputs, Ints] | None" = None

    @property
    def bars(self) -> "BarInputs":
        return self.whole[0] if self.whole else self

    @property
    def bar_rows(self) -> Ints:
        return self.whole[1] if self.whole else np.arange(len(self.ids))

    @property
    def reef_rows(self) -> Ints:
        """The same rows of `bars`, but for bare bottom that of the nearest reef."""
        return np.asarray(self.neighbours[self.bar_rows, 0])

    def nearby(self, values: Floats) -> Floats:
        """For each of `bars`, the geometric mean of its neighbours' values."""
        logs = np.log(values[self.neighbours].clip(min=1e-300))
        return np.asarray(np.exp((self.neighbour_weights * logs).sum(axis=1)))

    def on(self, patches: Patches) -> "BarInputs":
        def spread(values: Any) -> Any:
            if isinstance(values, dict):
                return {name: spread(each) for name, each in values.items()}
            return patches.spread(values)

        return replace(
            self,
            **{name: spread(getattr(self, name)) for name in _BY_BAR},
            productive_area=patches.area,
            reef_area=self.reef_area[patches.bar] * patches.share,
            ids=[self.ids[bar] for bar in patches.bar],
            survey=self.survey and self.survey.of_bars(patches.bar),
            segments=self.segments.of_bars(patches.bar),
            history=None,
            whole=(self, patches.bar),
        )

    def without_history(self) -> "BarInputs":
        return replace(self, history=None)

    @property
    def months(self) -> Ints:
        """The calendar's months of a model year, from the census on."""
        return months_from_january(self.southern) % 12 + 1

    def water(self, year: int) -> Water:
        """In the twelve months from a year's census, before any action."""
        rows = 12 * year + months_from_january(self.southern)
        return {name: values[rows % len(values), None] for name, values in self.environment.items()}


@dataclass(frozen=True)
class YearResult:
    """One year's result variables: by replicate and bar, and by replicate and fleet."""

    by_bar: dict[str, Floats]
    by_fleet: dict[str, Floats]
    # Those by bar that are another times a fixed number in all years. Their statistics follow from its own.
    multiples: dict[str, tuple[str, float]] = field(default_factory=dict)
    # By replicate and port; and the legal bushels of all replicates together, by port and bar.
    by_port: dict[str, Floats] = field(default_factory=dict)
    landed_from: Floats | None = None


class PlantedShell(NamedTuple):
    """By replicate and bar: the exposed litres per m2, those that will be lost in a year, and `Cultch.room`."""

    exposed: Floats
    lost: Floats
    room: Floats


class EntryResponse(NamedTuple):
    """How a finite fleet grows with the trips that its bars call for. The rest of them come from other bars."""

    # The share of the way that it moves in a year, and the share of the trips that new boats make in the end.
    speed: float
    elasticity: float


# A process whose name starts with this takes its normal draws from 65,536 equally likely values, which is quicker.
TABULATED = "tabulated "


class Streams(Protocol):
    """Random numbers for a batch of replicates, which run along the first axis of every draw."""

    size: int
    stochastic: bool
    # Whether replicates differ in what is not known, as well as in luck.
    draws_unknowns: bool
    parameters: dict[str, Floats]

    def drawn(self, parameter: str, usual: Floats | float) -> Floats:
        """A parameter that the model draws in batches. It broadcasts to replicates and bars."""

    def normal(self, process: str, *shape: int) -> Floats: ...

    def normal_by_bar(self, process: str, *shape: int) -> Floats:
        """With bars as a further, last axis."""

    def lognormal_by_bar(self, process: str, log_sd: float, *shape: int) -> Floats:
        """exp(`log_sd` x `normal_by_bar`), which a tabulated process gives at no extra cost."""

    def normal_by_region(self, process: str, region: Ints) -> Floats:
        """By bar, given each bar's region. Like all of the above, this is luck."""

    def unknown(self, process: str, *shape: int) -> Floats:
        """A lasting fact of the whole study. It is zero unless `draws_unknowns`."""

    def unknown_by_place(self, process: str, place: Ints | None = None) -> Floats:
        """By bar, given each bar's place or with one for each: a lasting fact that a survey could reveal."""


class Population(Protocol):
    """The oysters and habitat of a batch of replicates. Year 0 starts from the first census, and only acts on it."""

    def summer(self, controls: Controls, cultch: Cultch, conditions: Any, exchange: Exchange) -> Census:
        """Up to the year's census, with its plantings and die-offs.

        Gives at least adult_density, spat_density, market_density, biomass and habitat.
        """

    def winter(self, controls: Controls, conditions: Any, exchange: Exchange) -> YearResult:
        """From the census on. Gives at least the harvest."""

    def fork(self) -> Self:
        """A copy that can go on by itself."""


@runtime_checkable
class Sized(Protocol):
    """A population that knows how its oysters grow between censuses."""

    def as_sampled(self, after_census: Floats) -> Census:
        """The densities of spat, adults and market oysters, by their sizes so many years after the census, by bar."""


# What a model may also have: the log variances of a survey's errors, the spat, small and market oysters that it starts
# each bar with, and its fleet's `EntryResponse`. One that obeys quotas has `shell_change(seen, planted, year, usual)`:
# the litres per m2 that bars with a surveyed `Census` would gain in a year, under `usual` conditions.
# Where shell is lost whatever is harvested, `shell_making(fraction)` gives by bar the share of their unfished shell
# that oysters make if that fraction of the market ones is taken each year.
OPTIONAL = ("count_errors", "first_densities", "entry", "shell_change", "shell_making")


class Model(Protocol):
    """Made as `Model(study, inputs, exchange, findings)`, from the entry point `spatialoyster.models`.

    It is made for the bars, and again for the patches of each scenario that divides them or plants bare bottom.

    The class's `study_type` is the subclass of `Study` that has its parameters, and says which controls it obeys.
    """

    # Litres per m2 before any action, against which net loss is judged.
    initial_habitat: Floats
    # What the model took each bar to be, by the names of `MODEL_FACTS`.
    facts: dict[str, Any]

    def conditions(self, streams: Streams) -> Iterator[Any]:
        """The random side of each year in turn. All scenarios share it and none may change it."""

    def population(self, replicates: int) -> Population: ...
