"""advice.html: one page of answers, the detail, and then a page for each place."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from spatialoyster.outputs.advice import sentences
from spatialoyster.outputs.advice.drawings import COLOURS, MOST_NUMBERED, chart, status_map
from spatialoyster.outputs.backtest_verdict import with_verdict
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.web.pages import write_report_page
from spatialoyster.outputs.wording import cents, chance, number
from spatialoyster.results.advice import Advice

# Rows of the first page's table, and places that get a page.
_ON_THE_FIRST_PAGE, _MOST_PAGES = 12, 2000


def write_advice_page(advice: Advice, path: Path, folder: Path) -> None:
    """At `path`, on its way to `folder`."""
    status, units = advice.status.drop(columns="geometry"), ShownUnits(advice._place)
    places = [row | {"number": i} for i, row in enumerate(status.to_dict("records"), start=1)]
    # Where there is no room for all, the largest stocks are shown.
    first = sorted(
        sorted(places, key=lambda row: -np.nan_to_num(row["market"]))[:_ON_THE_FIRST_PAGE],
        key=lambda row: row["number"],
    )
    by_place = {
        name: dict(iter(table.groupby("place")))
        for name, table in (("history", advice.history), ("catches", advice.catches), ("bars", advice.bars))
    }
    for row in places[:_MOST_PAGES]:
        history, catches, bars = (by_place[name].get(row["place"]) for name in ("history", "catches", "bars"))
        row["charts"] = [] if history is None else _charts(advice, row, history)
        row["catches"] = [] if catches is None else catches.to_dict("records")
        row["closed"] = [] if bars is None else bars["name"][~bars["open"]].tolist()
    write_report_page(
        "advice.html",
        with_verdict(advice._place, folder),
        [],
        path,
        advice=advice,
        headline=sentences.headline(advice),
        answers=sentences.answers(advice),
        yardsticks=sentences.yardsticks(advice),
        noun=sentences.noun(advice),
        measure=sentences.MEASURES[advice._place.attrs["advice_measure"]],
        seasons=[sentences.season(advice.year + lag) for lag in (-1, 0)],
        places=places,
        first=first,
        paged=places[:_MOST_PAGES],
        numbered=len(places) <= MOST_NUMBERED,
        map=status_map(advice),
        colours=COLOURS,
        card=advice.report_card.drop(columns="geometry").to_dict("records"),
        changes=None if advice.changes is None else advice.changes.to_dict("records"),
        bushels=units.of("bushels"),
        area=units.of("m²"),
        with_range=sentences.with_range,
        known=pd.notna,
        chance=_chance,
        share=chance,
        cents=cents,
        whole=lambda value: number(value, form="whole") if pd.notna(value) else "not known",
    )


def _chance(share: float) -> str:
    """That all draws agree is no certainty."""
    return chance(float(np.clip(share, 0.001, 0.999))) if pd.notna(share) else "not known"


def _charts(advice: Advice, row: dict[str, Any], history: pd.DataFrame) -> list[dict[str, Any]]:
    m2, charts = row["area_ha"] * 1e4, []
    for quantity, record in history.groupby("quantity", sort=False):
        prefix = "" if quantity == "market" else f"{quantity}_"
        ends = np.array(
            [row.get(name, np.nan) for name in (str(quantity), f"{prefix}lower", f"{prefix}upper")]
        )
        title = {"shell": "Shell, litres per m²", "spat": "Spat per m²"}.get(str(quantity))
        title = title or f"{sentences.MEASURES[str(quantity)].capitalize()} per m²"
        level = row["depletion_level"] / m2 if quantity == "market" else np.nan
        charts.append(chart(title, record, advice.year, ends / (1 if quantity == "shell" else m2), level))
    return charts
