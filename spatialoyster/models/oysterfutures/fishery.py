"""A season of fishing: each fleet takes what is profitable.

A trip clears a fixed area, so its catch falls with the bar's harvestable density. A fleet stops at the
critical density where that catch just pays for the trip. Until then it shares the catch with the other
fleets still fishing, in proportion to their fishing power.
"""

from typing import NamedTuple

import numpy as np

from spatialoyster.arrays import Floats, Ints, compiled, inlined
from spatialoyster.lanes import WIDTH, Lanes, anywhere, every_lane, fetch_next_block, full, spans, total
from spatialoyster.models.oysterfutures.gear import Gear

# A fleet held to its daily limit fades out over the last cent of profit, so that a cap can be met exactly.
_CENT = 0.01
_HALVINGS = 48
_MOST_ROUNDS = 50


class Fleets(NamedTuple):
    """What does not change from season to season."""

    price: float
    area: Floats
    # By fleet and bar; infinite where the fleet does not go.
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


class Worthwhile(NamedTuple):
    """The few bars that some fleet might fish in one replicate. The arrays are by these, or by fleet and these."""

    bars: Ints
    # Bushels per m2 that the gear would keep.
    stock: Floats
    area: Floats
    effort_share: Floats
    trip_cost: Floats
    bushel_limit: Floats


# A season's results, in order. The last two are by bar alone.
RESULTS = (
    *("harvest", "revenue", "profit", "trips", "hours", "licences", "full_time_harvesters"),
    *("harvested_oysters", "nitrogen_harvested"),
)
_ACCOUNTS = len(RESULTS) - 2
# Rows of a fleet's outcome. Its sums over bars also have the cost.
BUSHELS, TRIPS, HOURS, COST = range(4)


@compiled
def _worthwhile(
    r: int, oysters: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules
) -> Worthwhile:
    """In replicate `r`. Most bars are ruled out in one quick pass, as too thin under any size rule."""
    (_, ages, bars), count = oysters.shape, len(fleets.crew)
    effort_share, patchiness, lowest = rules.effort_share, grounds.patchiness, grounds.lowest_critical
    most_bushels, kept_bushels, rule = gear.most_bushels, gear.kept_bushels, gear.rule
    most, margin, places, likely = np.empty(bars), np.empty(bars), np.empty(bars, np.uintp), np.uintp(0)
    for b in spans(0, bars):
        bushels = full(0.0)
        for age in range(ages):
            fetch_next_block(oysters, r, age, b)
            bushels += oysters[r, age, b] * most_bushels[age]
        most[b], margin[b] = bushels, np.where(effort_share[b] > 0, bushels * patchiness[b] - lowest[b], 0.0)
    for place in range(bars):
        places[likely] = place
        likely += np.uintp(margin[place] > 0)
    places = places[:likely]

    if len(kept_bushels) > 1:
        for bar in places:
            exact = 0.0
            for age in range(ages):
                exact += oysters[r, age, bar] * kept_bushels[rule[bar], age]
            most[bar] = exact
    own, by_fleet = np.empty((3, len(places))), np.empty((2, count, len(places)))
    area, trip_cost, bushel_limit = fleets.area, fleets.trip_cost, rules.bushel_limit
    for i in range(len(places)):
        bar = places[i]
        own[0, i], own[1, i], own[2, i] = most[bar] * patchiness[bar], area[bar], effort_share[bar]
    for f in range(count):
        for i in range(len(places)):
            by_fleet[0, f, i], by_fleet[1, f, i] = trip_cost[f, places[i]], bushel_limit[f, places[i]]
    return Worthwhile(places, own[0], own[1], own[2], by_fleet[0], by_fleet[1])


@compiled
def _with_tolls(fished: Worthwhile, fleets: Fleets, rules: Rules, tolls: Floats) -> Floats:
    """What a trip must earn."""
    if len(tolls) == 0:
        return fished.trip_cost
    cost = fished.trip_cost.copy()
    for f in range(len(cost)):
        for i, bar in enumerate(fished.bars):
            if rules.cap[f, bar] >= 0:
                cost[f, i] += tolls[rules.cap[f, bar]] * fleets.crew[f]
    return cost


@compiled
def _outcomes(fished: Worthwhile, fleets: Fleets, cost: Floats) -> Floats:
    """The bushels, trips and hours, by fleet and worthwhile bar, where a trip must earn `cost`."""
    count, every, price = len(fleets.crew), every_lane(), fleets.price
    critical, out = np.empty((count, WIDTH)), np.zeros((3, count, len(fished.bars)))
    for b in spans(0, len(fished.bars)):
        # `level` is where an open bar would stand; `density` is where this one does, since poachers bring only a
        # share of the effort.
        level = density = fished.stock[b]
        effort_share = fished.effort_share[b]
        for f in range(count):
            break_even = cost[f, b] / (price * fleets.swept_per_trip[f])
            profit_at_limit = fished.bushel_limit[f, b] * price - cost[f, b]
            fading = (profit_at_limit < _CENT) & (break_even < level)
            if anywhere(fading):
                faded = level - (level - break_even) * profit_at_limit / _CENT
                break_even = np.where(fading, faded, break_even)
            critical[f, every] = np.where(profit_at_limit > 0, break_even, np.inf)

        # Step down from one fleet's critical density to the next.
        while True:
            floor = power = full(0.0)
            for f in range(count):
                fishing = critical[f, every] < level
                floor = np.maximum(floor, np.where(fishing, critical[f, every], 0.0))
                power += np.where(fishing, fleets.power[f], 0.0)
            if not anywhere(power > 0):
                break
            depletion, left = effort_share * np.log(level / floor), floor
            poached = (effort_share < 1) & (power > 0)
            if anywhere(poached):
                left = np.where(poached, density * np.exp(-depletion), floor)
            area_per_power = fished.area[b] / power
            for f in range(count):
                fishing = (critical[f, every] < level) & (power > 0)
                if not anywhere(fishing):
                    continue
                area, limit = area_per_power * fleets.power[f], fished.bushel_limit[f, b]
                swept = fleets.swept_per_trip[f]
                trips = full_days = area * depletion * (1 / swept)
                at_limit = fishing & (density * swept > limit)
                if anywhere(at_limit):
                    # Above this density a boat has its limit before the day is out, and needs more trips.
                    limited = np.maximum(limit * (1 / swept), left)
                    more = area * ((density - limited) / limit + np.log(limited / left) * (1 / swept))
                    trips = np.where(at_limit, more, full_days)
                out[BUSHELS, f, b] += np.where(fishing, area * (density - left), 0.0)
                out[TRIPS, f, b] += np.where(fishing, trips, 0.0)
                out[HOURS, f, b] += np.where(fishing, full_days * fleets.hours_per_trip[f], 0.0)
            level, density = floor, left
    return out


@compiled
def _crew_days(cap: int, fished: Worthwhile, fleets: Fleets, rules: Rules, tolls: Floats) -> float:
    """The crew days that count against one cap, at these tolls."""
    trips, days = _outcomes(fished, fleets, _with_tolls(fished, fleets, rules, tolls))[TRIPS], 0.0
    for i, bar in enumerate(fished.bars):
        for f in range(len(trips)):
            if rules.cap[f, bar] == cap:
                days += trips[f, i] * fleets.crew[f]
    return days


@compiled
def _tolls(fished: Worthwhile, fleets: Fleets, rules: Rules) -> Floats:
    """For each cap, the least profit that a crew day must clear for the cap to hold.

    That threshold sends the allowed trips to the most profitable bars. Capping one group of fleets leaves
    more for the others, so the thresholds are raised in turn until all hold.
    """
    caps = rules.crew_day_caps
    tolls = np.zeros(len(caps))
    for _ in range(_MOST_ROUNDS):
        raised = False
        for cap in range(len(caps)):
            if np.isinf(caps[cap]) or _crew_days(cap, fished, fleets, rules, tolls) <= caps[cap] * (1 + 1e-9):
                continue
            raised = True
            low, high = (
                tolls[cap],
                fleets.price * fished.stock.max() * (fleets.swept_per_trip / fleets.crew).max(),
            )
            for _ in range(_HALVINGS):
                tolls[cap] = (low + high) / 2
                if _crew_days(cap, fished, fleets, rules, tolls) > caps[cap]:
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
        critical = fleets.trip_cost / (fleets.price * fleets.swept_per_trip[:, None])
    return np.asarray(np.fmin.reduce(critical, axis=0, initial=np.inf))


@compiled
def entry_tolls(oysters: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules) -> Floats:
    """Each cap's threshold of profit, by replicate and cap."""
    tolls = np.zeros((len(oysters), len(rules.crew_day_caps)))
    for r in range(len(tolls)):
        tolls[r] = _tolls(_worthwhile(r, oysters, gear, grounds, fleets, rules), fleets, rules)
    return tolls


@inlined
def _accounts(
    bushels: Lanes, trips: Lanes, hours: Lanes, cost: Lanes, crew_days: Lanes, price: float, grounds: Grounds
) -> tuple[Lanes, ...]:
    """The first `RESULTS`, of some bars or of a fleet."""
    revenue = bushels * price
    licences, full_time = crew_days / grounds.days_per_licence, crew_days / grounds.season_days
    return bushels, revenue, revenue - cost, trips, hours, licences, full_time


def multiples(grounds: Grounds, fleets: Fleets) -> dict[str, tuple[str, float]]:
    """The accounts that are another times a fixed number."""
    return {
        "revenue": ("harvest", fleets.price),
        "full_time_harvesters": ("licences", grounds.days_per_licence / grounds.season_days),
    }


@compiled
def _add_up(
    outcomes: Floats, fished: Worthwhile, fleets: Fleets, grounds: Grounds, by_fleet: Floats
) -> Floats:
    """Gives the accounts of each worthwhile bar, and fills in those of each fleet."""
    count, every = len(fleets.crew), every_lane()
    by_bar, sums = np.empty((_ACCOUNTS, len(fished.bars))), np.zeros((count, 4, WIDTH))
    for b in spans(0, len(fished.bars)):
        bushels = trips = hours = cost = crew_days = full(0.0)
        for f in range(count):
            its = outcomes[BUSHELS, f, b], outcomes[TRIPS, f, b], outcomes[HOURS, f, b]
            paid = np.where(its[TRIPS] > 0, its[TRIPS] * fished.trip_cost[f, b], 0.0)
            bushels, trips, hours = bushels + its[BUSHELS], trips + its[TRIPS], hours + its[HOURS]
            cost, crew_days = cost + paid, crew_days + its[TRIPS] * fleets.crew[f]
            for row, lanes in enumerate((*its, paid)):
                sums[f, row, every] += lanes
        for row, lanes in enumerate(_accounts(bushels, trips, hours, cost, crew_days, fleets.price, grounds)):
            by_bar[row, b] = lanes
    for f in range(count):
        landed, days = total(sums[f, BUSHELS, every]), total(sums[f, TRIPS, every])
        worked, spent = total(sums[f, HOURS, every]), total(sums[f, COST, every])
        for row, value in enumerate(
            _accounts(landed, days, worked, spent, days * fleets.crew[f], fleets.price, grounds)
        ):
            by_fleet[row, f] = value
    return by_bar


@compiled
def _take(
    oysters: Floats,
    bars: Ints,
    taken: Floats,
    gear: Gear,
    area: Floats,
    landed: Floats,
    nitrogen: Floats,
    adults: Floats,
) -> None:
    """On each of `bars`, every age loses the share `taken` of what the gear would keep of it."""
    rules, kept, kept_nitrogen = gear.rule, gear.kept, gear.kept_nitrogen
    for i in range(len(bars)):
        bar, share = bars[i], taken[i]
        if not share > 0:
            continue
        rule, count, grams, left = rules[bar], 0.0, 0.0, 0.0
        for age in range(len(oysters)):
            number = oysters[age, bar]
            caught = number * share * kept[rule, age]
            count, grams = count + caught, grams + number * share * kept_nitrogen[rule, age]
            oysters[age, bar] = number - caught
            if age:
                left += number - caught
        landed[bar], nitrogen[bar], adults[bar] = count * area[bar], grams * (area[bar] / 1000), left


@compiled
def fish(
    oysters: Floats, adults: Floats, gear: Gear, grounds: Grounds, fleets: Fleets, rules: Rules, tolls: Floats
) -> tuple[Floats, Floats, Floats]:
    """Take the season's catch from `oysters`, which are by replicate, age and bar.

    Gives the `RESULTS` by replicate and bar, those by replicate and fleet, and what is left of the `adults` per m2.
    """
    replicates, _, bars = oysters.shape
    by_bar, by_fleet = (
        np.empty((len(RESULTS), replicates, bars)),
        np.empty((_ACCOUNTS, replicates, len(fleets.crew))),
    )
    adults_left = np.empty((replicates, bars))
    for r in range(replicates):
        for b in spans(0, bars):
            adults_left[r, b] = adults[r, b]
            for row in range(len(RESULTS)):
                by_bar[row, r, b] = 0.0
        fished = _worthwhile(r, oysters, gear, grounds, fleets, rules)
        outcomes = _outcomes(fished, fleets, _with_tolls(fished, fleets, rules, tolls[r]))
        accounts = _add_up(outcomes, fished, fleets, grounds, by_fleet[:, r])
        places = fished.bars
        for row in range(_ACCOUNTS):
            for i in range(len(places)):
                by_bar[row, r, places[i]] = accounts[row, i]
        taken = accounts[BUSHELS] / (fished.stock * fished.area)
        _take(
            oysters[r],
            places,
            taken,
            gear,
            grounds.productive_area,
            by_bar[-2, r],
            by_bar[-1, r],
            adults_left[r],
        )
    return by_bar, by_fleet, adults_left
