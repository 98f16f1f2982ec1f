"""One open study: each public method answers one kind of request from the page."""

import threading
import unicodedata
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from spatialoyster.core import cache
from spatialoyster.core.problems import InputError, refusal
from spatialoyster.management.actions.plantings import Planting
from spatialoyster.management.rules.groups import groupings
from spatialoyster.results.plantings import COST_PARTS
from spatialoyster.study.actions import BaseAction
from spatialoyster.study.file.load import load_study
from spatialoyster.study.sources import IN_MEMORY
from spatialoyster.workbench import jobs, messages, plans
from spatialoyster.workbench.answers import Answers
from spatialoyster.workbench.details import details
from spatialoyster.workbench.editing.draft import Draft, Table
from spatialoyster.workbench.editing.fields import label
from spatialoyster.workbench.editing.forms import Form, forms_of
from spatialoyster.workbench.editing.history import History, Stale
from spatialoyster.workbench.editing.placing import placed
from spatialoyster.workbench.editing.siting_form import as_form, requested, siting_form
from spatialoyster.workbench.editing.study_file import StudyFile
from spatialoyster.workbench.experiments import Checked, Experiments
from spatialoyster.workbench.ground import Ground
from spatialoyster.workbench.readout import marks, readout
from spatialoyster.workbench.setting import describe

Reply = dict[str, Any]
_LONGEST_WAIT_SECONDS = 2.0


class Session:
    def __init__(self, path: Path) -> None:
        self.file = StudyFile(path)
        study = self.file.study
        self._experiments, self._lock = Experiments(study), threading.RLock()
        self._history, landscape = History(self.file, self._experiments), self._experiments.first.landscape
        self._forms, self._siting = (
            forms_of(study, groupings(landscape)),
            siting_form(study, landscape.bars.fields),
        )
        replicates = study.study.replicates if study.study.stochastic else 1
        self._answers = Answers(replicates, len(study.calendar) * len(landscape.bars))
        self._job: jobs.Job | None = None
        self._plans: dict[str, plans.Plan] = {}
        self._setting: Reply = {}
        self._first_scenarios = self.file.saved.scenarios
        # The web pages among the outputs last written, by name.
        self.pages: dict[str, Path] = {}
        self._watch([0])
        self.setting(messages.Message())

    def close(self) -> None:
        self.cancel(messages.Message())
        self._answers.close()

    def setting(self, _: messages.Message) -> Reply:
        with self._lock:
            if self._setting.get("ground") != (ground := self._history.checked.ground).key:
                self._setting = describe(ground, [*self._forms.values(), self._siting], self._first_scenarios)
                self._setting["replicates"] = self._answers.replicates
                self._setting["siting"] = self._opened(self._siting, as_form(ground.study))
            return self._setting

    def pulse(self, _: messages.Message) -> Reply:
        """Enough for an idle page to see that it is out of date."""
        with self._lock:
            return self._standing() | {"job": self._job_now()}

    def _standing(self) -> Reply:
        history = self._history
        return {
            "revision": history.revision,
            "file": self.file.path.name,
            "unsaved": history.draft != self.file.saved,
        }

    def state(self, asked: messages.Showing) -> Reply:
        """A scenario that is gone gives way to the baseline."""
        with self._lock:
            ids = self._history.draft.ids
            return self._state(
                self._history.position(asked.scenario) if asked.scenario and asked.scenario in ids else 0
            )

    def _state(self, shown: int) -> Reply:
        history, checked = self._history, self._history.checked
        scenarios, ids = checked.study.scenarios, history.draft.ids
        own, written = list(ids)[shown], history.draft.scenarios[shown].get("actions", [])
        plan = self._plan(own)
        return self._standing() | {
            "undo": history.undos[-1].title if history.undos else None,
            "redo": history.redos[-1].title if history.redos else None,
            "notice": history.notice.strip(),
            "danger": history.danger,
            "warnings": checked.ground.prepared.findings.warnings,
            "ground": checked.ground.key,
            "scenario": own,
            "scenarios": [
                {"id": id, "name": s.name, "description": s.description, "extends": s.extends}
                | {"cost": cost, "actions": ids[id]}
                for id, s, cost in zip(ids, scenarios, checked.costs, strict=True)
            ],
            "actions": [
                {"id": id, "type": action.type, "words": self._forms[action.type].words(table)}
                | {"outline": table.get("outline"), **self._extent(checked, action)}
                for id, action, table in zip(ids[own], scenarios[shown].actions, written, strict=True)
            ],
            "plan": plan.shown(checked.ground) if plan else None,
        }

    def _plan(self, scenario: str) -> plans.Plan | None:
        """None once it, or anything that it builds on, has been edited."""
        plan, history = self._plans.get(scenario), self._history
        return (
            plan if plan and plan.actions == history.checked.flattened(history.position(scenario)) else None
        )

    def _extent(self, checked: Checked, action: BaseAction) -> Reply:
        reach, landscape = self._experiments.reach(checked, action), checked.ground.landscape
        area = landscape.plantable_area if isinstance(action, Planting) else checked.ground.area
        laid = [facts for facts in reach.plantings if facts["source"] == "scenario"]
        drawn, named = action.footprint_layer() is not None, action.bars.ids or action.bars.within
        bars = reach.bars if drawn or named else reach.bars & ~landscape.bars.is_footprint
        return {
            "bars": None
            if (bars != landscape.bars.is_footprint).all() and not drawn
            else np.flatnonzero(bars).tolist(),
            "area": reach.plantings[0]["area"] if drawn and reach.plantings else float(area[bars].sum()),
            "hasFootprint": drawn,
            # None where it depends on what the survey finds.
            "cost": None
            if (action.when or action.until) and (isinstance(action, Planting) or action.cost_per_year)
            else reach.cost,
            "tonnes": sum(facts["weight"] for facts in laid),
            "costs": {part: sum(facts[f"{part}_cost"] for facts in laid) for part in COST_PARTS},
        }

    def _watch(self, scenarios: list[int]) -> Any:
        checked = self._history.checked
        return self._answers.watch(
            [(checked.keys[i], self._experiments.alone(checked, i)) for i in (0, *scenarios)]
        )

    def answer(self, asked: messages.Question) -> Reply:
        with self._lock:
            self._history.require(asked.revision)
            shown = [self._history.position(id) for id in asked.scenarios]
            checked, runs = self._history.checked, self._watch(shown)
            baseline, *alone = [self._experiments.alone(checked, i) for i in (0, *shown)]
        study, answer = checked.study, self._answers.wait(runs, asked.seen, _LONGEST_WAIT_SECONDS)
        if answer.failure:
            raise refusal(
                "", "", f"This scenario could not be simulated: {answer.failure}.", "Undo the last edit."
            )
        if not answer.pairs:
            return {}
        year, rate = min(asked.year, len(study.calendar) - 1), study.siting.discount_rate
        reply = readout(
            answer.pairs,
            asked.measure,
            asked.view,
            year,
            study.calendar,
            rate,
            study.study.headline,
            study.study.units,
        )
        for own, pair, experiment in zip(reply["scenarios"], answer.pairs, alone, strict=True):
            own["marks"] = marks(baseline.strategies[0], experiment.strategies[0], year)
            own |= details(*pair, baseline, experiment)
            reply["warnings"] += experiment.findings.warnings
        return reply

    @contextmanager
    def _editing(self, asked: messages.Edit) -> Iterator[tuple[History, int]]:
        """With the position that the message's scenario now has."""
        with self._lock:
            yield self._history, self._history.position(asked.scenario)

    def _show(self, scenario: int) -> Reply:
        """After an edit: its simulation starts, and the old one stops, before the page asks."""
        self._watch([scenario])
        return self._state(scenario)

    def _action(self, scenario: str, action: str) -> tuple[int, Table]:
        index = self._history.action_position(scenario, action)
        return index, self._history.draft.scenarios[self._history.position(scenario)]["actions"][index]

    def _ground(self, key: str) -> Ground:
        if (ground := self._history.checked.ground).key != key:
            raise Stale.since("A footprint changed the map meanwhile.")
        return ground

    @contextmanager
    def _by_field(self, form: Form, asked: messages.Filled) -> Iterator[None]:
        try:
            yield
        except Stale:
            raise
        except InputError as error:
            raise InputError(
                *dict.fromkeys(form.placed(each, asked.values) for each in error.problems)
            ) from None

    @contextmanager
    def _drafted(self, asked: messages.ActionEdit) -> Iterator[tuple[Draft, int, int]]:
        """The draft with a form's action in it, and the positions of its scenario and of itself."""
        with self._editing(asked) as (history, scenario):
            index, old = (
                (None, {"type": asked.type})
                if asked.action is None
                else self._action(asked.scenario, asked.action)
            )
            if (form := self._forms.get(asked.type)) is None or old["type"] != asked.type:
                raise refusal("", "", "This study has no such action.", "Reload the page.")
            if index is not None and cache.digest(old) != asked.was:
                cause = "This action was changed after the form was opened."
                raise refusal("", "", cause, "Cancel, and press Edit again to see it as it now is.")
            with self._by_field(form, asked):
                ground = self._ground(asked.ground)
                action = placed(form.table(asked.values, old, ground), old, asked, ground)
                if asked.in_new_scenario:
                    yield history.with_action(None, None, action), len(history.checked.keys), -1
                else:
                    yield (
                        history.with_action(scenario, index, action),
                        scenario,
                        -1 if index is None else index,
                    )

    def quote(self, asked: messages.ActionEdit) -> Reply:
        """What a form would cost, or what is wrong with it. Nothing is changed."""
        with self._drafted(asked) as (draft, scenario, index):
            checked = self._experiments.check(draft.scenarios, self._history.checked)
            return self._extent(checked, checked.study.scenarios[scenario].actions[index])

    def put_action(self, asked: messages.ActionEdit) -> Reply:
        with self._drafted(asked) as (draft, scenario, _):
            history, title = (
                self._history,
                f"{'changing' if asked.action else 'adding'} {label(asked.type).lower()}",
            )
            return self._show(history.commit(draft, title, history.position(asked.scenario), scenario))

    def _opened(self, form: Form, table: Table) -> Reply:
        values = form.filled(table, self._history.checked.ground)
        return {"values": values, "units": {key: form.unit_of(key) for key in values}}

    def open_action(self, asked: messages.ActionAt) -> Reply:
        with self._editing(asked) as (history, _):
            _, action = self._action(asked.scenario, asked.action)
            elsewhere = {"groups", "footprint", "outline"} & set(action)
            return self._opened(self._forms[action["type"]], action) | {
                "was": cache.digest(action),
                "bars": [] if elsewhere else history.checked.ground.picked(action.get("bars", {})),
                "outline": action.get("outline"),
                "inFile": "footprint" in action,
            }

    def remove_action(self, asked: messages.ActionAt) -> Reply:
        with self._editing(asked) as (history, scenario):
            index, action = self._action(asked.scenario, asked.action)
            draft, title = (
                history.draft.with_action(scenario, index, None),
                f"removing {label(action['type']).lower()}",
            )
            return self._show(history.commit(draft, title, scenario, scenario))

    def new_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as (history, scenario):
            return self._show(history.add(history.blank_scenario(), "adding a scenario", scenario))

    def copy_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as (history, scenario):
            original = history.draft.scenarios[scenario]
            copy = original | {"name": history.free_name(f"{original['name']} copy")}
            return self._show(history.add(copy, "copying", scenario))

    def rename_scenario(self, asked: messages.Naming) -> Reply:
        with self._editing(asked) as (history, scenario):
            name, description = (
                unicodedata.normalize("NFC", text.strip()) for text in (asked.name, asked.description)
            )
            return self._show(history.rename(scenario, name, description))

    def delete_scenario(self, asked: messages.Edit) -> Reply:
        with self._editing(asked) as (history, scenario):
            return self._show(history.delete(scenario))

    def _travel(self, asked: messages.Travel, back: bool) -> Reply:
        with self._lock:
            self._history.require(asked.revision)
            return self._show(self._history.travel(back))

    def undo(self, asked: messages.Travel) -> Reply:
        return self._travel(asked, back=True)

    def redo(self, asked: messages.Travel) -> Reply:
        return self._travel(asked, back=False)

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
        return self._job_now()

    def _job_now(self) -> Reply:
        return dict(vars(self._job)) if self._job else {}

    def cancel(self, _: messages.Message) -> Reply:
        if self._job:
            self._job.cancelled = True
        return self._job_now()

    def outputs(self, _: messages.Message) -> Reply:
        """They are made from the saved file, so that they are what `run` gives and record its hash."""
        with self._lock:
            self.save(messages.Saving())
            study, folder, own = load_study(self.file.path), self.file.results_folder, self.file.path.name
            draft, then = self._history.draft, self._experiments.first.prepared.findings.hashes

            def work(job: jobs.Job) -> Reply:
                now = jobs.write_outputs(job, study, folder)
                layers = [name for name in now if name != own and not name.endswith(IN_MEMORY)]
                self.pages = {page.name: page for page in sorted(folder.glob("*.html"))}
                return {
                    "folder": str(folder),
                    "pages": list(self.pages),
                    "changed": [name for name in layers if then.get(name, now[name]) != now[name]],
                    "edited": self._history.draft != draft,
                }

            return self._start("outputs", work)

    def site(self, asked: messages.Filled) -> Reply:
        with self._editing(asked) as (history, scenario), self._by_field(self._siting, asked):
            checked, ground = history.checked, self._ground(asked.ground)
            table = self._siting.table(asked.values, as_form(checked.study), ground)
            name, bars = checked.study.scenarios[scenario].name, ground.selector(asked.bars)
            study = requested(checked.study, table, name, bars)
            return self._search(plans.Request(study, ground, asked.scenario, checked.flattened(scenario)))

    def replan(self, asked: messages.Replanning) -> Reply:
        with self._editing(asked):
            if (plan := self._plan(asked.scenario)) is None:
                raise refusal(
                    "", "", "This is no longer the plan that was found.", "Plan the plantings again."
                )
            ids = dict(enumerate(self._ground(asked.ground).landscape.bars.ids))
            locks = ([ids[bar] for bar in bars if bar in ids] for bars in (asked.locked, asked.dropped))
            return self._search(plan.again(*locks))

    def _search(self, request: plans.Request) -> Reply:
        def work(job: jobs.Job) -> Reply:
            siting = jobs.find_plan(job, request.study)
            with self._lock:
                job.advance(1)
                index, plan = plans.adopt(self._history, request, siting)
                self._plans[id := list(self._history.draft.ids)[index]] = plan
            return {"scenario": id, "sites": siting.site_count, "cost": float(siting.plan["cost"].sum())}

        return self._start("siting", work)
