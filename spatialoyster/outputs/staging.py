"""All-or-nothing writing: a failed run never damages earlier results."""

import os
import shutil
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from spatialoyster.problems import refusal

_SCRATCH = ".unfinished-"
# A killed command cannot clear its scratch folder, so a later one does.
_ABANDONED_SECONDS = 3600
_SPARE_BYTES = 2**20


def require_folder(folder: Path) -> None:
    """Refuse, before any long work, a folder that cannot be made or written."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if path.exists())
    if not existing.is_dir() or not os.access(existing, os.W_OK):
        raise refusal(
            folder, "", f"{existing} is not a folder that can be written.", "Choose another output path."
        )


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """A scratch folder whose files replace their namesakes in `folder`, only if the block succeeds."""
    require_folder(folder)
    folder.mkdir(parents=True, exist_ok=True)
    for abandoned in folder.glob(f"{_SCRATCH}*/new"):
        if time.time() - abandoned.stat().st_mtime > _ABANDONED_SECONDS:
            _clear(abandoned.parent)
    scratch = Path(tempfile.mkdtemp(prefix=_SCRATCH, dir=folder))
    new, old = scratch / "new", scratch / "old"
    try:
        new.mkdir()
        try:
            yield new
        except Exception:
            _require_room(new, folder)
            raise
        _require_room(new, folder)
        _publish(new, folder, old)
        shutil.rmtree(old, ignore_errors=True)
    finally:
        _clear(scratch)


def _require_room(new: Path, folder: Path) -> None:
    """On a full disk GDAL may cut a file short and say nothing, and other libraries say something obscure.

    The files are whole only if the largest could still grow.
    """
    files = [path for path in new.rglob("*") if path.is_file()]
    if not files:
        return
    largest = max(files, key=lambda path: path.stat().st_size)
    size = largest.stat().st_size
    try:
        with largest.open("ab") as file:
            file.write(os.urandom(_SPARE_BYTES))
        os.truncate(largest, size)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(folder)) from None


def _clear(scratch: Path) -> None:
    # Earlier results that could not be put back are kept.
    if not any(path.is_file() for path in (scratch / "old").rglob("*")):
        shutil.rmtree(scratch, ignore_errors=True)


def _publish(new: Path, folder: Path, old: Path) -> None:
    names = sorted(path.relative_to(new) for path in new.rglob("*") if path.is_file())
    for name in names:
        if (folder / name).is_dir():
            raise refusal(
                folder / name, "", "A folder is in the way of this output.", "Move it, or write elsewhere."
            )
    # SQLite would replay a journal left beside the old file into the new one.
    journals = [Path(f"{name}{end}") for name in names if name.suffix == ".gpkg" for end in ("-wal", "-shm")]
    moves = [(folder / name, old / name) for name in names + journals if (folder / name).exists()]
    moves += [(new / name, folder / name) for name in names]
    done = []
    try:
        for source, target in moves:
            target.parent.mkdir(parents=True, exist_ok=True)
            os.replace(source, target)
            done.append((source, target))
    except BaseException:
        for source, target in reversed(done):
            os.replace(target, source)
        raise
