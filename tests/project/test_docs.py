"""The commands and examples in the manual, run as a new user would run them."""

import json
import re
import runpy
import shlex
import tomllib
from pathlib import Path

import matplotlib as mpl
import numpy as np
import pandas as pd
import pytest
import typer
from shapely import box

import spatialoyster
from spatialoyster.cli.main import app
from tests.support import ROOT, command, layer, ports, row_of_bars

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# These pages work on one study, in this order, and so are run as one story.
GUIDE = [
    "tutorial",
    "backtest",
    "options",
    "map",
    "siting",
    "programmes",
    "own-plan",
    "uncertainty",
    "fitting",
    "rules",
]
SIMULATING = ("demo", "run", "site", "backtest", "sensitivity")


def blocks(page, *languages):
    return [
        (kind, code)
        for kind, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
        if kind in languages
    ]


def follow(page, command=command):
    """Types each `console` block, after writing or extending the study wherever a block's first line says to."""
    for kind, code in blocks(page, "console", "toml"):
        if kind == "console":
            for line in code.splitlines():
                # Fewer futures than the manual's hundred, for speed.
                few = ["--replicates", "4"] if line.split()[1] in SIMULATING else []
                outcome = command(*shlex.split(line)[1:], *few)
                assert outcome.code == 0, (page.name, line, outcome.err)
        elif edit := re.match(r"# (Add to )?(\S+\.toml)\n", code):
            with open(edit[2], "a" if edit[1] else "w", encoding="utf-8") as study:
                study.write(code)


def write_estuary():
    """The files that the manual supposes its reader to have, in the current folder."""
    row_of_bars(4).rename(columns={"id": "BAR_ID"}).to_crs(2248).to_file("bars.shp")
    kinds = ["Biogenic Oyster Reef", "Biogenic Oyster Rubble", "Mud"]
    layer(
        [box(-500, -500, 1500, 500), box(1500, -500, 3050, 500), box(3050, -500, 4000, 500)], substrate=kinds
    ).to_file("bottom.gpkg")
    layer([box(-2000, -1500, 5000, 1500)]).to_crs(4326).to_file("water.gpkg")
    dock = ports((-2010, 0)).to_crs(4326).geometry[0]
    Path("ports.csv").write_text(f"name,longitude,latitude\nTown,{dock.x},{dock.y}\n")
    places = pd.MultiIndex.from_product([range(2019, 2026), ["b1", "b2", "b3"] * 4], names=["year", "bar"])
    counts = np.random.default_rng(1).poisson([6, 8, 3], (len(places), 3))
    pd.DataFrame(counts, places, ["spat", "sublegal", "legal"]).to_csv("samples.csv")


@pytest.fixture
def new_user(tmp_path, monkeypatch):
    # An empty cache, as in a fresh install, so that each command builds on the last.
    monkeypatch.setenv("SPATIALOYSTER_CACHE", str(tmp_path / "cache"))
    monkeypatch.chdir(tmp_path)
    write_estuary()
    return tmp_path


def absent(folder, *names):
    return [name for name in names if not (folder / name).is_file()]


def follow_readme(command):
    """`.ci/readme.py` does this too, with the program of each install."""
    follow(ROOT / "README.md", command)
    assert not absent(Path("mine"), "results/results.qgz", "plan/plan.toml", "backtest/backtest.html")


@pytest.mark.slow
def test_the_readme_runs_in_order(new_user):
    follow_readme(command)


@pytest.mark.slow
def test_the_guide_runs_in_order(new_user):
    for name in GUIDE:
        follow(ROOT / "docs" / f"{name}.md")
    made = ["check_survey.png", "harvest.tif", "redrawn/map.html", "plan/results/map.html"]
    made += ["backtest/backtest.html", "sensitivity/reversals.csv", "fitted/map.html"]
    assert not absent(new_user / "mine", *made)
    scenarios = spatialoyster.open_results("mine/results/results.nc").scenario
    assert scenarios.values.tolist()[:4] == ["status quo", "close", "close and plant", "threshold and quota"]
    names = {}
    exec(blocks(ROOT / "docs" / "rules.md", "python")[0][1], names)
    assert names["results"].total_legal_harvest.sel(scenario="steady tenth").any()


@pytest.mark.slow
def test_the_yearly_advice_runs_as_written(new_user):
    follow(ROOT / "docs" / "advice.md")
    status = pd.read_csv("yearly/2025/status.csv", index_col="place")
    # The example's Egret dies off, and Plover is a sanctuary.
    assert status["status"]["Egret"] == "depleted" and status["advised_bushels"]["Plover"] == 0
    assert "Since 2024" in Path("yearly/2025/advice.html").read_text(encoding="utf-8")


def test_every_command_in_the_manual_is_one_that_the_program_takes():
    """This reaches those that the tests above leave out, because they wait for a person or need real data."""
    commands, seen = typer.main.get_command(app).commands, set()
    for page in PAGES:
        for _, code in blocks(page, "console", "sh"):
            for line in re.findall(r"(?m)(?:^|bin/)spatialoyster (.*)", code):
                name, *words = shlex.split(line, comments=True)
                commands[name].make_context(name, words)
                seen.add(name)
    assert seen == set(commands)


@pytest.mark.slow
def test_the_python_example_runs(new_user):
    mpl.use("agg")
    names = {}
    for _, code in blocks(ROOT / "docs" / "python.md", "python"):
        exec(code, names)
    assert len(names["siting"].plan) and "scenarios: status quo, close b1" in repr(names["study"])
    closed = spatialoyster.bar_layer(names["results"], "close b1", 2027).set_index("bar")
    assert closed["closed"].tolist() == [1, 0, 0, 0] and closed["adult_density_difference"]["b1"] > 0


@pytest.mark.slow
def test_the_notebook_goes_from_frames_to_a_plan_and_stores_no_outputs(tmp_path, monkeypatch):
    mpl.use("agg")
    monkeypatch.chdir(tmp_path)
    cells, names = json.loads((ROOT / "docs" / "plan.ipynb").read_text(encoding="utf-8"))["cells"], {}
    for cell in cells:
        if cell["cell_type"] == "code":
            assert cell["outputs"] == [] and cell["execution_count"] is None
            exec("".join(cell["source"]), names)
    assert 0 < names["siting"].plan["cost"].sum() <= names["budget"]
    assert not absent(tmp_path / "plan", "siting.qgz", "plan.toml")


@pytest.mark.parametrize(
    ("page", "code"), [pytest.param(p, c, id=p.stem) for p in PAGES for _, c in blocks(p, "toml")]
)
def test_each_toml_example_is_a_valid_part_of_a_study(page, code):
    data = tomllib.loads(("[[scenarios]]\nname = 'a'\n" if "[[scenarios]]" not in code else "") + code)
    data["layers"] = {"bars": "bars.gpkg"} | data.get("layers", {})
    faults = []
    for model in ("oysterfutures", "shell-budget", "energy"):
        try:
            spatialoyster.load_study(
                data | {"study": {"model": model, "start_year": 1999, "years": 60} | data.get("study", {})}
            )
        except spatialoyster.InputError as error:
            faults.append(str(error))
    assert len(faults) < 3, faults


def test_the_references_are_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run python docs/make_reference.py"


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in (*PAGES, ROOT / "benchmarks" / "README.md"):
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])


def test_every_picture_is_shown_on_some_page():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    assert [path.name for path in (ROOT / "maps").glob("*.png") if f"maps/{path.name}" not in text] == []
