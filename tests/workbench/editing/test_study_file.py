import errno
import os
import tomllib

import pytest

import spatialoyster
from spatialoyster.workbench.editing.study_file import NotOurs
from tests.support import layer, square
from tests.workbench.small_study import STUDY, write_study


def test_saving_adds_the_action_and_leaves_the_rest(user, study_file):
    user.add(1, "sanctuary", [6, 7], years="from 2022")
    assert user("state")["unsaved"] and study_file.read_text() == STUDY
    user("save")
    added = '\n[[scenarios.actions]]\ntype = "sanctuary"\nyears = { from = 2022 }\nbars = { ids = ["b7", "b8"] }\n'
    assert study_file.read_text() == STUDY + added and not user("state")["unsaved"]
    assert sorted(os.listdir(study_file.parent)) == ["bars.gpkg", "ports.gpkg", "study.toml"]
    user("undo")
    user("save")
    assert study_file.read_text() == STUDY


def test_an_edited_action_keeps_its_unit_its_selector_and_its_comments(user, study_file):
    values = user("open_action", scenario=1, index=0)["values"]
    assert values == {"years": "2021", "bushels_per_acre": "1,000"}
    user(
        "put_action",
        scenario=1,
        index=0,
        type="shell",
        bars=list(range(6)),
        values=values | {"bushels_per_acre": "1,500"},
    )
    user("save")
    assert study_file.read_text() == STUDY.replace("1_000", "1500")


def test_a_windows_file_keeps_its_line_ends_and_its_paths(open_session, tmp_path):
    (tmp_path / "zones").mkdir()
    layer([square(0, 0, 900)]).to_file(tmp_path / "zones" / "west.gpkg")
    path = write_study(tmp_path)
    path.write_bytes(
        STUDY.replace('field = "creek", values = ["North"]', r'within = "zones\west.gpkg"')
        .replace("\n", "\r\n")
        .encode()
    )
    user = open_session(path)
    user("put_action", scenario=1, index=0, type="shell", bars=[0], values={"years": "2022", "total_m3": "9"})
    user("save")
    action = spatialoyster.load_study(path).scenarios[1].actions[0]
    assert (action.bars.within.path, action.total_m3) == ("zones/west.gpkg", 9)
    assert (
        path.read_bytes().count(b"\n") == path.read_bytes().count(b"\r\n")
        and "# all of it" in path.read_text()
    )


def test_a_file_that_changed_meanwhile_is_never_written_over(user, study_file):
    user("new_scenario")
    study_file.write_text(theirs := STUDY + "# Pat was here\n")
    (taken := study_file.with_name("study-copy-1.toml")).write_text("mine")
    for name in ("save", "outputs"):
        with pytest.raises(NotOurs, match="changed outside"):
            user(name)
    assert user("save", as_copy=True) == {"file": "study-copy-2.toml"}
    assert (study_file.read_text(), taken.read_text()) == (theirs, "mine")
    assert len(spatialoyster.load_study(study_file.with_name("study-copy-2.toml")).scenarios) == 3


def test_unsaved_work_comes_back_and_can_be_undone(open_session, user, study_file):
    user("new_scenario")
    again = open_session(study_file)
    assert again.names()[-1] == "new option" and again("state")["unsaved"]
    assert not again("undo")["unsaved"] and not open_session(study_file)("state")["unsaved"]


def test_unsaved_work_on_a_file_that_has_since_changed_is_set_aside(open_session, user, study_file):
    user("new_scenario")
    study_file.write_text(STUDY.replace("status quo", "today"))
    again = open_session(study_file)
    assert again.names() == ["today", "shell"] and "study-unsaved-1.toml" in again("state")["notice"]
    assert tomllib.loads(study_file.with_name("study-unsaved-1.toml").read_text())["scenarios"][2] == {
        "name": "new option"
    }


def test_a_full_disk_is_announced_and_harms_nothing(user, study_file, monkeypatch):
    def full(_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in user("new_scenario")["danger"]
    with pytest.raises(OSError):
        user("save")
    assert study_file.read_text() == STUDY and len(user.names()) == 3
    assert sorted(os.listdir(study_file.parent)) == ["bars.gpkg", "ports.gpkg", "study.toml"]


def test_a_read_only_study_is_saved_as_a_copy_which_the_next_start_points_to(
    open_session, user, study_file, monkeypatch
):
    # The superuser may write to anything, whatever its mode.
    monkeypatch.setattr(os, "access", lambda path, mode: path != study_file.resolve())
    user("new_scenario")
    with pytest.raises(NotOurs, match="is read-only"):
        user("save")
    user("save", as_copy=True)
    assert study_file.read_text() == STUDY
    assert "saved as a copy, study-copy-1.toml" in open_session(study_file)("state")["notice"]
