"""The sites as GPX, for a chart plotter, and as KML, for Google Earth."""

import html
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

import geopandas as gpd
import shapely

from spatialoyster.outputs.gis.qgis.elements import channels, node, xml_text
from spatialoyster.outputs.gis.siting.sheets import FACTS


@dataclass(frozen=True)
class _Site:
    # Names are short and the program's own, since a plotter cuts long ones and Google Earth reads them as HTML.
    name: str
    lines: list[str]
    shape: shapely.Geometry
    # The centre and then the corners, as names, longitudes and latitudes.
    marks: list[tuple[str, float, float]]


def write_plotter_files(
    sheets: gpd.GeoDataFrame, corners: gpd.GeoDataFrame, notice: str, colour: str, folder: Path
) -> None:
    sites = list(_sites(sheets, corners, notice))
    for name, root in (("sites.gpx", _gpx(sites)), ("sites.kml", _kml(sites, colour))):
        text = f'<?xml version="1.0" encoding="UTF-8"?>\n{xml_text(root)}\n'
        (folder / name).write_text(text, encoding="utf-8")


def _sites(sheets: gpd.GeoDataFrame, corners: gpd.GeoDataFrame, notice: str) -> Iterator[_Site]:
    centres = sheets.representative_point().to_crs(4326)
    for sheet, centre, (number, own) in zip(
        sheets.to_crs(4326).to_dict("records"), centres, corners.groupby("site"), strict=True
    ):
        facts = (f"{heading}: {sheet[field]}" for field, heading in FACTS.items())
        marks = zip(f"S{number}-" + own["corner"], own["longitude"], own["latitude"], strict=True)
        yield _Site(
            f"Site {number}",
            [line for line in (sheet["name"], notice, sheet["task"], sheet["remark"], *facts) if line],
            shapely.orient_polygons(sheet["geometry"]),
            [(f"S{number}", centre.x, centre.y), *marks],
        )


def _gpx(sites: list[_Site]) -> Element:
    root = Element("gpx", version="1.1", creator="spatialoyster", xmlns="http://www.topografix.com/GPX/1/1")
    for site in sites:
        for i, (name, x, y) in enumerate(site.marks):
            waypoint = node(root, "wpt", lat=f"{y:.7f}", lon=f"{x:.7f}")
            node(waypoint, "name", name)
            if i == 0:
                node(waypoint, "desc", "\n".join(site.lines))
    for site in sites:
        # A track for each ring, since many plotters join the segments of one.
        rings = shapely.get_rings(shapely.get_parts(site.shape))
        for i, ring in enumerate(rings, start=1):
            track = node(root, "trk")
            node(track, "name", site.name + f"-{i}" * (len(rings) > 1))
            segment = node(track, "trkseg")
            for x, y in ring.coords:
                node(segment, "trkpt", lat=f"{y:.7f}", lon=f"{x:.7f}")
    return root


def _kml(sites: list[_Site], colour: str) -> Element:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = node(root, "Document")
    node(document, "name", "Sites of the plan")
    style, tint = (
        node(document, "Style", id="site"),
        "{blue:02x}{green:02x}{red:02x}".format(**channels(colour)),
    )
    line = node(style, "LineStyle")
    node(line, "color", f"ff{tint}")
    node(line, "width", "2")
    node(node(style, "PolyStyle"), "color", f"44{tint}")
    outlines, marks = node(document, "Folder"), node(document, "Folder")
    node(outlines, "name", "Sites")
    node(marks, "name", "Centres and corners")
    for site in sites:
        placemark = node(outlines, "Placemark")
        node(placemark, "name", site.name)
        # A description is HTML, in which $[...] is a template.
        node(placemark, "description", "<br>".join(map(html.escape, site.lines)).replace("$", "&#36;"))
        node(placemark, "styleUrl", "#site")
        geometry = node(placemark, "MultiGeometry")
        for part in shapely.get_parts(site.shape):
            polygon = node(geometry, "Polygon")
            for i, ring in enumerate(shapely.get_rings(part)):
                boundary = node(node(polygon, "innerBoundaryIs" if i else "outerBoundaryIs"), "LinearRing")
                node(boundary, "coordinates", " ".join(f"{x:.7f},{y:.7f}" for x, y in ring.coords))
        for name, x, y in site.marks:
            mark = node(marks, "Placemark")
            node(mark, "name", name)
            node(node(mark, "Point"), "coordinates", f"{x:.7f},{y:.7f}")
    return root
