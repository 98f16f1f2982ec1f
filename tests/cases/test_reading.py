"""Small studies with one fault each, and what must be understood, said or refused."""

import shutil

import numpy as np
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.siting.candidates import read_choices
from spatialoyster.engine.prepared_study import prepare

SEASONS = "Temperature on the bars runs from 5 to 25 °C, with a mean of 15."
SALINITY = "Salinity on the bars runs from 8 to 20 ppt, with a mean of 14."
HALF_SURVEYED = ["covers 50.0%", "Productive area is 0.120 km2", "survey's mean habitat: Mitten"]


def read(name="study"):
    return prepare(spatialoyster.load_study(f"{name}.toml"))


def said(name="study"):
    findings = read(name).findings
    return "\n".join([*findings.notes, *(f"Warning: {text}" for text in findings.warnings)])


@pytest.mark.parametrize(
    ("folder", "study", "words"),
    [
        ("mixed-units", "study", [SEASONS, "'deg F' are converted"]),
        ("flags-nerrs", "study", ["from 16 to 16 ppt", "12 rejected rows are left out"]),
        ("flags-qartod", "study", ["from 16 to 16 ppt", "12 rejected rows are left out"]),
        ("hash-row", "study", ["1.1 to 1.1 km by water from the nearest of 3 ports"]),
        ("erddap-units-row", "study", [SEASONS, "line 2 is read as units"]),
        ("usgs-rdb", "study", [SEASONS]),
        ("usgs-rdb", "rdb-suffix", [SEASONS]),
        ("ndbc-text", "study", [SEASONS]),
        ("month-year-dates", "study", [SEASONS, "from 2020 to 2020"]),
        # Food is 0.088 x chlorophyll + 0.52, for chlorophyll of 0.5 to 6.5 with a mean of 5.5.
        (
            "below-detection",
            "study",
            ["from 0.564 to 1.09 mg/L, with a mean of 1.", "2 values below a detection"],
        ),
        ("kml-folders", "study", ["4 bars", "West (2), East (2)"]),
        ("far-ramp", "study", ["left out: Upland Ramp (4,995 m)", "nearest of 2 ports"]),
        ("habitat-undeclared-nodata", "study", HALF_SURVEYED),
        ("habitat-undeclared-nodata", "float-min", HALF_SURVEYED),
        ("netcdf-valid-range", "study", ["from 1.4 to 1.4 mg/L"]),
        ("netcdf-valid-range", "valid-range", ["from 1.4 to 1.4 mg/L"]),
        ("netcdf-time-units", "months-since", [SALINITY, "2017 to 2017"]),
        ("netcdf-time-units", "study", [SALINITY]),
        *(("netcdf-axes", study, [SALINITY]) for study in ("study", "index-1d", "index-2d")),
        *(("netcdf-projected", study, [SALINITY]) for study in ("study", "km")),
        *(("netcdf-missing-cells", study, [SALINITY]) for study in ("study", "packed-nodata")),
    ],
)
def test_what_is_understood(case, folder, study, words):
    case(folder)
    text = said(study)
    assert all(word in text for word in words), text


@pytest.mark.parametrize(
    ("folder", "warnings"),
    [
        ("fleet-near-preset", ["Did you mean 'power dredge'?"]),
        ("fleet-plural-tongs", ["Did you mean 'hand tong'?"]),
        ("price-per-oyster", ["far below the usual $38.90, and no trip pays"]),
        (
            "dose-in-bushels",
            ["stands up to 2.0 m high", "`bushels_per_acre`? 2,000 of those is litres_per_m2 = 22.7"],
        ),
        (
            "rotation-empty-groups",
            ["2 of the rotation's 5 groups are empty, so none of its bars is open in 2021, 2023"],
        ),
        (
            "rotation-uneven-bars",
            ["1 of the rotation's 3 groups is empty, so none of its bars is open in 2020, 2023"],
        ),
        ("idle-actions", ["'zero dose' changes nothing", "are closed already", "are open already"]),
        ("netcdf-greenwich", []),
        ("site-by-id", []),
        ("stale-figures", []),
    ],
)
def test_the_warnings_are_just_these(case, folder, warnings):
    case(folder)
    found = read().findings.warnings
    assert len(found) == len(warnings) and all(map(str.__contains__, found, warnings)), found


@pytest.mark.parametrize(
    ("folder", "study", "words"),
    [
        ("stray-quote", "study", ["ports.csv, line 2: A quote opens here"]),
        ("xlsx-formulas", "study", ["D7, D8, D9", "save it"]),
        ("conductivity-as-salinity", "study", ["'mS/cm'"]),
        ("size-in-inches", "study", ["`min_size_inches = 3`", "76.2"]),
        ("thousands-comma", "study", ['decimal = "." for 1250 or decimal = "," for 1.25']),
        ("typed-numbers", "unquoted", ["line 12", "Write budget = 250000."]),
    ],
)
def test_what_is_refused(case, folder, study, words):
    case(folder)
    with pytest.raises(spatialoyster.InputError) as caught:
        read(study)
    assert all(word in str(caught.value) for word in words), caught.value


def monthly(name):
    return lambda found: found.landscape.environment[name]


@pytest.mark.parametrize(
    ("folder", "figure", "expected", "tolerance"),
    [
        ("merged-stations", lambda found: monthly("salinity")(found)[0], [8, 14, 20], 0.01),
        ("netcdf-greenwich", lambda found: monthly("salinity")(found)[0], [28, 30, 32], 1e-6),
        ("netcdf-time-bounds", lambda found: monthly("temperature")(found)[0], [4, 4, 4], 1e-6),
        (
            "survey-sample-id",
            lambda found: found.landscape.initial_densities[1:].sum(axis=0),
            [60, 90, 30],
            0,
        ),
        ("degrees-minutes", lambda found: found.landscape.port_distance[0], 943, 1e-3),
        ("far-ramp", lambda found: found.landscape.port_distance, [1110, 2840, 1110], 1e-3),
        ("point-reefs", lambda found: found.landscape.bars.area, [20_234, 40_469, 10_117], 1e-4),
        ("point-samples", lambda found: found.landscape.habitat.litres_per_m2, [3, 10, 20], 1e-9),
        (
            "site-by-id",
            lambda found: sum(
                layer.costs["material"].sum()
                for year in found.strategies[1].timetable()
                for layer in year.layers
            ),
            21_060,
            2e-3,
        ),
        (
            "typed-numbers",
            lambda found: [found.study.parameters.compliance, found.study.siting.budget],
            [0.85, 25e4],
            0,
        ),
    ],
)
def test_the_right_figure(case, folder, figure, expected, tolerance):
    case(folder)
    assert_allclose(figure(read()), expected, rtol=tolerance)


@pytest.mark.parametrize("study", ["study", "tabs"])
def test_a_matrix_from_write_table_equals_its_clean_twin(case, study):
    case("r-write-table")
    written, clean = (
        spatialoyster.run(spatialoyster.load_study(f"{name}.toml")) for name in (study, "clean")
    )
    assert_allclose(written["spat_density"], clean["spat_density"])
    assert "on average 40.0%" in said(study)


@pytest.mark.parametrize(
    ("folder", "study", "excluded"),
    [
        ("depth-in-feet", "study", {"too shallow": ["Heron"]}),
        ("depth-in-feet", "vertical-crs", {"too shallow": ["Heron"]}),
        ("exclusion-off-bars", "study", {}),
    ],
)
def test_what_siting_rules_out(case, folder, study, excluded):
    case(folder)
    found = read(study)
    choices = read_choices(found)
    ids, reasons = np.array(choices.ids), np.array(choices.reasons)
    assert {reason: ids[reasons == reason].tolist() for reason in set(reasons) - {""}} == excluded
    assert not found.findings.problems
    assert bool(excluded) != any("excludes nothing" in text for text in found.findings.warnings)


@pytest.mark.parametrize(
    ("folder", "new", "old"),
    [
        ("stale-cache-ige", "resurveyed.ige", "shell.ige"),
        ("stale-cache-world-file", "moved.tiffw", "shell.tiffw"),
    ],
)
def test_the_cache_notices_a_changed_companion(case, monkeypatch, tmp_path, folder, new, old):
    case(folder)
    monkeypatch.setenv("SPATIALOYSTER_CACHE", str(tmp_path / "cache"))
    assert "with 4 L of habitat" in said()
    shutil.copyfile(new, old)
    assert "with 12 L of habitat" in said()
