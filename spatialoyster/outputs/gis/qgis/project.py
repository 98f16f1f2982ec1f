"""A QGIS project (.qgz) over one GeoPackage beside it."""

import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from xml.etree.ElementTree import Element

from matplotlib.colors import to_rgb
from pyproj import CRS

from spatialoyster.arrays import Floats
from spatialoyster.outputs.gis.qgis.styles import QGIS_VERSION, Style, node, xml_text

_GEOMETRY = {"fill": "Polygon", "line": "Line", "marker": "Point"}


@dataclass(frozen=True)
class Layer:
    title: str
    table: str
    style: Style
    visible: bool = True
    where: str = ""


@dataclass(frozen=True)
class Group:
    title: str
    members: list["Layer | Group"]
    visible: bool = True
    # Whether ticking one member unticks the others.
    exclusive: bool = False


@dataclass(frozen=True)
class Project:
    title: str
    members: list[Layer | Group]
    crs: CRS
    bounds: Floats
    background: str
    years: range
    illustrative: bool


def write_project(project: Project, package_name: str, path: Path) -> None:
    root = Element("qgis", version=QGIS_VERSION, projectname=project.title)
    node(root, "title", project.title)
    _write_crs(node(root, "projectCrs"), project.crs)
    tree, layers = node(root, "layer-tree-group"), node(root, "projectlayers")
    _write_members(project.members, tree, layers, project, package_name, count(1))

    canvas = node(root, "mapcanvas", name="theMapCanvas")
    node(canvas, "units", "meters")
    extent, pad = node(canvas, "extent"), 0.05 * max(project.bounds[2:] - project.bounds[:2])
    for tag, value, side in zip(
        ("xmin", "ymin", "xmax", "ymax"), project.bounds, (-1, -1, 1, 1), strict=True
    ):
        node(extent, tag, f"{value + side * pad:.1f}")
    _write_crs(node(canvas, "destinationsrs"), project.crs)

    properties = node(root, "properties")
    node(node(properties, "Paths"), "Absolute", "false", type="bool")
    node(node(properties, "SpatialRefSys"), "ProjectionsEnabled", "1", type="int")
    gui = node(properties, "Gui")
    for name, part in zip(("Red", "Green", "Blue"), to_rgb(project.background), strict=True):
        node(gui, f"CanvasColor{name}Part", str(round(255 * part)), type="int")
    if project.illustrative:
        # This label is HTML and may hold expressions, so it never carries a user's text.
        label = node(properties, "CopyrightLabel")
        node(label, "Enabled", "true", type="bool")
        node(label, "Label", "Illustrative data", type="QString")
    times = node(
        node(root, "ProjectTimeSettings", timeStep=1, timeStepUnit="y", frameRate=2), "TemporalRange"
    )
    node(times, "start", f"{project.years.start}-01-01T00:00:00Z")
    node(times, "end", f"{project.years.stop}-01-01T00:00:00Z")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("project.qgs", xml_text(root))


def _write_crs(parent: Element, crs: CRS) -> None:
    system = node(parent, "spatialrefsys")
    node(system, "wkt", crs.to_wkt())
    node(system, "authid", ":".join(crs.to_authority() or ()))


def _write_members(
    members: list[Layer | Group],
    tree: Element,
    layers: Element,
    project: Project,
    package: str,
    numbers: Iterator[int],
) -> None:
    for member in members:
        state = {"name": member.title, "checked": "Qt::Checked" if member.visible else "Qt::Unchecked"}
        if isinstance(member, Group):
            group = node(tree, "layer-tree-group", None, expanded=int(member.visible), **state)
            if member.exclusive:
                group.set("mutually-exclusive", "1")
                group.set("mutually-exclusive-child", "0")
            _write_members(member.members, group, layers, project, package, numbers)
            continue
        identifier = f"spatialoyster_layer_{next(numbers)}"
        source = f"./{package}|layername={member.table}" + (f"|subset={member.where}" if member.where else "")
        node(
            tree,
            "layer-tree-layer",
            None,
            id=identifier,
            source=source,
            providerKey="ogr",
            expanded=int(member.visible),
            **state,
        )
        geometry = _GEOMETRY[member.style.symbol.kind] if member.style.symbol else "Polygon"
        layer = node(
            layers, "maplayer", type="vector", geometry=geometry, styleCategories="AllStyleCategories"
        )
        for tag, text in (("id", identifier), ("datasource", source), ("layername", member.title)):
            node(layer, tag, text)
        _write_crs(node(layer, "srs"), project.crs)
        node(layer, "provider", "ogr", encoding="UTF-8")
        member.style.write(layer)
