import json
import shutil

import pandas as pd
import pytest

import spatialoyster
from spatialoyster.outputs.backtest_verdict import FILE, with_verdict
from tests.support import command, row_of_bars

pytestmark = pytest.mark.slow
STUDY = """
[study]
start_year = 2018
years = 2
replicates = 5
[layers.bars]
path = "bars.gpkg"
id = "id"
[layers.survey]
path = "survey.csv"
bar = "bar"
year = "year"
sample_area_m2 = 1.0
columns = { small = "small", market = "market" }
[[scenarios]]
name = "as is"
"""


@pytest.fixture(scope="module")
def tested(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tested")
    row_of_bars(2).to_file(folder / "bars.gpkg")
    rows = [(b, y, 20 + y % 3 + i, 9 + i) for b in ("b1", "b2") for y in range(2015, 2019) for i in range(3)]
    pd.DataFrame(rows, columns=["bar", "year", "small", "market"]).to_csv(folder / "survey.csv", index=False)
    (folder / "study.toml").write_text(STUDY)
    found = spatialoyster.backtest(spatialoyster.load_study(folder / "study.toml"), [2017], 1, workers=1)
    spatialoyster.write_backtest(found, folder / "backtest")
    return folder, found.verdict


@pytest.mark.parametrize(
    ("file", "old", "new", "holds"),
    [
        ("study.toml", "replicates = 5", "replicates = 3\nname = 'Renamed'", True),
        (
            "study.toml",
            '"as is"',
            '"as is"\n[[scenarios]]\nname = "b"\nactions = [{type = "sanctuary"}]',
            True,
        ),
        ("study.toml", '"as is"', '"as is"\nactions = [{type = "sanctuary"}]', False),
        ("study.toml", "[layers.bars]", "[landscape]\ndefault_litres_per_m2 = 9\n[layers.bars]", False),
        ("survey.csv", ",9", ",8", False),
        (f"backtest/{FILE}", "{", "[", False),
    ],
)
def test_a_verdict_is_shown_only_for_the_inputs_that_were_tested(tested, tmp_path, file, old, new, holds):
    folder = shutil.copytree(tested[0], tmp_path / "moved")
    (folder / file).write_text((folder / file).read_text().replace(old, new))
    results = spatialoyster.run(spatialoyster.load_study(folder / "study.toml"), workers=1)
    assert with_verdict(results, folder / "out").attrs.get("backtest_verdict") == (
        tested[1] if holds else None
    )


def test_the_verdict_travels_with_the_results(tested, tmp_path, visit):
    folder = shutil.copytree(tested[0], tmp_path / "moved")
    record = folder / "backtest" / FILE
    record.write_text(json.dumps(json.loads(record.read_text()) | {"warning": "The walk <b>won</b>."}))
    assert command("run", folder / "study.toml", "-o", folder / "out", "--workers", 1).code == 0
    shutil.rmtree(folder / "backtest")
    assert command("map", folder / "out" / "results.nc", "-o", tmp_path / "again").code == 0
    page = visit(tmp_path / "again" / "brief.html")
    assert tested[1].split(". ")[1] in page.inner_text("#key")
    assert tested[1] in visit(tmp_path / "again" / "report.html").inner_text("#details")
    assert page.inner_text("header + p").startswith("The walk <b>won</b>.")
