"""The baseline's rules, applied to the real survey in place of a simulated one."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from spatialoyster.analysis.advice.places import named_groups
from spatialoyster.analysis.advice.stock import Stock
from spatialoyster.core import cache
from spatialoyster.core.arrays import Floats, Mask, ratio
from spatialoyster.core.problems import listing
from spatialoyster.engine.loop import Simulation
from spatialoyster.engine.prepared_study import Experiment
from spatialoyster.management.actions.quota import Quota, Quotas
from spatialoyster.management.controls import Controls
from spatialoyster.management.rules.knowledge import Knowledge
from spatialoyster.management.rules.survey import Survey
from spatialoyster.management.strategy import Strategy, monitored
from spatialoyster.study.conditions import OF_START

# A rule's measures, as a survey's record names them.
MEASURES = {f"{name}_density": name for name in ("spat", "small", "market", "total")}
MEASURES |= {"adult_density": "adults", "habitat": "shell"}


@dataclass
class RealSurvey(Survey):
    """Its census holds the year's means by bar, with NaN where there was no sample. It fills gaps as any survey does."""

    # The measures that no sample gave, which the model's estimate stands in for; and those of them that a rule asked for.
    estimated: frozenset[str] = frozenset()
    asked: set[str] = field(default_factory=set)

    def _sampled(self, measure: str) -> Floats:
        self.asked |= {measure} & self.estimated
        return self._truth[measure]


@dataclass(frozen=True)
class Season:
    """What the baseline decides for the coming season. Arrays are by bar."""

    is_open: Mask
    # In bushels, with each quota shared among its open bars as the survey found their market oysters. Infinite for none.
    quota: Floats
    # Each quota's `place` and `bushels`.
    quotas: pd.DataFrame
    # Where a rule calls for planting next summer.
    to_plant: Mask
    # By digest of a rule that has `until`: where it is in force.
    in_force: dict[str, Mask]
    has_rules: bool
    # Whether every quota is an amount that no survey changes.
    quotas_are_fixed: bool


def first_census(experiment: Experiment, stock: Stock) -> tuple[Simulation, Knowledge]:
    """The baseline at its first census, with managers who know the median stock."""
    strategy = experiment.strategies[0]
    strategy = strategy if strategy.design else monitored(strategy, experiment.study, experiment.landscape)
    simulation = experiment.start(strategy, 1)
    simulation.to_census(next(experiment.years(experiment.without_luck(), 1)))
    assert simulation.known and strategy.design
    median = {measure: stock.median(name)[None] for measure, name in MEASURES.items()}
    survey = simulation.known.survey
    exact = Survey(replace(strategy.design, exact=True), median, survey.area, survey.samples, None)
    return simulation, replace(simulation.known, survey=exact, first=exact, in_force={})


def coming_season(
    experiment: Experiment, simulation: Simulation, known: Knowledge, before: dict[str, Mask] | None
) -> Season:
    """`before` is where the rules stood last year, if that is known."""
    strategy, findings, year = experiment.strategies[0], experiment.findings, experiment.study.calendar[0]
    survey = _real(experiment, known) if strategy.design else known.survey
    triggers = {
        _digest(strategy, i): p.trigger
        for i, p in enumerate(strategy.policies)
        if p.trigger and p.trigger.until
    }
    carried: dict[object, Mask] = {
        trigger: before[key][None] for key, trigger in triggers.items() if before and key in before
    }
    known = replace(known, survey=survey, first=survey, in_force=dict(carried))
    controls = strategy.for_winter(simulation.controls, known)
    quota, quotas = _quotas(experiment, controls, known)
    laid = sum(
        (layer.where for layer in strategy.for_summer(1, known).layers if _by_rule(strategy, layer.place)),
        np.zeros((1, len(strategy.patches.bar))),
    )
    if isinstance(survey, RealSurvey) and survey.asked:
        findings.warn(
            f"No sample of {year} gives {listing(sorted(survey.asked))}, so the rules are applied to the model's estimate of it."
        )
    if len(carried) < len(triggers):
        findings.warn(
            "A rule with `until` depends on whether it was in force last season. That is not known, so it starts as it "
            "does in a run. `--previous` carries it over from last year's advice."
        )
    if any(OF_START in str(policy.action.as_written()) for policy in strategy.policies):
        findings.warn(
            f'A rule\'s "{OF_START}" is of this very survey, and so is 1. Give its level as a density.'
        )
    bars = len(quota)
    in_force = {
        key: np.broadcast_to(known.in_force[each], (1, bars))[0]
        for key, each in triggers.items()
        if each in known.in_force
    }
    is_open = controls.is_open[0] & (survey.area[0] > 0)
    given = [policy.action for policy in strategy.policies if isinstance(policy.action, Quota)]
    fixed = not any(each.share or each.limit or each.ramp or each.when or each.until for each in given)
    to_plant = strategy.patches.summed(laid * 1.0)[0] > 0
    return Season(is_open, quota * 1.0, quotas, to_plant, in_force, bool(strategy.design), fixed)


def _by_rule(strategy: Strategy, place: object) -> bool:
    return any(policy.trigger and policy.place == place for policy in strategy.policies)


def _digest(strategy: Strategy, index: int) -> str:
    """The same from year to year, though the rule's years and levels may be changed."""
    policy = strategy.policies[index]
    return cache.digest(
        policy.action.type,
        policy.action.bars,
        sum(p.action.type == policy.action.type and bool(p.trigger) for p in strategy.policies[:index]),
    )


def _real(experiment: Experiment, known: Knowledge) -> RealSurvey:
    survey, year, estimates = experiment.landscape.survey, experiment.study.calendar[0], known.survey
    census, estimated = {}, set()
    for measure, name in MEASURES.items():
        means = np.full(len(experiment.inputs.ids), np.nan)
        if survey and year in (record := survey.past.record).years:
            means = np.where(survey.places.inside, record.grid(name)[survey.places.of_bar, -1], np.nan)
        if np.isnan(means).all():
            estimated.add(measure)
        census[measure] = estimates.estimate(measure) if measure in estimated else means[None]
    design = replace(estimates.design, exact=False)
    return RealSurvey(design, census, estimates.area, estimates.samples, None, estimated=frozenset(estimated))


def _quotas(experiment: Experiment, controls: Controls, known: Knowledge) -> tuple[Floats, pd.DataFrame]:
    quotas, first, rows = controls.extra(Quotas), 0, []
    by_bar = np.full(len(experiment.inputs.ids), np.inf)
    for policy, pools in zip(quotas.given, quotas.pools, strict=True):
        assert isinstance(policy.action, Quota)
        groups, _, labels = named_groups(experiment, policy.action.by)
        per_bushel = np.where(pools.in_oysters, experiment.study.monitoring.oysters_per_bushel, 1)
        bushels = pools.most[0] / per_bushel / (1 + policy.action.overrun)
        fished = (quotas.pool[0] == first + groups.of_bar) & controls.is_open[0]
        stock = (known.survey.estimate("market_density", groups) + 1e-12) * known.survey.area * fished
        share = ratio(stock, groups.spread(groups.sums(stock)))[0]
        by_bar, first = np.where(fished, share * bushels[groups.of_bar], by_bar), first + groups.count
        given = groups.sums(fished[None] * 1.0)[0] > 0
        rows += [(labels[i], bushels[i] * given[i]) for i in np.unique(groups.of_bar[policy.bars])]
    return by_bar, pd.DataFrame(rows, columns=["place", "bushels"]).astype({"bushels": float})
