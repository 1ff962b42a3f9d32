"""CCGA1's classifiers (Jamshidi et al. 2022), and VIPER's modalities (Gallas et al. 2019)."""

import pytest

import tspp_frames as tspp
from tests.helpers import row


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
    assert 0 < row(result, readout="Lung")["p_value"] <= 1


def test_viper_modalities_differ_little_in_sensitivity(studies):
    reads = tspp.read(studies / "viper" / "viperObs.csv").query("subStudyLabel == 'screeningLowP'")
    study = reads.tspp(subject="caseID", disease="cancerStatus455", readout="recall", negative=2)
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
