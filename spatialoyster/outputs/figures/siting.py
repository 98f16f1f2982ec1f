"""The titles, colour scales and figures of a siting result."""

from collections.abc import Iterator
from pathlib import Path
from typing import cast

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from spatialoyster.core.arrays import Floats
from spatialoyster.outputs.colour_scales import NOTHING, SCENARIO_COLOURS, Scale, amount_scale, share_scale
from spatialoyster.outputs.figures.bar_map import BarMap
from spatialoyster.outputs.figures.plotting import new_figure, plain_numbers, save
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import term_title
from spatialoyster.results.comparison import study_totals
from spatialoyster.results.siting import Siting
from spatialoyster.results.variables import MEASURES, Unit

PLAN_COLOUR = "#f28500"


def as_shown(siting: Siting) -> tuple[pd.DataFrame, dict[str, str], float]:
    """For pages: the candidates and their fields' titles in the study's units, and the factor for a gain."""
    units, candidates = ShownUnits(siting._place), siting.candidates
    factor, per_bushel = units.of(siting.gain["unit"].iloc[0])[1], units.of("bushels")[1]
    factors = dict.fromkeys(("gain", "gain_se", "on_site", "spillover", "gain_per_dollar"), factor)
    factors["gain_per_bushel"] = factor / per_bushel
    scaled = {name: candidates[name] * by for name, by in factors.items() if name in candidates}
    return candidates.assign(**scaled), field_titles(siting, units), factor


def field_titles(siting: Siting, units: ShownUnits | None = None) -> dict[str, str]:
    """With no `units`, in those that are stored."""
    measure, unit, bushel = term_title(siting.gain["measure"].iloc[0]), siting.gain["unit"].iloc[0], "bushel"
    if units:
        unit, bushel = units.of(unit)[0], units.of("bushels")[0].removesuffix("s")
    each = unit.partition(",")[0]
    return {
        "bar": "Candidate id",
        "name": "Name",
        "region": "Region",
        "area_ha": "Productive area (ha)",
        "area_acres": "Productive area (acres)",
        "haul_km": "Haul by water (km)",
        "treatment": "Treatment",
        "gain": f"Mean gain in {measure} ({unit})",
        "gain_se": "Its standard error",
        "on_site": "Gain on the site",
        "spillover": "Gain by larval spillover",
        "adults_gain": "Gain in adults (yearly mean)",
        "harvest_gain": "Gain in legal harvest (bushels, discounted sum)",
        "cost": "Cost (dollars)",
        "material_cost": "Cost of material (dollars)",
        "haul_cost": "Cost of the haul (dollars)",
        "mobilisation_cost": "Cost of mobilisation (dollars)",
        "weight_tons": "Weight (US tons)",
        "gain_per_dollar": f"Gain in {measure}{f' ({each})' * (measure != 'adults')} per dollar",
        "gain_per_bushel": f"Gain in {measure} per {bushel} forgone",
        "rank": "Rank",
        "frequency": "Share of futures in which it is chosen",
        "share_of_gain": "Share of the plan's gain",
        "status": "Firm or provisional",
        "barge": "Barge, shared by sites with one number",
        "closed_until": "Last season closed",
        "in_plan": "In the plan",
        "excluded": "Why it is excluded",
    }


def siting_scales(candidates: pd.DataFrame, titles: dict[str, str]) -> dict[str, Scale]:
    """The fields worth mapping; the one that ranks candidates is first."""
    names = [
        name
        for name in ("gain_per_dollar", "gain_per_bushel", "gain", "on_site", "spillover")
        if name in candidates
    ]
    scales = {
        name: amount_scale(titles[name], candidates[name].to_numpy(), Unit(""), "YlGnBu") for name in names
    }
    return scales | {"frequency": share_scale(titles["frequency"], "YlGnBu")}


def _curves(siting: Siting) -> Figure:
    closing, (_, titles, factor) = siting.study.siting.closes, as_shown(siting)
    figure = new_figure("What more or less would buy, and the trade-off", 3.4)
    (left, right), curve = figure.subplots(1, 2), siting.budget_curve
    limit, curve = curve["limit"] * (100 if closing else 1), curve[["gain", "ci_low", "ci_high"]] * factor
    left.fill_between(
        limit, curve["ci_low"], curve["ci_high"], color=SCENARIO_COLOURS[1], alpha=0.2, linewidth=0
    )
    left.plot(limit, curve["gain"], "o-", color=SCENARIO_COLOURS[1], markersize=4)
    left.axvline(
        100 * (siting.study.siting.max_harvest_loss or 0) if closing else siting.budget or 0,
        color=PLAN_COLOUR,
        linewidth=1,
    )
    left.set(
        xlabel="Legal harvest given up, at most (%)" if closing else "Budget (dollars)",
        ylabel=titles["gain"],
        xlim=(0, None),
    )
    left.set_ylim(bottom=min(0, curve["gain"].min()))
    _trade_off(right, siting)
    left.locator_params(nbins=5)
    plain_numbers(left.xaxis, left.yaxis)
    return figure


def _trade_off(axes: Axes, siting: Siting) -> None:
    label, factor = ShownUnits(siting._place).of("bushels")
    mixes, gain = siting.trade_off, siting.gain.set_index("measure")["gain"]
    mixes = mixes.astype(float)
    axes.errorbar(
        mixes["harvest"] * factor,
        mixes["adults"],
        xerr=(mixes["harvest_ci_high"] - mixes["harvest"]).fillna(0) * factor,
        yerr=(mixes["adults_ci_high"] - mixes["adults"]).fillna(0),
        fmt="o-",
        color=SCENARIO_COLOURS[1],
        markersize=4,
        elinewidth=0.7,
        label="best plans",
    )
    axes.plot(gain["harvest"] * factor, gain["adults"], "D", color=PLAN_COLOUR, label="this plan", zorder=3)
    axes.set(xlabel=f"Gain in legal harvest ({label}, discounted sum)", ylabel="Gain in adults (yearly mean)")
    axes.plot(0, 0, "o", color=SCENARIO_COLOURS[0], markersize=4, label="no plan")
    axes.legend(loc="lower right" if gain["harvest"] >= 0 else "lower left")
    axes.locator_params(nbins=5)
    plain_numbers(axes.xaxis, axes.yaxis)


def _first_years(siting: Siting, others: Scale, of_others: Floats) -> tuple[Scale, Floats]:
    """By candidate: after some `others` classes, one for each year of the plan in which a site is first planted."""
    first = (
        siting.candidates["bar"]
        .map(siting.plan.groupby("bar")["year"].min())
        .to_numpy(float, na_value=np.nan)
    )
    years = np.unique(first[np.isfinite(first)])
    labels = [f"{year:.0f}" for year in years] if siting.plan["year"].nunique() > 1 else ["chosen"]
    colours = [*others.colours, *year_colours(len(years))]
    scale = Scale(others.title, list(np.arange(1, len(colours)) - 0.5), colours, [*others.labels, *labels])
    return scale, np.where(np.isfinite(first), len(others.colours) + np.searchsorted(years, first), of_others)


def year_colours(count: int) -> list[str]:
    return (
        [to_hex(colormaps["plasma"](share)) for share in np.linspace(0.05, 0.9, count)]
        if count > 1
        else [PLAN_COLOUR]
    )


def _course(axes: Axes, outcome: xr.Dataset) -> None:
    without, planned = study_totals(outcome, MEASURES["adult_density"])
    low, median, high = np.quantile(planned - without, [0.1, 0.5, 0.9], axis=0)
    axes.fill_between(outcome["year"], low, high, color=PLAN_COLOUR, alpha=0.18, linewidth=0)
    axes.plot(outcome["year"], median, color=PLAN_COLOUR, linewidth=1.8)
    axes.axhline(0, color="#c4c7c9", linewidth=0.7, zorder=0)
    axes.set_title("Adult oysters that the plan adds")
    axes.margins(x=0)
    axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]))
    axes.locator_params("y", nbins=5)
    plain_numbers(axes.yaxis)


def plan_figure(siting: Siting, folder: Path) -> Illustration:
    """The summary's figure: the chosen sites, beside what they do to the oysters."""
    scale, chosen = _first_years(
        siting, Scale("", [], [NOTHING], ["other bars"]), np.zeros(len(siting.candidates))
    )
    on_bars = np.append(chosen, 0)[siting._candidate_of_bar]
    chart = BarMap(siting._place).beside_chart("The plan", scale, on_bars, bold_from=1)
    caption = "North is up." + " A site has the colour of its first year." * (
        siting.plan["year"].nunique() > 1
    )
    if siting._outcome is None:
        chart.set_axis_off()
    else:
        _course(chart, siting._outcome)
        caption += " The line is the median, and the band is the range."
    return save(cast(Figure, chart.figure), siting._place, folder / "siting_plan.png", "", caption)


def siting_figures(siting: Siting, folder: Path) -> Iterator[Illustration]:
    place, (candidates, titles, _) = siting._place, as_shown(siting)
    bar_map, scales = BarMap(place), siting_scales(candidates, titles)
    unchosen = Scale("The plan", [0.5], ["#ffffff", NOTHING], ["excluded", "not chosen"])
    panels = {"plan": _first_years(siting, unchosen, (candidates["excluded"] == "").to_numpy(float))}
    for name in (next(iter(scales)), "spillover", "frequency"):
        panels[name] = (
            scales[name],
            candidates[name].where(candidates["excluded"] == "").to_numpy(dtype=float),
        )
    on_bars = [
        (scale, np.append(values, np.nan)[siting._candidate_of_bar]) for scale, values in panels.values()
    ]
    figure = bar_map.quartet("The plan and the candidates", on_bars, bold_from=2)
    caption = "Candidates are scored as if each alone were chosen, at its best treatment. North is up."
    yield save(figure, place, folder / "siting_maps.png", "Maps", caption)
    caption = "Each point is the mean gain of its own best plan, on futures that the search never saw, with 95% intervals."
    if len(siting.budget_curve):
        yield save(_curves(siting), place, folder / "siting_curves.png", "Budget and trade-off", caption)
