"""A season of fishing: each fleet takes what is profitable.

A trip clears a fixed area, so its catch falls with the bar's harvestable density. A fleet stops at the
critical density where that catch just pays for the trip. Until then it shares the catch with the other
fleets still fishing, in proportion to their fishing power.
"""

from typing import NamedTuple

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled
from spatialoyster.lanes import load, store, zeros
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
    lowest_critical: Floats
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
def _worth_fishing(stock: Floats, lowest: Floats, effort_share: Floats) -> Ints:
    """The bars that a fleet might fish, listed without a branch, which the processor would often guess wrong."""
    bars, found = np.empty(len(stock), np.uint32), 0
    for bar in range(len(stock)):
        bars[found] = bar
        found += (stock[bar] > lowest[bar]) & (effort_share[bar] > 0)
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


def lowest_critical(fleets: Fleets) -> Floats:
    """The density below which no fleet would fish each bar."""
    with np.errstate(divide="ignore", invalid="ignore"):  # a price of zero
        critical = fleets.trip_cost / (fleets.price * fleets.swept_per_trip)
    return np.asarray(np.fmin.reduce(critical, axis=1, initial=np.inf))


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
    tolls = np.zeros((len(oysters), len(rules.crew_day_caps)))
    for r in range(len(oysters)):
        stock = _harvestable(oysters[r], gear.kept_bushels, grounds.patchiness)
        bars = _worth_fishing(stock, grounds.lowest_critical, rules.effort_share)
        tolls[r] = _tolls(bars, stock, fleets, rules)
    return tolls


@compiled
def _remove_catch(oysters: Floats, bars: Ints, taken: Floats, gear: Gear) -> Floats:
    """On each of `bars`, every age loses the share `taken` of what the gear would keep of it.

    Gives the oysters landed, their grams of nitrogen and the adults left, each per m2 of those bars.
    """
    rule, kept, kept_nitrogen, _ = gear
    out = np.empty((len(bars), 3))
    for i, bar in enumerate(bars):
        landed = nitrogen = adults = 0.0
        for age in range(len(oysters)):
            exposed = oysters[age, bar] * taken[i]
            caught = exposed * kept[rule[bar], age]
            landed, nitrogen = landed + caught, nitrogen + exposed * kept_nitrogen[rule[bar], age]
            oysters[age, bar] -= caught
            adults += oysters[age, bar] if age else 0.0
        out[i, 0], out[i, 1], out[i, 2] = landed, nitrogen, adults
    return out


@compiled
def _totals(outcomes: Floats) -> tuple[Floats, Floats]:
    """From outcomes by bar, fleet and column, those by bar and those by fleet."""
    bars, fleets, _ = outcomes.shape
    by_bar, by_fleet = np.empty((bars, 5)), np.zeros((fleets, 5))
    for i in range(bars):
        total = zeros(5)
        for f in range(fleets):
            outcome = load(outcomes, (i, f, 0), 5)
            total = total + outcome
            store(by_fleet, (f, 0), load(by_fleet, (f, 0), 5) + outcome)
        store(by_bar, (i, 0), total)
    return by_bar, by_fleet


@compiled
def _account(outcomes: Floats, places: Ints, price: float, grounds: Grounds, results: Floats) -> None:
    """From the outcomes of some bars or fleets, fill their first seven `RESULTS`."""
    for i, place in enumerate(places):
        revenue, crew_days = outcomes[i, BUSHELS] * price, outcomes[i, CREW_DAYS]
        results[0, place] = outcomes[i, BUSHELS]
        results[1, place] = revenue
        results[2, place] = revenue - outcomes[i, COST]
        results[3, place] = outcomes[i, TRIPS]
        results[4, place] = outcomes[i, HOURS]
        results[5, place] = crew_days / grounds.days_per_licence
        results[6, place] = crew_days / grounds.season_days


@compiled
def fish(
    oysters: Floats, adults: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules, tolls: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take the season's catch from `oysters`, which are by replicate, age and bar.

    Gives the `RESULTS` by replicate and bar, those by replicate and fleet, and what is left of the `adults` per m2.
    """
    area, each_fleet, adults_left = grounds.productive_area, np.arange(len(fleets.power)), adults.copy()
    by_bar, by_fleet = np.zeros((9, *adults.shape)), np.zeros((7, len(adults), len(each_fleet)))
    for r in range(len(oysters)):
        stock = _harvestable(oysters[r], gear.kept_bushels, grounds.patchiness)
        bars = _worth_fishing(stock, grounds.lowest_critical, rules.effort_share)
        of_bars, of_fleets = _totals(_fish_bars(bars, stock, fleets, rules, tolls[r]))
        _account(of_bars, bars, fleets.price, grounds, by_bar[:, r])
        _account(of_fleets, each_fleet, fleets.price, grounds, by_fleet[:, r])
        taken = of_bars[:, BUSHELS] / (stock[bars] * fleets.area[bars])
        removed = _remove_catch(oysters[r], bars, taken, gear)
        for i, bar in enumerate(bars):
            by_bar[7, r, bar] = removed[i, 0] * area[bar]
            by_bar[8, r, bar] = removed[i, 1] * (area[bar] / 1000)
            adults_left[r, bar] = removed[i, 2]
    return by_bar, by_fleet, adults_left
