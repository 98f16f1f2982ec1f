"""What goes into siting.gpkg and siting.qgz, and how it is styled."""

from dataclasses import replace
from pathlib import Path

import geopandas as gpd

from spatialoyster.outputs.colour_scales import NOTHING
from spatialoyster.outputs.figures.siting import PLAN_COLOUR, field_titles, siting_scales, year_colours
from spatialoyster.outputs.gis.geopackage import GeoPackage
from spatialoyster.outputs.gis.printed_maps import map_page
from spatialoyster.outputs.gis.qgis.layer_tree import Group, Layer, Theme, as_styled
from spatialoyster.outputs.gis.qgis.project import Project, write_project
from spatialoyster.outputs.gis.qgis.styles import Labels, Rule, Style, Symbol
from spatialoyster.outputs.gis.siting.atlas import atlas
from spatialoyster.outputs.gis.siting.plotter_files import write_plotter_files
from spatialoyster.outputs.gis.siting.schedule_pages import ON_THE_PAGE, schedule_atlas, schedule_pages
from spatialoyster.outputs.gis.siting.sheets import sheet_layers
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.tables.bar_tables import about_frame, labelled
from spatialoyster.outputs.tables.ledger_rows import ledger_rows
from spatialoyster.outputs.tables.schedule import order_quantities
from spatialoyster.outputs.wording import dollars, illustrative
from spatialoyster.results.siting import Siting

_SURVEY_COLOUR = "#0072b2"
_SURVEY_TITLES = {
    "log_sd": "SD of the log of its gain",
    "expected_gain": "Expected gain from a day of sampling",
    "expected_dollars": "Worth of that, in dollars of planting",
}
_DEPTH_TITLES = {"depth_m": "Mean depth (m)", "least_depth_m": "Least depth (m)"}
# Outside the atlas, every site counts as the one in hand.
_IN_HAND = 'coalesce("site" = @atlas_featureid, true)'
_MOST_TO_SURVEY = 10


def write_siting_gis(siting: Siting, folder: Path) -> None:
    """Write siting.gpkg, siting.qgz, sites.gpx and sites.kml."""
    place, (sheets, corners) = siting._place, sheet_layers(siting)
    features = {
        "candidates": siting.candidates,
        "plan": siting.plan,
        "site_sheets": sheets,
        "site_corners": corners,
        "schedule_pages": schedule_pages(siting),
    }
    if siting.judgement and siting.judgement.best_plan is not None:
        features["best_plan"] = siting.judgement.best_plan
    if siting.survey_next is not None and len(siting.survey_next):
        features["survey_next"] = siting.survey_next
    with GeoPackage(folder / "siting.gpkg", illustrative(place), about_frame(place)) as package:
        around = Surroundings(place, package)
        layers = _layers(siting, around, features)
        for name, frame in features.items():
            kind = "Point" if frame is corners else "MultiPolygon"
            package.add_layer(name, labelled(frame, place), layers[name].styles[0], kind)
        for title, style in zip(("Years", "Firm or provisional"), layers["plan"].styles[1:], strict=False):
            package.add_style("plan", title, style)
        if not siting.study.siting.closes:
            rows = labelled(ledger_rows(siting), place)
            package.add_layer("ledger_rows", rows, layers["plain"].styles[0], "MultiPolygon")
        for name, table in (
            ("options", siting.options),
            ("order_quantities", order_quantities(siting)),
            ("deliveries", siting.deliveries),
            ("limits", siting.limits.astype({"year": float})),
            ("gain", siting.gain),
            ("budget_curve", siting.budget_curve),
            ("trade_off", siting.trade_off),
        ):
            package.add_table(name, table)
    write_project(_project(siting, around, layers), "siting.gpkg", folder / "siting.qgz")
    write_plotter_files(sheets, corners, illustrative(place), PLAN_COLOUR, folder)


def _layers(siting: Siting, around: Surroundings, features: dict[str, gpd.GeoDataFrame]) -> dict[str, Layer]:
    """From the top of the map down."""
    titles, dot = field_titles(siting) | _DEPTH_TITLES, around.dot_mm
    ring = Symbol("fill", PLAN_COLOUR, width_mm=0.6, pattern="no", dot_mm=max(dot + 1.6, 2))
    fill = Symbol("fill", NOTHING, dot_mm=dot)
    scores = [
        Style(fill, name, scale, aliases=titles)
        for name, scale in siting_scales(siting.candidates, titles).items()
    ]
    plain = Style(Symbol("fill", "#ffffff", "#8a9096", 0.15, dot_mm=dot / 2), aliases=titles)

    corner = Symbol("marker", "#111111", "#ffffff", 0.3, shape="circle")
    corners = Style(
        corner, rules=(Rule("Corner", _IN_HAND, corner),), labels=Labels('"corner"', 10, True, 4, "outward")
    )
    this = Rule("This site", _IN_HAND, Symbol("fill", f"{PLAN_COLOUR}55", PLAN_COLOUR, 0.6))
    other = Rule(
        "Other site of the plan",
        f"NOT {_IN_HAND}",
        replace(ring, width_mm=0.2, pattern="b_diagonal", dot_mm=0),
    )
    located = replace(this, symbol=Symbol("fill", PLAN_COLOUR, dot_mm=5))
    years = sorted(set(siting.plan["year"]))
    by_year = tuple(
        Rule(str(year), f'"year" = {year}', Symbol("fill", colour, dot_mm=max(dot + 1, 2)))
        for year, colour in zip(years, year_colours(len(years)), strict=True)
    )
    sheets = [
        Style(ring, labels=Labels('"site"', 9, True, 1.5 + dot / 3)),
        Style(ring, rules=(this, other), labels=Labels(f"if({_IN_HAND}, NULL, 'Site ' || \"site\")")),
        Style(ring, rules=(located,)),
        Style(
            ring,
            rules=(Rule("On this page", ON_THE_PAGE, Symbol("fill", PLAN_COLOUR, dot_mm=2)),),
            labels=Labels(f'if({ON_THE_PAGE}, "site", NULL)', 8, True, 1.5),
        ),
        Style(ring, rules=by_year, labels=Labels('"site"', 8, False, 1.5 + dot / 3)),
    ]
    by_status = tuple(
        Rule(status.capitalize(), f"\"status\" = '{status}'", Symbol("fill", colour, dot_mm=max(dot + 1, 2)))
        for status, colour in (("provisional", "#9ecae1"), ("firm", PLAN_COLOUR))
    )
    plans = [Style(replace(ring, width_mm=1.1, dot_mm=dot and dot + 1), aliases=titles)]
    plans += [Style(ring, rules=rules, aliases=titles) for rules in (by_year, by_status) if years[1:]]
    marked = replace(ring, colour=_SURVEY_COLOUR)
    best = Rule(f"The best {_MOST_TO_SURVEY} to sample, in order", f'"rank" <= {_MOST_TO_SURVEY}', marked)
    survey = [
        Style(marked, aliases=_SURVEY_TITLES),
        Style(
            marked,
            rules=(best,),
            aliases=_SURVEY_TITLES,
            labels=Labels('"rank" || \'. \' || "name"', 8, False, 3.5),
        ),
    ]
    layers = {
        name: Layer(name, title, name, styles)
        for name, title, styles in (
            ("site_corners", "Corners", [corners]),
            ("survey_next", "Where to survey next", survey),
            ("site_sheets", "Sites, numbered as in the atlas", sheets),
            ("best_plan", "The best plan found", [Style(marked, aliases=titles)]),
            ("schedule_pages", "Pages of the schedule", [Style(replace(ring, dot_mm=0))]),
            ("candidates", "Scores", scores),
            # Under the scores, so that a small site keeps its colour.
            ("plan", "Plan", plans),
        )
        if name in features
    }
    return layers | {"plain": Layer("plain", "Candidates", "candidates", [plain])}


def _project(siting: Siting, around: Surroundings, layers: dict[str, Layer]) -> Project:
    sheets, scores, plain, corners = (
        layers[n] for n in ("site_sheets", "candidates", "plain", "site_corners")
    )
    plan, score = siting.plan, {style.by: style for style in scores.styles}
    cost = f", for {dollars(plan['cost'].sum())}" if plan["cost"].sum() else ""
    questions = [
        (
            "Where is the plan?",
            f"{siting.site_count:,} of {len(siting.candidates):,} candidates{cost}. "
            "Colours score each as if it alone were chosen.",
            as_styled(sheets, scores),
        ),
        (
            "Which sites help other bars most?",
            "The gain that each candidate's larvae would bring to other bars.",
            {scores: score["spillover"]} | as_styled(layers["plan"]),
        ),
        (
            "How sure is the choice?",
            "How often each candidate would be chosen, if what is not known of each place were known.",
            {scores: score["frequency"]} | as_styled(layers["plan"]),
        ),
    ]
    if survey := layers.get("survey_next"):
        subtitle = "The candidates where a day of sampling would most improve the plan."
        questions.append(
            ("Where should we survey next?", subtitle, {survey: survey.styles[1]} | as_styled(layers["plan"]))
        )
    if plan["year"].nunique() > 1:
        subtitle = (
            "Each site has the colour of its last planting. Those after the first year are provisional."
        )
        questions.append(("When is each site planted?", subtitle, {sheets: sheets.styles[4]}))
        subtitle = "Firm sites are those of the first year. Plan the others again after the next survey."
        questions.append(("Which sites are firm?", subtitle, {layers["plan"]: layers["plan"].styles[2]}))
    if best := layers.get("best_plan"):
        subtitle = "Your plan, beside the best one that was found within the limits."
        questions.append(("Where would the best plan go?", subtitle, as_styled(best, layers["plan"])))
    scene, themes, layouts = as_styled(plain, around.ports, around.water), [], []
    for number, (title, subtitle, shown) in enumerate(questions, start=1):
        themes.append(Theme(f"{number:02d} {title}", shown | scene))
        bounds = around.padded(plan.total_bounds) if sheets in shown or len(shown) == 1 else None
        layouts.append(map_page(themes[-1], title, subtitle, list(shown), around, bounds))
    close = Theme("Atlas: the site", {sheets: sheets.styles[1]} | as_styled(corners) | scene)
    locator = Theme("Atlas: where it lies", {sheets: sheets.styles[2]} | scene)
    layouts.append(atlas(sheets, close, locator, [sheets, corners, plain], around))
    year = Theme("Atlas: the year's sites", {sheets: sheets.styles[3]} | scene)
    layouts.append(schedule_atlas(siting, layers["schedule_pages"], year, around))
    members: list[Layer | Group] = list(layers.values())
    return around.project(members, [*themes, close, locator, year], layouts)
