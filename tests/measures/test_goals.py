"""`at_least` and `at_most`: performance goals, non-inferiority and equivalence."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from statsmodels.stats import proportion

import tspp_frames as tspp
from tests.helpers import DATA, binary, row
from tspp_frames.cli.commands import main

LIU = tspp.datasets.load("liu2020").tspp
PAIRED = tspp.datasets.load("simulated_paired").tspp
SCORE = json.loads((DATA / "score.json").read_text())
SCORES = tspp.datasets.load("simulated_scores").tspp(score="score")


def pairs(both, new_only, old_only, neither):
    found = np.repeat([[1, 1], [1, 0], [0, 1], [0, 0]], [both, new_only, old_only, neither], axis=0)
    frame = pd.DataFrame(found, columns=["New", "Old"]).rename_axis("subject").reset_index()
    frame = frame.melt("subject", var_name="test", value_name="call").assign(disease="Cancer")
    return frame.tspp(detected="call", control=None)


def p_of_non_inferiority(study):
    options = {"reference": "Old", "conf_method": "score", "at_least": -0.1}
    return study.compare("test", measure="crude_sensitivity", **options)["p_goal"].item()


def test_goals_add_their_columns_at_the_end_and_only_to_the_rows_that_they_name():
    plain = LIU.overall()
    result = LIU.overall(at_least={"crude_sensitivity": 0.5, "specificity": 0.98})
    assert list(result.columns) == [*plain.columns, "at_least", "p_goal", "goal_met"]
    pd.testing.assert_frame_equal(result[plain.columns], plain)
    assert result["at_least"].tolist()[:2] == [0.98, 0.5]
    assert result["goal_met"].tolist() == [True, False, pd.NA, pd.NA]
    assert result[["at_least", "p_goal"]][2:].isna().all(axis=None)


def test_a_goal_can_name_a_disease_or_a_readout_in_any_letter_case():
    result = LIU.crude_sensitivity(at_least={"lung": 0.5})
    assert result.dropna(subset="at_least")["disease"].tolist() == ["Lung"]
    result = LIU.pvp(0.0133, at_most=pd.Series({"Lung": 0.9}))
    assert result.dropna(subset="at_most")["readout"].tolist() == ["Lung"]


@pytest.mark.parametrize("goal", [0.5, 0.68, 0.72, 0.85])
@pytest.mark.parametrize(("side", "sign"), [("at_least", 1), ("at_most", -1)])
def test_the_p_value_of_a_proportion_is_that_of_the_methods_own_test(goal, side, sign):
    x, n = 35, 50
    exact = stats.binomtest(x, n, goal, "greater" if sign > 0 else "less").pvalue
    logit_z = (special.logit(x / n) - special.logit(goal)) / np.sqrt(1 / x + 1 / (n - x))
    expected = {
        "score": proportion.proportions_ztest(
            x, n, goal, "larger" if sign > 0 else "smaller", prop_var=goal
        )[1],
        "clopper-pearson": exact,
        "mid-p": exact - stats.binom.pmf(x, n, goal) / 2,
        "jeffreys": stats.beta.cdf(goal, x + 0.5, n - x + 0.5) * sign + (sign < 0),
        "logit": stats.norm.sf(sign * logit_z),
    }
    study = binary(x, n - x, 1, 9).tspp
    for method, p_value in expected.items():
        result = study.crude_sensitivity(conf_method=method, **{side: goal})
        assert result["p_goal"].item() == pytest.approx(p_value, rel=1e-6), method


def test_a_goal_that_the_limit_only_touches_is_not_met():
    low = LIU.overall()["conf_low"][1]
    assert not LIU.overall(at_least=low)["goal_met"][1]
    assert LIU.overall(at_least=low - 1e-9)["goal_met"][1]


def test_equivalence_needs_both_sides_and_has_the_larger_p_value():
    def tested(**goals):
        return pairs(80, 6, 4, 10).compare("test", measure="crude_sensitivity", **goals).iloc[0]

    above, below = tested(at_least=-0.05), tested(at_most=0.07)
    both = tested(at_least=-0.05, at_most=0.07)
    assert [above["goal_met"], below["goal_met"], both["goal_met"]] == [False, True, False]
    assert both["p_goal"] == max(above["p_goal"], below["p_goal"])


@pytest.mark.parametrize("known", SCORE["independent"])
def test_non_inferiority_of_independent_proportions_has_the_p_value_of_ratesci(known):
    table = pd.DataFrame({"test": ["New", "Old"], "x": known["events"], "n": known["totals"]})
    study = table.assign(disease="Cancer").tspp(count="x", total="n", control=None)
    assert p_of_non_inferiority(study) == pytest.approx(known["p_above_minus_0.1"], abs=1e-9)


@pytest.mark.parametrize("known", SCORE["paired"])
def test_non_inferiority_of_paired_proportions_has_the_p_value_of_ratesci(known):
    study = pairs(*(known[cell] for cell in ("both", "first_only", "second_only", "neither")))
    assert p_of_non_inferiority(study) == pytest.approx(known["p_above_minus_0.1"], abs=1e-9)


CALLS = {
    "rates": lambda **o: PAIRED.groupby(["test", "reader"]).intrinsic_accuracy(**o),
    "false positives": lambda **o: LIU.false_positive_rate(**o),
    "overall": lambda **o: LIU.overall(0.0133, **o),
    "overall by score": lambda **o: LIU.overall(0.0133, conf_method="score", **o),
    "pvp": lambda **o: LIU.pvp(0.0133, **o),
    "2 × 2": lambda **o: LIU.one_vs_rest(0.0133, **o),
    "risk": lambda **o: LIU.risk_stratification(0.0133, **o),
    "roc": lambda **o: SCORES.groupby("classifier").roc(0.98, **o),
    "partial area": lambda **o: SCORES.groupby("classifier").auc(0.9, **o),
    "mean": lambda **o: PAIRED.groupby(["test", "reader"]).overall(over="reader", **o),
    "difference": lambda **o: PAIRED.groupby("reader").compare("test", **o),
    "ratio": lambda **o: PAIRED.compare("test", measure="overall", over="reader", scale="log", **o),
    "areas": lambda **o: SCORES.compare("classifier", measure="auc", specificity=0.9, **o),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
@pytest.mark.parametrize(("side", "limit"), [("at_least", "conf_low"), ("at_most", "conf_high")])
def test_a_goal_is_met_where_the_interval_and_the_p_value_say_so(call, side, limit):
    rng, plain = np.random.default_rng(1), call(conf_level=0.9)
    # Each measure's goal is near the limit of one of its rows.
    usable = plain[np.isfinite(plain[limit]) & (plain["std_error"] > 1e-9)]
    chosen = usable.groupby("measure").sample(random_state=1).set_index("measure")
    goals = chosen[limit] + (chosen["estimate"] - chosen[limit]) * rng.uniform(0, 0.1, len(chosen))
    result = call(conf_level=0.9, **{side: goals}).dropna(subset=[side, limit])
    beyond = result[limit] > result[side] if side == "at_least" else result[limit] < result[side]
    assert result["goal_met"].tolist() == beyond.tolist() == (result["p_goal"] < 0.05).tolist()

    # At the level of its p-value, a row's limit is the goal.
    one = result[result["p_goal"].between(0.05, 0.4)].iloc[0]
    again = call(conf_level=1 - 2 * one["p_goal"])
    assert again.loc[one.name, limit] == pytest.approx(one[side], rel=1e-6)


def test_a_wald_interval_with_no_width_gives_no_verdict():
    options = {"measure": "crude_sensitivity", "at_least": -0.01}
    result = pairs(8, 0, 0, 3).compare("test", conf_method="wald", **options)
    assert result[["p_goal", "goal_met"]].isna().all(axis=None)
    assert not pairs(8, 0, 0, 3).compare("test", **options)["goal_met"].item()


def test_a_row_with_no_estimate_has_its_goal_but_no_verdict():
    result = row(binary(5, 5, 1, 9).tspp.overall(at_least=0.5), measure="origin_accuracy")
    assert result["at_least"] == 0.5
    assert result[["p_goal", "goal_met"]].isna().all()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: LIU.overall(at_least=65), "percentage, give 0.65"),
        (lambda: LIU.overall(at_most=1), "range of specificity, which is 0 to 1"),
        (lambda: LIU.overall(at_least=-0.05), "range of specificity"),
        (lambda: LIU.overall(at_least="65%"), "not a number"),
        (lambda: LIU.overall(at_least={"specificity": np.nan}), "not a number"),
        (lambda: LIU.overall(at_least={}), "at least one"),
        (lambda: LIU.overall(at_least={"ppv": 0.3}), "no measure, disease or readout"),
        (lambda: LIU.overall(at_least={"sensitivity": 0.3}), "did you mean 'crude_sensitivity'"),
        (lambda: LIU.overall(at_least=0.6, at_most=0.5), "not below"),
        (lambda: LIU.summary(at_least={"Lung": 0.5, "intrinsic_accuracy": 0.6}), "different goals"),
        (lambda: PAIRED.compare("test", over="reader", at_least=-5), "give -0.05"),
        (lambda: PAIRED.compare("test", over="reader", at_least={"Skin": 0}), "'Skin'"),
        (
            lambda: SCORES.groupby("classifier").auc(0.9, at_least=0.5),
            "0 to 0.1. A partial area is not",
        ),
        (lambda: LIU.scenario(0.01).sample_size(at_least=0.5), "as bound="),
        (lambda: PAIRED.anova(["test", "reader"], at_least=0), "does not apply to anova"),
        (lambda: LIU.plot.stages(0.0133, at_least=0.5), "does not apply to plot.stages"),
        (lambda: LIU.report("unwritten.html", at_least=0.5), "does not apply"),
    ],
)
def test_a_goal_that_cannot_be_meant_is_refused(call, message):
    with pytest.raises(tspp.TsppError, match=message):
        call()


def test_a_goal_that_looks_like_a_ratio_on_the_log_scale_warns():
    with pytest.warns(tspp.TsppWarning, match="For a ratio of 0.9, give -0.105361"):
        PAIRED.compare("test", over="reader", scale="log", at_least=0.9)


def test_tables_and_plots_show_goals_on_the_scale_of_the_estimates(tmp_path):
    tspp.export(LIU.overall(at_least={"specificity": 0.98}), tmp_path / "goals.md")
    text = (tmp_path / "goals.md").read_text(encoding="utf-8")
    lines = [[cell.strip() for cell in line.split("|")[-4:-1]] for line in text.splitlines()]
    assert ["Goal", "P (goal)", "Goal met"] in lines
    assert [line[0][-3:] for line in lines if line[2:] == ["Yes"]] == ["98%"]

    ax = PAIRED.plot.compare("test", over="reader", scale="log", at_least=np.log(0.9))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [
        "Updated / Original",
        "Goal",
    ]
    assert ax.collections[-1].get_segments()[0][0, 0] == pytest.approx(0.9)


def test_the_command_takes_goals(tmp_path, capsys):
    file = tmp_path / "study.csv"
    tspp.datasets.load("liu2020").to_csv(file, index=False)
    command = ["summary", str(file), "--measure", "overall", "-o", str(tmp_path / "out.csv")]
    assert main([*command, "--at-least", "specificity=0.98", "--at-most", "0.999"]) == 0
    assert pd.read_csv(tmp_path / "out.csv")["goal_met"].tolist() == [True] * 4
    assert main([*command, "--at-least", "0.5", "--at-least", "0.6"]) == 2
    assert "NAME=NUMBER" in capsys.readouterr().err


def test_a_verdict_by_another_method_than_the_named_one_says_so():
    goals = {"specificity": 0.98, "ppv": 0.2}
    result = LIU.overall(0.0133, conf_method="clopper-pearson", at_least=goals)
    said = result["note"].str.contains("clopper-pearson method does not apply")
    assert result.loc[said, ["measure", "conf_method"]].to_numpy().tolist() == [["ppv", "mover"]]
