"""The commands and examples in the manual, run as a new user would run them."""

import re
import runpy
import shlex
import tomllib

import matplotlib as mpl
import pytest
from shapely import box

import spatialoyster
from tests.support import ROOT, command, layer, ports, row_of_bars

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, *languages):
    return [
        (kind, code)
        for kind, code in re.findall(r"```(\w+)\n(.*?)```", page.read_text(encoding="utf-8"), re.S)
        if kind in languages
    ]


@pytest.fixture
def new_user(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    row_of_bars(4).rename(columns={"id": "BAR_ID"}).to_crs(2248).to_file("bars.shp")
    kinds = ["Biogenic Oyster Reef", "Biogenic Oyster Rubble", "Mud"]
    layer(
        [box(-500, -500, 1500, 500), box(1500, -500, 3050, 500), box(3050, -500, 4000, 500)], substrate=kinds
    ).to_file("bottom.gpkg")
    layer([box(-2000, -1500, 5000, 1500)]).to_crs(4326).to_file("water.gpkg")
    dock = ports((-2010, 0)).to_crs(4326).geometry[0]
    (tmp_path / "ports.csv").write_text(f"name,longitude,latitude\nTown,{dock.x},{dock.y}\n")
    return tmp_path


@pytest.mark.parametrize(
    ("page", "made"),
    [
        ("README.md", ["results/results.qgz", "plan/plan.toml", "bars.geojson"]),
        (
            "docs/tutorial.md",
            [
                "check.png",
                "plan/results/map.html",
                "sensitivity/reversals.csv",
                "harvest.tif",
                "redrawn/map.html",
            ],
        ),
    ],
)
def test_the_commands_run_in_order(new_user, page, made):
    for kind, code in blocks(ROOT / page, "console", "toml"):
        if kind == "toml" and "[study]" in code:
            (new_user / "mine" / "study.toml").write_text(code)
        for line in code.splitlines() if kind == "console" else ():
            outcome = command(*shlex.split(line)[1:])
            assert outcome.code == 0, (line, outcome.err)
    assert all((new_user / "mine" / name).is_file() for name in made)


def test_the_python_example_runs(new_user):
    mpl.use("agg")
    ((_, code),), names = blocks(ROOT / "docs" / "python.md", "python"), {}
    exec(code, names)
    assert len(names["siting"].plan) and "scenarios: status quo, close b1" in repr(names["study"])
    closed = spatialoyster.bar_layer(names["results"], "close b1", 2027).set_index("bar")
    assert closed["closed"].tolist() == [1, 0, 0, 0] and closed["adult_density_difference"]["b1"] > 0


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
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), (page.name, target)
    assert all(f"docs/{page.name}" in PAGES[0].read_text(encoding="utf-8") for page in PAGES[1:])
