"""A data set on disk: its main file, the files beside it that belong to it, and a path that GDAL can take."""

import re
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_WORLD_FILES = (".prj", ".wld", ".aux", ".rrd", ".tab")
_AFTER_STEM = {
    ".shp": (".shx", ".dbf", ".prj", ".cpg", ".qix", ".sbn", ".sbx"),
    ".tif": (*_WORLD_FILES, ".tfw", ".tifw"),
    ".tiff": (*_WORLD_FILES, ".tfw", ".tiffw"),
    ".asc": (*_WORLD_FILES, ".acw", ".ascw"),
    ".img": (*_WORLD_FILES, ".igw", ".imgw", ".ige", ".rde"),
}
_AFTER_NAME = ("-wal", ".aux.xml", ".aux", ".msk", ".ovr")
# pyogrio reads a path as an address, in which these have meanings.
_SPECIAL = re.compile(r"[!;{}\t\n\ud800-\udfff]")


def companions(path: Path) -> list[Path]:
    """The files beside a data set that change how it is read."""
    names = [path.stem + end for end in _AFTER_STEM.get(path.suffix.lower(), ())]
    folded = {name.casefold() for name in (*names, *(path.name + end for end in _AFTER_NAME))}
    return sorted(other for other in path.parent.iterdir() if other.name.casefold() in folded)


@contextmanager
def plain_path(path: Path, writing: bool = False) -> Iterator[Path]:
    """The same data set under a path that pyogrio will not cut short, as it does `reef!/bars.gpkg`."""
    if not _SPECIAL.search(str(path)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        plain = Path(folder, _SPECIAL.sub("_", path.name))
        for part in (path, *companions(path)) if path.exists() else ():
            stand_in = plain.with_name(_SPECIAL.sub("_", part.name))
            if writing:
                shutil.copyfile(part, stand_in)
            else:
                _link(part, stand_in)
        yield plain
        for written in plain.parent.iterdir() if writing else ():
            shutil.copyfile(written, path.with_name(path.stem + written.name[len(plain.stem) :]))


def _link(target: Path, link: Path) -> None:
    try:
        link.symlink_to(target.absolute(), target.is_dir())
    except OSError:  # Windows lets few users make links.
        (shutil.copytree if target.is_dir() else shutil.copyfile)(target, link)
