"""A season of fishing: each fleet takes what is profitable.

A trip clears a fixed area, so its catch falls with the bar's harvestable density. A fleet stops at the
critical density where that catch just pays for the trip. Until then it shares the catch with the other
fleets still fishing, in proportion to their fishing power.
"""

from typing import NamedTuple

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled

# A fleet held to its daily limit fades out over the last cent of profit, so that a cap can be met exactly.
_CENT = 0.01
_HALVINGS = 48
_MOST_ROUNDS = 50


class Fleets(NamedTuple):
    """What does not change from season to season."""

    price: float
    area: Floats
    # By bar and fleet; infinite where the fleet does not go.
    trip_cost: Floats
    swept_per_trip: Floats
    hours_per_trip: Floats
    power: Floats
    crew: Floats


class Rules(NamedTuple):
    """One season's rules. `bushel_limit` and `cap` are by fleet and bar; `crew_day_caps` by cap."""

    effort_share: Floats
    bushel_limit: Floats
    cap: Ints
    crew_day_caps: Floats


# Columns of a season's outcome.
BUSHELS, TRIPS, HOURS, COST, CREW_DAYS = range(5)


@compiled
def _fish_bars(bars: Ints, stock: Floats, fleets: Fleets, rules: Rules, tolls: Floats) -> Floats:
    """The outcome on each of `bars`, by fleet and column. `stock` is the harvestable bushels per m2 of all bars."""
    price, bar_area, trip_cost, swept_per_trip, hours_per_trip, fleet_power, crew = fleets
    effort_share, bushel_limit, cap, _ = rules
    count = len(crew)
    critical, out = np.empty(count), np.zeros((len(bars), count, 5))
    for i, bar in enumerate(bars):
        # `level` is where an open bar would stand; `density` is where this one does, since poachers bring only a
        # share of the effort.
        level = density = stock[bar]
        for f in range(count):
            cost = trip_cost[bar, f]
            if cap[f, bar] >= 0:
                cost += tolls[cap[f, bar]] * crew[f]
            critical[f] = cost / (price * swept_per_trip[f])
            profit_at_limit = bushel_limit[f, bar] * price - cost
            if not profit_at_limit > 0:
                critical[f] = np.inf
            elif profit_at_limit < _CENT and critical[f] < level:
                critical[f] = level - (level - critical[f]) * profit_at_limit / _CENT

        # Step down from one fleet's critical density to the next.
        while True:
            floor, power = 0.0, 0.0
            for f in range(count):
                if critical[f] < level:
                    floor, power = max(floor, critical[f]), power + fleet_power[f]
            if power == 0:
                break
            depletion = effort_share[bar] * np.log(level / floor)
            left = floor if effort_share[bar] == 1 else density * np.exp(-depletion)
            for f in range(count):
                if critical[f] < level:
                    area = bar_area[bar] * fleet_power[f] / power
                    swept, limit = swept_per_trip[f], bushel_limit[f, bar]
                    out[i, f, BUSHELS] += area * (density - left)
                    out[i, f, HOURS] += area * depletion / swept * hours_per_trip[f]
                    # Above this density a boat has its limit before the day is out, and needs more trips.
                    limited = limit / swept
                    if density <= limited:
                        trips = area * depletion / swept
                    elif left >= limited:
                        trips = area * (density - left) / limit
                    else:
                        trips = area * ((density - limited) / limit + np.log(limited / left) / swept)
                    out[i, f, TRIPS] += trips
                    out[i, f, COST] = out[i, f, TRIPS] * trip_cost[bar, f]
                    out[i, f, CREW_DAYS] = out[i, f, TRIPS] * crew[f]
            level, density = floor, left
    return out


@compiled
def _crew_days(cap: int, bars: Ints, stock: Floats, fleets: Fleets, rules: Rules, tolls: Floats) -> float:
    """The crew days that count against one cap, at these tolls."""
    out, cap_of, total = _fish_bars(bars, stock, fleets, rules, tolls), rules.cap, 0.0
    for i, bar in enumerate(bars):
        for f in range(len(cap_of)):
            if cap_of[f, bar] == cap:
                total += out[i, f, CREW_DAYS]
    return total


@compiled
def _worth_fishing(stock: Floats, lowest: Floats) -> Ints:
    """`flatnonzero(stock > lowest)` without a branch, which the processor would often guess wrong."""
    bars, found = np.empty(len(stock), np.uint32), 0
    for bar in range(len(stock)):
        bars[found] = bar
        found += stock[bar] > lowest[bar]
    return bars[:found]


@compiled
def _tolls(bars: Ints, stock: Floats, fleets: Fleets, rules: Rules) -> Floats:
    """For each cap, the least profit that a crew day must clear for the cap to hold.

    That threshold sends the allowed trips to the most profitable bars. Capping one group of fleets leaves
    more for the others, so the thresholds are raised in turn until all hold.
    """
    caps = rules.crew_day_caps
    tolls = np.zeros(len(caps))
    for _ in range(_MOST_ROUNDS):
        raised = False
        for cap in range(len(caps)):
            if np.isinf(caps[cap]) or _crew_days(cap, bars, stock, fleets, rules, tolls) <= caps[cap] * (
                1 + 1e-9
            ):
                continue
            raised = True
            low, high = tolls[cap], fleets.price * stock.max() * (fleets.swept_per_trip / fleets.crew).max()
            for _ in range(_HALVINGS):
                tolls[cap] = (low + high) / 2
                if _crew_days(cap, bars, stock, fleets, rules, tolls) > caps[cap]:
                    low = tolls[cap]
                else:
                    high = tolls[cap]
            tolls[cap] = high
        if not raised:
            break
    return tolls


@compiled
def _lowest_critical(fleets: Fleets, rules: Rules) -> Floats:
    """The density below which no fleet would fish each bar."""
    trip_cost, effort_share, takings = fleets.trip_cost, rules.effort_share, fleets.price * fleets.swept_per_trip
    lowest = np.full(len(trip_cost), np.inf)
    for bar in range(len(lowest)):
        for f in range(len(takings) if effort_share[bar] > 0 else 0):
            lowest[bar] = min(lowest[bar], trip_cost[bar, f] / takings[f])
    return lowest


@compiled
def entry_tolls(stock: Floats, fleets: Fleets, rules: Rules) -> Floats:
    """Each cap's threshold of profit, by replicate and cap."""
    tolls = np.zeros((len(stock), len(rules.crew_day_caps)))
    if tolls.size:
        lowest = _lowest_critical(fleets, rules)
        for r in range(len(stock)):
            tolls[r] = _tolls(_worth_fishing(stock[r], lowest), stock[r], fleets, rules)
    return tolls


@compiled
def fish(stock: Floats, fleets: Fleets, rules: Rules, tolls: Floats) -> tuple[Floats, Floats]:
    """The season's outcome by column, replicate and bar, and by column, replicate and fleet."""
    replicates, bar_count = stock.shape
    count, lowest = len(fleets.power), _lowest_critical(fleets, rules)
    by_bar, by_fleet = np.zeros((5, replicates, bar_count)), np.zeros((5, replicates, count))
    for r in range(replicates):
        bars = _worth_fishing(stock[r], lowest)
        out = _fish_bars(bars, stock[r], fleets, rules, tolls[r])
        for i, bar in enumerate(bars):
            for column in range(5):
                total = 0.0
                for f in range(count):
                    total += out[i, f, column]
                    by_fleet[column, r, f] += out[i, f, column]
                by_bar[column, r, bar] = total
    return by_bar, by_fleet


@compiled
def _accounts(outcome: Floats, price: float, days_per_licence: float, season_days: float) -> tuple[Floats, ...]:
    revenue, crew_days = outcome[BUSHELS] * price, outcome[CREW_DAYS]
    return revenue, revenue - outcome[COST], crew_days / days_per_licence, crew_days / season_days


def economics(outcome: Floats, price: float, days_per_licence: float, season_days: float) -> dict[str, Floats]:
    """The result variables of a season's outcome."""
    revenue, profit, licences, harvesters = _accounts(outcome, price, days_per_licence, season_days)
    return {
        "harvest": outcome[BUSHELS],
        "revenue": revenue,
        "profit": profit,
        "trips": outcome[TRIPS],
        "hours": outcome[HOURS],
        "licences": licences,
        "full_time_harvesters": harvesters,
    }
