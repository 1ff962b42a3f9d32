"""CCGA1's validation set from its scores alone, against pROC 1.18.0."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.helpers import NUMBERS, row

# The AUC, DeLong's error and Wald limits, and the partial area from 98% specificity.
AREAS = {
    "WG methylation": (0.7076794389408, 0.0176253499409, 0.6731343878417, 0.7422244900398),
    "SNV-WBC": (0.680320060964, 0.01823468586163, 0.6445807334058, 0.7160593885222),
    "SCNA": (0.6816834158887, 0.01826511987761, 0.6458844387553, 0.7174823930222),
}
PARTIAL = {
    "WG methylation": 0.005530339112212,
    "SNV-WBC": 0.005811821299295,
    "SCNA": 0.0042686702229,
}
# At 98% specificity: the threshold, and the cases detected of 464, with 7 false positives of 362.
POINTS = {
    "WG methylation": (0.827348, 158),
    "SNV-WBC": (0.5451627993022, 155),
    "SCNA": (0.7954816222191, 125),
}


@pytest.fixture(scope="module")
def study(studies):
    frame = pd.read_csv(studies / "ccga1" / "scores_cnc.tsv", sep="\t")
    frame = frame[(frame["train_or_valid"] == "valid") & frame["classifier_name"].isin(AREAS)]
    columns = ["classifier_name", "participant_id", "cancer_type", "p_cancer"]
    return frame[columns].tspp(subject="participant_id", disease="cancer_type", score="p_cancer")


@pytest.mark.parametrize("name", AREAS)
def test_areas_and_delong_limits_are_those_of_proc(study, name):
    grouped, keys = study.groupby("classifier_name"), {"classifier_name": name, "disease": "Any"}
    assert_allclose(
        row(grouped.auc(conf_method="wald"), **keys)[NUMBERS].astype(float), AREAS[name]
    )
    assert row(grouped.auc(0.98), **keys)["estimate"] == pytest.approx(PARTIAL[name], rel=1e-10)


@pytest.mark.parametrize("name", POINTS)
def test_thresholds_and_counts_at_98_percent_are_those_of_proc(study, name):
    found = row(study.groupby("classifier_name").roc(0.98), classifier_name=name, disease="Any")
    assert_allclose(found[["threshold", "events", "total"]].astype(float), [*POINTS[name], 464])
    locked = study(threshold=found["threshold"]).groupby("classifier_name").overall()
    assert row(locked, classifier_name=name, measure="specificity")["events"] == 362 - 7


@pytest.mark.parametrize("conf_method", [None, "wald"])
def test_the_paired_test_of_two_classifiers_is_that_of_proc(study, conf_method):
    result = study.compare(
        "classifier_name", measure="auc", reference="SCNA", conf_method=conf_method
    )
    found = row(result, level="WG methylation", disease="Any")
    assert_allclose(
        found[["statistic", "p_value", "conf_low", "conf_high"]].astype(float),
        [1.221547955286, 0.2218786202097, -0.01571438930039, 0.06770643540441],
    )


def test_the_top_two_origins_come_from_their_score_columns(studies):
    frame = pd.read_csv(studies / "ccga1" / "scores_cso.tsv", sep="\t")
    origins = frame.columns[frame.columns.get_loc("label_1st") + 1 :]
    frame = frame.query("classifier_name == 'WG methylation' and cancer_type != 'Non-cancer'")
    targets = {disease: "Other" for disease in frame["cancer_type"] if disease not in origins}
    roles = {"control": None, "negative": None, "targets": targets}
    study = frame.tspp(disease="cancer_type", origin_scores=origins, **roles)
    for top, right in ((1, 116), (2, 129)):
        found = row(study.overall(top=top), measure="origin_accuracy")
        assert (found["events"], found["total"]) == (right, 166)


def test_the_training_sets_threshold_is_its_highest_control_but_two_percent(studies):
    frame = pd.read_csv(studies / "ccga1" / "scores_cnc.tsv", sep="\t")
    frame = frame.query("classifier_name == 'WG methylation'")
    is_control, is_training = (
        frame["cancer_type"] == "Non-cancer",
        frame["train_or_valid"] == "train",
    )
    controls = frame["p_cancer"][is_control & is_training].sort_values(ascending=False)
    is_positive = frame["p_cancer"] > controls.iloc[len(controls) * 2 // 100]
    right = (is_positive != is_control)[~is_training].groupby(~is_control).sum().tolist()
    study = frame.tspp(disease="cancer_type", score="p_cancer", specificity=0.98)
    result = study(threshold_from={"train_or_valid": "train"}).overall()
    assert result[["events", "total"]][:2].to_numpy().T.tolist() == [right, [362, 464]]
