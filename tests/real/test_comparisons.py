"""CCGA1's classifiers (Jamshidi et al. 2022), and VIPER's modalities (Gallas et al. 2019)."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit, logit

import tspp_frames as tspp
from tests.helpers import NUMBERS, row


def test_ccga1_classifiers_differ_in_detection(ccga):
    roles = {"subject": "participant_id", "disease": "cnc_label_actual", "detected": "detected"}
    result = ccga.tspp(**roles).compare("classifier_name", reference="WG methylation")
    detected = (
        ccga.query("cnc_label_actual == 'cancer'").groupby("classifier_name")["detected"].mean()
    )
    ours = row(result, disease="cancer", level="SNV")
    assert ours["estimate"] == pytest.approx(detected["SNV"] - 158 / 464)
    assert ours["p_adjusted"] < 0.001
    assert len(result) == 2 * 9


@pytest.mark.filterwarnings("ignore::tspp_frames.TsppWarning")
def test_ccga1_classifiers_compare_by_origin(ccga, ccga_roles, seer):
    study = ccga.query("classifier_name in ['SCNA', 'SNV-WBC', 'WG methylation']").tspp(
        **ccga_roles
    )
    result = study.anova("classifier_name", measure="pvp", incidence=seer("disease"))
    # The statistic is the PVPs' spread over the mean variance of their pairwise differences.
    pairs = study.compare("classifier_name", measure="pvp", incidence=seer("disease"))
    pairs, ours = pairs.query("readout == 'Lung'"), row(result, readout="Lung")
    spread = (pairs["estimate"] ** 2).sum() / (pairs["std_error"] ** 2).sum()
    assert ours["statistic"] == pytest.approx(spread)
    assert ours["p_value"] == pytest.approx(min(1, 3 * pairs["p_value"].min()))


@pytest.fixture(scope="module")
def reads(studies):
    return tspp.read(studies / "viper" / "viperObs.csv").query("subStudyLabel == 'screeningLowP'")


@pytest.fixture
def study(reads):
    return reads.tspp(subject="caseID", disease="cancerStatus455", readout="recall", negative=2)


def test_viper_reader_means_match_pandas_with_errors_that_allow_for_shared_cases(reads, study):
    ours = study.groupby(["modalityID", "readerID"]).intrinsic_accuracy(
        over="readerID", conf_method="logit"
    )
    for (modality, disease), rows in reads.groupby(["modalityID", "cancerStatus455"]):
        right = 1.0 * (rows["recall"] == (1 if disease else 2))
        by_reader = right.groupby(rows["readerID"])
        n = by_reader.transform("size")
        influence = (right - by_reader.transform("mean")) / np.sqrt(n * (n - 1)) / by_reader.ngroups
        std_error = np.sqrt((influence.groupby(rows["caseID"]).sum() ** 2).sum())
        mean = by_reader.mean().mean()
        ends = expit(
            logit(mean) + np.array([-1.959964, 1.959964]) * std_error / (mean * (1 - mean))
        )
        found = row(ours, modalityID=modality, disease=disease)[NUMBERS].to_numpy(float)
        assert_allclose(found, [mean, std_error, *ends], rtol=1e-6)
        assert std_error > np.sqrt((influence**2).sum())


def test_viper_modalities_differ_little_in_sensitivity(reads, study):
    cancers = reads.query("cancerStatus455 == 1").assign(hit=lambda f: f["recall"] == 1)
    cells = cancers.groupby(["modalityID", "readerID"])["hit"]
    by_reader = cells.mean()["FFDM"] - cells.mean()["SFM"]
    result = study.compare("modalityID", over="readerID", reference="SFM")
    assert row(result, disease=1)["estimate"] == pytest.approx(by_reader.mean())

    # Readers had different numbers of cancers. Weighted by those, it is near the published −0.013.
    weights = {(m, r): n / 365 * (1 if m == "FFDM" else -1) for (m, r), n in cells.size().items()}
    pooled = row(study.compare(["modalityID", "readerID"], contrast=weights), disease=1)
    assert pooled["estimate"] == pytest.approx((248 - 253) / 365)
    assert pooled["estimate"] == pytest.approx(-0.013, abs=0.001)
