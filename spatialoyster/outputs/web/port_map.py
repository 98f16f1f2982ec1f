"""The figures of the map's port cards and the ports that fish each bar, as `port_cards.js` reads them."""

from typing import Any

import numpy as np
import xarray as xr

from spatialoyster.outputs.port_wording import ON_PAGES, PORT_NOTE
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.web.embedded_arrays import pack
from spatialoyster.results.ports import SUFFIXES, bar_shares, largest_ports, port_table

# Of more ports than this, only those that land most are named on the map.
_MOST_NAMED = 20
_MOST_ON_A_BAR = 5


def port_cards(results: xr.Dataset) -> dict[str, Any] | None:
    """None unless the ports have both places and figures."""
    if "port_name" not in results or (table := port_table(results)).empty:
        return None
    count, active = results.sizes["port"], table.index.unique().tolist()

    def cube(*columns: str) -> Any:
        """By scenario, column and port."""
        return table[list(columns)].to_numpy(float).reshape(-1, len(active), len(columns)).swapaxes(1, 2)

    ports, shares = bar_shares(results, min(_MOST_ON_A_BAR, len(active)))
    percents = np.rint(100 * shares)
    # A share that rounds to nothing goes with the others.
    ports, others = ports * (percents > 0), 1 - (shares * (percents > 0)).sum(axis=1, keepdims=True)
    return {
        "labels": results["port"].values.tolist(),
        "active": active,
        "named": largest_ports(table, _MOST_NAMED) if count > _MOST_NAMED else list(range(count)),
        "note": PORT_NOTE,
        "futures": results.sizes["replicate"],
        "figures": [
            {
                "name": name,
                "title": title,
                "unit": unit,
                "cube": pack(by * cube(*(name + s for s in SUFFIXES)), 3),
            }
            for name, (title, stored, _) in ON_PAGES.items()
            for unit, by in [ShownUnits(results).of(stored)]
        ],
        # Packing turns NaN into zero, and only an income can be unknown.
        "incomeKnown": pack(np.isfinite(cube("income", "income_difference")), 1),
        "incomePartial": pack(cube("income_futures") < results.sizes["replicate"], 1),
        "ranks": ports.shape[1],
        # Packing keeps three digits, so a port's number goes in two parts.
        "bars": {
            "thousands": pack(ports // 1000.0, 3),
            "units": pack(ports % 1000.0, 3),
            "percents": pack(percents, 3),
        },
        "others": pack(np.rint(100 * others) * shares.any(axis=1, keepdims=True), 3),
    }
