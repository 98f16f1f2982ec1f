"""Arrays that grow with the replicates. They wait in a temporary file, and are read a block at a time."""

import math
import tempfile
import weakref
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import IO, Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from spatialoyster.arrays import Floats

# Small results need no file, so a program can hold thousands without running out of handles.
MOST_BYTES_IN_MEMORY = 8 * 2**20
BLOCK_VALUES = 2**17

# A position on each axis before that of the replicates, and then a run of replicates.
Block = tuple[int | slice, ...]


def blocks(shape: tuple[int, ...], axis: int) -> Iterator[Block]:
    """Cuts an array, whose replicates are along `axis`, into pieces that are each contiguous."""
    step = max(1, BLOCK_VALUES // max(1, math.prod(shape[axis + 1 :])))
    for position in np.ndindex(shape[:axis]):
        for first in range(0, shape[axis], step):
            yield (*position, slice(first, min(first + step, shape[axis])))


def read_blocks(variable: xr.Variable) -> Iterator[tuple[Block, Floats]]:
    for block in blocks(variable.shape, variable.dims.index("replicate")):
        yield block, variable[block].values


def grows_with_replicates(variable: xr.Variable) -> bool:
    return (
        "replicate" in variable.dims
        and variable.ndim > 2
        and variable.dtype.kind == "f"
        and variable.size > 0
    )


class SpoolError(OSError):
    """The temporary folder cannot be written."""


class Spool:
    """Makes arrays. Its file goes with the last of them, even if the program is killed."""

    def __init__(self) -> None:
        self._in_memory = self._in_file = 0

    @cached_property
    def file(self) -> IO[bytes]:
        file = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        weakref.finalize(self, file.close)
        return file

    def array(self, shape: tuple[int, ...], dtype: np.dtype[Any]) -> "Stored":
        size = math.prod(shape) * dtype.itemsize
        if self._in_memory + size <= MOST_BYTES_IN_MEMORY:
            self._in_memory += size
            return np.zeros(shape, dtype)
        start, self._in_file = self._in_file, self._in_file + size
        # A file cannot be mapped beyond its end.
        self.write(self._in_file - 1, memoryview(b"\0"))
        return Spooled(self, start, shape, dtype)

    def write(self, start: int, data: memoryview) -> None:
        """Not through a memory map, where a full disk would crash the program."""
        try:
            self.file.seek(start)
            while data:
                data = data[self.file.write(data) :]
        except OSError as error:
            raise SpoolError(error.errno, error.strerror, tempfile.gettempdir()) from None


class Spooled:
    """An array in a spool's file. It is written by blocks, and read by any index."""

    def __init__(self, spool: Spool, start: int, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
        self._spool, self._start, self.shape, self.dtype = spool, start, shape, dtype

    def __setitem__(self, block: Block, values: Floats) -> None:
        corner = [part.start if isinstance(part, slice) else part for part in block]
        before = np.ravel_multi_index(corner + [0] * (len(self.shape) - len(block)), self.shape)
        data = np.ascontiguousarray(values, self.dtype).data.cast("B")
        self._spool.write(self._start + int(before) * self.dtype.itemsize, data)

    def __getitem__(self, index: Block) -> Floats:
        # Mapped for this read alone, so that its pages leave memory again.
        return np.array(np.memmap(self._spool.file, self.dtype, "r", self._start, self.shape)[index])

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[()],)


Stored = Floats | Spooled


class _Reader(BackendArray):
    def __init__(self, array: Stored) -> None:
        self._array, self.shape, self.dtype = array, array.shape, array.dtype

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        support = indexing.IndexingSupport.BASIC
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._array.__getitem__)


class _Backend(BackendEntrypoint):
    open_dataset_parameters = ("filename_or_obj", "drop_variables")

    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        return xr.Dataset(filename_or_obj)


def as_variables(stored: Mapping[str, tuple[Any, Stored, Mapping[Any, Any]]]) -> dict[str, xr.Variable]:
    """From dimensions, array and attributes. Those in a file load on first use, like any that xarray opens."""
    lazy: Any = {
        name: (dims, indexing.LazilyIndexedArray(_Reader(array)), attributes)
        for name, (dims, array, attributes) in stored.items()
        if isinstance(array, Spooled)
    }
    opened = xr.open_dataset(lazy, engine=_Backend).variables
    return {name: opened[name] if name in lazy else xr.Variable(*parts) for name, parts in stored.items()}
