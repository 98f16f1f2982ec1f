"""A study file of twelve bars in two rows, and a user of its workbench who needs no browser."""

import threading
import time
from contextlib import contextmanager
from typing import get_type_hints

from spatialoyster.workbench.messages import Showing
from spatialoyster.workbench.server import Workbench
from tests.hostile import HTML
from tests.support import layer, ports, square

STUDY = """\
# Our study. Ask Pat before changing the seed.
[study]
name = "Two creeks"
start_year = 2020
years = 6
replicates = 24   # enough for a meeting

[layers.bars]
path = "bars.gpkg"
name = "name"
region = "creek"
habitat = "litres"

[layers.ports]
path = "ports.gpkg"

[siting]
search_replicates = 2
treatments = [{ type = "shell", litres_per_m2 = 20 }]

[[scenarios]]
name = "status quo"

# Proposed in March.
[[scenarios]]
name = "shell"   # the watermen's option

[[scenarios.actions]]
type = "shell"
bars = { field = "creek", values = ["North"] }   # all of it
years = [2021]
bushels_per_acre = 1_000   # from last year's contract
"""
# The last bar of the south creek has no shell.
BARE, ALL = 11, list(range(12))


def write_study(folder, text=STUDY):
    layer(
        [square(1000 * (i % 6), -2000 * (i // 6), 400) for i in range(12)],
        id=[f"b{i + 1}" for i in range(12)],
        name=[HTML, *(f"Reef {i}" for i in range(2, 13))],
        creek=["North"] * 6 + ["South"] * 6,
        litres=[6.0 + i for i in range(11)] + [0.0],
    ).to_file(folder / "bars.gpkg")
    ports((0, 1500), (5000, -3500)).to_file(folder / "ports.gpkg")
    (folder / "study.toml").write_text(text, encoding="utf-8")
    return folder / "study.toml"


@contextmanager
def serving(path):
    workbench = Workbench(path)
    thread = threading.Thread(target=workbench.serve)
    thread.start()
    try:
        yield workbench
    finally:
        workbench.stop()
        thread.join()


class User:
    """Calls the session as the page does. Scenarios and actions are given by their present positions."""

    def __init__(self, session):
        self.session = session

    def __call__(self, name, /, **fields):
        method, state = getattr(self.session, name), self.session.state(Showing())
        message, listed = next(iter(get_type_hints(method).values())), state["scenarios"]
        usual = {"revision": state["revision"], "ground": state["ground"], "scenario": 0}
        fields = {key: value for key, value in usual.items() if key in message.model_fields} | fields
        if isinstance(fields.get("scenario"), int):
            own = listed[fields["scenario"]]
            fields["scenario"] = own["id"]
            if "index" in fields:
                fields["action"] = own["actions"][fields.pop("index")]
        if "scenarios" in fields:
            fields["scenarios"] = [listed[position]["id"] for position in fields["scenarios"]]
        if name == "put_action" and "action" in fields and "was" not in fields:
            fields["was"] = self("open_action", scenario=fields["scenario"], action=fields["action"])["was"]
        return method(message(**fields))

    def add(self, scenario, kind, bars=ALL, **values):
        return self("put_action", scenario=scenario, type=kind, bars=bars, values=values)

    def site(self, scenario=0, bars=ALL, **values):
        return self("site", scenario=scenario, bars=bars, values=self("setting")["siting"]["values"] | values)

    def names(self):
        return [scenario["name"] for scenario in self("state")["scenarios"]]

    def answers(self, *scenarios, **question):
        """Each answer in turn, up to the one with every replicate."""
        seen, wanted = 0, self("setting")["replicates"] * len(scenarios)
        while seen < wanted:
            if reply := self("answer", scenarios=list(scenarios), seen=seen, **({"year": 999} | question)):
                seen = sum(shown["replicates"] for shown in reply["scenarios"])
                yield reply

    def answer(self, *scenarios, **question):
        return list(self.answers(*scenarios, **question))[-1]

    def finished_job(self):
        while (job := self("pulse")["job"])["running"]:
            time.sleep(0.05)
        return job
