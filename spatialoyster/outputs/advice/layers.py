"""What goes into advice.gpkg and advice.qgz, and how it is styled."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from spatialoyster.outputs.advice.drawings import COLOURS
from spatialoyster.outputs.advice.sentences import season, yardsticks
from spatialoyster.outputs.colour_scales import NOTHING, amount_scale, share_scale
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.printed_maps import map_page, one_line
from spatialoyster.outputs.gis.qgis.layer_tree import Layer, Theme, as_styled
from spatialoyster.outputs.gis.qgis.project import write_project
from spatialoyster.outputs.gis.qgis.styles import Labels, Rule, Style, Symbol
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.tables.bar_tables import about_frame, labelled
from spatialoyster.outputs.wording import illustrative
from spatialoyster.results.advice import (
    AS_EXPECTED,
    BETTER,
    DEPLETED,
    FAILING,
    NO_FORECAST,
    NOT_DEPLETED,
    NOT_SAMPLED,
    Advice,
)
from spatialoyster.results.variables import Unit

_OUTLINE, _MOST_TO_SAMPLE, _MOST_NAMED = "#4a4f54", 10, 40
_VERDICTS = {
    BETTER: "#009e73",
    AS_EXPECTED: COLOURS[NOT_DEPLETED],
    FAILING: COLOURS[DEPLETED],
    NOT_SAMPLED: "#ffffff",
    NO_FORECAST: NOTHING,
}
_TITLES = {
    "market": "Market oysters (median)",
    "lower": "Market oysters, lower end of the 80% range",
    "upper": "Market oysters, upper end of the 80% range",
    "chance_depleted": "Chance that it is depleted",
    "harvest_fraction": "Share of market oysters harvested last season",
    "chance_overfishing": "Chance that last season passed the limit",
    "advised_bushels": "Advised catch (bushels)",
    "advised_m3": "Advised catch (m³)",
}


def write_advice_gis(advice: Advice, folder: Path) -> None:
    place, status, (_, per_bushel) = advice._place, advice.status, ShownUnits(advice._place).of("bushels")
    if per_bushel != 1:
        status = status.assign(advised_m3=status["advised_bushels"] * per_bushel)
    features = {
        "sample_next": advice.sample_next,
        "plantings": advice.report_card,
        "places": status,
        "bars": advice.bars,
    }
    features = {name: frame for name, frame in features.items() if len(frame)}
    with GeoPackage(folder / "advice.gpkg", illustrative(place), about_frame(place)) as package:
        around = Surroundings(place, package)
        fill = Symbol("fill", NOTHING, _OUTLINE, 0.15, dot_mm=around.dot_mm)
        layers = _layers(fill, status.drop(columns="geometry"))
        for name, frame in features.items():
            package.add_layer(name, labelled(frame, place), layers[name].styles[0], "MultiPolygon")
        for name, table in (
            ("catches", advice.catches),
            ("quotas", advice.quotas),
            ("changes", advice.changes),
            ("history", advice.history),
        ):
            if table is not None and len(table):
                package.add_table(name, table)
    places, bars, next_season = layers["places"], layers["bars"], season(advice.year)
    plain = {bars: bars.styles[1]}
    questions = [
        ("How does each place stand?", one_line(yardsticks(advice)["Depleted"], 200), places, 0, {}),
        (
            "Did last season pass the limit?",
            f"The season of {season(advice.year - 1)}. White: not known.",
            places,
            1,
            plain,
        ),
        (
            "What may be harvested?",
            f"The advised catch for {next_season}. White: not known.",
            places,
            2,
            plain,
        ),
        ("Which bars open?", f"In {next_season}, under the study's first scenario.", bars, 0, {}),
        (
            "Did the plantings take?",
            "Each beside its forecast. The latest on a bar lies on top.",
            layers["plantings"],
            0,
            plain,
        ),
        (
            "Where should we sample next?",
            "The bars whose next samples would most change the advice.",
            layers["sample_next"],
            0,
            plain,
        ),
    ]
    themes, layouts = list[Theme](), []
    for title, subtitle, layer, style, beneath in (each for each in questions if each[2].table in features):
        shown = {layer: layer.styles[style]} | beneath | as_styled(around.ports, around.water)
        themes.append(Theme(f"{len(themes) + 1:02d} {title}", shown))
        layouts.append(map_page(themes[-1], title, subtitle, [layer], around))
    write_project(
        around.project([layers[name] for name in features], themes, layouts),
        "advice.gpkg",
        folder / "advice.qgz",
    )


def _layers(fill: Symbol, status: pd.DataFrame) -> dict[str, Layer]:
    def classes(field: str, colours: dict[str, str]) -> tuple[Rule, ...]:
        return tuple(
            Rule(name.capitalize(), f"\"{field}\" = '{name}'", replace(fill, colour=colour))
            for name, colour in colours.items()
        )

    names = Labels('"place"', distance_mm=3.5) if len(status) <= _MOST_NAMED else None
    advised = "advised_m3" if "advised_m3" in status else "advised_bushels"
    scales = {
        "chance_overfishing": share_scale(_TITLES["chance_overfishing"], "Oranges"),
        advised: amount_scale(_TITLES[advised], status[advised].fillna(0).to_numpy(), Unit(""), "YlGnBu"),
    }
    places = [Style(fill, rules=classes("status", COLOURS), aliases=_TITLES, labels=names)]
    places += [Style(fill, name, scale, aliases=_TITLES, labels=names) for name, scale in scales.items()]
    is_open = (
        Rule("Open", '"open"', replace(fill, colour=COLOURS[NOT_DEPLETED])),
        Rule("Closed", 'NOT "open"', fill),
    )
    best = Rule(
        f"The best {_MOST_TO_SAMPLE}, in order",
        f'"rank" <= {_MOST_TO_SAMPLE}',
        replace(fill, colour="#cc79a7", dot_mm=3.6),
    )
    styles = {
        ("sample_next", "Where to sample next"): [
            Style(fill, rules=(best,), labels=Labels('"rank" || \'. \' || "name"', distance_mm=3.5))
        ],
        ("plantings", "Plantings"): [Style(fill, rules=classes("verdict", _VERDICTS))],
        ("places", "Status and advice"): places,
        ("bars", "Open and closed bars"): [
            Style(fill, rules=is_open),
            Style(replace(fill, colour="#ffffff")),
        ],
    }
    return {name: Layer(name, title, name, own) for (name, title), own in styles.items()}
