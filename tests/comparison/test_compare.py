import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from statsmodels.stats.multitest import multipletests

import tspp_frames as tspp
from tests.helpers import NUMBERS, binary, row
from tspp_frames.cli import main
from tspp_frames.measures.catalogue import COMPARED, MEASURES

REGISTRY = tspp.datasets.load("simulated_incidence").query("stratum == 'High risk'").iloc[:, 1:]


@pytest.fixture
def reads():
    return tspp.datasets.load("simulated_paired")


@pytest.fixture
def paired(reads):
    return reads.query("reader == 'R1'").reset_index(drop=True)


def test_a_paired_rate_has_the_variance_of_the_subjects_differences(paired):
    lung = paired.query("disease == 'Lung'").pivot(
        index="subject", columns="test", values="readout"
    )
    gain = (lung["Updated"] == "Lung").astype(int) - (lung["Original"] == "Lung")
    ours = row(paired.tspp.compare("test"), disease="Lung")
    reach = 1.959963985 * gain.sem()
    assert_allclose(
        ours[NUMBERS].tolist(), [gain.mean(), gain.sem(), gain.mean() - reach, gain.mean() + reach]
    )
    assert (ours["level"], ours["reference"]) == ("Updated", "Original")


def test_a_partly_paired_rate_has_the_covariance_of_the_shared_subjects(paired):
    part = paired.sample(frac=0.7, random_state=0)
    hits = part.query("disease == 'Lung'").assign(hit=lambda f: 1.0 * (f["readout"] != "Negative"))
    wide = hits.pivot(index="subject", columns="test", values="hit")
    n = wide.count()
    covariance = (wide - wide.mean()).dropna().prod(axis=1).sum() / np.sqrt((n * (n - 1)).prod())
    ours = row(part.tspp.compare("test", measure="crude_sensitivity"), disease="Lung")
    assert ours["std_error"] ** 2 == pytest.approx((wide.sem() ** 2).sum() - 2 * covariance)


def test_independent_levels_add_their_variances_with_or_without_ids(staged):
    options = {"measure": "pvp", "incidence": REGISTRY}
    each = staged.tspp.groupby("sex").pvp(REGISTRY, ddof=1)[["estimate", "std_error"]].to_numpy()
    for study in (staged.tspp, staged.tspp(subject=None), staged.tspp.groupby("sex").cube().tspp):
        ours = study.compare("sex", **options)
        assert_allclose(ours["estimate"], each[5:, 0] - each[:5, 0])
        assert_allclose(ours["std_error"], np.hypot(each[5:, 1], each[:5, 1]))
    assert "taken as independent" in ours["note"][0]


def test_levels_with_their_own_estimated_incidence_do_not_share_its_variance():
    data = pd.concat([binary(80, 20, 10, 90).assign(sex=sex) for sex in "FM"])
    own = pd.DataFrame({"sex": ["F", "M"], "cases": 5, "population": 100})
    each = data.tspp.groupby("sex").pvp(own, ddof=1)["std_error"]
    apart, shared, fixed = (
        data.tspp.compare("sex", measure="pvp", incidence=incidence)["std_error"][0]
        for incidence in (own, own[:1].drop(columns="sex"), 0.05)
    )
    assert apart == pytest.approx(np.hypot(*each))
    assert shared == pytest.approx(fixed)


@pytest.mark.parametrize(
    ("measure", "incidence", "by"),
    [
        ("pvp", 0.01, []),
        ("pvp", 0.01, ["stage"]),
        ("pvp", REGISTRY, ["stage"]),
        ("pvp", "observed", ["stage"]),
        ("pvn", REGISTRY.groupby("disease", as_index=False)["per_100k"].sum(), []),
        ("mrs", 0.01, []),
        ("mrs", "observed", []),
    ],
)
def test_the_paired_variance_equals_that_from_numerical_influences(paired, measure, incidence, by):
    """Weight each pattern of readouts a little more, and see how the difference moves."""
    paired = paired.fillna({"stage": ""})
    keys = ["disease", "stage", "Original", "Updated"]
    wide = paired.pivot(index=["subject", "disease", "stage"], columns="test", values="readout")
    patterns = wide.reset_index().groupby(keys).size().reset_index(name="n")
    runs = pd.concat(
        dict.fromkeys(range(-1, len(patterns)), patterns), names=["run", "i"]
    ).reset_index()
    runs["n"] = runs["n"] * 10**7 + (runs["run"] == runs["i"])
    long = runs.melt(["run", "disease", "stage", "n"], keys[2:], "test", "readout")
    study = long.tspp(count="n").groupby(["run", "test", *by])
    options = {} if isinstance(incidence, str) else {"adjust": False}
    each = getattr(study, "risk_stratification" if measure == "mrs" else measure)(
        incidence, **options
    )
    values = each.loc[each["measure"] == measure, "estimate"].to_numpy()
    difference = np.diff(values.reshape(len(patterns) + 1, 2, -1), axis=1)[:, 0]
    influence = (difference[1:] - difference[0]) * 10**7

    sample = patterns["disease"] == "Control"
    if isinstance(incidence, str):
        sample = pd.Series(0, patterns.index)
    elif isinstance(incidence, pd.DataFrame):
        sample = patterns[[key for key in keys[:2] if key in incidence]].sum(axis=1)
    size = patterns["n"].groupby(sample).transform("sum")
    variance = (patterns["n"] * size / (size - 1)).to_numpy() @ influence**2
    ours = paired.tspp.groupby(by).compare("test", measure=measure, incidence=incidence, **options)
    assert_allclose(ours["estimate"], difference[0], atol=1e-12)
    assert_allclose(ours["std_error"], np.sqrt(variance), rtol=1e-4)


def test_identical_tests_have_no_difference(paired):
    one = paired.query("test == 'Original'")
    twice = pd.concat([one, one.assign(test="Copy")])
    for options in ({}, {"measure": "pvp", "incidence": 0.01, "scale": "logit"}):
        result = twice.tspp.compare("test", **options)
        assert (result["estimate"] == 0).all()
        assert (result["p_value"] == 1).all()
        assert (twice.tspp.anova("test", **options)["p_value"] == 1).all()


def test_references_contrasts_and_holm(reads):
    study = reads.query("test == 'Updated'").tspp
    pairs = study.compare("reader")
    assert_allclose(pairs["p_adjusted"], multipletests(pairs["p_value"], method="holm")[1])
    against = study.compare("reader", reference="r3").query("disease == 'Lung'")
    assert against["level"].tolist() == ["R1", "R2"]
    mean = row(study.compare("reader", contrast={"R1": 0.5, "R2": 0.5, "R3": -1}), disease="Lung")
    assert mean["estimate"] == pytest.approx(against["estimate"].mean())


def test_averaging_over_readers_is_the_main_effect_and_a_contrast(reads):
    averaged = reads.tspp.compare("test", over="reader", conf_method="wald")
    effects = reads.tspp.anova(["reader", "test"])
    assert list(effects) == ["disease", "term", "measure", "statistic", "df", "p_value", "note"]
    assert_allclose(effects.query("term == 'test'")["statistic"], averaged["statistic"] ** 2)
    weights = {
        (t, r): w / 3 for t, w in (("Updated", 1), ("Original", -1)) for r in ("R1", "R2", "R3")
    }
    assert_allclose(
        reads.tspp.compare(["test", "reader"], contrast=weights, conf_method="wald")[NUMBERS],
        averaged[NUMBERS],
    )


def test_the_interaction_follows_the_matrix_formula(reads):
    hits = reads.query("disease == 'Lung'").assign(hit=lambda f: 1.0 * (f["readout"] == "Lung"))
    wide = hits.pivot(index="subject", columns=["reader", "test"], values="hit").sort_index(axis=1)
    p, t = wide.mean().to_numpy(), np.kron(np.eye(3) - 1 / 3, np.eye(2) - 1 / 2)
    tv = t @ wide.cov().to_numpy() / len(wide)
    ours = row(reads.tspp.anova(["reader", "test"]), disease="Lung", term="reader:test")
    assert ours["statistic"] == pytest.approx(p @ t @ p / np.trace(tv))
    assert ours["df"] == pytest.approx(np.trace(tv) ** 2 / np.trace(tv @ tv))


def test_a_group_equals_its_subset_and_a_risk_group_its_own_incidence(reads):
    reads = reads.query("not (sex == 'Male' and reader == 'R2')")
    options = {"measure": "pvp", "over": "reader"}
    result = reads.tspp.groupby("sex").compare("test", incidence=[0.01, 0.02], **options)
    alone = reads.query("sex == 'Male'").tspp.compare("test", incidence=0.02, **options)
    assert_frame_equal(result.iloc[15:, 2:].reset_index(drop=True), alone)


def test_rates_are_compared_within_each_stage(paired):
    result = paired.tspp.groupby("stage").compare("test")
    alone = paired.query("stage == 'III'").tspp(control=None).compare("test")
    assert_allclose(result.query("stage == 'III'")[NUMBERS], alone[NUMBERS])
    assert pd.isna(row(result, disease="Control")["stage"])


def test_a_group_that_lacks_a_level_is_blank_and_spares_the_others(paired):
    result = paired.query("sex == 'Male' or test == 'Updated'").tspp.groupby("sex").compare("test")
    assert result["estimate"].isna().tolist() == [True] * 6 + [False] * 6
    assert result["note"][0] == "A level has no subjects in this group."


def test_memory_does_not_grow_with_the_number_of_readout_patterns():
    rng, shape = np.random.default_rng(0), (2000, 30)  # 11^30 possible patterns.
    subject, test = np.indices(shape).reshape(2, -1)
    frame = pd.DataFrame({"subject": subject, "test": test, "disease": subject % 11})
    frame["readout"] = rng.integers(0, 11, len(frame))
    frame[:660].tspp.anova("test")
    tracemalloc.start()
    frame.tspp.anova("test", measure="pvp", incidence=0.01)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 400 * len(frame)


def test_comparisons_export_plot_and_run_from_a_file(paired, tmp_path, capsys):
    paired.to_csv(tmp_path / "in.csv", index=False)
    result = paired.tspp.compare("test")
    assert (
        main(
            ["compare", str(tmp_path / "in.csv"), "--factor", "test", "-o", str(tmp_path / "o.csv")]
        )
        == 0
    )
    assert_allclose(pd.read_csv(tmp_path / "o.csv")["p_value"], result["p_value"])
    flags = ["--factor", "test", "--contrast", "Updated=1", "--contrast", "Original=-1"]
    assert main(["compare", str(tmp_path / "in.csv"), *flags]) == 0
    assert "Difference, % points (95% CI)" in capsys.readouterr().out
    assert main(["compare", str(tmp_path / "in.csv"), "--factor", "test", "--anova"]) == 0
    ax = paired.tspp.plot.compare("test")
    assert_allclose(ax.containers[0].lines[0].get_xdata().astype(float), result["estimate"])


@pytest.mark.parametrize(
    ("change", "arguments", "message"),
    [
        (
            lambda f: f.assign(disease=f["disease"].mask(f.index == 0, "Liver")),
            {},
            "'S0001' has the disease",
        ),
        (lambda f: pd.concat([f, f[:1]]), {}, "repeated subjects.*'S0001'"),
        (lambda f: f.assign(subject=f["subject"].mask(f.index == 3)), {}, "can't be paired"),
        (lambda f: f.query("test == 'Updated'"), {}, "'test' has one level"),
        (lambda f: f[800:], {}, "no subject has test 'Original' and reader 'R1'"),
        (lambda f: f, {"over": None}, "repeated subjects"),
        (lambda f: f, {"reference": "New"}, "names 'New'"),
        (lambda f: f, {"contrast": {"Updated": 1}}, "add up to 0"),
        (lambda f: f, {"measure": "youden"}, "can't be compared"),
        (lambda f: f, {"measure": "pvp"}, "needs incidence"),
        (lambda f: f, {"incidence": 0.01}, "does not apply"),
        (lambda f: f, {"measure": "mrs", "incidence": 0.01, "scale": "logit"}, "does not apply"),
        (lambda f: f, {"ddof": 0}, "does not apply"),
        (lambda f: f.tspp.groupby(["test", "reader"]).cube(), {}, "share subjects"),
    ],
)
def test_bad_input_names_its_cause(reads, change, arguments, message):
    with pytest.raises(tspp.TsppError, match=message):
        change(reads).tspp.compare("test", **{"over": "reader", **arguments})


@pytest.mark.parametrize("measure", ["pvn", "mrs"])
def test_the_adjustment_never_makes_a_small_difference_look_surer(liu, measure):
    better = liu.copy()
    better.loc[liu.query("disease == 'Lung' and readout == 'Negative'").index[:3], "readout"] = (
        "Lung"
    )
    study = pd.concat({"a": liu, "b": better}, names=["test", "subject"]).reset_index().tspp
    raw, adjusted = (
        study.compare("test", measure=measure, incidence=0.0133, adjust=adjust)["p_value"]
        for adjust in (False, "all")
    )
    assert adjusted.min() >= raw.min()


@pytest.mark.parametrize("name", sorted(set(MEASURES) - set(COMPARED)))
def test_a_measure_that_is_not_compared_says_what_to_compare_instead(name):
    with pytest.raises(tspp.TsppError, match=r"can't be compared\. .*Compare \w+"):
        tspp.datasets.load("simulated_paired").tspp.compare("test", measure=name)


@pytest.mark.parametrize("written", ["{:03}", "{}*", "{}.0"])
def test_ids_that_would_pair_but_for_how_they_are_written_are_pointed_out(written):
    old = pd.DataFrame({"subject": map(str, range(1, 41)), "test": "A", "disease": "Cancer"})
    new = old.assign(test="B", subject=[written.format(i) for i in range(1, 41)])
    study = pd.concat([old, new]).assign(found=[1, 0] * 40).tspp(detected="found", control=None)
    with pytest.warns(
        tspp.TsppWarning,
        match=f"40 IDs of one level.*'1' and '{written.format(1)}'".replace("1*", "1."),
    ):
        study.compare("test", measure="crude_sensitivity")


def test_a_study_that_is_kept_sees_ids_that_were_edited_since():
    frame = pd.DataFrame({"test": list("AAABBB"), "disease": ["Control", "Lung", "Lung"] * 2})
    frame["readout"] = ["Negative", "Lung", "Negative"] * 2
    frame["subject"] = pd.array(list("xyzxyz"), "string[pyarrow]")
    study = frame.tspp
    assert "2 subjects" in study.compare("test", measure="crude_sensitivity")["note"].item()
    frame.loc[5, "subject"] = "y"
    with pytest.raises(tspp.TsppError, match="repeated subjects for one 'test', such as 'y'"):
        study.compare("test", measure="crude_sensitivity")
