"""HiGHS prints stray debugging lines from C, which no option turns off."""

import ctypes
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_STDOUT = 1


@contextmanager
def without_c_output() -> Iterator[None]:
    if sys.__stdout__ is None:
        yield
        return
    runtime = ctypes.CDLL("ucrtbase" if os.name == "nt" else None)
    sys.__stdout__.flush()
    kept = os.dup(_STDOUT)
    try:
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), _STDOUT)
        yield
    finally:
        runtime.fflush(None)
        os.dup2(kept, _STDOUT)
        os.close(kept)
