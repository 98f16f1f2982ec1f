"""QGIS print layouts as XML. Places and sizes are millimetres from the top left of the page."""

import re
import textwrap
from dataclasses import dataclass, replace
from typing import NamedTuple
from uuid import NAMESPACE_OID, uuid5
from xml.etree.ElementTree import Element

import numpy as np
from pyproj import CRS

from spatialoyster.core.arrays import Floats
from spatialoyster.core.text import printable
from spatialoyster.outputs.gis.qgis.elements import (
    FONT,
    channels,
    node,
    text_style,
    write_crs,
    write_expressions,
)
from spatialoyster.outputs.gis.qgis.layer_tree import Layer, Theme
from spatialoyster.outputs.gis.qgis.styles import Symbol

# Pages are laid out on US Letter, and stretched to A4.
PORTRAIT, LANDSCAPE = (215.9, 279.4), (279.4, 215.9)
_A4 = {PORTRAIT: (210.0, 297.0), LANDSCAPE: (297.0, 210.0)}
_TYPES = {"page": 65638, "map": 65639, "picture": 65640, "label": 65641, "legend": 65642, "scale": 65646}
_LEFT, _RIGHT, _TOP = 1, 2, 32
_DEGREES = CRS.from_epsg(4326)
_NORTH_ARROW = ":/images/north_arrows/layout_default_north_arrow.svg"


class Box(NamedTuple):
    left: float
    top: float
    width: float
    height: float


def literal(text: str) -> str:
    """Text that a label shows as it is. QGIS would run what follows [%, and put a date for $CURRENT_DATE."""
    return re.sub(r"\[(?=%)|\$(?=CURRENT_DATE)", lambda found: f"[% '{found[0]}' %]", printable(text))


def _uuid(layout: Element, name: str) -> str:
    return f"{{{uuid5(NAMESPACE_OID, ascii((layout.get('name'), name)))}}}"


def _item(layout: Element, kind: str, name: str, box: Box, fill: str = "", /, **more: object) -> Element:
    corner = f"{box.left:.2f},{box.top:.2f},mm"
    item = node(
        layout,
        "LayoutItem",
        None,
        type=_TYPES[kind],
        id=name,
        uuid=_uuid(layout, name),
        position=corner,
        positionOnPage=corner,
        size=f"{box.width:.2f},{box.height:.2f},mm",
        referencePoint=0,
        zValue=len(layout),
        visibility=1,
        opacity=1,
        background=str(bool(fill)).lower(),
        frame=str(kind == "map").lower(),
        outlineWidthM="0.25,mm",
        **more,
    )
    node(item, "FrameColor", None, **channels("#222222"))
    node(item, "BackgroundColor", None, **channels(fill or "white"))
    return item


def _font(parent: Element, tag: str, points: float, bold: bool = False) -> None:
    node(parent, tag, description=f"{FONT},{points},-1,5,{75 if bold else 50},0,0,0,0,0", style="")


@dataclass(frozen=True)
class Label:
    """`text` as it is, or else the value of the atlas feature's `field`."""

    name: str
    box: Box
    text: str = ""
    field: str = ""
    points: float = 9
    bold: bool = False
    colour: str = "#222222"
    right: bool = False

    def write(self, layout: Element) -> None:
        text = f'[% "{self.field}" %]' if self.field else literal(self.text)
        plain = {
            "htmlState": 0,
            "marginX": 0,
            "marginY": 0,
            "halign": _RIGHT if self.right else _LEFT,
            "valign": _TOP,
        }
        item = _item(layout, "label", self.name, self.box, labelText=text, **plain)
        _font(item, "LabelFont", self.points, self.bold)
        node(item, "FontColor", None, **channels(self.colour))


@dataclass(frozen=True)
class Map:
    name: str
    box: Box
    theme: Theme
    bounds: Floats
    background: str
    # A QGIS expression for the degrees between lines of latitude and longitude, if there are to be any.
    graticule: str = ""
    follows_atlas: bool = False

    def write(self, layout: Element) -> None:
        theme = {"followPreset": "true", "followPresetName": self.theme.title, "keepLayerSet": "false"}
        item = _item(layout, "map", self.name, self.box, self.background, labelMargin="1,mm", **theme)
        size, low, high = np.array(self.box[2:]), self.bounds[:2], self.bounds[2:]
        half = size * max((high - low) / size) / 2
        corners = np.r_[(low + high) / 2 - half, (low + high) / 2 + half]
        node(item, "Extent", None, **dict(zip(("xmin", "ymin", "xmax", "ymax"), corners, strict=True)))
        node(item, "AtlasMap", atlasDriven=int(self.follows_atlas), scalingMode=2, margin=0.35)
        if self.graticule:
            self._write_graticule(item, _uuid(layout, f"{self.name} graticule"))

    def _write_graticule(self, item: Element, uuid: str) -> None:
        # Latitudes run up the left side and longitudes along the foot, in degrees and decimal minutes.
        sides = {"left": (1, 1), "bottom": (2, 0), "right": (3, 0), "top": (3, 0)}
        annotations = {
            f"{side}Annotation{setting}": value
            for side, (display, direction) in sides.items()
            for setting, value in (("Display", display), ("Direction", direction), ("Position", 1))
        }
        grid = node(
            item,
            "ComposerMapGrid",
            None,
            name="Latitude and longitude",
            uuid=uuid,
            show=1,
            position=3,
            intervalX=1,
            intervalY=1,
            showAnnotation=1,
            annotationFormat=1,
            annotationPrecision=2,
            frameAnnotationDistance=1,
            **annotations,
        )
        Symbol("line", "#55667755", width_mm=0.12).write(node(grid, "lineStyle"), "")
        write_crs(grid, _DEGREES)
        text_style(grid, 7)
        intervals = {f"dataDefinedMapGridInterval{axis}": self.graticule for axis in "XY"}
        write_expressions(node(node(grid, "LayoutObject"), "dataDefinedProperties"), intervals)


@dataclass(frozen=True)
class Legend:
    box: Box
    map: Map
    layers: list[Layer]

    def write(self, layout: Element) -> None:
        item = _item(
            layout,
            "legend",
            "Legend",
            self.box,
            map_uuid=_uuid(layout, self.map.name),
            title="",
            wrapChar="|",
            symbolWidth=6,
            symbolHeight=3.6,
            boxSpace=0,
            lineSpacing=0.8,
            resizeToContents=1,
        )
        styles, tree = node(item, "styles"), node(item, "layer-tree-group")
        for name, margin in (("subgroup", 3.5), ("symbol", 1.6), ("symbolLabel", 1.6)):
            style = node(styles, "style", name=name, marginTop=margin, alignment=_LEFT)
            style.set("marginLeft", "2" if name == "symbolLabel" else "0")
            _font(style, "styleFont", 8.5, bold=name == "subgroup")
        for layer in self.layers:
            scale = self.map.theme.shown[layer].scale
            title = _wrapped(scale.title if scale else layer.title, self.box.width)
            entry = node(tree, "layer-tree-layer", id=layer.id, name=layer.title, checked="Qt::Checked")
            options = node(node(entry, "customproperties"), "Option", type="Map")
            for key, value in (("label", title), ("style", "subgroup" if scale else "hidden")):
                node(options, "Option", name=f"legend/title-{key}", type="QString", value=value)


def _wrapped(title: str, width_mm: float) -> str:
    return "|".join(textwrap.wrap(title, int(width_mm / 1.75)))


@dataclass(frozen=True)
class ScaleBar:
    box: Box
    map: Map
    # QGIS's name for the unit: meters, km, feet or mi.
    unit: str

    def write(self, layout: Element) -> None:
        item = _item(
            layout,
            "scale",
            f"Scale in {self.unit}",
            self.box,
            mapUuid=_uuid(layout, self.map.name),
            style="Line Ticks Up",
            unitType=self.unit,
            unitLabel={"meters": "m", "mi": "miles"}.get(self.unit, self.unit),
            numMapUnitsPerScaleBarUnit=1,
            numSegments=2,
            numSegmentsLeft=0,
            segmentSizeMode=1,
            minBarWidth=self.box.width * 0.3,
            maxBarWidth=self.box.width * 0.8,
            height=1.5,
            labelBarSpace=0.8,
            boxContentSpace=0,
            outlineWidth=0.3,
        )
        text_style(item, 7.5)


@dataclass(frozen=True)
class NorthArrow:
    box: Box
    map: Map

    def write(self, layout: Element) -> None:
        true_north = {"mapUuid": _uuid(layout, self.map.name), "northMode": 1}
        size = {"pictureWidth": self.box.width, "pictureHeight": self.box.height}
        _item(layout, "picture", "North", self.box, file=_NORTH_ARROW, mode=0, **true_north, **size)


Item = Label | Map | Legend | ScaleBar | NorthArrow


@dataclass(frozen=True)
class Layout:
    title: str
    page: tuple[float, float]
    items: list[Item]
    # For an atlas, the layer that has a feature for each sheet, numbered in the field of that name.
    sheets: Layer | None = None
    sheet_name: str = "site"

    @property
    def on_a4(self) -> "Layout":
        stretch = np.tile(np.divide(_A4[self.page], self.page), 2)
        items = [replace(item, box=Box(*(stretch * item.box).tolist())) for item in self.items]
        return replace(self, title=f"{self.title} (A4)", page=_A4[self.page], items=items)

    def write(self, parent: Element) -> None:
        layout = node(parent, "Layout", name=self.title, units="mm", printResolution=300)
        pages, paper = node(layout, "PageCollection"), Symbol("fill", "white", "none")
        paper.write(pages, "")
        paper.write(_item(pages, "page", "", Box(0, 0, *self.page), "white"), "")
        for item in self.items:
            item.write(layout)
        if self.sheets:
            node(
                layout,
                "Atlas",
                enabled=1,
                coverageLayer=self.sheets.id,
                pageNameExpression=f"'{self.sheet_name.capitalize()} ' || \"{self.sheet_name}\"",
                filenamePattern=f"'{self.sheet_name}_' || \"{self.sheet_name}\"",
                sortFeatures=1,
                sortKey=self.sheet_name,
                sortAscending=1,
            )
