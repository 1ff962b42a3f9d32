"""A plan's `[data]`: stacking, melting, `where` and joins."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tspp_frames.cli import main
from tspp_frames.report.plans.plan import open_plan

PEOPLE = pd.DataFrame(
    {
        "id": range(1, 13),
        "disease": ["Lung"] * 6 + ["Control"] * 6,
        "stage": ["I", "IA", "Stage 1b", "IIA", "III", "IV"] + [None] * 6,
        "age": [49, 50, 60, 79, 80, None] * 2,
        "seen": [f"2020-0{month}-01 09:30" for month in range(1, 7)] * 2,
    }
)
CALLS = pd.DataFrame({"id": range(1, 13), "readout": ["Lung"] * 4 + ["Negative"] * 7 + ["Lung"]})
STUDY = PEOPLE.merge(CALLS)
OF_TWO_TESTS = pd.concat([CALLS.assign(test="B", readout="Negative"), CALLS.assign(test="A")])
MARKERS = PEOPLE[["id", "disease", "age"]].assign(afp=[9] * 5 + [0] * 7, dcp=[9] * 2 + [0] * 10)
MELT = 'melt = { columns = ["afp", "dcp"], key = "test", value = "score" }\n'
SCORED = '[roles]\nscore = "score"\nthreshold = 1\n'


def data(*lines, file='"people.csv"'):
    return "\n".join(["[data]", f"file = {file}", *lines, ""])


def join(more="", on='["id"]'):
    return f'join = [{{ file = "calls.csv", on = {on}{more} }}]'


def ids(path):
    return open_plan(path).source["id"].tolist()


# Stacking


def test_files_are_stacked_by_name_and_a_lacking_column_is_blank(plan_of, report):
    cases, controls = STUDY[:6], STUDY[6:].drop(columns="stage").rename(columns=str.upper)
    path = plan_of(data(file='["a.csv", "b.csv"]'), a=cases, b=controls.iloc[:, ::-1])
    made = report([path])
    assert made.cells("Test result against the reference standard")["Positive"] == ["4", "1", "5"]
    assert "stacks 6 rows of a.csv and 6 rows of b.csv, which makes 12." in made.text
    assert "b.csv has no column 'stage'" in made.text
    assert "  a.csv\n" in made.text
    assert "  b.csv\n" in made.text


def test_stacking_keeps_every_digit_and_each_format_takes_its_own_options(plan_of, tmp_path):
    path = plan_of(data('sep = ","', file='["a.csv", "b.parquet"]'), a=STUDY.assign(p=0.2))
    STUDY.assign(p=np.float32(0.1), barcode=2**53 + 1).to_parquet(tmp_path / "b.parquet")
    last = open_plan(path).source.iloc[-1]
    assert (last["p"], last["barcode"]) == (0.1, 2**53 + 1)


def test_an_error_that_a_stacked_file_caused_names_it(plan_of, said):
    path = plan_of(data(file='["a.csv", "b.csv"]'), a=STUDY, b=STUDY.drop(columns="disease"))
    assert "data.file: b.csv has no column 'disease'. That leaves 12 rows" in said(path, status=2)


def test_a_stacked_file_that_where_drops_for_lack_of_a_column_is_pointed_out(plan_of):
    plan = data("where = { age = { min = 50 } }", file='["a.csv", "b.csv"]')
    with pytest.warns(tspp.TsppWarning, match="data.where.age: b.csv has no such column"):
        assert len(ids(plan_of(plan, a=STUDY, b=STUDY.drop(columns="age")))) == 8


# Selecting


@pytest.mark.parametrize(
    ("where", "expected"),
    [
        ("age = { min = 50, max = 79 }", [2, 3, 4, 8, 9, 10]),
        ("age = { min = 79.5 }", [5, 11]),
        ("age = { max = 49 }", [1, 7]),
        ("seen = { min = 2020-05-01, max = 2020-06-01 }", [5, 6, 11, 12]),
        ('stage = "I"', [1, 2, 3]),
        ('stage = ["2", "IV"]', [4, 6]),
        ('stage = ["IB", ""]', [3, 7, 8, 9, 10, 11, 12]),
    ],
)
def test_a_range_includes_its_ends_and_a_stage_its_substages(plan_of, where, expected):
    assert ids(plan_of(data(f"where = {{ {where} }}"), people=STUDY)) == expected


def test_a_32_bit_value_ties_with_the_end_of_a_range(plan_of, tmp_path):
    STUDY.assign(p=np.float32([0.1, 0.7, 0.8] * 4)).to_parquet(tmp_path / "a.parquet")
    where = "where = { p = { min = 0.7, max = 0.8 } }"
    assert len(ids(plan_of(data(where, file='"a.parquet"')))) == 8


def test_the_record_names_substages_and_counts_the_blanks_of_a_range(plan_of, said):
    where = 'where = { age = { min = 50 }, stage = ["I", ""] }'
    printed = said(plan_of(data(where), people=STUDY))
    assert (
        "the 6 in which age is at least 50 and stage is I or blank (with IA and Stage 1b)"
        in printed
    )
    assert "It leaves out 1 row only because a range's column is blank" in printed


def test_substages_in_a_column_that_is_not_the_stage_are_pointed_out(plan_of):
    frame, plan = STUDY.rename(columns={"stage": "ajcc"}), data('where = { ajcc = "I" }')
    with pytest.warns(tspp.TsppWarning, match="leaves out its rows with 'IA', 'Stage 1b'"):
        assert ids(plan_of(plan, people=frame)) == [1]
    assert ids(plan_of(plan + '[roles]\nstage = "ajcc"')) == [1, 2, 3]


def test_the_incidence_is_selected_by_the_same_rules(plan_of):
    table = {"S": ["IA", "IB", "II", "IA"], "from": [50, 50, 50, 80], "incidence": [0.001] * 4}
    keys = 'where = { S = "I", from = { max = 79 } }\n'
    keys += 'columns = { S = "stage", incidence = "incidence" }'
    path = plan_of(data() + f'[incidence]\nfile = "rates.csv"\n{keys}', people=STUDY, rates=table)
    assert open_plan(path).incidence["stage"].tolist() == ["IA", "IB"]


# Melting


def test_melted_columns_are_paired_tests_even_without_a_subject_column(plan_of, report):
    made = report([plan_of(data(MELT) + SCORED + '[report]\ncompare = "test"', people=MARKERS)])
    long = MARKERS.melt(["id", "disease"], ["afp", "dcp"], "test", "score")
    study = long.tspp(subject="id", score="score", threshold=1)
    expected = study.compare("test", measure="crude_sensitivity").iloc[0]
    found = made.table("Differences by test (dcp − afp)").data.iloc[0]
    assert found["estimate"] == pytest.approx(2 / 6 - 5 / 6)
    assert found["conf_low"] == pytest.approx(expected["conf_low"])
    assert "turns 12 rows into 24, one for each test" in made.text


def test_melted_columns_are_never_pooled(plan_of, said):
    printed = said(plan_of(data(MELT) + SCORED + 'subject = ""', people=MARKERS))
    assert "5/6" in printed
    assert "7/12" not in printed


def test_each_step_counts_the_rows_that_the_one_before_it_left(plan_of, said):
    where = 'where = { test = "dcp", age = { min = 50 } }'
    printed = said(plan_of(data(MELT, where) + SCORED, people=MARKERS))
    steps = ["12 rows of people.csv, the plan selects the 8", "turns 8 rows into 16"]
    steps.append("16 rows of the melted data, the plan selects the 8 in which test is dcp")
    assert sorted(steps, key=printed.index) == steps


def test_joined_columns_can_be_melted_and_the_melted_key_joined_on(plan_of, said):
    joins = 'join = [{ file = "labs.csv", on = "id" }, { file = "cuts.csv", on = "test" }]'
    cuts = {"test": ["AFP", "DCP"], "cut": [1, 10]}
    plan = data(MELT, joins) + SCORED.replace("= 1", '= "cut"')
    printed = said(plan_of(plan, people=PEOPLE, labs=MARKERS[["id", "afp", "dcp"]], cuts=cuts))
    assert "sensitivity 5/6" in printed
    assert "sensitivity 0/6" in printed
    assert "0 of the data's 12 rows unmatched" in printed


# Joining


def test_a_key_may_have_another_name_whatever_else_has_its_own(plan_of, said):
    calls = CALLS.rename(columns={"id": "Sample ID"}).assign(id=range(12, 0, -1))
    printed = said(plan_of(data(join(on='{ id = "Sample ID" }')), people=PEOPLE, calls=calls))
    assert "sensitivity 4/6" in printed


@pytest.mark.parametrize(
    ("lines", "people"),
    [
        ([join(', where = { test = "A" }')], PEOPLE),
        ([join(), 'where = { test = "A" }'], PEOPLE),
        ([join(), 'where = { test = "A" }'], PEOPLE.assign(test="A")),
    ],
)
def test_where_chooses_among_a_subjects_rows_in_a_joined_file(plan_of, said, lines, people):
    printed = said(plan_of(data(*lines), people=people, calls=OF_TWO_TESTS))
    assert "sensitivity 4/6" in printed
    assert "0 of the data's 12 rows unmatched" in printed


def test_a_join_is_checked_and_counted_on_the_rows_that_a_later_file_selects(plan_of, said):
    joins = 'join = [{ file = "calls.csv", on = "id" }, { file = "sets.csv", on = "id" }]'
    sets = {"id": range(1, 13), "set": ["train"] * 2 + ["valid"] * 10}
    calls = CALLS.replace({"id": {2: 1}})
    path = plan_of(data(joins, 'where = { set = "valid" }'), people=PEOPLE, calls=calls, sets=sets)
    assert "calls.csv on id left 0 of the data's 10 rows unmatched" in said(path)


def test_one_of_several_rows_never_decides_who_is_selected(plan_of, said):
    joins = 'join = [{ file = "sites.csv", on = "id" }, { file = "lands.csv", on = "site" }]'
    sites = {"id": [1, *range(1, 13)], "site": ["Oslo"] + ["York"] * 12}
    lands = {"site": ["Oslo", "York"], "land": ["NO", "UK"]}
    path = plan_of(data(joins, 'where = { land = "UK" }'), people=STUDY, sites=sites, lands=lands)
    assert "sites.csv has several rows for '1'" in said(path, status=2)


def test_rows_that_where_loses_to_a_failed_join_are_counted_as_unmatched(plan_of, said):
    plan = data(join(), 'where = { test = "A" }')
    printed = said(plan_of(plan, people=PEOPLE, calls=OF_TWO_TESTS.query("id > 2")))
    assert "2 of the data's 12 rows unmatched (such as 1; 2)" in printed
    assert "leaves out 2 for want of a joined value." in printed


@pytest.mark.parametrize("spelt", ["{:02}".format, lambda i: f"{i}*" if i < 10 else i])
def test_ids_that_nearly_match_are_named_in_the_error_that_they_cause(plan_of, said, spelt):
    path = plan_of(data(join()), people=PEOPLE, calls=CALLS.assign(id=CALLS["id"].map(spelt)))
    error = said(path, status=2).rpartition("error: ")[2]
    assert "data.join[1]: Joining calls.csv on id left 9 of the data's 12 rows" in error
    assert f"1 and {spelt(1)!r}" in error
    assert "9 rows with no 'readout'" in error


def test_ids_that_nearly_match_are_named_when_no_row_matches_or_rows_are_dropped(plan_of, said):
    calls = CALLS.assign(id=CALLS["id"].map("{:03}".format))
    assert "1 and '001'" in said(plan_of(data(join()), people=PEOPLE, calls=calls), status=2)
    calls = CALLS.assign(id=["01", *range(2, 13)])
    printed = said(plan_of(data(join()) + '[roles]\nmissing = "drop"', calls=calls))
    assert "warning: " in printed
    assert "1 ID of the data would match calls.csv" in printed


def test_an_error_about_a_joined_factor_names_the_join(plan_of, capsys):
    path = plan_of(data(join()), people=STUDY, calls={"id": range(1, 11), "arm": ["A", "B"] * 5})
    assert main(["compare", str(path), "--factor", "arm"]) == 2
    assert "Check data.join[1] first. Joining calls.csv" in capsys.readouterr().err


def test_an_error_that_the_join_did_not_cause_does_not_name_it(plan_of, said):
    people = STUDY.assign(p=1, readout=STUDY["readout"].mask(STUDY["id"] == 1, "QC"))
    roles = '[roles]\nscore = "q"\nthreshold = 1\nexclude = "QC"\ncontrol = "Benign"'
    path = plan_of(data(join()) + roles, people=people, calls={"id": range(2, 13), "q": 2})
    error = said(path, status=2)
    assert "'Benign'" in error
    assert "data.join" not in error


@pytest.mark.parametrize(
    ("plan", "error"),
    [
        (data(file='["people.csv", "./people.csv"]'), "data.file: ./people.csv is named twice"),
        (data(file='["people.csv", "other.csv"]'), "data.file: The files share no column"),
        (data(file="[]"), "data.file: It is missing"),
        (data("where = { age = { min = 79, max = 50 } }"), "min no more than max"),
        (data("where = { age = { from = 50 } }"), "data.where: "),
        (data('where = { age = { min = "50" } }'), "without quotes"),
        (data("where = { age = { min = nan } }"), "data.where: "),
        (data("where = { age = { min = 90 } }"), "run from 49.0 to 80.0"),
        (data("where = { stage = { min = 1 } }"), "data.where.stage: A range needs numbers"),
        (data("where = { age = { min = 2020-01-01 } }"), "A range needs dates"),
        (data('where = { stage = "IIB" }'), "No row has 'IIB'"),
        (data(join(', where = { test = "C" }')), "data.join[1].where.test: No row has 'C'"),
        (data(join(), 'where = { test = ["A", "B"] }'), "several rows for '1', '2'"),
        (data(join(on='{ id = "ID2" }')), "data.join[1].on: There is no column 'ID2' in calls"),
        (data(MELT), "data.melt: There is no column 'afp'"),
        (data('melt = { columns = ["id", "age"], key = "a" }'), "data.melt.value: It is missing"),
        (data('melt = { columns = ["id", "ID"], key = "a", value = "b" }'), "is repeated"),
        (data('melt = { columns = ["id", "age"], key = "stage", value = "b" }'), "two columns"),
    ],
)
def test_a_mistake_in_the_data_names_its_key(plan_of, said, plan, error):
    path = plan_of(plan, people=PEOPLE, calls=OF_TWO_TESTS, other={"a": [1], "b": [2]})
    assert error in said(path, status=2)


def test_only_a_join_that_failed_is_on_the_first_page(plan_of, report):
    plan = data(join()) + '[roles]\nmissing = "drop"'
    assert "Joining" not in report([plan_of(plan, people=PEOPLE, calls=CALLS)]).first_page
    assert (
        "2 of the data's 12 rows unmatched" in report([plan_of(plan, calls=CALLS[2:])]).first_page
    )


STAGED_REGISTRY = """
[data]
file = "study.csv"
[roles]
count = "n"
[incidence]
file = "registry.csv"
columns = { Site = "disease", N = "cases", Pop = "population" }
"""
LUNG = {"disease": ["Control", "Control", "Lung", "Lung"], "readout": ["Negative", "Lung"] * 2}
LUNG["n"] = [980, 20, 40, 60]


def test_a_column_that_the_incidence_leaves_out_is_added_up_and_its_cases_are_shown(plan_of, said):
    registry = {"Site": "Lung", "Stage": [1, 2, 3], "N": [101, 113, 57], "Pop": 100_000}
    printed = said(plan_of(STAGED_REGISTRY, study=LUNG, registry=registry))
    assert (
        "(271 per 100,000), given by disease. That is 271 cases in a population of 100,000."
        in printed
    )


def test_a_total_in_a_column_that_the_incidence_leaves_out_is_refused(plan_of, said):
    registry = {"Site": "Lung", "Stage": [1, 2, "All stages"], "N": [158, 113, 271], "Pop": 100_000}
    printed = said(plan_of(STAGED_REGISTRY, study=LUNG, registry=registry), status=2)
    assert "the Stage 'All stages', which names a total" in printed


def test_years_that_the_incidence_leaves_out_do_not_share_one_population_unsaid(plan_of, said):
    registry = {"Site": "Lung", "Year": [2019, 2020], "N": [260, 271], "Pop": 100_000}
    printed = said(plan_of(STAGED_REGISTRY, study=LUNG, registry=registry))
    assert "added up over column 'Year', and its population is not" in printed


def test_a_readout_to_exclude_may_be_only_in_rows_that_are_not_selected(plan_of, said):
    rows = {"disease": ["Lung", "Control", "Lung"], "readout": ["Lung", "Negative", "QNS"]}
    text = '[data]\nfile = "rows.csv"\nwhere = { site = 1 }\n[roles]\nexclude = "QNS"\n'
    assert "1/1" in said(plan_of(text, rows=rows | {"site": [1, 1, 2]}))
    error = said(plan_of(text.replace("QNS", "QC")), status=2)
    assert "exclude names 'QC', which column 'readout' lacks" in error
