"""A printed threshold selects the same subjects as the real one, with no digit to spare."""

import operator
import re

import numpy as np
import pandas as pd
import pytest

import tspp_frames as tspp
from tspp_frames.cli import main

COMPARE = {">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le}
Z = np.random.default_rng(3).normal(np.repeat([0, 1.5], [100, 50]))
SCORES = {
    "near 1": 1 / (1 + np.exp(-8 * Z)),
    "tiny": np.exp(Z) * 1e-9,
    "negative": 1000 * Z - 9000,
    "32 bits": np.float32(Z.round(2)),
}


def frame_of(scores):
    return pd.DataFrame({"disease": np.repeat(["Control", "Lung"], [100, 50]), "score": scores})


def assert_shortest(text, real, scores, positive_if=">"):
    def selected(threshold):
        return COMPARE[positive_if](scores, scores.dtype.type(threshold)).tolist()

    assert selected(float(text)) == selected(real)
    decimals = len(np.format_float_positional(float(text), trim="-").partition(".")[2])
    if decimals:
        step = 10 ** (decimals - 1)
        for shorter in (np.floor(real * step) / step, np.ceil(real * step) / step):
            assert selected(shorter) != selected(real)


def thresholds_in(path):
    lines = [x.strip("|").split("|") for x in path.read_text("utf-8").splitlines() if "|" in x]
    place = [cell.strip() for cell in lines[0]].index("Threshold")
    return [line[place].strip() for line in lines[2:] if line[place].strip()]


@pytest.mark.parametrize(("name", "positive_if"), list(zip(SCORES, COMPARE, strict=True)))
def test_a_report_rounds_a_threshold_that_was_set(report, name, positive_if):
    scores = SCORES[name] if ">" in positive_if else -SCORES[name]
    study = frame_of(scores).tspp(score="score", positive_if=positive_if)
    real = study.roc(0.95)["threshold"][0]
    [text] = re.findall(
        rf"score {positive_if} (\S+)\. ", report(study(specificity=0.95)).first_page
    )
    assert_shortest(text, real, scores, positive_if)


def test_a_given_threshold_is_rounded_only_if_it_is_too_long_to_have_been_chosen(report):
    frame = frame_of(np.arange(150) / 10).assign(cut=9.87654321)
    assert "score > 9.8765." in report(frame.tspp(score="score", threshold=9.8765)).first_page
    page = report(frame.tspp(score="score", threshold="cut")).first_page
    assert "score > cut (9.8). Thresholds are rounded" in page


def test_a_table_of_roc_without_its_scores_has_every_digit(tmp_path):
    result = frame_of(SCORES["near 1"]).tspp(score="score").roc([0.95, 0.99])
    result.attrs = {}
    tspp.export(result, tmp_path / "roc.md")
    assert list(map(float, thresholds_in(tmp_path / "roc.md"))) == result["threshold"].tolist()


def test_the_commands_table_of_roc_rounds_each_groups_threshold_among_its_own_scores(tmp_path):
    frame = pd.concat(frame_of(SCORES[name]).assign(test=name) for name in ("near 1", "tiny"))
    frame.to_parquet(tmp_path / "a.parquet")
    flags = ["--score", "score", "--by", "test", "--measure", "roc", "--at", "0.95", "--at", "0.99"]
    assert main(["summary", str(tmp_path / "a.parquet"), *flags, "-o", str(tmp_path / "r.md")]) == 0
    result = frame.tspp(score="score").groupby("test").roc([0.95, 0.99])
    texts = thresholds_in(tmp_path / "r.md")
    for text, real, name in zip(texts, result["threshold"], result["test"], strict=True):
        assert_shortest(text, real, SCORES[name])
