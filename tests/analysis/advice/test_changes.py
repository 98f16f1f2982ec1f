"""This year's advice beside last year's."""

import pytest

import spatialoyster
from tests.analysis.advice.small_records import STEADY, YEAR, advised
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
