"""The advice on North Carolina's sanctuaries, two of which collapsed before 2013."""

import spatialoyster
from benchmarks.records import record_study
from tests.support import missing


def test_clam_shoal_and_ocracoke_were_depleted_in_2013(shared):
    if not (folder := shared.parent / "records" / "pamlico_2007").is_dir():
        missing("the survey records are not here")
    status = spatialoyster.advise(record_study(folder), year=2013).status.set_index("place")
    found = status["status"][["Clam Shoal", "Ocracoke Island", "Gibbs Shoal"]].tolist()
    assert found == ["depleted", "depleted", "not depleted"] and not status["advised_bushels"].any()
