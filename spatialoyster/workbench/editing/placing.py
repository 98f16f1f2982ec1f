"""Where a form's action lies: on the picked bars, on its groups or on a drawn outline."""

import numpy as np
import shapely

from spatialoyster.core.problems import refusal
from spatialoyster.core.shapes import valid_polygons
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.fields import Picks
from spatialoyster.workbench.messages import ActionEdit

# A line drawn by hand may cut off this share where its ends cross, and wavers by this share of its width.
_LOOSE_ENDS, _WAVER = 0.05, 0.003


def placed(action: Table, old: Table, asked: ActionEdit, picks: Picks) -> Table:
    """`action` is what the form's fields made of `old`. A selector stays as written while it picks the same bars."""
    table, bars = (
        {name: value for name, value in action.items() if name not in ("bars", "outline")},
        asked.bars,
    )
    if asked.outline and bars:
        raise refusal(
            "", "outline", "It has both a footprint and picked bars.", "Remove one, or clear the other."
        )
    if asked.outline:
        table.pop("footprint", None)
        return table | {
            "outline": asked.outline if asked.outline == old.get("outline") else _tidied(asked.outline)
        }
    if "footprint" in table and not bars:
        return table
    table.pop("footprint", None)
    if groups := table.get("groups"):
        within = set(picks.picked(old.get("bars", {}))) if groups == old.get("groups") else None
        grouped = {bar for group in groups for bar in picks.picked(group) if within is None or bar in within}
        if bars and set(bars) != grouped:
            raise refusal(
                "", "groups", "The picked bars are not a group yet.", "Make them one, or clear the pick."
            )
        bars = sorted(grouped if within is None else within)
    selector = picks.selector(bars)
    if picks.picked(selector) == picks.picked(old.get("bars", {})):
        selector = old.get("bars", {})
    return table | ({"bars": selector} if selector else {})


def _tidied(corners: list[list[float]]) -> list[list[float]]:
    whole = valid_polygons(np.array([shapely.Polygon(corners)]))[0]
    largest = max(shapely.get_parts(whole), key=lambda part: part.area, default=whole)
    if not whole.area or largest.area < (1 - _LOOSE_ENDS) * whole.area:
        raise refusal("", "outline", "The line crosses itself or encloses nothing.", "Draw it again.")
    shape = shapely.Polygon(largest.exterior).simplify(_WAVER * np.sqrt(largest.area))
    return [[round(x, 6), round(y, 6)] for x, y in shape.exterior.coords[:-1]]
