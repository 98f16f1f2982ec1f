"""Why no plan can keep to the limits."""

from collections.abc import Sequence

import numpy as np

from spatialoyster.analysis.siting.candidates import NOTHING, Choices, counted_reasons
from spatialoyster.analysis.siting.limits import DOLLARS, SHARE, Limit, money_left
from spatialoyster.analysis.siting.schedules import menu_about
from spatialoyster.analysis.siting.selection import Selection
from spatialoyster.core.arrays import Mask
from spatialoyster.core.problems import listing
from spatialoyster.study.declarations import Place
from spatialoyster.study.schema import Study


class _AnySite(Limit):
    """A plan with no site keeps to most limits, and is no plan."""

    @property
    def room(self) -> float:
        return -1.0


def require_a_plan(study: Study, choices: Choices, limits: tuple[Limit, ...]) -> None:
    """Raises InputError, naming limits that cannot all be met though any fewer of them can."""
    menu = menu_about(choices, choices.empty)
    if not menu.usable.any():
        counts = counted_reasons([reason or "with no treatment that fits" for reason in choices.reasons])
        raise study.refusal(
            ("siting",), f"The constraints leave no candidate: {counts}.", "Relax one of them."
        )
    always = np.ones(len(choices.years), dtype=bool)
    something = _AnySite((), "", None, "", 0, -np.ones(choices.cost.shape), always)

    def can_meet(places: Sequence[Place]) -> bool:
        selection = Selection(choices, menu, [something, *(each for each in limits if each.place in places)])
        # Any plan will do, and small sites are the easiest to balance. Ties would slow the solver.
        merit = np.random.default_rng(0).uniform(0.5, 1, menu.usable.shape) * np.sqrt(selection.size)
        return selection.best(merit, any_will_do=True) is not None

    clashing = list(dict.fromkeys(limit.place for limit in limits))
    if can_meet(clashing):
        return
    for place in clashing[::-1]:
        if not can_meet(others := [other for other in clashing if other != place]):
            clashing = others
    named = [next(limit for limit in limits if limit.place == place) for place in clashing]
    if [limit.unit for limit in named] == [DOLLARS]:
        _require_money(
            study, choices, tuple(each for each in limits if each.place == clashing[0]), menu.usable
        )
    locked = choices.locked_in.any()
    words = listing([f"the {limit.name} ({_amount(limit)})" for limit in named], 20)
    cause = (
        f"No plan{' with the locked-in sites' * int(locked)} keeps to {'all of ' * (len(named) > 1)}{words}."
    )
    keys = " or ".join(
        f"`{key}`" for key in dict.fromkeys([*(p[0] for p in clashing), *["locked_in"] * int(locked)])
    )
    raise study.refusal(("siting", *(clashing or [()])[-1][:1]), cause, f"Relax {keys}.")


def _amount(limit: Limit) -> str:
    if limit.unit == SHARE:
        return f"{100 * limit.allowed:.4g}%"
    amount = f"${limit.room:,.0f}" if limit.unit == DOLLARS else f"{limit.room:,.0f} {limit.unit}"
    return amount + f" in {limit.year}" * (limit.year is not None)


def _require_money(study: Study, choices: Choices, budgets: tuple[Limit, ...], usable: Mask) -> None:
    """The two plainest ways for money to be too little."""
    cost = choices.cost[: choices.offered].min(axis=0) + choices.mobilisation.min(axis=0)
    if (cheapest := cost[usable.any(axis=0)].min()) > (most := max(limit.room for limit in budgets)):
        cause = f"${most:,.0f} a year buys nothing: the cheapest planting costs ${cheapest:,.0f}."
        fix = "Raise the budget, add a lower dose, or cut bars with `cell_size_m`."
        raise study.refusal(("siting", *budgets[0].place), cause, fix)
    plan = choices.empty
    plan[0] = np.where(choices.locked_in, choices.cost[: choices.offered].argmin(axis=0), NOTHING)
    if (locked := choices.spent(plan).sum()) > (money_left(budgets) or np.inf):
        cause = f"No plan with the locked-in sites keeps within the limit: they cost at least ${locked:,.0f}."
        raise study.refusal(("siting", "locked_in"), cause, "Raise the limit, or lock fewer in.")
