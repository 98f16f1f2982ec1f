"""A folder of finished work, keyed by the content of its inputs and of this program.

Losing it costs only time. SPATIALOYSTER_CACHE names the folder, or turns it `off`.
"""

import hashlib
import os
import pickle
import sys
import tempfile
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache
from importlib.metadata import version
from itertools import chain
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import shapely
from pydantic import BaseModel
from scipy import sparse

from spatialoyster.problems import Findings

Result = TypeVar("Result")
_MOST_BYTES = 8 * 2**30
_LIBRARIES = ("numpy", "scipy", "numba", "shapely", "pyproj", "pyogrio", "rasterio", "exactextract")


@cache
def fingerprint() -> str:
    """Changes whenever the code that computes a number does."""
    sources = [
        path.read_bytes().replace(b"\r\n", b"\n") for path in sorted(Path(__file__).parent.rglob("*.py"))
    ]
    return digest(sources, [version(name) for name in _LIBRARIES])


def digest(*parts: object) -> str:
    hasher = hashlib.sha256()

    def feed(part: Any) -> None:
        hasher.update(type(part).__name__.encode())
        if isinstance(part, bytes):
            hasher.update(len(part).to_bytes(8, "little") + part)
        elif isinstance(part, np.ndarray) and part.dtype != object:
            feed([str(part.dtype), part.shape, part.tobytes()])
        elif isinstance(part, np.ndarray | list | tuple):
            feed(len(part))
            for item in part:
                feed(item)
        elif isinstance(part, dict):
            feed(list(part.items()))
        elif isinstance(part, shapely.Geometry):
            feed(part.wkb)
        elif isinstance(part, sparse.csr_array):
            feed([part.shape, part.indptr, part.indices, part.data])
        elif isinstance(part, BaseModel):
            feed(part.model_dump_json())
        elif is_dataclass(part):
            feed([getattr(part, field.name) for field in fields(part)])
        elif part is None or isinstance(part, str | int | float | range | np.generic):
            feed(repr(part).encode())
        else:
            raise TypeError(f"{type(part)} has no content to key a cache by")

    feed(parts)
    return hasher.hexdigest()


def cache_folder() -> Path | None:
    if chosen := os.environ.get("SPATIALOYSTER_CACHE"):
        return None if chosen == "off" else Path(chosen)
    usual = "Library/Caches" if sys.platform == "darwin" else ".cache"
    try:
        base = os.environ.get("LOCALAPPDATA") or os.environ.get("XDG_CACHE_HOME") or Path.home() / usual
    except RuntimeError:  # A service account may have no home.
        return None
    return Path(base) / "spatialoyster"


def _path(key: str) -> Path | None:
    folder = cache_folder()
    return folder and folder / f"{digest(key, fingerprint())}.oyster"


def fetch(key: str, take_piece: Callable[[Any], None] = lambda piece: None) -> Any:
    """None if it is absent or damaged."""
    with suppress(OSError, ValueError, EOFError, pickle.UnpicklingError):
        if (path := _path(key)) is not None:
            with path.open("rb") as file:
                checksum = file.read(32)
                if hashlib.file_digest(file, "sha256").digest() == checksum:
                    path.touch()
                    file.seek(32)
                    value = pickle.load(file)
                    while file.peek(1):
                        take_piece(pickle.load(file))
                    return value
    return None


def store(key: str, value: object, pieces: Iterable[object] = ()) -> bool:
    """Whether it was kept; a full disk only means doing the work again. `pieces` are held one at a time."""
    if (path := _path(key)) is None:
        return False
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True, mode=0o700)
        handle, unfinished = tempfile.mkstemp(".oyster", "unfinished-", path.parent)
        try:
            with open(handle, "w+b") as file:
                file.seek(32)
                for part in chain([value], pieces):
                    pickle.dump(part, file, protocol=5)
                file.seek(32)
                checksum = hashlib.file_digest(file, "sha256").digest()
                file.seek(0)
                file.write(checksum)
            os.replace(unfinished, path)
        finally:
            Path(unfinished).unlink(missing_ok=True)
        _prune(path.parent)
        return True
    return False


def forget(key: str) -> None:
    with suppress(OSError):
        if path := _path(key):
            path.unlink()


def _prune(folder: Path) -> None:
    """Drop what was used longest ago."""
    used = 0
    for stat, path in sorted(
        ((p.stat(), p) for p in folder.glob("*.oyster")), key=lambda entry: -entry[0].st_mtime
    ):
        used += stat.st_size
        if used > _MOST_BYTES:
            # Windows will not remove a file that another run is reading.
            with suppress(OSError):
                path.unlink()


def remembered(
    inputs: tuple[object, ...], findings: Findings, compute: Callable[[Findings], Result]
) -> Result:
    """`compute`'s result, with what it had to say. `inputs` must hold everything that either depends on."""
    key = digest(*inputs)
    found: tuple[Result, Findings] | None = fetch(key)
    if found is None:
        said = Findings()
        found = compute(said), said
        store(key, found)
    findings.absorb(found[1])
    return found[0]
