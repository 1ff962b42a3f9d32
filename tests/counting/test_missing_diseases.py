"""Missing diseases that depend on the result. Any other warning fails a test."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import tspp_frames as tspp
from tests.helpers import row, rows

BIASED = "verification bias"


def cohort(positive=(30, 50, 0), negative=(4, 96, 900)):
    """Each readout's cases, controls and subjects with no disease."""
    return rows(
        {
            (disease, readout): n
            for readout, numbers in (("Positive", positive), ("Negative", negative))
            for disease, n in zip(("Case", "Control", None), numbers, strict=True)
        }
    )


def warns(match="likely biases"):
    return pytest.warns(tspp.TsppWarning, match=match)


def is_noted(result):
    return result["note"].str.contains(BIASED)


def test_dropping_warns_and_notes_in_every_engine(in_engine):
    with warns(r"missing for 90\.0% of the subjects with the readout 'Negative' and 0\.0% of"):
        result = tspp.Study(in_engine(cohort()), missing="drop").overall()
    assert is_noted(result).all()
    assert row(result, measure="crude_sensitivity")["estimate"] == pytest.approx(30 / 34)


def test_each_way_out_of_the_warning_works():
    with warns(r'df\.tspp\(verified_by="readout"\).*remove the others'):
        cohort().tspp(missing="drop").overall()
    result = cohort().tspp(missing="drop", verified_by="readout").overall()
    assert row(result, measure="crude_sensitivity")["estimate"] == pytest.approx(30 / 70)
    assert not is_noted(cohort().dropna().tspp.overall()).any()


@pytest.mark.parametrize("missing", range(6, 16))
def test_the_alarm_is_fishers_test_at_one_in_a_thousand(missing):
    table = [[0, 30], [missing, 30 - missing]]
    expected = 2 * stats.fisher_exact(table, alternative="less").pvalue < 0.001
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = cohort((15, 15, 0), (5, 25 - missing, missing)).tspp(missing="drop").overall()
    assert is_noted(result).all() == bool(caught) == expected


@pytest.mark.parametrize(
    "frame",
    [
        cohort((30, 50, 2), (4, 996, 3)),
        cohort((30, 50, 80), (4, 496, 500)),
        cohort((3000, 5000, 0), (40, 9900, 60)),
        pd.concat([cohort((30, 50, 0), (4, 96, 0)), rows({(None, None): 200})]),
    ],
)
def test_few_or_evenly_missing_diseases_and_rows_with_no_result_are_quiet(frame):
    assert not is_noted(frame.tspp(missing="drop").overall()).any()


def test_a_subset_of_cases_does_not_make_the_positives_seem_less_verified():
    frame = cohort((400, 20, 100), (20, 400, 100))
    frame["stage"] = np.where(frame.index % 20, "IV", "I")
    frame.tspp(missing="drop").cases(stage="I").overall()


def test_an_origin_that_is_less_verified_is_seen_where_positives_as_a_whole_are_not():
    kept = {(x, y): 50 for x in ("Control", "Lung", "Colon") for y in ("Negative", "Lung", "Colon")}
    frame = rows(kept | {(None, "Negative"): 30, (None, "Colon"): 60})
    with warns(r"28\.6% of the subjects with the readout 'Colon' and 9\.1%"):
        frame.tspp(missing="drop").overall()


def test_only_the_group_in_which_it_happens_has_the_note():
    frame = pd.concat(
        [cohort().assign(site="A"), cohort((30, 50, 2), (4, 996, 20)).assign(site="B")]
    )
    with warns():
        result = frame.tspp(missing="drop").groupby("site").overall()
    assert is_noted(result).tolist() == (result["site"] == "A").tolist()


def test_groups_that_are_too_small_alone_are_tested_together():
    frame = cohort()
    frame["site"] = np.random.default_rng(1).integers(100, size=len(frame))
    with warns():
        frame.tspp(missing="drop").groupby("site").overall()


def test_sites_that_differ_in_both_positives_and_losses_are_quiet_by_site():
    sites = [cohort((200, 200, 0), (10, 90, 0)), cohort((5, 5, 10), (10, 390, 400))]
    frame = pd.concat([site.assign(site=i) for i, site in enumerate(sites)])
    frame.tspp(missing="drop").groupby("site").overall()


@pytest.mark.parametrize("ids", ["subject", "number"])
def test_the_readers_of_a_few_missing_subjects_do_not_multiply_the_evidence(ids):
    one = cohort((30, 20, 3), (10, 140, 1)).rename_axis(ids).reset_index()
    frame = pd.concat([one.assign(reader=i) for i in range(12)])
    frame.tspp(missing="drop").groupby("reader").overall()


def test_the_lesions_of_a_few_missing_patients_do_not_multiply_the_evidence():
    def lesions(patients):
        frame = patients.loc[patients.index.repeat(12)].rename_axis("patient").reset_index()
        return frame.tspp(cluster="patient", missing="drop")

    lesions(cohort((30, 20, 3), (10, 140, 1))).overall()
    with warns("no method here"):
        lesions(cohort()).overall()


def test_a_cube_and_a_comparison_keep_the_note():
    study = pd.concat([cohort().assign(arm=x) for x in "AB"]).tspp(missing="drop")
    with warns():
        cube = study.cube()
    assert is_noted(tspp.combine([cube, cube]).tspp.overall()).all()
    with warns():
        assert is_noted(study.compare("arm")).all()


@pytest.mark.parametrize("written", [float, lambda x: "<0.1" if x < 0.1 else str(x)])
def test_an_area_is_warned_of_if_missing_diseases_depend_on_the_score(written):
    rng = np.random.default_rng(1)
    score, lot = rng.random((2, 600))
    frame = pd.DataFrame({"s": map(written, score)})
    frame["disease"] = np.where(rng.random(600) < score, "Case", "Control")

    def area(is_verified):
        verified = frame.assign(disease=frame["disease"].where(is_verified))
        return verified.tspp(score="s", missing="drop").auc()

    assert not is_noted(area(lot < 0.5)).any()
    with warns(r'quarter of scores.*verified_by="\.\.\."'):
        assert is_noted(area((score > 0.8) | (lot < 0.2))).all()


def test_the_error_offers_verified_by_first_and_only_for_diseases():
    with pytest.raises(tspp.TsppError, match=r'verified_by="readout".*by chance.*missing="drop"'):
        cohort().tspp.overall()
    with pytest.raises(tspp.TsppError, match=r"\)\. Fill them in, or leave them out"):
        cohort().dropna().replace({"readout": {"Positive": None}}).tspp.overall()


@pytest.mark.parametrize("role", ["weight", "cluster"])
def test_the_error_does_not_offer_verified_by_where_it_is_refused(role):
    with pytest.raises(tspp.TsppError, match="did not get the reference standard") as error:
        cohort().assign(x=range(1, 1081)).tspp(**{role: "x"}).overall()
    assert "df.tspp(verified_by" not in str(error.value)


def test_a_disease_called_not_verified_is_offered_verified_by():
    frame = cohort().fillna("Not verified")
    with warns(r'blank it in the data.*verified_by="readout".*missing="drop"'):
        frame.tspp(targets={"Case": "Positive"}).overall()
