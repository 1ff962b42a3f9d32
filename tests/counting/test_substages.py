"""In `cases`, a stage includes its substages."""

import pandas as pd
import pytest

import tspp_frames as tspp


def study_of(stages, column="stage"):
    """The first stage has 1 case, the second 2, the third 4: a total shows which were kept."""
    cases = [("Lung", stage, "Lung", 2**i) for i, stage in enumerate(stages)]
    lines = [("Control", None, "Negative", 50), *cases]
    return pd.DataFrame(lines, columns=["disease", column, "readout", "n"]).tspp(count="n")


@pytest.mark.parametrize(
    ("stages", "asked", "total"),
    [
        (["I", "IA", "IB", "II", "IIA", "III", "IV"], ["I", "II"], 31),
        (["IA", "IB", "IIA", "IVA", "Invalid"], "I", 3),
        (["IA1", "IA2", "IB", "IA"], "1a", 11),
        (["Stage 3c", "IIIA (N2)", "III NOS", "ypIIIB", "III-A", "IIIBE", "II"], 3, 63),
        (["0is", "0a", "I"], 0, 3),
        (["I", "I/II", "IIB", "III"], ["I", "II"], 7),
        (["I", "IIB", "III", "IV", None], "I-III", 7),
    ],
)
def test_a_stage_keeps_its_substages_and_no_other(stages, asked, total):
    study = study_of(stages)
    for one in (study, study.cube().tspp):
        assert one.cases(stage=asked).overall()["total"][1] == total


def test_substages_keep_their_own_rows_and_the_note_names_them():
    result = study_of(["IA", "IB", "II"]).cases(stage="I").groupby("stage").crude_sensitivity()
    assert result["stage"].tolist() == ["IA", "IB"]
    assert "with stage 'I', 'IA', 'IB' are counted" in result["note"][0]


@pytest.mark.parametrize(
    ("stages", "asked"), [(["II", "II/III"], "II"), (["II", "I-III"], "II"), (["IIA", "II"], "IIA")]
)
def test_a_label_that_is_only_partly_chosen_is_left_out_with_a_warning(stages, asked):
    with pytest.warns(tspp.TsppWarning, match=f"'{stages[1]}' are left out"):
        assert study_of(stages).cases(stage=asked).overall()["total"][1] == 1


def test_a_column_of_stages_without_the_role_warns_and_a_column_of_sites_does_not():
    with pytest.warns(tspp.TsppWarning, match='stage="cstage"'):
        study_of(["I", "IA"], "cstage").cases(cstage="I").overall()
    assert study_of(["I", "IA"], "site").cases(site="I").overall()["total"][1] == 1
