import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import tspp_frames as tspp
from tests.helpers import LIMITS, binary, row, rows
from tspp_frames.counting.data import Data
from tspp_frames.population.incidence import read_incidence
from tspp_frames.population.matching_incidence import align
from tspp_frames.sources import source_of

TWO = {("Control", "Negative"): 80, ("Control", "A"): 10, ("Control", "B"): 10}
TWO |= {("A", "A"): 6, ("A", "Negative"): 4, ("B", "B"): 5, ("B", "A"): 5}


def test_a_dict_a_series_and_a_table_agree():
    study = rows(TWO).tspp
    expected = study.pvp({"A": 0.01, "B": 0.02})
    assert expected["estimate"][0] == pytest.approx(0.006 / (0.006 + 0.01 + 0.097))
    table = pd.DataFrame({" Disease": ["b ", "a"], "Per_100k": [2000, 1000]})
    for form in (pd.Series({"B": 0.02, "A": 0.01}), table, table.set_index(" Disease")):
        assert_frame_equal(study.pvp(form), expected)


def test_a_table_may_use_the_studys_name_for_the_disease():
    study = rows(TWO, ["dx", "readout"]).tspp(disease="dx")
    table = pd.DataFrame({"dx": ["A", "B"], "incidence": [0.01, 0.02]})
    assert_frame_equal(study.pvp(table), study.pvp({"A": 0.01, "B": 0.02}))


def test_a_list_is_a_sensitivity_analysis(liu):
    result = liu.tspp.pvp([0.02, 0.01])
    assert result["incidence"].unique().tolist() == [0.02, 0.01]
    assert_allclose(result[10:][LIMITS], liu.tspp.pvp(0.01)[LIMITS])


def test_a_grouped_key_gives_each_stratum_its_own_incidence(staged, staged_incidence):
    result = staged.tspp.groupby(["sex", "stratum"]).pvp(staged_incidence[::-1])
    own = staged_incidence.query("stratum == 'High risk'").drop(columns="stratum")
    alone = staged.query("stratum == 'High risk' and sex == 'Female'").tspp.pvp(own)
    assert_allclose(result[5:10][LIMITS], alone[LIMITS])


def test_any_other_key_names_risk_groups_that_share_the_accuracy(staged, staged_incidence):
    result = staged.tspp.groupby("sex").pvp(staged_incidence)
    assert list(result)[:3] == ["sex", "stratum", "readout"]
    own = staged_incidence.query("stratum == 'High risk'").drop(columns="stratum")
    assert_allclose(result[5:10][LIMITS], staged.query("sex == 'Female'").tspp.pvp(own)[LIMITS])


def test_observed_incidence_gives_simple_proportions():
    ours = row(rows(TWO).tspp.pvp("observed"), readout="A")
    assert (ours["events"], ours["total"], ours["estimate"]) == (6, 21, 6 / 21)


def test_a_disease_without_cases_counts_as_never_detected():
    with pytest.warns(tspp.TsppWarning, match="'Brain'") as caught:
        result = rows(TWO).tspp.summary({"A": 0.01, "B": 0.02, "Brain": 0.07})
    assert len(caught) == 1
    assert caught[0].filename == __file__
    ours = row(result, measure="pvn", readout="Negative")
    assert ours["estimate"] == pytest.approx(0.72 / (0.72 + 0.004 + 0.07))
    assert "never detected: 'Brain'" in ours["note"]


@pytest.mark.filterwarnings("ignore:There is incidence")
def test_never_detected_needs_a_negative():
    frame = rows(TWO).query("readout != 'Negative'")
    result = frame.tspp(negative=None).readout_distribution({"A": 0.1, "B": 0.1, "Brain": 0.2})
    assert result["estimate"].isna().all()


def test_a_disease_may_have_no_incidence():
    ours = row(rows(TWO).tspp.pvp({"A": 0, "B": 0.02}), readout="A")
    assert ours["estimate"] == 0
    assert "incidence" in ours["note"]


def test_a_stratum_needs_no_incidence_for_a_disease_that_it_lacks():
    frame = pd.concat(
        [rows(TWO).assign(sex="M"), rows(TWO).query("disease != 'B'").assign(sex="F")]
    )
    table = pd.DataFrame({"sex": list("MMF"), "disease": list("ABA"), "incidence": 0.01})
    ours = row(frame.tspp.groupby("sex").pvp(table), sex="F", readout="A")
    assert ours["estimate"] == pytest.approx(0.006 / (0.006 + 0.099))


def test_stage_incidence_is_pooled_for_a_study_without_stages(staged, staged_incidence):
    study = staged.tspp(stage=None)
    pooled = staged_incidence.groupby(["stratum", "disease"])["per_100k"].sum() / 1e5
    assert_allclose(study.pvp(staged_incidence)[LIMITS], study.pvp(pooled)[LIMITS])


@pytest.mark.parametrize(
    ("incidence", "message"),
    [
        (None, "no default"),
        (1.3, "1.3 is not between 0 and 1.*0.013"),
        (0, "not between"),
        (True, "not a number such as"),
        (float("nan"), "not a number"),
        ("registry.csv", "tspp.read"),
        ([0.01, 0.01], "repeat"),
        ({"A": 170, "B": 40}, "per_100k"),
        ({"A": 0.6, "B": 0.4}, "add up to 1"),
        ({"A": 0, "B": 0}, "add up to 0"),
        ({"A": 0.01, "Bee": 0.01}, "lacks the disease 'B'.*'Bee'"),
        ({"A": 0.01, "a ": 0.01, "B": 0.01}, "repeated rows for disease 'A'"),
        ({"A": 0.01, "B": 0.01, "Total": 0.02}, "'Total'"),
        ({"A": 0.01, "B": 0.01, "Control": 0.5}, "names the control"),
        (pd.DataFrame({"disease": ["A", "B"], "rate": 0.01}), "one value column"),
        (pd.DataFrame({"incidence": [0.01], "per_100k": [1000]}), "one value column"),
        (pd.DataFrame({"cases": [20], "population": [10]}), "population must be the larger"),
        (
            pd.DataFrame({"tumor": ["A", "B"], "incidence": 0.01}),
            "'tumor' holds the study's diseases",
        ),
        (pd.DataFrame({"note": ["x"], "incidence": [0.1]}), "'note' has the name"),
    ],
)
def test_bad_incidence_is_refused(incidence, message):
    with pytest.raises(tspp.TsppError, match=message):
        rows(TWO).tspp.pvp(incidence)


def test_a_stratum_or_stage_that_the_table_lacks_is_named(staged, staged_incidence):
    with pytest.raises(tspp.TsppError, match="stratum 'High risk'"):
        staged.tspp.groupby("stratum").pvp(staged_incidence[:20])
    with pytest.raises(tspp.TsppError, match="stage 'IV'"):
        staged.tspp.pvp(staged_incidence.query("stage != 'IV'"))


def test_estimated_incidence_widens_every_interval():
    study = binary(80, 20, 10, 90).tspp
    for method in ("logit", "mover"):
        fixed = row(study.pvp(0.05, conf_method=method))
        ours = row(study.pvp(pd.DataFrame({"cases": [5], "population": 100}), conf_method=method))
        assert ours["conf_low"] < fixed["conf_low"] < fixed["conf_high"] < ours["conf_high"]


def test_a_series_holds_proportions_whatever_its_name(liu, liu_incidence):
    series = liu_incidence.set_index("disease")["per_100k"]
    assert_frame_equal(liu.tspp.pvp(series / 1e5), liu.tspp.pvp(liu_incidence))
    with pytest.raises(tspp.TsppError, match="not between 0 and 1"):
        liu.tspp.pvp(series)


def test_proportions_in_a_per_100k_column_warn(liu, liu_incidence):
    with pytest.warns(tspp.TsppWarning, match="less than 1 per 100,000"):
        liu.tspp.pvp(liu_incidence.assign(per_100k=liu_incidence["per_100k"] / 1e5))


def people(table, frame, *by):
    return align(read_incidence(table), Data(source_of(frame), by=by).counts()).people


def test_a_stratums_population_counts_once():
    table = pd.DataFrame({"sex": list("MMFF"), "disease": list("ABAB"), "per_100k": [5, 7, 9, 4]})
    sized = table.assign(Population=[300, 300, 500, 500])
    frame = rows(TWO).assign(site=pd.Categorical(["x"] * 120, ["x", "y"]))
    assert people(table, frame) is None
    assert people(sized, frame, "site").tolist() == [500, 300, 500, 300]
    assert people(sized.assign(site="x"), frame, "site").tolist() == [500, 300, 0, 0]
    assert people(sized[:2].drop(columns="sex"), frame).tolist() == [300]
    assert_frame_equal(frame.tspp.pvp(sized), frame.tspp.pvp(table))


def test_two_populations_of_a_stratum_are_doubted_and_are_refused_where_one_is_needed():
    table = pd.DataFrame({"disease": ["A", "B"], "cases": [10, 40], "population": [1000, 2000]})
    with pytest.warns(tspp.TsppWarning, match="both 1,000 and 2,000, yet its rates are added"):
        assert rows(TWO).tspp.pvp(table)["estimate"][0] == pytest.approx(0.006 / 0.113)
    with pytest.raises(tspp.TsppError, match="both 1,000 and 2,000"):
        people(table, rows(TWO))
