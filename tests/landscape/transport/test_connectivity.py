import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.support import prepared_of, refusal_of, row_of_bars


def matrix(tmp_path, text):
    (tmp_path / "matrix.csv").write_text(text)
    return {"connectivity": {"path": str(tmp_path / "matrix.csv"), "source": "rows"}}


def shares_and_notes(ids, layers):
    experiment = prepared_of(row_of_bars(3, id=ids), layers=layers)
    landscape = experiment.landscape
    return landscape.transport(np.eye(3)) * landscape.productive_area, " ".join(experiment.findings.notes)


@pytest.mark.parametrize(
    ("ids", "columns"),
    [(["01", "02", "03"], ["X01", "X02", "X03"]), (["Long Bar", "B-2", "3a"], ["Long.Bar", "B.2", "X3a"])],
)
def test_column_names_that_r_changed_are_joined_with_a_note(tmp_path, ids, columns):
    text = '"","{}","{}","{}"\n"{}",0.2,0.1,0\n"{}",0.05,0.3,0.05\n"{}",0,0.1,0.4\n'.format(*columns, *ids)
    found, notes = shares_and_notes(ids, matrix(tmp_path, text))
    assert_allclose(found, [[0.2, 0.1, 0], [0.05, 0.3, 0.05], [0, 0.1, 0.4]])
    assert f"'{columns[0]}' as '{ids[0]}'" in notes


def test_a_name_that_r_would_give_two_bars_is_refused(tmp_path):
    layers = matrix(tmp_path, "bar,a.b,c\na b,0.1,0\nc,0,0.1\n")
    assert "match no bar, or several: 'a.b'" in refusal_of(
        row_of_bars(3, id=["a b", "a-b", "c"]), layers=layers
    )


def test_sums_that_rounding_explains_are_scaled_to_one_with_a_note(tmp_path):
    text = "bar,A,B,C\nA,0.667,0.167,0.167\nB,0.167,0.667,0.167\nC,0.167,0.167,0.5\n"
    found, notes = shares_and_notes(list("ABC"), matrix(tmp_path, text))
    assert_allclose(found.sum(axis=1), [1, 1, 0.834])
    assert "rounding explains these sums, which are scaled to 1: A (1.001), B (1.001)." in notes


@pytest.mark.parametrize("row", ["0.668,0.167,0.167", "0.6,0.5,0", "1,1,0"])
def test_sums_past_rounding_are_still_refused(tmp_path, row):
    layers = matrix(tmp_path, f"bar,A,B,C\nA,{row}\nB,0,0.5,0\nC,0,0,0.5\n")
    assert "send out more larvae than they have: A" in refusal_of(
        row_of_bars(3, id=list("ABC")), layers=layers
    )
