"""QGIS layer styles as XML, in the form that QGIS 3.22 and later read."""

import re
from dataclasses import dataclass, field
from functools import cached_property
from xml.etree.ElementTree import Element, SubElement, tostring

from matplotlib.colors import to_rgba

from spatialoyster.outputs.colour_scales import Scale

QGIS_VERSION = "3.22.0"
_FAR = 1e300
_FROM_EXPRESSION = 3
_SYMBOL_LAYERS = {"fill": "SimpleFill", "line": "SimpleLine", "marker": "SimpleMarker"}


def node(parent: Element, tag: str, text: str | None = None, /, **attributes: object) -> Element:
    child = SubElement(parent, tag, {name: str(value) for name, value in attributes.items()})
    child.text = text
    return child


def xml_text(root: Element) -> str:
    # XML has no way to hold most control characters.
    body = re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]", "", tostring(root, encoding="unicode"))
    return f"<!DOCTYPE qgis PUBLIC 'http://mrcc.com/qgis.dtd' 'SYSTEM'>\n{body}"


def _rgba(colour: str) -> str:
    return ",".join(str(round(255 * part)) for part in to_rgba(colour))


@dataclass(frozen=True)
class Symbol:
    kind: str
    colour: str
    # By default the outline takes the fill's colour, which keeps small bars visible when zoomed out.
    outline: str | None = None
    width_mm: float = 0.4
    pattern: str = "solid"
    shape: str = "square"
    # Properties that differ by feature, such as a marker's `angle` and `size`, as QGIS expressions.
    expressions: dict[str, str] = field(default_factory=dict)

    def write(self, parent: Element, name: int) -> None:
        symbol = node(parent, "symbol", name=name, type=self.kind, alpha=1, clip_to_extent=1)
        layer = node(symbol, "layer", enabled=1, locked=0, **{"class": _SYMBOL_LAYERS[self.kind], "pass": 0})
        properties = {
            "color": _rgba(self.colour),
            "line_color": _rgba(self.colour),
            "outline_color": _rgba(self.outline or self.colour),
            "outline_width": self.width_mm,
            "line_width": self.width_mm,
            "joinstyle": "round",
            "style": self.pattern,
            "name": self.shape,
            "size": 2.4,
        }
        options = node(layer, "Option", type="Map")
        for key, value in properties.items():
            node(options, "Option", name=key, type="QString", value=value)
        if self.expressions:
            collection = node(node(layer, "data_defined_properties"), "Option", type="Map")
            node(collection, "Option", name="type", type="QString", value="collection")
            defined = node(collection, "Option", name="properties", type="Map")
            for key, expression in self.expressions.items():
                entry = node(defined, "Option", name=key, type="Map")
                node(entry, "Option", name="active", type="bool", value="true")
                node(entry, "Option", name="expression", type="QString", value=expression)
                node(entry, "Option", name="type", type="int", value=_FROM_EXPRESSION)


@dataclass(frozen=True)
class Style:
    """One symbol for all features, or the colour classes of `scale` on the field `by`."""

    symbol: Symbol | None = None
    by: str = ""
    scale: Scale | None = None
    aliases: dict[str, str] = field(default_factory=dict)
    label_field: str = ""
    # Whether features carry `start` and `end` times for the temporal controller.
    timed: bool = False

    def write(self, parent: Element) -> None:
        parent.set("labelsEnabled", str(int(bool(self.label_field))))
        if self.scale:
            self._write_classes(parent, self.scale)
        elif self.symbol:
            self.symbol.write(node(node(parent, "renderer-v2", type="singleSymbol"), "symbols"), 0)
        aliases = node(parent, "aliases")
        for index, (name, title) in enumerate(self.aliases.items()):
            node(aliases, "alias", field=name, name=title, index=index)
        if self.timed:
            node(
                parent,
                "temporal",
                enabled=1,
                mode=2,
                startField="start",
                endField="end",
                limitMode=0,
                accumulate=0,
            )
        if self.label_field:
            settings = node(node(parent, "labeling", type="simple"), "settings")
            text = node(
                settings,
                "text-style",
                fieldName=self.label_field,
                isExpression=0,
                fontSize=9,
                textColor="30,30,30,255",
                textOpacity=1,
            )
            node(
                text,
                "text-buffer",
                bufferDraw=1,
                bufferSize=0.8,
                bufferColor="255,255,255,255",
                bufferOpacity=1,
            )
            node(settings, "placement", placement=0, dist=2)
            node(settings, "rendering", drawLabels=1)

    def _write_classes(self, parent: Element, scale: Scale) -> None:
        renderer = node(
            parent, "renderer-v2", type="graduatedSymbol", attr=self.by, graduatedMethod="GraduatedColor"
        )
        ranges, symbols = node(renderer, "ranges"), node(renderer, "symbols")
        # QGIS puts a value on a break into the lower class; every other map puts it into the upper.
        edges = [-_FAR, *(edge - abs(edge) * 1e-12 for edge in scale.breaks), _FAR]
        for k, (colour, label) in enumerate(zip(scale.colours, scale.labels, strict=True)):
            node(
                ranges,
                "range",
                symbol=k,
                lower=repr(edges[k]),
                upper=repr(edges[k + 1]),
                label=label,
                render="true",
            )
            Symbol("fill", colour).write(symbols, k)

    @cached_property
    def qml(self) -> str:
        root = Element("qgis", version=QGIS_VERSION, styleCategories="AllStyleCategories")
        self.write(root)
        return xml_text(root)
