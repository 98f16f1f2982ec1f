"""The published models. The rest of the package reaches into a model's folder only through here, by name."""

from importlib import import_module
from importlib.util import find_spec
from typing import Any

# The name in a study file, and the folder under models/. The first is the default.
MODELS = {
    "oysterfutures": "oysterfutures",
    "shell-budget": "shell_budget",
    "energy": "energy",
}
# The name that `reproduce` takes, and the folder that holds that paper's figures.
PAPERS = {"pine": "shell_budget", "powell": "energy", "gomez": "foodweb"}


def part_of(folder: str, module: str) -> Any:
    """A module of a model's folder, or None if the model has no such part. It is imported on first use."""
    package = f"spatialoyster.models.{folder}"
    found = find_spec(f"{package}.{module.partition('.')[0]}")
    return import_module(f"{package}.{module}") if found else None
