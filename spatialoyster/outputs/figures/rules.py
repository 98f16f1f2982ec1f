"""The figures of harvest rules: catch against risk, and one future year by year."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, PercentFormatter

from spatialoyster.outputs.colour_scales import SCENARIO_COLOURS
from spatialoyster.outputs.figures.contents import RULES
from spatialoyster.outputs.figures.plotting import (
    WIDTH_INCHES,
    axes_at,
    new_figure,
    plain_numbers,
    save,
    short_names,
)
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import number
from spatialoyster.results.derived import totals_of
from spatialoyster.results.disk_arrays import read
from spatialoyster.results.rule_scores import (
    collapse_share,
    has_rules,
    rule_scores,
    tunings,
    written_scenarios,
)

_MOST_NAMED, _MOST_FOLLOWED = 20, 3
_GREY, _BLUE, _ORANGE = "#56646c", "#0072b2", "#d55e00"


def rule_figures(results: xr.Dataset, folder: Path) -> Iterator[Illustration]:
    if not has_rules(results):
        return
    caption = (
        f"Up and to the left is better. The risk is that adults ever fall below {collapse_share(results):.0%} of the start. "
        "Points are means, upright lines hold four futures in five, and level ones are the simulation's error (95%)."
    )
    joined = " A dotted line joins the values of a tuned scenario, and names those of its first key." * bool(
        tunings(results)
    )
    yield save(_catch_and_risk(results), results, folder / "catch_and_risk.png", RULES, caption + joined)
    if "estimated_market" in results:
        surveyed = read(results["estimated_market"].variable, (slice(None), 0))
        followed = np.flatnonzero(np.isfinite(surveyed).any(axis=1))[:_MOST_FOLLOWED]
        catch = totals_of(results, "legal_harvest")[followed].sum(axis=(0, 2))
        replicate = int(np.argsort(catch, kind="stable")[len(catch) // 2])
        caption = f"Future {replicate}, whose catch is the median. Rules see the dots, and never the line."
        yield save(
            _one_future(results, followed.tolist(), replicate),
            results,
            folder / "one_future.png",
            RULES,
            caption,
        )


def _catch_and_risk(results: xr.Dataset) -> Figure:
    names, (label, factor) = results["scenario"].values.tolist(), ShownUnits(results).of("bushels")
    catch = factor * totals_of(results, "legal_harvest").mean(axis=2)
    risk, count = rule_scores(results)["chance_of_collapse"][..., 0].mean(axis=1), catch.shape[1]
    tuned = tunings(results)
    figure = new_figure("Catch against risk", 4.2, fitted=False)
    axes = axes_at(figure, 0.8, 0.45, 4.9, 3.1)
    for i, name in enumerate(written_scenarios(results)):
        colour, own = SCENARIO_COLOURS[i % len(SCENARIO_COLOURS)], names.index(name)
        x, y = risk[own], catch[own].mean()
        # Wilson's interval, which is no point at a share of 0 or 1.
        reach = 1.96 * np.sqrt(x * (1 - x) / count + 0.96 / count**2) / (1 + 3.84 / count)
        middle = (x + 1.92 / count) / (1 + 3.84 / count)
        axes.plot([middle - reach, middle + reach], [y, y], color=colour, alpha=0.45, linewidth=1)
        axes.plot([x, x], np.quantile(catch[own], [0.1, 0.9]), color=colour, alpha=0.45, linewidth=1)
        shown = short_names(names, 30)[own] if i < _MOST_NAMED else None
        axes.plot(
            x,
            y,
            "osD^vP"[i % 6],
            color=colour,
            mec="white",
            mew=0.5,
            ms=7,
            label=shown,
            zorder=3,
            clip_on=False,
        )
        if tried := tuned.get(name):
            rows = [names.index(each.name) for each in tried]
            axes.plot(risk[rows], catch[rows].mean(axis=1), ":.", color=colour, linewidth=1)
            # More than the first key's values would crowd each other.
            labelled = {next(iter(each.values.values())): row for row, each in zip(rows, tried, strict=True)}
            for value, row in labelled.items():
                text, at = "" if value is None else number(value), (risk[row], catch[row].mean())
                axes.annotate(text, at, (4, 3), textcoords="offset points", fontsize=6.5, color=colour)
    axes.set(ylim=(0, None), xlabel="Chance of collapse", ylabel=f"Legal harvest ({label} a year)")
    axes.xaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    plain_numbers(axes.yaxis)
    axes.legend(loc="upper left", bbox_to_anchor=(1.02, 1), fontsize=7, handletextpad=0.2, borderaxespad=0)
    return figure


def _one_future(results: xr.Dataset, scenarios: list[int], replicate: int) -> Figure:
    years, (label, factor) = results["year"].values, ShownUnits(results).of("bushels")
    figure, width = (
        new_figure("One future, year by year", 5.6, fitted=False),
        (WIDTH_INCHES - 0.9) / len(scenarios),
    )
    panels = [
        [axes_at(figure, 0.9 + i * width, 0.65 + 1.55 * row, width - 0.25, 1.25) for row in range(3)]
        for i in range(len(scenarios))
    ]
    for (survey, decision, catch), index in zip(panels, scenarios, strict=True):
        own = results.isel(scenario=index, replicate=replicate)
        survey.set_title(
            short_names(results["scenario"].values, 84 // len(scenarios))[index], fontweight="bold"
        )
        survey.plot(years, own["total_market"], color=_GREY, linewidth=1.2, label="True")
        survey.plot(years, own["estimated_market"], "o", color=_BLUE, ms=3, label="Surveyed")
        decision.bar(years, own["total_open_share"], 0.8, color="#9ecae1", label="Open")
        if (spent := own["total_cost"].values > 0).any():
            decision.plot(
                years[spent], np.full(spent.sum(), 1.07), "v", color="#009e73", ms=4, label="Money spent"
            )
        decision.set_ylim(0, 1.15)
        decision.yaxis.set_major_formatter(PercentFormatter(1))
        catch.bar(years, factor * own["total_legal_harvest"], 0.8, color="#fdbe85", label="Landed")
        catch.plot(years, factor * own["quota"], "_", color=_ORANGE, ms=6, mew=1.4, label="Quota")
        plain_numbers(survey.yaxis, catch.yaxis)
    titles = ("Survey\nmarket oysters", "Decision\nshare of the area", f"Catch\n{label}")
    for title, row in zip(titles, zip(*panels, strict=True), strict=True):
        top = max(axes.get_ylim()[1] for axes in row)
        for axes in row:
            axes.set(ylim=(0, top), xlim=(years[0] - 0.7, years[-1] + 0.7))
            axes.xaxis.set_major_locator(MaxNLocator(4, integer=True, steps=[1, 2, 5, 10]))
            axes.locator_params("y", nbins=4)
            axes.tick_params(labelleft=axes is row[0])
        row[0].set_ylabel(title)
    keys = {
        name: mark
        for column in panels
        for axes in column
        for mark, name in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(keys.values(), keys, loc="lower center", ncols=len(keys))
    return figure
