"""The warnings and errors for IDs that repeat. Any other warning fails a test."""

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import binary, row

PEOPLE = binary(14, 6, 2, 18)
IDS = [f"P{i}" for i in range(len(PEOPLE))]


def lesions(name="patient_id"):
    return PEOPLE.assign(**{name: IDS}).loc[PEOPLE.index.repeat(3)].reset_index(drop=True)


def two_tests():
    return pd.concat([PEOPLE.assign(patient_id=IDS, test=x, site=[1, 2] * 20) for x in "AB"])


def warns(match="looks like IDs and repeats, as"):
    return pytest.warns(tspp.TsppWarning, match=match)


@pytest.mark.parametrize(
    "name",
    [
        *("patient_id", "PatID", "USUBJID", "SUBJID", "participant", "MRN", "id", "caseID"),
        *("Patient #", "subject_no", "id_patient", "PTID", "sample_id", "Study participant ID"),
    ],
)
def test_an_id_that_repeats_warns(name):
    with warns(f"column '{name}' looks like IDs and repeats, as 'P0' does"):
        lesions(name).tspp.overall()


@pytest.mark.parametrize(
    "name", ["site_id", "readerID", "batch_id", "STUDYID", "test_id", "lesion_no", "patient_age"]
)
def test_the_id_of_something_else_is_quiet(name):
    lesions(name).tspp.overall()


def test_either_way_out_stops_the_warning_and_clusters_widen_the_interval():
    with warns(r'df\.tspp\(cluster="patient_id"\).*df\.tspp\(subject=None\)'):
        lesions().tspp.overall()
    plain, clustered = (
        row(lesions().tspp(**roles).overall(), measure="crude_sensitivity")["std_error"]
        for roles in ({"subject": None}, {"cluster": "patient_id"})
    )
    assert plain == pytest.approx(np.sqrt(0.7 * 0.3 / 60))
    assert clustered == pytest.approx(np.sqrt(0.7 * 0.3 / 20), rel=0.03)


@pytest.mark.parametrize(
    "columns",
    [
        {"patient_id": IDS},
        {"patient_id": 1},
        {"patient_id": [None, "", " ", "Unknown", "Unknown", None, *IDS[6:]]},
        {"patient": ["Yes", "No"] * 20},
        {"patient_id": [[1]] * 40},
        {"USUBJID": IDS, "SUBJID": [*range(20)] * 2},
        {"patient_id": IDS, "sample_id": [1, 2] * 20},
    ],
)
def test_a_column_that_shows_no_subject_twice_is_quiet(columns):
    PEOPLE.assign(**columns).tspp.overall()


def test_a_unique_row_number_does_not_hide_the_patients_and_an_index_counts():
    with warns("'patient_id'"):
        lesions().assign(id=range(120)).set_index("patient_id").tspp.overall()


def test_a_subject_that_is_a_lesion_does_not_hide_the_patients():
    frame = lesions().assign(lesion=range(120))
    with warns(r'cluster="patient_id"\).*drop or rename it'):
        frame.tspp(subject="lesion").overall()
    frame.tspp(subject="lesion", cluster="patient_id").overall()
    frame.rename(columns={"lesion": "USUBJID"}).tspp(subject="USUBJID").overall()


@pytest.mark.parametrize(("spelt", "pair"), [("p7", "'p7' and 'P7'"), ("P07", "'P07' and 'P7'")])
def test_clusters_that_differ_only_in_spelling_warn(spelt, pair):
    frame = lesions()
    frame.loc[21, "patient_id"] = spelt
    with warns(f"differ only in how they are written, as {pair}. They count as separate"):
        frame.tspp(cluster="patient_id").overall()


def test_rows_that_are_left_out_are_no_repeats(in_engine):
    once = PEOPLE.assign(patient_id=IDS)
    tspp.Study(in_engine(pd.concat([once[:5].assign(readout="QC"), once])), exclude="QC").overall()


def test_repeats_among_the_counted_rows_warn_beside_those_that_are_left_out():
    frame = lesions()
    frame.loc[0, "readout"] = "QC"
    with warns():
        frame.tspp(exclude="QC").overall()


def test_ids_that_repeat_across_groups_warn_only_where_levels_are_put_together():
    study = two_tests().tspp
    study.groupby(["test", "site"]).overall()
    study.groupby("test").compare("site")
    for call in (
        lambda: study.compare("test"),
        lambda: study.groupby("site").anova("test"),
        lambda: study.groupby("test").overall(over="test"),
    ):
        with warns(r"levels of 'test' .* df\.tspp\(subject=\"patient_id\"\)"):
            call()
    assert "are paired" in study(subject="patient_id").compare("test")["note"][0]
    study(subject=None).compare("test")


def test_groups_that_a_spelling_or_recode_merges_are_one():
    with warns():
        two_tests().replace({"test": {"B": "a "}}).tspp.groupby("test").overall()
    with warns():
        two_tests().tspp(recode={"test": {"B": "A"}}).groupby("test").overall()


def test_a_patients_row_of_several_results_is_a_repeat_and_an_empty_row_is_none():
    counts = PEOPLE.assign(patient_id=IDS, n=3)
    with warns():
        counts.tspp(count="n").overall()
    counts.tspp(count="n", cluster="patient_id").overall()
    counts.rename(columns={"patient_id": "id"}).tspp(count="n").overall()
    pd.concat([counts.assign(n=1), counts.assign(n=0)]).tspp(count="n").overall()
    with warns("a row for each result and no total="):
        counts.drop(columns="readout").assign(found=2).tspp(count="found", total="n").overall()


@pytest.mark.parametrize("layout", ["stacked", "cases last"])
def test_repeats_in_a_large_frame_are_seen_wherever_they_lie(layout):
    frame = binary(150, 50, 1000, 98_800).assign(patient_id=range(100_000))
    frame = pd.concat([frame, frame if layout == "stacked" else frame[-200:]])
    with warns():
        frame.tspp.overall()


def test_every_engine_warns_if_it_can_show_rows(in_engine):
    data = in_engine(lesions())
    if type(data).__name__ == "OnlyTallied":
        tspp.Study(data).overall()
        return
    with warns():
        tspp.Study(data).overall()


@pytest.mark.parametrize("more", [{}, {"score": "s", "specificity": 0.9, "readout": None}])
def test_the_errors_for_repeated_subjects_offer_a_cluster_that_works(more):
    frame = lesions("subject").assign(s=range(120))
    with pytest.raises(tspp.TsppError, match=r'df\.tspp\(cluster="subject"\)\.'):
        frame.tspp(**more).overall()
    assert "clusters of 'subject'" in frame.tspp(cluster="subject", **more).overall()["note"][0]
    with pytest.raises(tspp.TsppError, match="in place of subject="):
        frame.tspp(subject="subject", **more).overall()


def test_a_cluster_is_not_offered_where_it_would_be_refused_or_is_named():
    frame = lesions("subject").assign(site=np.arange(120) // 12)
    with pytest.raises(tspp.TsppError, match="no method here"):
        frame.tspp(verified_by="readout").overall()
    with pytest.raises(tspp.TsppError, match=r"all in one cluster, use df\.tspp\(subject=None\)"):
        frame.tspp(cluster="site").overall()
    frame.tspp(cluster="site", subject=None).overall()
