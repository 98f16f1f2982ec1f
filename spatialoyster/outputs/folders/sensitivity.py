"""The files that a sensitivity analysis leaves."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from spatialoyster.outputs.colour_scales import SCENARIO_COLOURS
from spatialoyster.outputs.figures.plotting import new_figure, plain_numbers, save, short
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.protection import inputs_of
from spatialoyster.outputs.staging import staged
from spatialoyster.outputs.tables.bar_tables import labelled
from spatialoyster.outputs.tables.spreadsheets import write_csv
from spatialoyster.outputs.web.illustrated_pages import write_page
from spatialoyster.outputs.wording import number
from spatialoyster.results.sensitivity import Sensitivity

_SHOWN = 15
_RANKED_BY = ("total_order", "mu_star", "sensitivity_index")


def ranked(found: Sensitivity) -> pd.DataFrame:
    """The baseline's rows, the most influential parameter first."""
    baseline = found.indices[found.indices["scenario"] == found.central["scenario"][0]]
    return baseline.sort_values(
        next(name for name in _RANKED_BY if name in baseline), ascending=False, kind="stable"
    )


def write_sensitivity(found: Sensitivity, folder: str | PathLike[str]) -> None:
    """Write sensitivity.csv, reversals.csv, sensitivity_report.html and its figure, all or none."""
    with staged(Path(folder), inputs_of(found._place, Path(folder))) as scratch:
        for name, table in (("sensitivity", found.indices), ("reversals", found.reversals)):
            write_csv(labelled(table, found._place), scratch / f"{name}.csv")
        rows = ranked(found)
        write_page(
            "sensitivity_report.html",
            found._place,
            _tornadoes(found, scratch / "figures"),
            scratch / "sensitivity_report.html",
            found=found,
            rows=rows.to_dict("records"),
            columns=[
                name
                for name in (
                    "sensitivity_index",
                    "relative_deviation",
                    "mu_star",
                    "sigma",
                    "first_order",
                    "total_order",
                )
                if name in rows
            ],
            reversals=found.reversals.sort_values(
                ["clear", "changes_best"], ascending=False, kind="stable"
            ).to_dict("records"),
        )


def _tornado(axes: Axes, rows: pd.DataFrame, prefix: str, centre: float) -> None:
    low, high = rows[f"{prefix}at_low"], rows[f"{prefix}at_high"]
    rows = rows.loc[np.maximum(abs(low - centre), abs(high - centre)).nlargest(_SHOWN).index]
    positions = -np.arange(len(rows))
    for end, colour, shift in (("low", SCENARIO_COLOURS[5], 0.2), ("high", SCENARIO_COLOURS[1], -0.2)):
        axes.barh(
            positions + shift,
            rows[f"{prefix}at_{end}"] - centre,
            0.4,
            left=centre,
            color=colour,
            label=f"parameter at its {end}est",
        )
    axes.set_yticks(
        positions,
        [
            f"{short(row.parameter, 48)} ({number(row.low)} to {number(row.high)})"
            for row in rows.itertuples()
        ],
    )
    axes.axvline(centre, color="#222222", linewidth=0.7)
    axes.use_sticky_edges = False
    plain_numbers(axes.xaxis)


def _tornadoes(found: Sensitivity, folder: Path) -> Iterator[Illustration]:
    central = found.central
    panels = [(f"In “{short(central['scenario'][0])}”", 0, "", central["mean"][0])]
    if len(central) > 1:
        most = int(central["difference"][1:].abs().idxmax())
        panels.append(
            (
                f"The difference that “{short(central['scenario'][most])}” makes",
                most,
                "difference_",
                central["difference"][most],
            )
        )
    count = min(_SHOWN, found.indices["parameter"].nunique())
    figure = new_figure(found.measure, len(panels) * (0.2 * count + 0.7) + 0.7)
    for axes, (title, scenario, prefix, centre) in zip(
        figure.subplots(len(panels), squeeze=False).flat, panels, strict=True
    ):
        _tornado(
            axes, found.indices[found.indices["scenario"] == central["scenario"][scenario]], prefix, centre
        )
        axes.set_title(title)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=2)
    caption = "Each parameter at the ends of its range, with the others at the study's values."
    yield save(figure, found._place, folder / "sensitivity.png", "The largest effects", caption)
