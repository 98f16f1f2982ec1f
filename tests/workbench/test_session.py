import threading

import numpy as np
import pytest

import spatialoyster
from spatialoyster import InputError
from spatialoyster.core import registry
from spatialoyster.results.comparison import scored
from spatialoyster.results.plantings import planting_table
from spatialoyster.results.ports import port_table
from spatialoyster.results.rule_scores import rule_scores
from spatialoyster.results.variables import MEASURES
from spatialoyster.study.file.load import revised
from spatialoyster.workbench import answers
from spatialoyster.workbench.editing.history import Stale
from tests.support import command, layer, square
from tests.workbench.small_study import ALL, BARE, STUDY, write_study

UNCERTAIN = '[parameters]\nshell_loss = { distribution = "uniform", low = 0.1, high = 0.3 }\n'


def assert_same_as_run(user, path, scenario):
    user("save")
    results = spatialoyster.run(spatialoyster.load_study(path))
    for listed in user.answer(scenario)["measures"]:
        name = listed["name"]
        shown = user.answer(scenario, measure=name, year=4)["scenarios"][0]
        by_bar = results[name].values[:, 4]
        assert shown["values"] == pytest.approx(
            by_bar[scenario] - by_bar[0], rel=1e-4, abs=2e-6 * abs(by_bar).max()
        ), name
        for figure in shown["figures"]:
            values = scored(results, MEASURES[figure["name"]])[0]
            gains = values[scenario] - values[0]
            found = [figure["numbers"][f"difference{end}"] for end in ("", "_p10", "_p90")]
            assert found == pytest.approx(
                [gains.mean(), *np.quantile(gains, [0.1, 0.9])], rel=1e-6, abs=1e-9 * abs(values).max()
            )
    costs = [listed["cost"] for listed in user("state")["scenarios"]]
    assert costs == pytest.approx(results["total_cost"].sum("year").mean("replicate").values)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "more"),
    [*((model, "") for model in registry.names("models")), ("oysterfutures", UNCERTAIN)],
    ids=[*registry.names("models"), "uncertain"],
)
def test_every_measure_is_what_run_gives_on_the_saved_study(open_session, tmp_path, model, more):
    path = write_study(tmp_path, STUDY.replace("[study]", f'[study]\nmodel = "{model}"') + more)
    user = open_session(path)
    user.add(1, "sanctuary", [0, 1, 7])
    user.add(1, "spat_on_shell", [2], years="2021 to 2023", spat_per_acre="2 million")
    assert_same_as_run(user, path, 1)


def test_planting_bare_bottom_in_one_scenario_gives_what_run_does_in_it_and_the_others(user, study_file):
    user.answer(1)
    user("new_scenario")
    user.add(2, "shell", [BARE], years="2021", litres_per_m2="50")
    assert_same_as_run(user, study_file, 1)
    assert_same_as_run(user, study_file, 2)


def test_the_quote_is_the_dose_times_the_area_times_the_price(user):
    values = {"years": "2021, 2023", "bushels_per_acre": "2,000", "cost_per_bushel": "5", "cover": "50%"}
    values["cost_per_year"] = "0"
    quote = user("quote", scenario=1, type="shell", bars=[6, 7], values=values)
    acres = 2 * 400**2 / 4046.8564224
    assert quote["cost"] == pytest.approx(2 * 2000 * 5 * acres / 2, rel=1e-3)
    assert not user("state")["unsaved"]


def test_a_first_answer_is_the_first_few_replicates_and_a_new_edit_stops_the_old_run(
    user, study_file, monkeypatch
):
    user.answer(0)
    simulate, held, release, years = answers.simulate_batch, threading.Event(), threading.Event(), []

    def slow(experiment, batch, scenarios):
        for year, part in enumerate(simulate(experiment, batch, scenarios)):
            if batch.start >= 4 and not experiment.strategies[0].planned("closed").any():
                years.append(year)
                held.set()
                release.wait(20)
            yield part

    monkeypatch.setattr(answers, "simulate_batch", slow)
    first = next(user.answers(1))["scenarios"][0]
    assert first["replicates"] == 4 and held.wait(20)
    user.add(1, "sanctuary", [0])
    release.set()
    assert user.answer(1)["scenarios"][0]["replicates"] == 24 and max(years) <= 1
    few = spatialoyster.run(spatialoyster.load_study(study_file), replicates=4)
    assert first["values"] == pytest.approx(few["adult_density_difference"].values[1, -1], rel=1e-3, abs=1e-3)


def test_two_scenarios_are_compared_future_by_future(user):
    user("copy_scenario", scenario=1)
    assert all(figure["higher"] == figure["lower"] == 0 for figure in user.answer(1, 2)["between"])
    user.add(2, "sanctuary")
    reply = user.answer(1, 2)
    first, second = (shown["figures"][0]["numbers"]["mean"] for shown in reply["scenarios"])
    assert reply["between"][0]["numbers"]["difference"] == pytest.approx(second - first) and second != first


@pytest.mark.parametrize(
    ("values", "fields"),
    [
        ({"years": "2021", "bushels_per_acre": "-3"}, "litres_per_m2"),
        ({"years": "1899", "litres_per_m2": "3"}, "years"),
        ({"years": "", "litres_per_m2": "3"}, "years"),
        ({"years": "2021", "litres_per_m2": "3", "cover": "half"}, "cover"),
        ({"years": "2021", "litres_per_m2": "3", "total_bushels": "3"}, "litres_per_m2 total_m3"),
    ],
)
def test_bad_input_names_its_field_and_changes_nothing(user, values, fields):
    before = user("state")
    with pytest.raises(InputError) as caught:
        user.add(1, "shell", [0], **values)
    assert {problem.place for problem in caught.value.problems} == {fields} and user("state") == before


def test_whole_regions_are_saved_by_name_and_groups_by_their_bars(user, study_file):
    user.add(1, "rotation", list(range(6, 12)), groups=[[6, 7, 8], [9, 10, 11]])
    user("save")
    assert 'bars = { regions = ["South"] }' in study_file.read_text()
    assert user("open_action", scenario=1, index=1)["values"] == {"groups": [[6, 7, 8], [9, 10, 11]]}
    assert user.answer(1, year=0)["scenarios"][0]["marks"]["closed"] == [9, 10, 11]


def test_scenarios_are_copied_renamed_deleted_and_brought_back(user):
    user.add(0, "size_limit", min_inches="3.25")
    user("new_scenario")
    user("copy_scenario", scenario=2)
    state = user("rename_scenario", scenario=0, name="today")
    assert [listed["extends"] for listed in state["scenarios"]] == [[], ["today"], ["today"], ["today"]]
    for name, fields, cause in (
        ("rename_scenario", {"name": "shell"}, "used twice"),
        ("delete_scenario", {}, "baseline"),
    ):
        with pytest.raises(InputError, match=cause):
            user(name, scenario=0, **fields)
    user("delete_scenario", scenario=1)
    assert user.names() == ["today", "new option", "new option copy"]
    assert user("undo")["scenario"] == state["scenarios"][1]["id"] and user.names()[1] == "shell"
    assert user("redo")["redo"] is None and len(user.names()) == 3


def test_an_edit_finds_its_scenario_wherever_it_has_moved_or_is_refused(user):
    gone, kept = (user("new_scenario")["scenario"] for _ in range(2))
    user("delete_scenario", scenario=gone)
    user("rename_scenario", scenario=kept, name="kept")
    for name, fields in (("delete_scenario", {"scenario": gone}), ("undo", {"revision": 0})):
        with pytest.raises(Stale):
            user(name, **fields)
    assert user.names() == ["status quo", "shell", "kept"]


def test_an_action_that_changed_under_its_form_is_not_written_over(user):
    opened = user("open_action", scenario=1, index=0)
    edit = {"scenario": 1, "index": 0, "type": "shell", "bars": opened["bars"], "was": opened["was"]}
    user("put_action", **edit, values=opened["values"] | {"years": "2022"})
    with pytest.raises(InputError, match="changed after the form was opened"):
        user("put_action", **edit, values=opened["values"] | {"years": "2023"})


def test_actions_written_as_one_array_keep_their_ids_when_one_is_removed(open_session, tmp_path):
    inline = '[[scenarios]]\nname = "two"\nactions = [{ type = "sanctuary" }, { type = "reopen" }]\n'
    user = open_session(write_study(tmp_path, STUDY + inline))
    second = user("state", scenario=2)["actions"][1]["id"]
    assert [action["id"] for action in user("remove_action", scenario=2, index=0)["actions"]] == [second]


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"bushels_per_acre": "200k"}, r"The value 200k cannot be used.*\n.*equal to 176,300\."),
        ({"litres_per_m2": "3", "cover": "150%"}, r"150% is more than the whole"),
        ({"total_bushels": "$5,000"}, r"is in dollars"),
    ],
)
def test_messages_use_what_was_typed(user, values, message):
    with pytest.raises(InputError, match=message):
        user.add(1, "shell", [0], years="2021", **values)


def outline_of(shape):
    return [list(corner) for corner in layer([shape]).to_crs(4326).geometry[0].exterior.coords[:-1]]


@pytest.mark.slow
def test_a_drawn_footprint_has_the_weight_cost_and_chance_of_failing_of_run(user, study_file):
    # Half of its 4 ha lie on the first bar, and half on bare bottom.
    form = {"scenario": 1, "type": "shell", "bars": [], "outline": outline_of(square(200, 0))}
    form["values"] = {"years": "2022", "litres_per_m2": "15"}
    quote = user("quote", **form)
    user("put_action", **form)
    assert quote["area"] == pytest.approx(40_000, rel=0.005) and len(user("setting")["ids"]) == 13
    assert_same_as_run(user, study_file, 1)
    drawn = planting_table(spatialoyster.run(spatialoyster.load_study(study_file))).iloc[-1]
    shown = user.answer(1)["scenarios"][0]["plantings"]["largest"][-1]
    assert (quote["tonnes"], quote["cost"]) == pytest.approx((drawn["weight_tonnes"], drawn["cost"]))
    assert shown["failing"] == f"{drawn['chance_of_failing_year_3']:.0%}" and quote["costs"]["haul"] > 0
    user("undo")
    assert len(user("setting")["ids"]) == 12
    with pytest.raises(InputError, match="crosses itself"):
        user("quote", **form | {"outline": [form["outline"][i] for i in (0, 2, 1, 3)]})


@pytest.mark.slow
def test_rules_and_ports_are_those_of_run(user, study_file):
    user.add(1, "sanctuary", when=[{"measure": "adult density", "below": "25", "by": "study"}])
    user.add(1, "quota", share="10%", by="creek")
    user.add(1, "shell", [6], years="all", litres_per_m2="5", when=[{"measure": "habitat", "below": "11.5"}])
    user("save")
    results, shown = spatialoyster.run(spatialoyster.load_study(study_file)), user.answer(1)["scenarios"][0]
    scores = {name: each[..., 0].mean(axis=1) for name, each in rule_scores(results).items()}
    assert shown["rules"]["yearsOpen"] == pytest.approx(scores["years_open"])
    assert shown["rules"]["collapse"] == [f"{each:.0%}" for each in scores["chance_of_collapse"]]
    assert shown["meanCosts"] == pytest.approx(results["total_cost"].sum("year").mean("replicate").values)
    ports = port_table(results).query("scenario == 'shell'").set_index("port")["legal_harvest_difference"]
    assert {row["port"]: row["difference"] for row in shown["ports"]} == pytest.approx(
        ports.to_dict(), rel=1e-4
    )


def test_a_rule_that_run_would_refuse_is_refused(user):
    with pytest.raises(InputError, match="can hold at once"):
        user.add(1, "sanctuary", when=[{"below": "10"}], until=[{"above": "5"}])


@pytest.mark.slow
def test_a_programme_keeps_its_limits_and_the_studys_mix_and_a_drop_has_its_cost(open_session, tmp_path):
    mixed = STUDY.replace("[siting]", "[siting]\nobjective = { adults = 2, harvest = 1 }")
    user = open_session(write_study(tmp_path, mixed))
    share = {"at_least": "30%", "field": "creek", "value": "South"}
    supply = {"amount": "150k; 75k", "of": "shell bushels"}
    user.site(budget="", years="2021-22", budget_per_year="500k", supply_per_year=[supply], shares=[share])
    first = user("state", scenario=user.finished_job()["outcome"]["scenario"])["plan"]
    limits = {
        "years": [2021, 2022],
        "budget_per_year": 5e5,
        "supply_per_year": {"shell_bushels": [15e4, 75e3]},
    }
    limits["shares"] = {"field": "creek", "at_least": {"South": 0.3}}
    study = revised(spatialoyster.load_study(tmp_path / "study.toml"), {"siting": limits})
    best = spatialoyster.site(study)
    assert [(f"b{site['bars'][0] + 1}", site["year"]) for site in first["sites"]] == list(
        zip(best.plan["bar"], best.plan["year"], strict=True)
    )
    user("replan", scenario=2, locked=[], dropped=first["sites"][0]["bars"])
    second = user("state", scenario=user.finished_job()["outcome"]["scenario"])["plan"]
    without = spatialoyster.site(revised(study, {"siting": {"locked_out": {"ids": [best.plan["bar"][0]]}}}))
    lost = 1 - without.gain["gain"][0] / best.gain["gain"][0]
    assert (
        second["dropped"] == first["sites"][0]["bars"] and f"{100 * abs(lost):.3g}%" in second["sentences"][1]
    )


@pytest.mark.slow
def test_a_siting_plan_keeps_to_its_budget_and_bars_and_is_a_scenario_like_any_other(user, study_file):
    user.site(1, [6, 7, 8, 9], budget="$450,000")
    with pytest.raises(InputError, match="busy with siting"):
        user.site(1, budget="$450,000")
    assert user.finished_job()["outcome"]["scenario"] == user("state", scenario=2)["scenario"]
    state = user("state", scenario=2)
    shell, plan = state["scenarios"][1:]
    assert plan["extends"] == ["shell"] and 0 < plan["cost"] - shell["cost"] <= 450_000
    assert {bar for action in state["actions"] for bar in action["bars"]} <= {6, 7, 8, 9}
    study = revised(
        spatialoyster.load_study(study_file),
        {"siting": {"scenario": "shell", "bars": {"ids": ["b7", "b8", "b9", "b10"]}}},
    )
    sites = spatialoyster.site(study, 450_000, "adults").plan
    assert sorted(f"b{action['bars'][0] + 1}" for action in state["actions"]) == sorted(sites["bar"])
    assert user("remove_action", scenario=2, index=0)["scenarios"][2]["cost"] < plan["cost"]
    assert_same_as_run(user, study_file, 2)


def test_siting_that_is_stopped_or_refused_changes_nothing(user):
    user.site(budget="450k")
    user("cancel")
    assert user.finished_job()["outcome"] == {}
    user.site(budget="5")
    assert "buys nothing" in user.finished_job()["problems"][0].cause and not user("state")["unsaved"]


@pytest.mark.slow
def test_the_outputs_are_those_of_run(user, study_file):
    user.add(1, "sanctuary", [0])
    user("outputs")
    job, ours, theirs = (
        user.finished_job(),
        study_file.with_name("study-results"),
        study_file.with_name("run"),
    )
    assert (
        "map.html" in job["outcome"]["pages"]
        and not job["outcome"]["changed"]
        and not job["outcome"]["edited"]
    )
    assert command("run", study_file, "-o", theirs).code == 0
    assert {path.name for path in ours.rglob("*")} == {path.name for path in theirs.rglob("*")}
    assert (ours / "summary.csv").read_bytes() == (theirs / "summary.csv").read_bytes()


@pytest.mark.slow
def test_bare_bottom_is_planted_only_by_name_and_is_not_taken_from_under_an_action(user):
    values = {"years": "2022", "litres_per_m2": "15"}
    user("put_action", scenario=1, type="shell", bars=[], outline=outline_of(square(500, 0)), values=values)
    assert user("open_action", scenario=1, index=0)["bars"] == list(range(6))
    areas = [
        user("quote", type="shell", bars=bars, values=values)["area"] for bars in (ALL[:6], ALL[:7], [12])
    ]
    assert areas == pytest.approx([6 * 400**2, 7 * 400**2, 200**2], rel=0.005)
    user.add(1, "sanctuary", [12])
    with pytest.raises(InputError, match="A sanctuary action in 'shell' lies on this footprint"):
        user("remove_action", scenario=1, index=1)


@pytest.mark.slow
def test_a_plan_is_not_revised_once_what_it_builds_on_has_changed(user):
    user.site(1, budget="450k")
    plan = user.finished_job()["outcome"]["scenario"]
    user.add(1, "mortality", years="2023", fraction="90%")
    assert user("state", scenario=plan)["plan"] is None
    with pytest.raises(InputError, match="no longer the plan"):
        user("replan", scenario=plan, locked=[], dropped=[0])
