"""Who loses under an option, and how much bottom it restores."""

from collections.abc import Sequence

import xarray as xr

from spatialoyster.outputs.brief.phrases import clipped, joined, paragraph, quoted, spelt
from spatialoyster.outputs.shown_units import ShownUnits
from spatialoyster.results.comparison import scored
from spatialoyster.results.derived import has_totals
from spatialoyster.results.plantings import CHANCES_OF_FAILING, CHECKED_AFTER_YEARS, planting_table
from spatialoyster.results.restoration import restored_acres
from spatialoyster.results.standings import Loss, losses, poaching_stopped
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.units import M2_PER_ACRE


def _falls(results: xr.Dataset, found: Sequence[Loss]) -> str:
    def who(loss: Loss) -> str:
        name = clipped(loss.name, 30)
        if loss.kind == "fleet":
            return f"for the {name} fleet"
        return f"in {name}" if results.sizes["region"] > 1 else "in the study area"

    label, factor = ShownUnits(results).of("bushels")
    clauses = []
    for measure in sorted(dict.fromkeys(loss.measure for loss in found), key=lambda each: not each.flow):
        verb = f"{measure.title.lower()} falls" if measure.flow else "oysters fall"
        own = [loss for loss in found if loss.measure == measure]
        # A lone region's loss is that of the fleets over again.
        if results.sizes["region"] == 1 and any(loss.kind == "fleet" for loss in own):
            own = [loss for loss in own if loss.kind == "fleet"]
        # A large share may be of very little, so a harvest has its amount too.
        parts = [
            f"{loss.share:.0%} {who(loss)}"
            + f" ({spelt(loss.amount * factor)} {label} a year)" * measure.flow
            for loss in own
        ]
        clauses.append(f"{verb} {joined(parts, 2 if len(parts) > 3 else 3)}")
    return "; ".join(clauses)


def _poaching(results: xr.Dataset, leaders: Sequence[int], called: str) -> str:
    """The most that any option stops, and the most that a leader adds, as when a sanctuary is planted."""
    stopped, names = poaching_stopped(results), results["scenario"].values
    label, factor = ShownUnits(results).of("bushels")
    most, least = int(stopped.argmax()), min(leaders, key=lambda i: stopped[i], default=0)
    return paragraph(
        *(
            f"Under {called or quoted(names[i])}, {spelt(abs(stopped[i]) * factor)} {label} a year {what}."
            for i, what in (
                (most, "of poaching stop, which is no lawful harvester's loss"),
                (least if stopped[least] < 0 else 0, "more are poached"),
            )
            if stopped[i]
        )
    )


def who_loses(results: xr.Dataset, leaders: Sequence[int], called: str = "") -> str:
    """Under each of the `leaders`, and under whichever other option has the largest loss. Poaching is said apart."""
    found, names = losses(results), results["scenario"].values
    harvest = "legal harvest" if has_totals(results, "legal_harvest") else "harvest"
    nobody = f"no region or fleet clearly loses 1% or more of its {harvest} or oysters"
    poaching = _poaching(results, leaders, called)
    if not found:
        return paragraph(f"Under {called or 'every option'}, {nobody}.", poaching)
    sentences = []
    for i in leaders:
        falls = _falls(results, [loss for loss in found if loss.scenario == i])
        sentences.append(f"Under {called or quoted(names[i])}, {falls or nobody}.")
    if others := [loss for loss in found if loss.scenario not in leaders]:
        sentences.append(
            f"The largest loss{' under another option' * bool(leaders)} comes with "
            f"{quoted(names[others[0].scenario])}: {_falls(results, others[:1])}."
        )
    return paragraph(*sentences, poaching)


def restoration(results: xr.Dataset, called: str = "") -> str:
    if "total_meets_target" not in results:
        return "These results do not say which bars meet the restoration target."
    area, names = ShownUnits(results).area, results["scenario"].values
    met = scored(results, MEASURES["meets_target"])[0].mean(axis=1)
    best = 1 if called else int(met.argmax())
    opening = (
        f"The target is 50 oysters and 50 g of dry tissue per m². In {int(results['year'][-1])}, "
        f"{area(met[0])} are expected to meet it under {quoted(names[0])}"
    )
    if area(met[best]) != area(met[0]):
        opening += f", and {area(met[best])} under {called or quoted(names[best])}"
        opening += ", the most of any option" * (len(names) > 2)
    elif len(names) > 1:
        opening += f", and no more under {called or 'any option'}"
    planted = restored_acres(results).query("scenario != @names[0]")
    if planted.empty:
        return paragraph(f"{opening}.", _failing(results, names[0]))
    latest = planted.drop_duplicates("scenario", keep="last")
    row = latest.loc[(latest["target"] - latest["baseline_target"]).idxmax()]
    whole, meets, anyway = (
        area(row[name] * M2_PER_ACRE) for name in ("planted", "target", "baseline_target")
    )
    years = row["years_after"]
    return paragraph(
        f"{opening}. The bars that {called or quoted(row['scenario'])} plants by "
        f"{int(results['year'][-1]) - years}, in whole or part, cover {whole}; "
        f"{meets} meet it {years} years after planting, against {anyway} without it.",
        _failing(results, row["scenario"]),
    )


def _failing(results: xr.Dataset, scenario: str) -> str:
    """Of a scenario's own plantings, or if it has none, of those of the ledger and the past."""
    if (table := planting_table(results)).empty or results.sizes["replicate"] == 1:
        return ""
    table = table[table["scenario"] == scenario]
    own = table[table["source"] == "scenario"]
    table, chances = own if len(own) else table, []
    for age, name in zip(CHECKED_AFTER_YEARS, CHANCES_OF_FAILING, strict=True):
        if table[name].notna().any():
            ends = dict.fromkeys(f"{100 * end:.0f}" for end in (table[name].min(), table[name].max()))
            chances.append(f"{' to '.join(ends)}% at {age} years")
    whose = "Its plantings'" if len(own) else "Recorded plantings'"
    said = f"{whose} chance of failing the threshold is {' and '.join(chances)}."
    return said if chances else ""
