"""A quicker start for the program's own processes."""

import sys
from typing import Any

_OTHER_ARRAYS = ("dask", "pint")


def start_xarray() -> None:
    """Loads xarray as if these libraries were not installed. They can still be imported afterwards.

    It would spend half a second loading them, only to ask whether an array is theirs, and ours never are.
    """
    if "xarray" in sys.modules:
        return
    hidden: dict[str, Any] = {name: None for name in _OTHER_ARRAYS if name not in sys.modules}
    sys.modules.update(hidden)
    try:
        import xarray as xr

        # It asks on first use, and remembers the answer.
        xr.Dataset({"y": ("x", [0.0])}, {"x": ["a"]}).isel(x=0)
    finally:
        for name in hidden:
            del sys.modules[name]
