"""One open study: each public method answers one kind of request from the page."""

import re
import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args

import numpy as np

from spatialoyster.analysis.siting.options import options_of
from spatialoyster.analysis.siting.request import with_request
from spatialoyster.core.problems import InputError, refusal
from spatialoyster.engine.dataset.place_variables import context_dataset
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.models.standards import STANDARDS
from spatialoyster.outputs import wording
from spatialoyster.outputs.web.place import describe_place
from spatialoyster.results.siting import Siting
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.actions import BaseAction
from spatialoyster.study.file.load import load_study, revised
from spatialoyster.study.schema import Study
from spatialoyster.study.siting import Term
from spatialoyster.workbench import jobs, messages
from spatialoyster.workbench.answers import Answers
from spatialoyster.workbench.editing.draft import Draft, Table
from spatialoyster.workbench.editing.forms import Form, forms_of, label
from spatialoyster.workbench.editing.history import History
from spatialoyster.workbench.editing.study_file import StudyFile
from spatialoyster.workbench.editing.typed_values import read_number
from spatialoyster.workbench.experiments import Checked, Experiments
from spatialoyster.workbench.readout import marks, readout

Reply = dict[str, Any]
_LONGEST_WAIT_SECONDS = 2.0


class Session:
    def __init__(self, path: Path) -> None:
        self.file = StudyFile(path)
        study = self.file.study
        self._experiments, self._forms = Experiments(study), forms_of(study)
        self._history, self._lock = History(self.file, self._experiments), threading.RLock()
        replicates = study.study.replicates if study.study.stochastic else 1
        self._answers = Answers(replicates, len(study.calendar) * len(self._history.checked.landscape.bars))
        self._job: jobs.Job | None = None
        # The web pages among the outputs last written, which the page opens by position.
        self.pages: list[Path] = []
        self._watch([0])
        self._setting = self._describe()

    def close(self) -> None:
        self.cancel(messages.Message())
        self._answers.close()

    def _describe(self) -> Reply:
        study, landscape = self.file.study, self._experiments.first.landscape
        context = context_dataset(self._experiments.first)
        written = [key for s in self.file.saved.scenarios for a in s.get("actions", ()) for key in a]
        return {
            "place": describe_place(context),
            "notice": wording.illustrative(context),
            "footnote": f"{wording.CAUTION} {study.study.credits or ''}",
            "firstMeasure": next(iter(study.study.headline), "adult_density"),
            "years": list(study.calendar),
            "replicates": self._answers.replicates,
            "ids": landscape.bars.ids,
            "areas": landscape.habitat.productive_area.round(1).tolist(),
            "regions": landscape.regions.names,
            "regionOf": landscape.regions.of_bar.tolist(),
            "sanctuary": np.flatnonzero(landscape.zones.sanctuary).tolist(),
            "usUnits": bool(re.search("acre|bushels(?!_per_trip)|inches|yard", " ".join(written))),
            "spellings": sorted(set(written)),
            "forms": [
                {
                    "type": f.name,
                    "title": f.title,
                    "help": f.help,
                    "plants": f.plants,
                    "fields": [vars(x) for x in f.fields],
                }
                for f in self._forms.values()
            ],
            "objectives": [
                (term, MEASURES[term].title if term in STANDARDS else label(wording.term_title(term)))
                for term in get_args(Term)
                if term != "fish" or study.food_web
            ],
            "siting": {
                "budget": study.siting.budget,
                "objective": next(iter(study.siting.objective)),
                "years": study.siting.years or [study.calendar[1]],
                "treatments": [option.label for option in options_of(study)],
            },
        }

    def setting(self, _: messages.Message) -> Reply:
        """All that no edit changes."""
        return self._setting

    def state(self, asked: messages.Showing) -> Reply:
        with self._lock:
            history, checked = self._history, self._history.checked
            scenarios = checked.study.scenarios
            shown = min(asked.scenario, len(scenarios) - 1)
            written = history.draft.scenarios[shown].get("actions", [])
            return {
                "revision": history.revision,
                "file": self.file.path.name,
                "unsaved": history.draft != self.file.saved,
                "undo": history.undos[-1].title if history.undos else None,
                "redo": history.redos[-1].title if history.redos else None,
                "notice": history.notice,
                "danger": history.danger,
                "warnings": checked.warnings,
                "scenario": shown,
                "scenarios": [
                    {"name": s.name, "description": s.description, "extends": s.extends, "cost": cost}
                    for s, cost in zip(scenarios, checked.costs, strict=True)
                ],
                "actions": [
                    {
                        "type": action.type,
                        "words": self._forms[action.type].words(table),
                        **self._extent(checked, action),
                    }
                    for action, table in zip(scenarios[shown].actions, written, strict=True)
                ],
            }

    def _extent(self, checked: Checked, action: BaseAction) -> Reply:
        mask, cost = self._experiments.alone_on_the_bars(checked, action)
        area = (
            checked.landscape.plantable_area
            if isinstance(action, Planting)
            else checked.landscape.productive_area
        )
        return {
            "bars": None if mask.all() else np.flatnonzero(mask).tolist(),
            "area": float(area[mask].sum()),
            "cost": cost,
        }

    def _watch(self, scenarios: list[int]) -> Any:
        checked = self._history.checked
        return self._answers.watch(
            [(checked.keys[i], self._experiments.alone(checked, i)) for i in (0, *scenarios)]
        )

    def answer(self, asked: messages.Question) -> Reply:
        with self._lock:
            self._history.require(asked.revision, *asked.scenarios)
            checked, runs = self._history.checked, self._watch(asked.scenarios)
            baseline, *alone = [self._experiments.alone(checked, i) for i in (0, *asked.scenarios)]
        calendar = checked.study.calendar
        year = min(asked.year, len(calendar) - 1)
        answer = self._answers.wait(runs, asked.seen, _LONGEST_WAIT_SECONDS)
        if answer.failure:
            raise refusal(
                "", "", f"This scenario could not be simulated: {answer.failure}.", "Undo the last edit."
            )
        if not answer.pairs:
            return {}
        reply = readout(
            answer.pairs, asked.measure, asked.view, year, calendar, checked.study.siting.discount_rate
        )
        for shown, experiment in zip(reply["scenarios"], alone, strict=True):
            shown["marks"] = marks(baseline.strategies[0], experiment.strategies[0], year)
            reply["warnings"] += experiment.findings.warnings
        return reply

    @contextmanager
    def _editing(self, asked: messages.Edit) -> Iterator[History]:
        with self._lock:
            self._history.require(asked.revision, asked.scenario)
            yield self._history

    def _show(self, scenario: int) -> Reply:
        """After an edit: its simulation starts, and the old one stops, before the page asks."""
        self._watch([scenario])
        return self.state(messages.Showing(scenario=scenario))

    def _action_at(self, scenario: int, index: int) -> Table:
        actions: list[Table] = self._history.draft.scenarios[scenario].get("actions", [])
        if index >= len(actions):
            raise refusal("", "", "That action is gone.", "Reload the page.")
        return actions[index]

    @contextmanager
    def _drafted(self, asked: messages.ActionEdit) -> Iterator[tuple[Draft, int, Form]]:
        """The draft with a form's action in it, and its scenario. Problems in the block are placed by field."""
        with self._editing(asked) as history:
            old = {} if asked.index is None else self._action_at(asked.scenario, asked.index)
            if (form := self._forms.get(asked.type)) is None or old.get("type", asked.type) != asked.type:
                raise refusal("", "", "This study has no such action.", "Reload the page.")
            try:
                selector, picked = self._experiments.selector, self._experiments.picked
                bars = {} if asked.bars is None else selector(asked.bars)
                # A selector that the user wrote stays as written while it picks the same bars.
                if picked(bars) == picked(old.get("bars", {})):
                    bars = old.get("bars", {})
                action = form.action(asked.values, old, selector, picked) | {"bars": bars}
                if not bars:
                    del action["bars"]
                if asked.in_new_scenario:
                    yield (
                        history.draft.with_scenario(history.blank_scenario() | {"actions": [action]}),
                        -1,
                        form,
                    )
                else:
                    yield history.draft.with_action(asked.scenario, asked.index, action), asked.scenario, form
            except InputError as error:
                raise InputError(*map(form.placed, error.problems)) from None

    def quote(self, asked: messages.ActionEdit) -> Reply:
        """What a form would cost, or what is wrong with it. Nothing is changed."""
        with self._drafted(asked) as (draft, scenario, _):
            checked = self._experiments.check(draft.scenarios)
            action = checked.study.scenarios[scenario].actions[
                -1 if asked.index is None or scenario < 0 else asked.index
            ]
            _, cost = self._experiments.alone_on_the_bars(checked, action)
            return {"cost": cost, "total": checked.costs[scenario]}

    def put_action(self, asked: messages.ActionEdit) -> Reply:
        with self._drafted(asked) as (draft, scenario, form):
            title = f"{'adding' if asked.index is None else 'changing'} {form.title.lower()}"
            return self._show(
                self._history.commit(draft, title, asked.scenario, scenario % len(draft.scenarios))
            )

    def open_action(self, asked: messages.ActionAt) -> Reply:
        with self._editing(asked):
            action = self._action_at(asked.scenario, asked.index)
            form = self._forms[action["type"]]
            values = form.filled(action, self._experiments.picked)
            return {"values": values, "units": {key: form.unit_of(key) for key in values}}

    def remove_action(self, asked: messages.ActionAt) -> Reply:
        with self._editing(asked) as history:
            title = f"removing {label(self._action_at(asked.scenario, asked.index)['type']).lower()}"
            draft = history.draft.with_action(asked.scenario, asked.index, None)
            return self._show(history.commit(draft, title, asked.scenario, asked.scenario))

    def new_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as history:
            return self._show(history.add(history.blank_scenario(), "adding a scenario", asked.scenario))

    def copy_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as history:
            original = history.draft.scenarios[asked.scenario]
            copy = original | {"name": history.free_name(f"{original['name']} copy")}
            return self._show(history.add(copy, "copying", asked.scenario))

    def rename_scenario(self, asked: messages.Naming) -> Reply:
        with self._editing(asked) as history:
            name, description = (
                unicodedata.normalize("NFC", text.strip()) for text in (asked.name, asked.description)
            )
            return self._show(history.rename(asked.scenario, name, description))

    def delete_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as history:
            return self._show(history.delete(asked.scenario))

    def undo(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as history:
            return self._show(history.travel(back=True))

    def redo(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as history:
            return self._show(history.travel(back=False))

    def save(self, asked: messages.Saving) -> Reply:
        with self._lock:
            if asked.as_copy or self._history.draft != self.file.saved:
                self.file.save(self._history.draft, asked.as_copy)
            self.file.require_unchanged()
            self._history.notice = self._history.danger = ""
            return {"file": self.file.path.name}

    def _start(self, kind: str, work: Callable[[jobs.Job], Reply]) -> Reply:
        if self._job and self._job.running:
            raise refusal("", "", f"The workbench is busy with {self._job.kind}.", "Wait for it, or stop it.")
        self._job = jobs.Job(self._job.number + 1 if self._job else 1, kind)
        self._job.start(work)
        return self.job(messages.Message())

    def job(self, _: messages.Message) -> Reply:
        return dict(vars(self._job)) if self._job else {}

    def cancel(self, asked: messages.Message) -> Reply:
        if self._job:
            self._job.cancelled = True
        return self.job(asked)

    def outputs(self, _: messages.Message) -> Reply:
        """They are made from the saved file, so that they are what `run` gives and record its hash."""
        with self._lock:
            self.save(messages.Saving())
            study, folder, own = load_study(self.file.path), self.file.results_folder, self.file.path.name

            def work(job: jobs.Job) -> Reply:
                now, then = jobs.write_outputs(job, study, folder), self._experiments.first.findings.hashes
                changed = [name for name in now if name != own and then.get(name, now[name]) != now[name]]
                self.pages = sorted(folder.glob("*.html"))
                return {
                    "folder": str(folder),
                    "pages": [page.name for page in self.pages],
                    "changed": changed,
                }

            return self._start("outputs", work)

    def site(self, asked: messages.SitingRequest) -> Reply:
        with self._editing(asked) as history:
            checked = history.checked
            request = self._siting_request(checked.study, asked)
            base = checked.flattened(asked.scenario)
            return self._start("siting", lambda job: self._adopt(job, jobs.find_plan(job, request), base))

    def _siting_request(self, study: Study, asked: messages.SitingRequest) -> Study:
        numbers = {}
        for name, text in (("budget", asked.budget), ("years", asked.year or "0")):
            try:
                numbers[name] = read_number(text)
            except ValueError as error:
                raise refusal("", name, str(error), "") from None
        # A zone's sites are not on this page's map.
        changes: Table = {
            "scenario": study.scenarios[asked.scenario].name,
            "zone": None,
            "budget_per_year": None,
        }
        if asked.year:
            supplies = {name: min(values) for name, values in study.siting.supply_per_year.items()}
            changes |= {
                "years": [numbers["years"]],
                "budget_shares": None,
                "spent": None,
                "supply_per_year": supplies,
            }
        if asked.bars is not None:
            study = revised(study, {"siting": {"bars": None}})
            changes["bars"] = self._experiments.selector(asked.bars)
        # The replicates only test the plan once it is chosen, and here the page does that.
        study = revised(study, {"siting": changes})
        return with_request(study, numbers["budget"], asked.objective, None, replicates=2)

    def _adopt(self, job: jobs.Job, siting: Siting, base: list[Table]) -> Reply:
        """The plan becomes a scenario. If the one it was built on has changed meanwhile, it carries the old actions."""
        built_on, plan = siting.study.scenarios[0].name, siting.study.scenarios[-1].as_written()
        with self._lock:
            job.advance(1)
            history, names = self._history, [s.name for s in self._history.checked.study.scenarios]
            intact = built_on in names and history.checked.flattened(names.index(built_on)) == base
            scenario = {
                "name": history.free_name(
                    f"{wording.number(siting.study.siting.budget or 0, unit='$')} plan"
                ),
                "description": plan["description"],
                **({"extends": built_on} if intact and base else {}),
                "actions": ([] if intact else base) + plan["actions"],
            }
            index = history.add(scenario, "the siting plan", names.index(built_on) if intact else 0)
            return {"scenario": index, "sites": siting.site_count, "cost": float(siting.plan["cost"].sum())}
