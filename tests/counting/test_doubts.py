"""Warnings of doubtful labels and unused counts, and the hints in errors."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pytest
import xarray as xr

import tspp_frames as tspp
from tests.helpers import binary, from_matrix, row

STUDY = from_matrix(
    [[18, 1, 1], [2, 4, 1], [2, 0, 3]], ["Control", "Lung", "Colon"], ["Negative", "Lung", "Colon"]
)


def with_disease(label, control="Control"):
    more = pd.DataFrame({"disease": [label] * 2, "readout": "Negative"})
    return pd.concat([STUDY.replace("Control", control), more]).tspp(control=control)


@pytest.mark.parametrize(
    "label",
    [
        "Unknown",
        "Not Reported",
        "-",
        "n.a.",
        "UNK",
        "Unknown/missing",
        "Diagnosis pending",
        -99,
        "#REF!",
    ],
)
def test_a_disease_that_looks_unknown_warns(label):
    with pytest.warns(tspp.TsppWarning, match="looks like a missing value"):
        assert with_disease(label).overall()["total"][1] == 14


@pytest.mark.parametrize(
    ("label", "control"),
    [
        *((label, "Control") for label in ("Contorl", "Controll", "Kontrol", "Ctrl", "Helthy")),
        ("Healthy control", "Control"),
        ("Non cancre", "Non-cancer"),
        ("Bengin", "Benign"),
    ],
)
def test_a_disease_that_looks_like_the_control_warns(label, control):
    with pytest.warns(tspp.TsppWarning, match=f"'{label}' looks like a control"):
        with_disease(label, control).overall()


@pytest.mark.parametrize(
    ("label", "control"),
    [
        ("Cancer of unknown primary", "Control"),
        ("Unknown primary", "Control"),
        ("Bone", "None"),
        ("Cancer", "No cancer"),
        ("Abnormal", "Normal"),
        ("Atypical", "Typical"),
        ("Grade II", "Grade I"),
        ("Group1", "Group0"),
        ("+", "-"),
    ],
)
def test_a_real_disease_raises_no_alarm(label, control):
    assert with_disease(label, control).overall()["total"][1] == 14


@pytest.mark.parametrize("label", ["Invalid", "QC fail", "No call", "Not evaluable", "Negatve"])
def test_a_lone_positive_readout_that_looks_like_none_warns(label):
    data = binary(1, 9, 1, 9).replace("Positive", label)
    with pytest.warns(tspp.TsppWarning, match=f"only positive readout, '{label}'"):
        data.tspp.overall()
    assert data.tspp(targets={"Case": label}).overall()["events"][1] == 1


def test_categories_that_nobody_has_change_nothing():
    data = binary(8, 2, 1, 9).astype(
        {
            "disease": pd.CategoricalDtype(["Control", "Case", "Unknown"]),
            "readout": pd.CategoricalDtype(["Negative", "Positive", "Invalid"]),
        }
    )
    for study in (data.tspp, data.rename(columns={"readout": "call"}).tspp(detected="call")):
        assert row(study.intrinsic_accuracy(), disease="Case")["estimate"] == 0.8


def test_a_far_disease_is_not_suggested():
    with pytest.warns(tspp.TsppWarning, match="readout 'Thyroid', which"):
        STUDY.assign(readout=STUDY["readout"].replace("Colon", "Thyroid")).tspp.overall()


@pytest.mark.parametrize("name", ["count", "N", "Freq", "Number of patients", "n_subjects", 0])
def test_an_unused_count_column_warns(name):
    counts = STUDY.value_counts().reset_index(name=name).assign(line=range(8))
    with pytest.warns(tspp.TsppWarning, match=f"Each row counts as one subject.*count=.?{name}"):
        assert counts.tspp.overall()["total"][0] == 3
    assert counts.tspp(count=name).overall()["total"][0] == 20


def test_an_unused_count_column_warns_in_every_engine_and_beside_other_keys():
    counts = pd.concat([STUDY.value_counts().reset_index().assign(sex=x) for x in "FM"])
    for data in (counts, pl.from_pandas(counts), duckdb.from_df(counts)):
        with pytest.warns(tspp.TsppWarning, match='count="count"'):
            tspp.Study(data).overall()


def test_subjects_with_a_nodal_stage_are_no_table_of_counts():
    data = STUDY.assign(patient=range(len(STUDY)), N=np.arange(len(STUDY)) % 3)
    assert data.tspp.overall()["total"][0] == 20


def test_totals_warn_in_rows_of_counts_and_in_a_plain_cube(liu):
    wide = pd.crosstab(liu["disease"], liu["readout"], margins=True, margins_name="Gesamt")
    for study in (xr.DataArray(wide).tspp, wide.stack().to_frame("n").tspp(count="n")):
        with pytest.warns(tspp.TsppWarning, match="'Gesamt' looks like a row of totals"):
            study.overall()


BARE = STUDY[["disease"]]
CALLS = np.where(STUDY["readout"] == "Negative", "N", "Y")
SCORES = np.linspace(0.01, 0.99, len(STUDY))


@pytest.mark.parametrize(
    ("data", "roles", "message"),
    [
        (BARE.assign(call=CALLS, age=range(32)), {}, r'use df.tspp\(detected="call"\)\.$'),
        (BARE.assign(p=SCORES), {}, r'holds numbers.*score="p"'),
        (BARE.assign(origin=STUDY["readout"]), {}, r'df.tspp\(readout="origin"\)\.$'),
        (BARE.assign(a=STUDY["readout"], b=STUDY["readout"]), {}, "'a', 'b' hold.*melt"),
        (BARE.assign(a=CALLS, b=CALLS), {}, "detected=.*melt"),
        (BARE.assign(a=CALLS), {"readout": ["a", "b"]}, "melt"),
        (BARE.assign(Negative=3, Lung=4), {}, "from_table"),
        (BARE.assign(readout=CALLS), {}, 'No negative label.*detected="readout"'),
        (BARE.assign(readout=SCORES), {}, 'No negative label.*score="readout"'),
        (BARE.assign(p=SCORES), {"detected": "p"}, 'neither yes nor no.*score="p"'),
        (pd.DataFrame({"disease": 0, "readout": np.arange(900) / 900}), {}, "too many.*score="),
        (
            STUDY.set_axis(["diseases", "result"], axis=1),
            {"stage": "tnm"},
            "'disease' for.*'readout' for.*'tnm' for.*disease=\"diseases\", readout=\"...\", stage",
        ),
        (STUDY.mask(STUDY == "Colon"), {}, "'disease' is missing in 5.*'readout' is missing in 5"),
        (STUDY, {"targets": {"Lung": "x", "Colon": "y"}}, "names 'x', 'y', which"),
    ],
)
def test_an_error_names_all_that_is_wrong_and_the_role_that_fits(data, roles, message):
    with pytest.raises(tspp.TsppError, match=message):
        data.tspp(**roles).overall()


def test_a_readout_of_yes_and_no_points_to_detected():
    with pytest.warns(tspp.TsppWarning, match='detected="readout"'):
        BARE.assign(readout=CALLS == "Y").tspp.overall()
