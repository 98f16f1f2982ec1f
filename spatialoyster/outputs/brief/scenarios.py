"""The summary of a run: which option does most, by how much, at what cost and risk, and how surely."""

import numpy as np
import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.brief.consequences import largest_loss, restoration, who_loses
from spatialoyster.outputs.brief.grounds import cautions, grounds, reading_key
from spatialoyster.outputs.brief.phrases import (
    Cell,
    Summary,
    change_words,
    clipped,
    how_often,
    in_futures,
    joined,
    level_words,
    paragraph,
    quoted_names,
    range_cell,
    scenario_names,
    spelt,
)
from spatialoyster.outputs.brief.returns import best_return, for_each_dollar, worded
from spatialoyster.outputs.brief.risks import Risks
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import descriptions, number, stored
from spatialoyster.results.benefit_cost import returns
from spatialoyster.results.cases import across_cases
from spatialoyster.results.comparison import scored
from spatialoyster.results.drivers import drivers
from spatialoyster.results.plantings import mapped_bars, reef_area
from spatialoyster.results.standings import Standing, featured, main_measures
from spatialoyster.results.stress_tests import options, references
from spatialoyster.results.variables import MEASURES, SHARE, Measure

# Beside the baseline's. Stress tests keep a few of them.
_MOST_ROWS, _KEPT_FOR_STRESSES = 7, 2
# Longer names take several lines each, and leave room for fewer rows.
_LONG_NAME, _MOST_TALL_ROWS = 50, 4
_SUBJECTS = {"adult oysters": "oysters", "pounds landed": "landings", "pounds per trip": "catch per trip"}


def _subject(measure: Measure) -> str:
    if measure.name.startswith("meets_"):
        return f"area at the restoration {measure.name.removeprefix('meets_')}"
    title, *rest = measure.title.lower().partition(" with ")
    return "".join([_SUBJECTS.get(title, title), *rest])


class _Writer:
    def __init__(self, results: xr.Dataset) -> None:
        self.results, self.units, self.names = results, ShownUnits(results), quoted_names(results)
        self.first, self.last = (int(results["year"][i]) for i in (0, -1))
        by_luck = stored(results, "study")["study"]["stochastic"]
        self.standings = [Standing(results, measure, by_luck) for measure in main_measures(results)]
        self.options, self.references = options(results), references(results)
        self.featured, self.risks, self.returns = featured(self.standings), Risks(results), returns(results)
        # By scenario and future.
        self.spent = scored(results, MEASURES["cost"])[0]

    def unit(self, measure: Measure) -> tuple[str, float, bool]:
        """Its label, the factor for its totals, and whether it comes in whole ones."""
        if measure.unit == SHARE and not measure.total_unit:
            return "points", 100.0, False
        label, factor = self.units.of(measure.summed_unit.label)
        label = "adults" if measure.name == "adult_density" else label
        return label, factor, factor == 1 and measure.combine in ("sum", "density")

    def when(self, measure: Measure) -> str:
        return f" in {self.last}" if not measure.flow else "" if measure.ratio_of else " a year"

    def counted_in(self, measure: Measure) -> str:
        """The words after an amount."""
        label, subject = self.unit(measure)[0], _subject(measure)
        if label in ("adults", "oysters"):
            return measure.title.lower() + self.when(measure)
        if measure.flow:
            return label if measure.ratio_of else f"{label} a year of {subject}"
        return f"{label} of {subject} in {self.last}"

    def cost(self, scenario: int, other: int = 0) -> float:
        return float((self.spent[scenario] - self.spent[other]).mean())

    def headline(self) -> str:
        if not self.options:
            adults = next(each for each in self.standings if each.measure.name == "adult_density")
            start = np.median(self.results["total_adults"].values[0, :, 0])
            return (
                f"Under {self.names[0]}, adult oysters go from {spelt(round(start))} in {self.first} to "
                f"{spelt(round(adults.level(0).median))} in {self.last}."
            )
        most = "does most" if len(self.options) > 1 else "does better"
        verbs = {"sure": f"{most} for {{}}", "likely": f"probably {most} for {{}}"}
        claims: dict[int, dict[str, list[str]]] = {}
        unhelped, contested = list[str](), list[str]()
        for standing in self.standings:
            subject = _subject(standing.measure)
            if standing.sureness:
                claims.setdefault(standing.best, {}).setdefault(verbs[standing.sureness], []).append(subject)
            else:
                (contested if standing.helped else unhelped).append(subject)
        sentences = []
        for best, by_verb in claims.items():
            good = ", and ".join(verb.format(joined(subjects, 4)) for verb, subjects in by_verb.items())
            sentences.append(f"{self.names[best]} {good}{self.harm(best)}.")
        if contested:
            sentences.append(
                f"For {joined(contested, 4)} there are gains, but no one option is reliably the best."
            )
        if unhelped and not any(self.harm(best) for best in claims):
            sentences.append(f"No option reliably beats {self.names[0]} for {joined(unhelped, 4, 'or')}.")
        return paragraph(*sentences)

    def harm(self, scenario: int) -> str:
        lowered = [_subject(s.measure) for s in self.standings if s.record(0, scenario).sureness]
        return f", but does worse than {self.names[0]} for {joined(lowered, 4)}" if lowered else ""

    def change(self, who: str, standing: Standing, scenario: int) -> str:
        _, factor, whole = self.unit(standing.measure)
        if (
            standing.measure.name == "adult_density"
            and not standing.level(0).median + standing.level(scenario).median
        ):
            return f"In most futures no oysters are left in {self.last}, with or without {'it' if who == 'It' else who}."
        change, base = standing.change(scenario) * factor, standing.level(0).median * factor
        words = change_words(
            change, base, self.counted_in(standing.measure), _subject(standing.measure), whole
        )
        return paragraph(f"{who} {words}.", how_often(standing.record(scenario)))

    def level(self, standing: Standing) -> str:
        _, factor, whole = self.unit(standing.measure)
        return f"Expect {level_words(standing.level(0) * factor, self.counted_in(standing.measure), whole)}."

    def rival(self) -> str:
        """Where the featured option's lead over another is not sure."""
        standing = next((s for s in self.standings if s.best == self.featured and s.helped), None)
        if standing is None or (rival := standing.rival) is None:
            return ""
        if (record := standing.record(self.featured, rival)).sureness == "sure" or (
            record.futures == 1 and record.ahead
        ):
            return ""
        cheaper = ", which costs less," if self.cost(rival, self.featured) < -0.5 else ""
        opening = f"For {_subject(standing.measure)} it"
        if not record.ahead + record.behind:
            return f"{opening} does the same as {self.names[rival]}{cheaper.rstrip(',')}."
        ties = record.futures - record.ahead - record.behind
        return (
            f"{opening} beats {self.names[rival]}{cheaper} {in_futures(record.ahead, record.futures)}"
            f"{f', and ties in {ties:,}' * bool(ties)}."
        )

    def cases(self) -> str:
        standing = next((s for s in self.standings if s.best == self.featured and s.helped), None)
        if standing is None or f"case_{standing.measure.stem}" not in self.results:
            return ""
        row = across_cases(self.results, standing.measure).iloc[self.featured - 1]
        return f"Its gain in {_subject(standing.measure)} holds in {row['better']} of the study's {row['cases']} cases."

    def price(self, scenario: int) -> str:
        if abs(cost := self.cost(scenario)) < 0.5:
            return "It adds no public cost."
        varies = " on average" * bool(np.ptp(self.spent[scenario] - self.spent[0]) >= 0.5)
        if cost < 0:
            return f"It saves the public {spelt(-cost, unit='$')}{varies}."
        returned = for_each_dollar(self.returns.get(str(self.results["scenario"].values[scenario])))
        return f"It costs {spelt(cost, unit='$')}{varies}{f', and {returned}' * bool(returned)}."

    def sentences(self) -> list[str]:
        if not (own := self.featured):
            found = [*map(self.level, self.standings), self.risks.of_collapse(0), self.risks.of_failing(0)]
            return list(filter(None, found))
        # A long name is not said twice running.
        headline = self.headline()
        named = headline.startswith(self.names[own]) and ". " not in headline
        found = [
            *(
                self.change("It" if i or named else self.names[own], each, own)
                for i, each in enumerate(self.standings)
            ),
            self.rival(),
            self.cases(),
            self.price(own),
            self.risks.of_collapse(own),
            self.risks.of_failing(own),
            largest_loss(self.results, own),
        ]
        return list(filter(None, found))

    def per_dollar(self) -> str:
        """Among the options that cost something and are likely to gain."""
        subjects: dict[int, list[str]] = {}
        for s in self.standings:
            paid = {
                i: s.change(i).median / self.cost(i)
                for i in s.ranked
                if self.cost(i) >= 1 and s.record(i).sureness
            }
            if len(paid) > 1:
                subjects.setdefault(max(paid, key=paid.__getitem__), []).append(_subject(s.measure))
        wins = [f"{self.names[best]} does most for {joined(helped, 4)}" for best, helped in subjects.items()]
        return f"Of the likely gains that cost money, {'; '.join(wins)}." if wins else ""

    def row(self, i: int) -> list[Cell]:
        """A stress test that stands alone is set against the baseline."""
        other = self.references[i] * (self.references[i] != i)
        note = "the baseline, in all" if not i else f"change from {self.names[other]}" * bool(other)
        cells = [Cell(scenario_names(self.results)[i], note)]
        for standing in self.standings:
            _, factor, whole = self.unit(standing.measure)
            cells.append(
                range_cell((standing.change(i, other) if i else standing.level(0)) * factor, whole, bool(i))
            )
        found = self.returns.get(str(self.results["scenario"].values[i]))
        words = worded(found.dockside, found.futures, self.last) if found and found.dockside else None
        cost = self.cost(i, other) if i else self.spent[0].mean()
        return [
            *cells,
            Cell(number(round(cost), unit="$") * bool(round(cost))),
            Cell(words.median, words.spread) if words else Cell(""),
            Cell(self.risks.collapse[i]),
            Cell(self.risks.failing[i]),
        ]

    def table(self) -> list[list[Cell]]:
        """The baseline, the options with the best first, and the stress tests."""
        stresses = [i for i, reference in enumerate(self.references) if reference]
        lead = next((s for s in self.standings if s.helped), self.standings[0])
        leaders = [s.best for s in self.standings if s.helped]
        most = _MOST_TALL_ROWS if np.median([*map(len, self.names)]) > _LONG_NAME else _MOST_ROWS
        kept = list(dict.fromkeys([*leaders, *lead.ranked]))[: most - len(stresses[:_KEPT_FOR_STRESSES])]
        chances = self.results.sizes["replicate"] > 1
        rows = [
            [
                Cell("Scenario"),
                *(
                    Cell(_subject(s.measure).capitalize(), self.unit(s.measure)[0] + self.when(s.measure))
                    for s in self.standings
                ),
                Cell("Public cost"),
                Cell("Back for $1", "at the dock"),
                Cell("Chance of collapse" if chances else "Collapses"),
                Cell("Chance a planting fails" if chances else "Plantings fail"),
            ],
            self.row(0),
        ]
        for title, every, shown in (
            (
                "Options (+ and - are changes from the baseline)",
                lead.ranked,
                [i for i in lead.ranked if i in kept],
            ),
            (
                "Stress tests, which nobody chooses",
                stresses,
                stresses[: most - len(kept)],
            ),
        ):
            cut = f": {len(shown)} of {len(every)}; the report has all" * (len(shown) < len(every))
            rows += [[Cell(title + cut)], *map(self.row, shown)] if shown else []
        filled = [k for k in range(len(rows[0])) if any(len(row) > 1 and row[k].text for row in rows[1:])]
        return [[row[k] for k in filled] if len(row) > 1 else row for row in rows]


def summary_of(results: xr.Dataset) -> Summary:
    writer, futures = _Writer(results), results.sizes["replicate"]
    leaders = list(
        dict.fromkeys(filter(None, [writer.featured, *(s.best for s in writer.standings if s.helped)]))
    )
    meanings = list(descriptions(results).values())
    lead = next((s for s in writer.standings if s.helped), writer.standings[0])
    outcome = lead.gains(writer.featured) if writer.featured else lead.values[0]
    details = {
        "What it is": paragraph(
            *(f"{writer.names[i]}: {clipped(meanings[i], 300)}" for i in leaders if meanings[i])
        ),
        "Per dollar": writer.per_dollar(),
        "At the dock": best_return(results),
        "Who loses": who_loses(results, leaders) if writer.options else "",
        "Restoration": restoration(results),
    } | grounds(results, futures, drivers(results, outcome)["parameter"].tolist())
    stresses = sum(map(bool, writer.references))
    compared = [
        counted(count, what)
        for count, what in ((len(writer.options), "option"), (stresses, "stress test"))
        if count
    ]
    scope = (
        f"{f'{joined(compared)} against {writer.names[0]}' if compared else 'One scenario'}, {writer.first} to "
        f"{writer.last}, on {counted(mapped_bars(results), 'bar')} with "
        f"{writer.units.area(reef_area(results))} of productive bottom."
    )
    return Summary(
        scope,
        cautions(results, futures),
        writer.headline(),
        writer.sentences(),
        writer.table(),
        reading_key(results, futures, *writer.risks.key, priced=bool(writer.returns)),
        {heading: text for heading, text in details.items() if text},
    )
