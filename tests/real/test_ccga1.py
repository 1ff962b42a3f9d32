"""The CCGA1 study (Jamshidi et al. 2022), with SEER incidence."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import NUMBERS, row
from tests.real.conftest import SITES

# The authors' targets, the readouts and SEER all name cancers that the validation set lacks.
pytestmark = pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")


@pytest.fixture
def study(ccga, ccga_roles):
    return ccga.query("classifier_name == 'WG methylation'").tspp(**ccga_roles)


def counts(result, **keys):
    return tuple(row(result, **keys)[["events", "total"]])


def test_the_published_counts_reproduce(study):
    overall, accuracy = study.overall(), study.intrinsic_accuracy()
    assert counts(overall, measure="crude_sensitivity") == (158, 464)
    assert counts(overall, measure="specificity") == (362 - 8, 362)
    assert counts(accuracy, disease="Lung") == (26, 46)
    assert counts(accuracy, disease="Breast") == (22, 170)
    assert counts(accuracy, disease="Colon/Rectum") == (19, 39)


def test_the_published_origin_accuracy_reproduces(studies, ccga_roles):
    origins = pd.read_csv(studies / "ccga1" / "scores_cso.tsv", sep="\t")
    origins = origins.query("classifier_name == 'WG methylation'")
    roles = ccga_roles | {"detected": None, "control": None, "negative": None}
    assert "'Cervix', 'Kidney'" in origins.tspp(**roles).overall()["note"][3]
    # The classifier has those two readouts, but never gave them.
    roles["targets"] = roles["targets"] | {"Cervix": "Cervix", "Kidney": "Kidney"}
    assert counts(origins.tspp(**roles).overall(), measure="origin_accuracy") == (116, 166)


def test_each_pvp_says_that_false_positives_have_no_origin(study, seer):
    incidence = seer("disease")
    assert incidence["per_100k"].sum() == pytest.approx(1182.4, abs=0.05)
    result = study.pvp(incidence).dropna(subset="estimate")
    assert len(result) >= 10
    assert result["note"].str.contains("no origin").all()


def test_it_runs_by_sex(study, seer):
    with pytest.warns(tspp.TsppWarning, match="never detected"):
        result = study.groupby("sex").summary(seer("sex", "disease"))
    lung = result.query("measure == 'intrinsic_accuracy' and disease == 'Lung'")
    assert lung["total"].tolist() == [25, 21]
    # By Bayes' rule, with half a control in each readout since none has an origin.
    women = study.groupby("sex").cube().sel(sex="Female").sum("stage").to_pandas()
    incidence = (
        seer("sex", "disease").query("sex == 'Female'").set_index("disease")["per_100k"] / 1e5
    )
    masses = (women["Breast"] / women.sum(axis=1) * incidence).dropna()
    false = (1 - incidence.sum()) * 0.5 / (women.iloc[0].sum() + women.shape[1] / 2)
    ours = row(result, sex="Female", measure="pvp", readout="Breast")["estimate"]
    assert ours == pytest.approx(masses["Breast"] / (masses.sum() + false))


def test_stage_parts_add_up_with_the_registrys_stage_mix(study, seer):
    incidence = seer("disease", "stage")
    parts = study.groupby("stage").pvp(incidence).groupby("readout", sort=False)["estimate"]
    assert_allclose(parts.sum(min_count=1), study.pvp(incidence)["estimate"])


# Thresholds and counts from pROC 1.18.0: at 98% specificity, and at the authors' own cutoff.
@pytest.mark.parametrize(
    ("classifier", "threshold", "detected"),
    [
        ("WG methylation", 0.827348, 158),
        ("SNV-WBC", 0.5451627993022, 155),
        ("SCNA", 0.7954816222191, 125),
    ],
)
def test_the_scores_alone_give_the_counts_of_proc(ccga, classifier, threshold, detected):
    study = ccga.tspp(subject="participant_id", disease="cancer_type", score="p_cancer")
    study = study.groupby("classifier_name")
    ours = study(specificity=0.98, threshold_by="classifier_name")
    theirs = study(threshold="score_cutoff", positive_if=">=")
    for one, false_positives in ((ours, 7), (theirs, 8)):
        result = one.overall().query("classifier_name == @classifier")
        assert counts(result, measure="specificity") == (362 - false_positives, 362)
        assert counts(result, measure="crude_sensitivity") == (detected, 464)
    [thresholds] = ours._data.counts().shaping.thresholds
    [cut] = [cut for cut in thresholds.cuts if cut.level == (classifier,)]
    assert cut[1:5] == pytest.approx((threshold, threshold, 362, 7), rel=1e-12)


def test_the_published_cutoff_gives_the_published_calls(ccga, ccga_roles):
    called = ccga.tspp(**ccga_roles).groupby("classifier_name")
    scored = called(detected=None, score="p_cancer", threshold="score_cutoff", positive_if=">=")
    assert scored.cube().variable.equals(called.cube().variable)


def test_the_top_two_origins_are_right_in_129_of_166(studies, ccga_roles):
    origins = pd.read_csv(studies / "ccga1" / "scores_cso.tsv", sep="\t")
    origins = origins.query("classifier_name == 'WG methylation'")
    ranks = origins.loc[:, "Breast":"Kidney"].rank(axis=1, ascending=False, method="first")
    origins = origins.assign(label_2nd=(ranks == 2).idxmax(axis=1))
    roles = ccga_roles | {"detected": None, "control": None, "negative": None}
    roles["targets"] = roles["targets"] | {"Cervix": "Cervix", "Kidney": "Kidney"}
    study = origins.tspp(**roles, second="label_2nd")
    result = study.overall(top=2)
    assert counts(result, measure="origin_accuracy") == (129, 166)


@pytest.mark.parametrize("by", [[], ["sex"]])
def test_recode_and_over_pool_the_registry_as_pandas_does(studies, study, seer, by):
    table = pd.read_csv(studies / "seer17" / "incidence.tsv", sep="\t")
    names = {"SEER_Draw": "disease", "N": "cases", "Pop": "population"}
    table = table.query("Lower >= 50 and Upper <= 79").rename(columns=names)
    # NET splits the cases of a site, and not the people.
    keys = ["Sex", "Lower", "disease", "Stage", "population"]
    table = table.groupby(keys, as_index=False)["cases"].sum()
    table = table.assign(per_100k=1e5 * table.pop("cases") / table["population"])
    recode = {"disease": SITES, "stage": {"Unknown/missing": "Non-informative"}}
    result = study(recode=recode).groupby(by).pvp(table, over=["Lower"] if by else ["Lower", "Sex"])
    expected = study.groupby(by).pvp(seer(*by, "disease", "stage"))
    assert_allclose(result[NUMBERS], expected[NUMBERS], rtol=1e-9)
