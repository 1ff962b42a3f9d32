"""Public studies, read from the folder that TSPP_STUDIES names."""

import pandas as pd
import pytest

OTHER = [
    "Anus",
    "Cancer of unknown primary",
    "Leukemia",
    "Melanoma",
    "Stomach",
    "Thyroid",
    "Uterus",
]
SITES = {
    "CUP": "Cancer of unknown primary",
    "Gallbladder": "Liver/Bile duct/Gallbladder",
    "Liver/Bile-duct": "Liver/Bile duct/Gallbladder",
    "Head and Neck": "Head/Neck",
    "Lymphoid Leukemia": "Leukemia",
    "Myeloid Neoplasm": "Leukemia",
    "Urothelial Tract": "Bladder",
    "Brain": "Other",
    "Sarcoma": "Other",
    "[OTHER]": "Other",
}


@pytest.fixture(scope="session")
def ccga_roles():
    return {
        "subject": "participant_id",
        "disease": "cancer_type",
        "stage": "cstage",
        "readout": "label_1st",
        "detected": "detected",
        "targets": dict.fromkeys(OTHER, "Other"),
    }


@pytest.fixture(scope="session")
def ccga(studies):
    """The CCGA1 validation set, with a row for each subject and classifier."""
    calls, origins, clinical = (
        pd.read_csv(studies / "ccga1" / f"{name}.tsv", sep="\t")
        for name in ("scores_cnc", "scores_cso", "clinical")
    )
    keys = ["participant_id", "classifier_name"]
    frame = calls.query("train_or_valid == 'valid'").merge(origins[[*keys, "label_1st"]], "left")
    frame = frame.merge(clinical[["participant_id", "sex"]])
    return frame.assign(detected=frame["cnc_label_predict"] == "cancer")


@pytest.fixture(scope="session")
def seer(studies):
    """SEER incidence at ages 50 to 79, in CCGA1's labels, by any keys."""
    table = pd.read_csv(studies / "seer17" / "incidence.tsv", sep="\t")
    table = table.query("Lower >= 50 and Upper <= 79").assign(
        sex=table["Sex"],
        disease=table["SEER_Draw"].replace(SITES),
        stage=table["Stage"].replace("Unknown/missing", "Non-informative"),
    )
    years = table.groupby(["sex", "Lower"])["Pop"].first().groupby("sex").sum()

    def by(*keys):
        cases = table.groupby(list(keys))["N"].sum().reset_index()
        people = cases["sex"].map(years) if "sex" in keys else years.sum()
        return cases.assign(per_100k=1e5 * cases["N"] / people).drop(columns="N")

    return by
