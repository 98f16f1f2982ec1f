"""Judging a plan that the user made or edited."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import shapely

import spatialoyster
from spatialoyster.outputs.folders import names
from spatialoyster.outputs.limit_wording import breaches
from spatialoyster.study.file.saving import save_study
from tests.support import command, layer, row_of_bars, square, study_of

pytestmark = pytest.mark.slow

BARS = row_of_bars(5, litres=[5, 4, 3, 1, 1], name=["Cook", "Todd", "Howell", "Royston", "Benoni"])
TREATMENTS = [
    {"type": "shell", "litres_per_m2": 10},
    {"type": "substrate", "height_inches": 1, "spat_per_acre": 5e5, "cover": 0.5, "closed_seasons": 2},
]
LIMITS = {"years": [2017, 2018], "budget_per_year": 50_000, "supply_per_year": {"shell_m3": 900}}


def study(**siting):
    return study_of({"path": BARS, "habitat": "litres"}, siting={"treatments": TREATMENTS} | siting)


def judged(plan, **siting):
    table = plan if isinstance(plan, pd.DataFrame) else pd.DataFrame(plan)
    return spatialoyster.site(study(**LIMITS | siting), plan=table, workers=1)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    save_study(study(**LIMITS), folder / "study.toml", folder, "A test")
    assert command("site", folder / "study.toml", "-o", folder / "best").code == 0
    return folder


@pytest.mark.parametrize("name", ["plan.csv", "siting.gpkg"])
def test_the_best_plan_judged_is_itself(written, name, tmp_path):
    outcome = command("site", written / "study.toml", "--plan", written / "best" / name, "-o", tmp_path)
    assert outcome.code == 0 and "Yours gains 100% of that" in outcome.err and "Warning" not in outcome.err
    pd.testing.assert_frame_equal(
        *(pd.read_csv(folder / "plan.csv") for folder in (written / "best", tmp_path))
    )
    assert all((tmp_path / name).is_file() for name in names.SITING)
    assert len(gpd.read_file(tmp_path / "siting.gpkg", layer="best_plan"))


def test_the_plan_that_is_judged_is_not_written_over(written):
    outcome = command(
        "site", written / "study.toml", "--plan", written / "best" / "plan.csv", "-o", written / "best"
    )
    assert outcome.code and "would replace an input" in outcome.err


def test_it_lists_what_is_broken_and_gives_the_gain_of_a_run():
    plan = {
        "bar": ["b1", "b1", "b2", "b3", "b5"],
        "year": [2017, 2018, 2017, 2017, 2020],
        "material": "shell",
    }
    found = judged(plan, locked_out={"ids": ["b2"]}, locked_in={"ids": ["b4"]})
    assert breaches(found) == [
        "The budget in 2017 is $50,000, and the plan has $61,284.",
        "The supply of shell in 2017 is 900 m3, and the plan has 1,200 m3.",
        "Locked out: b2.",
        "In a year outside the programme: b5.",
        "Planted again too soon: b1.",
        "Locked in, but left out: b4.",
    ]
    results, discount = spatialoyster.run(found.study), 1.03 ** -np.arange(6.0)
    gain = (results.total_adults[1, 0] - results.total_adults[0, 0]).values @ discount / discount.sum()
    assert found.gain["gain"][0] == pytest.approx(gain) == found.plan["gain"].sum()
    best, ahead = found.judgement.best_gain["gain"][0], found.judgement.shortfall["gain"][0]
    assert best == pytest.approx(gain + ahead) and "b4" in set(found.judgement.best_plan["bar"])


@pytest.mark.parametrize(
    ("edit", "m3", "hectares", "said"),
    [
        ({"treatment": "shell, 20 L/m2"}, 800, 4, "worked out afresh"),
        ({"treatment": "Shell, 2 cm high; on 25% of the site"}, 200, 1, "worked out afresh"),
        ({"volume_bushels": 20_000}, 918, 4, "used in its place"),
        ({"weight_tons": 70 / 0.90718474}, 100, 4, "used in its place"),
        ({"area_ha": 1}, 100, 1, "used in its place"),
        ({"bar": "b5"}, 400, 4, "the id is used"),
    ],
)
def test_an_edit_of_any_column_is_taken_and_told(edit, m3, hectares, said, caplog):
    row = judged({"bar": ["b1"], "year": 2017, "material": "shell"}).plan.drop(columns="geometry")
    found = judged(pd.DataFrame(row).assign(**edit)).plan.iloc[0]
    assert (found["volume_m3"], found["area_ha"]) == pytest.approx((m3, hectares)) and said in caplog.text


def test_a_table_made_by_hand_may_use_names_totals_and_a_row_for_spat():
    rows = {"Name": ["cook", "Cook"], "Year": 2017, "Material": ["Granite", "spat on shell"]}
    found = judged(rows | {"Tons": [500, None], "Spat (millions)": [None, 3]})
    assert found.plan[["bar", "material"]].values.tolist() == [["b1", "granite and spat on shell"]]
    assert [found.deliveries["weight_tons"][0], found.deliveries["spat"][1]] == pytest.approx([500, 3e6])


def test_a_second_round_of_editing_and_a_ledgers_headings(caplog):
    first = judged(
        {
            "bar": ["b1"],
            "Date planted": "2017-11-02",
            "material": "shell",
            "Amount": 300,
            "Unit": "m3",
            "boat": "Ann",
        }
    )
    assert (
        first.plan[["year", "volume_m3"]].values.tolist() == [[2018, 300]]
        and "not read: boat." in caplog.text
    )
    again = judged(pd.DataFrame(first.plan.drop(columns="geometry")).assign(treatment="stone, 2 cm high"))
    assert again.plan[["material", "volume_m3"]].values.tolist() == [["stone", 800]]


def test_a_layer_may_hold_bars_new_polygons_or_points():
    drawn = layer(
        [square(0, 0), square(1000, 600, 100), square(2000, 0, 100)], year=[2017] * 3, height_cm=[2] * 3
    )
    found = judged(drawn.assign(material="stone").to_crs(4326))
    assert sorted(found.plan["area_ha"]) == pytest.approx([1, 1, 4]) and "b1" in set(found.plan["bar"])
    assert found.plan["volume_m3"].sum() == pytest.approx(1200)
    assert spatialoyster.run(found.study).cost[1].sum() == pytest.approx(found.plan["cost"].sum())
    assert judged(layer([shapely.Point(1000, 0)], year=[2018], material=["shell"])).plan["bar"].tolist() == [
        "b2"
    ]


def test_with_no_limit_the_best_plan_gets_the_same_money():
    plan = pd.DataFrame({"bar": ["b5"], "year": [2019], "material": "shell"})
    found = spatialoyster.site(study(), plan=plan, workers=1)
    assert found.judgement.best_plan[["bar", "year"]].values.tolist() != [["b5", 2019]] and not breaches(
        found
    )
    assert found.judgement.best_plan["cost"].sum() <= found.plan["cost"].sum() + 1


def test_closures_are_judged_against_the_harvest_that_may_be_lost():
    found = spatialoyster.site(
        study(), max_harvest_loss=0.01, plan=pd.DataFrame({"bar": ["b1", "b2"]}), workers=1
    )
    harvest = found.gain.set_index("measure").loc["harvest"]
    assert found.limits["broken"].all() and found.limits["used"][0] == pytest.approx(
        -harvest.gain / harvest.baseline
    )


@pytest.mark.parametrize(
    ("plan", "words"),
    [
        ({"bar": ["b9"], "year": 2017, "material": "shell"}, "No single candidate matches 'b9'"),
        ({"bar": ["b1"], "material": "shell"}, "It has no year"),
        ({"bar": ["b1"], "year": 2090, "material": "shell"}, "after the horizon"),
        ({"bar": ["b1"], "year": 2017}, "does not say what is planted"),
        ({"bar": ["b1"], "year": 2017, "treatment": "shell, 3 loads"}, "is not understood"),
        ({"bar": ["b1"], "year": 2017, "material": "slag", "tons": 5}, "No material is named 'slag'"),
        ({"bar": ["b1"], "year": 2017, "material": "shell", "tons": 5, "bushels": 9000}, "columns disagree"),
        ({"bar": ["b1", "b1"], "year": 2017, "material": "shell"}, "same site and year"),
        ({"year": [2017], "material": "shell"}, "Nothing says where"),
    ],
)
def test_a_plan_that_cannot_be_read_says_why(plan, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        judged(plan)
