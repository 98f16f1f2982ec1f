"""The summary of a run: which option does most, by how much, at what cost and risk, and how surely."""

import numpy as np
import xarray as xr

from spatialoyster.core.problems import counted
from spatialoyster.outputs.brief.compared import Compared, subject_of
from spatialoyster.outputs.brief.consequences import largest_loss, restoration, who_loses
from spatialoyster.outputs.brief.grounds import cautions, grounds, reading_key
from spatialoyster.outputs.brief.phrases import (
    Summary,
    change_words,
    clipped,
    how_often,
    in_futures,
    joined,
    level_words,
    paragraph,
    spelt,
)
from spatialoyster.outputs.brief.returns import best_return, for_each_dollar
from spatialoyster.outputs.brief.table import scenario_table
from spatialoyster.outputs.wording import descriptions
from spatialoyster.results.cases import across_cases
from spatialoyster.results.drivers import drivers
from spatialoyster.results.plantings import mapped_bars, reef_area
from spatialoyster.results.standings import Standing


class _Writer(Compared):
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
            subject = subject_of(standing.measure)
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
        lowered = [subject_of(s.measure) for s in self.standings if s.record(0, scenario).sureness]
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
            change, base, self.counted_in(standing.measure), subject_of(standing.measure), whole
        )
        return paragraph(f"{who} {words}.", how_often(standing.record(scenario)))

    def level(self, standing: Standing) -> str:
        _, factor, whole = self.unit(standing.measure)
        return f"Expect {level_words(standing.level(0) * factor, self.counted_in(standing.measure), whole)}."

    def rival(self) -> str:
        """Where the featured option's lead over another is not sure."""
        standing = self.lead
        if not standing.helped or (rival := standing.rival) is None:
            return ""
        if (record := standing.record(self.featured, rival)).sureness == "sure" or (
            record.futures == 1 and record.ahead
        ):
            return ""
        cheaper = ", which costs less," if self.cost(rival, self.featured) < -0.5 else ""
        opening = f"For {subject_of(standing.measure)} it"
        if not record.ahead + record.behind:
            return f"{opening} does the same as {self.names[rival]}{cheaper.rstrip(',')}."
        ties = record.futures - record.ahead - record.behind
        return (
            f"{opening} beats {self.names[rival]}{cheaper} {in_futures(record.ahead, record.futures)}"
            f"{f', and ties in {ties:,}' * bool(ties)}."
        )

    def cases(self) -> str:
        standing = self.lead
        if not standing.helped or f"case_{standing.measure.stem}" not in self.results:
            return ""
        row = across_cases(self.results, standing.measure).iloc[self.featured - 1]
        held = f"{row['better']} of {row['cases']} cases"
        return f"Its gain in {subject_of(standing.measure)} is likely in {held}, counting the study itself."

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
                subjects.setdefault(max(paid, key=paid.__getitem__), []).append(subject_of(s.measure))
        wins = [f"{self.names[best]} does most for {joined(helped, 4)}" for best, helped in subjects.items()]
        return f"Of the likely gains that cost money, {'; '.join(wins)}." if wins else ""


def summary_of(results: xr.Dataset) -> Summary:
    writer, futures = _Writer(results), results.sizes["replicate"]
    leaders = list(
        dict.fromkeys(filter(None, [writer.featured, *(s.best for s in writer.standings if s.helped)]))
    )
    meanings = list(descriptions(results).values())
    lead = writer.lead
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
        scenario_table(writer),
        reading_key(results, futures, *writer.risks.key, priced=bool(writer.returns)),
        {heading: text for heading, text in details.items() if text},
    )
