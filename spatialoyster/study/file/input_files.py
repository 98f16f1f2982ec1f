"""Every file that a study names, and those that the running command has been given."""

import glob
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import TYPE_CHECKING, Any

# The command imports this module before it knows that there is work to do.
if TYPE_CHECKING:
    from spatialoyster.study.schema import Study

_GIVEN: ContextVar[set[Path] | None] = ContextVar("inputs", default=None)


def named_files(written: Any, folder: Path) -> Iterator[Path]:
    """The files under every `path` key of a study's tables, with patterns and `{year}` filled in."""
    if isinstance(written, list):
        for item in written:
            yield from named_files(item, folder)
    for key, value in written.items() if isinstance(written, dict) else ():
        for name in (value if isinstance(value, list | tuple) else [value]) if key == "path" else ():
            if isinstance(name, str):
                yield folder / name
                pattern = os.path.join(glob.escape(str(folder)), name.replace("{year}", "[0-9]" * 4))
                yield from map(Path, glob.glob(pattern, recursive=True))
        yield from named_files(value, folder)


def study_files(study: "Study") -> set[Path]:
    """The study file, its parameter files, and every layer and table, whether or not a command reads it."""
    folder = study.origin.folder
    return {*(folder / name for name in study.origin.hashes), *named_files(study.as_written(), folder)}


@contextmanager
def command_scope() -> Iterator[None]:
    """Within it, no output may replace a file of any study that was loaded, or any file that was read."""
    token = _GIVEN.set(set())
    try:
        yield
    finally:
        _GIVEN.reset(token)


def protect(files: Iterable[Path]) -> None:
    if (given := _GIVEN.get()) is not None:
        given.update(files)


def protected() -> set[Path]:
    return set(_GIVEN.get() or ())
