"""Who loses under an option, and how much bottom it restores."""

from collections.abc import Sequence

import xarray as xr

from spatialoyster.outputs.brief.phrases import LONGEST_NAME, joined, paragraph, percent, quoted_names, spelt
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.outputs.wording import shortened
from spatialoyster.results.comparison import scored
from spatialoyster.results.derived import has_totals
from spatialoyster.results.restoration import restored_acres
from spatialoyster.results.standings import LEAST_BUSHELS, LEAST_LOSS, Loss, losses, poaching_stopped
from spatialoyster.results.stress_tests import options
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.units import M2_PER_ACRE


def _falls(results: xr.Dataset, found: Sequence[Loss]) -> str:
    label, factor = ShownUnits(results).of("bushels")

    def part(loss: Loss) -> str:
        name = shortened(loss.name, LONGEST_NAME)
        who = {"fleet": f"for the {name} fleet", "region": f"in {name}", "total": "in the whole study"}
        # A large share may be of very little, so a harvest has its amount too.
        amount = f" ({spelt(loss.amount * factor)} {label} a year)" * loss.measure.flow
        return (
            f"{percent(loss.share, 1).lstrip('+')} {who[loss.kind]}{amount}"
            + " in an average year" * loss.on_the_way
        )

    clauses = []
    for measure in dict.fromkeys(loss.measure for loss in found):
        parts = [part(loss) for loss in found if loss.measure == measure]
        verb = f"{measure.title.lower()} falls" if measure.flow else "oysters fall"
        clauses.append(f"{verb} {joined(parts, 2 if len(parts) > 3 else 3)}")
    return "; ".join(clauses)


def _nobody(results: xr.Dataset) -> str:
    label, factor = ShownUnits(results).of("bushels")
    harvest = "legal harvest" if has_totals(results, "legal_harvest") else "harvest"
    return (
        f"no region or fleet is likely to lose {LEAST_LOSS:.0%} of its oysters, or {LEAST_LOSS:.0%} of its {harvest} "
        f"and {spelt(LEAST_BUSHELS * factor)} {label} a year"
    )


def largest_loss(results: xr.Dataset, scenario: int) -> str:
    """That of a region or a fleet. What the whole study has lost by the end has a sentence of its own."""
    whole = ("total", *["fleet"] * (results.sizes.get("fleet", 0) == 1))
    own = [
        loss
        for loss in losses(results)
        if loss.scenario == scenario and (loss.kind not in whole or loss.on_the_way)
    ]
    return f"Where it hurts most, {_falls(results, own[:1])}." if own else ""


def _poaching(results: xr.Dataset, leaders: Sequence[int], names: Sequence[str]) -> str:
    """The most that any option stops, and the most that a leader adds, as when a sanctuary is planted."""
    stopped, (label, factor) = poaching_stopped(results), ShownUnits(results).of("bushels")
    most = max(options(results), key=lambda i: stopped[i], default=0)
    least = min(leaders, key=lambda i: stopped[i], default=0)
    return paragraph(
        *(
            f"Under {names[i]}, {spelt(abs(stopped[i]) * factor)} {label} a year {what}."
            for i, sign, what in (
                (most, 1, "of poaching stop, which is no lawful harvester's loss"),
                (least, -1, "more are poached"),
            )
            if sign * stopped[i] > 0
        )
    )


def who_loses(results: xr.Dataset, leaders: Sequence[int], called: str = "") -> str:
    """Under each of the `leaders`, and under whichever other option has the largest loss. Poaching is said apart."""
    found, names = losses(results), [called or name for name in quoted_names(results)]
    poaching = _poaching(results, leaders, names)
    if not found:
        return paragraph(f"Under {called or 'every option'}, {_nobody(results)}.", poaching)
    sentences = []
    for i in leaders:
        falls = _falls(results, [loss for loss in found if loss.scenario == i])
        sentences.append(f"Under {names[i]}, {falls or _nobody(results)}.")
    if others := [loss for loss in found if loss.scenario not in leaders]:
        sentences.append(
            f"The largest loss{' under another option' * bool(leaders)} comes with "
            f"{names[others[0].scenario]}: {_falls(results, others[:1])}."
        )
    return paragraph(*sentences, poaching)


def restoration(results: xr.Dataset, called: str = "") -> str:
    if "total_meets_target" not in results:
        return "These results do not say which bars meet the restoration target."
    area, names, choices = ShownUnits(results).area, quoted_names(results), options(results)
    met = scored(results, MEASURES["meets_target"])[0].mean(axis=1)
    best = 1 if called else max([0, *choices], key=lambda i: met[i])
    opening = (
        f"The target is 50 oysters and 50 g of dry tissue per m². In {int(results['year'][-1])}, as a mean of the "
        f"futures, {area(met[0])} meet it under {names[0]}"
    )
    if area(met[best]) != area(met[0]):
        opening += f", and {area(met[best])} under {called or names[best]}"
        opening += ", the most of any option" * (len(choices) > 1)
    elif choices:
        opening += f", and no more under {called or 'any option'}"
    quoted = {results["scenario"].values[i]: names[i] for i in choices}
    if (planted := restored_acres(results).loc[lambda table: table["scenario"].isin(quoted)]).empty:
        return f"{opening}."
    latest = planted.drop_duplicates("scenario", keep="last")
    row = latest.loc[(latest["target"] - latest["baseline_target"]).idxmax()]
    whole, meets, anyway = (
        area(row[name] * M2_PER_ACRE) for name in ("planted", "target", "baseline_target")
    )
    years = row["years_after"]
    return (
        f"{opening}. The bars that {called or quoted[row['scenario']]} plants by "
        f"{int(results['year'][-1]) - years}, in whole or part, cover {whole}; "
        f"{meets} meet it {years} years after planting, against {anyway} without it."
    )
