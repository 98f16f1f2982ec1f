"""The figures of the scenario report."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spatialoyster.core.arrays import Floats
from spatialoyster.outputs.brief.returns import discounting
from spatialoyster.outputs.colour_scales import (
    SCENARIO_COLOURS,
    larval_scales,
    scale_for,
    signed_scale,
    views_of,
)
from spatialoyster.outputs.figures.bar_map import BarMap
from spatialoyster.outputs.figures.contents import MAPPED, OVER_TIME, RETURNS
from spatialoyster.outputs.figures.plotting import (
    WIDTH_INCHES,
    axes_at,
    house_style,
    new_figure,
    plain_numbers,
    save,
    short_names,
)
from spatialoyster.outputs.figures.rules import rule_figures
from spatialoyster.outputs.figures.survey import survey_figures
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.results.benefit_cost import Benefit, discount_rate, returns
from spatialoyster.results.comparison import given, leading, study_totals
from spatialoyster.results.rule_scores import has_rules
from spatialoyster.results.standings import Standing, featured, harvest_measure, main_measures
from spatialoyster.results.variables import MEASURES, Measure

_MOST_SCENARIOS = 12


def _colour(i: int) -> str:
    return SCENARIO_COLOURS[i % len(SCENARIO_COLOURS)]


def _courses(axes: Axes, results: xr.Dataset, cube: Floats, title: str) -> None:
    years, bands = results["year"].values, np.quantile(cube, [0.1, 0.9], axis=1)
    for i, name in enumerate(short_names(results["scenario"].values, 30)):
        axes.fill_between(years, *bands[:, i], color=_colour(i), alpha=0.11, linewidth=0)
        dashes = "-" if i < len(SCENARIO_COLOURS) else "--"
        axes.plot(years, np.median(cube[i], axis=0), dashes, color=_colour(i), linewidth=1.4, label=name)
    axes.set_title(title)
    axes.margins(x=0)
    axes.grid(axis="y", color="#e8ebed")
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.locator_params("y", nbins=5)
    plain_numbers(axes.yaxis)


def time_series(results: xr.Dataset) -> Figure:
    measures = leading(results, *OVER_TIME)
    count, columns = results.sizes["scenario"], min(2, results.sizes["scenario"])
    figure = new_figure(
        "Totals through time", 1.9 * len(measures) + 0.45 + 0.18 * -(-count // 4), fitted=False
    )
    width = WIDTH_INCHES / columns
    for row, declared in enumerate(measures):
        measure, factor = ShownUnits(results).measure(declared)
        totals = study_totals(results, measure) * factor
        titles = (f"{measure.title} ({measure.summed_unit.label})", "Difference from the baseline")
        for column, cube in enumerate((totals, totals - totals[0])[:columns]):
            axes = axes_at(figure, 0.75 + column * width, 0.55 + 1.9 * row, width - 0.95, 1.4)
            _courses(axes, results, cube, titles[column])
            if not column:
                axes.set_ylim(bottom=min(0, cube.min()))
    figure.legend(*axes.get_legend_handles_labels(), loc="lower center", ncols=4, columnspacing=1)
    return figure


def trade_off(axes: Axes, results: xr.Dataset, scenarios: list[int]) -> None:
    measure, factor = ShownUnits(results).measure(harvest_measure(results))
    harvest, adults = (
        Standing(results, each) for each in (harvest_measure(results), MEASURES["adult_density"])
    )
    names = short_names(results["scenario"].values, 24)
    for i in scenarios:
        x, y, colour = harvest.change(i) * factor, adults.change(i), _colour(i)
        lines = [x.low, x.high], [y.median] * 2, [x.median] * 2, [y.low, y.high]
        axes.plot(*lines, color=colour, alpha=0.55, linewidth=1)
        axes.plot(
            x.median, y.median, "osD^vP"[i % 6], color=colour, mec="white", mew=0.5, label=names[i], zorder=3
        )
    axes.axhline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    axes.axvline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    axes.set_title("The trade-off: change from the baseline")
    axes.set_xlabel(f"{measure.title} ({measure.summed_unit.label} a year)")
    axes.set_ylabel(f"Adult oysters in {int(results['year'][-1])}")
    axes.locator_params("x", nbins=4, min_n_ticks=3)
    axes.locator_params("y", nbins=6)
    axes.tick_params(labelsize=6.5)
    plain_numbers(axes.xaxis, axes.yaxis)
    # The key takes the right of the chart's place, where it can cover no point.
    left, bottom, width, height = axes.get_position().bounds
    axes.set_position((left, bottom, 0.62 * width, height))
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=6.5, handletextpad=0.1, borderaxespad=0)


def _returns(results: xr.Dataset, dockside: dict[str, Benefit]) -> Figure:
    height = max(1.6, 0.26 * len(dockside))
    figure = new_figure("The return at the dock", height + 0.9, fitted=False)
    each, so_far = axes_at(figure, 1.7, 0.55, 2.4, height), axes_at(figure, 4.85, 0.55, 2.95, height)
    names = results["scenario"].values.tolist()
    for row, (name, found) in enumerate(dockside.items()):
        colour, dashes = _colour(i := names.index(name)), "-" if i < len(SCENARIO_COLOURS) else "--"
        each.plot([found.per_dollar_p10, found.per_dollar_p90], [row, row], dashes, color=colour, linewidth=2)
        each.plot(found.per_dollar, row, "o", color=colour, mec="white", markersize=7)
        so_far.plot(results["year"].values, found.balance, dashes, color=colour, linewidth=1.4)
    each.axvline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    each.axvline(1, color="#56646c", linewidth=0.8, linestyle=":", zorder=0)
    each.set_yticks(range(len(dockside)), short_names(dockside, 26))
    each.set(ylim=(len(dockside) - 0.5, -0.5), title="Dollars for each dollar (dotted: break-even)")
    each.locator_params("x", nbins=5)
    so_far.axhline(0, color="#56646c", linewidth=0.8, linestyle=":", zorder=0)
    so_far.set_title("Return so far, less cost so far (dollars)")
    so_far.margins(x=0)
    so_far.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    so_far.locator_params("y", nbins=5)
    plain_numbers(each.xaxis, so_far.yaxis)
    return figure


def _lead(results: xr.Dataset, bar_map: BarMap, folder: Path) -> Illustration:
    """Where the featured option changes oysters, beside the trade-off. The brief shows it too."""
    adults, last = MEASURES["adult_density"], int(results["year"][-1])
    standings = [Standing(results, measure) for measure in main_measures(results)]
    best, values = featured(standings), results["adult_density"].values[:, -1]
    name = short_names(results["scenario"].values, 40)[best]
    if best:
        title, change = f"Mean change in adults per m² in {last}\nwith “{name}”", values[best] - values[0]
        chart = bar_map.beside_chart(title, signed_scale("", change, adults.unit), change)
        ranked = list(dict.fromkeys([0, best, *standings[0].ranked]))
        trade_off(chart, results, sorted(ranked[:_MOST_SCENARIOS]))
        caption = "Points are medians, and lines are ranges. Up and to the right is better."
        caption += f" Only the best {_MOST_SCENARIOS - 1} options are drawn." * (
            len(ranked) > _MOST_SCENARIOS
        )
    else:
        title = f"Mean adults per m² in {last}\nunder “{name}”"
        chart = bar_map.beside_chart(title, scale_for(results, adults, "value"), values[0])
        _courses(chart, results.isel(scenario=[0]), study_totals(results, adults)[:1], "Adult oysters")
        chart.set_ylim(bottom=0)
        caption = "The line is the median, and the band is the range."
    figure = cast(Figure, chart.figure)
    return save(figure, results, folder / "trade_off.png", "", f"North is up. {caption}")


def scenario_figures(results: xr.Dataset, folder: Path) -> list[Illustration]:
    """The first is the summary's."""
    with house_style():
        return list(_figures(results, folder))


def _figures(results: xr.Dataset, folder: Path) -> Iterator[Illustration]:
    shown, bar_map = results.isel(scenario=slice(_MOST_SCENARIOS)), BarMap(results)
    cut = f" Only the first {_MOST_SCENARIOS} scenarios are drawn." * (
        results.sizes["scenario"] > _MOST_SCENARIOS
    )
    yield _lead(results, bar_map, folder)
    if dockside := {
        name: each.dockside
        for name, each in returns(results).items()
        if each.dockside and name in shown["scenario"].values
    }:
        caption = (
            f"Gross dockside value of legal landings, not profit, {discounting(discount_rate(results))}. "
            "Points and curves are medians, and bars hold four futures in five."
        )
        yield save(_returns(shown, dockside), results, folder / "returns.png", RETURNS, caption + cut)
    yield from rule_figures(results, folder)
    caption = "Lines are medians. Bands hold four futures in five."
    yield save(time_series(shown), results, folder / "time_series.png", "Through time", caption + cut)
    yield from survey_figures(results, folder)
    for measure in given(results, *MAPPED, *["open_share"] * has_rules(results)):
        yield from _maps(results, measure, bar_map, folder, cut)
    larval = [(scale, results[name].values) for name, scale in larval_scales(results).items()]
    caption = "From the mean transport, with each bar weighed as a source by its initial adults."
    figure = bar_map.quartet("Larval sources and sinks", larval)
    yield save(figure, results, folder / "larvae.png", "Larval sources and sinks", caption)


def _maps(
    results: xr.Dataset, declared: Measure, bar_map: BarMap, folder: Path, cut: str
) -> Iterator[Illustration]:
    (measure, factor), years = ShownUnits(results).measure(declared), results["year"].values
    when = f"yearly mean, {years[0]} to {years[-1]}" if measure.flow else f"mean in {years[-1]}"
    for view, name in views_of(measure, results).items():
        if view == "chance":
            continue
        cube = results[name] * factor
        shown = cube[:_MOST_SCENARIOS].mean("year") if measure.flow else cube[:_MOST_SCENARIOS, -1]
        maps = list(zip(shown["scenario"].values, shown.values, strict=True))[view == "difference" :]
        title = f"{measure.title}{', difference from the baseline' * (view == 'difference')}: {when}"
        figure = bar_map.panels(title, scale_for(xr.Dataset({name: cube}), measure, view), dict(maps))
        section = f"Maps of {measure.title.lower()}"
        yield save(figure, results, folder / f"{name}.png", section, f"{title}. North is up.{cut}")
