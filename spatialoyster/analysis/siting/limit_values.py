"""How much of each limit a plan uses, and what more room would gain."""

from collections.abc import Sequence

import pandas as pd

from spatialoyster.analysis.siting.candidates import Choices, chosen
from spatialoyster.analysis.siting.limits import Limit
from spatialoyster.analysis.siting.selection import Selection
from spatialoyster.core.arrays import Floats, Ints

# Less than this share of the plan's gain is the solver's rounding.
_NOTHING_TO_GAIN = 1e-5


def limit_table(selection: Selection, score: Floats, plan: Ints, as_tested: float) -> pd.DataFrame:
    """The gains are the linear programme's, which may plant part of a site, so they are those of the margin.

    `as_tested` turns a gain in the search's futures into one in those that test the plan.
    """
    choices, limits, rows = selection.choices, selection.limits, []
    base = selection.relaxed(score)
    for limit in limits:
        eased = Selection(choices, selection.menu, _eased(limits, limit)).relaxed(score)
        gain = eased.value - base.value if base.feasible else 0.0
        gain *= gain > _NOTHING_TO_GAIN * abs(base.value) and _is_reached(limit, choices, plan)
        rows.append(
            {
                "limit": limit.name,
                "year": limit.year,
                "unit": limit.unit,
                "allowed": limit.allowed,
                "used": limit.used(choices, plan),
                "broken": not limit.met_by(choices, plan),
                "binds": gain > 0,
                "eased_by": limit.step,
                "gain": gain * as_tested,
            }
        )
    return pd.DataFrame(rows).astype({"year": "Int32"})


def _is_reached(limit: Limit, choices: Choices, plan: Ints) -> bool:
    """Whether one more planting, like one of the plan's or the smallest there is, might pass it."""
    using = limit.amounts[limit.amounts > 0]
    one = max(chosen(limit.amounts, plan).max(), using.min() if len(using) else 0)
    barge = limit.pays_barges * choices.mobilisation.max()
    return bool(limit.weights @ limit.by_site(choices, plan) + one + barge >= limit.room)


def _eased(limits: Sequence[Limit], one: Limit) -> list[Limit]:
    """More money in one year is also more to carry over."""

    def follows(limit: Limit) -> bool:
        return one.carried and limit.place == one.place and (limit.year or 0) > (one.year or 0)

    return [limit.eased() if limit is one or follows(limit) else limit for limit in limits]
