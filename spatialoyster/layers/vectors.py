"""Vector layers in any common format, repaired and brought into the study's coordinate system."""

import warnings
import zipfile
from dataclasses import dataclass
from pathlib import PurePosixPath

import geopandas as gpd
import numpy as np
import pyogrio
import shapely
from pyogrio.errors import DataLayerError, DataSourceError
from pyproj import CRS

from spatialoyster.layers.crs import (
    DEGREES,
    LATITUDE,
    LONGITUDE,
    Bounds,
    layer_crs,
    reproject_bounds,
    require_meeting,
)
from spatialoyster.layers.files import Input
from spatialoyster.layers.ids import as_text
from spatialoyster.layers.tables import TABLE_SUFFIXES, read_table
from spatialoyster.problems import InputError, listing, suggestion
from spatialoyster.shapes import valid_polygons

# Formats that hold their own data. A virtual format could name any file or address.
VECTOR_SUFFIXES = (".gpkg", ".shp", ".zip", ".geojson", ".json", ".kml", ".kmz", ".gdb", ".fgb")
_EASTING, _NORTHING = ("x", "easting"), ("y", "northing")
# Layers are cut this far from the bars, where the working projection still holds.
_REACH_DEGREES = 4.0


@dataclass(frozen=True)
class Frame:
    """The system that work is done in, and the bars' extent in degrees."""

    crs: CRS
    degrees: Bounds


def read_features(input: Input) -> gpd.GeoDataFrame:
    """A layer in its own coordinate system, in two dimensions."""
    if input.suffix in TABLE_SUFFIXES or (
        input.in_memory and not isinstance(input.source.path, gpd.GeoDataFrame)
    ):
        return _points_from_table(input)
    if input.in_memory:
        if input.source.where:
            raise input.setting_refusal(
                "where", "`where` cannot filter a GeoDataFrame.", "Filter it in Python."
            )
        features = input.source.path
        features = features.reset_index(drop=features.index.name in (None, *features.columns))
        input.record(features.to_wkb(hex=True).to_csv().encode())
    else:
        features = _from_file(input)
    if features.empty:
        raise input.setting_refusal(
            "where", "It holds no features.", "Check the layer and any `where` filter."
        )
    features = features.set_crs(layer_crs(input, features.crs), allow_override=True)
    return features.set_geometry(features.geometry.force_2d())


def _from_file(input: Input) -> gpd.GeoDataFrame:
    path, source = input.file(), input.source
    if input.suffix not in VECTOR_SUFFIXES:
        fix = f"Save it as one of {listing(VECTOR_SUFFIXES)}."
        raise input.setting_refusal("path", "This is not a vector format that can be read.", fix)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings(
                "ignore", "Measured|Non closed ring|Several features with id|.*winding order"
            )
            address = _inside_archive(input) if input.suffix in (".zip", ".kmz") else str(path)
            names = [str(name) for name, kind in pyogrio.list_layers(address) if kind]
            if source.layer is None and len(names) != 1:
                cause = (
                    f"It holds several layers: {listing(names, 30)}." if names else "It holds no geometry."
                )
                raise input.setting_refusal("layer", cause, "Name a layer of geometry with `layer`.")
            if source.layer is not None and source.layer not in names:
                cause = f"It has no layer '{source.layer}'."
                raise input.setting_refusal("layer", cause, suggestion(source.layer, names))
            layer = source.layer or names[0]
            features = pyogrio.read_dataframe(
                address,
                layer=layer,
                where=source.where,
                encoding=source.encoding,
                on_invalid="fix",
                fid_as_index=True,
            )
            # A GeoPackage may keep its ids as the primary key, which is not among the fields.
            primary = pyogrio.read_info(address, layer=layer)["fid_column"]
            if primary and primary not in features:
                features[primary] = features.index
            return features.reset_index(drop=True)
    except (DataSourceError, DataLayerError, ValueError, LookupError, zipfile.BadZipFile) as error:
        if isinstance(error, InputError):
            raise
        fix = (
            "Check the `where` filter."
            if source.where
            else "Open it in QGIS and save it again as a GeoPackage."
        )
        reason = str(error).replace(str(path), input.name).split(";")[0]
        raise input.refusal("", f"It cannot be read: {reason}", fix) from None


def _inside_archive(input: Input) -> str:
    """GDAL's address of the data in a zip file, at whatever depth it was packed."""
    path = input.file()
    with zipfile.ZipFile(path) as archive:
        members = [PurePosixPath(name) for name in archive.namelist() if "__MACOSX" not in name]
    found = {
        m.parent if m.suffix.lower() == ".shp" else m for m in members if m.suffix.lower() in VECTOR_SUFFIXES
    }
    found |= {m.parent for m in members if m.parent.suffix.lower() == ".gdb"}
    if len(found) != 1:
        cause = (
            f"It holds several data sets: {listing(sorted(found))}." if found else "It holds no vector data."
        )
        raise input.refusal("", cause, "Unzip it and name the file to read.")
    return f"/vsizip/{{{path.as_posix()}}}/{found.pop()}".removesuffix("/.")


def _points_from_table(input: Input) -> gpd.GeoDataFrame:
    whole = read_table(input)
    # Agencies add prefixes, as in `cpntLongitude`; such a name is taken if it is the only one.
    east, north = (
        [cell for row in whole.rows[:30] for cell in row if cell.casefold().endswith(word)]
        for word in ("longitude", "latitude")
    )
    longitude, latitude = (
        (*LONGITUDE, *_EASTING, *east[: len(east) == 1]),
        (*LATITUDE, *_NORTHING, *north[: len(north) == 1]),
    )
    table = whole.with_columns(longitude, latitude)
    if table is None or len(table.rows) < 2:
        raise input.refusal("header", "It has no rows under longitude and latitude columns.", "Add them.")
    columns = table.column(*longitude), table.column(*latitude)
    in_degrees = table.header[columns[0]].casefold() not in _EASTING
    crs = layer_crs(input, DEGREES if in_degrees and not input.source.crs else None)
    reach = 360 if crs.is_geographic else 1e8
    x, y = (table.numbers(column, -reach, reach) for column in columns)
    attributes = {name: table.texts(i) for i, name in enumerate(table.header) if name and name != "geometry"}
    return gpd.GeoDataFrame(attributes, geometry=shapely.points(x, y), crs=crs)


def find_field(input: Input, features: gpd.GeoDataFrame, key: str, name: str | None) -> str | None:
    """The field that the study's `key` names. If it names none: the field called `key`, if there is one."""
    fields = [str(column) for column in features.columns if column != features.geometry.name]
    if name in fields:
        return name
    found = [field for field in fields if field.casefold() == (name or key).casefold()]
    if name is not None and len(found) != 1:
        raise input.setting_refusal(key, f"It has no field '{name}'.", suggestion(name, fields))
    return found[0] if found else None


def field_texts(input: Input, features: gpd.GeoDataFrame, key: str, name: str | None) -> list[str] | None:
    field = find_field(input, features, key, name)
    return None if field is None else [as_text(value) for value in features[field]]


def read_layer(input: Input, frame: Frame, within_degrees: float = 0.0) -> gpd.GeoDataFrame:
    """A layer that must lie near the bars, in the working system."""
    features = read_features(input)
    require_meeting(input, tuple(features.total_bounds), features.crs, frame.degrees, within_degrees)
    return features.to_crs(frame.crs)


def read_polygons(input: Input, frame: Frame, within_degrees: float = 0.02) -> gpd.GeoDataFrame:
    """The valid polygons of a layer that must meet the bars, in the working system."""
    features = read_features(input)
    require_meeting(input, tuple(features.total_bounds), features.crs, frame.degrees, within_degrees)
    reach = shapely.box(*frame.degrees).buffer(_REACH_DEGREES).bounds
    window = reproject_bounds(reach, DEGREES, features.crs)
    labels = [f"feature {row + 1}" for row in range(len(features))]
    return repaired(
        input, features, labels, frame.crs, shapely.box(*window) if np.isfinite(window).all() else None
    )


def repaired(
    input: Input,
    features: gpd.GeoDataFrame,
    labels: list[str],
    crs: CRS,
    window: shapely.Polygon | None = None,
) -> gpd.GeoDataFrame:
    """Valid polygons in `crs`, with a warning of each repair. Features with no area are left out."""
    given = features.geometry.to_numpy()
    shapes, names = valid_polygons(given), np.array(labels)
    empty = shapely.is_empty(shapes)
    if empty.all():
        raise input.refusal("", "It holds no polygons.", "Use a polygon layer; buffer points or lines first.")
    if empty.any():
        input.findings.warn(f"{input.name}: left out for having no area: {listing(names[empty])}.")
    mended = ~empty & ~shapely.equals_exact(given, shapes)
    if mended.any():
        before, after = (
            gpd.GeoSeries(s[mended], crs=features.crs).to_crs(crs).area.sum() for s in (given, shapes)
        )
        input.findings.warn(
            f"{input.name}: repaired {listing(names[mended])}; their area changed by {after - before:+,.0f} m2."
        )
    if window is not None:
        far = ~shapely.covers(window, shapely.envelope(shapes))
        shapes[far] = shapely.intersection(shapes[far], window)
    projected = valid_polygons(gpd.GeoSeries(shapes, crs=features.crs).to_crs(crs).to_numpy())
    attributes = features.drop(columns=features.geometry.name)
    return gpd.GeoDataFrame(attributes, geometry=projected, crs=crs)[~shapely.is_empty(projected)]
