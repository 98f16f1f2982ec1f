"""The study's file on disk, and the file beside it that keeps unsaved work."""

import hashlib
import os
import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path

from spatialoyster.core.problems import InputError, Problem, refusal
from spatialoyster.core.text import decode
from spatialoyster.study.file.load import load_study
from spatialoyster.study.file.toml_lines import read_toml
from spatialoyster.workbench.editing.draft import Draft

_UNSAVED = "# Unsaved work of the spatialoyster workbench, on the file whose SHA-256 is {}\n"
_SAVE_A_COPY = "Save your work as a copy beside it."


class NotOurs(InputError):
    """The file may not be written over: it is read-only, or not as the workbench last saw it."""


class StudyFile:
    """Every path that it writes is made from the study's own."""

    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.study = load_study(path)
        raw = self.path.read_bytes()
        self._hash, self._newline = hashlib.sha256(raw).hexdigest(), "\r\n" if b"\r\n" in raw else "\n"
        self.saved = self._draft(self.path, decode(raw)[0])

    @property
    def _unsaved(self) -> Path:
        return self.path.with_name(f"{self.path.name}.unsaved")

    @property
    def results_folder(self) -> Path:
        return self.path.with_name(f"{self.path.stem}-results")

    def _draft(self, path: Path, text: str) -> Draft:
        return Draft.read(text, read_toml(path)[0].get("scenarios") or [self.study.scenarios[0].as_written()])

    def recovered(self) -> Draft | None:
        """The work that an earlier workbench left unsaved. Raises InputError if it does not fit the file."""
        if not self._unsaved.exists():
            return None
        read_toml(self._unsaved)
        heading, _, text = decode(self._unsaved.read_bytes())[0].partition("\n")
        if f"{heading}\n" != _UNSAVED.format(self._hash):
            raise refusal(self.path.name, "", f"{self.path.name} has changed since.", "")
        return self._draft(self._unsaved, text)

    def latest_copy(self) -> Path | None:
        own = re.compile(rf"{re.escape(self.path.stem)}-copy-\d+\.toml")
        copies = [
            path for path in self.path.parent.glob("*.toml") if own.fullmatch(path.name) and path.exists()
        ]
        return max(copies, key=lambda path: path.stat().st_mtime, default=None)

    def set_aside(self) -> Path:
        """Turn unsaved work into a study file of its own."""
        return self._unsaved.replace(self._new_file("unsaved"))

    def keep(self, draft: Draft) -> None:
        """Let the draft outlive this process."""
        if draft == self.saved:
            self._unsaved.unlink(missing_ok=True)
        else:
            with self._written(_UNSAVED.format(self._hash) + draft.text, self._unsaved) as scratch:
                scratch.replace(self._unsaved)

    def save(self, draft: Draft, as_copy: bool = False) -> None:
        """After `as_copy`, the copy is the study's file."""
        # Through a link, the file that it points to is the one to replace.
        target = self.path if as_copy else self.path.resolve()
        with self._written(draft.text, target) as scratch:
            if read_toml(scratch)[0].get("scenarios") != draft.scenarios:
                cause = "The scenarios cannot be written into this file's layout."
                raise refusal(self.path.name, "", cause, "Give each scenario a [[scenarios]] table.")
            written = hashlib.sha256(scratch.read_bytes()).hexdigest()
            if as_copy:
                target = self._new_file("copy")
            else:
                self.require_unchanged()
                if not os.access(target, os.W_OK):
                    raise NotOurs(Problem(target.name, "", f"{target.name} is read-only.", _SAVE_A_COPY))
            shutil.copymode(target, scratch)
            scratch.replace(target)
        self._unsaved.unlink(missing_ok=True)
        self.path, self.saved, self._hash = target if as_copy else self.path, draft, written

    def require_unchanged(self) -> None:
        name = self.path.name
        if not self.path.is_file() or hashlib.sha256(self.path.read_bytes()).hexdigest() != self._hash:
            cause = f"{name} was changed outside the workbench, so nothing was written over it."
            raise NotOurs(Problem(name, "", cause, _SAVE_A_COPY))

    def _new_file(self, word: str) -> Path:
        names = (self.path.with_name(f"{self.path.stem}-{word}-{number}.toml") for number in count(1))
        path = next(name for name in names if not os.path.lexists(name))
        path.touch(exist_ok=False)
        return path

    @contextmanager
    def _written(self, text: str, beside: Path) -> Iterator[Path]:
        """A whole scratch file, so that a crash or a full disk never leaves half a study."""
        handle, name = tempfile.mkstemp(".toml", ".unfinished-", beside.parent)
        try:
            with open(handle, "w", encoding="utf-8", newline=self._newline) as file:
                file.write(text)
                file.flush()
                os.fsync(handle)
            yield Path(name)
        finally:
            Path(name).unlink(missing_ok=True)
