"""Rasters, read by windows and summarised over polygons by covered fraction."""

import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from exactextract import exact_extract
from exactextract.raster import RasterSource
from pyproj import CRS
from rasterio.enums import ColorInterp
from rasterio.errors import NodataShadowWarning, NotGeoreferencedWarning, RasterioError
from rasterio.transform import from_bounds
from rasterio.vrt import WarpedVRT
from rasterio.windows import Window

from spatialoyster.core.arrays import Floats, Shapes
from spatialoyster.core.problems import listing
from spatialoyster.layers.crs import DEGREES, Bounds, layer_crs, require_meeting
from spatialoyster.layers.files import RASTER_DRIVERS, Input
from spatialoyster.layers.formats import netcdf
from spatialoyster.layers.numbers import extremes, is_fill
from spatialoyster.layers.quality_flags import warn_of_codes
from spatialoyster.layers.vectors import Frame
from spatialoyster.study import limits

RASTER_SUFFIXES = tuple(RASTER_DRIVERS)
_WINDOW_CELLS = 2_000_000
_CACHE_BYTES = 128 * 2**20

Conversion = Callable[[Floats], Floats]


@dataclass
class Raster:
    """One band of an open raster. Its values come scaled, with NaN where there is no data."""

    dataset: Any
    band: int
    crs: CRS
    nodata: float | None
    frame: Frame
    # The codes for no data that were met although the file does not declare them.
    undeclared: set[float] = field(default_factory=set)
    extremes: set[float] = field(default_factory=set)
    # Values that the study gives a meaning, whatever they look like.
    classes: list[float] = field(default_factory=list)

    @property
    def count(self) -> int:
        """The bands of values. An alpha band after them only says where there are any."""
        count: int = self.dataset.count
        return count - (count > 1 and self.dataset.colorinterp[-1] == ColorInterp.alpha)

    @property
    def unit(self) -> str:
        """The band's own unit, else that of the vertical coordinate system, else nothing."""
        tags = {name.lower(): text for name, text in self.dataset.tags(self.band).items()}
        heights = [axis.unit_name for axis in self.vertical_axes]
        return str(
            self.dataset.units[self.band - 1] or tags.get("units") or tags.get("unit") or "".join(heights)
        )

    @property
    def vertical_axes(self) -> list[Any]:
        own = CRS.from_wkt(self.dataset.crs.to_wkt()) if self.dataset.crs else self.crs
        axes = [axis for crs in (own, self.crs) for axis in crs.axis_info if axis.direction in ("up", "down")]
        return axes[-1:]

    def _values(self, source: Any, window: Window | None = None) -> Floats:
        values: Floats = source.read(self.band, window=window, masked=True).astype(float).filled(np.nan)
        # GDAL heeds only one of a mask, a no-data value and an alpha band.
        if self.band <= self.count < self.dataset.count:
            values[source.read(self.dataset.count, window=window) == 0] = np.nan
        if self.dataset.nodata is not None:
            values[values == self.dataset.nodata] = np.nan
        if self.nodata is not None:
            values[np.isclose(values, self.nodata, rtol=1e-7, atol=0)] = np.nan
        self.extremes |= extremes(values) - set(self.classes)
        scale, offset = float(self.dataset.scales[self.band - 1]), float(self.dataset.offsets[self.band - 1])
        # Packed in centimetres, -999 is an ordinary depth.
        meant = self.classes if (scale, offset) == (1, 0) else [*self.classes, -999]
        if (fills := is_fill(values) & ~np.isin(values, meant)).any():
            self.undeclared.update(np.unique(values[fills])[:5].tolist())
            values[fills] = np.nan
        return values * scale + offset

    def window(self, column: int, row: int, width: int, height: int) -> Floats:
        return self._values(self.dataset, Window(column, row, width, height))

    def summarise(self, shapes: Shapes, conversions: dict[str, Conversion], operations: list[str]) -> Any:
        """A table of exactextract's `operations` on each converted band, with each shape's size in `cells`."""
        # In pixel space, south-up and rotated rasters need no special case.
        to_pixel, height = ~self.dataset.transform, self.dataset.height
        native = gpd.GeoSeries(shapes, crs=self.frame.crs).to_crs(self.crs)
        matrix = [to_pixel.a, to_pixel.b, -to_pixel.d, -to_pixel.e, to_pixel.c, height - to_pixel.f]
        pixels = gpd.GeoDataFrame(geometry=native.affine_transform(matrix))
        sources = [_Converted(self, name, convert) for name, convert in conversions.items()]
        table = exact_extract(sources, pixels, operations, output="pandas", max_cells_in_memory=_WINDOW_CELLS)
        return table.assign(cells=shapely.area(pixels.geometry.to_numpy()))

    def overview(self, bounds: Bounds, width: int, height: int) -> Floats:
        """A north-up sample of the band in the working system."""
        with WarpedVRT(
            self.dataset,
            src_crs=self.crs.to_wkt(),
            crs=self.frame.crs.to_wkt(),
            transform=from_bounds(*bounds, width, height),
            width=width,
            height=height,
            dtype="float64",
            nodata=np.nan,
        ) as view:
            return self._values(view)


class _Converted(RasterSource):  # type: ignore[misc]
    def __init__(self, raster: Raster, name: str, convert: Conversion) -> None:
        super().__init__()
        self.raster, self.convert = raster, convert
        self.set_name(name)

    def res(self) -> tuple[float, float]:
        return 1.0, 1.0

    def extent(self) -> Bounds:
        return 0.0, 0.0, self.raster.dataset.width, self.raster.dataset.height

    def nodata_value(self) -> None:
        return None

    def srs_wkt(self) -> None:
        return None

    def read_window(self, x0: int, y0: int, nx: int, ny: int) -> Floats:
        return self.convert(self.raster.window(x0, y0, nx, ny)) if nx and ny else np.empty((ny, nx))


@contextmanager
def _opened(input: Input) -> Iterator[Any]:
    path = input.file()
    try:
        with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), warnings.catch_warnings():
            warnings.simplefilter("ignore", NotGeoreferencedWarning)
            warnings.simplefilter("ignore", NodataShadowWarning)
            with rasterio.open(path, driver=RASTER_DRIVERS[input.suffix]) as dataset:
                yield dataset
    except RasterioError as error:
        reason = str(error).replace(str(path), input.name)
        raise input.refusal("", f"It cannot be read: {reason}", "Save it again as a GeoTIFF.") from None


def _implied_crs(input: Input) -> CRS | None:
    """GDAL gives no system to NetCDF whose axes are plain longitude and latitude."""
    if input.suffix != ".nc" or input.source.crs:
        return None
    with netcdf.open_netcdf(input) as dataset:
        axes = (netcdf.map_axes(dataset, variable) for variable in dataset.values() if variable.ndim > 1)
        return DEGREES if any(found and found[2] and found[0].ndim == 1 for found in axes) else None


def _outline(input: Input, dataset: Any) -> gpd.GeoSeries:
    x, y = dataset.xy(
        [0, 0, dataset.height, dataset.height], [0, dataset.width, dataset.width, 0], offset="ul"
    )
    crs = layer_crs(input, dataset.crs.to_wkt() if dataset.crs else _implied_crs(input))
    return gpd.GeoSeries([shapely.Polygon(zip(x, y, strict=True))], crs=crs)


def raster_outline(input: Input) -> gpd.GeoSeries:
    with _opened(input) as dataset:
        return _outline(input, dataset)


@contextmanager
def open_raster(
    input: Input, frame: Frame, band: int | None, nodata: float | None, within_degrees: float = 0.0
) -> Iterator[Raster]:
    with _opened(input) as dataset:
        if dataset.count == 0:
            raise input.refusal("", "It holds no grid, or several.", "Save the one you want as a GeoTIFF.")
        if dataset.width * dataset.height > limits.RASTER_CELLS:
            raise input.refusal("", f"It has over {limits.RASTER_CELLS:.0e} cells.", "Clip or coarsen it.")
        together = dataset.count if dataset.profile.get("interleave") == "pixel" else 1
        cell_bytes = 8 if "complex" in dataset.dtypes[0] else np.dtype(dataset.dtypes[0]).itemsize
        if math.prod(dataset.block_shapes[0]) * together * cell_bytes > limits.BLOCK_BYTES:
            cause = f"Its strips or tiles are over {limits.BLOCK_BYTES / 1e6:,.0f} MB each."
            raise input.refusal("", cause, "Save it as a tiled GeoTIFF.")
        outline = _outline(input, dataset)
        raster = Raster(dataset, band or 1, outline.crs, nodata, frame)
        if (band is None and raster.count != 1) or raster.band > dataset.count:
            cause = f"It has {dataset.count} bands."
            raise input.setting_refusal("band", cause, f"Set `band` to one from 1 to {dataset.count}.")
        require_meeting(input, tuple(outline.total_bounds), outline.crs, frame.degrees, within_degrees)
        yield raster
        warn_of_codes(input, raster.extremes)
        if raster.undeclared:
            codes = listing(f"{code:g}" for code in sorted(raster.undeclared))
            input.findings.note(
                f"{input.name}: cells of {codes} are taken as no data, though it does not say so."
            )
