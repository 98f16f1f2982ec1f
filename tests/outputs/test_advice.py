"""The advice as a page, as tables and in QGIS."""

import re

import pandas as pd
import pytest

import spatialoyster
from spatialoyster.outputs.folders import names
from spatialoyster.study.file.load import revised
from tests.analysis.advice.small_records import CRASHED, NEVER, STEADY, YEAR, landings, surveyed
from tests.hostile import FORMULA, HTML, SQL
from tests.support import row_of_bars

NAMES = [HTML, FORMULA, SQL]


def write(folder, units):
    ledger = pd.DataFrame({"bar": ["b1"], "year": YEAR - 1, "material": "shell", "litres_per_m2": 20})
    layers = {
        "bars": {"path": row_of_bars(3, name=NAMES), "id": "id", "name": "name"},
        "landings": landings(b1=100),
        "plantings": ledger,
    }
    study = revised(
        surveyed(STEADY, CRASHED, NEVER, layers=layers), {"study": {"name": HTML, "units": units}}
    )
    advice = spatialoyster.advise(study, workers=1)
    spatialoyster.write_advice(advice, folder)
    return folder, advice


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    return write(tmp_path_factory.mktemp("advice"), "customary")


def test_the_tables_have_the_fixed_columns_and_no_formulas(written):
    folder, advice = written
    assert sorted(path.name for path in folder.iterdir()) == sorted(names.ADVICE)
    status = pd.read_csv(folder / "status.csv")
    for name in ("market", "lower", "upper", "chance_depleted", "harvest_fraction", "chance_overfishing"):
        assert status[name].tolist() == pytest.approx(advice.status[name].tolist(), rel=1e-4, nan_ok=True)
    assert status["place"][0] == HTML and not status["place"][1].startswith("=")


def test_the_page_says_what_the_table_does_and_prints_a_page_for_each_place(written, visit):
    folder, advice = written
    page = visit(folder / "advice.html")
    assert f"{advice.status['advised_bushels'].sum():,.0f} bushels" in page.inner_text("#headline")
    assert all(name in page.inner_text("#status") for name in NAMES)
    assert page.get_attribute("#map [data-status='cannot say']", "fill") == "#ffffff"
    assert "20% of the highest three-year mean" in page.inner_text("#first")
    page.evaluate("document.querySelectorAll('#first ~ *').forEach(later => later.remove())")
    assert [len(re.findall(rb"/Type /Page\b", page.pdf(format=size))) for size in ("Letter", "A4")] == [1, 1]


def test_it_fits_a_phone(written, visit):
    page = visit(written[0] / "advice.html", 375, 700)
    assert page.evaluate("document.documentElement.scrollWidth") <= 375


def test_metric_pages_have_no_bushels_or_acres(tmp_path, visit):
    folder, advice = write(tmp_path, "metric")
    page = visit(folder / "advice.html")
    shown = float(re.search(r"is ([\d.]+) m³", page.inner_text("#headline"))[1])
    # A Maryland bushel is 45.9 litres.
    assert shown == pytest.approx(0.0459 * advice.status["advised_bushels"].sum(), rel=0.01)
    assert not re.search("bushel|acre|mile", "".join(page.locator("#first, .place").all_inner_texts()))


def test_qgis_has_a_map_for_each_question(written, qgis, tmp_path):
    layouts = qgis("layouts", written[0] / "advice.qgz", tmp_path)
    assert len(layouts) == 6
    assert all(page["legend"] and not page["off_page"] for (page,) in layouts.values())
