"""Self-contained HTML: templates that escape users' text, and a folium map with nothing fetched."""

import json
from importlib.resources import files
from pathlib import Path
from typing import Any

import folium
import xarray as xr
from branca.element import Element
from jinja2 import Environment, PackageLoader, StrictUndefined
from xstatic.pkg import leaflet

from spatialoyster.outputs import wording
from spatialoyster.outputs.pictures import Illustration
from spatialoyster.outputs.web.place import describe_place

_TEMPLATES = Environment(
    loader=PackageLoader("spatialoyster.outputs.web", "assets"), autoescape=True, undefined=StrictUndefined
)
_TEMPLATES.filters["number"] = wording.number
_MAP_SCRIPTS = ("base_map.js", *(f"map_page/{name}.js" for name in ("address", "search", "picture", "page")))


def asset(name: str) -> str:
    return (files("spatialoyster.outputs.web") / "assets" / name).read_text(encoding="utf-8")


def render(template: str, results: xr.Dataset, **values: object) -> str:
    shared = {
        "title": results.attrs["title"],
        "credits": results.attrs["credits"],
        "source": results.attrs["source"],
    }
    return _TEMPLATES.get_template(template).render(
        notice=wording.illustrative(results), caution=wording.CAUTION, **shared, **values
    )


def write_report_page(
    template: str, results: xr.Dataset, figures: list[Illustration], path: Path, **values: object
) -> None:
    """A report that ends with its figures and the study's assumptions."""
    recorded = {name: wording.stored(results, name) for name in ("parameters", "notes", "warnings")}
    recorded["introduction"] = results.attrs.get("introduction", "")
    path.write_text(render(template, results, figures=figures, **recorded, **values), encoding="utf-8")


class _Verbatim(Element):  # type: ignore[misc]
    """folium would read an ordinary element's text as a template, and so run `{{ }}` in a bar's name."""

    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text

    def render(self, **_: Any) -> str:
        return self.text


def write_map_page(results: xr.Dataset, panel: str, script: str, data: dict[str, Any], path: Path) -> None:
    """A map of the study's bars and water. `script` names the asset that defines `start(page, data)`."""
    chart = folium.Map(
        tiles=None, control_scale=True, prefer_canvas=True, zoom_control="topright", zoom_snap=0.25
    )
    chart.default_js, chart.default_css = [], []
    page, library = chart.get_root(), Path(leaflet.BASE_DIR)
    page.title = wording.slug(results.attrs["title"])
    styles = [(library / "leaflet.css").read_text("utf-8"), asset("map.css"), asset("map_page/page.css")]
    page.header.add_child(_Verbatim(f"<style>{''.join(styles)}</style>"))
    page.header.add_child(_Verbatim('<link rel="icon" href="data:,">'))
    page.header.add_child(
        _Verbatim(
            f"<script>{(library / 'leaflet.js').read_text('utf-8').split('//# sourceMappingURL')[0]}</script>"
        )
    )
    payload = json.dumps(describe_place(results) | data, separators=(",", ":"), allow_nan=False).replace(
        "<", "\\u003c"
    )
    page.html.add_child(_Verbatim(f'{panel}<script type="application/json" id="data">{payload}</script>'))
    launch = f'addEventListener("DOMContentLoaded", () => launch({chart.get_name()}, start));'
    page.script.add_child(_Verbatim("\n".join([*map(asset, (*_MAP_SCRIPTS, script)), launch])))
    path.write_text(page.render(), encoding="utf-8")
