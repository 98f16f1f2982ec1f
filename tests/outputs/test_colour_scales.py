import numpy as np
import pytest
import xarray as xr
from colorspacious import cspace_convert
from matplotlib.colors import to_rgba_array
from scipy.spatial.distance import pdist

from spatialoyster.outputs.colour_scales import WATER, scale_for
from spatialoyster.results.variables import MEASURES

SIGHTS = [None, "protanomaly", "deuteranomaly", "tritanomaly"]


def scale_of(name, values, view="value"):
    results = xr.Dataset({name: ("bar", values), f"{name}_difference": ("bar", values)})
    return scale_for(results, MEASURES[name], view)


def seen(colours, sight):
    """CAM02-UCS coordinates, lightness first, under Machado's model of complete colour blindness."""
    rgb = to_rgba_array(colours)[:, :3]
    if sight:
        blind = {"name": "sRGB1+CVD", "cvd_type": sight, "severity": 100}
        rgb = cspace_convert(rgb, blind, "sRGB1").clip(0, 1)
    return cspace_convert(rgb, "sRGB1", "CAM02-UCS")


@pytest.mark.parametrize("sight", SIGHTS)
def test_higher_classes_are_darker_and_all_can_be_told_apart(sight):
    for name in MEASURES:
        colours = scale_of(name, np.geomspace(0.5, 500, 200)).colours
        classes = seen(colours[1:], sight)
        assert (np.diff(classes[:, 0]) < 0).all(), name
        assert np.linalg.norm(classes - seen([WATER], sight), axis=1).argmax() == len(classes) - 1, name
        # One unit is about the least difference that can be seen.
        assert pdist(seen(colours, sight)).min() > 5, name


@pytest.mark.parametrize("sight", SIGHTS)
@pytest.mark.parametrize("view", ["difference", "chance"])
def test_no_gain_looks_like_a_loss(sight, view):
    assert pdist(seen(scale_of("harvest", np.geomspace(1, 1e4, 99), view).colours, sight)).min() > 10


@pytest.mark.parametrize("reefs", [1, 5, 100])
def test_restored_reefs_have_classes_above_ordinary_bars(reefs):
    ordinary = np.geomspace(0.05, 40, 1000)
    scale = scale_of("adult_density", np.append(ordinary, [400] * reefs))
    assert scale.classify(np.array([400])) > scale.classify(ordinary).max()
    assert {15, 50} <= set(scale.breaks) and len(scale.colours) <= 8


def test_a_like_change_on_all_bars_is_not_drawn_as_none():
    gains = np.linspace(60, 140, 50)
    scale = scale_of("adult_density", gains, "difference")
    assert (scale.classify(gains) > scale.classify(np.zeros(1))).all()


@pytest.mark.parametrize("values", [[0], [np.nan], [1], [1e-9, 1e9], [0.9, 0.99], [np.inf, 3], [-4, 1000]])
@pytest.mark.parametrize("view", ["value", "difference"])
def test_odd_values_give_rising_breaks(values, view):
    scale = scale_of("adult_density", np.array(values, float), view)
    assert (np.diff(scale.breaks) > 0).all()
    assert len(scale.colours) == len(scale.labels) == len(scale.breaks) + 1
