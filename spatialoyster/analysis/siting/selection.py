"""The schedules with the highest total score that keep to the limits.

A linear programme, which may take part of a schedule, puts a price on each limit. At those prices most sites are
plainly in or out, so only the few near the margin are left to an integer programme. HiGHS solves both.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from spatialoyster.analysis.siting.candidates import NOTHING, Choices, chosen
from spatialoyster.analysis.siting.limits import Limit
from spatialoyster.analysis.siting.schedules import Menu
from spatialoyster.analysis.siting.solver_output import without_c_output
from spatialoyster.core.arrays import Floats, Ints, Mask

# The schedules that join the linear programme in each round of pricing, and the most rounds.
_JOINING, _PRICINGS = 300, 25
# The schedules left to the integer programme: these, and some more for each limit.
_MARGINAL, _FOR_EACH_LIMIT = 50, 6
_OPTIONS = {"mip_rel_gap": 2e-3, "node_limit": 30, "presolve": False}
# The linear programme may pass a limit at this price, so that it always has a solution to set prices by.
_PENALTY = 1e6
# A schedule is worth taking only if it gains this share of what the best does for a dollar.
_WORTHWHILE = 1e-4


class Relaxed(NamedTuple):
    """The linear programme's solution. Arrays are by column."""

    value: float
    taken: Floats
    # What a schedule gains, less what it uses at the limits' prices; minus infinity if it cannot be taken.
    surplus: Floats
    # By limit, for one of its units.
    prices: Floats
    feasible: bool


@dataclass(frozen=True)
class _Problem:
    """Arrays are by column, but for `needed`, which is by candidate."""

    gain: Floats
    usable: Mask
    needed: Mask
    # By limit, in units of its `scale`.
    room: Floats


class Selection:
    """A column is one usable schedule of one candidate. Scores and masks are by row of the menu and candidate."""

    def __init__(self, choices: Choices, menu: Menu, limits: Sequence[Limit]) -> None:
        self.choices, self.menu, self.limits = choices, menu, limits
        self._row, self._site = np.nonzero(menu.usable)
        self._planted = (menu.schedules != NOTHING)[self._row, :, self._site]
        is_shared = np.bincount(choices.barge, choices.eligible)[choices.barge] > 1
        # By column and year. A barge that several sites may share has a variable of its own.
        barge_cost = self._planted * choices.mobilisation.T[self._site]
        self._shared_cost = barge_cost * is_shared[self._site, None]
        self._trip = choices.barge[self._site, None] * len(choices.years) + np.arange(len(choices.years))
        by_year = {id(each.amounts): each.amounts for each in limits} | {id(choices.cost): choices.cost}
        by_year = {key: chosen(a, menu.schedules)[self._row, :, self._site] for key, a in by_year.items()}
        self._cost = (by_year[id(choices.cost)] + barge_cost).sum(axis=1)

        use, for_barge = (
            np.zeros((len(limits), len(self._row))),
            np.zeros((len(limits), choices.barge.max() + 1)),
        )
        for i, limit in enumerate(limits):
            own = by_year[id(limit.amounts)] + limit.pays_barges * (barge_cost - self._shared_cost)
            use[i] = own @ limit.years * limit.weights[self._site]
            # A barge for sites on both sides of a share's line is counted as on the safer side.
            for_barge[i] = -np.inf
            np.maximum.at(for_barge[i], choices.barge, limit.weights * limit.pays_barges)
        self._scale = np.array(
            [max(abs(x.room), abs(u).max(initial=0), 1e-12) for x, u in zip(limits, use, strict=True)]
        )
        self._use = use / self._scale[:, None]
        counts = np.array([limit.years for limit in limits]).reshape(len(limits), 1, len(choices.years))
        # By limit and trip: a barge in a year.
        self._use_of_trip = (np.nan_to_num(for_barge, neginf=0)[..., None] * counts).reshape(len(limits), -1)
        self._use_of_trip /= self._scale[:, None]

    def by_row(self, by_column: Floats, elsewhere: float = 0.0) -> Floats:
        found = np.full(self.menu.usable.shape, elsewhere)
        found[self._row, self._site] = by_column
        return found

    @property
    def size(self) -> Floats:
        """How much a schedule takes up, by row and candidate: its dollars, or else its share of the limits."""
        size = self._cost if self._cost.any() else self._use.clip(min=0).sum(axis=0)
        return self.by_row(size).clip(min=1e-9 * size.max(initial=1e-9))

    def _problem(
        self, score: Floats, allowed: Mask | None, required: Mask | None, limits: Sequence[Limit] | None
    ) -> _Problem:
        room = np.array([limit.room for limit in limits or self.limits]) / self._scale
        gain, capped = score[self._row, self._site].astype(float), (self._use >= 0).all(axis=1)
        if self._cost.all() and len(gain):
            gain -= _WORTHWHILE * max((gain / self._cost).max(), 0) * self._cost
        usable = (self._use[capped] <= room[capped, None] + 1e-12).all(axis=0)
        usable &= True if allowed is None else allowed[self._row, self._site]
        return _Problem(
            gain, usable, self.choices.locked_in | (False if required is None else required), room
        )

    def relaxed(self, score: Floats) -> Relaxed:
        return self._relaxed(self._problem(score, None, None, None))

    def _relaxed(self, problem: _Problem) -> Relaxed:
        """Columns join as the prices show them to be worth a look, so the solver sees few of them."""
        unit = max(abs(problem.gain).max(initial=0), 1e-300)
        gain, taken = problem.gain / unit, np.zeros(len(self._row))
        merit = gain / (abs(self._use).sum(axis=0) + 1e-12)
        inside = problem.usable & problem.needed[self._site]
        inside[self._best_of_each(merit, problem.usable)] = True
        if not inside.any():
            return Relaxed(0.0, taken, gain - np.inf, 0 * problem.room, bool((problem.room >= 0).all()))
        for _ in range(_PRICINGS):
            columns = np.flatnonzero(inside)
            one_each, sites, linking, use = self._matrices(columns)
            exactly, slack = problem.needed[sites], len(problem.room)
            below = sparse.vstack([use, one_each[~exactly], linking])
            excess = -sparse.eye_array(below.shape[0], slack)
            found = linprog(
                np.r_[-gain[columns], np.zeros(use.shape[1] - len(columns)), np.full(slack, _PENALTY)],
                sparse.hstack([below, excess]),
                np.r_[problem.room, np.ones((~exactly).sum()), np.zeros(linking.shape[0])],
                sparse.hstack([one_each[exactly], sparse.csr_array((exactly.sum(), slack))]),
                np.ones(exactly.sum()),
                options={"presolve": False},
            )
            if found.x is None:
                return Relaxed(0.0, taken, gain - np.inf, 0 * problem.room, False)
            taken[columns], prices = found.x[: len(columns)], -found.ineqlin.marginals[:slack]
            # A barge that nothing uses yet would be paid by about half of it.
            idle = ~np.isin(self._trip, self._trip[self._planted & (taken[:, None] > 0.5)])
            barges = (self._shared_cost * idle * (prices @ self._use_of_trip)[self._trip]).sum(axis=1) / 2
            surplus = gain - prices @ self._use - barges
            regret = self._regret(np.where(inside, surplus, -np.inf), problem.needed)[1][self._site] - surplus
            if not len(joining := self._best_of_each(-regret, problem.usable & ~inside & (regret < -1e-9))):
                break
            inside[joining] = True
        passed = found.x[len(found.x) - slack :].sum() > 1e-7
        surplus = np.where(problem.usable, surplus * unit, -np.inf)
        return Relaxed(float(gain @ taken * unit), taken, surplus, prices * unit / self._scale, not passed)

    def _best_of_each(self, merit: Floats, among: Mask) -> Ints:
        """The best few columns, with at most one for each candidate and first year."""
        columns = np.flatnonzero(among)
        columns = columns[np.argsort(-merit[columns], kind="stable")]
        kind = self._site[columns] * self._planted.shape[1] + self._planted[columns].argmax(axis=1)
        return columns[np.sort(np.unique(kind, return_index=True)[1])[:_JOINING]]

    def _regret(self, surplus: Floats, needed: Mask) -> tuple[Floats, Floats]:
        """How far each column, and leaving each candidate alone, falls short of the candidate's best."""
        best = np.where(needed, -1e300, 0.0)
        np.maximum.at(best, self._site, surplus)
        return best[self._site] - surplus, best

    def _matrices(self, columns: Ints) -> tuple[sparse.csr_array, Ints, sparse.csr_array, sparse.csr_array]:
        """With the shared barges as further variables: a row for each candidate, and those candidates; rows of at most
        0 that tie the barges to their sites; and what is used of each limit."""
        column, year = np.nonzero(self._shared_cost[columns])
        trips, first, trip = np.unique(
            self._trip[columns[column], year], return_index=True, return_inverse=True
        )
        calls, first_call, call = np.unique(
            self._site[columns[column]] * self._trip.shape[1] + year, return_index=True, return_inverse=True
        )
        sites, site = np.unique(self._site[columns], return_inverse=True)
        count, each_trip = len(columns), np.arange(len(trips))

        def ones(row: Ints, variable: Ints, height: int) -> sparse.csr_array:
            return sparse.csr_array((np.ones(len(row)), (row, variable)), shape=(height, count + len(trips)))

        needs_barge = ones(call, column, len(calls)) - ones(
            np.arange(len(calls)), count + trip[first_call], len(calls)
        )
        only_if_used = ones(each_trip, count + each_trip, len(trips)) - ones(trip, column, len(trips))
        for_trips = self._use_of_trip[:, trips] * self._shared_cost[columns[column[first]], year[first]]
        use = sparse.csr_array(np.hstack([self._use[:, columns], for_trips]))
        return (
            ones(site, np.arange(count), len(sites)),
            sites,
            sparse.vstack([needs_barge, only_if_used]),
            use,
        )

    def best(
        self,
        score: Floats,
        allowed: Mask | None = None,
        required: Mask | None = None,
        limits: Sequence[Limit] | None = None,
        any_will_do: bool = False,
    ) -> Ints | None:
        """Each candidate's row of the menu, or NOTHING. None if no plan was found that keeps to the limits.

        `limits` may stand in for its own, if they differ only in their room.
        """
        problem = self._problem(score, allowed, required, limits)
        if (problem.needed & (np.bincount(self._site, problem.usable, len(problem.needed)) == 0)).any():
            return None
        count, relaxed = _MARGINAL + _FOR_EACH_LIMIT * len(self.limits), None
        if problem.usable.sum() > 2 * count and not (relaxed := self._relaxed(problem)).feasible:
            return None
        for width in (count, 8 * count) if relaxed else (count,):
            free, fixed = (
                self._near_the_margin(problem, relaxed, width) if relaxed else (problem.usable, False)
            )
            rows = self._whole(problem, free, fixed, limits or self.limits, any_will_do)
            # Where shares leave no plan among these, the empty one is no answer.
            if rows is not None and ((rows != NOTHING).any() or not (relaxed and relaxed.taken.any())):
                break
        return rows

    def _near_the_margin(self, problem: _Problem, relaxed: Relaxed, count: int) -> tuple[Mask, Mask]:
        """The columns that the solver sees, and those among them that it must take."""
        regret, of_nothing = self._regret(relaxed.surplus, problem.needed)
        whole, free = relaxed.taken > 1 - 1e-6, relaxed.taken > 1e-6
        # For a schedule that is taken, the change is to drop it.
        regret = np.where(whole, np.where(problem.needed, np.inf, of_nothing)[self._site], regret)
        marginal, size = free & ~whole, abs(self._use).sum(axis=0) + 1e-12
        # Small sites fill what is left of a limit, and large ones that just miss may fit better than those taken.
        for closeness in (regret, regret / size):
            for side, share in ((whole, 0.2), (~free & problem.usable, 0.3)):
                columns = np.flatnonzero(side)
                marginal[columns[np.argsort(closeness[columns], kind="stable")[: round(share * count)]]] = (
                    True
                )
        return free | marginal, whole & ~np.isin(self._site, self._site[marginal])

    def _whole(
        self, problem: _Problem, free: Mask, fixed: Mask | bool, limits: Sequence[Limit], any_will_do: bool
    ) -> Ints | None:
        rows, columns, room = np.full(len(problem.needed), NOTHING), np.flatnonzero(free), problem.room.copy()
        if not len(columns):
            return rows if (room >= 0).all() else None
        one_each, sites, linking, use = self._matrices(columns)
        gain, least = np.zeros((2, use.shape[1]))
        gain[: len(columns)], least[: len(columns)] = problem.gain[columns], (free & fixed)[columns]
        constraints = [
            LinearConstraint(one_each, problem.needed[sites] * 1.0, 1),
            LinearConstraint(linking, ub=0),
        ]
        # The solver may pass a limit by its tolerance; if it does, it is given a slightly lower one.
        for _ in range(3):
            with without_c_output():
                found = milp(
                    -gain / max(abs(gain).max(), 1e-300) + 1e-9,
                    constraints=[*constraints, LinearConstraint(use, ub=room)],
                    integrality=np.ones(len(gain)),
                    bounds=Bounds(least, 1),
                    options=_OPTIONS | ({"mip_rel_gap": 1e9, "node_limit": 2000} if any_will_do else {}),
                )
            if found.x is None:
                return None
            rows[:], picked = NOTHING, columns[found.x[: len(columns)] > 0.5]
            rows[self._site[picked]] = self._row[picked]
            met = np.array([limit.met_by(self.choices, self.menu.plan(rows)) for limit in limits], dtype=bool)
            if met.all():
                return rows
            room[~met] -= 1e-5
        return None
