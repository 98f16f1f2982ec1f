"""This year's advice beside last year's."""

import pytest

import spatialoyster
from spatialoyster.study.file.load import revised
from tests.analysis.advice.small_records import STEADY, YEAR, advised, surveyed
from tests.support import ROOT

RECORDS, LIMIT = (STEADY, [20] * 5 + [0], STEADY), {"harvest_limit": 0.2}


@pytest.fixture(scope="module")
def last_year(tmp_path_factory):
    folder = tmp_path_factory.mktemp("advice")
    spatialoyster.write_advice(advised(*RECORDS, year=YEAR - 1, advice=LIMIT), folder)
    return folder


def test_a_surprise_is_flagged_and_named_as_the_cause(last_year):
    changes = advised(*RECORDS, previous=last_year, advice=LIMIT).changes
    assert changes["outside_range"].tolist() == ["", "below", ""]
    assert changes["changed"][1] == "status, advised catch"
    assert changes["because"][1].startswith("30 new samples point to fewer market oysters")


def test_the_same_data_change_nothing_and_a_new_limit_is_named(last_year):
    same, lower = (
        advised(*RECORDS, previous=last_year, year=YEAR - 1, advice={"harvest_limit": limit}).changes
        for limit in (0.2, 0.1)
    )
    assert set(same["changed"]) == {""} and set(lower["because"]) == {"its limit went from 20% to 10%"}


def test_a_wrong_previous_folder_is_refused(last_year, tmp_path):
    with pytest.raises(spatialoyster.InputError, match=r"another study, 'Creeks'\. This one is 'Bay'"):
        advised(*RECORDS, previous=last_year, study={"name": "Bay"})
    with pytest.raises(spatialoyster.InputError, match="later than this one"):
        advised(*RECORDS, previous=last_year, year=YEAR - 2)
    with pytest.raises(spatialoyster.InputError, match=r"holds no advice\.nc"):
        advised(*RECORDS, previous=tmp_path)
    (tmp_path / "advice.nc").write_text("not NetCDF")
    with pytest.raises(spatialoyster.InputError, match="cannot be read as advice"):
        advised(*RECORDS, previous=tmp_path)


def test_stored_advice_and_its_study_still_open():
    folder = ROOT / "tests" / "fixtures" / "advice_1"
    changes = spatialoyster.advise(spatialoyster.load_study(folder / "study.toml"), folder, workers=1).changes
    assert changes["status_before"].tolist() == ["not depleted"] * 2
    assert changes["outside_range"].tolist() == ["", "below"]


def test_an_edit_of_the_study_is_named_before_the_new_data(last_year):
    study = revised(surveyed(*RECORDS, advice=LIMIT), {"monitoring": {"oysters_per_bushel": 400}})
    because = spatialoyster.advise(study, last_year, workers=1).changes["because"]
    assert because[0].startswith("the study's [monitoring] was changed")


def test_a_rotation_must_say_when_it_began_if_the_year_moves(last_year):
    rotation = {"type": "rotation", "groups": [{"ids": ["b1"]}, {"ids": ["b3"]}]}
    for moved in ({"previous": last_year}, {"year": YEAR - 1}):
        with pytest.raises(spatialoyster.InputError, match="This cycle has no first year"):
            advised(*RECORDS, actions=[rotation], **moved)
    dated = [rotation | {"years": {"from": YEAR - 2}}]
    assert [advised(*RECORDS, actions=dated, year=y).bars["open"][0] for y in (YEAR - 1, YEAR)] == [
        False,
        True,
    ]
