"""The search for a plan. Scores only propose plans; full simulation decides between them."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

import numpy as np

from spatialoyster.analysis.siting.candidates import NOTHING, chosen
from spatialoyster.analysis.siting.caution import mean_of_worst, safest_plan
from spatialoyster.analysis.siting.limits import SHARE, HarvestLoss, Limit
from spatialoyster.analysis.siting.objective import HARVEST
from spatialoyster.analysis.siting.schedules import Menu, menu_about, taken
from spatialoyster.analysis.siting.scoring import Simulator
from spatialoyster.analysis.siting.selection import Selection
from spatialoyster.core.arrays import Floats, Ints, Mask
from spatialoyster.engine.checkpoints import Checkpoint
from spatialoyster.engine.workers.interface import Workers

_ROUNDS = 6
# The regions whose own best plans are tried, and in a small study the number of plans that are improved upon.
_REGIONS, _STARTS = 8, 3
# Shares of a plan that a proposal leaves as it is. Scores hold best for small changes.
_KEPT = (0.0, 0.5, 0.8)
# With so few candidates, simulation is cheap and one site matters, so the search tries harder.
_FEW_CANDIDATES = 60
# Single changes are then tried too: so many sites forced out, and twice as many schedules forced in.
_FLIPS = 8
# Otherwise, it stops when a round adds less than this share to the gain.
_SETTLED = 0.003


@dataclass(frozen=True)
class Goal:
    """Weights on the objective's terms, and the limits."""

    weights: Floats
    limits: tuple[Limit, ...]
    # For closures: the share of the legal harvest that may be lost.
    most_loss: float | None = None
    # The share of futures, from the worst up, whose mean gain is sought.
    worst_share: float = 1.0


@dataclass(frozen=True)
class Scores:
    """What each schedule of a menu would add, with the rest of a plan in place."""

    about: Ints
    menu: Menu
    # The mean by part (on site, spillover), term, row and candidate.
    parts: Floats
    # By term, replicate, row and candidate.
    by_future: Floats

    @property
    def mean(self) -> Floats:
        return np.asarray(self.parts.sum(axis=0))


def scores_about(simulator: Simulator, plan: Ints, batches: list[range], workers: Workers) -> Scores:
    menu = menu_about(simulator.choices, plan)
    sums, by_future = zip(
        *workers.map(Simulator.scores, simulator, [(batch, plan, menu.schedules) for batch in batches]),
        strict=True,
    )
    return Scores(
        plan, menu, np.sum(sums, axis=0) / sum(map(len, batches)), np.concatenate(by_future, axis=1)
    )


class Search:
    def __init__(
        self, simulator: Simulator, batches: list[range], workers: Workers, key: str | None = None
    ) -> None:
        """With a `key`, what has been simulated is saved now and then, and a later search takes it up."""
        self.simulator, self.choices, self.batches, self.workers = (
            simulator,
            simulator.choices,
            batches,
            workers,
        )
        self.empty, self.is_small = self.choices.empty, self.choices.eligible.sum() <= _FEW_CANDIDATES
        # It is called after each round.
        self.on_round: Callable[[], None] = lambda: None
        self._checkpoint = Checkpoint(key)
        # Each plan that has been simulated, with its terms by replicate.
        self._tried: dict[bytes, tuple[Ints, Floats]] = {}
        self.simulate([self.empty])

    def scores(self, plan: Ints) -> Scores:
        if (key := ("scores", plan.tobytes())) not in self._checkpoint.finished:
            self._checkpoint.keep({key: scores_about(self.simulator, plan, self.batches, self.workers)})
        found: Scores = self._checkpoint.finished[key]
        return found

    def simulate(self, plans: Iterable[Ints | None]) -> None:
        wanted, finished = (
            {plan.tobytes(): plan for plan in plans if plan is not None},
            self._checkpoint.finished,
        )
        if new := [plan for key, plan in wanted.items() if ("terms", key) not in finished]:
            parts = self.workers.map(
                Simulator.totals, self.simulator, [(batch, new) for batch in self.batches]
            )
            terms = np.concatenate(parts, axis=2)
            self._checkpoint.keep(
                {("terms", plan.tobytes()): each for plan, each in zip(new, terms, strict=True)}
            )
        self._tried |= {key: (plan, finished["terms", key]) for key, plan in wanted.items()}

    def terms(self, plan: Ints) -> Floats:
        return np.asarray(self._tried[plan.tobytes()][1].mean(axis=1))

    def gains(self, goal: Goal, plan: Ints) -> Floats:
        """By replicate."""
        return goal.weights @ (self._tried[plan.tobytes()][1] - self._tried[self.empty.tobytes()][1])

    def _loss(self, plan: Ints) -> float:
        before = self.terms(self.empty)[HARVEST]
        return float((before - self.terms(plan)[HARVEST]) / (before or 1))

    def limits(self, goal: Goal, scores: Scores) -> tuple[Limit, ...]:
        """With any limit on lost harvest, as the scores predict it."""
        if goal.most_loss is None:
            return goal.limits
        self.simulate([scores.about])
        loss, always = (
            -scores.mean[HARVEST, :1] / (self.terms(self.empty)[HARVEST] or 1),
            self.empty[:, 0] == NOTHING,
        )
        unforeseen = self._loss(scores.about) - chosen(loss, scores.about).sum()
        name = "loss of legal harvest"
        return *goal.limits, HarvestLoss(
            ("max_harvest_loss",), name, None, SHARE, goal.most_loss, loss, always, unforeseen
        )

    def value(self, goal: Goal, plan: Ints) -> float:
        """The simulated gain; minus infinity for a plan that breaks a limit."""
        allowed = (
            all(limit.met_by(self.choices, plan) for limit in goal.limits)
            and (plan != NOTHING).any(axis=0)[self.choices.locked_in].all()
            and (goal.most_loss is None or self._loss(plan) <= goal.most_loss)
        )
        return mean_of_worst(self.gains(goal, plan), goal.worst_share) if allowed else -np.inf

    def best(self, goal: Goal) -> Ints | None:
        """The best plan simulated so far, for whatever goal it was tried."""
        plans = sorted(
            (plan for plan, _ in self._tried.values()),
            key=lambda plan: -mean_of_worst(self.gains(goal, plan), goal.worst_share),
        )
        return next(
            (plan for plan in plans if self.value(goal, plan) > -np.inf and self._is_offered(plan)), None
        )

    def _is_offered(self, plan: Ints) -> bool:
        """A plan that is judged may hold anything."""
        faults = [*self.choices.faults(plan).values(), (plan != NOTHING) & ~self.choices.eligible]
        return bool((plan < self.choices.offered).all() and not np.any(faults))

    def score(self, goal: Goal, scores: Scores) -> Floats:
        """By row and candidate. A cautious goal leans on the futures in which the scores' plan gains least."""
        if goal.worst_share == 1 or (scores.about == NOTHING).all():
            return np.tensordot(goal.weights, scores.mean, 1)
        self.simulate([scores.about])
        # Twice the share sought, since a changed plan has other worst futures.
        count = math.ceil(2 * goal.worst_share * scores.by_future.shape[1])
        worst = np.argsort(self.gains(goal, scores.about), kind="stable")[:count]
        return np.tensordot(goal.weights, scores.by_future[:, worst].mean(axis=1, dtype=float), 1)

    def selection(self, goal: Goal, scores: Scores) -> Selection:
        return Selection(self.choices, scores.menu, self.limits(goal, scores))

    def _propose(
        self,
        goal: Goal,
        selection: Selection,
        score: Floats,
        allowed: Mask | None = None,
        required: Mask | None = None,
    ) -> Ints | None:
        limits = list(selection.limits)
        # A harvest limit is only predicted, so a plan that passes it is tried again with less room.
        for _ in range(4):
            if (rows := selection.best(score, allowed, required, limits)) is None:
                return None
            self.simulate([plan := selection.menu.plan(rows)])
            if goal.most_loss is None or (excess := self._loss(plan) - goal.most_loss) <= 0:
                break
            limits[-1] = replace(limits[-1], allowed=limits[-1].used(self.choices, plan) - 1.05 * excess)
        return plan

    def _revisions(self, goal: Goal, plan: Ints, flips: bool) -> Iterator[Ints | None]:
        """Proposals that keep the best part of a plan, or force one change, and choose the rest afresh."""
        scores = self.scores(plan)
        selection, score, rows = (
            self.selection(goal, scores),
            self.score(goal, scores),
            scores.menu.rows(plan),
        )
        worth, size, sites = score / selection.size, taken(selection.size, rows), np.arange(len(rows))
        current, best_first = (
            rows == np.arange(len(score))[:, None],
            np.argsort(-taken(worth, rows), kind="stable"),
        )
        kept = [
            np.isin(sites, best_first[np.cumsum(size[best_first]) <= share * size.sum()]) for share in _KEPT
        ]
        for each in np.unique(np.array(kept) & (rows != NOTHING), axis=0):
            yield self._propose(goal, selection, score, current | ~each, each)
        if flips:
            for site in [each for each in best_first[::-1] if rows[each] != NOTHING][:_FLIPS]:
                yield self._propose(goal, selection, score, np.broadcast_to(sites != site, score.shape))
            outside = np.argwhere(~current & scores.menu.usable)
            for row, site in outside[np.argsort(-worth[tuple(outside.T)], kind="stable")][: 2 * _FLIPS]:
                allowed = (sites != site) | (np.arange(len(score)) == row)[:, None]
                yield self._propose(goal, selection, score, allowed, sites == site)

    def _climb(self, goal: Goal, plan: Ints, rounds: int = _ROUNDS, flips: bool = False) -> Ints:
        for _ in range(rounds):
            proposals = [each for each in self._revisions(goal, plan, flips) if each is not None]
            self.on_round()
            top, now = (
                max([plan, *proposals], key=lambda each: self.value(goal, each)),
                self.value(goal, plan),
            )
            if self.value(goal, top) <= now + (0 if self.is_small or now == -np.inf else _SETTLED * abs(now)):
                break
            plan = top
        return plan

    def thorough(self, goal: Goal) -> Ints | None:
        """Neighbouring plantings feed each other, so besides the best plan overall each region's is a start."""
        choices, scores = self.choices, self.scores(self.empty)
        selection, score = self.selection(goal, scores), self.score(goal, scores)
        worth = np.where(scores.menu.usable, score / selection.size, -np.inf).max(axis=0)
        regions = list(
            dict.fromkeys(choices.region[np.argsort(-worth, kind="stable")[: choices.eligible.sum()]])
        )
        alone = [
            np.broadcast_to((choices.region == r) | choices.locked_in, score.shape)
            for r in regions[:_REGIONS]
        ]
        starts = [self._propose(goal, selection, score, each) for each in (None, *alone * (len(regions) > 1))]
        self.on_round()
        distinct = {plan.tobytes(): plan for plan in starts if plan is not None}.values()
        ranked = sorted(distinct, key=lambda plan: -self.value(goal, plan))
        ends = [self._climb(goal, plan) for plan in ranked[: _STARTS if self.is_small else 1]]
        if goal.worst_share < 1:
            self._spread_out(goal)
        elif ends and not self.is_small and self.value(goal, ends[0]) > -np.inf:
            return ends[0]
        plan = self.best(goal)
        return self._climb(goal, plan, flips=True) if plan is not None and self.is_small else plan

    def _spread_out(self, goal: Goal) -> None:
        """Scores favour whichever region did best in the worst futures. Caution wants some of several."""
        for _ in range(_ROUNDS):
            if (plan := self.best(goal)) is None:
                return
            scores = self.scores(plan)
            by_future = np.tensordot(goal.weights, scores.by_future, 1)
            self.simulate([safest_plan(self.selection(goal, scores), by_future, goal.worst_share)])
            self.on_round()
            if self.best(goal) is plan:
                return

    def quick(self, goal: Goal, near: Ints) -> None:
        """For a goal that is only shown for comparison: what the scores already in hand propose."""
        for scores in (self.scores(self.empty), self.scores(near)):
            self._propose(goal, self.selection(goal, scores), self.score(goal, scores))
        if self.is_small and (plan := self.best(goal)) is not None:
            self._climb(goal, plan, 1)
