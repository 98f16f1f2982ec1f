"""Figures of a fit: observed against fitted, what the model infers, and the profile."""

from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import xarray as xr
from matplotlib.ticker import MaxNLocator, NullLocator

from spatialoyster.outputs.figures.plotting import new_figure, plain_numbers, save, short
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.results.fit import ALIKE, Fit, Profile

_FITTED, _OBSERVED = "#0b5c86", "#222222"
_MOST_PANELS = 40


def fit_figures(fit: Fit, stamp: xr.Dataset, folder: Path) -> Iterator[Illustration]:
    observed = fit.series.groupby("series")["observed"].transform("count") > 0
    yield _observed(fit.series[observed], stamp, folder)
    if not observed.all():
        yield _inferred(fit.series[~observed], stamp, folder)
    if fit.profile:
        yield _profile(fit.profile, stamp, folder)


def _observed(series: pd.DataFrame, stamp: xr.Dataset, folder: Path) -> Illustration:
    every = list(series.groupby(["series", "unit"], sort=False))
    groups = every[:_MOST_PANELS]
    figure = new_figure("Observed and fitted", 0.5 + 1.9 * len(groups))
    panels = figure.subplots(len(groups), 2, squeeze=False, width_ratios=(3, 1))
    for (course, scatter), ((name, unit), rows) in zip(panels, groups, strict=True):
        size = 10 if len(rows) < 100 else 3
        course.plot(rows["time"], rows["fitted"], color=_FITTED, linewidth=1, label="fitted")
        course.scatter(rows["time"], rows["observed"], size, _OBSERVED, label="observed", zorder=3)
        course.set(title=f"{short(name, 50)}, {unit}", ylim=0)
        course.sharex(panels[0, 0])
        course.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
        seen = rows.dropna(subset="observed")
        span = [seen["observed"].min(), seen["observed"].max()]
        scatter.plot(span, span, color=_FITTED, linewidth=0.6)
        scatter.scatter(seen["observed"], seen["fitted"], size, _OBSERVED)
        scatter.set(xlabel="observed", ylabel="fitted", box_aspect=1)
        scatter.locator_params(nbins=3)
        plain_numbers(course.yaxis, scatter.xaxis, scatter.yaxis)
    panels[0, 0].set_xlim(series["time"].min() - 0.5, series["time"].max() + 0.5)
    panels[0, 0].legend(ncols=2, loc="lower left")
    caption = (
        "Points are the data and lines the model. On the right, a perfect fit would lie on the diagonal."
    )
    if len(every) > len(groups):
        caption += f" These are the first {len(groups)} of {len(every)} series; fit_series.csv has all."
    return save(figure, stamp, folder / "fit_observed.png", "Observed and fitted", caption)


def _inferred(series: pd.DataFrame, stamp: xr.Dataset, folder: Path) -> Illustration:
    groups = series.groupby(["series", "unit"], sort=False)
    count = -(-len(groups) // 2)
    figure = new_figure("What the model infers", 0.5 + 1.9 * count)
    for i, ((name, unit), rows) in enumerate(groups, start=1):
        axes = figure.add_subplot(count, 2, i)
        axes.plot(rows["time"], rows["fitted"], color=_FITTED, linewidth=1)
        axes.set(title=f"{short(name, 50)}, {unit}", ylim=0)
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, steps=[1, 2, 5, 10]))
    caption = "None of these was measured. They depend on the assumptions below."
    return save(figure, stamp, folder / "fit_inferred.png", "What the model infers", caption)


def _profile(profile: Profile, stamp: xr.Dataset, folder: Path) -> Illustration:
    figure, table = new_figure(f"Profile of {profile.title}", 2.8), profile.table
    axes = figure.subplots()
    axes.plot(table["value"], table["above_best"], "o-", color=_FITTED, clip_on=False)
    axes.axhline(ALIKE, color=_OBSERVED, linestyle="--", linewidth=0.8)
    axes.set(xscale="log", xlabel=profile.title, ylabel="objective above the best")
    axes.set_ylim(0, 1.2 * max(ALIKE, table["above_best"].max()))
    axes.set_xticks(table["value"], [f"{value:.3g}" for value in table["value"]])
    axes.xaxis.set_minor_locator(NullLocator())
    caption = (
        "Everything else is refitted at each value. The data cannot tell apart those below the dashed line."
    )
    return save(figure, stamp, folder / "fit_profile.png", "Profile", caption)
