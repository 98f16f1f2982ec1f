"""A schedule is all that one site gets over the years. A plan takes at most one for each site, from a menu."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spatialoyster.analysis.siting.candidates import NOTHING, Choices
from spatialoyster.core.arrays import Floats, Ints, Mask

Schedule = tuple[int, ...]


@dataclass(frozen=True)
class Menu:
    """Its first rows are the single plantings, by year and then option. A site with fewer rows has empty ones."""

    # By row, year and candidate.
    schedules: Ints
    # By row and candidate: those that the search may take.
    usable: Mask

    def plan(self, rows: Ints) -> Ints:
        """From each candidate's row, or NOTHING."""
        return np.where(rows != NOTHING, self.schedules[rows, :, np.arange(len(rows))].T, NOTHING).astype(
            np.int16
        )

    def rows(self, plan: Ints) -> Ints:
        """The reverse, for a plan that is on the menu."""
        return np.where(
            (plan != NOTHING).any(axis=0), (self.schedules == plan).all(axis=1).argmax(axis=0), NOTHING
        )


def taken(by_row: Floats, rows: Ints) -> Floats:
    """The entries of some rows, from an array that ends in row and candidate; 0 for NOTHING."""
    return np.where(rows != NOTHING, by_row[..., rows, np.arange(len(rows))], 0)


def until(plan: Ints, year: int) -> Ints:
    """The plan's years up to that position."""
    return np.where(np.arange(len(plan))[:, None] <= year, plan, NOTHING).astype(np.int16)


def singles(choices: Choices) -> tuple[Ints, Ints]:
    """The year and the option of each of a menu's first rows."""
    years = np.flatnonzero(choices.is_open)
    return np.repeat(years, choices.offered), np.tile(np.arange(choices.offered), len(years))


def menu_about(choices: Choices, plan: Ints) -> Menu:
    """Each single planting. A site in the plan also has its own schedule with any one year changed, and any other
    site has each option repeated as often as it may be. So the rows grow in step with options times years."""
    nothing = (NOTHING,) * len(choices.years)
    first = [_changed(choices, nothing, *each) for each in zip(*singles(choices), strict=True)]
    planted, known = np.flatnonzero((plan != NOTHING).any(axis=0)), {nothing, *first}
    own = [tuple(plan[:, site].tolist()) for site in planted]
    near = {each: [s for s in dict.fromkeys(_near(choices, each)) if s not in known] for each in set(own)}
    repeated = [schedule for schedule in dict.fromkeys(_repeated(choices)) if schedule not in known]
    count = len(first) + max(map(len, (repeated, *near.values())))

    def padded(others: list[Schedule]) -> Ints:
        return np.array([*first, *others, *[nothing] * (count - len(first) - len(others))], dtype=np.int16)

    schedules = np.repeat(padded(repeated)[..., None], len(choices.ids), axis=2)
    for site, each in zip(planted, own, strict=True):
        schedules[..., site] = padded(near[each])
    sound = ~np.any(list(choices.faults(schedules).values()), axis=(0, 2))
    usable = (
        sound
        & choices.eligible
        & (schedules != NOTHING).any(axis=1)
        & (schedules < choices.offered).all(axis=1)
    )
    # What cannot be chosen is not simulated, except to tell what a judged plan's own sites gain.
    wanted = usable | (plan != NOTHING).any(axis=0)
    return Menu(np.where(wanted[:, None], schedules, NOTHING).astype(np.int16), usable)


def _changed(choices: Choices, schedule: Schedule, year: int, option: int) -> Schedule:
    """With one year's option, and without the plantings that would be too near it."""
    near = [
        abs(other - choices.years[year]) < choices.rest_years and option != NOTHING for other in choices.years
    ]
    return tuple(int(option) if i == year else NOTHING if near[i] else was for i, was in enumerate(schedule))


def _near(choices: Choices, schedule: Schedule) -> Iterator[Schedule]:
    for year in range(len(schedule)):
        yield schedule[: year + 1] + (NOTHING,) * (len(schedule) - year - 1)
        for option in range(NOTHING, choices.offered) if choices.is_open[year] else ():
            yield _changed(choices, schedule, year, option)


def _repeated(choices: Choices) -> Iterator[Schedule]:
    for start, option in zip(*singles(choices), strict=True):
        schedule, last = [NOTHING] * len(choices.years), -np.inf
        for year in range(start, len(schedule)):
            if choices.is_open[year] and choices.years[year] - last >= choices.rest_years:
                schedule[year], last = int(option), choices.years[year]
        yield tuple(schedule)
