"""A season of fishing: each fleet takes what is profitable.

A trip clears a fixed area, so its catch falls with the bar's harvestable density. A fleet stops at the
critical density where that catch just pays for the trip. Until then it shares the catch with the other
fleets still fishing, in proportion to their fishing power.
"""

from typing import NamedTuple

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled, inlined
from spatialoyster.models.oysterfutures.gear import Gear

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


class Grounds(NamedTuple):
    """What turns oysters into a stock to fish, and a catch into results."""

    # Boats find this many times the mean density, on as many times less than the productive area.
    patchiness: Floats
    productive_area: Floats
    days_per_licence: float
    season_days: float


# A season's results, in order. The last two are by bar alone.
RESULTS = (
    *("harvest", "revenue", "profit", "trips", "hours", "licences", "full_time_harvesters"),
    *("harvested_oysters", "nitrogen_harvested"),
)
# Columns of a fleet's outcome on a bar.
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
def _harvestable(oysters: Floats, kept_bushels: Floats, patchiness: Floats) -> Floats:
    """From one replicate's oysters by age and bar, the bushels per m2 that the gear would keep."""
    total = np.zeros(len(patchiness))
    for age in range(len(oysters)):
        for bar in range(len(total)):
            total[bar] += oysters[age, bar] * kept_bushels[age, bar]
    return total * patchiness


@compiled
def entry_tolls(oysters: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules) -> Floats:
    """Each cap's threshold of profit, by replicate and cap."""
    tolls, lowest = np.zeros((len(oysters), len(rules.crew_day_caps))), _lowest_critical(fleets, rules)
    for r in range(len(oysters)):
        stock = _harvestable(oysters[r], gear.kept_bushels, grounds.patchiness)
        tolls[r] = _tolls(_worth_fishing(stock, lowest), stock, fleets, rules)
    return tolls


@inlined
def _economics(outcome: Floats, price: float, days_per_licence: float, season_days: float) -> tuple[float, ...]:
    """The first seven `RESULTS`."""
    revenue, crew_days = outcome[BUSHELS] * price, outcome[CREW_DAYS]
    profit, licences, harvesters = revenue - outcome[COST], crew_days / days_per_licence, crew_days / season_days
    return outcome[BUSHELS], revenue, profit, outcome[TRIPS], outcome[HOURS], licences, harvesters


@compiled
def fish(
    oysters: Floats, adults: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules, tolls: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take the season's catch from `oysters`, which are by replicate, age and bar.

    Gives the `RESULTS` by replicate and bar, those by replicate and fleet, and what is left of the `adults` per m2.
    """
    (replicates, ages, bar_count), count = oysters.shape, len(fleets.power)
    (rule, kept, kept_nitrogen, kept_bushels), (patchiness, area, licence_days, season_days) = gear, grounds
    price, fished_area, lowest = fleets.price, fleets.area, _lowest_critical(fleets, rules)
    by_bar, by_fleet = np.empty((9, replicates, bar_count)), np.empty((7, replicates, count))
    adults_left, of_bar = adults.copy(), np.empty(5)
    for r in range(replicates):
        stock = _harvestable(oysters[r], kept_bushels, patchiness)
        bars, of_fleet = _worth_fishing(stock, lowest), np.zeros((count, 5))
        out = _fish_bars(bars, stock, fleets, rules, tolls[r])
        for row in range(9):
            by_bar[row, r] = 0.0
        for i, bar in enumerate(bars):
            for column in range(5):
                total = 0.0
                for f in range(count):
                    total += out[i, f, column]
                    of_fleet[f, column] += out[i, f, column]
                of_bar[column] = total
            if not of_bar[BUSHELS] > 0 and not of_bar[TRIPS] > 0:
                continue
            for row, value in enumerate(_economics(of_bar, price, licence_days, season_days)):
                by_bar[row, r, bar] = value

            # Every age loses the same share of what the gear would keep of it.
            taken, landed, nitrogen, left = of_bar[BUSHELS] / (stock[bar] * fished_area[bar]), 0.0, 0.0, 0.0
            for age in range(ages):
                exposed = oysters[r, age, bar] * taken
                caught = exposed * kept[rule[bar], age]
                landed, nitrogen = landed + caught, nitrogen + exposed * kept_nitrogen[rule[bar], age]
                oysters[r, age, bar] -= caught
                left += oysters[r, age, bar] if age else 0.0
            by_bar[7, r, bar], by_bar[8, r, bar] = landed * area[bar], nitrogen * (area[bar] / 1000)
            adults_left[r, bar] = left
        for f in range(count):
            for row, value in enumerate(_economics(of_fleet[f], price, licence_days, season_days)):
                by_fleet[row, r, f] = value
    return by_bar, by_fleet, adults_left
