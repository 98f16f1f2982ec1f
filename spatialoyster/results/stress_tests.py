"""Which scenarios are options that a manager could choose, and which only suppose other conditions."""

import json
from functools import cache
from typing import Any

import xarray as xr

# The actions that happen to an estuary, and that nobody decides on.
STRESSES = ("mortality", "environment", "shell_loss", "recruitment")


def references(results: xr.Dataset) -> list[int]:
    """For each scenario, the one that it is fair to compare it with: the plainest that meets the same stresses.

    That is the baseline for every option. A stress test that no other scenario shares is its own reference.
    """
    written = {each["name"]: each for each in json.loads(results.attrs["study"])["scenarios"]}
    names = results["scenario"].values.tolist()

    @cache
    def stresses(name: str) -> frozenset[str]:
        """Its own and those that it inherits. One that is declared an option counts as meeting the baseline's."""
        own = written.get(name, {})
        if own.get("stress_test") is False:
            return frozenset() if name in _lineage(names[0], written) else stresses(names[0])
        found = [json.dumps(a, sort_keys=True) for a in own.get("actions", ()) if a["type"] in STRESSES]
        return frozenset([name] if own.get("stress_test") else found).union(
            *map(stresses, own.get("extends", ()))
        )

    actions = [
        sum(len(written.get(each, {}).get("actions", ())) for each in _lineage(name, written))
        for name in names
    ]
    plainest = sorted(range(len(names)), key=lambda i: (i > 0, actions[i]))
    return [next(i for i in plainest if stresses(names[i]) == stresses(name)) for name in names]


def options(results: xr.Dataset) -> list[int]:
    """The scenarios, other than the baseline, that meet the baseline's conditions."""
    return [i for i, reference in enumerate(references(results)) if i and not reference]


def _lineage(name: str, written: dict[str, Any]) -> list[str]:
    names = [name]
    for each in names:
        names += [parent for parent in written.get(each, {}).get("extends", ()) if parent not in names]
    return names
