"""The plans that siting has found since the workbench started, each of which became a scenario."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialoyster.outputs import limit_wording
from spatialoyster.outputs.wording import number
from spatialoyster.results.siting import Siting
from spatialoyster.study.file.load import revised
from spatialoyster.study.schema import Study
from spatialoyster.workbench.editing.draft import Table
from spatialoyster.workbench.editing.history import History
from spatialoyster.workbench.ground import Ground


@dataclass(frozen=True)
class Request:
    study: Study
    ground: Ground
    # The id of the scenario that it builds on, and that one's actions at the time.
    base: str
    base_actions: list[Table]
    # The plan that it is set beside, if sites were locked or dropped.
    first: "Plan | None" = None


@dataclass(frozen=True)
class Plan:
    request: Request
    # With those that it inherits.
    actions: list[Table]
    gain: float
    # Each has the ids of its `bars`.
    sites: list[dict[str, Any]]
    sentences: list[str]

    def shown(self, ground: Ground) -> dict[str, Any]:
        position, then = {id: i for i, id in enumerate(ground.landscape.bars.ids)}, self.request.ground

        def now(ids: list[str]) -> list[int]:
            return [position[id] for id in ids if id in position]

        siting = self.request.study.siting
        locks = {
            name: now(np.array(then.landscape.bars.ids)[then.mask(selector)].tolist()) if selector else []
            for name, selector in (("locked", siting.locked_in), ("dropped", siting.locked_out))
        }
        return locks | {
            "sentences": self.sentences,
            "sites": [s | {"bars": now(s["bars"])} for s in self.sites],
        }

    def again(self, locked: list[str], dropped: list[str]) -> Request:
        """With these bars locked in and out, by id."""
        locks = {"locked_in": locked, "locked_out": dropped}
        study = revised(self.request.study, {"siting": dict.fromkeys(locks)})
        study = revised(study, {"siting": {name: {"ids": ids} for name, ids in locks.items() if ids}})
        asked = self.request
        return Request(study, asked.ground, asked.base, asked.base_actions, asked.first or self)


def adopt(history: History, request: Request, siting: Siting) -> tuple[int, Plan]:
    """The plan becomes a scenario. If the one it was built on has changed meanwhile, it carries the old actions."""
    ids, written = list(history.draft.ids), siting.study.scenarios[-1].as_written()
    base = ids.index(request.base) if request.base in ids else None
    intact = base is not None and history.checked.flattened(base) == request.base_actions
    name = f"{number(siting.budget or siting.plan['cost'].sum(), unit='$')} plan{', revised' * bool(request.first)}"
    scenario = {"name": history.free_name(name), "description": written["description"]}
    if intact and base is not None and (base or request.base_actions):
        scenario["extends"] = history.checked.study.scenarios[base].name
    actions = ([] if intact else request.base_actions) + written["actions"]
    index = history.add(scenario | {"actions": actions}, "the siting plan", base or 0)
    gain = float(siting.gain["gain"].iloc[0])
    return index, Plan(
        request,
        history.checked.flattened(index),
        gain,
        _sites(siting),
        _sentences(siting, gain, request.first),
    )


def _sites(siting: Siting) -> list[dict[str, Any]]:
    bars, row = siting._place["bar"].values, {id: i for i, id in enumerate(siting.candidates["bar"])}
    return [
        {"name": site.name, "year": int(site.year), "treatment": site.treatment, "cost": float(site.cost)}
        | {"bars": bars[siting._candidate_of_bar == row[site.bar]].tolist()}
        for site in siting.plan.itertuples()
    ]


def _sentences(siting: Siting, gain: float, first: Plan | None) -> list[str]:
    found = [f"Its mean gain is {limit_wording.gain_words(siting, gain)}, as siting scores it."]
    if first and first.gain > 0:
        lost = first.gain - gain
        amount = f"{limit_wording.gain_words(siting, abs(lost))}, or {number(abs(lost) / first.gain, unit='share')}"
        found.append(
            "The locks and drops cost nothing."
            if abs(lost) < 1e-6 * first.gain
            else f"The locks and drops cost {amount} of the first plan's gain."
            if lost > 0
            else f"It is ahead of the first plan by {amount}, so the search could not tell them apart."
        )
    return [*found, *filter(None, [limit_wording.binding(siting)])]
