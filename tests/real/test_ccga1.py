"""The CCGA1 study (Jamshidi et al. 2022), with SEER incidence."""

import pandas as pd
import pytest
from numpy.testing import assert_allclose

import tspp_frames as tspp
from tests.helpers import row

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
    assert 0 < row(result, sex="Female", measure="pvp", readout="Breast")["estimate"] < 1


def test_stage_parts_add_up_with_the_registrys_stage_mix(study, seer):
    incidence = seer("disease", "stage")
    parts = study.groupby("stage").pvp(incidence).groupby("readout", sort=False)["estimate"]
    assert_allclose(parts.sum(min_count=1), study.pvp(incidence)["estimate"])
