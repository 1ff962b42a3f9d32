import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import special, stats

import tspp_frames as tspp
from tests.helpers import LIMITS, binary, limits, mid_p_distances, row, rows

SCHEMA = "measure estimate std_error conf_low conf_high conf_level conf_method events total note"


@pytest.mark.parametrize(
    ("measure", "keys"),
    [
        ("intrinsic_accuracy", "disease"),
        ("false_negative_rate", "disease"),
        ("crude_sensitivity", "disease"),
        ("false_positive_rate", "readout"),
        ("classification_rates", "disease readout"),
        ("overall", ""),
        ("summary", "disease readout"),
    ],
)
def test_results_have_the_schema(staged, measure, keys):
    result = getattr(staged.tspp.groupby(["stage", "sex"]), measure)()
    assert list(result) == f"stage sex {keys} {SCHEMA}".split()
    assert result.index.equals(pd.RangeIndex(len(result)))


def test_crude_sensitivity_is_the_complement_of_the_false_negative_rate(liu):
    missed = liu.tspp.false_negative_rate()[["estimate", "conf_high", "conf_low"]]
    assert_allclose(liu.tspp.crude_sensitivity()[LIMITS], 1 - missed)


def test_a_rate_of_zero_has_the_mid_p_interval():
    ours = row(binary(0, 12, 1, 9).tspp.intrinsic_accuracy(), disease="Case")
    assert ours["conf_method"] == "mid-p"
    assert_allclose(ours[LIMITS].to_numpy(float), [0, 0, 1 - 0.05 ** (1 / 12)])


def test_a_pvp_of_one_has_the_mover_interval():
    ours = row(binary(8, 4, 0, 50).tspp.pvp(0.1, adjust=False))
    assert (ours["conf_method"], ours["estimate"], ours["conf_high"]) == ("mover", 1, 1)
    # With no false positive, the lower limit t has (1 − t)²(a² − u²) = t²v².
    a, u, v = 0.1 * 8 / 12, 0.1 * mid_p_distances(8, 12)[0], 0.9 * (1 - 0.05 ** (1 / 50))
    assert ours["conf_low"] == pytest.approx(1 / (1 + v / np.sqrt(a**2 - u**2)))


def test_jeffreys_limits_are_beta_quantiles():
    ours = limits(binary(3, 9, 1, 9).tspp.crude_sensitivity(conf_method="jeffreys"))
    assert_allclose(ours[1:], stats.beta.ppf([0.025, 0.975], 3.5, 9.5))


def test_ddof_uses_n_minus_one():
    ours = row(binary(3, 9, 1, 9).tspp.crude_sensitivity(ddof=1, conf_level=0.9))
    assert ours["std_error"] == pytest.approx(np.sqrt(0.25 * 0.75 / 11))
    reach = stats.norm.ppf(0.95) / np.sqrt(11 * 0.25 * 0.75)
    assert ours["conf_high"] == pytest.approx(special.expit(special.logit(0.25) + reach))


def test_unbiased_divides_by_the_chance_of_any_case_and_is_capped():
    frame = rows(
        {("Control", "Negative"): 5, ("A", "A"): 1, ("A", "Negative"): 1, ("B", "B"): 1}
        | {("C", "Negative"): 7}
    )
    result = frame.tspp.intrinsic_accuracy(unbiased=True)
    assert row(result, disease="A")["estimate"] == pytest.approx(0.5 / (1 - 0.8**10))
    assert row(result, disease="B")["estimate"] == 1
    assert "capped" in row(result, disease="B")["note"]
    right = 0.1 * 0.5 / (1 - 0.8**10)
    pvp = frame.tspp.pvp({"A": 0.1, "B": 0.1, "C": 0.1}, unbiased=True)
    assert pvp["estimate"][0] == pytest.approx(right / (right + 0.7 * 0.5 / 6.5))


def test_auto_adjusts_only_the_groups_with_a_sparse_readout():
    frame = pd.concat([binary(8, 2, 4, 96).assign(g="a"), binary(8, 2, 5, 95).assign(g="b")])
    result = frame.tspp.groupby("g").pvp(0.1)
    assert_allclose(result["estimate"], 0.08 / (0.08 + 0.9 * np.array([4.5 / 101, 0.05])))
    assert "mover" in result["note"][0]
    assert result["note"][1] == ""


def test_adjust_all_adds_a_half_to_the_disease_rows_too():
    right, false = 0.1 * 8.5 / 11, 0.9 * 4.5 / 101
    ours = binary(8, 2, 4, 96).tspp.pvp(0.1, adjust="all")["estimate"][0]
    assert ours == pytest.approx(right / (right + false))


def test_rates_by_stage_are_those_of_the_stage_and_list_the_control_once(staged):
    result = staged.tspp.groupby("stage").intrinsic_accuracy()
    assert pd.isna(row(result, disease="Control")["stage"])
    alone = staged[staged["stage"] == "II"].tspp(control=None).intrinsic_accuracy()
    ours = result[result["stage"] == "II"].drop(columns="stage").reset_index(drop=True)
    assert_frame_equal(ours, alone)


@pytest.mark.parametrize(
    "measure", ["pvn", "readout_distribution", "differential", "overall", "summary", "cost_benefit"]
)
def test_other_measures_with_incidence_refuse_stage_groups(staged, measure):
    with pytest.raises(tspp.TsppError, match="controls have no stage"):
        getattr(staged.tspp.groupby("stage"), measure)(0.01)


def test_a_group_without_controls_is_blank_and_spares_the_others():
    frame = pd.concat([binary(8, 2, 0, 0).assign(g="a"), binary(8, 2, 5, 95).assign(g="b")])
    result = frame.tspp.groupby("g").pvp(0.1)
    assert result["estimate"].isna().tolist() == [True, False]
    assert result["note"][0] == "There are no controls."


def test_a_readout_whose_target_has_no_cases_is_blank_not_zero(liu):
    frame = liu.astype("category").query("disease != 'Lung'")
    ours = row(frame.tspp.pvp(0.01), readout="Lung")
    assert np.isnan(ours["estimate"])
    assert "no cases" in ours["note"]


def test_cost_is_one_minus_pvp_and_the_target_can_move(liu, liu_incidence):
    result = liu.tspp.cost_benefit(liu_incidence, max_cost=0.55)
    pvp = liu.tspp.pvp(liu_incidence)[["estimate", "conf_high", "conf_low"]]
    assert_allclose(result.loc[result["measure"] == "cost", LIMITS], 1 - pvp)
    assert set(result.loc[result["in_target"], "disease"]) == {"CRC", "Lung"}


def test_plain_pandas_groupby_works_too(staged):
    ours = staged.groupby("sex")[["disease", "readout"]].apply(lambda g: g.tspp.pvp(0.013))
    assert_allclose(ours[LIMITS], staged.tspp.groupby("sex").pvp(0.013)[LIMITS])


def test_groups_in_several_blocks_equal_groups_in_one(staged, monkeypatch):
    study = staged.tspp.groupby(["age", "stage"])
    expected = study.pvp(0.01, conf_method="mover")
    monkeypatch.setattr("tspp_frames.population.population._CELLS_AT_ONCE", 4000)
    assert_frame_equal(study.pvp(0.01, conf_method="mover"), expected)


@pytest.mark.parametrize(
    ("measure", "arguments", "options"),
    [
        ("intrinsic_accuracy", (), {"adjust": True}),
        ("intrinsic_accuracy", (), {"conf_method": "mover"}),
        ("intrinsic_accuracy", (), {"conf_level": 95}),
        ("intrinsic_accuracy", (), {"alpha": 0.1}),
        ("false_positive_rate", (), {"unbiased": True}),
        ("summary", (), {"adjust": False}),
        ("pvp", (0.01,), {"conf_method": "wilson"}),
        ("pvp", (0.01,), {"adjust": "yes"}),
        ("pvp", (0.01,), {"ddof": 2}),
        ("pvp", ("observed",), {"adjust": True}),
        ("pvp", ("observed",), {"unbiased": True}),
    ],
)
def test_an_option_that_does_not_apply_is_refused(liu, measure, arguments, options):
    with pytest.raises(tspp.TsppError, match=next(iter(options))):
        getattr(liu.tspp, measure)(*arguments, **options)
