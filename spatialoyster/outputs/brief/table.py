"""The table of a run's brief: a row for each scenario."""

import numpy as np

from spatialoyster.outputs.brief.compared import Compared, subject_of
from spatialoyster.outputs.brief.phrases import (
    Cell,
    range_cell,
    scenario_names,
)
from spatialoyster.outputs.brief.returns import worded
from spatialoyster.outputs.wording import number

# Beside the baseline's. Stress tests keep a few of them.
_MOST_ROWS, _KEPT_FOR_STRESSES = 7, 2
# Longer names take several lines each, and leave room for fewer rows.
_LONG_NAME, _MOST_TALL_ROWS = 50, 4


def _row(compared: Compared, i: int) -> list[Cell]:
    """A stress test that stands alone is set against the baseline."""
    other = compared.references[i] * (compared.references[i] != i)
    note = "the baseline, in all" if not i else f"change from {compared.names[other]}" * bool(other)
    cells = [Cell(scenario_names(compared.results)[i], note)]
    for standing in compared.standings:
        _, factor, whole = compared.unit(standing.measure)
        cells.append(
            range_cell((standing.change(i, other) if i else standing.level(0)) * factor, whole, bool(i))
        )
    found = compared.returns.get(str(compared.results["scenario"].values[i]))
    words = worded(found.dockside, found.futures, compared.last) if found and found.dockside else None
    cost = compared.cost(i, other) if i else compared.spent[0].mean()
    return [
        *cells,
        Cell(number(round(cost), unit="$") * bool(round(cost))),
        Cell(words.median, words.spread) if words else Cell(""),
        Cell(compared.risks.collapse[i]),
        Cell(compared.risks.failing[i]),
    ]


def scenario_table(compared: Compared) -> list[list[Cell]]:
    """The baseline, the options with the best first, and the stress tests."""
    stresses = [i for i, reference in enumerate(compared.references) if reference]
    lead = compared.lead
    leaders = [s.best for s in compared.standings if s.helped]
    most = _MOST_TALL_ROWS if np.median([*map(len, compared.names)]) > _LONG_NAME else _MOST_ROWS
    kept = list(dict.fromkeys([*leaders, *lead.ranked]))[: most - len(stresses[:_KEPT_FOR_STRESSES])]
    chances = compared.results.sizes["replicate"] > 1
    rows = [
        [
            Cell("Scenario"),
            *(
                Cell(
                    subject_of(s.measure).capitalize(), compared.unit(s.measure)[0] + compared.when(s.measure)
                )
                for s in compared.standings
            ),
            Cell("Public cost"),
            Cell("Back for $1", "at the dock"),
            Cell("Chance of collapse" if chances else "Collapses"),
            Cell("Chance a planting fails" if chances else "Plantings fail"),
        ],
        _row(compared, 0),
    ]
    for title, every, shown in (
        (
            "Options (+ and - are changes from the baseline)",
            lead.ranked,
            [i for i in lead.ranked if i in kept],
        ),
        (
            "Stress tests, which nobody chooses",
            stresses,
            stresses[: most - len(kept)],
        ),
    ):
        cut = f": {len(shown)} of {len(every)}; the report has all" * (len(shown) < len(every))
        rows += [[Cell(title + cut)], *(_row(compared, i) for i in shown)] if shown else []
    filled = [k for k in range(len(rows[0])) if any(len(row) > 1 and row[k].text for row in rows[1:])]
    return [[row[k] for k in filled] if len(row) > 1 else row for row in rows]
