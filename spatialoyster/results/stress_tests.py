"""Which scenarios are options that a manager could choose, and which only suppose other conditions."""

import json
from typing import Any

import xarray as xr

# The actions that happen to an estuary, and that nobody decides on.
STRESSES = ("mortality", "environment", "shell_loss", "recruitment")


def references(results: xr.Dataset) -> list[int]:
    """For each scenario, the one that it is fair to compare it with: the plainest that meets the same stresses.

    That is the baseline for every option. A stress test that no other scenario shares is its own reference.
    """
    written = {each["name"]: each for each in json.loads(results.attrs["study"])["scenarios"]}
    lineages = [_lineage(name, written) for name in results["scenario"].values.tolist()]
    stresses = [sorted(stress for each in lineage for stress in _stresses(each)) for lineage in lineages]
    actions = [sum(len(each.get("actions", ())) for each in lineage) for lineage in lineages]
    plainest = sorted(range(len(lineages)), key=lambda i: (i > 0, actions[i]))
    return [next(i for i in plainest if stresses[i] == own) for own in stresses]


def options(results: xr.Dataset) -> list[int]:
    """The scenarios, other than the baseline, that meet the baseline's conditions."""
    return [i for i, reference in enumerate(references(results)) if i and not reference]


def _lineage(name: str, written: dict[str, Any]) -> list[dict[str, Any]]:
    names = [name]
    for each in names:
        names += [parent for parent in written.get(each, {}).get("extends", ()) if parent not in names]
    return [written.get(each, {}) for each in names]


def _stresses(scenario: dict[str, Any]) -> list[str]:
    if (stated := scenario.get("stress_test")) is not None:
        return [scenario["name"]] * stated
    return [json.dumps(a, sort_keys=True) for a in scenario.get("actions", ()) if a["type"] in STRESSES]
