"""The study as it stands, with undo and redo. A draft gets in only if `run` would accept it."""

from collections import deque
from dataclasses import dataclass
from itertools import count

from spatialoyster.core.problems import InputError, Problem, refusal
from spatialoyster.workbench.editing.draft import Draft, Table
from spatialoyster.workbench.editing.study_file import StudyFile
from spatialoyster.workbench.experiments import Checked, Experiments

MOST_UNDOS = 200


class Stale(InputError):
    """The page asked about a state of the study that has since been edited."""

    @classmethod
    def since(cls, cause: str = "The study was edited meanwhile.") -> "Stale":
        return cls(Problem("", "", cause, "Nothing was changed. Check it, and try again."))


@dataclass(frozen=True)
class _Step:
    draft: Draft
    title: str
    # The scenario to show on this side of the step, and on the other.
    shows: tuple[int, int]


class History:
    def __init__(self, file: StudyFile, experiments: Experiments) -> None:
        self._file, self._experiments = file, experiments
        self.draft, self.revision, self.notice = file.saved, 0, ""
        self.checked = experiments.check(self.draft.scenarios)
        self.undos, self.redos = deque[_Step](maxlen=MOST_UNDOS), deque[_Step](maxlen=MOST_UNDOS)
        # Why unsaved work is not being kept on disk, if it is not.
        self.danger = ""
        try:
            if draft := file.recovered():
                self.commit(draft, "the unsaved work", 0, 0)
                self.notice = "Unsaved work from last time is back. Undo returns to the saved file."
        except InputError as error:
            self.notice = (
                f"Unsaved work from last time is now in {file.set_aside().name}. {error.problems[0].cause}"
            )
        if copy := file.latest_copy():
            self.notice += (
                f" Earlier work was saved as a copy, {copy.name}. Serve that file to go on with it."
            )

    def require(self, revision: int) -> None:
        if revision != self.revision:
            raise Stale.since()

    def position(self, scenario: str) -> int:
        if scenario not in (ids := list(self.draft.ids)):
            raise Stale.since("That scenario has been deleted.")
        return ids.index(scenario)

    def action_position(self, scenario: str, action: str) -> int:
        if action not in (ids := self.draft.ids.get(scenario, [])):
            raise Stale.since("That action has been removed.")
        return ids.index(action)

    def with_action(self, scenario: int | None, index: int | None, action: Table) -> Draft:
        """With no `scenario`, it goes in a new one."""
        if scenario is None:
            return self.draft.with_scenario(self.blank_scenario() | {"actions": [action]})
        draft, scenarios = self.draft.with_action(scenario, index, action), self.checked.study.scenarios
        if scenario == 0 and not self.checked.flattened(0):
            # Until now each of the others was the baseline and its own actions, and so it stays.
            for i in (i for i, each in enumerate(scenarios) if i and not each.extends):
                draft = draft.with_keys(i, extends=scenarios[0].name)
        return draft

    def commit(self, draft: Draft, title: str, before: int, after: int) -> int:
        """`before` and `after` are the scenarios to show without the change and with it."""
        if draft != self.draft:
            step = _Step(self.draft, title, (before, after))
            self._become(draft, self._experiments.check(draft.scenarios, self.checked))
            self.undos.append(step)
            self.redos.clear()
        return after

    def travel(self, back: bool) -> int:
        source, target = (self.undos, self.redos) if back else (self.redos, self.undos)
        if not source:
            raise refusal("", "", f"There is nothing to {'undo' if back else 'redo'}.", "")
        step, left = source[-1], self.draft
        self._become(step.draft, self._experiments.check(step.draft.scenarios))
        target.append(_Step(left, source.pop().title, step.shows[::-1]))
        return step.shows[0]

    def _become(self, draft: Draft, checked: Checked) -> None:
        self.draft, self.checked, self.revision, self.notice = draft, checked, self.revision + 1, ""
        try:
            self._file.keep(draft)
            self.danger = ""
        except OSError as error:
            self.danger = f"Unsaved work cannot be kept on disk ({error.strerror}). It will be lost if the workbench stops."

    def free_name(self, wanted: str) -> str:
        taken = {scenario.name.casefold() for scenario in self.checked.study.scenarios}
        names = (wanted[:190] + (f" {number}" if number > 1 else "") for number in count(1))
        return next(name for name in names if name.casefold() not in taken)

    def blank_scenario(self) -> Table:
        """It starts as the baseline, so that only its own actions show as differences."""
        baseline = self.checked.study.scenarios[0]
        inherited = {"extends": baseline.name} if self.checked.flattened(0) else {}
        return {"name": self.free_name("new option")} | inherited

    def add(self, scenario: Table, title: str, shown: int) -> int:
        return self.commit(self.draft.with_scenario(scenario), title, shown, len(self.checked.keys))

    def rename(self, index: int, name: str, description: str) -> int:
        scenarios = self.checked.study.scenarios
        old, draft = scenarios[index].name, self.draft.with_keys(index, name=name, description=description)
        if not name:
            raise refusal("", "name", "The name is empty.", "Type one.")
        for i, scenario in enumerate(scenarios if name != old else ()):
            if old in scenario.extends:
                draft = draft.with_keys(
                    i, extends=[name if parent == old else parent for parent in scenario.extends]
                )
        if name != old:
            self._require_unnamed_by_siting(old)
        return self.commit(draft, "renaming", index, index)

    def delete(self, index: int) -> int:
        scenarios = self.checked.study.scenarios
        name = scenarios[index].name
        if index == 0:
            raise refusal(
                "", "", "The baseline is what the others are compared with.", "It cannot be deleted."
            )
        if heir := next((scenario.name for scenario in scenarios if name in scenario.extends), None):
            raise refusal("", "", f"'{heir}' builds on '{name}'.", f"Delete '{heir}' first.")
        self._require_unnamed_by_siting(name)
        return self.commit(self.draft.without_scenario(index), f"deleting '{name}'", index, index - 1)

    def _require_unnamed_by_siting(self, name: str) -> None:
        if self.checked.study.siting.scenario == name:
            raise refusal(
                "", "name", f"The study file's [siting] table builds on '{name}'.", "Change it there first."
            )
