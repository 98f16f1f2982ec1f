import numpy as np

from spatialoyster.workbench.answers import Stage
from spatialoyster.workbench.readout import readout


def shown(gains, by_year_and_bar):
    means, totals = np.array(by_year_and_bar, float), np.array(gains, float)[:, None].repeat(2, axis=1)
    base, own = (
        Stage(len(gains), {"adult_density": 1 + k * means}, {"adult_density": 1000 + k * totals})
        for k in (0, 1)
    )
    return readout([(base, own)], "adult_density", "difference", 1, range(2029, 2031), 0.03)


def test_a_range_cannot_be_misread_and_a_tie_is_no_rise():
    figure = shown([0, 25, 25, 25, 25, 25, 25, 25, 25, 68e6, 68e6], [[1], [1]])["scenarios"][0]["figures"][0]
    assert (figure["words"]["difference_p10"], figure["words"]["difference_p90"]) == ("about 0", "+68M")
    assert (figure["higher"], figure["lower"], figure["futures"]) == (10, 0, 11)


def test_a_gain_that_has_faded_to_a_twentieth_still_has_a_colour():
    reply = shown([1, 2], [[60, 62, 64], [3, 3, 0]])
    faded, _, untouched = np.digitize(reply["scenarios"][0]["values"], reply["scale"]["breaks"])
    assert faded > untouched


def test_the_return_on_a_dollar_leaves_out_poaching():
    def stage(**totals):
        by_future = {name: np.array([values], float) for name, values in totals.items()}
        return Stage(1, {name: np.ones((2, 1)) for name in ("adult_density", *totals)}, by_future)

    nothing = dict.fromkeys(("adult_density", "cost", "harvest", "poached", "revenue"), (0, 0))
    own = stage(**nothing | {"cost": [100, 0], "harvest": [0, 10], "poached": [0, 4], "revenue": [0, 500]})
    base = stage(**nothing)
    reply = readout([(base, own), (base, base)], "revenue", "value", 1, range(2029, 2031), 0.25)
    paid, free = (shown["dockside"] for shown in reply["scenarios"])
    assert (paid["median"], paid["payback"], free) == ("$2.40", "2030", None)
    assert reply["measure"]["title"] == "Revenue with poaching"


def test_restored_area_is_told_in_acres_or_hectares():
    base, own = (
        Stage(
            1,
            dict.fromkeys(("adult_density", "meets_target"), np.ones((2, 1))),
            dict.fromkeys(("adult_density", "meets_target"), np.full((1, 2), m2)),
        )
        for m2 in (0.0, 80_937.0)
    )
    for units, told in (("customary", ("+20", "acres in 2030")), ("metric", ("+8.09", "hectares in 2030"))):
        reply = readout([(base, own)], "meets_target", "value", 1, range(2029, 2031), 0.03, units=units)
        figure = reply["scenarios"][0]["figures"][-1]
        assert (figure["words"]["difference"], figure["basis"]) == told
