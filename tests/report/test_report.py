import re

import pandas as pd
import pytest

import tspp_frames as tspp
from tests.helpers import binary


@pytest.mark.parametrize("suffix", ["html", "docx"])
def test_the_liu_report_has_both_intervals_and_says_why(
    liu, liu_incidence, tmp_path, read_back, suffix
):
    path = tmp_path / f"liu.{suffix}"
    liu.tspp.report(path, incidence=liu_incidence)
    texts = read_back(path)
    assert {"52.6 (10.4–91.4)", "52.6 (17.7–91.9)"} <= set(texts)
    assert "64.0 (54.6–72.4)" in texts
    for part in ("610 controls", "Nobody was left out", "Rely on MOVER", tspp.__version__):
        assert any(part in text for text in texts)
    if suffix == "html":
        assert not re.search(r"(src|href)=\"(?!data:)|@import|url\(", path.read_text("utf-8"))


def test_the_workbook_holds_numbers(liu, liu_incidence, tmp_path):
    liu.tspp.report(tmp_path / "liu.xlsx", liu_incidence)
    table = tspp.read(tmp_path / "liu.xlsx", sheet="Table 6").query("conf_method == 'logit'")
    assert table["conf_low"].tolist() == pytest.approx(liu.tspp.pvp(liu_incidence)["conf_low"])


def text_of(study, tmp_path, read_back, *arguments, **options):
    study.report(tmp_path / "r.html", *arguments, **options)
    return "\n".join(read_back(tmp_path / "r.html"))


def test_without_incidence_it_has_what_needs_none(staged, tmp_path, read_back):
    staged.loc[:2, "readout"] = None
    text = text_of(staged.tspp(missing="drop"), tmp_path, read_back)
    assert "Predictive value" not in text
    for part in ("Subgroups", "Stage: IV", "3 subjects with a missing", "No incidence was given"):
        assert part in text


def test_incidence_by_stratum_gives_predictive_values_by_stratum(
    staged, staged_incidence, tmp_path, read_back
):
    text = text_of(staged.tspp, tmp_path, read_back, staged_incidence)
    assert "Predictive value of each readout for its disease, by stratum" in text
    assert "Parts of each predictive value, by stratum and stage" in text
    assert "26.3 (16.0–40.1)" in text


def test_the_methods_state_the_options_used(tmp_path, read_back):
    options = {"conf_level": 0.9, "conf_method": "wilson", "ddof": 1}
    text = text_of(binary(80, 20, 10, 90).tspp, tmp_path, read_back, [0.01, 0.02], **options)
    for part in (
        "at 90%",
        "Proportions have Wilson",
        "n − 1",
        "No count was adjusted",
        "1% and 2%",
    ):
        assert part in text
    assert "MOVER" not in text


def test_paired_groups_are_not_pooled(tmp_path, read_back):
    data = pd.concat([binary(8, 2, 1, 9).assign(test=t, subject=range(20)) for t in "ab"])
    text = text_of(data.tspp.groupby("test"), tmp_path, read_back, "observed")
    assert "not pooled" in text
    assert "16/20" not in text


def test_an_option_that_applies_nowhere_is_refused(liu, tmp_path):
    with pytest.raises(tspp.TsppError, match="adjust"):
        liu.tspp.report(tmp_path / "r.html", adjust=True)
    assert not list(tmp_path.iterdir())
