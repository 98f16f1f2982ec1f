"""Each equation against numbers worked from the paper with a calculator."""

import numpy as np
import pytest
from pytest import approx

from spatialoyster.models.energy import physiology, sizes
from spatialoyster.models.energy.parameters import Parameters
from spatialoyster.models.energy.reef import food_depletion


def test_filtration_of_a_one_gram_oyster():
    # 4.6666^0.96 x 20^0.95 / 2.95
    assert physiology.filtration(np.array(1.0), np.array([20.0, 0, -1])) == approx([25.61, 0, 0], rel=1e-3)


def test_filtration_stops_in_fresh_water():
    assert physiology.salinity_factor(np.array([0, 3.5, 5.5, 7.5, 30])) == approx([0, 0, 0.5, 1, 1])


def test_turbidity_inverts_equation_7():
    percent = np.array([0.0, 25, 60, 100])
    assert physiology.turbidity_factor(10 ** (0.0418 * percent - 3.38)) == approx(
        1 - percent / 100, abs=1e-12
    )
    assert physiology.turbidity_factor(np.array([0.0, 50])) == approx([1, 0])


def test_respiration():
    assert physiology.respiration(np.array([1.0, 16]), np.array(20.0)) == approx([321.7, 8 * 321.7])


@pytest.mark.parametrize(
    ("temperature", "salinity", "factor"), [(10, 15, 1), (10, 10, 2.169), (30, 4, 4.069), (30, 12.5, 2.5345)]
)
def test_fresh_water_raises_respiration(temperature, salinity, factor):
    assert physiology.fresh_water_cost(np.array(temperature), np.array(salinity)) == approx(factor)


def test_reproduction_takes_more_in_the_first_half_of_the_year():
    shares = physiology.reproductive_share(np.array([25.0, 25, 10, 35]), np.array([6, 7, 3, 6]))
    assert shares == approx([0.621, 0.366, 0, 1])


def test_eggs_of_a_market_oyster():
    # Class 6 is 2.735 g and 83.2 mm, so it has 1.128 females to a male.
    assert physiology.eggs_per_calorie()[5] == approx(0.530 / (6133 * 13e-9), rel=2e-3)


def test_crowding_is_logistic():
    halfway = np.log(569) / 9.746e-7
    found = [food_depletion(flow, 0.57, 9.746e-7) for flow in (0.0, halfway, 1e9)]
    assert found == approx([0.001, 0.285, 0.57])


def test_daily_rates_in_litres_and_calories():
    water = {"temperature": 20.0, "salinity": 24.0, "food": 1.0, "turbidity": 9.0}
    rates = physiology.daily_rates(
        {k: np.array(v) for k, v in water.items()}, np.array(5), Parameters(), np.ones(1)
    )
    litres = 25.61 * 1.44 * (1 - 0.01 * 1.38 / 0.0418)
    assert rates.litres_filtered == approx([litres], rel=1e-3)
    assert rates.calories_assimilated == approx([litres * 5.168 * 0.75], rel=1e-3)
    assert rates.calories_respired == approx([0.3217 * 24 * 4.83])


def test_each_class_has_its_length_within_table_1():
    assert (sizes.LENGTH_EDGES[:-1] < sizes.LENGTHS).all() and (sizes.LENGTH_EDGES[1:] > sizes.LENGTHS).all()


def test_a_size_limit_cuts_through_a_class():
    assert sizes.share_from(np.array(69.75)) == approx([0, 0, 0, 0, 0.5, 1, 1, 1, 1, 1])
