"""The figures of the scenario report."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spatialoyster.outputs.colour_scales import SCENARIO_COLOURS, larval_scales, scale_for, views_of
from spatialoyster.outputs.figures.drawing_process import DrawingProcess
from spatialoyster.outputs.figures.plotting import (
    BarMap,
    Illustration,
    house_style,
    new_figure,
    plain_numbers,
    save,
    short,
)
from spatialoyster.outputs.figures.survey import survey_figures
from spatialoyster.results.comparison import leading, scored, study_totals
from spatialoyster.results.variables import MEASURES

_MOST_SCENARIOS = 12
_OVER_TIME = ("adult_density", "harvest", "habitat", "nitrogen_from_oysters")
_MAPPED = ("adult_density", "harvest", "habitat")


def _colour(i: int) -> str:
    return SCENARIO_COLOURS[i % len(SCENARIO_COLOURS)]


def time_series(results: xr.Dataset) -> Figure:
    measures = [MEASURES[name] for name in leading(results, *_OVER_TIME) if name in results]
    figure, years = new_figure("Totals through time", 1.9 * len(measures) + 0.8), results["year"].values
    panels = figure.subplots(len(measures), min(2, results.sizes["scenario"]), sharex=True, squeeze=False)
    for measure, row in zip(measures, panels, strict=True):
        totals = study_totals(results, measure)
        titles = (f"{measure.title} ({measure.summed_unit.label})", "Difference from the baseline")
        for axes, cube, title in zip(row, (totals, totals - totals[0]), titles, strict=False):
            for i, (name, values) in enumerate(zip(results["scenario"].values, cube, strict=True)):
                axes.fill_between(
                    years, *np.quantile(values, [0.1, 0.9], axis=0), color=_colour(i), alpha=0.11, linewidth=0
                )
                dashes = "-" if i < len(SCENARIO_COLOURS) else "--"
                axes.plot(
                    years, values.mean(axis=0), dashes, color=_colour(i), linewidth=1.4, label=short(name)
                )
            axes.set(title=title)
            axes.margins(x=0)
            axes.grid(axis="y", color="#e8ebed")
            axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
            plain_numbers(axes.yaxis)
        row[0].set_ylim(bottom=0)
    figure.legend(*panels[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def trade_off(results: xr.Dataset) -> Figure:
    figure = new_figure("Harvest against abundance, as differences from the baseline", 4.4)
    axes = figure.subplots()
    harvest, adults = (scored(results, MEASURES[name])[0] for name in ("harvest", "adult_density"))
    for i, name in enumerate(results["scenario"].values):
        x, y = harvest[i] - harvest[0], adults[i] - adults[0]
        axes.plot(
            np.quantile(x, [0.1, 0.9]),
            [y.mean()] * 2,
            [x.mean()] * 2,
            np.quantile(y, [0.1, 0.9]),
            color=_colour(i),
            alpha=0.55,
        )
        axes.plot(
            x.mean(),
            y.mean(),
            "osD^vP"[i % 6],
            color=_colour(i),
            markersize=7,
            markeredgecolor="white",
            label=short(name),
        )
    axes.axhline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    axes.axvline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    axes.set(xlabel="Harvest (bushels a year)", ylabel=f"Adult oysters in {int(results['year'][-1])}")
    plain_numbers(axes.xaxis, axes.yaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1.01, 1))
    return figure


def scenario_figures(results: xr.Dataset, folder: Path, drawing: DrawingProcess) -> list[Illustration]:
    drawn = {f"total_{MEASURES[name].stem}" for name in leading(results, *_OVER_TIME)}
    drawn |= {*leading(results, *_OVER_TIME), *_MAPPED, *(f"{name}_difference" for name in _MAPPED)}
    drawn |= {"spat_density", "market_density"} if "survey_basis" in results else set()
    unused = [name for name, variable in results.items() if "scenario" in variable.dims and name not in drawn]
    return drawing.call(_draw, results.drop_vars(unused), folder)


def _draw(results: xr.Dataset, folder: Path) -> list[Illustration]:
    with house_style():
        return list(_figures(results, folder))


def _figures(results: xr.Dataset, folder: Path) -> Iterator[Illustration]:
    shown, last = results.isel(scenario=slice(_MOST_SCENARIOS)), int(results["year"][-1])
    cut = (
        f" Only the first {_MOST_SCENARIOS} scenarios are drawn."
        if results.sizes["scenario"] > _MOST_SCENARIOS
        else ""
    )
    caption = "Lines are means. Bands hold four futures in five."
    yield save(time_series(shown), results, folder / "time_series.png", "Through time", caption + cut)
    caption = (
        "Points are means and lines hold four futures in five. Up and to the right is better on both counts."
    )
    yield save(trade_off(shown), results, folder / "trade_off.png", "The trade-off", caption + cut)
    yield from survey_figures(results, folder)
    bar_map = BarMap(results)
    for measure in (MEASURES[name] for name in _MAPPED):
        when = f"yearly mean, {int(results['year'][0])} to {last}" if measure.flow else str(last)
        for view, name in views_of(measure, results).items():
            if view == "chance":
                continue
            values = shown[name].mean("year") if measure.flow else shown[name].isel(year=-1)
            maps = list(zip(shown["scenario"].values, values.values, strict=True))[view == "difference" :]
            title = f"{measure.title}{', difference from the baseline' * (view == 'difference')}: {when}"
            figure = bar_map.panels(title, scale_for(results, measure, view), dict(maps))
            yield save(figure, results, folder / f"{name}.png", "Maps", f"{title}. North is up.{cut}")
    larval = [(scale, results[name].values) for name, scale in larval_scales(results).items()]
    caption = "From the mean transport, with each bar weighed as a source by its initial adults."
    yield save(
        bar_map.quartet("Larval sources and sinks", larval), results, folder / "larvae.png", "Maps", caption
    )
