"""A plan's `weight`, `cluster` and `verified_by`."""

import pandas as pd
import pytest

from tests.helpers import row
from tspp_frames.cli import main

CALLS = pd.DataFrame({"id": range(60), "readout": ["Lung"] * 10 + ["Negative"] * 50})
BIOPSIES = pd.DataFrame({"id": range(20), "disease": ["Lung"] * 8 + ["Control"] * 11 + ["Lung"]})
JOINED = '[data]\nfile = "calls.csv"\njoin = [{ file = "more.csv", on = ["id"] }]\n[roles]\n'


def test_a_disease_that_a_join_leaves_blank_is_unverified_once_the_plan_says_so(
    plan_of, said, tmp_path
):
    error = said(plan_of(JOINED, calls=CALLS, more=BIOPSIES), status=2)
    assert error.index('roles.verified_by = "readout"') < error.index('roles.missing = "drop"')
    plan, output = plan_of(JOINED + 'verified_by = "readout"'), tmp_path / "o.csv"
    assert main(["summary", str(plan), "--measure", "overall", "-o", str(output)]) == 0
    found = row(pd.read_csv(output), measure="crude_sensitivity")["estimate"]
    assert found == pytest.approx(8 / (8 + 50 / 10))


@pytest.mark.parametrize(
    "where", ['qc = "ok"', "size = { min = 1 }", 'disease = ["Lung", "Control"]']
)
def test_a_condition_that_only_the_verified_can_meet_is_refused(plan_of, said, where):
    text = JOINED.replace("[roles]", f"where = {{ {where} }}\n[roles]") + 'verified_by = "readout"'
    error = said(plan_of(text, calls=CALLS, more=BIOPSIES.assign(qc="ok", size=2)), status=2)
    assert "Only the verified have a value in this column" in error


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ('stage = ["I", ""]', "Only the verified have a value in this column"),
        ('biopsy = "Needle"', "It leaves out all of the unverified"),
    ],
)
def test_so_is_one_that_keeps_blanks_or_leaves_nobody_unverified(plan_of, said, where, message):
    rows = CALLS.merge(BIOPSIES, how="left")
    rows["stage"] = rows["id"].map({0: "I", 1: "II"})
    rows["biopsy"] = rows["disease"].notna().map({True: "Needle", False: "Not biopsied"})
    text = f'[data]\nfile = "rows.csv"\nwhere = {{ {where} }}\n[roles]\nverified_by = "readout"'
    assert message in said(plan_of(text, rows=rows), status=2)


def test_keeping_one_of_two_tests_of_partly_verified_subjects_warns(plan_of, said):
    rows = pd.concat(CALLS.merge(BIOPSIES, how="left").assign(test=test) for test in "AB")
    roles = '[roles]\nverified_by = "readout"\nsubject = "id"'
    text = f'[data]\nfile = "rows.csv"\nwhere = {{ test = "A" }}\n{roles}'
    assert "leaves out other results of the selected subjects" in said(plan_of(text, rows=rows))


def test_the_join_of_the_verified_is_not_blamed_for_another_mistake(plan_of, said):
    roles = 'verified_by = "readout"\ncontrol = "Benign"'
    error = said(plan_of(JOINED + roles, calls=CALLS, more=BIOPSIES), status=2)
    assert "'Benign'" in error
    assert "data.join" not in error


@pytest.mark.parametrize("role", ["weight", "cluster"])
def test_a_weight_or_cluster_that_a_join_leaves_blank_names_the_join(plan_of, said, role):
    more = {"id": range(18), "x": [1, 2] * 9}
    error = said(plan_of(f'{JOINED}{role} = "x"', calls=CALLS.merge(BIOPSIES), more=more), status=2)
    assert "Check data.join[1] first" in error
    assert "drop" not in error


@pytest.mark.parametrize(
    ("line", "error"),
    [
        ("weight = 2", "roles.weight: 2 is not a column's name"),
        ('cluster = ["a", "b"]', "roles.cluster: "),
        ('weight = "wt"', "roles.weight: There is no column 'wt'"),
        ("verified_by = true", 'roles.verified_by: true is not "readout", or a list'),
        ('verified_by = ["readout", "age"]', "There is no column 'age'"),
    ],
)
def test_a_mistake_in_the_design_names_its_key(plan_of, said, line, error):
    assert error in said(plan_of(JOINED + line, calls=CALLS, more=BIOPSIES), status=2)
