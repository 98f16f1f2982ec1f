import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import spatialoyster
from spatialoyster.analysis.sensitivity import indices
from spatialoyster.study.file.saving import save_study
from tests.hostile import HTML
from tests.support import command, row_of_bars, study_of


def test_sobol_indices_of_the_ishigami_function():
    def ishigami(x):
        return (np.sin(x[:, 0]) + 7 * np.sin(x[:, 1]) ** 2 + 0.1 * x[:, 2] ** 4 * np.sin(x[:, 0]))[:, None]

    parts = np.array([(1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * 8 / 225])
    first, second, joint = parts / parts.sum()
    found = indices.sobol_indices(ishigami, np.array([[-np.pi, np.pi]] * 3), 4096, seed=1)
    assert_allclose(found["first_order"][:, 0], [first, second, 0], atol=0.01)
    assert_allclose(found["total_order"][:, 0], [first + joint, second, joint], atol=0.01)


def test_morris_effects_of_a_plane():
    found = indices.morris_indices(
        lambda x: x @ np.array([[3.0, 0], [-1, 0], [0, 0]]), np.array([[0, 2.0], [1, 5], [0, 1]]), 6, seed=0
    )
    assert_allclose(found["mu_star"], [[6, 0], [4, 0], [0, 0]], atol=1e-9)
    assert_allclose(found["sigma"], 0, atol=1e-9)


def test_gomez_indices_of_a_measure_proportional_to_its_parameter():
    settings = {
        "measure": "nitrogen_value",
        "parameters": ["nitrogen_value_per_kg", "stone_loss"],
        "spread": 0.75,
    }
    found = spatialoyster.sensitivity(study_of(row_of_bars(2), sensitivity=settings)).indices
    assert_allclose(found["sensitivity_index"], [1.5 / 1.75, 0])
    assert_allclose(
        found["relative_deviation"], [np.std([0.25, 0.625, 1, 1.375, 1.75], ddof=1), 0], atol=1e-12
    )


def rival_plantings(**tables):
    """Stone and shell of equal habitat. With no oysters, the one that is lost more slowly leaves more."""
    scenarios = [
        {"name": name, "actions": [{"type": kind, "years": [2017], "litres_per_m2": 10}]}
        for name, kind in (("shell", "shell"), (HTML, "substrate"))
    ]
    parameters = {
        "shell_growth_litres": 0,
        "shell_growth_sd_litres": 0,
        "substrate_habitat_share": 1,
        "stone_loss": 0.2,
    }
    return study_of(row_of_bars(1), scenarios=scenarios, parameters=parameters, **tables)


def test_it_names_the_parameter_that_changes_the_ranking(tmp_path, visit):
    settings = {
        "measure": "habitat",
        "parameters": ["poaching", "larvae.diffusivity_m2_per_s"],
        "ranges": {"stone_loss": [0.05, 0.45]},
    }
    save_study(rival_plantings(sensitivity=settings), tmp_path / "study.toml", tmp_path, "A test")
    outcome = command(
        "sensitivity", tmp_path / "study.toml", "-o", tmp_path, "--method", "sobol", "--samples", 8
    )
    assert outcome.code == 0, outcome.err
    (reversal,) = pd.read_csv(tmp_path / "reversals.csv").itertuples(index=False)
    assert tuple(reversal) == ("stone_loss", "assumed", 0.35, "shell", HTML, True, True)
    total = (
        pd.read_csv(tmp_path / "sensitivity.csv")
        .query("scenario == @HTML")
        .set_index("parameter")["total_order"]
    )
    assert total["stone_loss"] > 0.5 and total["poaching"] == 0
    assert f"“shell” overtakes “{HTML}”, the best scenario" in visit(
        tmp_path / "sensitivity_report.html"
    ).inner_text("#reversals")


def test_a_parameter_of_the_landscape_rebuilds_it():
    study = study_of(
        row_of_bars(1),
        sensitivity={"parameters": ["landscape.default_litres_per_m2"], "measure": "habitat"},
        parameters={"shell_growth_litres": 0, "bottom_loss": 0.3},
    )
    row = spatialoyster.sensitivity(study).indices.iloc[0]
    assert_allclose([row["at_low"], row["at_high"]], np.array([2.5, 7.5]) * 0.7**5)


@pytest.mark.slow
@pytest.mark.parametrize("model", ["oysterfutures", "energy", "shell-budget"])
def test_by_default_it_varies_the_assumed_parameters_of_any_model(model):
    # A parameter with a distribution is varied too, whatever its status.
    study = study_of(
        row_of_bars(2),
        study={"model": model, "years": 2, "uncertainty": False},
        larvae={"transport": "mixed"},
    )
    found = spatialoyster.sensitivity(study).indices
    assert set(found["status"]) == {"assumed"} and len(found) > 10 and found["sensitivity_index"].max() > 0.01


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"parameters": ["shell_los"]}, "Did you mean 'shell_loss'"),
        ({"parameters": ["outside_spat_per_m2"]}, "no range to vary over"),
        ({"ranges": {"poaching": [0.5, 2]}}, "from 0 to 1"),
        ({"measure": "harvst"}, "Did you mean 'harvest'"),
        ({"measure": "fish_biomass"}, "does not give"),
    ],
)
def test_bad_requests(settings, words):
    with pytest.raises(spatialoyster.InputError, match=words):
        spatialoyster.sensitivity(study_of(row_of_bars(1), sensitivity=settings))
