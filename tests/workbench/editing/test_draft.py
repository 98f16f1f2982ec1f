import re
import tomllib

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from spatialoyster.study.file.examples import examples
from spatialoyster.workbench.editing.draft import Draft

TABLES = '''\
# about the file
[study]
name = "x # not a comment"
credits = """
[[scenarios]]
"""

[[scenarios]]
name = "a"
# after a

# ---- a banner ----

# about b
[[ scenarios ]]   # on b's header
name = 'b'

  # about the shell
  [[scenarios.actions]]
  type = "shell"   # on the type
  years = [
    2020,   # in the years
  ]
  total_m3 = 1_000  # on the amount
  [scenarios.actions.bars]
  ids = ["b1"]  # on the ids

[siting]
budget = 5  # on the budget

[[scenarios]]
name = "c"
actions = [
  { type = "reopen" },  # in the inline actions
]
# the end
'''
INLINE = 'scenarios = [\n  { name = "a" },  # first\n  { name = "b", actions = [{ type = "reopen" }] },\n]\n[study]\nseed = 1'


def read(text):
    return Draft.read(text, tomllib.loads(text).get("scenarios") or [{"name": "status quo"}])


def comments(text):
    return set(re.findall(r"(?<!x )# .*", text))


@pytest.mark.parametrize(
    "text",
    [TABLES, *((folder / "study.toml").read_text("utf-8") for folder in examples().values())],
    ids=lambda text: text[2:16],
)
def test_an_untouched_study_keeps_every_character(text):
    assert read(text).text == text and read(text).scenarios == tomllib.loads(text)["scenarios"]


def test_changing_one_value_changes_nothing_else():
    draft = read(TABLES)
    changed = draft.with_action(1, 0, draft.scenarios[1]["actions"][0] | {"total_m3": 5})
    assert changed.text == TABLES.replace("1_000", "5")


def test_a_comment_outlives_its_key():
    action = {"type": "shell", "years": {"from": 2021}, "litres_per_m2": 2, "bars": {"regions": ["N"]}}
    text = read(TABLES).with_action(1, 0, action).with_action(2, None, {"type": "sanctuary"}).text
    assert comments(text) == comments(TABLES) and tomllib.loads(text)["scenarios"][1]["actions"] == [action]


def test_a_deleted_scenario_takes_only_its_own_comments():
    lost = comments(TABLES) - comments(read(TABLES).without_scenario(1).text)
    assert lost == {
        f"# {text}"
        for text in (
            "about b",
            "on b's header",
            "about the shell",
            "on the type",
            "in the years",
            "on the amount",
            "on the ids",
        )
    }


def test_a_new_action_goes_before_the_comments_that_head_the_next_scenario():
    text = read(TABLES).with_action(0, None, {"type": "sanctuary"}).text
    assert text.index("# after a") < text.index('"sanctuary"') < text.index("# ---- a banner")


@pytest.mark.slow
@example(TABLES, [(5, 9, "\x1b\x7f\u2028\\"), (3, 1, "\x1b")])
@settings(max_examples=40, deadline=None)
@given(
    st.sampled_from([TABLES, INLINE, "[study]\nseed = 1"]),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 9), st.text(min_size=1)), max_size=6),
)
def test_any_edits_give_the_toml_of_the_same_edits_on_plain_lists(text, edits):
    draft, plain = read(text), {"scenarios": [{"name": "status quo"}]} | tomllib.loads(text)
    scenarios = plain["scenarios"]
    for kind, position, word in edits:
        at, action = position % len(scenarios), {"type": word, "bars": {"ids": [word] * (1 + 2 * position)}}
        actions = scenarios[at].get("actions", [])
        if kind == 0:
            draft = draft.with_scenario({"name": word})
            scenarios.append({"name": word})
        elif kind == 1 and at:
            draft = draft.without_scenario(at)
            del scenarios[at]
        elif kind == 2:
            draft, scenarios[at]["name"] = draft.with_keys(at, name=word), word
        elif kind == 3 and actions:
            draft, actions[0] = draft.with_action(at, 0, action), action
        elif kind == 4 and len(actions) > 1:
            draft = draft.with_action(at, 0, None)
            del actions[0]
        else:
            draft, scenarios[at]["actions"] = draft.with_action(at, None, action), [*actions, action]
    assert tomllib.loads(draft.text) == plain and draft.scenarios == scenarios
    assert read(draft.text).scenarios == scenarios
