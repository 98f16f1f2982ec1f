"""What the commands show. Messages and progress go to standard error, tables to standard output."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import pandas as pd
import xarray as xr
from rich import box
from rich.console import Console
from rich.progress import Progress
from rich.table import Table

from spatialoyster.core.problems import Findings, counted, listing
from spatialoyster.core.text import printable
from spatialoyster.engine.prepared_study import Experiment, prepare
from spatialoyster.engine.workers.interface import Workers
from spatialoyster.engine.workers.opening import open_workers
from spatialoyster.outputs import wording
from spatialoyster.outputs.brief.returns import discounting, worded
from spatialoyster.outputs.limit_wording import beside_the_best, binding, breaches
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.tables.scorecard import scores
from spatialoyster.results.benefit_cost import discount_rate, returns
from spatialoyster.results.comparison import leading, scored
from spatialoyster.results.sensitivity import Sensitivity
from spatialoyster.results.siting import Siting
from spatialoyster.results.stress_tests import references
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.file.load import salvage_study
from spatialoyster.study.schema import Study


def _console(stderr: bool) -> Console:
    # With markup on, square brackets in a user's text would vanish.
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False)


def say(text: str, style: str = "") -> None:
    _console(stderr=True).print(printable(text), style=style, soft_wrap=True)


@contextmanager
def working(title: str) -> Iterator[None]:
    with _console(stderr=True).status(title):
        yield


@contextmanager
def progress_bar(title: str) -> Iterator[Callable[[float], None]]:
    with Progress(console=_console(stderr=True)) as bar:
        task = bar.add_task(title, total=1)
        yield lambda share: bar.update(task, completed=share)


@contextmanager
def busy(
    title: str, findings: Findings, workers: int | None, scheduler: str | None
) -> Iterator[tuple[Workers, Callable[[float], None]]]:
    """Workers and a progress bar, followed by the warnings that the work gave rise to."""
    known = len(findings.warnings)
    with open_workers(workers, scheduler) as team, progress_bar(title) as advance:
        yield team, advance
    list_findings(Findings(warnings=findings.warnings[known:]), notes=False)


def requested(path: Path, options: Callable[[Study], Study]) -> tuple[Study, Findings]:
    """The study with a command's options. Its problems are left in the findings, to be told with those of its layers."""
    study = salvage_study(path, findings := Findings())
    with findings.collecting():
        study = options(study)
    _warn_of_missing_letters(study, findings)
    return study, findings


def prepared(path: Path, options: Callable[[Study], Study] = lambda study: study) -> Experiment:
    with working("Reading the study"):
        return prepare(*requested(path, options))


def _warn_of_missing_letters(study: Study, findings: Findings) -> None:
    names = [study.study.name, *(s.name for s in study.scenarios), *(case.name for case in study.cases)]
    # The usual font has Latin, Greek and Cyrillic, and most studies need not wait for the plotting library.
    if rare := [name for name in names if max(name) > "\u04ff"]:
        from spatialoyster.outputs.figures.plotting import drawable

        if boxed := [name for name in rare if not drawable(name)]:
            findings.warn(
                f"No font that figures use has all the letters of {listing(boxed)}, so they show boxes there. "
                "Install Noto Sans for that script, or rename them. Pages and tables are not affected."
            )


def list_findings(findings: Findings, notes: bool) -> None:
    for text in findings.notes if notes else ():
        say(f"  {text}", "dim")
    for text in findings.warnings:
        say(f"Warning: {text}", "yellow")


def print_table(headings: list[str], rows: list[list[str]], right: slice) -> None:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False)
    for i, heading in enumerate(headings):
        table.add_column(
            heading, justify="right" if i in range(len(headings))[right] else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*row)
    _console(stderr=False).print(table)


def print_frame(table: pd.DataFrame) -> None:
    rows = [
        [wording.number(cell) if isinstance(cell, float) else str(cell) for cell in row]
        for row in table.to_numpy(object)
    ]
    print_table([str(name).replace("_", " ") for name in table.columns], rows, slice(1, None))


def describe(experiment: Experiment, commands: list[str]) -> None:
    study = experiment.study
    rows = [
        [a.name, str(a.distribution or f"{a.value:.6g}"), "" if a.unit == "1" else a.unit, a.status]
        for a in study.assumptions()
    ]
    print_table(["Parameter", "Value", "Unit", "Status"], rows, slice(1, 2))
    rows = [
        [scenario.name, "as surveyed", f"{wording.number(strategy.cost)} or more"]
        if strategy.design
        else [scenario.name, f"{strategy.timetable()[-1].closed.sum():,}", wording.number(strategy.cost)]
        for scenario, strategy in zip(study.scenarios, experiment.strategies, strict=True)
    ]
    print_table(["Scenario", f"Bars closed in {study.calendar[-1]}", "Cost, dollars"], rows, slice(1, None))
    list_findings(experiment.findings, notes=True)
    if study.study.illustrative:
        say(f"Illustrative: {study.study.illustrative}", "yellow")
    also = f" These commands can start too: {listing(commands)}." if commands else ""
    say(f"The study is ready to run.{also}", "green")


def scenario_table(results: xr.Dataset) -> None:
    names = zip(results["scenario"].values.tolist(), references(results), strict=True)
    headings, columns = ["Scenario"], [[name + " (stress test)" * bool(stress) for name, stress in names]]
    for measure in [*leading(results, "adult_density", "legal_harvest", "habitat")[:3], MEASURES["cost"]]:
        shown = ShownUnits(results).measure(measure)[0]
        headings.append(f"{shown.title}\n{scored(results, shown)[1]}")
        columns.append(["\n".join(filter(None, (s.value, s.difference))) for s in scores(results, measure)])
    print_table(headings, [list(row) for row in zip(*columns, strict=True)], slice(1, None))
    say("Each cell has the median future, and below it the median difference from the baseline.")
    _return_table(results)
    if notice := wording.illustrative(results):
        say(notice, "yellow")


def _return_table(results: xr.Dataset) -> None:
    rows = []
    for name, found in returns(results).items():
        if found.dockside:
            words = worded(found.dockside, found.futures, int(results["year"][-1]))
            against = f", against {found.against}" * bool(found.against)
            rows.append([name + against, words.median, words.spread, words.under_1, words.payback])
    if rows:
        headings = [
            "Scenario",
            "At the dock\nfor $1",
            "In 4 futures\nof 5",
            "Chance of\nunder $1",
            "Pays back",
        ]
        print_table(headings, rows, slice(1, None))
        say(
            f"The return is the gross value of legal landings, not profit, {discounting(discount_rate(results))}."
        )


def plan_table(siting: Siting) -> None:
    number, rows = wording.number, []
    for row in siting.gain.itertuples():
        unit, by = ShownUnits(siting._place).of(row.unit)
        rows.append(
            [
                f"{wording.term_title(row.measure)} ({unit})",
                number(by * row.baseline_median),
                number(by * row.gain_median, True),
                f"{number(by * row.gain_p10, True)} to {number(by * row.gain_p90, True)}",
            ]
        )
    print_table(
        ["Measure", "Without the plan\nmedian", "Gain\nmedian", "In 4 futures of 5"], rows, slice(1, None)
    )
    say(f"{counted(siting.site_count, 'site')} for {wording.dollars(siting.plan['cost'].sum())}.")
    for text in breaches(siting):
        say(f"Broken: {text}", "yellow")
    say(beside_the_best(siting) if siting.judgement else binding(siting))
    if siting._outcome is not None:
        _return_table(siting._outcome)


def sensitivity_table(found: Sensitivity) -> None:
    # It brings in the plotting library, which other commands should not wait for.
    from spatialoyster.outputs.folders.sensitivity import ranked

    reversing = (
        found.reversals.groupby("parameter")["clear"].any().map({True: "yes", False: "perhaps"}).to_dict()
    )
    top = ranked(found)
    rows = [
        [
            row.parameter,
            wording.number(row.at_low),
            wording.number(row.at_high),
            reversing.get(row.parameter, ""),
        ]
        for position, row in enumerate(top.itertuples())
        if position < 8 or row.parameter in reversing
    ]
    print_table(
        [found.measure, "Baseline, at lowest", "At highest", "Changes the ranking"], rows, slice(1, None)
    )
