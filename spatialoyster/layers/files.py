"""Finding a study's files and recording what was read."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

from spatialoyster.cache import Result, remembered
from spatialoyster.problems import Findings, InputError, refusal, suggestion
from spatialoyster.study.declarations import Place
from spatialoyster.study.schema import Study
from spatialoyster.study.sources import Source

# Files beside a layer that change how it is read: after its stem, and after its whole name.
_STEM_COMPANIONS = (".dbf", ".prj", ".cpg", ".tfw", ".tifw", ".wld")
_NAME_COMPANIONS = ("-wal", ".aux.xml", ".msk", ".ovr")
_HAVE_COMPANIONS = (".shp", ".tif", ".tiff", ".asc", ".img")


@dataclass(frozen=True)
class Input:
    """One layer of a study: what to read, and where to report on it."""

    source: Source
    place: Place
    study: Study
    findings: Findings

    @property
    def in_memory(self) -> bool:
        return not isinstance(self.source.path, str)

    @property
    def name(self) -> str:
        return f"{self.place[-1]} (passed in memory)" if self.in_memory else str(self.source.path)

    @property
    def suffix(self) -> str:
        return "" if self.in_memory else Path(self.source.path).suffix.lower()

    def refusal(self, place: str, cause: str, fix: str) -> InputError:
        """A fault inside the file."""
        return refusal(self.name, place, cause, fix)

    def setting_refusal(self, key: str, cause: str, fix: str) -> InputError:
        """A fault that is mended in the study file."""
        return self.study.refusal((*self.place, key), f"{self.name}: {cause}", fix)

    def file(self) -> Path:
        """The file on disk, with its hash recorded."""
        path: Path = self.study.origin.folder / self.source.path
        try:
            if not path.exists():
                beside = [p.name for p in path.parent.iterdir()] if path.parent.is_dir() else []
                hint = suggestion(path.name, beside)
                fix = (
                    hint if hint.startswith("Did") else "Correct the path; it is relative to the study file."
                )
                raise self.setting_refusal("path", "There is no such file.", fix)
            if self.name not in self.findings.hashes:
                self.findings.hashes[self.name] = _digest(path)
        except OSError as error:
            raise self.refusal(
                "", f"Cannot read it: {error.strerror}.", "Check the path and its rights."
            ) from None
        return path

    def remembered(self, inputs: tuple[object, ...], read: Callable[["Input"], Result]) -> Result:
        """`read(self)` through the cache. `inputs` is all that it depends on besides this layer."""
        if self.in_memory:
            return read(self)
        self.file()
        hashes = self.findings.hashes
        key = (*inputs, self.source, hashes[self.name])
        return remembered(
            key, self.findings, lambda said: read(replace(self, findings=replace(said, hashes=dict(hashes))))
        )

    def record(self, content: bytes) -> None:
        """Record the hash of a layer passed in memory."""
        self.findings.hashes[self.name] = hashlib.sha256(content).hexdigest()


def _digest(path: Path) -> str:
    if path.is_dir():
        parts = sorted(p for p in path.iterdir() if p.is_file())
    else:
        names = {path.stem + end for end in _STEM_COMPANIONS if path.suffix.lower() in _HAVE_COMPANIONS}
        names = {name.casefold() for name in names | {path.name + end for end in _NAME_COMPANIONS}}
        parts = [path, *sorted(p for p in path.parent.iterdir() if p.name.casefold() in names)]
    digest = hashlib.sha256()
    for part in parts:
        with part.open("rb") as stream:
            while block := stream.read(1 << 20):
                digest.update(block)
    return digest.hexdigest()
