"""A backtest's verdict, kept with what it was tested on so that it is never shown beside other inputs."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import xarray as xr

from spatialoyster.core import cache
from spatialoyster.outputs.wording import stored
from spatialoyster.results.backtest import Backtest

FILE, ATTRIBUTE, WARNING = "backtest_verdict.json", "backtest_verdict", "backtest_warning"
_LARGEST_FILE = 1_000_000
# A backtest runs the first scenario over its own years, so these leave its verdict standing.
_OTHER_TABLES = ("scenarios", "cases", "siting", "advice", "sensitivity")
_OTHER_SETTINGS = (
    *("name", "illustrative", "introduction", "headline", "credits", "units"),
    *("years", "replicates", "seed"),
)


def _study_digest(place: xr.Dataset) -> str:
    """Of the program itself, and of all in the study that a backtest depends on."""
    study = stored(place, "study")
    tested = {name: table for name, table in study.items() if name not in _OTHER_TABLES}
    tested["study"] = {name: value for name, value in study["study"].items() if name not in _OTHER_SETTINGS}
    first = study["scenarios"][0]
    scenarios = study["scenarios"] if first.get("extends") else first.get("actions")
    text = json.dumps([cache.fingerprint(), place.attrs["source"], tested, scenarios], sort_keys=True)
    return hashlib.sha256(text.encode()).hexdigest()


def write_verdict(found: Backtest, folder: Path) -> None:
    # What a TOML file says is in the study's digest, and an edit to its scenarios must not count.
    hashes = stored(found.context, "input_hashes")
    inputs = {name: digest for name, digest in hashes.items() if not name.lower().endswith(".toml")}
    record = {
        "verdict": found.verdict,
        "warning": found.warning,
        "study": _study_digest(found.context),
        "inputs": inputs,
    }
    (folder / FILE).write_text(json.dumps(record, indent=1), encoding="utf-8")


def _holds_for(record: dict[str, Any], place: xr.Dataset) -> bool:
    if record["study"] != _study_digest(place):
        return False
    hashes = stored(place, "input_hashes")
    # Some files, such as later landings, are read by a backtest alone.
    for name in record["inputs"].keys() - hashes.keys():
        if not (path := Path(place.attrs["study_folder"], name)).is_file():
            return False
        with path.open("rb") as file:
            hashes[name] = f"sha256:{hashlib.file_digest(file, 'sha256').hexdigest()}"
    return all(hashes[name] == digest for name, digest in record["inputs"].items())


def with_verdict(place: xr.Dataset, output: Path) -> xr.Dataset:
    """With the verdict of the newest backtest of the same inputs in `output`, beside it or beside the study.
    If there is none, a verdict that was stored with the results stays."""
    homes = {output.absolute().parent, Path(place.attrs.get("study_folder", output))}
    found = []
    for home in homes:
        with suppress(OSError):
            for path in [home / FILE, *home.glob(f"*/{FILE}")]:
                with suppress(OSError, ValueError, KeyError, TypeError, AttributeError):
                    if (status := path.stat()).st_size <= _LARGEST_FILE:
                        record = json.loads(path.read_bytes())
                        if _holds_for(record, place):
                            found.append(
                                (status.st_mtime, str(record["verdict"]), str(record.get("warning", "")))
                            )
    return (
        place.assign_attrs(dict(zip((ATTRIBUTE, WARNING), max(found)[1:], strict=True))) if found else place
    )
