"""A QGIS project (.qgz) over one GeoPackage beside it."""

import re
import zipfile
from dataclasses import dataclass
from pathlib import Path
from xml.etree.ElementTree import Element

from pyproj import CRS

from spatialoyster.core.arrays import Floats
from spatialoyster.outputs.gis.qgis.elements import DOCTYPE, QGIS_VERSION, channels, node, write_crs, xml_text
from spatialoyster.outputs.gis.qgis.layer_tree import Group, Layer, Theme, groups_in, layers_in
from spatialoyster.outputs.gis.qgis.layouts import Layout

_GEOMETRY = {"fill": "Polygon", "line": "Line", "marker": "Point"}


@dataclass(frozen=True)
class Project:
    title: str
    members: list[Layer | Group]
    opening: Theme
    themes: list[Theme]
    layouts: list[Layout]
    crs: CRS
    bounds: Floats
    background: str
    years: range
    illustrative: bool


def write_project(project: Project, package_name: str, path: Path) -> None:
    root = Element("qgis", version=QGIS_VERSION, projectname=project.title)
    node(root, "title", project.title)
    write_crs(node(root, "projectCrs"), project.crs)
    _write_tree(node(root, "layer-tree-group"), project.members, project.opening)
    layers, styles = node(root, "projectlayers"), list[str]()
    for layer in layers_in(project.members):
        _write_layer(layers, layer, project, package_name, styles)
    themes, layouts = node(root, "visibility-presets"), node(root, "Layouts")
    for theme in project.themes:
        _write_theme(themes, theme, project.members)
    for layout in (*project.layouts, *(each.on_a4 for each in project.layouts)):
        layout.write(layouts)
    _write_settings(root, project)
    # No text can pass for this element, since its < would have been escaped.
    text = re.sub(r"<style-text>(\d+)</style-text>", lambda found: styles[int(found[1])], xml_text(root))
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("project.qgs", DOCTYPE + text)


def _write_tree(parent: Element, members: list[Layer | Group], opening: Theme) -> None:
    for member in members:
        is_group = isinstance(member, Group)
        shown = opening.shows(member) if isinstance(member, Group) else member in opening.shown
        ticked = shown or (not is_group and member in opening.ready)
        state = {"name": member.title, "checked": f"Qt::{'Checked' if ticked else 'Unchecked'}"}
        if isinstance(member, Group):
            group = node(parent, "layer-tree-group", None, expanded=int(shown), **state)
            if member.exclusive:
                group.set("mutually-exclusive", "1")
                group.set("mutually-exclusive-child", "-1")
            _write_tree(group, member.members, opening)
        else:
            node(parent, "layer-tree-layer", None, id=member.id, expanded=int(ticked), **state)


def _write_layer(parent: Element, layer: Layer, project: Project, package: str, styles: list[str]) -> None:
    """Styles are XML already, so they go into `styles`, and their numbers hold their places."""

    def place(holder: Element, text: str) -> None:
        node(holder, "style-text", str(len(styles)))
        styles.append(text)

    current = (project.opening.ready | project.opening.shown).get(layer, layer.styles[0])
    element = node(
        parent,
        "maplayer",
        type="vector",
        geometry=_GEOMETRY[current.symbol.kind],
        styleCategories="AllStyleCategories",
        labelsEnabled=int(bool(current.labels)),
    )
    source = f"./{package}|layername={layer.table}" + (f"|subset={layer.where}" if layer.where else "")
    for tag, text in (("id", layer.id), ("datasource", source), ("layername", layer.title)):
        node(element, tag, text)
    write_crs(node(element, "srs"), project.crs)
    node(element, "provider", "ogr", encoding="UTF-8")
    manager = node(element, "map-layer-style-manager", current=current.title)
    for style in layer.styles:
        stored = node(manager, "map-layer-style", name=style.title)
        if style is not current:
            place(stored, style.qml)
    place(element, current.body)


def _write_theme(parent: Element, theme: Theme, members: list[Layer | Group]) -> None:
    known = {"has-checked-group-info": 1, "has-expanded-info": 1}
    preset = node(parent, "visibility-preset", None, name=theme.title, **known)
    for layer, style in (theme.ready | theme.shown).items():
        node(preset, "layer", id=layer.id, style=style.title, visible=int(layer in theme.shown), expanded=1)
    for state in ("checked", "expanded"):
        groups = node(preset, f"{state}-group-nodes")
        for path, group in groups_in(members):
            if theme.shows(group):
                node(groups, f"{state}-group-node", id=path)


def _write_settings(root: Element, project: Project) -> None:
    canvas = node(root, "mapcanvas", name="theMapCanvas")
    node(canvas, "units", "meters")
    extent, pad = node(canvas, "extent"), 0.05 * max(project.bounds[2:] - project.bounds[:2])
    for tag, value, side in zip(
        ("xmin", "ymin", "xmax", "ymax"), project.bounds, (-1, -1, 1, 1), strict=True
    ):
        node(extent, tag, f"{value + side * pad:.1f}")
    write_crs(node(canvas, "destinationsrs"), project.crs)

    properties = node(root, "properties")
    node(node(properties, "Paths"), "Absolute", "false", type="bool")
    node(node(properties, "SpatialRefSys"), "ProjectionsEnabled", "1", type="int")
    gui = node(properties, "Gui")
    for name in ("red", "green", "blue"):
        node(gui, f"CanvasColor{name.title()}Part", str(channels(project.background)[name]), type="int")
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
