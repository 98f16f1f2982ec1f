"""Remakes the layers of the Choptank example. Bars, sonar, sanctuaries and gear zones are illustrative.

pip install basemap-data-hires
python -m data.make_choptank
"""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import rasterio
import shapely
from rasterio.features import rasterize
from rasterio.transform import from_origin
from scipy.ndimage import gaussian_filter
from shapely import affinity

from data.shoreline import gshhg_water, whole_metres
from spatialoyster.core.arrays import Floats

FOLDER = Path(__file__).parent / "choptank"
SEED, CRS = 1132, 32618
ILLUSTRATIVE = "Illustrative: generated, not surveyed"
CELL_M, LITRES_STEP, NO_DATA = 15.0, 0.02, 65535
# The share of a bar that the sonar shows as bare.
MUD = 0.1
# 163 million spat at 2.2 a litre, shared among 338 million adults.
LITRES_PER_ADULT = 0.22
# These sanctuaries had been planted by 2015, and hold most of their regions' oysters.
RESTORED, RESTORED_QUALITY = ("Harris Creek", "Little Choptank"), 3.0

Outline = list[tuple[float, float]]
# A sketch of the line down the middle of the river, with Talbot County to its north and Dorchester to its south.
COUNTY_LINE: Outline = [
    (-76.5, 38.65),
    (-76.25, 38.66),
    (-76.17, 38.635),
    (-76.06, 38.585),
    (-76.02, 38.575),
    (-75.98, 38.61),
    (-75.95, 38.67),
]


@dataclass(frozen=True)
class Region:
    """Habitat area and adults are Maryland's 2018 assessment for 2015. The outline is a sketch."""

    code: str
    name: str
    bars: int
    habitat_km2: float
    adults_millions: float
    outline: Outline


# Earlier regions take water that a later outline also covers.
REGIONS = (
    Region(
        "437",
        "Harris Creek",
        120,
        2.01,
        87.3,
        [
            (-76.34, 38.683),
            (-76.32, 38.682),
            (-76.275, 38.71),
            (-76.29, 38.73),
            (-76.292, 38.755),
            (-76.262, 38.775),
            (-76.262, 38.82),
            (-76.3, 38.82),
            (-76.33, 38.76),
            (-76.338, 38.72),
        ],
    ),
    Region(
        "537",
        "Broad Creek",
        140,
        2.22,
        88.6,
        [
            (-76.275, 38.71),
            (-76.23, 38.698),
            (-76.22, 38.722),
            (-76.18, 38.722),
            (-76.21, 38.77),
            (-76.245, 38.81),
            (-76.27, 38.8),
            (-76.3, 38.74),
        ],
    ),
    Region(
        "637",
        "Tred Avon",
        72,
        2.67,
        14.8,
        [(-76.203, 38.668), (-76.16, 38.66), (-76.16, 38.715), (-76.195, 38.715)],
    ),
    Region(
        "337",
        "Upper Choptank",
        130,
        4.46,
        29.8,
        [(-76.06, 38.55), (-75.93, 38.55), (-75.93, 38.665), (-76.045, 38.665)],
    ),
    Region(
        "237",
        "Middle Choptank",
        200,
        7.34,
        26.7,
        [(-76.195, 38.6), (-76.06, 38.55), (-76.04, 38.66), (-76.157, 38.655), (-76.178, 38.625)],
    ),
    Region(
        "053",
        "Little Choptank",
        220,
        5.88,
        76.6,
        [
            (-76.34, 38.5),
            (-76.3, 38.45),
            (-76.17, 38.49),
            (-76.19, 38.59),
            (-76.27, 38.58),
            (-76.29, 38.568),
            (-76.31, 38.57),
        ],
    ),
    Region(
        "137",
        "Lower Choptank",
        250,
        8.46,
        14.6,
        [(-76.31, 38.57), (-76.14, 38.57), (-76.14, 38.72), (-76.3, 38.72), (-76.34, 38.675)],
    ),
)
# Sketches of where the river is closed: the region, and a box of degrees within it.
SANCTUARIES = (
    ("Harris Creek", "437", (-76.4, 38.712, -76.2, 38.9)),
    ("Little Choptank", "053", (-76.28, 38.505, -76.1, 38.6)),
    ("Tred Avon", "637", (-76.3, 38.672, -76.1, 38.8)),
    ("Upper Choptank", "337", (-76.1, 38.5, -75.9, 38.7)),
    ("Middle Choptank", "237", (-76.135, 38.5, -76.0, 38.7)),
)
GEAR_ZONES = (
    ("dredge", (-76.45, 38.45, -76.14, 38.725)),
    ("patent tong", (-76.45, 38.45, -76.305, 38.68)),
)


def projected(shape: shapely.Geometry) -> shapely.Geometry:
    return gpd.GeoSeries([shape], crs=4326).to_crs(CRS).iloc[0]


def largest_part(shape: shapely.Geometry) -> shapely.Geometry:
    return max(shapely.get_parts(shape), key=shapely.area, default=shapely.Polygon())


def reef_outline(random: np.random.Generator, area: float) -> shapely.Polygon:
    """A lobed, elongated patch round the origin, lying along the x axis."""
    angle, waves = np.linspace(0, 2 * np.pi, 48, endpoint=False), np.arange(2, 8)[:, None]
    lobes = (
        random.normal(0, 0.34, waves.shape)
        / waves
        * np.cos(waves * angle + random.uniform(0, 7, waves.shape))
    )
    radius = np.exp(lobes.sum(axis=0))
    x, y = radius * np.cos(angle) * random.uniform(1.3, 3.2), radius * np.sin(angle)
    patch = shapely.Polygon(np.column_stack([x, y + random.normal(0, 0.06) * x**2])).buffer(0)
    return affinity.scale(patch, *[np.sqrt(area / patch.area)] * 2, origin=(0, 0))


def reef_sites(
    random: np.random.Generator, room: shapely.Geometry, shore: shapely.Geometry
) -> tuple[Floats, Floats]:
    """Places for reefs, in clusters on the shoals off the shore, and the shore's direction at each."""
    points = random.uniform(room.bounds[:2], room.bounds[2:], (60_000, 2))
    points = points[shapely.contains_xy(room, *points.T)]
    offshore = points - shapely.get_coordinates(shapely.shortest_line(shore, shapely.points(points)))[::2]
    distance = np.hypot(*offshore.T)
    clusters = (
        np.cos(points @ random.normal(0, 1 / 700, (2, 12)) + random.uniform(0, 7, 12)).sum(axis=1) / 2.5
    )
    appeal = (np.exp(-(((distance - 550) / 650) ** 2)) + 0.03) * np.exp(1.3 * clusters)
    chosen = random.choice(len(points), 20_000, p=appeal / appeal.sum())
    return points[chosen], np.arctan2(offshore[chosen, 0], -offshore[chosen, 1])


def make_reefs(
    random: np.random.Generator, region: Region, room: shapely.Geometry, shore: shapely.Geometry
) -> list[shapely.Geometry]:
    """The region's bars, largest first, each cut to the room that is left."""
    sizes = np.sort(random.lognormal(0, 1.0, region.bars) + 0.2)[::-1]
    sites = zip(*reef_sites(random, room, shore), strict=True)
    wanted, reefs, taken = region.habitat_km2 * 1e6 / (1 - MUD), [], [shapely.Polygon()]
    for i, size in enumerate(sizes):
        area = wanted * size / sizes[i:].sum()
        for attempt, (point, direction) in enumerate(sites):
            outline = affinity.rotate(
                reef_outline(random, area), direction + random.normal(0, 0.25), (0, 0), use_radians=True
            )
            outline = affinity.translate(outline, *point)
            near = np.array(taken)[shapely.intersects(outline, taken)]
            reef = outline.intersection(room).difference(shapely.union_all(near))
            reef = largest_part(reef.buffer(-12, quad_segs=3).buffer(12, quad_segs=3))
            if reef.area > max(area * 0.85 * 0.98**attempt, 900):
                break
        else:
            raise RuntimeError(f"No room for the bars of {region.name}")
        reefs.append(largest_part(whole_metres(reef.simplify(3))))
        taken.append(reef.buffer(14, quad_segs=2))
        wanted -= reef.area
    return reefs


def write_sonar(
    random: np.random.Generator,
    bars: gpd.GeoDataFrame,
    surveyed: shapely.Geometry,
    restored: shapely.Geometry,
    path: Path,
) -> None:
    west, south, east, north = np.round(surveyed.buffer(100).bounds)
    shape, transform = (
        (int((north - south) / CELL_M), int((east - west) / CELL_M)),
        from_origin(west, north, CELL_M, CELL_M),
    )
    bar = rasterize(
        zip(bars.geometry, range(len(bars)), strict=True),
        shape,
        -1,
        transform=transform,
        all_touched=True,
        dtype="int32",
    )
    texture = gaussian_filter(random.standard_normal(shape, dtype=np.float32), 2.2)
    relief = np.maximum(0, texture - np.quantile(texture[bar >= 0], MUD))
    quality = random.lognormal(0, 0.65, len(bars)) * np.where(bars.intersects(restored), RESTORED_QUALITY, 1)
    litres = np.where(bar >= 0, relief * quality[bar], 0)
    for region in REGIONS:
        inside = (bar >= 0) & (bars["region"] == region.code).to_numpy()[bar] & (litres > 0)
        mean = LITRES_PER_ADULT * region.adults_millions / region.habitat_km2
        litres[inside] *= mean / litres[inside].mean()
    stored = np.ceil(litres / LITRES_STEP).astype(np.uint16)
    stored[(rasterize([surveyed], shape, transform=transform) == 0) & (bar < 0)] = NO_DATA
    profile = {
        "height": shape[0],
        "width": shape[1],
        "count": 1,
        "dtype": "uint16",
        "nodata": NO_DATA,
        "tiled": True,
    }
    with rasterio.open(
        path, "w", crs=CRS, transform=transform, compress="deflate", predictor=2, **profile
    ) as raster:
        raster.write(stored, 1)
        raster.scales, raster.units = [LITRES_STEP], ["L/m2"]
        raster.update_tags(TIFFTAG_IMAGEDESCRIPTION=ILLUSTRATIVE)


def write_layer(
    rows: list[dict[str, object]], path: Path, description: str = ILLUSTRATIVE
) -> gpd.GeoDataFrame:
    path.unlink(missing_ok=True)
    layer = gpd.GeoDataFrame(rows, crs=CRS)
    layer.to_file(
        path,
        dataset_options={"VERSION": "1.2"},
        layer_options={"DESCRIPTION": description, "SPATIAL_INDEX": "NO"},
    )
    return layer


def county_of(reef: shapely.Geometry) -> str:
    talbot = projected(shapely.Polygon([*COUNTY_LINE, (-75.95, 39.0), (-76.5, 39.0)]))
    return "Talbot" if talbot.contains(reef.centroid) else "Dorchester"


def main() -> None:
    random = np.random.default_rng(SEED)
    water = gshhg_water(-76.9, 38.1, -75.5, 39.15, CRS)
    write_layer(
        [{"geometry": water}], FOLDER / "water.gpkg", "GSHHG 2.3.6 (Wessel and Smith), LGPL-3.0-or-later"
    )
    left, waters = water, {}
    for region in REGIONS:
        waters[region.code] = largest_part(left.intersection(projected(shapely.Polygon(region.outline))))
        left = left.difference(waters[region.code])
    closed = [
        (name, waters[code].intersection(projected(shapely.box(*box)))) for name, code, box in SANCTUARIES
    ]
    write_layer([{"name": name, "geometry": shape} for name, shape in closed], FOLDER / "sanctuaries.gpkg")
    zones = [(gear, projected(shapely.box(*box))) for gear, box in GEAR_ZONES]
    write_layer([{"gear": gear, "geometry": shape} for gear, shape in zones], FOLDER / "gear_zones.gpkg")

    lines = shapely.union_all([shape.boundary.buffer(5) for _, shape in closed + zones])
    rows: list[dict[str, object]] = []
    for region in REGIONS:
        shore = water.boundary.intersection(waters[region.code].buffer(3000)).simplify(60)
        reefs = make_reefs(
            random, region, waters[region.code].buffer(-30).difference(lines).simplify(2), shore
        )
        for number, reef in enumerate(sorted(reefs, key=lambda r: -r.centroid.y), start=1):
            rows.append(
                {
                    "id": f"b{len(rows) + 1:04}",
                    "name": f"{region.name} {number}",
                    "region": region.code,
                    "county": county_of(reef),
                    "geometry": reef,
                }
            )
    restored = shapely.union_all([shape for name, shape in closed if name in RESTORED])
    bars = write_layer(rows, FOLDER / "bars.gpkg")
    write_sonar(random, bars, shapely.union_all(list(waters.values())), restored, FOLDER / "sonar.tif")


if __name__ == "__main__":
    main()
