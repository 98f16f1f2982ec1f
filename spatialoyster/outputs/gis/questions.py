"""results.qgz: a few layers with many styles, and a map theme and a page to print for each main question."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import xarray as xr

from spatialoyster.outputs.colour_scales import larval_scales
from spatialoyster.outputs.gis.printed_maps import map_page, one_line, panels_page
from spatialoyster.outputs.gis.qgis.layer_tree import Group, Layer, Theme, as_styled
from spatialoyster.outputs.gis.qgis.project import Project
from spatialoyster.outputs.gis.qgis.styles import Labels, Rule, Style, Symbol
from spatialoyster.outputs.gis.surroundings import Surroundings
from spatialoyster.outputs.wording import scenario_tags
from spatialoyster.results.comparison import leading, scored
from spatialoyster.results.stress_tests import options as choices_in
from spatialoyster.results.variables import Measure

MOST_SCENARIOS, _MOST_LAYERS = 10, 40
_PLANTED = "planted_shell + planted_substrate + planted_spat > 0"
_GREEN = "#5fd0a5"
_HATCHED = Symbol("fill", "#b2182b", width_mm=0.2, pattern="b_diagonal")


@dataclass(frozen=True)
class _Scenario:
    title: str
    actions: Layer
    final: Layer
    timeline: Layer
    plants: bool


@dataclass(frozen=True)
class _Question:
    title: str
    # What its page says under the title. Without this, it has no page.
    subtitle: str
    # These go into the page's legend.
    shown: dict[Layer, Style]
    ready: dict[Layer, Style] = field(default_factory=dict)


def is_comparison(style: Style) -> bool:
    return style.by.endswith(("_difference", "_chance"))


def results_project(
    around: Surroundings, plain: Style, styles: dict[str, Style], outlines: list[Style]
) -> Project:
    """`plain` is the style of the bars, `styles` has one for each variable worth mapping, and `outlines` the footprints'."""
    results = around.results
    leads = leading(results, "adult_density", "legal_harvest")
    ranked = _by_difference(results, leads[0])
    # Each scenario has three layers. Bars and sanctuaries always have one, and a survey adds the start.
    others = len(around.layers) + 2 + sum(map(bool, ("surveyed" in around.layers, around.landings, outlines)))
    room = min(MOST_SCENARIOS, (_MOST_LAYERS - others) // 3)
    scenarios = _scenarios(around, styles, sorted([0, *ranked[: room - 1]]))
    baseline, *options = scenarios.values()
    featured = scenarios[ranked[0]] if ranked else baseline
    coloured = replace(plain, symbol=styles[leads[0].name].symbol)
    larval = [replace(coloured, by=name, scale=scale) for name, scale in larval_scales(results).items()]
    bars = Layer("bars", "Bars", "bars", [plain, *larval])
    closed = Layer("sanctuaries", "Sanctuaries before any action", "bars", [Style(_HATCHED)], "sanctuary = 1")

    asked = _Asker(results, list(scenarios.values()), styles)
    questions = list(asked.about_outcomes(leads, featured))
    if "open_share" in styles:
        unsure = (results["open_share"][:, -1] % 1 > 0).sum("bar").values
        ruled = scenarios[max(scenarios, key=lambda i: unsure[i])]
        subtitle = f"{_quoted(ruled)} in {asked.last}. The share of simulated futures in which a bar is open."
        questions.append(asked.about(ruled, "open_share", "How often is each bar open?", subtitle))
    subtitle = "The share of each bar's larvae that reach other bars."
    sources = {bars: larval[0]} | as_styled(*around.flows)
    questions.append(_Question("Which bars supply larvae to others?", subtitle, sources))
    start = _start_layer(around, baseline, styles["adult_density"])
    if start:
        questions.append(_survey_question(around, start))
    if "years_open" in styles:
        # The scenario that differs most from the baseline in it.
        years = results["years_open"].values[:, -1]
        most = scenarios[max(scenarios, key=lambda i: abs(years[i] - years[0]).sum())]
        subtitle = f"{_quoted(most)}, to {asked.last}. Where a rule decides, it is the mean of the futures."
        questions.append(asked.about(most, "years_open", "How many years is each bar open?", subtitle))
    added = dict(_places(around, outlines, ranked[0] if ranked else 0, featured, bars))
    questions += [*added.values(), asked.through_time(featured)]

    def theme_of(number: int, question: _Question) -> Theme:
        has_ports = any(layer.table == "ports" for layer in question.shown)
        shown = question.shown | as_styled(None if has_ports else around.ports, around.water)
        return Theme(f"{number:02d} {question.title}", shown, question.ready)

    themes = [theme_of(number, question) for number, question in enumerate(questions, start=1)]
    idle = [scenario.actions for scenario in scenarios.values() if not scenario.plants]
    layouts = [
        map_page(
            theme, question.title, question.subtitle, [x for x in question.shown if x not in idle], around
        )
        for theme, question in zip(themes, questions, strict=True)
        if question.subtitle
    ]
    if len(options) > 1:
        change = _comparison(leads[0], styles)
        panels = []
        for option in options:
            question = asked.about(option, change, f"Scenario {one_line(option.title, 60)}", "")
            # The ports' names would crowd a small map.
            theme = theme_of(len(themes) + 1, question)
            themes.append(
                replace(theme, shown={k: v for k, v in theme.shown.items() if k is not around.ports})
            )
            panels.append((option.title, themes[-1]))
        which = (
            "Each scenario"
            if len(options) == len(ranked)
            else f"The {len(options)} scenarios that change most,"
        )
        subtitle = f"{which} in {asked.last}, against the baseline, {_quoted(baseline)}."
        name = f"{len(questions) + 1:02d} How do the options compare?"
        keyed = [options[0].final, *[options[0].actions] * any(option.plants for option in options)]
        layouts.append(panels_page(name, panels, subtitle, keyed, around))

    count = results.sizes["scenario"]
    left_out = f" ({len(scenarios)} of {count}; the rest are in the GeoPackage)" * (count > len(scenarios))
    groups: list[Layer | Group] = [
        Group(s.title, [s.final, s.actions, s.timeline]) for s in scenarios.values()
    ]
    members: list[Layer | Group | None] = [
        *added,
        closed,
        Group(f"Scenarios{left_out}", groups, exclusive=True),
        start,
        bars,
    ]
    return around.project([member for member in members if member], themes, layouts)


def _places(
    around: Surroundings, outlines: list[Style], index: int, featured: _Scenario, bars: Layer
) -> Iterator[tuple[Layer, _Question]]:
    """The ports' landings and the footprints, each with its question."""
    if around.landings:
        layer = Layer(
            "landings", "Landings by port", "ports", around.landings, f"scenario_number = {index + 1}"
        )
        title = "Which ports gain, and which lose?" if index else "What does each port land?"
        subtitle = f"{_quoted(featured)}, in a mean year, without poaching. A larger circle lands more."
        yield layer, _Question(title, subtitle, {layer: layer.styles[bool(index)]} | as_styled(bars))
    if outlines:
        layer = Layer("footprints", "Footprints", "footprints", outlines)
        subtitle = "The plantings that have an outline of their own, in every scenario and in the ledger."
        yield layer, _Question("Where do the footprints lie?", subtitle, as_styled(layer, bars))


def _by_difference(results: xr.Dataset, measure: Measure) -> list[int]:
    """The options, from the one that changes the measure most, and then the stress tests."""
    means, choices = scored(results, measure)[0].mean(axis=1), choices_in(results)
    return sorted(range(1, len(means)), key=lambda i: (i not in choices, -abs(means[i] - means[0])))


def _comparison(measure: Measure, styles: dict[str, Style]) -> str:
    return name if (name := f"{measure.name}_difference") in styles else measure.name


def _quoted(scenario: _Scenario) -> str:
    return f"“{one_line(scenario.title.partition(' ')[2], 60)}”"


def _scenarios(around: Surroundings, styles: dict[str, Style], chosen: list[int]) -> dict[int, _Scenario]:
    results, ring_mm = around.results, around.dot_mm and around.dot_mm + 1.4
    # The last year is drawn over a halo, since an outline on top would hide the colour of a small bar.
    halo = Symbol("fill", _GREEN, width_mm=1.1, pattern="no", dot_mm=ring_mm)
    planted = Rule("Planted", _PLANTED, replace(halo, width_mm=0.4))
    closed = Rule("Closed to harvest", "closed = 1", replace(_HATCHED, dot_mm=ring_mm and ring_mm + 1.2))
    actions = [
        Style(halo, rules=rules, timed=True)
        for rules in ((Rule("Planted in any year", _PLANTED, halo),), (planted, closed))
    ]
    timed = [replace(style, timed=True) for style in styles.values()]
    tags, last, found = list(scenario_tags(results).items()), int(results["year"][-1]), {}
    for i in chosen:
        name, tag = tags[i]
        final, yearly = (
            [s for s in among if i or not is_comparison(s)] for among in (styles.values(), timed)
        )
        plants = any(results.variables[f"planted_{kind}"][i].any() for kind in ("shell", "substrate", "spat"))
        found[i] = _Scenario(
            f"{i + 1}. {name}",
            Layer(f"actions_{tag}", "Actions", f"timeline_{tag}", actions, f"{_PLANTED} OR closed = 1"),
            Layer(f"final_{tag}", f"In {last}", f"final_{tag}", final),
            Layer(f"timeline_{tag}", "Year by year", f"timeline_{tag}", yearly),
            plants,
        )
    return found


class _Asker:
    """Questions about the scenarios. Each readies the same view of those that it does not show."""

    def __init__(self, results: xr.Dataset, scenarios: list[_Scenario], styles: dict[str, Style]) -> None:
        self.scenarios, self.styles, self.last = scenarios, styles, int(results["year"][-1])
        self.futures = results.sizes["replicate"]

    def about(self, scenario: _Scenario, variable: str, title: str, subtitle: str) -> _Question:
        value = variable.removesuffix("_difference").removesuffix("_chance")
        ready = {s.final: self.styles[variable if i else value] for i, s in enumerate(self.scenarios)}
        ready |= as_styled(*(s.actions for s in self.scenarios))
        shown = (scenario.final, scenario.actions)
        return _Question(title, subtitle, {layer: ready[layer] for layer in shown}, ready)

    def about_outcomes(self, leads: list[Measure], featured: _Scenario) -> Iterator[_Question]:
        baseline = self.scenarios[0]
        mean = (
            f"The mean of {self.futures:,} simulated futures."
            if self.futures > 1
            else "One simulated future."
        )
        against = f"{_quoted(featured)} in {self.last}, against the baseline, {_quoted(baseline)}."
        compared = [measure for measure in leads if _comparison(measure, self.styles) != measure.name]
        for measure in compared:
            title = f"{measure.title}: where is the change?"
            yield self.about(featured, f"{measure.name}_difference", title, f"{against} {mean}")
        for measure in compared[:1]:
            title = f"{measure.title}: how sure is the change?"
            yield self.about(featured, f"{measure.name}_chance", title, against)
        for measure in leads:
            title = f"{measure.title}: what does the baseline give?"
            yield self.about(baseline, measure.name, title, f"{_quoted(baseline)} in {self.last}. {mean}")
        if "meets_target" in self.styles:
            subtitle = (
                f"{_quoted(featured)} in {self.last}. The share of simulated futures in which a bar has 50 oysters "
                "and 50 g of dry tissue per m²."
            )
            yield self.about(featured, "meets_target", "Which bars meet the restoration target?", subtitle)

    def through_time(self, featured: _Scenario) -> _Question:
        ready = as_styled(*(s.timeline for s in self.scenarios))
        ready |= {s.actions: s.actions.styles[1] for s in self.scenarios}
        shown = {layer: ready[layer] for layer in (featured.timeline, featured.actions)}
        return _Question("What happens year by year? (play the Temporal Controller)", "", shown, ready)


def _start_layer(around: Surroundings, baseline: _Scenario, adults: Style) -> Layer | None:
    """The simulation's first year, to set beside a survey."""
    if "surveyed" not in around.layers:
        return None
    year = int(around.results["year"][0])
    style = replace(adults, symbol=replace(adults.symbol, dot_mm=1.5 * around.dot_mm), labels=None)
    if adults.scale:
        style = replace(style, scale=replace(adults.scale, title=f"Simulated start, {year}: adults per m²"))
    return Layer("start", "Simulated start", baseline.timeline.table, [style], f"year = {year}")


def _survey_question(around: Surroundings, start: Layer) -> _Question:
    """Where the survey counts adults, its marks take the simulation's colours."""
    surveyed, simulated = around.layers["surveyed"], start.styles[0]
    style, subtitle = surveyed.styles[0], "The places that the survey sampled, over the simulation's start."
    if "adults" in style.aliases and simulated.scale:
        beneath = f"array_first(overlay_intersects('{start.id}', \"adult_density\"))"
        figures = (
            "\"name\" || '\\n' || coalesce(format_number(\"adults\", 0), 'not counted') "
            f"|| coalesce(' / ' || format_number({beneath}, 0), '')"
        )
        style = replace(
            style,
            symbol=Symbol("marker", "white", "white", 0.35, shape="diamond", size_mm=3.6),
            by="adults",
            scale=replace(simulated.scale, title="Last observed: adults per m²"),
            labels=Labels(figures, 7, distance_mm=3) if around.names("name") else None,
        )
        surveyed.styles.append(style)
        subtitle = "Diamonds show what the survey last observed, over the simulation's start."
        subtitle += " Figures are observed / simulated." * bool(style.labels)
    shown = {start: simulated, surveyed: style} | as_styled(around.layers.get("unsurveyed"))
    return _Question("How does the start compare with the survey?", subtitle, shown)
