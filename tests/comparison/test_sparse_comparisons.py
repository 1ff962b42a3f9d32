"""Comparisons with empty cells, few discordant pairs and unequal groups."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import optimize, special, stats

import tspp_frames as tspp
from tests.helpers import LIMITS, NUMBERS, binary, counted, limits, mid_p, mid_p_distances, row


def sites(**tables):
    """Independent groups, each from the four counts that `binary` takes."""
    return pd.concat([binary(*table).assign(site=site) for site, table in tables.items()]).tspp


def pairs(both, gained, lost, neither):
    hits = np.repeat([[1, 1], [0, 1], [1, 0], [0, 0]], [both, gained, lost, neither], axis=0)
    wide = pd.DataFrame(np.where(hits, "Lung", "Negative"), columns=["A", "B"])
    long = wide.reset_index(names="subject").melt("subject", var_name="test", value_name="readout")
    return long.assign(disease="Lung").tspp(control=None)


UNEQUAL = sites(a=(25, 25, 0, 200), b=(25, 25, 10, 1990))


def test_no_false_positive_in_200_does_not_differ_from_10_in_2000():
    def reach(level):
        (down_b, up_b), (down_a, up_a) = (
            mid_p_distances(1990, 2000, level),
            mid_p_distances(200, 200, level),
        )
        return np.hypot(down_b, up_a), np.hypot(up_b, down_a)

    ours = row(UNEQUAL.compare("site"), disease="Control")
    assert_allclose(
        ours[LIMITS].to_numpy(float), [-0.005, -0.005 - reach(0.95)[0], -0.005 + reach(0.95)[1]]
    )
    level = optimize.brentq(lambda level: reach(level)[1] - 0.005, 0.1, 0.99)
    assert ours["p_value"] == pytest.approx(1 - level)
    assert ours["conf_method"] == "mover"


def test_wald_can_be_asked_for_and_says_that_it_is_rough():
    ours = row(UNEQUAL.compare("site", conf_method="wald"), disease="Control")
    assert ours["p_value"] == pytest.approx(
        2 * stats.norm.sf(0.005 / np.sqrt(0.005 * 0.995 / 1999))
    )
    assert "rough" in ours["note"]


def test_an_empty_cell_has_an_infinite_log_odds_ratio_and_one_finite_limit():
    ours = row(
        sites(a=(9, 9, 0, 900), b=(9, 9, 30, 870)).compare("site", scale="logit"), disease="Control"
    )
    high = special.logit(mid_p(870, 900)[1]) - special.logit(mid_p(900, 900)[0])
    assert_allclose(ours[LIMITS].to_numpy(float), [-np.inf, -np.inf, high])
    assert (ours["conf_method"], ours["p_value"] < 0.001) == ("logit-mover", True)


@pytest.mark.parametrize("table", [(12, 4, 0, 9), (12, 0, 0, 13), (1, 1, 7, 12), (0, 6, 0, 0)])
def test_few_discordant_pairs_have_tangos_interval(table):
    """The likeliest chance of a loss is found by a search here, and not by Tango's formula."""
    _, gained, lost, _ = table
    n = sum(table)

    def z(difference):
        def deviance(loss):
            cells = [loss + difference, loss, 1 - 2 * loss - difference]
            return -special.xlogy([gained, lost, n - gained - lost], cells).sum()

        ends = max(0, -difference), (1 - difference) / 2
        loss = optimize.minimize_scalar(deviance, bounds=ends, options={"xatol": 1e-12}).x
        return (gained - lost - n * difference) / np.sqrt(
            n * (2 * loss + difference * (1 - difference))
        )

    ours = row(pairs(*table).compare("test"))
    assert ours["conf_method"] == "tango"
    assert z(ours["conf_low"]) == pytest.approx(1.959964, abs=1e-5)
    assert ours["conf_high"] == 1 or z(ours["conf_high"]) == pytest.approx(-1.959964, abs=1e-5)
    mcnemar = (gained - lost) ** 2 / max(gained + lost, 1)
    assert ours["p_value"] == pytest.approx(stats.chi2.sf(mcnemar, 1))


@pytest.fixture
def few():
    reads = tspp.datasets.load("simulated_paired").query("reader == 'R1'")
    return reads.sample(frac=0.6, random_state=2).tspp


@pytest.mark.parametrize("scale", ["identity", "logit", "log"])
@pytest.mark.parametrize(
    "options",
    [{}, {"measure": "pvp", "incidence": 0.01}, {"measure": "overall", "incidence": 0.01}],
)
def test_an_interval_at_the_level_of_its_p_value_ends_at_zero(few, options, scale):
    result = few.compare("test", scale=scale, **options)
    assert ((result["p_value"] < 0.05) == (result["conf_low"] * result["conf_high"] > 0)).all()
    tested = result[result["conf_method"].str.contains("mover|score") & (result["p_value"] < 0.9)]
    assert len(tested)
    for i, p in tested["p_value"][:2].items():
        again = few.compare("test", scale=scale, conf_level=1 - p, **options).loc[i]
        assert min(abs(again["conf_low"]), abs(again["conf_high"])) < 1e-8


def test_a_sparse_anova_has_bonferronis_p_value_and_keeps_its_statistic():
    study = sites(a=(25, 25, 0, 200), b=(25, 25, 10, 1990), c=(25, 25, 1, 499))
    ours, wald = (
        row(study.anova("site", **o), disease="Control") for o in ({}, {"conf_method": "wald"})
    )
    least = study.compare("site").query("disease == 'Control'")["p_value"].min()
    assert ours["p_value"] == pytest.approx(min(3 * least, 1))
    assert (ours["statistic"], ours["df"]) == (wald["statistic"], wald["df"])
    assert "Bonferroni" in ours["note"]
    assert_allclose(UNEQUAL.anova("site")["p_value"], UNEQUAL.compare("site")["p_value"])


@pytest.mark.filterwarnings("ignore:There is incidence but no case")
@pytest.mark.parametrize("measure", ["pvn", "overall", "mrs"])
def test_a_level_with_no_case_of_a_disease_does_not_differ_for_that(measure):
    counts = {
        (s, "Control", k): n for s in "ab" for k, n in (("Negative", 5000), ("A", 25), ("B", 25))
    }
    counts |= {(s, d, k): 500 for s, d in ("aA", "aB", "bA") for k in (d, "Negative")}
    study = counted(counts, ["site", "disease", "readout"])
    result = study.compare("site", measure=measure, incidence={"A": 0.005, "B": 0.005})
    assert result["estimate"].abs().max() > 0.002
    assert result["p_value"].min() > 0.5


def test_every_row_of_overall_can_be_compared(few):
    each = few.groupby("test").overall(0.01)
    ours = few.compare("test", measure="overall", incidence=0.01)
    assert ours["measure"].tolist() == each["measure"][:7].tolist()
    assert_allclose(ours["estimate"], np.diff(each["estimate"].to_numpy().reshape(2, 7), axis=0)[0])
    origins = few.groupby("test").origin_accuracy()["estimate"].to_numpy().reshape(2, -1)
    assert_allclose(
        few.compare("test", measure="origin_accuracy")["estimate"], origins[1] - origins[0]
    )


def test_stages_compare_as_independent_groups_of_cases(staged):
    cases = staged.query("disease != 'Control'").tspp(stage=None, control=None).groupby("sex")
    for study in (
        staged.tspp.groupby("sex"),
        staged.tspp.groupby("sex").cube().tspp.groupby("sex"),
    ):
        for method in ("compare", "anova"):
            ours, expected = (
                getattr(s, method)("stage").drop(columns="note") for s in (study, cases)
            )
            assert_frame_equal(ours, expected)
    with pytest.raises(tspp.TsppError, match="controls have none"):
        staged.tspp.compare("stage", measure="pvp", incidence=0.01)


def test_a_subject_may_have_another_truth_in_another_group():
    frame = pd.DataFrame(
        {"subject": [1] * 4 + [2] * 4, "organ": list("xxyy") * 2, "test": list("ab") * 4}
    )
    frame = frame.assign(disease=[1, 1, 0, 0, 0, 0, 1, 1], readout=[1, 0, 0, 0, 0, 1, 1, 1])
    assert frame.tspp.groupby("organ").compare("test")["estimate"].tolist() == [-1, -1, 0, 0]


def test_anova_tests_each_group_on_the_levels_that_it_has():
    reads = tspp.datasets.load("simulated_paired").query("not (sex == 'Male' and reader == 'R2')")
    ours = reads.tspp.groupby("sex").anova(["reader", "test"]).query("sex == 'Male'")
    alone = reads.query("sex == 'Male'").tspp.anova(["reader", "test"])
    assert_frame_equal(ours.iloc[:, 1:].reset_index(drop=True), alone)


def test_levels_that_share_no_subject_say_so():
    reads = tspp.datasets.load("simulated_paired").query("reader == 'R1'")
    apart = reads.assign(
        subject=reads["subject"].where(reads["test"] == "Updated", "Other " + reads["subject"])
    )
    assert apart.tspp.compare("test")["note"].str.contains("share no subject").all()
    assert not reads.tspp.compare("test")["note"].str.contains("share no subject").any()


def test_the_mean_of_readers_has_the_error_of_each_subjects_mean():
    reads = tspp.datasets.load("simulated_paired").query("test == 'Updated'")
    lung = reads.query("disease == 'Lung'")
    each = (lung["readout"] == "Lung").groupby(lung["subject"]).mean()
    reach = 1.959964 * each.sem() / (each.mean() * (1 - each.mean()))
    ends = special.expit(special.logit(each.mean()) + np.array([-reach, reach]))
    ours = row(reads.tspp.groupby("reader").intrinsic_accuracy(over="reader"), disease="Lung")
    assert_allclose(ours[NUMBERS].to_numpy(float), [each.mean(), each.sem(), *ends], rtol=1e-6)


@pytest.mark.parametrize(
    "measure",
    ["summary", "overall", "differential", "cost_benefit", "one_vs_rest", "risk_stratification"],
)
def test_any_measure_over_readers_is_the_mean_of_their_rows(measure):
    study = tspp.datasets.load("simulated_paired").tspp.groupby(["reader", "test"])
    each, ours = (
        getattr(study, measure)([0.01, 0.02], **over) for over in ({}, {"over": "reader"})
    )
    assert list(ours) == list(each)[1:]
    assert_frame_equal(ours.loc[:, :"measure"], each.loc[: len(ours) - 1, "test":"measure"])
    assert_allclose(ours["estimate"], each["estimate"].to_numpy().reshape(3, -1).mean(axis=0))
    assert ((ours["conf_low"] <= ours["estimate"]) & (ours["estimate"] <= ours["conf_high"])).all()


def test_readers_who_all_see_no_event_are_no_surer_than_one():
    once = binary(5, 5, 0, 200).rename_axis("subject").reset_index()
    study = pd.concat([once.assign(reader=r) for r in "xyz"]).tspp.groupby("reader")
    wilson = stats.binomtest(0, 200).proportion_ci(method="wilson")
    assert_allclose(limits(study.false_positive_rate(over="reader"))[1:], wilson)


def test_over_needs_its_key_to_be_grouped(staged):
    with pytest.raises(tspp.TsppError, match=r"groupby\('sex'\)"):
        staged.tspp.intrinsic_accuracy(over="sex")
